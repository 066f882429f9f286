import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import DESIGNS, reference_rows, rescaled
from scipy import stats

import hcrlib as hcr
from hcrlib import Design, LifeTest
from hcrlib._core.intervals import METHODS, invert_law

MICE = hcr.fit(hcr.datasets.mice())
ONE_UNSEEN = hcr.fit(
    LifeTest([1, 2, 3], ["a"] * 3, design=Design.type2(n=6, r=3), labels=["a", "b"])
)
NO_FAILURE = hcr.fit(LifeTest([], [], design=Design.type1(n=10, t=500), labels=["a", "b"]))


@pytest.mark.parametrize(("design", "row"), list(reference_rows("intervals.csv")))
def test_reference_intervals(design, row):
    time, levels = row["total_time"], [(1 - row["level"]) / 2, (1 + row["level"]) / 2]
    ends = invert_law(design, row["failures"], row["other_failures"] / time, time, levels)
    assert ends[1] == pytest.approx(row["high"], rel=1e-9)
    if row["failures"]:
        assert ends[0] == pytest.approx(row["low"], rel=1e-9)


@pytest.mark.parametrize(("n", "r"), [(1, 1), (10, 6), (500, 300), (100_000, 2)])
@pytest.mark.parametrize("level", [0.2, 0.9, 0.9999])
def test_exact_is_chi_square_under_type2(n, r, level):
    fit = hcr.fit(hcr.simulate(Design.type2(n=n, r=r), [3.0], rng=0))
    expected = np.array(stats.chi2.interval(level, 2 * r)) / (2 * fit.test.total_time)
    assert fit.interval(level=level).loc[1].tolist() == pytest.approx(expected, rel=1e-8)


@given(st.sampled_from(DESIGNS), st.integers(0, 999))
def test_exact_bounds_put_the_estimate_in_the_tails(design, seed):
    fit = hcr.fit(hcr.simulate(design, [0.3, 1, 1], rng=seed))
    for cause, (low, high) in fit.interval(level=0.9).iterrows():
        estimate, other = fit.rates[cause], fit.rates.drop(cause).sum()
        assert hcr.RateDistribution(design, high, other).cdf(estimate) == pytest.approx(0.05)
        if estimate:
            assert hcr.RateDistribution(design, low, other).sf(estimate) == pytest.approx(0.05)
        else:
            assert low == 0


def test_no_failure_at_all():
    expected = {
        "exact": -np.log(0.025),
        "likelihood": stats.chi2.ppf(0.95, 1) / 2,
        "bayes": stats.gamma.ppf(0.975, 0.5),
        "hpd": stats.gamma.ppf(0.95, 0.5),
    }
    assert NO_FAILURE.rates.tolist() == [0, 0]
    for method, high in expected.items():
        assert NO_FAILURE.interval(method)["high"].tolist() == pytest.approx([high / 5000] * 2)
    assert NO_FAILURE.shares().loc["a", ["low", "high"]].tolist() == [0, 1]
    assert NO_FAILURE.mean_life().loc["a", "estimate"] == np.inf


def test_likelihood_bounds_drop_the_likelihood_by_the_chi_square_quantile():
    def log_likelihood(rate):
        return MICE.test.failures * np.log(rate) - rate * MICE.test.total_time

    for _, end in MICE.interval("likelihood", 0.9).items():
        drop = 2 * (log_likelihood(MICE.rates) - log_likelihood(end))
        assert drop.tolist() == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2)


def test_wald_is_the_papers_and_is_missing_without_a_failure():
    printed = np.array([[0.01870, 0.12569], [0.03218, 0.15349]])
    assert MICE.interval("wald").to_numpy() == pytest.approx(printed, abs=2e-5)
    table = ONE_UNSEEN.interval("wald", side="upper")
    assert table.loc["b"].isna().all()
    assert table.attrs["notes"] == ["Cause b never failed, so it has no wald interval."]


def test_bootstrap_tends_to_the_quantiles_of_the_law_with_the_median_rule():
    design, rate = ONE_UNSEEN.test.design, ONE_UNSEEN.rates["a"]
    median = rate * (2 ** (1 / 3) - 1)  # (rate / (rate + median))^3 = 1/2
    table = ONE_UNSEEN.interval("bootstrap", resamples=200_000)
    assert table.loc["b", "low"] == 0
    seen, unseen = (
        hcr.RateDistribution(design, *pair) for pair in [(rate, median), (median, rate)]
    )
    reached = [*seen.cdf(table.loc["a"]), unseen.cdf(table.loc["b", "high"])]
    assert reached == pytest.approx([0.025, 0.975, 0.975], abs=4.5 * np.sqrt(0.025 / 200_000))


