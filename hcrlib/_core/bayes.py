"""The Beta-Gamma distribution: conjugate prior and posterior of the rates.

After the classes come the summaries by sampling, and then the credible intervals without
sampling, for a rate, a share and the total rate.

book/bayes.ipynb: the density `beta-gamma`, `conjugacy`, `bayes-estimate` and `credible-set`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import scipy  # loads optimize and stats on first use: they are slow, and the default needs neither
from numpy.typing import ArrayLike
from scipy import special

from hcrlib._core import validate
from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.numerics import solve_increasing, with_progress
from hcrlib._core.validate import ByCause, Floats, InputError, Ints, Seed, tail_levels

MAX_DRAWS = 10_000_000
RATES_AT_ONCE = 20_000_000  # draws times causes: 160 MB
Quantile = Callable[[float], float]
_MAX_EXCESS_SHAPE = 2_000
_TINY = 1e-280  # smaller quantiles are reported as 0


@dataclass(frozen=True)
class Trapezoid:
    """A joint credible set for two rates, from `BetaGamma.credible_set`.

    Attributes
    ----------
    total : tuple of float
        The least and greatest sum of the two rates.
    share : tuple of float
        The least and greatest share of the first cause in that sum.
    """

    total: tuple[float, float]
    share: tuple[float, float]

    @property
    def area(self) -> float:
        """The area in the plane of the two rates."""
        return (self.total[1] ** 2 - self.total[0] ** 2) * (self.share[1] - self.share[0]) / 2

    @property
    def vertices(self) -> Floats:
        """The four corners, in order round the edge, as rows of two rates."""
        total, share = np.take(self.total, [0, 1, 1, 0]), np.take(self.share, [0, 0, 1, 1])
        return np.column_stack([total * share, total * (1 - share)])

    def contains(self, rates: ArrayLike) -> Any:
        """Whether a pair of rates, or each row of pairs, lies in the set."""
        rates = _rows_of_rates(rates, causes=2)
        first, total = rates[..., 0], rates.sum(axis=-1)
        between = (self.total[0] <= total) & (total <= self.total[1])
        return between & (self.share[0] * total <= first) & (first <= self.share[1] * total)


class BetaGamma:
    """A distribution of rates whose sum and shares are independent.

    The sum is Gamma(shape, rate) and the shares are Dirichlet(weights), which for two causes
    is a beta distribution. If ``shape`` is the sum of the weights, the rates are independent.

    Parameters
    ----------
    shape
        a0: a number of failures imagined before the test.
    rate
        b0: the time on test in which they occurred. With 0 the prior is improper, and can
        only be updated.
    weights
        a1, a2, ...: a list in the order of the test's causes, or a dict by cause.

    Examples
    --------
    >>> prior = hcr.BetaGamma(shape=2.3, rate=1.0, weights=[1.0, 1.3])
    >>> posterior = prior.update(hcr.datasets.mice())
    >>> posterior.mean().round(4).to_dict()
    {1: 0.0817, 2: 0.1052}
    """

    def __init__(self, *, shape: float, rate: float, weights: ByCause) -> None:
        self.shape = validate.positive("shape", shape)
        self.rate = validate.positive("rate", rate, or_zero=True)
        self.weights = validate.by_cause("weights", weights)
        self._named = isinstance(weights, Mapping | pd.Series)
        if not self.weights.all():
            raise InputError(f"Every weight must be positive; got {self.weights.tolist()}.")

    def __repr__(self) -> str:
        weights = ", ".join(f"{cause!r}: {weight:.6g}" for cause, weight in self.weights.items())
        return f"BetaGamma(shape={self.shape:.6g}, rate={self.rate:.6g}, weights={{{weights}}})"

    def update(self, test: LifeTest | Totals) -> "BetaGamma":
        """The posterior after a life test."""
        failures = validate.instance_of("test", test, LifeTest, Totals).failures
        return BetaGamma(
            shape=self.shape + failures.sum(),
            rate=self.rate + test.total_time,
            weights=prior_for(failures.index, self).weights + failures,
        )

    @property
    def _scale(self) -> float:
        if self.rate == 0:
            raise InputError("With rate=0 this prior is improper. Update it with a test first.")
        return 1 / self.rate

    def pdf(self, rates: ArrayLike) -> Any:
        """The joint density at a list of rates, or at each row of an array of them."""
        weights = self.weights.to_numpy()
        scaled = _rows_of_rates(rates, len(weights)) / self._scale
        total = scaled.sum(axis=-1)
        with np.errstate(invalid="ignore"):
            log_density = (
                special.xlogy(self.shape - weights.sum(), total)
                - total
                + (special.xlogy(weights - 1, scaled) - special.gammaln(weights)).sum(axis=-1)
                + (math.lgamma(weights.sum()) - math.lgamma(self.shape))
                + len(weights) * math.log(self.rate)
            )
        return np.where((scaled < 0).any(axis=-1), 0, np.exp(log_density))[()]

    def mean(self) -> pd.Series:
        """The mean of each rate: for a posterior, its Bayes estimate under squared error."""
        return (self.shape * self._scale * self.weights / self.weights.sum()).rename("mean")

    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the rates."""
        total, causes = self.weights.sum(), self.weights.index
        share = self.weights.to_numpy() / total
        products = np.outer(share, share)
        share_cov = (np.diag(share) - products) / (total + 1)
        matrix = self.shape * ((self.shape + 1) * share_cov + products) * self._scale**2
        return pd.DataFrame(matrix, index=causes, columns=causes)

    def var(self) -> pd.Series:
        """The variance of each rate."""
        return pd.Series(np.diag(self.cov()), index=self.weights.index, name="var")

    def rvs(self, size: int = 1, rng: Seed = None) -> Floats:
        """Random rates, with a row for each draw and a column for each cause."""
        size, rng = validate.whole("size", size, most=MAX_DRAWS), validate.generator(rng)
        shares = np.ascontiguousarray(rng.dirichlet(self.weights, size).T)  # fast to use by cause
        shares *= rng.standard_gamma(self.shape, size)
        return shares.T * self._scale

    def interval(
        self, method: str = "bayes", level: float = 0.95, side: str = "two-sided"
    ) -> pd.DataFrame:
        """A credible interval for each rate, by quadrature and so free of sampling noise.

        ``method`` is "bayes" for equal tails or "hpd" for the shortest interval.
        ``level`` and ``side`` are as in `Fit.interval`.
        """
        validate.one_of("method", method, ("bayes", "hpd"))
        levels, total = tuple(tail_levels(level, side)), self.weights.sum()
        shortest = method == "hpd" and side == "two-sided"
        weights = with_progress(self.weights, "cause")
        ends = [rate_interval(self.shape, own, total, levels, shortest) for own in weights]
        return pd.DataFrame(ends, index=self.weights.index, columns=["low", "high"]) * self._scale

    def estimate(
        self,
        function: Callable[..., ArrayLike],
        level: float = 0.95,
        *,
        draws: int = 100_000,
        rng: Seed = 0,
    ) -> pd.Series:
        """Summarise any function of the rates by sampling (Algorithm 1 of the paper).

        ``function`` takes one array for each cause. The result holds its ``mean`` and ``var``,
        the equal-tailed interval ``low``, ``high``, and the shortest, ``hpd_low``, ``hpd_high``.

        Examples
        --------
        >>> posterior = hcr.fit(hcr.datasets.mice()).posterior()
        >>> share = posterior.estimate(lambda first, second: first / (first + second))
        >>> share[["low", "mean", "high"]].round(2).tolist()
        [0.22, 0.44, 0.68]
        """
        draws, rng = validate.whole("draws", draws, most=MAX_DRAWS), validate.generator(rng)
        values = sorted_values(function, draw_in_pieces(self, draws, rng))
        equal, shortest = (sample_interval(values, level, hpd) for hpd in (False, True))
        names = ["mean", "var", "low", "high", "hpd_low", "hpd_high"]
        return pd.Series([values.mean(), values.var(), *equal, *shortest], index=names)

    def credible_set(self, level: float = 0.95, sides: str = "shortest") -> Trapezoid:
        """A joint credible set for two rates (Algorithm 2 of the paper, without sampling).

        The sum of the rates and the first one's share each get an interval of probability
        ``sqrt(level)``. ``sides`` is "shortest", for the least area, or "equal-tailed".

        Examples
        --------
        >>> region = hcr.fit(hcr.datasets.mice()).posterior().credible_set()
        >>> region.contains([[0.07, 0.09], [0.01, 0.2]])
        array([ True, False])
        """
        validate.one_of("sides", sides, ("shortest", "equal-tailed"))
        if (causes := len(self.weights)) != 2:
            raise InputError(f"The credible set is for two causes, and there are {causes}.")
        levels = tuple(tail_levels(math.sqrt(validate.probability("level", level))))
        # The area goes with the square of the total.
        least, most = map(float, gamma_interval(self.shape, levels, sides == "shortest", power=2))
        low, high = map(float, share_interval(*self.weights, levels, sides == "shortest"))
        return Trapezoid((least * self._scale, most * self._scale), (low, high))


