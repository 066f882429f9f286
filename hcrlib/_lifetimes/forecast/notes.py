"""What the reader of a forecast must be told."""

from collections.abc import Sequence
from typing import Any

from hcrlib._core.validate import named
from hcrlib._lifetimes.forecast.fleet import Fleet
from hcrlib._lifetimes.likelihood import Likelihood
from hcrlib._lifetimes.weibull.model import FAR


def in_service(fleet: Fleet, time_unit: str = "") -> str:
    youngest, oldest = fleet.ages[0], fleet.ages[-1]
    ages = f"age {oldest:,.6g}" if youngest == oldest else f"ages {youngest:,.6g} to {oldest:,.6g}"
    units = f"{fleet.size:,} unit{' is' if fleet.size == 1 else 's are'}"
    note = f"{units} taken to be in service, at {ages}{time_unit}"
    if fleet.survivors:
        note += ": every censored one. If some were withdrawn, the forecast is too high"
    return f"{note}. Each runs for the whole horizon or until it fails, and none is replaced."


def no_shape(causes: Sequence[Any], fleet: Fleet, horizon: float, oldest: float) -> list[str]:
    if not causes:
        return []
    note = (
        f"No shape can be estimated for {named(causes)}, for want of a fit or of two failures. The "
        "bounds hold for every shape from 1 up, and so not if the risk falls with age. The "
        "estimate is that of a constant rate."
    )
    if passing := fleet.passing(oldest, horizon):
        note += (
            f" The data cannot rule out sudden wear-out just past the longest observed time "
            f"({oldest:,.6g}), so the bounds allow every unit that passes it to fail: {passing:,}. "
            "A given shape (shape, or --shape) narrows them."
        )
    return [note]


def dead_on_arrival(likelihood: Likelihood, fleet: Fleet) -> list[str]:
    dead = sum(evidence.dead_on_arrival for evidence in likelihood.causes)
    if not dead:
        return []
    if fleet.survivors or fleet.ages[0] > 0:
        counted = "The units in service are past that risk."
    else:
        counted = "The forecast counts that risk for the units of age 0."
    return [f"Failures at time 0 are taken as dead on arrival: {dead:,}. {counted}"]


def falling(causes: Sequence[Any]) -> list[str]:
    if not causes:
        return []
    return [
        f"Warning: over the ages watched, the risk from {named(causes)} falls too fast for any "
        "Weibull model, so the forecast may be wrong."
    ]


def too_young(likelihood: Likelihood, fleet: Fleet) -> list[str]:
    young = fleet.units[fleet.ages < likelihood.youngest].sum()
    if not young:
        return []
    return [
        f"Warning: no unit was watched before age {likelihood.youngest:,.6g}, and {young:,} in "
        "service are younger. Failures early in life could not have been seen."
    ]


def too_far(likelihood: Likelihood, fleet: Fleet, horizon: float) -> list[str]:
    far = fleet.passing(FAR * likelihood.oldest, horizon)
    if not far:
        return []
    return [
        f"Warning: a horizon of {horizon:,.6g} takes {far:,} of the units to more than {FAR} "
        f"times the longest observed time ({likelihood.oldest:,.6g}). The bounds hold only if "
        "the shapes stay the same, and no new cause appears."
    ]


def rounded(horizon: float, expected: float | None) -> list[str]:
    if expected is None:
        return []
    return [
        "Warning: failures are tied, as when times are rounded up or found at inspections. If they "
        f"came between the recorded times, {expected:,.1f} are expected within a horizon of "
        f"{horizon:,.6g}. The bounds allow for both readings."
    ]
