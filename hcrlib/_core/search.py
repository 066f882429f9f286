"""The search for the smallest test that meets a goal, in the family that `plan` describes."""

import bisect
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from tqdm import tqdm

from hcrlib._core.design import MAX_UNITS, SCHEMES, Design
from hcrlib._core.law import expected_duration
from hcrlib._core.validate import InputError, one_of, positive, whole

_EXHAUSTIVE = 200  # up to this many units, every smaller test is tried


def smallest(
    scheme: str,
    total_rate: float,
    meets_goal: Callable[[Design], bool],
    max_duration: float | None,
    max_units: int,
) -> Design:
    """The member of the family with the fewest units that meets the goal."""
    one_of("scheme", scheme, SCHEMES)
    limit = math.inf if max_duration is None else positive("max_duration", max_duration)
    most = whole("max_units", max_units, most=MAX_UNITS)

    @cache
    def passing(n: int, duration: float = limit) -> Design | None:
        bar.update()
        design = _longest(scheme, n, total_rate, duration)
        return design if design and meets_goal(design) else None

    with tqdm(desc="Searching", unit=" designs", delay=2, leave=False, disable=None) as bar:
        if design := _first_passing(passing, most):
            return design
        more_time = "raise max_duration (--max-duration)" if passing(most, math.inf) else None
    more_units = "raise max_units (--max-units)" if most < MAX_UNITS else None
    advice = " or ".join(filter(None, [more_time, more_units, "ask for less"]))
    reason = f"within an expected duration of {limit:g}" if more_time else "however long it runs"
    raise InputError(f"No {scheme} test of up to {most:,} units meets the goal {reason}: {advice}.")


def _first_passing(passing: Callable[[int], Design | None], most: int) -> Design | None:
    def between(low: int, high: int) -> int:
        return low + bisect.bisect_left(range(low, high), True, key=lambda n: bool(passing(n)))

    n = 1
    while n < most and not passing(n):
        n = min(2 * n, most)
    if passing(n):
        n = between(n // 2 + 1, n)
    # Counts are whole, so the goal can be met, lost and met again as n grows.
    smaller = range(1, n) if n <= _EXHAUSTIVE else np.linspace(0.8 * n, n, 30).astype(int)
    for candidate in [*map(int, smaller), n]:
        if passing(candidate):
            while candidate > 1 and passing(candidate - 1):
                candidate = between(int(0.99 * candidate), candidate - 1)
            return passing(candidate)
    return None


def _longest(scheme: str, n: int, total_rate: float, max_duration: float) -> Design | None:
    """The longest member of the family with n units, if any is short enough."""
    parameters = SCHEMES[scheme].parameters
    fewest = 2 if "k" in parameters else 1
    if n < fewest:
        return None

    def design(digits: int, exponent: int) -> Design:
        t = float(f"{digits}e{exponent}")
        r = max(fewest, round(n * -math.expm1(-total_rate * t)))
        values: dict[str, Any] = {"k": r // 2, "r": r, "t": t, "t2": float(f"{1.5 * t:.6g}")}
        return Design(scheme=scheme, n=n, **{name: values[name] for name in parameters})

    def too_long(digits: int, exponent: int) -> bool:
        candidate = design(digits, exponent)
        all_failed = (candidate.t or 0) * total_rate > math.log(n) + 5
        return all_failed or expected_duration(candidate, total_rate) > max_duration

    # t is a round number: find its power of ten, and then its four digits.
    top = math.ceil(math.log10(20 / total_rate)) - 4  # reaches 20 mean lives
    exponent = next((e for e in range(top, top - 15, -1) if not too_long(1000, e)), None)
    if exponent is None:
        return None
    choices = range(1000, 10_000)
    allowed = bisect.bisect_left(choices, True, key=lambda digits: too_long(digits, exponent))
    return design(choices[allowed - 1], exponent)
