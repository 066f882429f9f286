"""Draws of each cause's hazard, from two distributions that bracket the truth.

The lower is the conditional distribution of the shape and rate, given the cause's D failures. The
upper allows for one failure more, as the upper chi-square bound on a constant rate does:

            density of the shape                        rate * exposure, given the shape
    lower   shape^(D - 2) prod(age^shape) / exposure^D  Gamma(D)
    upper   shape^(D - 1) prod(age^shape) / exposure^D  Gamma(D + 1)
"""

from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hcrlib._core.intervals import guaranteed_failures
from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.forecast.fleet import UNSTARTED, Classes
from hcrlib._lifetimes.likelihood import Evidence, Likelihood
from hcrlib._lifetimes.weibull.estimated import ShapeGrid, ShapeProfile
from hcrlib._lifetimes.weibull.model import ESTIMATED, GIVEN, Assumption

# Cumulative hazards stop at these, so that they can be added and divided.
_LOG_CERTAIN = 600.0
_WALL = np.exp(650.0)
_RADIUS = 7.0  # of the grid of shapes, in standard errors
_SHAPES_FROM_ONE = np.geomspace(1, 1e4, 200)


class Extreme(Enum):
    """As the shape grows, the hazard vanishes before the oldest age watched, and soars after it."""

    SPARED = "no hazard before that age"
    WALL = "an infinite hazard after it"


class Hazard(NamedTuple):
    """Draws of a cumulative hazard, exp(`height` + `shape` * x)."""

    shape: Floats
    height: Floats
    on_arrival: Floats  # the step in it at age 0
    extreme: Extreme | None = None

    def between(self, start: Floats, end: Floats) -> Floats:
        """What it gains over each stretch of x, with a column for each draw."""
        arriving = start == UNSTARTED
        if self.extreme is Extreme.SPARED:
            start, end = np.maximum(start, 0), np.maximum(end, 0)
        at_end = np.exp(np.minimum(self.height + np.outer(end, self.shape), _LOG_CERTAIN))
        gained = at_end * -np.expm1(np.outer(start - end, self.shape))
        gained[arriving] += self.on_arrival
        if self.extreme is Extreme.WALL:
            gained[end > 0] = _WALL
        return gained

    def typical(self) -> "Hazard":
        """The mean of each parameter, as one draw."""
        parameters = self.shape, self.height, self.on_arrival
        shape, height, on_arrival = (values.mean(keepdims=True) for values in parameters)
        return Hazard(shape, height, on_arrival, self.extreme)

    def draws(self, which: slice) -> "Hazard":
        return Hazard(self.shape[which], self.height[which], self.on_arrival[which], self.extreme)


def gains(hazards: Sequence[Hazard], start: Floats, end: Floats) -> Floats:
    """The cumulative hazards gained, by stretch of x, cause and draw."""
    return np.stack([hazard.between(start, end) for hazard in hazards], axis=1)


def fitted_hazards(likelihood: Likelihood, assumptions: Sequence[Assumption]) -> list[Hazard]:
    """The estimates, as one draw."""
    dead, working = _dead_and_working(likelihood)
    on_arrival = np.zeros(len(dead))
    if dead.any():
        on_arrival = _capped(np.log1p(dead.sum() / working)) * dead / dead.sum()
    hazards = []
    for evidence, assumption, step in zip(likelihood.causes, assumptions, on_arrival, strict=True):
        shape = np.array([assumption.shape])
        height = np.log(evidence.failures) - likelihood.exposure.log(shape)
        hazards.append(Hazard(shape, height, np.array([step])))
    return hazards


class Bracket(NamedTuple):
    """One cause's hazard, three ways, from the same random numbers."""

    lower: Hazard
    upper: Hazard
    beside_upper: Hazard  # in an upper bound on all causes, if another has the extra failure


