"""A fit and a fleet, ready to forecast at any horizon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcrlib._core.validate import Floats, Seed, generator, with_all_causes
from hcrlib._lifetimes.forecast import notes
from hcrlib._lifetimes.forecast.counts import (
    checked_horizon,
    checked_levels,
    count_bounds,
    expected_counts,
)
from hcrlib._lifetimes.forecast.fleet import Fleet
from hcrlib._lifetimes.likelihood import Likelihood
from hcrlib._lifetimes.weibull.model import ESTIMATED, FROM_ONE, Assumption, weakest_basis

_WORTH_TELLING = 0.2  # standard deviations of a Poisson count


class Counts(NamedTuple):
    """For each cause, and then for all."""

    estimate: Floats
    low: Floats
    high: Floats
    if_rounded: float | None  # the total expected if ties were rounded up, where that matters


class Forecaster:
    """`unrounded` is the likelihood with each tie spread over the ages before it, if any tie."""

    def __init__(
        self,
        causes: pd.Index,
        likelihood: Likelihood,
        unrounded: Likelihood | None,
        assumptions: Sequence[Assumption],
        fleet: Fleet,
    ) -> None:
        self.fleet = fleet
        self._causes = causes
        self._likelihood = likelihood
        self._assumptions = assumptions
        self._unrounded = _refitted(unrounded, assumptions) if unrounded else None
        bases = [assumption.basis for assumption in assumptions]
        self.shapeless = [c for c, basis in zip(causes, bases, strict=True) if basis == FROM_ONE]
        # Among those, the causes whose failures speak against every shape from 1 up.
        self.falling = [
            cause
            for cause, evidence in zip(causes, likelihood.causes, strict=True)
            if cause in self.shapeless and evidence.falls_too_fast
        ]
        self.bases = [*bases, weakest_basis(bases)]

    def counts(self, horizon: float, level: float, side: str, rng: Seed) -> Counts:
        horizon, levels = checked_horizon(horizon, self.fleet), checked_levels(level, side)
        random = generator(rng)
        model = self._likelihood, self._assumptions
        expected = expected_counts(*model, self.fleet, horizon)
        low, high = count_bounds(*model, self.fleet, horizon, levels, random).T
        if self._unrounded is None:
            return Counts(expected, low, high, None)

        # Times that were rounded up look like wear-out, which a forecast would carry on.
        otherwise = expected_counts(*self._unrounded, self.fleet, horizon)
        if np.all(np.abs(otherwise - expected) <= _WORTH_TELLING * np.sqrt(expected + 1)):
            return Counts(expected, low, high, None)
        other_low, other_high = count_bounds(
            *self._unrounded, self.fleet, horizon, levels, random
        ).T
        low, high = np.minimum(low, other_low), np.maximum(high, other_high)
        return Counts(expected, low, high, float(otherwise[-1]))

    def notes(self, horizon: float, counts: Counts) -> list[str]:
        likelihood, fleet = self._likelihood, self.fleet
        return [
            notes.in_service(fleet),
            *notes.no_shape(self.shapeless, fleet, horizon, likelihood.oldest),
            *notes.falling(self.falling),
            *notes.dead_on_arrival(likelihood, fleet),
            *notes.too_young(likelihood, fleet),
            *notes.too_far(likelihood, fleet, horizon),
            *notes.rounded(horizon, counts.if_rounded),
        ]

    def table(self, horizon: float, level: float, side: str, rng: Seed) -> pd.DataFrame:
        """That of `WeibullFit.forecast`."""
        counts = self.counts(horizon, level, side, rng)
        columns = {"estimate": counts.estimate, "low": counts.low, "high": counts.high}
        table = pd.DataFrame({**columns, "method": self.bases}, with_all_causes(self._causes))
        table.attrs = {"in_service": self.fleet.size, "notes": self.notes(horizon, counts)}
        return table


def _refitted(
    likelihood: Likelihood, assumptions: Sequence[Assumption]
) -> tuple[Likelihood, list[Assumption]] | None:
    """The same assumptions about other ages; None if a shape can no longer be estimated."""
    refitted = [
        assumption._replace(shape=evidence.shape) if assumption.basis == ESTIMATED else assumption
        for assumption, evidence in zip(assumptions, likelihood.causes, strict=True)
    ]
    if any(np.isnan(assumption.shape) for assumption in refitted):
        return None
    return likelihood, refitted
