"""Credible intervals without sampling, for a rate, a share and the total rate."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import scipy  # loads optimize and stats on first use: they are slow, and the default needs neither
from scipy import special

from hcrlib._core.roots import solve_increasing
from hcrlib._core.validate import Floats, InputError, Ints

Quantile = Callable[[float], float]
_MAX_EXCESS_SHAPE = 2_000
_TINY = 1e-280  # smaller quantiles are reported as 0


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
