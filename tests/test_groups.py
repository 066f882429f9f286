"""`compare_groups`, against fractions worked by hand, SciPy, lifelines and R."""

import numpy as np
import pytest
from scipy import optimize, stats

import hcrlib as hcr
from hcrlib._lifetimes.groups import ratio as ratio_module
from hcrlib._lifetimes.groups.compare import find_differences
from hcrlib._lifetimes.groups.counts import poisson_binomial


def compare(reference, group, cause="all causes", **options):
    return hcr.compare_groups({"a": reference, "b": group}, **options).loc[("b", cause)]


def simulate(rng, n, ratio=1, shape=2, grid=None, late=0):
    entry = rng.uniform(0, late, n)
    life = (entry**shape + rng.exponential(size=n) / ratio) ** (1 / shape)
    limit = entry + rng.exponential(2, n)
    times = np.minimum(life, limit)
    times = times if grid is None else grid * np.ceil(times / grid)
    causes = np.where(life < limit, rng.choice(["seal", "wear"], n), None)
    return hcr.LifeTest(times, causes, entry=entry, labels=["seal", "wear"])


def test_a_small_case_by_hand():
    # At age 1 the odds are 2:3, as one of b enters later. At 3 they are 3:2, since a unit
    # censored then is still at risk. At 4 they are 2:1. At 6 no unit of a is left.
    a = hcr.LifeTest([1, 3, 5], ["seal", None, None])
    b = hcr.LifeTest([3, 4, 6], ["seal"] * 3, entry=[0, 2, 0])
    row = compare(a, b)

    def chances(ratio):
        odds = ratio * np.array([2 / 3, 3 / 2, 2])
        return odds / (1 + odds)

    assert chances(row["estimate"]).sum() == pytest.approx(2)
    assert chances(row["high"]).prod() == pytest.approx(0.975)
    assert stats.poisson_binom.sf(1, chances(row["low"])) == pytest.approx(0.025)
    # With chances 2/5, 3/5 and 2/3, all three come from b 12 times in 75, and two 32 times.
    assert compare(a, b, side="lower")["p_value"] == pytest.approx(44 / 75)
    assert compare(a, b, side="upper")["p_value"] == pytest.approx(63 / 75)


def test_totals_match_exactci():
    row = compare(hcr.Totals(10, 20_000), hcr.Totals(2, 17_877))
    assert row[["low", "high"]].round(5).tolist() == [0.02384, 1.04995]  # R's poisson.exact
    assert row["estimate"] == pytest.approx((2 / 17_877) / (10 / 20_000))
    assert row["p_value"] == pytest.approx(2 * stats.binom.cdf(2, 12, 17_877 / 37_877))


def test_totals_keep_their_digits_when_one_count_dwarfs_the_other():
    row = compare(hcr.Totals(1, 1.0), hcr.Totals(10**9, 1.0))
    assert row["high"] == pytest.approx(10**9 / -np.log(0.975), rel=1e-8)


def test_hoel_matches_lifelines():
    groups = {
        k: hcr.LifeTest(d["days"], d["outcome"]) for k, d in hcr.datasets.hoel().groupby("trt")
    }
    cox = [0.306180, 0.131280, 1.352396, 0.396274]  # CoxPHFitter of lifelines 0.30.3
    np.testing.assert_allclose(hcr.compare_groups(groups)["estimate"], cox, rtol=1e-5)


