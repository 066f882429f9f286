"""Closed-form sums over J ~ Binomial(n, 1 - exp(-theta)), the failures by time t."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hcrlib._core.design import MAX_UNITS
from hcrlib._core.validate import Floats, Ints

NEGLIGIBLE = 1e-16
LOG_NEGLIGIBLE = -math.log(NEGLIGIBLE)


def at_least(count: int, n: int, chance: ArrayLike) -> Floats:
    """P(Binomial(n, chance) >= count)."""
    if not 0 < count <= n:
        return np.full(np.shape(chance), float(count <= 0))
    return special.betainc(count, n - count + 1, chance)


@cache
def _stirling_remainders() -> Floats:
    """log k! - k log k + k, from its increments, since the terms themselves would cancel."""
    k = np.arange(1, MAX_UNITS)
    return np.cumsum(np.concatenate([[0, 1], 1 - k * np.log1p(1 / k)]))


def binomial_pmf(count: Ints, n: int | Ints, chance: Floats) -> Floats:
    """P(Binomial(n, chance) = count), in a form with no term as large as log n!."""
    k, remainder = np.clip(count, 0, n), _stirling_remainders()
    excess = k - n * chance
    log = remainder[n] - remainder[k] - remainder[n - k]
    for seen, mean, over in (k, n * chance, excess), (n - k, n * (1 - chance), -excess):
        log = log - seen * np.log1p(np.maximum(over / (mean + 1e-200), -1 + 1e-15))
    return np.exp(log) * (k == count)


def factorial_moment(
    n: int,
    r: int,
    theta: ArrayLike,
    loss: ArrayLike,
    order: int,
    inverse_keep: ArrayLike | None = None,
) -> Floats:
    """E[M (M-1) ... (M-order+1) keep^M], where M = max(J, r) and keep = 1 - loss.

    `inverse_keep` is 1/keep, for callers whose loss is too near 1 to subtract accurately.
    """
    keep = np.subtract(1.0, loss) if inverse_keep is None else np.divide(1.0, inverse_keep)
    survive, fail = np.exp(np.negative(theta)), -np.expm1(np.negative(theta))
    extended = math.perm(r, order) * keep**r * at_least(n - r + 1, n, survive)
    # Weighting by keep^J turns one binomial into another.
    kept = fail * keep
    norm = np.maximum(kept + survive, 1e-300)
    power = np.where(
        norm > 0.5, special.xlog1py(n - order, -fail * loss), (n - order) * np.log(norm)
    )
    on_time = math.perm(n, order) * kept**order * np.exp(power)
    return extended + on_time * at_least(r - order, n - order, kept / norm)
