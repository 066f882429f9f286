"""What is asked of a cumulative hazard, however it was estimated."""

from abc import ABC, abstractmethod
from enum import IntEnum


class End(IntEnum):
    """Which answer is wanted. The value is the direction in which it moves the hazard."""

    ESTIMATE = 0
    WORST = 1  # the upper bound on the hazard, and so the lower bound on life and reliability
    BEST = -1


ENDS = (End.ESTIMATE, End.WORST, End.BEST)  # as the columns estimate, low and high of a life


class Curve(ABC):
    """A cumulative hazard, with bounds that each miss with a chance given to the constructor."""

    @abstractmethod
    def y_at(self, x: float, end: End) -> float:
        """The log cumulative hazard at a log age."""

    def centre(self, x: float) -> float:
        """The y from which a sum of curves measures the way down to this one's lower bound."""
        return self.y_at(x, End.ESTIMATE)


class RisingCurve(Curve):
    """One that reaches every height, and so gives lives."""

    shape: float  # its slope, or a typical one

    @abstractmethod
    def x_at(self, y: float, end: End) -> float:
        """The log age at which the log cumulative hazard reaches y."""

    def shape_bounds(self) -> tuple[float, float]:
        return self.shape, self.shape
