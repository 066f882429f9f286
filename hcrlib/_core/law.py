"""The exact law of D/W, batched over rates and points. Derived in book/computing.ipynb.

Every scheme is a signed sum of the law H(r, t) under the stopping time max(Z_r, t). Outcomes
with few failures are summed exactly (`spline`); the rest come from one integral (`fourier`).
Those modules measure time in mean lives, so they see only theta = total rate * t, the
cause's share of the total rate, and x / total rate.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hcrlib._core import fourier, spline
from hcrlib._core.design import Design, law_terms, most_failures, stop_times
from hcrlib._core.transform import factorial_moment
from hcrlib._core.validate import Floats

# Beyond this range t is as good as 0, or as infinity: 100,000 * exp(-60) < 1e-21.
_THETA_RANGE = (1e-30, 60.0)


def atom(design: Design, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """P(D = 0)."""
    total = np.add(rate, other_rate)
    terms = (
        sign * factorial_moment(design.n, r, total * t, rate / total, order=0)
        for sign, r, t in law_terms(design)
    )
    return np.clip(sum(terms), 0, 1)


def cdf(design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """P(D/W <= x), for x >= 0."""
    continuous = _continuous_part(design, x, rate, other_rate, density=False)
    return np.minimum(atom(design, rate, other_rate) + continuous, 1)


def pdf(design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """The derivative of `cdf`, for x > 0."""
    return _continuous_part(design, x, rate, other_rate, density=True) / np.add(rate, other_rate)


def _continuous_part(
    design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike, density: bool
) -> Floats:
    x, rate, total = np.broadcast_arrays(x, rate, np.add(rate, other_rate))
    result = np.zeros(x.shape)
    needed = (x > 0) & (rate > 0)
    total = total[needed]
    share = np.maximum(rate[needed] / total, 1e-100)
    with np.errstate(over="ignore"):
        point = np.clip(x[needed] / total, 1e-100, 1e100)
    for sign, r, t in law_terms(design):
        theta = np.clip(total * t, *_THETA_RANGE)
        for part in spline.few_failures, fourier.many_failures:
            result[needed] += sign * part(design.n, r, theta, share, point, density)
    return np.maximum(result, 0)


def expected_failures(design: Design, total_rate: float) -> float:
    """The mean number of failures from all causes together."""
    return sum(
        sign * float(factorial_moment(design.n, r, total_rate * t, 0.0, order=1))
        for sign, r, t in law_terms(design)
    )


def expected_duration(design: Design, total_rate: float) -> float:
    """The mean stopping time."""

    def term(r: int, t: float) -> float:
        # The wait for failure i + 1 extends the test if at most i came by t.
        i = np.arange(r)
        pending = special.betainc(design.n - i, i + 1, math.exp(-total_rate * t))
        return t + float(np.sum(pending / (design.n - i))) / total_rate

    return math.fsum(sign * term(r, t) for sign, r, t in law_terms(design))


def duration_quantile(design: Design, total_rate: float, quantile: float) -> float:
    """A quantile of the stopping time. It passes through max and min: their events are nested."""
    i = np.arange(1, max(term.r for term in law_terms(design)) + 1)
    times = -np.log1p(-special.betaincinv(i, design.n - i + 1, quantile)) / total_rate
    return float(stop_times(design, times))


def moment(design: Design, rate: float, other_rate: float, order: int) -> float:
    """E[(D/W)^order] for order 1 or 2, from 1/W^k = integral of s^(k-1) exp(-sW) ds."""
    if rate == 0:
        return 0.0
    if most_failures(design) <= order:  # W has density like w^(failures - 1) near 0
        return math.inf
    total = rate + other_rate
    share, step = rate / total, 0.2
    typical_time = expected_failures(design, total)  # E[W] in mean lives, by Wald's identity
    s = np.exp(np.arange(-40, 55, step)) / typical_time
    # E[D^order exp(-sW)], using D^2 = D + D(D - 1)
    weighted = sum(
        sign * share**k * factorial_moment(design.n, r, total * t * (1 + s), s / (1 + s), k, 1 + s)
        for sign, r, t in law_terms(design)
        for k in range(1, order + 1)
    )
    return float(step * np.sum(s**order * weighted)) * total**order
