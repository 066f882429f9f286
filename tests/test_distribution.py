import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import DESIGNS, assert_mean, printed_cdf, reference_rows, rescaled, unit_by_unit
from scipy import integrate, stats

import hcrlib as hcr
from hcrlib import Design, RateDistribution
from hcrlib._core import law
from hcrlib._core.numerics import binomial_pmf

LARGE = [
    Design.hybrid_type2(n=60, r=30, t=0.3),
    Design.hybrid_type1(n=150, r=45, t=0.15),
    Design.generalized_type2(n=200, r=40, t=0.08, t2=0.11),
]


@pytest.mark.parametrize(("design", "row"), list(reference_rows("cdf.csv")))
def test_reference_table(design, row):
    law = RateDistribution(design, row["rate"], row["other_rate"])
    assert law.cdf(row["x"]) == pytest.approx(row["cdf"], abs=1e-13)


@pytest.mark.parametrize(
    ("n", "r", "t", "rate", "other"),
    [
        (2, 1, 0.7, 1, 1.3),
        (10, 8, 1.2, 1, 1.3),
        (20, 3, 30, 0.2, 0.1),
        (31, 31, 1e-3, 1, 0),
        (32, 2, 3, 1, 1),
        (36, 33, 0.9, 0.05, 2),
        (38, 28, 0.7, 1, 1.3),
    ],
)
def test_printed_formula_in_high_precision(n, r, t, rate, other):
    law = RateDistribution(Design.hybrid_type2(n=n, r=r, t=t), rate, other)
    for x in 0.7 * rate, 1.4 * rate:
        assert law.cdf(x) == pytest.approx(printed_cdf(n, r, t, rate, other, x), abs=1e-13)


@pytest.mark.parametrize("design", DESIGNS + LARGE, ids=repr)
def test_unit_by_unit_simulation(design):
    counts, total_time, _ = unit_by_unit(design, [1, 1.3], size=30_000, seed=1)
    estimates, law = counts[:, 0] / total_time, RateDistribution(design, 1, 1.3)
    x = np.array([0.7, 0.9, 1.1, 1.5])
    assert_mean(estimates[:, None] <= x, law.cdf(x))
    assert_mean(estimates, law.mean())
    assert_mean((estimates - law.mean()) ** 2, law.var())
    assert_mean(law.rvs(30_000, rng=2)[:, None] <= x, law.cdf(x))


@pytest.mark.parametrize(("n", "r"), [(1, 1), (9, 3), (50, 31), (50, 32), (100_000, 60_000)])
def test_type2_with_one_cause_is_inverse_gamma(n, r):
    law, expected = RateDistribution(Design.type2(n=n, r=r), 2), stats.invgamma(r, scale=2 * r)
    q = np.array([1e-4, 0.3, 0.9, 0.9999])
    x = expected.ppf(q)
    assert law.cdf(x) == pytest.approx(q, abs=1e-10)
    assert law.sf(x) == pytest.approx(1 - q, abs=1e-10)
    assert law.pdf(x) == pytest.approx(expected.pdf(x), rel=1e-6)
    assert law.ppf(q) == pytest.approx(x, rel=1e-7)
    assert law.mean() == pytest.approx(expected.mean(), rel=1e-10)
    assert law.var() == pytest.approx(expected.var(), rel=1e-6)


@pytest.mark.parametrize(("r", "share"), [(40, 0.02), (3000, 0.001), (3000, 0.4)])
def test_type2_with_two_causes_is_a_binomial_mixture(r, share):
    law, d = RateDistribution(Design.type2(n=100_000, r=r), share, 1 - share), np.arange(r + 1)
    for x in share * np.array([0.3, 0.97, 1.02, 2.5]):
        expected = stats.binom.pmf(d, r, share) @ stats.gamma.sf(d / x, r)
        assert law.cdf(x) == pytest.approx(expected, abs=1e-11)


def test_few_failures_among_many_units_give_a_binomial_staircase():
    # W is within 0.2% of n*t, so halfway between steps the CDF is that of D, nearly Poisson.
    n, rate, other = 100_000, 5e-5, 5e-4
    law, d = RateDistribution(Design.type1(n=n, t=1), rate, other), np.arange(15)
    chance = rate / (rate + other) * -np.expm1(-rate - other)
    assert law.cdf((d + 0.5) / n) == pytest.approx(stats.binom.cdf(d, n, chance), abs=1e-11)


@pytest.mark.parametrize(("design", "row"), list(reference_rows("many_units.csv")))
def test_thresholds_in_and_around_a_nearly_fixed_time_on_test(design, row):
    law = RateDistribution(design, row["rate"], row["other_rate"])
    assert law.cdf(row["x"]) == pytest.approx(row["cdf"], abs=1e-11)
    assert law.pdf(row["x"]) == pytest.approx(row["pdf"], rel=1e-9)


@pytest.mark.parametrize("t", [0.008, 0.02, 0.04, 0.08])
@pytest.mark.parametrize("share", [0.02, 0.4, 1])
def test_type1_with_thousands_of_failures_by_brute_force(t, share):
    # Units are independent here, so the transform of D - xW is a power. Every node is summed.
    n, half_steps = 100_000, np.arange(60_000) + 0.5
    law = RateDistribution(Design.type1(n=n, t=t), share, 1 - share)
    x = (np.round(n * t * share) + 3.1) / (n * -np.expm1(-t))
    omega = half_steps * 2 * np.pi / (15 * np.sqrt(n * t * share) + 20)  # beyond the range of Y
    mu, mark = 1 + 1j * omega * x, 1 + share * np.expm1(1j * omega)
    transform = (np.exp(-mu * t) - np.expm1(-mu * t) * mark / mu) ** n
    expected = 0.5 - np.sum(transform.imag / half_steps) / np.pi
    assert abs(transform[-1000:]).max() < 1e-16
    assert law.cdf(x) == pytest.approx(expected, abs=2e-11)