class Hazards:
    """Every cause's hazard, under its assumption. The fleet decides which shape from 1 is worst."""

    def __init__(
        self, likelihood: Likelihood, assumptions: Sequence[Assumption], fleet: Classes, tail: float
    ) -> None:
        self._likelihood = likelihood
        self._causes = list(zip(likelihood.causes, assumptions, strict=True))
        self._fleet = fleet
        self._tail = tail
        self._dead, self._working = _dead_and_working(likelihood)

    def draw(self, draws: int, rng: np.random.Generator) -> list[Bracket]:
        # The causes share the extra failure, since a bound on all of them gives it to only one.
        extra = rng.standard_exponential(draws)
        extra_on_arrival = _capped(rng.standard_exponential(draws) / self._working)
        brackets = []
        for position, on_arrival in enumerate(self._draw_on_arrival(draws, rng)):
            evidence = self._likelihood.causes[position]
            lower, upper, beside = self._draw_shapes(position, draws, rng)
            gamma = rng.standard_gamma(evidence.failures, draws)
            more_on_arrival = on_arrival + extra_on_arrival * bool(evidence.dead_on_arrival)
            brackets.append(
                Bracket(
                    lower.hazard(gamma, on_arrival),
                    upper.hazard(gamma + extra, more_on_arrival),
                    beside.hazard(gamma, on_arrival),
                )
            )
        return brackets

    def _draw_on_arrival(self, draws: int, rng: np.random.Generator) -> Floats:
        """A row for each cause. The fraction dead has Clopper and Pearson's lower distribution."""
        if not self._dead.any():
            return np.zeros((len(self._dead), draws))
        by_cause = rng.standard_gamma(self._dead[:, None], (len(self._dead), draws))
        dead = by_cause.sum(axis=0)
        working = rng.standard_gamma(self._working + 1, draws)
        return np.log1p(dead / working) * by_cause / dead

    def _draw_shapes(self, position: int, draws: int, rng: np.random.Generator) -> list["_Shapes"]:
        """For each part of a `Bracket`."""
        evidence, assumption = self._causes[position]
        if assumption.basis == ESTIMATED:
            grid = ShapeProfile(self._likelihood, evidence).grid(_RADIUS)
            levels = (rng.permutation(draws) + 0.5) / draws  # evenly spread, for less noise
            lower = _quantiles(grid, grid.weights, levels)
            return [lower, _quantiles(grid, grid.weights * grid.shapes, levels), lower]
        if assumption.basis == GIVEN:
            return [self._fixed(assumption.shape, draws)] * 3
        # Past the oldest age, no shape from 1 up gives a lower hazard than 1 does.
        best = self._fixed(1.0, draws)._replace(extreme=Extreme.SPARED)
        worst = self._fixed(self._worst_shape(evidence), draws)._replace(extreme=Extreme.WALL)
        return [best, worst, worst]

    def _fixed(self, shape: float, draws: int) -> "_Shapes":
        log_exposure = self._likelihood.exposure.log(shape)
        return _Shapes(np.full(draws, shape), np.full(draws, log_exposure))

    def _worst_shape(self, evidence: Evidence) -> float:
        """The shape that expects the most failures among the units short of the wall."""
        fleet, inside = self._fleet, self._fleet.end <= 0
        _, most = guaranteed_failures(evidence.failures, [self._tail, 1 - self._tail])
        heights = np.log(most) - self._log_exposures_from_one
        by_shape = Hazard(_SHAPES_FROM_ONE, heights, np.zeros(len(heights)))
        chances = -np.expm1(-by_shape.between(fleet.start[inside], fleet.end[inside]))
        return _SHAPES_FROM_ONE[np.argmax(fleet.units[inside] @ chances)]

    @cached_property
    def _log_exposures_from_one(self) -> Floats:
        return self._likelihood.exposure.log(_SHAPES_FROM_ONE)


class _Shapes(NamedTuple):
    shapes: Floats
    log_exposures: Floats
    extreme: Extreme | None = None

    def hazard(self, expected_failures: Floats, on_arrival: Floats) -> Hazard:
        """The one that would have expected so many failures in the data."""
        heights = np.log(expected_failures) - self.log_exposures
        return Hazard(self.shapes, heights, on_arrival, self.extreme)


def _quantiles(grid: ShapeGrid, weights: Floats, levels: Floats) -> _Shapes:
    """Each node's weight is spread over the half step on either side of it."""
    nodes = np.arange(len(weights))
    below = np.append(0, weights.cumsum()) / weights.sum()
    places = np.interp(levels, below, np.append(nodes, len(nodes)) - 0.5)
    shapes = np.interp(places, nodes, grid.shapes)
    return _Shapes(shapes, np.interp(places, nodes, grid.log_exposures))


def _dead_and_working(likelihood: Likelihood) -> tuple[Ints, int]:
    """The units dead on arrival, by cause, and the other units that were watched from new."""
    dead = np.array([evidence.dead_on_arrival for evidence in likelihood.causes])
    return dead, int(likelihood.risk.at(0) - dead.sum())


def _capped(cumulative_hazard: Floats | float) -> Floats:
    return np.minimum(cumulative_hazard, np.exp(_LOG_CERTAIN))
