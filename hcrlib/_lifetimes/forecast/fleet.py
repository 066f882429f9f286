"""The units in service, and the stretch of age that each will run through."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from hcrlib._core.lifetest import CENSORED, MAX_RECORDS, LifeTest, cause_codes
from hcrlib._core.validate import Floats, InputError, Ints, non_negative
from hcrlib._lifetimes.likelihood import FROM_NEW
from hcrlib._lifetimes.rounding import Rounding, Way

# Two values of x = log(age / oldest age watched) that stand for minus infinity, in order.
UNSTARTED = -2 * FROM_NEW  # a new unit, which may yet prove dead on arrival
AGE_ZERO = -FROM_NEW


class Classes(NamedTuple):
    """So many `units` run from x = `start` to `end`."""

    start: Floats
    end: Floats
    units: Ints


class Fleet(NamedTuple):
    """So many `units` are of each of the `ages`, which rise."""

    ages: Floats
    units: Ints
    survivors: bool  # the data's own, which are known to have worked at age 0
    codes: Sequence[str] = ()  # the words that mark them in the file
    codes_left_out: Sequence[str] = ()  # those of the survivors that are not in service

    @classmethod
    def surviving(cls, test: LifeTest, codes: Collection[str] = ()) -> "Fleet":
        """The survivors with these censoring codes; by default, all that seem to be running."""
        reading, censored = test._reading, cause_codes(test) == CENSORED
        if not reading or reading.continued is None or reading.censoring_codes is None:
            return cls(*np.unique(test.times[censored], return_counts=True), survivors=True)
        marks, last_seen = reading.censoring_codes, censored & ~reading.continued
        running = last_seen & (np.isin(marks, list(codes)) if codes else reading.in_service)
        ages, units = np.unique(test.times[running], return_counts=True)
        kept, left_out = set(marks[running]), set(marks[last_seen & ~running])
        return cls(ages, units, survivors=True, codes=sorted(kept), codes_left_out=sorted(left_out))

    @classmethod
    def aged(cls, ages: Any) -> "Fleet":
        """From the user's list."""
        if np.ma.is_masked(ages):
            raise InputError("ages has a missing value. Give an age for each unit in service.")
        checked = non_negative("ages", ages)
        if checked.ndim != 1 or not len(checked):
            raise InputError(
                "ages must be a flat list, with an age for each unit in service: "
                "[0] * 500 for 500 new ones."
            )
        if len(checked) > MAX_RECORDS:
            raise InputError(f"There are {len(checked):,} ages, past the limit of {MAX_RECORDS:,}.")
        return cls(*np.unique(checked, return_counts=True), survivors=False)

    @property
    def size(self) -> int:
        return int(self.units.sum())

    def passing(self, age: float, horizon: float) -> int:
        """The units that will be older than this age by the horizon, unless they fail."""
        return int(self.units[self.ages + horizon > age].sum())

    def unrounded(self, rounding: Rounding, way: Way) -> "Fleet":
        """At the ages that theirs stand for, if they were rounded like the data's survivors'."""
        is_new = (self.ages == 0) & (not self.survivors)
        return self._replace(ages=np.where(is_new, 0, rounding.moved(self.ages, way)))

    def classes(self, horizon: float, oldest: float, bands: int) -> Classes:
        """A class for each age, or else for each of about twice `bands` bands, at its mean age."""
        ages, units = self.ages, self.units
        if len(ages) > 2 * bands:
            band = self._band_of_each_age(horizon, oldest, bands)
            units = np.bincount(band, self.units).astype(np.int64)
            ages = np.bincount(band, self.units * self.ages) / units
        with np.errstate(divide="ignore"):
            start = np.log(ages) - np.log(oldest)
        start[ages == 0] = AGE_ZERO if self.survivors else UNSTARTED
        return Classes(start, np.log(ages + horizon) - np.log(oldest), units)

    def _band_of_each_age(self, horizon: float, oldest: float, bands: int) -> Ints:
        """No band is wide or holds many units, and none spans a jump in the hazard."""
        by_age = np.floor(bands * (self.ages - self.ages[0]) / np.ptp(self.ages))
        by_units = bands * (self.units.cumsum() - self.units) // self.size
        rising = by_age + by_units + (self.ages > 0) + (self.ages + horizon > oldest)
        return np.unique(rising, return_inverse=True)[1]