@pytest.mark.parametrize(("n", "chance"), [(1, 0.3), (40, 1), (100_000, 4e-4), (100_000, 0.6)])
def test_binomial_probabilities_in_high_precision(n, chance):
    counts = np.round(n * chance + np.arange(-6, 7) * np.sqrt(n * chance * (1 - chance) + 1))
    with mp.workdps(40):
        p = mp.mpf(chance)
        expected = [
            float(mp.binomial(n, k) * p**k * (1 - p) ** (n - k)) if 0 <= k <= n else 0
            for k in map(int, counts)
        ]
    assert binomial_pmf(counts.astype(int), n, chance) == pytest.approx(expected, 2e-12, 1e-100)


def test_a_batch_of_very_different_rates_matches_one_rate_at_a_time():
    design, rates = Design.hybrid_type2(n=100_000, r=40, t=4e-4), np.geomspace(1e-3, 1e6, 28)
    for other in np.zeros(28), 1e4 * rates:
        alone = [RateDistribution(design, a, b).cdf(a) for a, b in zip(rates, other, strict=True)]
        assert law.cdf(design, rates, rates, other) == pytest.approx(alone, abs=1e-11)


@pytest.mark.parametrize("design", [*DESIGNS, *LARGE, Design.type1(n=900, t=0.02)], ids=repr)
def test_density_integrates_to_the_cdf(design):
    law, x = RateDistribution(design, 1, 1.3), np.linspace(0.8, 1.2, 1501)
    area = integrate.simpson(law.pdf(x), x=x)
    assert area == pytest.approx(law.cdf(1.2) - law.cdf(0.8), abs=2e-4)


def test_moments_are_infinite_only_where_few_failures_can_end_the_test():
    def finite(design):
        law = RateDistribution(design, 1, 1.3)
        return np.isfinite([law.mean(), law.var()]).tolist()

    assert finite(Design.hybrid_type1(n=9, r=1, t=1)) == [False, False]
    assert finite(Design.generalized_type1(n=9, k=1, r=2, t=1)) == [True, False]
    assert finite(Design.type1(n=2, t=1)) == [True, False]
    assert finite(Design.hybrid_type2(n=9, r=1, t=1)) == [True, True]


def test_edges_of_the_support():
    law = RateDistribution(Design.type2(n=5, r=2), 1, 1)
    np.testing.assert_allclose(law.cdf([-1, 0, np.inf, np.nan]), [0, 0.25, 1, np.nan])
    np.testing.assert_array_equal(law.ppf([-1, 0, 0.2, 1, 2]), [np.nan, 0, 0, np.inf, np.nan])
    np.testing.assert_array_equal(law.pdf([-1, 0, np.inf]), [0, 0, 0])
    assert law.cdf(np.ones((2, 3))).shape == law.rvs((2, 3), rng=0).shape == (2, 3)
    never = RateDistribution(Design.type1(n=5, t=1), 0, 1)
    assert (never.cdf(0), never.mean(), never.var()) == pytest.approx((1, 0, 0))


@st.composite
def designs(draw):
    n = draw(st.sampled_from([2, 3, 10, 31, 32, 33, 70, 500, 100_000]))
    r = draw(st.integers(2, n))
    t = draw(st.sampled_from([0.3, 1, 2])) * -np.log1p(-r / (n + 1)) / 2.3
    return draw(
        st.sampled_from(
            [
                Design.type1(n=n, t=t),
                Design.type2(n=n, r=r),
                Design.hybrid_type1(n=n, r=r, t=t),
                Design.hybrid_type2(n=n, r=r, t=t),
                Design.generalized_type1(n=n, k=r // 2, r=r, t=t),
                Design.generalized_type2(n=n, r=r, t=t, t2=1.2 * t),
            ]
        )
    )


@given(designs(), st.sampled_from([1e-250, 1e-9, 3.7, 1e9, 1e250]))
def test_cdf_rises_with_x_falls_with_the_rate_and_ignores_the_unit(design, unit):
    x = np.array([0, 1e-9, 0.5, 0.98, 1, 1.02, 2, 1e9])
    law = RateDistribution(design, 1, 1.3)
    values = np.array([law.cdf(point) for point in x])  # one at a time, so nothing is smoothed
    assert np.all((values >= 0) & (values <= 1))
    assert np.all(np.diff(values) > -1e-10)
    assert np.all(RateDistribution(design, 1.03, 1.3).cdf(x) < values + 1e-10)
    converted = RateDistribution(rescaled(design, unit), 1 / unit, 1.3 / unit)
    assert converted.cdf(x / unit) == pytest.approx(values, abs=1e-10)


@pytest.mark.parametrize("rates", [(-1, 1), (0, 0), (np.nan, 1), (1, np.inf), ("1", 1)])
def test_bad_rates(rates):
    with pytest.raises(hcr.InputError, match="rate"):
        RateDistribution(DESIGNS[0], *rates)
