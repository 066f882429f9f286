"""Estimates and bounds that assume no model. book/no-model.ipynb derives the bounds.

A failure among R units at risk takes a share B ~ Beta(1, R) of those still working, independently
of the other failures. A cause's incidence is the sum of what its own failures take. The lower bound
is a quantile of that sum, and the upper bound is one of the sum with one failure more. With no
censoring these are the Clopper-Pearson bounds. Quantiles come from the beta distribution with the
same mean and variance.
"""

import bisect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from hcrlib._core.lifetest import CENSORED, LifeTest, cause_codes, require_test
from hcrlib._core.validate import Floats, InputError, positive, tail_levels, with_all_causes
from hcrlib._lifetimes.risk import Failures, RiskSet
from hcrlib._lifetimes.rounding import Rounding, rounding_note, widest

_METHOD = "beta product"


def cumulative_incidence(test: LifeTest) -> pd.DataFrame:
    """The Aalen-Johansen estimate of the chance of failing from each cause by each time.

    There is a row for each distinct failure time and a column for each cause. With late entry, it
    speaks of units that reach the youngest age watched.

    Examples
    --------
    >>> hcr.cumulative_incidence(hcr.datasets.mice()).iloc[-1].round(2).to_dict()
    {1: 0.35, 2: 0.45}
    """
    risk = RiskSet(test)
    failures = risk.failures()
    return _by_failure_time(test, lambda code, ages: Incidence(risk, failures, code).estimate(ages))


def cumulative_hazard(test: LifeTest) -> pd.DataFrame:
    """The Nelson-Aalen estimate of each cause's cumulative hazard, laid out likewise.

    Examples
    --------
    >>> hcr.cumulative_hazard(hcr.LifeTest([1, 2, 2, 3], [1, 1, None, 1]))[1].round(3).to_dict()
    {1.0: 0.25, 2.0: 0.583, 3.0: 1.583}
    """
    risk = RiskSet(test)
    return _by_failure_time(
        test, lambda code, ages: risk.nelson_aalen(risk.failure_ages(code), ages)
    )


def _by_failure_time(test: LifeTest, curve: Callable[[int, Floats], Floats]) -> pd.DataFrame:
    """Each cause's curve, at the distinct ages at which any unit failed."""
    ages = np.unique(test.times[cause_codes(test) != CENSORED])
    columns = np.column_stack([curve(code, ages) for code in range(len(test.failures))])
    return pd.DataFrame(columns, pd.Index(ages, name="time"), test.failures.index)


def incidence_at(
    test: LifeTest,
    time: float,
    level: float = 0.95,
    side: str = "two-sided",
    *,
    given: float | None = None,
) -> pd.DataFrame:
    """The chance of failing from each cause, and from any, by ``time``. It assumes no model.

    The estimate is that of `cumulative_incidence`, and the bounds are beta product bounds, which
    are Clopper and Pearson's if no unit is censored sooner. They are measured, not proved, and are
    widened if the ages were coarsely rounded. The layout is that of `Fit.mean_life`, and ``side``
    refers to the incidence. Past the longest time observed the estimate is NaN, unless every unit
    had failed. See ``attrs["notes"]``.

    With ``given``, the chance is among the units that reach that age still working. That is the
    remedy when units enter late, and so few were watched at first that the upper bound is near 1.

    Examples
    --------
    >>> hcr.incidence_at(hcr.datasets.mice(), 5).round(2)
                estimate   low  high        method
    cause
    1               0.15  0.03  0.38  beta product
    2               0.30  0.12  0.54  beta product
    all causes      0.45  0.23  0.68  beta product
    """
    time = positive("time", time, or_zero=True)
    rounding = Rounding(require_test(test))
    oldest = rounding.recorded.oldest
    if given is not None:
        given = positive("given", given, or_zero=True)
        if given >= min(time, oldest):
            raise InputError(
                f"given must be an age before time ({time:.10g}), and before the oldest age "
                f"watched ({oldest:.10g}); got {given:.10g}."
            )
    return NoModel(rounding, given).table(time, level, side)


