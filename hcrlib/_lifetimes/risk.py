"""The risk set R(t): the units under observation at each age. Every estimator starts from it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hcrlib._core.lifetest import CENSORED, LifeTest, cause_codes, entry_ages, require_test
from hcrlib._core.validate import Floats, Ints


class Spans(NamedTuple):
    """R(t) as a step function: `units` are at risk from each `start` to its `end`."""

    start: Floats
    end: Floats
    units: Ints


class Failures(NamedTuple):
    """Failures, in order of age."""

    age: Floats
    cause: Ints  # its position in `test.failures`
    at_risk: Ints  # tied failures leave one by one, so this falls by 1 within a tie


class RiskSet:
    """A unit is at risk at age t if entry < t <= time. One watched from new is at risk at 0 too."""

    def __init__(self, test: LifeTest, given: float | None = None) -> None:
        """If an age is `given`, only the units that outlive it count, and only from that age."""
        self._times = require_test(test).times
        self._codes, entry = cause_codes(test), entry_ages(test)
        if given is not None:
            kept = self._times > given
            self._times, self._codes = self._times[kept], self._codes[kept]
            entry = np.maximum(entry[kept], given)
        self.late_entries = np.sort(entry[entry > 0])
        self._spans: Spans | None = None

    def at(self, ages: ArrayLike) -> Ints:
        """R at each age. A unit censored at an age is still at risk then."""
        not_yet_left = len(self._times) - np.searchsorted(self._times, ages)
        not_yet_entered = len(self.late_entries) - np.searchsorted(self.late_entries, ages)
        return not_yet_left - not_yet_entered

    def spans(self) -> Spans:
        """The stretches of age over which R is constant and above 0, in order."""
        if self._spans is None:
            edges = np.unique(np.concatenate([[0.0], self.late_entries, self._times]))
            units = self.at(edges[1:])
            watched = units > 0
            self._spans = Spans(edges[:-1][watched], edges[1:][watched], units[watched])
        return self._spans

    def failure_ages(self, cause: int | None = None) -> Floats:
        """In order, for the cause in this position of `test.failures`, or for all causes."""
        return self._times[self._failed(cause)]

    def failures(self, cause: int | None = None) -> Failures:
        """The same failures, each with the units that were at risk just before it."""
        ages = self.failure_ages(cause)
        codes = self._codes[self._failed(cause)]
        earlier_in_tie = np.arange(len(ages)) - np.searchsorted(ages, ages)
        return Failures(ages, codes, self.at(ages) - earlier_in_tie)

    def nelson_aalen(self, event_ages: Floats, ages: Floats) -> Floats:
        """At each of the `ages`, the sum of 1 / R over the events up to it, which are in order."""
        steps = 1 / np.maximum(self.at(event_ages), 1)  # a unit may be censored as it enters
        return np.append(0, steps.cumsum())[np.searchsorted(event_ages, ages, side="right")]

    def well_watched_from(self) -> float:
        """The age from which enough units are at risk: the square root of their number.

        Of several such stretches of age, it is the start of the one with the most time at risk.
        It is rounded up, by at most a thousandth of that stretch, to a number that can be quoted.
        """
        start, end, units = self.spans()
        enough = units >= min(np.sqrt(len(self._times)), units.max())
        start, end, units = start[enough], end[enough], units[enough]
        stretch = np.cumsum(np.append(False, start[1:] > end[:-1]))
        best = stretch == np.bincount(stretch, units * (end - start)).argmax()
        first, last = start[best][0], end[best][-1]
        decimals = 3 - math.floor(math.log10(last - first))
        nearest = round(float(first), decimals)
        return nearest if nearest >= first else round(nearest + 10.0**-decimals, decimals)

    def _failed(self, cause: int | None) -> np.ndarray:
        return self._codes != CENSORED if cause is None else self._codes == cause
