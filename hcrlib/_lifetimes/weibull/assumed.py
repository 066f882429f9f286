"""Bounds for failures whose shape is assumed, and not estimated."""

from typing import Any

import numpy as np
from scipy import special

from hcrlib._core.intervals import guaranteed_failures
from hcrlib._core.validate import Floats
from hcrlib._lifetimes.exposure import Exposure
from hcrlib._lifetimes.weibull.curve import Curve, End, RisingCurve

_SHAPES_FROM_ONE = np.geomspace(1, 1e4, 400)  # the worst of these is the worst of all, to 3 digits


def _log_expected_failures(failures: int, tail: float) -> dict[End, Any]:
    """The estimate of log(rate * exposure), and its chi-square (Garwood) bounds."""
    least, most = guaranteed_failures(failures, [tail, 1 - tail])
    return {End.ESTIMATE: np.log(failures), End.WORST: np.log(most), End.BEST: np.log(least)}


class KnownShape(RisingCurve):
    """Weibayes: against age ** shape the rate is constant, so the guaranteed interval applies."""

    def __init__(self, exposure: Exposure, failures: int, shape: float, tail: float) -> None:
        self.shape = shape
        self._log_failures = _log_expected_failures(failures, tail)
        self._log_exposure = float(exposure.log(shape))

    def y_at(self, x: float, end: End) -> float:
        return self._log_failures[end] - self._log_exposure + self.shape * x

    def x_at(self, y: float, end: End) -> float:
        return (y - self._log_failures[end] + self._log_exposure) / self.shape


class ShapeFromOne(RisingCurve):
    """The worst of the `KnownShape` bounds over every shape from 1 up.

    It holds for a Weibull cause of such a shape, and for several together, but not for every hazard
    that rises. As the shape grows the hazard becomes a wall at the oldest age, so no lower bound on
    a life passes that age, and no upper bound falls short of it. The estimate is a constant rate's.
    """

    shape = 1.0

    def __init__(self, log_exposures: Floats, failures: int, tail: float) -> None:
        self._log_failures = _log_expected_failures(failures, tail)
        self._log_exposures = log_exposures

    @staticmethod
    def log_exposures(exposure: Exposure) -> Floats:
        """The constructor's first argument, which all causes share."""
        return exposure.log(_SHAPES_FROM_ONE)

    def y_at(self, x: float, end: End) -> float:
        by_shape = self._log_failures[end] - self._log_exposures + _SHAPES_FROM_ONE * x
        if end is End.WORST:
            return by_shape.max() if x <= 0 else np.inf
        if end is End.BEST:
            return by_shape.min() if x >= 0 else -np.inf
        return by_shape[0]

    def x_at(self, y: float, end: End) -> float:
        by_shape = (y - self._log_failures[end] + self._log_exposures) / _SHAPES_FROM_ONE
        if end is End.WORST:
            return min(by_shape.min(), 0.0)
        if end is End.BEST:
            return max(by_shape.max(), 0.0)
        return by_shape[0]


class DeadOnArrival(Curve):
    """Failures at age 0, as a step in the cumulative hazard, with Clopper-Pearson bounds."""

    def __init__(self, dead: int, new_units: int, tail: float) -> None:
        working = new_units - dead
        fractions = {
            End.ESTIMATE: dead / new_units,
            End.WORST: special.betaincinv(dead + 1, working, 1 - tail) if working else 1.0,
            End.BEST: special.betaincinv(dead, working + 1, tail),
        }
        self._y = {end: np.log(-np.log1p(-fraction)) for end, fraction in fractions.items()}
        # The mean of the lower bound's beta distribution, which is below 1 even if none worked.
        self._centre = np.log(-np.log1p(-dead / (new_units + 1)))

    def y_at(self, x: float, end: End) -> float:
        return self._y[end]

    def centre(self, x: float) -> float:
        return self._centre