class NoModel:
    """A test's figures with no model, as rows of (estimate, low, high). They allow for rounding.

    They speak of the units that reach the `given` age, or else the youngest age watched.
    """

    def __init__(self, rounding: Rounding, given: float | None = None) -> None:
        self._rounding = rounding
        self._given = given
        self._causes = rounding.test.failures.index
        readings = [rounding.recorded, *rounding.unrounded().values()]
        # Rounding can put every unit's age before the given one.
        self._risk_sets = [reading.risk for reading in readings if reading.oldest > (given or 0)]
        if given is not None:
            self._risk_sets = [risk.reaching(given) for risk in self._risk_sets]
        spans = self._risk_sets[0].spans()
        self.youngest, self.oldest = spans.start[0], spans.end[-1]

    def incidence(self, cause: int | None, ages: ArrayLike, levels: Floats) -> Floats:
        """Of the cause in this position, or of any, while they all compete. A row for each age."""
        curves = [Incidence(risk, risk.failures(), cause) for risk in self._risk_sets]
        return widest([curve.at(ages, levels) for curve in curves])

    def reliability(self, cause: int | None, ages: ArrayLike, levels: Floats) -> Floats:
        """With other causes as censoring, as in a Weibull fit. Nothing is said past the data."""
        curves = [Incidence(risk, risk.failures(cause)) for risk in self._risk_sets]
        failed = widest([curve.at(ages, levels) for curve in curves])
        failed[np.array(ages) > self.oldest] = np.nan
        return 1 - failed[:, [0, 2, 1]]

    def lives(self, cause: int | None, fractions: Sequence[float], levels: Floats) -> Floats:
        """Likewise, among the units that work at age 0. A row for each fraction."""
        risk_sets = [risk.reaching(0.0) for risk in self._risk_sets]
        curves = [Incidence(risk, risk.failures(cause)) for risk in risk_sets]
        return widest([np.array([c.life(f, *levels) for f in fractions]) for c in curves])

    def well_watched_from(self) -> float:
        """The age to give, if late entry leaves too few units at risk at first; else 0.

        Enough is the square root of their number: it grows with the data, and gives up little.
        """
        if not self._rounding.recorded.risk.entries.size:
            return 0.0
        enough = np.sqrt(self._rounding.test.n)
        age = max(risk.well_watched_from(enough) for risk in self._risk_sets)
        return age if age < self.oldest else 0.0

    def table(self, time: float, level: float, side: str) -> pd.DataFrame:
        """That of `incidence_at`."""
        levels = tail_levels(level, side)
        causes = [*range(len(self._causes)), None]
        rows = np.vstack([self.incidence(cause, [time], levels) for cause in causes])
        table = pd.DataFrame(rows, with_all_causes(self._causes), ["estimate", "low", "high"])
        notes = [*self._notes(time, rows), *rounding_note(self._rounding)]
        table.attrs = {"method": _METHOD, "notes": notes}
        return table.assign(method=_METHOD)

    def _notes(self, time: float, rows: Floats) -> list[str]:
        notes = []
        if self.youngest > (self._given or 0):
            notes.append(
                f"No unit was watched before age {self.youngest:.6g}, so the incidence is among "
                "units that reach that age."
            )
        if self.youngest < (age := self.well_watched_from()) < time:
            notes.append(
                f"Few units were watched before age {age:.10g}, which widens the bounds on an "
                f"incidence. Those for the units that reach that age avoid this (given={age:.10g}, "
                "in incidence_at)."
            )
        estimate, low, high = rows.T
        if np.any((estimate < low - 1e-9) | (estimate > high + 1e-9)):
            notes.append(
                f"An estimate of the incidence at {time:.6g} lies outside its bounds. Where a "
                "failure came with very few units at risk, the estimate takes its whole share of "
                "them at face value, and the bounds do not. Rely on the bounds."
            )
        if np.isnan(estimate[-1]):
            notes.append(
                f"No unit was watched past age {self.oldest:.6g}, so the incidence at {time:.6g} "
                "has no estimate."
            )
        return notes


