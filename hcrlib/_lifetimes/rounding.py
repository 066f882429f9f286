"""What the ages may have been, if tied failures were rounded.

Ages that were rounded up, or found at inspections, look like wear-out. So where failures tie, a
model is rejected only if it is also rejected once each tie is spread over the ages it stands for.
"""

from collections.abc import Sequence

import numpy as np

from hcrlib._core.lifetest import CENSORED, LifeTest, cause_codes, entry_ages, with_ages
from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.likelihood import Likelihood

# How far above a recorded age the true ones reach, in steps: rounded up, to nearest, and down.
SHIFTS = (0.0, 0.5, 1.0)
_MOST_ROUNDS = 12
_SETTLED = 0.1  # standard errors of a shape


class Ties:
    """The failures that share an age above 0 with another."""

    def __init__(self, test: LifeTest, likelihood: Likelihood) -> None:
        self._test = test
        self._likelihood = likelihood
        failed = np.flatnonzero((cause_codes(test) != CENSORED) & (test.times > 0))
        ages, age_of, sizes = np.unique(test.times[failed], return_inverse=True, return_counts=True)
        tied = sizes[age_of] > 1
        self._units = failed[tied]
        self._sizes = sizes[age_of][tied]
        # A tie stands for a step no longer than the gap to the failures on either side of it.
        gaps = np.diff(ages, prepend=0)
        self._steps = np.minimum(gaps, np.append(gaps[1:], np.inf))[age_of][tied]

    def __bool__(self) -> bool:
        return bool(len(self._units))

    def spread(self, shapes: Floats, shift: float = 0.0) -> LifeTest:
        """The test with each tie spread evenly in the exposure, at each cause's shape."""
        test, units = self._test, self._units
        recorded, codes = test.times[units], cause_codes(test)[units]
        offset = shift * self._steps.min()
        times = np.where(test.times > 0, test.times + offset, 0)
        entry = entry_ages(test)
        # Ages under the offset were recorded as 0, so the other units count only from there on.
        entry = np.where(times > 0, entry + offset, 0)

        # The risk set shrinks within a step, so its later failures come further apart.
        failing = self._sizes / (self._likelihood.risk.at(recorded) + 0.5)
        share = np.log1p(-_place_in_tie(recorded, codes) * failing) / np.log1p(-failing)
        end = times[units]
        start = np.maximum(end - self._steps, entry[units])
        shape = shapes[codes]
        start_power = (start / end) ** shape
        spread = end * (start_power + share * (1 - start_power)) ** (1 / shape)
        times[units] = np.maximum(spread, start + 1e-12 * (end - start))
        return with_ages(test, times, entry)

    def settled(self, given: Sequence[float | None], shift: float) -> Likelihood:
        """Spread at the shapes that the spread ages themselves give, or at the `given` ones."""
        failures = np.array([evidence.failures for evidence in self._likelihood.causes])
        shapes = _shapes(self._likelihood, given)
        for _ in range(_MOST_ROUNDS):
            likelihood = Likelihood(self.spread(shapes, shift))
            before, shapes = shapes, _shapes(likelihood, given)
            if np.all(np.abs(np.log(shapes / before)) * np.sqrt(failures) < _SETTLED):
                break
        return likelihood


def _shapes(likelihood: Likelihood, given: Sequence[float | None]) -> Floats:
    pairs = zip(given, likelihood.causes, strict=True)
    shapes = np.array([shape or evidence.shape for shape, evidence in pairs])
    return np.nan_to_num(shapes, nan=1.0)


def _place_in_tie(ages: Floats, codes: Ints) -> Floats:
    """From 0 to 1, evenly for each cause. The failures are in order of age, and then of cause."""
    opens_run = np.append(True, (np.diff(ages) != 0) | (np.diff(codes) != 0))
    run = np.cumsum(opens_run) - 1
    rank = np.arange(len(ages)) - np.flatnonzero(opens_run)[run]
    return (rank + 0.5) / np.bincount(run)[run]
