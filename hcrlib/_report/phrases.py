"""Figures in words: an estimate with its bounds, and the units that they are in."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from hcrlib._core.lifetest import LifeTest
from hcrlib._core.totals import Totals
from hcrlib._report.layout import number

_SMALL = 1e-4
_NEARLY_NONE = 1e-9
_NEARLY_ALL = 1 - 1e-9
# Not "a risk that does not fall": the bounds hold for Weibull hazards, and not for all that rise.
FROM_ONE_MEANS = "(wear-out or a constant rate)"


def time_unit(test: LifeTest | Totals) -> str:
    """The words that follow a time, such as " hours"; none if the unit is not known."""
    unit = test._reading and test._reading.time_unit
    return f" {unit}" if unit else ""


def rate_unit(test: LifeTest | Totals, per: float) -> str:
    """The words that follow a rate shown as failures in `per` units of time."""
    unit = time_unit(test)
    if per == 1:
        return unit and f" per{unit.removesuffix('s') if len(unit) > 3 else unit}"
    amount = f"{per:g}".replace("e+0", "e").replace("e+", "e")
    return f" per {amount}{unit or ' units of time'}"


def cause_name(cause: str) -> str:
    return f"cause {cause}" if cause.isdigit() else cause


def joined(names: Sequence[str], most: int = 5) -> str:
    """Such as "a, b and c"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}" if count else f"no {noun}"


def p_value(value: float) -> str:
    return f"p = {value:.2g}" if value else "p < 1e-300"


def given_shapes(shapes: set[float]) -> str:
    """The opening of a sentence that rests on shapes which the user gave."""
    if len(shapes) > 1:
        return "At the Weibull shapes given"
    (shape,) = shapes
    return "At a constant rate, as given" if shape == 1 else f"At the given shape of {shape:g}"


def life_name(fraction: float) -> str:
    return f"B{100 * fraction:.10g} life"


def unpacked(entry: dict[str, Any]) -> tuple[float, float, float]:
    """The estimate and the bounds of an entry in `lives`, `reliability` or `incidence`."""
    low, high = entry["interval"]
    return entry["estimate"], low, high


def amount(figures: Iterable[float], unit: str = "", both: bool = False) -> str:
    """What follows a quantity's name, from its estimate and bounds. NaN, 0 and inf are not stated.

    `both` says that two bounds were asked for, so that the lack of one needs a word.
    """
    estimate, low, high = (number(value) if 0 < value < math.inf else "" for value in figures)
    return _stated(estimate, low, high, unit, both)


def chance(figures: Iterable[float]) -> str:
    """Likewise for a probability, in which a bound of 0 or 1 says nothing."""
    estimate, low, high = figures
    if high < _SMALL and not estimate > _NEARLY_NONE:
        return f"is below {_SMALL:g}"
    shown_low = number(low) if low > _NEARLY_NONE else ""
    shown_high = number(high) if high < _NEARLY_ALL else ""
    shown = "" if math.isnan(estimate) else chance_cell(estimate)
    return _stated(shown, shown_low, shown_high, unit="", both=False)


def chance_cell(value: float) -> str:
    if 0 < value <= _NEARLY_NONE:
        return "nearly 0"
    return "nearly 1" if _NEARLY_ALL <= value < 1 else number(value)


def _stated(estimate: str, low: str, high: str, unit: str, both: bool) -> str:
    if not (low or high):
        return f"= {estimate}{unit} (no useful bound)" if estimate else "has no useful bound"
    if low and high:
        return f"= {estimate}{unit} ({low} to {high})" if estimate else f"is {low} to {high}{unit}"
    bound, lacking = (f"at least {low}", "upper") if low else (f"at most {high}", "lower")
    if not estimate:
        return f"is {bound}{unit}"
    remark = f"; no useful {lacking} bound" if both else ""
    return f"= {estimate}{unit} ({bound}{remark})"