class Incidence:
    """The chance of having failed from one `cause`, or from any, while these `failures` compete.

    It speaks of units that reach the youngest age watched.
    """

    def __init__(self, risk: RiskSet, failures: Failures, cause: int | None = None) -> None:
        self._risk = risk
        self._ages = failures.age
        self._at_risk = failures.at_risk.astype(float)
        self._own = (failures.cause == cause) | (cause is None)
        spans = risk.spans()
        self.youngest = spans.start[0]
        self.oldest = spans.end[-1]
        # The risk set is at its smallest just before a unit enters, or at the age asked about.
        self._entries = risk.entries[risk.entries > self.youngest]
        self._left_at_entries = self._left_at(self._entries)

    def at(self, ages: ArrayLike, levels: Floats) -> Floats:
        """A row of (estimate, low, high) for each age."""
        low, high = levels
        rows = [
            [self.estimate(age), self.low(age, low), self.high(age, high)] for age in np.ravel(ages)
        ]
        return np.reshape(rows, (-1, 3))

    def estimate(self, ages: Floats | float) -> Any:
        """Aalen and Johansen's. Past the oldest age it is known only if no unit was left."""
        step = 1 / self._at_risk
        surviving = np.cumprod(np.append(1, 1 - step))
        failed = np.append(0, np.cumsum(surviving[:-1] * step * self._own))
        known = (ages <= self.oldest) | (surviving[-1] == 0)
        return np.where(known, np.minimum(failed[self._failures_by(ages)], 1), np.nan)[()]

    def low(self, age: float, level: float) -> float:
        """The bound that the truth lies below with this confidence."""
        count = self._failures_by(age)
        return _quantile(self._at_risk[:count], self._own[:count], level)

    def high(self, age: float, level: float) -> float:
        """Likewise, with one more failure put where it would take the most.

        That is just after this age, or else just before some unit enters.
        """
        count = self._failures_by(age)
        at_risk, own = self._at_risk[:count], self._own[:count]
        left = self._left_at(np.array([age]))
        bound = _quantile(np.append(at_risk, left), np.append(own, True), level)
        entries = np.searchsorted(self._entries, age)
        if not entries:
            return bound
        places = self._failures_by(self._entries[:entries])
        left = self._left_at_entries[:entries]
        surviving = np.cumprod(np.append(1, at_risk / (at_risk + 1)))
        thinnest = np.argmax(surviving[places] / (left + 1))
        at_risk = np.insert(at_risk, places[thinnest], left[thinnest])
        return max(bound, _quantile(at_risk, np.insert(own, places[thinnest], True), level))

    def life(self, fraction: float, low_level: float, high_level: float) -> list[float]:
        """The age by which this fraction fail, and its bounds; NaN past the oldest age."""
        ages = np.unique(np.append(self._ages, self._risk.spans().end))
        just_under = fraction * (1 - 1e-9)  # so that 1 failure in 10 does reach a tenth

        def first_age(reaches: Callable[[float], bool]) -> int:
            return bisect.bisect_left(ages, True, key=reaches)

        estimate = first_age(lambda age: self.estimate(age) >= just_under)
        shortest = first_age(lambda age: self.high(age, high_level) >= fraction)
        longest = first_age(lambda age: self.low(age, low_level) >= fraction)
        # The upper bound may reach the fraction at a failure, or already just after the age before.
        if shortest < len(ages):
            before = ages[shortest - 1] if shortest else self.youngest
            reached_sooner = self.high(np.nextafter(before, np.inf), high_level) >= fraction
            low = before if reached_sooner else ages[shortest]
        else:
            low = self.oldest
        padded = np.append(ages, np.nan)
        return [padded[estimate], low, padded[longest]]

    def _failures_by(self, ages: Floats | float) -> np.ndarray:
        return np.searchsorted(self._ages, ages, side="right")

    def _left_at(self, ages: Floats) -> Floats:
        """The units at risk at each age that do not fail at it."""
        failing = self._failures_by(ages) - np.searchsorted(self._ages, ages)
        return (self._risk.at(ages) - failing).astype(float)


def _quantile(at_risk: Floats, own: np.ndarray, level: float) -> float:
    if level in (0, 1):
        return float(level)
    mean, mean_square = _moments(at_risk, own)
    if mean == 0 or mean > 1 - 1e-12:
        return float(round(mean))
    variance = max(mean_square - mean**2, 1e-16 * mean * (1 - mean))
    size = mean * (1 - mean) / variance - 1
    return float(special.betaincinv(size * mean, size * (1 - mean), level))


def _moments(at_risk: Floats, own: np.ndarray) -> tuple[float, float]:
    """The mean of the sum of S * B over the own failures, and of its square.

    S is the product of 1 - B over the failures before.
    """

    def product_before(factors: Floats) -> Floats:
        return np.cumprod(np.append(1, factors))[:-1]

    mean_before = product_before(at_risk / (at_risk + 1))  # E[S]
    square_over_mean = product_before((at_risk + 1) / (at_risk + 2))  # E[S²] / E[S]
    term_means = own * mean_before / (at_risk + 1)
    # E[term i * term j] is link i * E[term j] when i comes first, and twice that when i is j.
    links = own * square_over_mean / (at_risk + 2)
    return float(term_means.sum()), float(2 * term_means @ links.cumsum())
