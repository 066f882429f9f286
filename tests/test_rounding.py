"""Rounded ages get one treatment, in every function that bounds or checks."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import hcrlib as hcr
from hcrlib import LifeTest
from hcrlib._lifetimes.rounding import UP, Rounding

CASES = Path(__file__).with_name("cases")


def step_of(times, causes=None):
    return Rounding(LifeTest(times, causes)).step


def clock_test(lives, rounding, step):
    return LifeTest(
        np.where(lives <= 1, step * rounding(lives / step), 1), np.where(lives <= 1, 1, None)
    )


def weibull_quantiles(shape, n):
    """A sample with no noise, of scale 1."""
    return stats.weibull_min.ppf((np.arange(n) + 0.5) / n, shape)


@pytest.mark.parametrize(
    ("file", "truth"),
    [("found_at_inspections", 324.6), ("months_begun", 13.63), ("months_completed", 13.63)],
)
def test_the_library_and_the_summary_give_the_same_bounds_and_they_hold(file, truth):
    test = hcr.read(CASES / f"{file}.csv")
    table = hcr.fit_weibull(test).life(0.1)
    assert table["low"].iloc[0] < truth < table["high"].iloc[0]
    assert any("interval censoring" in note for note in table.attrs["notes"])
    row = hcr.fit(test).summary().to_dict()["causes"][0]
    assert row["conclusion"]["basis"] == "weibull" and row["conclusion"]["allows_for_rounding"]
    for stated in row["conclusion"], row["weibull"]:
        assert stated["lives"][0]["interval"] == table[["low", "high"]].iloc[0].tolist()
    assert row["conclusion"]["shape"]["interval"] == row["weibull"]["shape_interval"]
    low, high = row["weibull"]["shape_interval"]
    assert low < 2 < high


@pytest.mark.parametrize("rounding", [np.ceil, np.round, np.floor])
@pytest.mark.parametrize("shape", [0.7, 2])
def test_with_no_noise_every_bound_holds(shape, rounding):
    test = clock_test(weibull_quantiles(shape, 3000), rounding, 0.1)
    fit, truth = hcr.fit_weibull(test), stats.weibull_min(shape)
    tables = [
        (fit.life(0.1), truth.ppf(0.1)),
        (fit.reliability(0.45), truth.sf(0.45)),
        (hcr.incidence_at(test, 0.45), truth.cdf(0.45)),
        (hcr.incidence_at(test, 0.5), truth.cdf(0.5)),
    ]
    for table, value in tables:
        assert table.loc[1, "low"] < value < table.loc[1, "high"]
    assert fit.interval(method="small-sample").loc[1].iloc[0] < shape
    assert fit.interval(method="small-sample").loc[1].iloc[1] > shape
    assert fit.check().loc[1, "p_value"] > 0.05


def test_estimates_and_likelihood_bounds_are_those_of_the_ages_as_recorded():
    test = clock_test(weibull_quantiles(2, 300), np.ceil, 0.1)
    data = stats.CensoredData.right_censored(test.times, test.to_frame()["cause"].isna())
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = hcr.fit_weibull(test)
    life = stats.weibull_min.ppf(0.1, shape, scale=scale)
    assert fit.life(0.1).loc[1, "estimate"] == pytest.approx(life, rel=1e-3)
    as_recorded = fit.life(0.1, method="likelihood")
    assert as_recorded.loc[1, "low"] > fit.life(0.1).loc[1, "low"] + 0.04
    assert "take them as recorded" in as_recorded.attrs["notes"][0]


def test_ties_are_spread_evenly_in_the_exposure_and_not_in_time():
    lives = 10 * weibull_quantiles(4, 200_000)  # so few fail by 1 that the risk set stays whole
    rounding = Rounding(clock_test(lives / 2, np.ceil, 0.5))
    spread = rounding.unrounded([4.0])[UP].causes[0].ages
    np.testing.assert_allclose(spread, lives[: len(spread)] / 2, rtol=0.02)


@pytest.mark.parametrize(
    "times",
    [
        [10, 20, 30, 50],  # on a grid, but nothing shows that they were rounded to it
        [212, 480, 480, 655, 902],
        [450, 1150, 1150, 1600, 2070, 2070, 2080, 3100, 3450, 4600, 6100, 8750],
    ],
)
def test_a_chance_tie_in_fine_ages_changes_nothing(times):
    assert step_of(times) == 0
    untied = np.array(times) * (1 + 1e-10 * np.arange(len(times)))
    tables = [hcr.fit_weibull(LifeTest(ages)).life(0.1) for ages in (times, untied)]
    np.testing.assert_allclose(tables[0].iloc[:, :3], tables[1].iloc[:, :3], rtol=1e-6)
    assert tables[0].attrs["notes"] == []


def test_the_step_is_found_in_any_unit():
    months = np.array([2, 3, 3, 5, 6, 7, 7, 9, 12])
    assert step_of(months) == 1
    assert step_of(np.round(30.4375 * months, 1)) == pytest.approx(30.4, abs=0.1)
    assert step_of([168] * 3 + [500] * 4 + [1000] * 2) == 332


def test_failures_at_zero_stay_dead_on_arrival_if_no_weibull_hazard_could_give_them():
    lives = np.append(np.zeros(30), weibull_quantiles(4, 300))
    fit = hcr.fit_weibull(clock_test(lives, np.ceil, 0.1))
    assert fit.interval(method="small-sample").loc[1, "shape_low"] > 3
    assert fit.reliability(0.01).loc[1, "high"] < 0.95


def test_the_plots_draw_the_same_bounds():
    test = clock_test(weibull_quantiles(2, 1000), np.ceil, 0.1)
    fit = hcr.fit_weibull(test)

    def band_at(ax, position):
        vertices = ax.collections[0].get_paths()[0].vertices
        age = np.unique(vertices[:, 0])[position]
        return age, vertices[vertices[:, 0] == age, 1]

    age, band = band_at(hcr.plot.probability(fit, Figure().subplots()), 15)
    expected = 1 - fit.reliability(age).loc[1, ["high", "low"]].to_numpy(float)
    assert [band.min(), band.max()] == pytest.approx(expected)
    age, band = band_at(hcr.plot.incidence(fit, Figure().subplots()), 5)
    assert band.max() == pytest.approx(hcr.incidence_at(test, age + 1e-9).loc[1, "high"])


@pytest.mark.parametrize("inspections", [[5, 6, 7, 8, 9, 10], [1, 2, 3, 8, 9, 10], [5, 10]])
def test_failures_may_have_waited_long_for_an_inspection(inspections):
    lives = np.minimum(12 * weibull_quantiles(2, 200), 10)
    found = np.array(inspections)[np.searchsorted(inspections, lives)]
    life = hcr.fit_weibull(LifeTest(found, np.where(lives < 10, 1, None))).life(0.1).loc[1]
    assert life["low"] < stats.weibull_min.ppf(0.1, 2, scale=12) < life["high"]