@pytest.mark.parametrize("method", [method for method in METHODS if method != "anytime"])
def test_one_sided_bounds_are_ends_of_a_wider_interval(method):
    both = MICE.interval("bayes" if method == "hpd" else method, 0.8)
    lower, upper = (MICE.interval(method, 0.9, side) for side in ("lower", "upper"))
    np.testing.assert_allclose(lower, both.assign(high=np.inf))
    np.testing.assert_allclose(upper, both.assign(low=0))


@given(
    st.sampled_from(DESIGNS),
    st.sampled_from(list(METHODS)),
    st.sampled_from([1e-8, 24, 1e9]),
    st.integers(0, 999),
)
def test_a_change_of_unit_rescales_every_interval(design, method, unit, seed):
    test = hcr.simulate(design, [1, 1.3], rng=seed)
    units = test.to_frame()
    converted = LifeTest(
        units["time"] * unit, units["cause"], design=rescaled(design, unit), labels=[1, 2]
    )
    before, after = (hcr.fit(data).interval(method, resamples=200) for data in (test, converted))
    np.testing.assert_allclose(after * unit, before, rtol=1e-7)


@given(
    st.sampled_from([method for method in METHODS if method != "bootstrap"]),
    st.permutations(["x", "y", "z"]),
    st.integers(0, 999),
)
def test_relabelling_permutes_the_results(method, names, seed):
    test = hcr.simulate(DESIGNS[3], [0.2, 1, 1.3], rng=seed)
    units = test.to_frame()
    causes = units["cause"].map(dict(enumerate(names, 1)))
    renamed = LifeTest(units["time"], causes, design=test.design, labels=sorted(names))
    after = hcr.fit(renamed).interval(method).loc[list(names)]
    np.testing.assert_allclose(after, hcr.fit(test).interval(method), rtol=1e-9)


def test_mean_life_and_reliability_of_all_causes_are_chi_square_under_type2():
    fit = hcr.fit(hcr.simulate(Design.type2(n=20, r=9), [1, 2], rng=0))
    life = 2 * fit.test.total_time / stats.chi2.ppf(0.9, 18)
    row = fit.mean_life(level=0.9, side="lower").loc["all causes"]
    assert row.tolist() == pytest.approx([fit.test.total_time / 9, life, np.inf, "exact"])
    row = fit.reliability(0.1, level=0.9, side="lower").loc["all causes"]
    assert row[["low", "high"]].tolist() == pytest.approx([np.exp(-0.1 / life), 1])
    assert (fit.reliability(0, side="upper")[["estimate", "low", "high"]] == 1).all(axis=None)


def test_shares_against_scipy():
    expected = stats.binomtest(7, 16).proportion_ci(0.9)
    assert MICE.shares(level=0.9).loc[1, ["low", "high"]].tolist() == pytest.approx(expected)
    expected = stats.beta.interval(0.95, 7.5, 9.5)
    assert MICE.shares("bayes").loc[1, ["low", "high"]].tolist() == pytest.approx(expected)


def test_confidence_set_under_type2_is_a_wedge():
    region = ONE_UNSEEN.confidence_set("b")
    slope = 0.05 ** (-1 / 3) - 1
    assert region.upper([0, 1, 5]) == pytest.approx([0, slope, 5 * slope])
    inside = region.contains([[0.99 * slope, 1], [1.01 * slope, 1], [0, 0]])
    assert inside.tolist() == [True, False, True]


def test_without_a_design_the_default_is_guaranteed():
    fit = hcr.fit(LifeTest([1, 2, 5], [1, None, 1]))
    assert fit.interval().attrs["method"] == "guaranteed"
    for method in "exact", "bootstrap":
        with pytest.raises(hcr.InputError, match="no design"):
            fit.interval(method)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MICE.interval(level=95), "between 0 and 1"),
        (lambda: MICE.interval(level=0), "between 0 and 1"),
        (lambda: MICE.interval(level=1 - 1e-12), "1e-8"),
        (lambda: MICE.interval("magic"), "method must be one of"),
        (lambda: MICE.interval(side="left"), "side must be one of"),
        (lambda: MICE.interval("exact", prior=MICE.posterior()), "takes no prior"),
        (lambda: MICE.interval("bootstrap", resamples=10**9), "limit"),
        (lambda: MICE.reliability(-1), "time must be"),
        (lambda: MICE.confidence_set(1), "did fail"),
        (lambda: hcr.fit([1, 2]), "must be a LifeTest"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(hcr.InputError, match=message):
        call()


def test_no_failure_and_no_design_warns_off_the_likelihood_interval():
    fit = hcr.fit(LifeTest([100] * 10, [None] * 10))
    assert "too short" in fit.interval("likelihood", side="upper").attrs["notes"][0]
    assert "too short" in fit.mean_life("likelihood", side="lower").attrs["notes"][0]
    assert fit.interval().attrs["notes"] == []
