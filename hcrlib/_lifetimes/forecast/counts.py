"""The expected number of failures, and bounds on the number itself, by cause and in all."""

import math

import numpy as np
from scipy import special

from hcrlib._core.numerics import with_progress
from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.forecast.fleet import AGE_ZERO, Classes, Fleet
from hcrlib._lifetimes.forecast.hazards import Bracket, Hazards, Sampler, failing
from hcrlib._lifetimes.weibull.model import ESTIMATED, with_infinities

# Draws are made in blocks and used in batches, which keep their arrays to so many numbers.
_BLOCK = 2_000_000
_BATCH = 60_000
_LEAST_BATCH = 40  # draws, if they fit in a block
# How finely ages are banded and cut into steps. The estimate is good to about six digits, and the
# draws to a small part of their own spread.
_FINE_BANDS, _FINE_CUTS = 1000, 2000
_FEWEST_BANDS, _CUTS = 16, 36
_TINY = np.finfo(float).tiny
_NEGLIGIBLE, _IMMENSE = 1e-3, 1e3  # the range of cumulative hazards that is cut into steps


@with_infinities
def expected_counts(sampler: Sampler, fleet: Fleet, horizon: float) -> Floats:
    """At the fitted parameters, for each cause and then for all."""
    classes = fleet.classes(horizon, sampler.likelihood.oldest, _FINE_BANDS)
    fitted = sampler.fitted()
    gained = fitted.between(classes.start, classes.end)
    total = classes.units @ failing(gained.sum(axis=1))
    if len(sampler.bases) == 1:
        return np.repeat(total, 2)
    steps = Steps(classes, fitted, _FINE_CUTS)
    by_step = fitted.between(steps.start, steps.end)
    chances = steps.chances(by_step, by_step, gained.sum(axis=1, keepdims=True))
    return np.append(classes.units @ chances[..., 0], total)


