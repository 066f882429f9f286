"""A unit's chance of failing from one cause before the horizon, while the others compete.

It is the integral of the cause's hazard times the chance of surviving them all. Over a short step
of age, the chance of failing is exact, and it is split in proportion to the hazards.
"""

from collections.abc import Sequence

import numpy as np

from hcrlib._core.validate import Floats
from hcrlib._lifetimes.forecast.fleet import AGE_ZERO, Classes
from hcrlib._lifetimes.forecast.hazards import Hazard, gains

_NONE_SURVIVE = 50.0  # a cumulative hazard
_NEGLIGIBLE, _IMMENSE = 1e-3, 1e3  # the range of cumulative hazards that is cut into steps


class Steps:
    """Steps of x from `start` to `end`, on whose edges every class starts and ends."""

    def __init__(self, fleet: Classes, fitted: Sequence[Hazard], cuts: int) -> None:
        edges = np.append(fleet.start, fleet.end)
        jumps = [AGE_ZERO, 0.0]  # on arrival, and at a wall
        inner = np.append(_even_in_log_hazard(fitted, cuts), jumps)
        inner = inner[(inner > edges.min()) & (inner < edges.max())]
        edges = np.unique(np.append(edges, inner))
        self.start, self.end = edges[:-1], edges[1:]
        self._first = np.searchsorted(edges, fleet.start)
        self._last = np.searchsorted(edges, fleet.end)

    def gains(self, hazards: Sequence[Hazard]) -> Floats:
        """The cumulative hazards gained, by step, cause and draw."""
        return gains(hazards, self.start, self.end)

    def chances(self, own: Floats, rivals: Floats) -> Floats:
        """By class, cause and draw, from the `gains` of each cause and of its rivals together."""
        both = own + rivals
        lost = failing(both)
        taken = lost * np.divide(own, both, out=np.zeros_like(own), where=both > 0)

        # For a unit working at each edge, the chance that the cause takes it by the last edge.
        eventually = np.zeros((len(own) + 1, *own.shape[1:]))
        for step in reversed(range(len(own))):
            eventually[step] = taken[step] + (1 - lost[step]) * eventually[step + 1]

        so_far = np.zeros_like(eventually)
        np.cumsum(np.minimum(both, _NONE_SURVIVE), axis=0, out=so_far[1:])
        outlasting = np.exp(so_far[self._first] - so_far[self._last])
        return np.clip(eventually[self._first] - outlasting * eventually[self._last], 0, 1)


def failing(cumulative_hazard: Floats) -> Floats:
    return -np.expm1(-cumulative_hazard)


def of_the_others(gained: Floats) -> Floats:
    """For each cause, the sum over the rest. Taking it from the total could lose them all."""
    others = np.zeros_like(gained)
    others[:, 1:] += gained[:, :-1].cumsum(axis=1)
    others[:, :-1] += gained[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return others


def _even_in_log_hazard(fitted: Sequence[Hazard], cuts: int) -> Floats:
    """The x at which some cause first reaches each of a geometric series of cumulative hazards."""
    lines = [(hazard.height[0], hazard.shape[0]) for hazard in fitted]
    lines = [(height, shape) for height, shape in lines if np.isfinite(height)]
    if not lines:
        return np.array([])
    levels = np.log(np.geomspace(_NEGLIGIBLE, _IMMENSE, cuts))
    return np.min([(levels - height) / shape for height, shape in lines], axis=0)
