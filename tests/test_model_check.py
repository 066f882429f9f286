from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import DESIGNS, assert_mean
from scipy import optimize, stats

import hcrlib as hcr
from hcrlib import LifeTest
from hcrlib._core.numerics import solve_increasing

MICE = hcr.datasets.mice()
TIED = LifeTest([1] * 3 + [2] * 9 + [3] * 500, [1] * 12 + [None] * 500)


def lone_failure(position):
    return LifeTest(MICE.times, [1 if i == position else None for i in range(20)])


def as_censored_data(test, cause):
    return stats.CensoredData.right_censored(test.times, test.to_frame()["cause"] != cause)


def log_likelihood(test, cause, shape, scale):
    own, law = test.to_frame()["cause"] == cause, stats.weibull_min(shape, scale=scale)
    with np.errstate(over="ignore"):
        return law.logpdf(test.times[own]).sum() + law.logsf(test.times[~own]).sum()


def test_known_fits():
    expected = [[3.3930, 8.2045, -20.9566], [0.63235, 15.3695, -29.1120]]
    np.testing.assert_allclose(hcr.fit_weibull(MICE).parameters, expected, atol=5e-5)
    one = hcr.fit_weibull(lone_failure(4)).parameters.loc[1, ["shape", "scale"]]
    assert one.tolist() == pytest.approx([1.4268, 42.641], rel=5e-5)


@pytest.mark.parametrize("test", [TIED, *(hcr.simulate(d, [2, 1], rng=1) for d in DESIGNS)])
def test_agrees_with_scipy(test):
    shape, _, scale = stats.weibull_min.fit(as_censored_data(test, 1), floc=0)
    ours = hcr.fit_weibull(test).parameters.loc[1]
    assert ours[["shape", "scale"]].tolist() == pytest.approx([shape, scale], rel=1e-3)
    assert ours["log_likelihood"] == pytest.approx(log_likelihood(test, 1, shape, scale), abs=1e-6)


@pytest.mark.parametrize("test", [MICE, TIED, lone_failure(4), lone_failure(0), lone_failure(14)])
def test_interval_ends_lie_on_the_profile_cut_off(test):
    fit = hcr.fit_weibull(test)
    shape, scale, peak = fit.parameters.loc[1]
    ends = fit.interval(0.8).loc[1]
    assert ends["shape_low"] < shape < ends["shape_high"]
    assert ends["scale_low"] < scale < ends["scale_high"]
    for name, end in ends.items():

        def drop(log_free, name=name, end=end):
            pair = (end, np.exp(log_free)) if "shape" in name else (np.exp(log_free), end)
            return min(2 * (peak - log_likelihood(test, 1, *pair)), 1e300)

        grid = np.linspace(-6, 60, 34) if "shape" in name else np.linspace(-6, 5, 12)
        near = min(grid, key=drop)
        least = optimize.minimize_scalar(drop, bounds=(near - 2, near + 2), options={"xatol": 1e-9})
        assert least.fun == pytest.approx(stats.chi2.ppf(0.8, 1), abs=1e-5)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    tests = [LifeTest(MICE.times * factor, MICE.to_frame()["cause"]) for factor in (1, unit)]
    before, after = (hcr.fit_weibull(test).interval() for test in tests)
    np.testing.assert_allclose(after, before * [1, 1, unit, unit], rtol=1e-7)
    np.testing.assert_allclose(*(hcr.fit(test).check() for test in tests), rtol=1e-7)


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        (lone_failure(19), "no maximum"),
        (lone_failure(None), "never failed"),
        (LifeTest([0, 1, 2], [1, None, None]), "only at time 0"),
    ],
)
def test_no_fit_says_why(test, reason):
    fit, check = hcr.fit_weibull(test), hcr.fit(test).check()
    assert fit.parameters.isna().all(axis=None) and fit.interval().isna().all(axis=None)
    assert np.isnan(check.loc[1, "p_value"])
    assert reason in fit.notes[0] and fit.notes[0] in check.attrs["notes"]


def test_a_unit_censored_at_time_0_changes_nothing():
    causes = MICE.to_frame()["cause"].tolist()
    plain, padded = LifeTest(MICE.times, causes), LifeTest([0, *MICE.times], [None, *causes])
    np.testing.assert_allclose(hcr.fit(padded).check(), hcr.fit(plain).check())