@with_infinities
def count_bounds(
    sampler: Sampler,
    fleet: Fleet,
    horizon: float,
    levels: Floats,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """A row for each cause and one for all, with the bounds at the two `levels`."""
    bands = max(_FEWEST_BANDS, round(fleet.size**0.4))
    classes = fleet.classes(horizon, sampler.likelihood.oldest, bands)
    # Each bound is so many places from its end of the sorted counts, and only those are kept.
    from_bottom = math.floor(levels[0] * (draws - 1)) + 1
    from_top = draws - math.ceil(levels[1] * (draws - 1))
    fewest = most = np.empty((len(sampler.bases) + 1, 0), dtype=np.int64)
    tail, block = thinnest_tail(levels), _BLOCK // len(sampler.bases)
    for done in with_progress(range(0, draws, block), "block"):
        lower, upper = _simulate_block(sampler, classes, tail, min(block, draws - done), rng)
        fewest = np.sort(np.hstack([fewest, lower]))[:, :from_bottom]
        most = np.sort(np.hstack([most, upper]))[:, -from_top:]
    low, high = fewest[:, -1] * (levels[0] > 0), most[:, 0]
    if levels[1] == 1:
        high[:] = fleet.size
    # Noise in the draws must not put a part above the whole.
    low[-1], high[-1] = low.max(), high.max()
    return np.column_stack([low, high]).astype(float)


def thinnest_tail(levels: Floats) -> float:
    """The chance that a bound may miss, or a half if that is less."""
    return float(min(max(levels[0], 1 - levels[1]), 0.5))


class Steps:
    """Steps of x from `start` to `end`, on whose edges every class starts and ends.

    A unit's chance of failing from one cause is the integral of that cause's hazard times the
    chance of surviving them all. Over a short step, the chance of failing is exact, and it is split
    in proportion to the hazards.
    """

    def __init__(self, fleet: Classes, fitted: Hazards, cuts: int) -> None:
        edges = np.append(fleet.start, fleet.end)
        # The x at which some cause first reaches each of a geometric series of cumulative hazards.
        levels = np.log(np.geomspace(_NEGLIGIBLE, _IMMENSE, cuts))
        even = np.min((levels - fitted.height) / fitted.shape, axis=0)
        inner = np.append(even, [AGE_ZERO, 0.0])  # the hazard jumps on arrival, and at a wall
        inner = inner[(inner > edges.min()) & (inner < edges.max())]
        edges = np.unique(np.append(edges, inner))
        self.start, self.end = edges[:-1], edges[1:]
        self._first = np.searchsorted(edges, fleet.start)
        self._last = np.searchsorted(edges, fleet.end)

    def chances(self, own: Floats, rivals: Floats, in_all: Floats) -> Floats:
        """By class, cause and draw, if in each step a cause gains `own` and the others `rivals`.

        `in_all` is what they then gain together, over the whole stretch of each class.
        """
        both = _of_the_others(rivals)
        both += own
        lost = failing(both)

        # For a unit working at each edge, the chance that the cause takes it by the last edge. It
        # starts as the chance in one step, and the later steps are added from the last one back.
        taken = np.zeros((len(own) + 1, *own.shape[1:]))
        np.divide(own, np.maximum(both, _TINY, out=both), out=taken[:-1])
        taken[:-1] *= lost
        kept = np.subtract(1, lost, out=lost)
        for this, following, share in zip(taken[-2::-1], taken[:0:-1], kept[::-1], strict=True):
            this += share * following
        return np.clip(taken[self._first] - np.exp(-in_all) * taken[self._last], 0, 1)


class Total:
    """The cumulative hazard of all causes together, by class and draw, for each bound.

    It comes from what each cause gains. `estimated` marks those whose shape was estimated.
    """

    def __init__(self, fleet: Classes, lower: Hazards, estimated: np.ndarray) -> None:
        self._units = fleet.units
        self._estimated = estimated
        terms = self._terms(lower.typical().between(fleet.start, fleet.end))
        total = terms.sum(axis=1, keepdims=True)
        equal = np.full(terms.shape, 1 / terms.shape[1])
        self._shares = np.divide(terms, total, out=equal, where=total > 0)

    def lower(self, weak: Floats) -> Floats:
        """The geometric mean of term / share, weighted by the shares, which is at most the sum.

        An estimated shape errs on the scale of log(hazard). In a plain sum of several such terms
        one is nearly always drawn far too high, and so the lower bound would be too high. The
        logarithm of this mean is linear in those errors. With one term it is the sum.
        """
        terms, shares = self._terms(weak), self._shares
        logs = np.log(terms, out=np.zeros(terms.shape), where=shares > 0)
        return np.exp((shares * logs).sum(axis=1) + special.entr(shares).sum(axis=1))

    def upper(self, strong: Floats, beside: Floats) -> Floats:
        """The sum, with the extra failure given to one cause: the one that then adds the most.

        Giving it to every cause would widen the bound with each name on the list.
        """
        sums = strong + _of_the_others(beside)
        worst = np.einsum("k,kcd->cd", self._units, failing(sums)).argmax(axis=0)
        return sums[:, worst, np.arange(len(worst))]

    def _terms(self, gained: Floats) -> Floats:
        """The causes whose shape is assumed add up without that fault, so they make one term."""
        if self._estimated.all():
            return gained
        assumed = gained[:, ~self._estimated].sum(axis=1, keepdims=True)
        return np.concatenate([gained[:, self._estimated], assumed], axis=1)


def _simulate_block(
    sampler: Sampler, fleet: Classes, tail: float, draws: int, rng: np.random.Generator
) -> Ints:
    """Simulated counts, by bound (lower, upper), row of the table and draw."""
    # Once a large array has been freed, glibc keeps its heap between batches. That saves a fifth.
    np.empty(_BLOCK)
    steps = Steps(fleet, sampler.fitted(), _CUTS)
    bracket = sampler.draw(fleet, tail, draws, rng)
    total = Total(fleet, bracket.lower, sampler.bases == ESTIMATED)
    numbers = (len(steps.start) + 1) * len(sampler.bases)  # for each draw
    batch = max(_BATCH // numbers, min(_LEAST_BATCH, _BLOCK // numbers), 1)
    counts = []
    for first in with_progress(range(0, draws, batch), "batch"):
        some = Bracket(*(part.draws(slice(first, first + batch)) for part in bracket))
        counts.append(_simulate_batch(fleet, steps, total, some, rng))
    return np.concatenate(counts, axis=-1)


def _simulate_batch(
    fleet: Classes, steps: Steps, total: Total, bracket: Bracket, rng: np.random.Generator
) -> Ints:
    def count(chances: Floats) -> Ints:
        """`chances` is by class, row and draw."""
        return rng.binomial(fleet.units[:, None, None], chances).sum(axis=0)

    weak = bracket.lower.between(fleet.start, fleet.end)
    strong = bracket.upper.between(fleet.start, fleet.end)
    if weak.shape[1] == 1:
        return np.repeat([count(failing(weak)), count(failing(strong))], 2, axis=1)
    beside = weak
    if bracket.beside_upper.walls:
        beside = bracket.beside_upper.between(fleet.start, fleet.end)
    fewest, most = failing(total.lower(weak)), failing(total.upper(strong, beside))
    in_all = [count(fewest[:, None]), count(most[:, None])]

    # A cause takes the fewest units when its rivals are at their strongest, and the other way.
    weak_steps = bracket.lower.between(steps.start, steps.end)
    strong_steps = bracket.upper.between(steps.start, steps.end)
    fewest = steps.chances(weak_steps, strong_steps, weak + _of_the_others(strong))
    most = steps.chances(strong_steps, weak_steps, strong + _of_the_others(weak))
    return np.concatenate([[count(fewest), count(most)], in_all], axis=1)


def _of_the_others(gained: Floats) -> Floats:
    """For each cause, the sum over the rest. Taking it from the total could lose them all."""
    return (1 - np.eye(gained.shape[1])) @ gained