def prior_for(causes: pd.Index, prior: BetaGamma | None) -> BetaGamma:
    """`prior` with its weights in the order of `causes`; by default, the one free of units."""
    if prior is None:
        return BetaGamma(shape=len(causes) / 2, rate=0, weights=pd.Series(0.5, index=causes))
    weights = validate.instance_of("prior", prior, BetaGamma).weights
    if len(weights) != len(causes) or prior._named and set(weights.index) != set(causes):
        raise InputError(
            f"The prior has weights for the causes {weights.index.tolist()}, "
            f"but the test has {causes.tolist()}. Give one weight for each."
        )
    weights = weights.reindex(causes) if prior._named else weights.set_axis(causes)
    return BetaGamma(shape=prior.shape, rate=prior.rate, weights=weights)


def draw_in_pieces(
    distribution: BetaGamma, draws: int, rng: np.random.Generator, quiet: bool = False
) -> Iterator[Floats]:
    """Random rates, with the axes (cause, draw), in pieces that fit in memory."""
    size = RATES_AT_ONCE // len(distribution.weights)
    for start in with_progress(range(0, draws, size), "batch", quiet):
        yield distribution.rvs(min(size, draws - start), rng).T


def sorted_values(function: Callable[..., ArrayLike], pieces: Iterable[Floats]) -> Floats:
    """The function at each draw, sorted along the last axis. Axis 0 of a piece is the cause."""
    values = np.concatenate([_values(function, rates) for rates in pieces], axis=-1)
    values.sort()
    return values