@pytest.mark.parametrize("grid, late", [(None, 0), (0.2, 0), (None, 1), (0.2, 1)])
def test_the_estimate_maximises_efrons_likelihood_written_unit_by_unit(grid, late):
    rng = np.random.default_rng(0)
    a, b = (simulate(rng, 40, ratio, grid=grid, late=late) for ratio in (1, 2))
    frames = [test.to_frame() for test in (a, b)]
    time, cause = (np.concatenate([frame[name] for frame in frames]) for name in ("time", "cause"))
    entry = np.concatenate([frame.get("entry", np.zeros(40)) for frame in frames])
    in_b = np.repeat([0, 1], 40)

    def loss(log_ratio):
        weight, total = np.exp(log_ratio * in_b), 0
        for age in np.unique(time[cause == "seal"]):
            tied = weight[(time == age) & (cause == "seal")]
            at_risk = weight[(entry < age) & (age <= time)].sum()
            total += np.log((at_risk - np.arange(len(tied)) * tied.mean()) / tied).sum()
        return total

    best = np.exp(optimize.minimize_scalar(loss).x)
    assert compare(a, b, "seal")["estimate"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("grid", [None, 0.2])
@pytest.mark.parametrize(
    "side, alternative", [("two-sided", "two-sided"), ("lower", "greater"), ("upper", "less")]
)
def test_the_log_rank_p_value_is_scipys(grid, side, alternative):
    rng = np.random.default_rng(0)
    groups = {"a": simulate(rng, 30, grid=grid), "b": simulate(rng, 12, 2, grid=grid)}
    (found,) = find_differences(groups, 0.95, side)["comparisons"]
    for row, counted in (found["causes"][0], ["seal"]), (found["all_causes"], ["seal", "wear"]):
        a, b = (
            stats.CensoredData.right_censored(test.times, ~test.to_frame()["cause"].isin(counted))
            for test in groups.values()
        )
        assert row["logrank_p_value"] == pytest.approx(stats.logrank(b, a, alternative).pvalue)


def test_the_log_rank_p_value_with_late_entry_by_hand():
    # The small case above: b had two of three failures, at chances 2/5, 3/5 and 2/3.
    a = hcr.LifeTest([1, 3, 5], ["seal", None, None])
    b = hcr.LifeTest([3, 4, 6], ["seal"] * 3, entry=[0, 2, 0])
    chances = np.array([2 / 5, 3 / 5, 2 / 3])
    z = (2 - chances.sum()) / np.sqrt(chances @ (1 - chances))
    (found,) = find_differences({"a": a, "b": b}, 0.95, "two-sided")["comparisons"]
    assert found["all_causes"]["logrank_p_value"] == pytest.approx(2 * stats.norm.sf(z))


@pytest.mark.parametrize("draws", [1, 16, 17, 100, 1500])
def test_the_count_has_scipys_poisson_binomial_distribution(draws):
    chances = np.random.default_rng(0).beta(0.5, 2, draws)
    least, terms = poisson_binomial(chances)
    expected = stats.poisson_binom.pmf(least + np.arange(len(terms)), chances)
    np.testing.assert_allclose(terms, expected, rtol=1e-9, atol=1e-55)
    assert terms.sum() == pytest.approx(1)


def test_the_bounds_invert_the_two_tails_with_many_failures():
    rng = np.random.default_rng(0)
    a, b = rng.exponential(1, 400), rng.exponential(0.6, 300)
    ages = np.concatenate([a, b])
    ages = ages[ages <= min(a.max(), b.max())]
    odds = (b >= ages[:, None]).sum(axis=1) / (a >= ages[:, None]).sum(axis=1)
    own = np.isin(ages, b).sum()

    def at_least(count, ratio):
        chances = ratio * odds / (1 + ratio * odds)
        return stats.poisson_binom.pmf(np.arange(count, len(ages) + 1), chances).sum()

    row = compare(hcr.LifeTest(a), hcr.LifeTest(b), level=0.999)
    assert at_least(own, row["low"]) == pytest.approx(0.0005)
    assert at_least(own + 1, row["high"]) == pytest.approx(0.9995)
    assert row["p_value"] == pytest.approx(2 * at_least(own, 1), rel=1e-8, abs=0)


def test_a_group_with_no_failure_gets_its_one_bound():
    failing, sound = hcr.LifeTest([1, 2, 3], ["seal"] * 3), hcr.LifeTest([5] * 3, [None] * 3)
    table = hcr.compare_groups({"old": failing, "new": sound})
    assert table.index.tolist() == [("new", "seal"), ("new", "all causes")]
    estimate, low, high, p_value = table.iloc[0]
    assert (estimate, low, p_value) == (0, 0, pytest.approx(2 / 20))  # 1 order in C(6, 3)
    assert np.prod([k / (k + 3 * high) for k in (3, 2, 1)]) == pytest.approx(0.025)
    assert compare(sound, failing).tolist() == pytest.approx([np.inf, 1 / high, np.inf, p_value])


@pytest.mark.parametrize(
    "a, b",
    [
        (hcr.Totals(0, 5), hcr.Totals(0, 7)),
        (hcr.LifeTest([1, 2], [None] * 2), hcr.LifeTest([3], [None])),
        (hcr.LifeTest([1, 2]), hcr.LifeTest([5, 6], entry=[3, 4])),  # never at risk together
    ],
)
def test_data_that_say_nothing_give_no_estimate(a, b):
    np.testing.assert_equal(compare(a, b).to_numpy(), [np.nan, 0, np.inf, 1])


def test_failures_all_found_at_one_inspection_bound_nothing():
    row = compare(hcr.LifeTest([7] * 50), hcr.LifeTest([7] * 50))
    assert row.tolist() == pytest.approx([1, 0, np.inf, 1])


def test_heavy_ties_do_not_hide_the_true_ratio():
    # The expected counts at one inspection, with cumulative hazards of 0.5 and 2.
    def inspected(hazard, n=2000):
        return hcr.LifeTest([1] * n, np.where(np.arange(n) < -n * np.expm1(-hazard), 1, None))

    row = compare(inspected(0.5), inspected(2))
    assert 1 < row["low"] < row["estimate"] < 4 < row["high"]


def fleet_in_months(months, rounding, survivors_too, per_month=400, ratio=1):
    """Ages and Weibull quantiles are spread evenly, so that there is next to no noise."""
    ages = (np.arange(20 * months) + 0.5) / 20
    places = (np.arange(len(ages) * per_month // 20) * (np.sqrt(5) - 1) / 2) % 1
    age, life = np.repeat(ages, per_month // 20), 15 * np.sqrt(-np.log1p(-places) / ratio)
    failed, times = life < age, np.minimum(age, life)
    times = np.where(failed | survivors_too, rounding(times), times)
    return hcr.LifeTest(times, np.where(failed, 1, None))


@pytest.mark.parametrize("survivors_too", [True, False])
@pytest.mark.parametrize("rounding", [np.ceil, np.floor])
def test_whole_months_do_not_set_a_young_fleet_apart_from_an_old_one(rounding, survivors_too):
    old = fleet_in_months(36, rounding, survivors_too)
    young = fleet_in_months(6, rounding, survivors_too, per_month=4000)
    (found,) = find_differences({"old": old, "young": young}, 0.95, "two-sided")["comparisons"]
    row = found["all_causes"]
    assert row["logrank_p_value"] < 0.001 and row["verdict"] == "no difference found"
    worse = compare(old, fleet_in_months(6, rounding, survivors_too, per_month=4000, ratio=3))
    assert 1 < worse["low"] < 3 < worse["high"]


def test_inspections_cost_nothing_more_under_clock_stops(monkeypatch):
    def inspected(stop):
        life = np.ceil(8 * rng.weibull(2, 100))
        return hcr.LifeTest(np.minimum(life, stop), np.where(life <= stop, 1, None))

    rng = np.random.default_rng(0)
    a, b = inspected(10), inspected(5)
    allowing = compare(a, b).tolist()
    monkeypatch.setattr(ratio_module, "_if_rounded", lambda tests, ages, recorded: [recorded])
    assert allowing == compare(a, b).tolist()


def test_small_groups_with_late_entry_and_ties_are_covered():
    rng = np.random.default_rng(0)
    pairs = [
        [simulate(rng, n, r, grid=0.05, late=0.5) for n, r in [(40, 1), (5, 3)]] for _ in range(400)
    ]
    low, high = np.array([compare(a, b, level=0.8)[["low", "high"]] for a, b in pairs]).T
    assert 0.02 < np.mean(low > 3) <= 0.1 and 0.02 < np.mean(high < 3) <= 0.1


def test_groups_may_list_different_causes():
    a, b = hcr.LifeTest([1, 4, 6], ["seal", "wear", None]), hcr.LifeTest([2, 5], ["wear", 7])
    table = hcr.compare_groups({"a": a, ("b", 2): b})
    assert table.index.get_level_values("cause").tolist() == ["seal", "wear", 7, "all causes"]
    assert table["estimate"].iloc[[0, 2]].tolist() == [0, np.inf]
    assert "does not list 7" in table.attrs["notes"][0]


def test_each_group_is_compared_with_the_first_alone():
    rng = np.random.default_rng(0)
    z, b, a = (simulate(rng, 20) for _ in range(3))
    table = hcr.compare_groups({"z": z, "b": b, "a": a})
    assert table.index.unique("group").tolist() == ["b", "a"]
    assert table.loc[("a", "wear")].tolist() == compare(z, a, "wear").tolist()
    assert (table.attrs["reference"], table.attrs["method"]) == ("z", "proportional hazards")


def test_one_total_makes_it_a_ratio_of_rates():
    table = hcr.compare_groups({"a": hcr.LifeTest([10, 30]), "b": hcr.Totals(6, 20)})
    assert table["estimate"].tolist() == pytest.approx([6, 6])
    assert table.attrs["method"] == "constant rates" and "constant" in table.attrs["notes"][0]


ONE = hcr.Totals(1, 1)


@pytest.mark.parametrize(
    "groups, options, message",
    [
        ([ONE, ONE], {}, "the reference first"),
        ({"a": ONE}, {}, "2 to 50 groups; got 1"),
        (dict.fromkeys(range(300), ONE), {}, "got 300"),
        ({"a": ONE, "b": [1, 2]}, {}, "'b' must be a LifeTest or Totals"),
        ({"a": ONE, "b": ONE}, {"level": 95}, "level"),
        ({"a": ONE, "b": ONE}, {"side": "both"}, "side"),
    ],
)
def test_bad_input(groups, options, message):
    with pytest.raises(hcr.InputError, match=message):
        hcr.compare_groups(groups, **options)


def test_the_plot_draws_kaplan_meier_curves_or_a_causes_hazard():
    groups = {"_a": hcr.LifeTest([1, 2, 3], ["x", None, "y"]), "$b$": hcr.LifeTest([4], [None])}
    ax = hcr.plot.groups(groups)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0, 0], [1, 1 / 3], [3, 1], [3, 1]])
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[0, 0], [4, 0]])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_a", "$b$"]
    assert hcr.plot.groups(groups, cause="x").lines[0].get_ydata()[-1] == pytest.approx(1 / 3)
    with pytest.raises(hcr.InputError, match="cause must be one of 'x', 'y'"):
        hcr.plot.groups(groups, cause="z")


def test_the_plot_draws_totals_as_rates():
    ax = hcr.plot.groups({"a": hcr.Totals(0, 10), "b": hcr.Totals(4, 20)})
    assert ax.lines[0].get_xdata().tolist() == [0, 0.2]
    assert ax.collections[0].get_segments()[0][1, 0] == pytest.approx(-np.log(0.025) / 10)
