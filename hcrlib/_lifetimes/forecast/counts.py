"""The expected number of failures, and bounds on the number itself, by cause and in all."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hcrlib._core.validate import Floats, InputError, Ints, positive, tail_levels
from hcrlib._lifetimes.forecast.competing import Steps, failing, of_the_others
from hcrlib._lifetimes.forecast.fleet import Classes, Fleet
from hcrlib._lifetimes.forecast.hazards import Bracket, Hazards, fitted_hazards, gains
from hcrlib._lifetimes.forecast.total import Total
from hcrlib._lifetimes.likelihood import Likelihood
from hcrlib._lifetimes.weibull.model import ESTIMATED, Assumption, with_infinities

_FEWEST_DRAWS = 4000
_DRAWS_IN_TAIL = 20  # at least so many lie beyond each bound
_LEAST_TAIL = 4.9e-5
_NUMBERS_AT_ONCE = 60_000  # in one array; draws are made in batches to keep to it
_LEAST_BATCH = 40
# How finely ages are banded and cut into steps. The estimate is good to about six digits, and the
# draws to a small part of their own spread.
_FINE_BANDS, _FINE_CUTS = 1000, 2000
_FEWEST_BANDS, _CUTS = 16, 36


@with_infinities
def expected_counts(
    likelihood: Likelihood, assumptions: Sequence[Assumption], fleet: Fleet, horizon: float
) -> Floats:
    """At the fitted parameters, for each cause and then for all."""
    classes = fleet.classes(horizon, likelihood.oldest, _FINE_BANDS)
    fitted = fitted_hazards(likelihood, assumptions)
    total = classes.units @ failing(gains(fitted, classes.start, classes.end).sum(axis=1))
    if len(fitted) == 1:
        return np.repeat(total, 2)
    steps = Steps(classes, fitted, _FINE_CUTS)
    gained = steps.gains(fitted)
    return np.append(classes.units @ steps.chances(gained, of_the_others(gained))[..., 0], total)


@with_infinities
def count_bounds(
    likelihood: Likelihood,
    assumptions: Sequence[Assumption],
    fleet: Fleet,
    horizon: float,
    levels: Floats,
    rng: np.random.Generator,
) -> Floats:
    """A row for each cause and one for all, with the bounds at the two `levels`."""
    tail = _thinnest_tail(levels)
    bands = max(_FEWEST_BANDS, round(fleet.size**0.4))
    classes = fleet.classes(horizon, likelihood.oldest, bands)
    steps = Steps(classes, fitted_hazards(likelihood, assumptions), _CUTS)
    draws = max(_FEWEST_DRAWS, math.ceil(_DRAWS_IN_TAIL / tail))
    brackets = Hazards(likelihood, assumptions, classes, tail).draw(draws, rng)
    total = Total(classes, brackets, np.array([basis == ESTIMATED for basis, _ in assumptions]))
    batch = max(_LEAST_BATCH, _NUMBERS_AT_ONCE // ((len(steps.start) + 1) * len(brackets)))
    counts = [
        _simulate(classes, steps, total, _some_draws(brackets, slice(first, first + batch)), rng)
        for first in range(0, draws, batch)
    ]
    lower, upper = np.concatenate(counts, axis=-1)
    low = np.quantile(lower, levels[0], axis=1, method="lower") * (levels[0] > 0)
    high = np.quantile(upper, levels[1], axis=1, method="higher")
    if levels[1] == 1:
        high[:] = fleet.size
    # Noise in the draws must not put a part above the whole.
    low[-1], high[-1] = low.max(), high.max()
    return np.column_stack([low, high]).astype(float)


def checked_horizon(horizon: Any, fleet: Fleet) -> float:
    horizon = positive("horizon", horizon)
    if not fleet.size:
        raise InputError(
            "Every unit has failed, so none is left in service to forecast. In Python, "
            "forecast(horizon, ages=[0] * 100) gives the forecast for 100 new units."
        )
    if math.isinf(float(fleet.ages[-1]) + horizon):
        raise InputError(f"horizon is too large to add to the units' ages; got {horizon!r}.")
    return horizon


def checked_levels(level: float, side: str) -> Floats:
    levels = tail_levels(level, side)
    if _thinnest_tail(levels) < _LEAST_TAIL:
        raise InputError(
            f"A forecast's bounds are simulated, so level can be at most 0.9999; got {level!r}."
        )
    return levels


def _thinnest_tail(levels: Floats) -> float:
    """The chance that a bound may miss, or a half if that is less."""
    return float(min(max(levels[0], 1 - levels[1]), 0.5))


def _simulate(
    fleet: Classes,
    steps: Steps,
    total: Total,
    brackets: Sequence[Bracket],
    rng: np.random.Generator,
) -> Ints:
    """Counts of failures, by bound (lower, upper), row of the table and draw."""

    def count(chances: Floats) -> Ints:
        """`chances` is by class, row and draw."""
        return rng.binomial(fleet.units[:, None, None], chances).sum(axis=0)

    fewest, most = failing(total.lower(brackets)), failing(total.upper(brackets))
    in_all = np.array([count(fewest[:, None]), count(most[:, None])])
    if len(brackets) == 1:
        return np.repeat(in_all, 2, axis=1)

    # A cause takes the fewest units when its rivals are at their strongest, and the other way.
    weak = steps.gains([bracket.lower for bracket in brackets])
    strong = steps.gains([bracket.upper for bracket in brackets])
    fewest = steps.chances(weak, of_the_others(strong))
    most = steps.chances(strong, of_the_others(weak))
    return np.concatenate([np.array([count(fewest), count(most)]), in_all], axis=1)


def _some_draws(brackets: Sequence[Bracket], which: slice) -> list[Bracket]:
    return [Bracket(*(hazard.draws(which) for hazard in bracket)) for bracket in brackets]