def _values(function: Callable[..., ArrayLike], rates: Floats) -> Floats:
    values = np.array(function(*rates), dtype=float)  # a view would keep all the rates alive
    if values.shape != rates.shape[1:]:
        raise InputError("function must take one array for each cause, and act elementwise.")
    if not np.isfinite(values).all():
        raise InputError(
            "function is infinite or undefined at some of the drawn rates. "
            "With a weight near 0, a drawn rate can round to exactly 0."
        )
    return values


def sample_interval(values: Floats, level: float, shortest: bool) -> Floats:
    """The central, or the shortest, span that holds `level` of the sorted draws."""
    draws = values.shape[-1]
    span = round(draws * validate.probability("level", level))
    if not 0 < span < draws - 1:
        raise InputError(f"{draws} draws are too few for a level of {level}. Ask for more.")
    widths = values[..., span:] - values[..., :-span]
    start = widths.argmin(axis=-1, keepdims=True)
    if not shortest:
        start[:] = (draws - span - 1) // 2
    return np.take_along_axis(values, start + np.array([0, span]), axis=-1)


def _rows_of_rates(rates: ArrayLike, causes: int) -> Floats:
    rates = validate.floats("rates", rates)
    if rates.shape[-1:] != (causes,):
        raise InputError(f"Give {causes} rates, or rows of {causes}; got the shape {rates.shape}.")
    return rates


def _ends(quantile: Quantile, levels: tuple[float, ...], shortest: bool) -> tuple[float, ...]:
    """Quantiles at `levels`; a pair may slide together to where it is closest."""
    if not shortest or len(levels) == 1:
        return tuple(map(quantile, levels))
    mass = levels[1] - levels[0]

    def width(below: float) -> float:
        return quantile(below + mass) - quantile(below)

    inner = scipy.optimize.minimize_scalar(width, bounds=(0, 1 - mass), options={"xatol": 1e-12})
    below = min(0, 1 - mass, inner.x, key=width)
    return quantile(below), quantile(below + mass)


