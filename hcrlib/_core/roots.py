"""A batched root finder for the hot path.

SciPy's `elementwise.find_root` needs a bracket first, and so about twice the evaluations.
"""

from collections.abc import Callable

import numpy as np

from hcrlib._core.validate import Floats, Ints

_TOLERANCE = 1e-8  # on the last step; the error left after it is far smaller
_LONGEST_STEP = 3.0


def solve_increasing(
    function: Callable[[Floats, Ints], Floats], start: Floats, slope: Floats
) -> Floats:
    """The zero of each increasing function(u, rows), by secant steps kept inside a bracket."""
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
