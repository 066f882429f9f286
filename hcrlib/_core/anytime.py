"""Intervals that hold at every moment of a test at once, by Robbins's method of mixtures.

A likelihood ratio against the true value is a martingale with mean 1, and so is an average of such
ratios over the alternatives. By Ville's inequality it ever reaches 1 / alpha with probability at
most alpha. An interval holds the values at which the average is below that.

The two ends share alpha in no fixed parts, so a one-sided bound is not an end of a shorter
interval. It averages over the alternatives on one side alone. book/guarantee.ipynb has the proofs.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from hcrlib._core.validate import Floats, Ints

_FARTHEST = 128.0  # in logs; no end is this far from its estimate, at any count or level
_HALVINGS = 64


def anytime_failures(counts: Ints, levels: Floats) -> Floats:
    """Bounds on rate * total time, along a new last axis, at the two `tail_levels`."""
    alpha, side = _alpha_and_side(levels)
    distinct, place = np.unique(counts, return_inverse=True)

    def expected(rise: Floats) -> Floats:
        """The expected count at which log(1 + count) has risen this far from its estimate."""
        return np.maximum(np.expm1(np.log1p(distinct) + rise), 0)

    def end(direction: int) -> Floats:
        def log_ratio(distance: Floats) -> Floats:
            return _log_rate_ratio(distinct, expected(direction * distance), side)

        return expected(direction * _crossing(log_ratio, alpha, len(distinct)))

    low = np.zeros(len(distinct)) if side == "upper" else end(-1)
    high = np.full(len(distinct), np.inf) if side == "lower" else end(+1)
    return np.column_stack([low, high])[place.reshape(counts.shape)]


def anytime_shares(own: Ints, others: Ints, levels: Floats) -> Floats:
    """Bounds on each cause's share, of shape (cause, 2), at the two `tail_levels`."""
    alpha, side = _alpha_and_side(levels)
    one_sided = side != "two-sided"
    ends = np.tile([0.0, 1.0], (len(own), 1))
    if side != "upper":
        seen = own > 0
        ends[seen, 0] = np.exp(_log_lowest_share(own[seen], others[seen], alpha, one_sided))
    if side != "lower":  # a share is highest where that of the other causes is lowest
        seen = others > 0
        ends[seen, 1] = -np.expm1(_log_lowest_share(others[seen], own[seen], alpha, one_sided))
    return ends


def _alpha_and_side(levels: Floats) -> tuple[float, str]:
    below, above = levels
    alpha = below + (1 - above)
    if below == 0:
        return alpha, "upper"
    return alpha, "lower" if above == 1 else "two-sided"


def _log_rate_ratio(failures: Ints, expected: Floats, side: str) -> Floats:
    """log(D! e^mu / (1 + mu)^(D + 1)): the ratio for theta * rate, with theta ~ Exponential(1).

    Keeping one side of theta = 1 multiplies it by that side's posterior over its prior chance.
    """
    shape = failures + 1
    log_ratio = special.gammaln(shape) + expected - shape * np.log1p(expected)
    if side == "two-sided":
        return log_ratio
    tail = special.gammainc if side == "upper" else special.gammaincc
    return log_ratio + np.log(tail(shape, 1 + expected) / tail(1, 1))


def _log_lowest_share(own: Ints, others: Ints, alpha: float, one_sided: bool) -> Floats:
    """The alternative share is uniform on (0, 1), or on (share, 1) for a one-sided bound."""
    log_estimate = -np.log1p(others / own)

    def log_ratio(distance: Floats) -> Floats:
        log_share = log_estimate - distance
        rest = -np.expm1(log_share)
        log_likelihood = own * log_share + special.xlogy(others, rest)
        two_sided = special.betaln(own + 1, others + 1) - log_likelihood
        if not one_sided:
            return two_sided
        return two_sided + np.log(special.betainc(others + 1, own + 1, rest) / rest)

    return log_estimate - _crossing(log_ratio, alpha, len(own))


def _crossing(log_ratio: Callable[[Floats], Floats], alpha: float, size: int) -> Floats:
    """How far from its estimate each ratio reaches 1 / alpha, or `_FARTHEST` if it never does.

    No likelihood ratio exceeds 1 at the estimate, and the averages rise from there. Bisection
    suits them, as they can be flat, and it errs towards the wider interval.
    """
    inside, outside = np.zeros(size), np.full(size, _FARTHEST)
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        rejected = log_ratio(middle) >= -np.log(alpha)
        inside = np.where(rejected, inside, middle)
        outside = np.where(rejected, middle, outside)
    return outside
