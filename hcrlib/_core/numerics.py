"""What the numerical modules share: binomial probabilities, a root finder and a progress bar."""

import math
import sys
from collections.abc import Callable, Collection, Iterable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from tqdm import tqdm

from hcrlib._core.design import MAX_UNITS
from hcrlib._core.validate import Floats, Ints, T

NEGLIGIBLE = 1e-16
LOG_NEGLIGIBLE = -math.log(NEGLIGIBLE)
_TOLERANCE = 1e-8  # on the last step; the error left after it is far smaller
_LONGEST_STEP = 3.0


def at_least(count: int, n: int, chance: ArrayLike) -> Floats:
    """P(Binomial(n, chance) >= count)."""
    if not 0 < count <= n:
        return np.full(np.shape(chance), float(count <= 0))
    return special.betainc(count, n - count + 1, chance)


@cache
def _stirling_remainders() -> Floats:
    """log k! - k log k + k, from its increments, since the terms themselves would cancel."""
    k = np.arange(1, MAX_UNITS)
    return np.cumsum(np.concatenate([[0, 1], 1 - k * np.log1p(1 / k)]))


def binomial_pmf(count: Ints, n: int | Ints, chance: Floats) -> Floats:
    """P(Binomial(n, chance) = count), in a form with no term as large as log n!."""
    k, remainder = np.clip(count, 0, n), _stirling_remainders()
    excess = k - n * chance
    log = remainder[n] - remainder[k] - remainder[n - k]
    for seen, mean, over in (k, n * chance, excess), (n - k, n * (1 - chance), -excess):
        log = log - seen * np.log1p(np.maximum(over / (mean + 1e-200), -1 + 1e-15))
    return np.exp(log) * (k == count)


def binomial_window(n: int, chance: Floats) -> tuple[Ints, Ints]:
    """The counts beyond which either tail has a chance under 1e-16 (Bernstein's bound)."""
    reach = np.sqrt(2 * LOG_NEGLIGIBLE * n * chance * (1 - chance)) + 2 * LOG_NEGLIGIBLE / 3
    least, most = np.clip([n * chance - reach, n * chance + reach + 1], 0, n).astype(int)
    return least, most


def solve_increasing(
    function: Callable[[Floats, Ints], Floats], start: Floats, slope: Floats
) -> Floats:
    """The zero of each increasing function(u, rows), by secant steps kept inside a bracket.

    SciPy's `elementwise.find_root` needs a bracket first, and so about twice the evaluations.
    """
    root = start.copy()
    rows: Ints = np.arange(len(root))
    u, value = start, function(start, rows)
    low, high = np.full(len(u), -np.inf), np.full(len(u), np.inf)
    for iteration in range(300):
        if np.isnan(value).any():
            raise ArithmeticError(
                f"The search for a root met a NaN, at {u[np.isnan(value)][0]:.6g}. "
                "This is a fault in hcrlib, and not in the data."
            )
        low, high = np.where(value <= 0, u, low), np.where(value >= 0, u, high)
        proposal = u - np.clip(value / slope, -_LONGEST_STEP, _LONGEST_STEP)
        stalling = iteration > 8 and iteration % 2 == 1
        bisect = np.isfinite(high - low) & ((proposal < low) | (proposal > high) | stalling)
        proposal[bisect] = (low[bisect] + high[bisect]) / 2
        root[rows] = proposal
        going = np.abs(proposal - u) > _TOLERANCE
        if not going.any():
            return root
        rows = rows[going]
        u, value, slope, low, high, proposal = (
            array[going] for array in (u, value, slope, low, high, proposal)
        )
        next_value = function(proposal, rows)
        secant = (next_value - value) / (proposal - u)
        u, value, slope = proposal, next_value, np.where(secant > 0, secant, slope / 4)
    raise ArithmeticError("The search for a root did not converge.")


def root_of(function: Callable[[float], float], slope: float = 1.0) -> float:
    """The zero of one increasing function of a number, sought from 0."""

    def batch_of_one(u: Floats, rows: Ints) -> Floats:
        return np.array([function(u[0])])

    return float(solve_increasing(batch_of_one, np.zeros(1), np.full(1, slope))[0])


def with_progress(steps: Collection[T], unit: str, quiet: bool = False) -> Iterable[T]:
    """The steps, with a bar that shows on a terminal once they have taken two seconds."""
    if quiet or len(steps) < 2 or sys.stderr is None or not sys.stderr.isatty():
        return steps  # even a hidden bar would start a thread
    return tqdm(steps, unit=unit, delay=2, leave=False)