def test_statistics_against_scipy():
    for test in MICE, TIED, LifeTest([1, 1, 1, 2, 2, 4], [2, 1, None, 1, 1, 2]):
        fit = hcr.fit(test)
        row, rate = fit.check().loc[1], fit.rates[1]
        gain = hcr.fit_weibull(test).parameters.loc[1, "log_likelihood"]
        gain -= log_likelihood(test, 1, 1, 1 / rate)
        assert row["likelihood_ratio"] == pytest.approx(2 * gain)
        x = np.append(test.times, test.times - 1e-10)
        gap = stats.ecdf(as_censored_data(test, 1)).sf.evaluate(x) - np.exp(-rate * x)
        assert row["ks_distance"] == pytest.approx(np.abs(gap).max())
    assert row["p_value"] == pytest.approx(stats.chi2.sf(2 * gain, 1))
    assert "asymptotic" in fit.check().attrs["notes"][-1]


@pytest.mark.parametrize("design", DESIGNS[2:4], ids=repr)
def test_calibrated_p_values_match_a_loop_of_simulated_tests(design):
    rng, statistics = np.random.default_rng(0), ["likelihood_ratio", "ks_distance"]
    fit = hcr.fit(hcr.simulate(design, [2, 1], rng=3))
    observed, as_extreme = fit.check(resamples=20_000).loc[1], []
    for _ in range(400):
        rerun = hcr.simulate(design, fit.rates, rng).to_frame()
        if (rerun["cause"] == 1).any():
            values = hcr.fit(LifeTest(rerun["time"], rerun["cause"])).check().loc[1, statistics]
            as_extreme.append(values.fillna(np.inf) >= observed[statistics])
    assert_mean(as_extreme, observed[["p_value", "ks_p_value"]].to_numpy())


def test_aalen_johansen_with_every_kind_of_tie_in_fractions():
    test = LifeTest([1, 1, 1, 2, 3, 3, 3, 4], ["a", "b", None, None, "a", "a", None, "b"])
    eighth = Fraction(1, 8)
    expected = [[eighth, eighth], [eighth + Fraction(3, 4) / 2, eighth], [Fraction(1, 2)] * 2]
    table = hcr.cumulative_incidence(test)
    assert table.index.tolist() == [1, 3, 4]
    np.testing.assert_allclose(table, np.array(expected, dtype=float))
    np.testing.assert_allclose(hcr.cumulative_hazard(test).iloc[-1], [5 / 8, 9 / 8])


def test_estimates_without_a_model_against_r():
    patients = hcr.datasets.melanoma()
    test = LifeTest(np.ceil(patients["time"] / 365), patients["status"].replace(2, None))
    ours = pd.concat([hcr.cumulative_incidence(test), hcr.cumulative_hazard(test)], axis=1)
    expected = pd.read_csv(Path(__file__).parent / "reference" / "melanoma_survfit.csv")
    np.testing.assert_allclose(ours.reset_index(), expected, rtol=1e-12)


def test_plotted_curves_are_the_fitted_ones():
    fit = hcr.fit(MICE)
    steps, curve = hcr.plot.incidence(fit, Figure().subplots()).lines[:2]
    time, height = curve.get_data()
    np.testing.assert_allclose(height, 7 / 16 * -np.expm1(-fit.rates.sum() * time), atol=1e-5)
    assert steps.get_ydata()[-1] == pytest.approx(0.35)
    time, height = hcr.plot.hazard(hcr.fit_weibull(MICE), Figure().subplots()).lines[1].get_data()
    np.testing.assert_allclose(height, (time / 8.2045) ** 3.3930, atol=1e-4)


def test_a_rerun_in_which_every_unit_fails_early_is_checked_like_a_complete_sample():
    times = hcr.simulate(hcr.Design.type2(n=4, r=4), [1], rng=0).times
    by_count, by_clock = (
        hcr.fit(LifeTest(times, design=design)).check()
        for design in (hcr.Design.type2(n=4, r=4), hcr.Design.type1(n=4, t=1e6))
    )
    np.testing.assert_allclose(by_clock, by_count)


def test_the_check_keeps_its_level_when_every_unit_fails():
    design, rng = hcr.Design.hybrid_type2(n=6, r=4, t=3), np.random.default_rng(0)
    tests = [hcr.simulate(design, [1, 1.3], rng) for _ in range(500)]
    checks = [hcr.fit(test).check(resamples=39, rng=rng) for test in tests if test.failures[1]]
    assert_mean([check.loc[1, ["p_value", "ks_p_value"]] <= 0.1 for check in checks], 0.1)


def test_the_root_finder_stops_at_a_nan():
    with pytest.raises(ArithmeticError, match="met a NaN"):
        solve_increasing(lambda u, rows: np.where(u > 1, np.nan, u - 2), np.zeros(1), np.ones(1))
