"""Bounds on a sum of cumulative hazards, from those of its terms.

Independent errors add in squares (MOVER). So each term goes a part of the way to its own bound,
the parts' squares add up to 1, and the sum is the most extreme that this allows.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from hcrlib._core.roots import root_of
from hcrlib._core.validate import Floats
from hcrlib._lifetimes.weibull.curve import Curve, End, RisingCurve


def y_of_sum(terms: Sequence[Curve], x: float, end: End) -> float:
    """The logarithm of the summed cumulative hazards at x."""
    ys = np.array([term.y_at(x, end) for term in terms])
    if end is End.ESTIMATE or len(terms) < 2 or np.isposinf(ys).any():
        return np.logaddexp.reduce(ys)
    if end is End.WORST:
        return _greatest_sum(np.array([term.y_at(x, End.ESTIMATE) for term in terms]), ys)
    return _least_sum(np.array([term.centre(x) for term in terms]), ys)


def x_of_sum(terms: Sequence[RisingCurve], y: float, end: End) -> float:
    """The x at which the sum reaches y, which is no later than the first of its terms does."""
    alone = [term.x_at(y, end) for term in terms]
    latest = min(alone)
    if len(terms) == 1 or np.isinf(latest):
        return latest
    stride = 1 / terms[alone.index(latest)].shape

    def excess(step: float) -> float:
        above = y_of_sum(terms, latest + stride * np.sinh(step), end) - y
        return np.arcsinh(np.clip(above, -1e300, 1e300))

    if excess(0.0) <= 0:
        return latest
    return latest + stride * np.sinh(root_of(excess))


def _greatest_sum(estimates: Floats, highs: Floats) -> float:
    """The estimates' sum, plus the root of the summed squares of the margins. All are logs."""
    log_margins = highs + np.log1p(-np.exp(np.minimum(estimates - highs, 0)))
    log_joint_margin = np.logaddexp.reduce(2 * log_margins) / 2
    return np.logaddexp.reduce([*estimates, log_joint_margin])


def _least_sum(centres: Floats, lows: Floats) -> float:
    """Here the way is measured on the log scale, since a hazard cannot fall below 0.

    We minimise the sum of exp(centre - fall), given that the (fall / gap)² add up to 1. Lagrange's
    condition is fall + log(fall) = centre + 2 log(gap) + a constant, which Wright's omega solves.
    """
    above_zero = np.isfinite(lows)
    if above_zero.sum() < 2:
        return lows.max()
    centres = centres[above_zero]
    lows = np.minimum(lows[above_zero], centres)
    gaps = np.maximum(centres - lows, 1e-9)
    centres = lows + gaps
    right_sides = centres + 2 * np.log(gaps)
    # With this constant one term falls by just its gap, and none by more: a good start.
    right_sides -= np.max(lows + np.log(gaps))

    def falls(step: float) -> Floats:
        return special.wrightomega(right_sides + np.sinh(step))

    def excess(step: float) -> float:
        return np.sum((falls(step) / gaps) ** 2) - 1

    step = root_of(excess, slope=2 / (1 + gaps.min()))
    return np.logaddexp.reduce(centres - falls(step))
