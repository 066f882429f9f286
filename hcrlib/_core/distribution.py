"""The estimator's sampling distribution, in the style of scipy.stats."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcrlib._core import law
from hcrlib._core.design import Design
from hcrlib._core.simulate import draw_statistics
from hcrlib._core.validate import InputError, Seed, floats, generator, instance_of, positive, whole


@dataclass(frozen=True)
class RateDistribution:
    """The exact distribution of D/W, the estimate of one cause's rate.

    It has an atom at 0, where the cause never fails, and a density above 0.
    Probabilities are accurate to 1e-10, absolutely: a smaller tail is only known to be small.

    Parameters
    ----------
    design : Design
        The number of units and the stopping rule.
    rate
        The cause's true rate, in failures per unit time.
    other_rate
        The sum of the rates of all other causes.

    Examples
    --------
    >>> design = hcr.Design.hybrid_type2(n=10, r=8, t=1.2)
    >>> law = hcr.RateDistribution(design, rate=1.0, other_rate=1.3)
    >>> law.cdf([0, 0.97]).round(4)
    array([0.0051, 0.4742])
    """

    design: Design
    rate: float
    other_rate: float = 0.0

    def __post_init__(self) -> None:
        instance_of("design", self.design, Design)
        for name in "rate", "other_rate":
            object.__setattr__(self, name, positive(name, getattr(self, name), or_zero=True))
        if self.rate + self.other_rate == 0:
            raise InputError("rate and other_rate are both 0, so no unit can ever fail.")

    def cdf(self, x: ArrayLike) -> Any:
        """P(estimate <= x). ``cdf(0)`` is the chance that the cause never fails."""
        x = floats("x", x)
        points, place = np.unique(x, return_inverse=True)
        values = law.cdf(self.design, points, self.rate, self.other_rate)
        # Rounding must not make a flat stretch fall.
        values = np.maximum.accumulate(values)[place].reshape(x.shape)
        return np.select([x < 0, x == np.inf, np.isnan(x)], [0, 1, np.nan], values)[()]

    def sf(self, x: ArrayLike) -> Any:
        """P(estimate > x)."""
        return 1 - self.cdf(x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density above 0. It integrates to ``1 - cdf(0)``."""
        x = floats("x", x)
        values = law.pdf(self.design, x, self.rate, self.other_rate)
        return np.select([x == np.inf, np.isnan(x)], [0, np.nan], values)[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The x at which the CDF reaches q: 0 within the atom, and NaN outside [0, 1]."""
        q = floats("q", q)
        atom = self.cdf(0)
        result = np.select([(q >= 0) & (q <= atom), q == 1], [0, np.inf], np.nan)
        if (inside := (q > atom) & (q < 1)).any():

            def excess(log_ratio: Any, target: Any) -> Any:
                x = self.rate * np.exp(log_ratio)
                return law.cdf(self.design, x, self.rate, self.other_rate) - target

            from scipy.optimize import elementwise  # slow to load, and seldom needed

            args = (q[inside],)
            bracket = elementwise.bracket_root(excess, -1.0, 1.0, args=args, maxiter=7)
            root = elementwise.find_root(
                excess, bracket.bracket, args=args, tolerances={"xatol": 1e-14}
            )
            # Only a q within rounding of 1 cannot be bracketed.
            result[inside] = np.where(bracket.success, self.rate * np.exp(root.x), np.inf)
        return result[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Estimates from simulated tests."""
        shape = [] if size is None else [whole("size", side) for side in np.ravel(size)]
        rates = np.broadcast_to([self.rate, self.other_rate], (math.prod(shape), 2))
        counts, total_time = draw_statistics(self.design, rates, generator(rng))
        return (counts[:, 0] / total_time).reshape(shape)[()]

    def mean(self) -> float:
        """The mean. It is infinite if one failure can end the time on test."""
        return law.moment(self.design, self.rate, self.other_rate, order=1)

    def var(self) -> float:
        """The variance. It is infinite if two failures can end the time on test."""
        second = law.moment(self.design, self.rate, self.other_rate, order=2)
        return second if math.isinf(second) else second - self.mean() ** 2

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())