@lru_cache(maxsize=2**14)
def gamma_interval(
    shape: float, levels: tuple[float, ...], shortest: bool, power: int = 1
) -> tuple[float, ...]:
    """`_ends` for Gamma(shape), with shortness measured on its `power`.

    That power has equal density at both ends of the shortest, unless it starts at 0.
    """
    if not shortest or len(levels) == 1:
        return tuple(special.gammaincinv(shape, levels))
    mass = levels[1] - levels[0]
    if shape <= power:
        return 0.0, special.gammaincinv(shape, mass)

    def equally_dense(log_ratio: Floats) -> tuple[Floats, Floats]:
        high = (shape - power) * log_ratio / -np.expm1(-log_ratio)
        return high * np.exp(-log_ratio), high

    def excess(u: Floats, rows: Ints) -> Floats:
        low, high = equally_dense(np.exp(u))
        outside = special.gammainc(shape, low) + special.gammaincc(shape, high)
        return np.log1p(-mass) - np.log(np.maximum(outside, 1e-300))

    root = solve_increasing(excess, np.log([4 / math.sqrt(shape)]), np.full(1, 4.0))
    return tuple(end[0] for end in equally_dense(np.exp(root)))


def _beta_rule(a: float, b: float) -> tuple[Floats, Floats]:
    """Nodes and weights for an expectation over Beta(a, b)."""
    if b < 1e-12 * a:
        return np.ones(1), np.ones(1)
    # The tanh-sinh rule over probabilities. A small `a` spreads the beta over hundreds of
    # decades, which takes a finer step.
    step = 1 / 16 if a > 0.5 else 1 / 4096
    half = np.arange(step / 2, 3.2, step)
    grid = np.append(-half[::-1], half)
    nodes = special.expit(np.pi * np.sinh(grid))
    node_weights = np.pi * step * np.cosh(grid) * nodes * nodes[::-1]
    # With shapes near 0 the quantile function leaps across 1/2, so the rule is split there.
    below = special.betainc(a, b, 0.5)
    chances = np.append(below * nodes, below + (1 - below) * nodes)
    weights = np.append(below * node_weights, (1 - below) * node_weights)
    used = weights > 1e-18
    return np.fmax(special.betaincinv(a, b, chances[used]), 1e-300), weights[used]


def _rate_quantile(shape: float, own: float, total: float) -> Quantile:
    """For Gamma(shape) times Beta(own, total - own), written as a mixture of gammas.

    The product is unchanged when `shape` and `own` swap, if both are at most `total`. Making the
    gamma the wider factor keeps the integrand smooth. A larger `shape` is first matched by
    raising `total`, which splits the beta into a beta-binomial mixture.
    """
    extra = max(0, math.ceil(shape - total))
    if extra > _MAX_EXCESS_SHAPE:
        raise InputError(
            f"The prior's shape exceeds the sum of its weights by more than {_MAX_EXCESS_SHAPE:,}, "
            "the limit for intervals without sampling. Use BetaGamma.estimate instead."
        )
    parts = []
    for k, chance in enumerate(
        scipy.stats.betabinom.pmf(range(extra + 1), extra, own, total - own)
    ):
        smaller, larger = sorted([shape, own + k])
        nodes, node_weights = _beta_rule(larger, total + extra - larger)
        parts.append([np.full(len(nodes), smaller), nodes, chance * node_weights])
    shapes, scales, weights = np.concatenate(parts, axis=1)
    weights /= weights.sum()

    def quantile(level: float) -> float:
        def excess(log_rate: float) -> float:
            with np.errstate(over="ignore"):
                return float(weights @ special.gammainc(shapes, np.exp(log_rate) / scales)) - level

        high = 2 * special.gammaincinv(max(shapes.max(), 1), level)
        if level <= 0 or np.isinf(high):
            return high
        for low in high / 100, _TINY:
            if excess(math.log(low)) < 0:
                return math.exp(
                    scipy.optimize.brentq(excess, math.log(low), math.log(high), xtol=1e-13)
                )
        return 0.0

    return quantile


@lru_cache(maxsize=2**14)
def rate_interval(
    shape: float, own: float, total: float, levels: tuple[float, ...], shortest: bool
) -> tuple[float, ...]:
    """For a rate with weight `own` out of `total`, when the distribution's `rate` is 1."""
    if math.isclose(own, total, rel_tol=1e-14):
        return gamma_interval(shape, levels, shortest)
    if math.isclose(shape, total, rel_tol=1e-14):
        return gamma_interval(own, levels, shortest)
    return _ends(_rate_quantile(shape, own, total), levels, shortest)


@lru_cache(maxsize=2**14)
def share_interval(
    own: float, others: float, levels: tuple[float, ...], shortest: bool
) -> tuple[float, ...]:
    """For Beta(own, others)."""
    return _ends(partial(special.betaincinv, own, others), levels, shortest)
