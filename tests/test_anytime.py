import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import DESIGNS, unit_by_unit
from scipy import special

import hcrlib as hcr
from hcrlib._core.intervals import anytime_failures, anytime_shares
from hcrlib._core.validate import tail_levels

SIDES = ["two-sided", "lower", "upper"]
COUNTS = [0, 1, 3, 4, 10, 1000, 10**6, 10**9]
LEVELS = [0.01, 0.6, 0.95, 1 - 2.0**-40]


def factors(failures, level=0.95, side="two-sided"):
    fit = hcr.fit(hcr.Totals(failures=failures, total_time=1))
    return fit.interval("anytime", level, side).iloc[0].tolist()


def shares(own, others, level=0.95, side="two-sided"):
    fit = hcr.fit(hcr.Totals(failures={"own": own, "others": others}, total_time=1))
    return fit.shares("anytime", level, side).loc["own", ["low", "high"]].tolist()


def integral(function, start, stop, peak, width):
    """By quadrature, split around the integrand's peak."""
    cuts = [peak + k * width for k in (-40, -8, 0, 8, 40)]
    return mp.quad(function, [start, *(x for x in cuts if start < x < stop), stop])


@pytest.mark.parametrize("failures", COUNTS)
@pytest.mark.parametrize("level", LEVELS)
def test_the_ends_are_two_branches_of_lamberts_function(failures, level):
    with mp.workdps(50):
        n = mp.mpf(failures + 1)
        argument = -mp.exp((mp.loggamma(n) - 1 + mp.log(1 - mp.mpf(level))) / n) / n
        ends = [float(max(-n * mp.lambertw(argument, k).real - 1, 0)) for k in (0, -1)]
    assert factors(failures, level) == pytest.approx(ends, rel=1e-9, abs=0)


@pytest.mark.parametrize("failures", COUNTS)
@pytest.mark.parametrize("level", [0.01, 0.95])
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_at_a_one_sided_bound_the_average_ratio_is_one_over_alpha(failures, level, side):
    low, high = factors(failures, level, side)
    bound, start, stop = (low, 1, mp.inf) if side == "lower" else (high, 0, 1)
    assert high == np.inf if side == "lower" else low == 0

    def weighted_ratio(theta):
        return theta**failures * mp.exp((1 - theta) * bound - theta)

    with mp.workdps(25):
        peak, width = failures / (1 + bound), np.sqrt(failures + 1) / (1 + bound)
        total = integral(weighted_ratio, start, stop, peak, width)
        average = float(total / (mp.exp(-start) - mp.exp(-stop)))
    if bound:  # the terms of the log ratio are about 20 * failures, and are rounded
        assert average * (1 - level) == pytest.approx(1, rel=1e-10 + 2e-14 * failures)
    else:
        assert average * (1 - level) < 1


@pytest.mark.parametrize(("own", "others"), [(1, 1), (7, 9), (0, 5), (2, 10**6), (10**8, 10**8)])
@pytest.mark.parametrize("side", SIDES)
def test_at_a_bound_on_a_share_the_average_ratio_is_one_over_alpha(own, others, side):
    low, high = shares(own, others, 0.9, side)
    assert (low == 0) == (side == "upper" or own == 0)
    assert (high == 1) == (side == "lower")
    for p in {low, high} - {0, 1}:
        start, stop = {"two-sided": (0, 1), "lower": (p, 1), "upper": (0, p)}[side]

        def ratio(q, p=mp.mpf(p)):  # noqa: B008
            return (q / p) ** own * ((1 - q) / (1 - p)) ** others

        with mp.workdps(25):
            peak, width = own / (own + others), np.sqrt(own + 1) / (own + others)
            average = float(integral(ratio, start, stop, peak, width) / (stop - start))
        assert average == pytest.approx(10, rel=1e-10 + 2e-14 * (own + others))


def test_shares_with_no_failure_or_one():
    assert shares(0, 0) == [0, 1]
    assert shares(1, 0) == pytest.approx([0.025, 1])  # the average ratio is 1 / (2 p)
    assert shares(1, 0, side="lower") == pytest.approx([1 / 39, 1])  # and here (1 + p) / (2 p)


@given(
    st.integers(0, 30) | st.integers(0, 5 * 10**8),
    st.integers(0, 30) | st.integers(0, 5 * 10**8),
    st.floats(1e-300, 1, exclude_max=True),
    st.sampled_from(SIDES),
)
def test_every_interval_holds_its_estimate(own, others, level, side):
    low, high = factors(own, level, side)
    assert 0 <= low <= own <= high
    low, high = shares(own, others, level, side)
    assert 0 <= low <= high <= 1
    assert low * (own + others) - 1e-9 <= own <= high * (own + others) + 1e-9


def ever_misses(ends, arrivals):
    """The chances that the lower and the upper end ever pass a true rate of 1."""
    too_high = (ends[1:, 0] > arrivals).any(axis=1)  # at a failure
    too_low = (ends[:-1, 1] < arrivals).any(axis=1)  # just before one
    return too_high, too_low


def test_watching_without_a_pause_keeps_the_level_that_halving_alpha_would_lose():
    arrivals = np.random.default_rng(0).exponential(size=(10_000, 400)).cumsum(axis=1)
    counts, noise = np.arange(401), 4 * np.sqrt(0.2 * 0.8 / 10_000)
    for side in SIDES:
        too_high, too_low = ever_misses(anytime_failures(counts, tail_levels(0.8, side)), arrivals)
        assert 0.05 < (too_high | too_low).mean() < 0.2
    _, too_low = ever_misses(anytime_failures(counts, tail_levels(0.6)), arrivals)
    assert too_low.mean() > 0.2 + noise


@pytest.mark.parametrize("side", SIDES)
def test_a_share_watched_after_every_failure_keeps_its_level(side):
    # The exact chance, by carrying forward the paths that have not yet missed.
    share, unmissed = 0.3, np.ones(1)
    for failures in range(1, 61):
        unmissed = np.convolve(unmissed, [1 - share, share])
        own = np.arange(failures + 1)
        low, high = anytime_shares(own, failures - own, tail_levels(0.8, side)).T
        unmissed *= (low < share) & (share < high)
    assert 0.8 < unmissed.sum() < 0.95


def test_mean_life_and_reliability_follow_from_the_rate():
    fit = hcr.fit(hcr.Totals(failures={"a": 4, "b": 6}, total_time=1000))
    _, high = factors(10, side="upper")
    life = fit.mean_life("anytime", side="lower").loc["all causes"]
    assert life.tolist() == pytest.approx([100, 1000 / high, np.inf, "anytime"])
    survival = fit.reliability(50, "anytime").loc["all causes", ["high", "low"]]
    assert survival.tolist() == pytest.approx(np.exp(-0.05 * np.array([2.92, 22.72])), rel=1e-3)
    assert fit.summary().to_dict()["causes"][0]["intervals"]["anytime"] == pytest.approx(
        np.array(factors(4)) / 1000
    )


def test_a_study_finds_the_coverage_of_a_unit_by_unit_simulation():
    design, rates = DESIGNS[3], np.array([0.7, 2.0])
    counts, total_time, _ = unit_by_unit(design, rates, 20_000, seed=0)
    expected = rates * total_time[:, None]
    ratio = special.factorial(counts) * np.exp(expected) / (1 + expected) ** (counts + 1)
    covered = (ratio < 2).mean(axis=0)
    table = hcr.study(design, rates, ["anytime"], 20_000, rng=1, level=0.5)
    assert (abs(table["coverage"] - covered) < 4.5 * np.sqrt(2) * table["coverage_se"]).all()
