"""The exact law of D/W: `RateDistribution`, and below it the same batched over rates and points.

Every scheme is a signed sum of the law H(r, t) under the stopping time max(Z_r, t). Outcomes
with few failures are summed exactly (`spline`); the rest come from one integral (`fourier`).
Those modules measure time in mean lives, so they see only theta = total rate * t, the
cause's share of the total rate, and x / total rate.

book/likelihood.ipynb: the chance of no failure, `atom`.
book/distribution.ipynb: the paper's theorem, `exact-law`.
book/computing.ipynb: the signed sum, `six-schemes`, and the `moments`.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hcrlib._core import fourier, spline
from hcrlib._core.design import Design, law_terms, most_failures, stop_times
from hcrlib._core.numerics import at_least
from hcrlib._core.simulate import draw_statistics
from hcrlib._core.validate import (
    Floats,
    InputError,
    Seed,
    floats,
    generator,
    instance_of,
    positive,
    whole,
)

# Beyond this range t is as good as 0, or as infinity: 100,000 * exp(-60) < 1e-21.
_THETA_RANGE = (1e-30, 60.0)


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
        values = cdf(self.design, points, self.rate, self.other_rate)
        # Rounding must not make a flat stretch fall.
        values = np.maximum.accumulate(values)[place].reshape(x.shape)
        return np.select([x < 0, x == np.inf, np.isnan(x)], [0, 1, np.nan], values)[()]

    def sf(self, x: ArrayLike) -> Any:
        """P(estimate > x)."""
        return 1 - self.cdf(x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density above 0. It integrates to ``1 - cdf(0)``."""
        x = floats("x", x)
        values = pdf(self.design, x, self.rate, self.other_rate)
        return np.select([x == np.inf, np.isnan(x)], [0, np.nan], values)[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The x at which the CDF reaches q: 0 within the atom, and NaN outside [0, 1]."""
        q = floats("q", q)
        atom = self.cdf(0)
        result = np.select([(q >= 0) & (q <= atom), q == 1], [0, np.inf], np.nan)
        if (inside := (q > atom) & (q < 1)).any():

            def excess(log_ratio: Any, target: Any) -> Any:
                x = self.rate * np.exp(log_ratio)
                return cdf(self.design, x, self.rate, self.other_rate) - target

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
        return moment(self.design, self.rate, self.other_rate, order=1)

    def var(self) -> float:
        """The variance. It is infinite if two failures can end the time on test."""
        second = moment(self.design, self.rate, self.other_rate, order=2)
        return second if math.isinf(second) else second - self.mean() ** 2

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())


def factorial_moment(
    n: int,
    r: int,
    theta: ArrayLike,
    loss: ArrayLike,
    order: int,
    inverse_keep: ArrayLike | None = None,
) -> Floats:
    """E[M (M-1) ... (M-order+1) keep^M], where M = max(J, r) and keep = 1 - loss.

    J, the number of failures by time t, is Binomial(n, 1 - exp(-theta)).
    `inverse_keep` is 1/keep, for callers whose loss is too near 1 to subtract accurately.
    """
    keep = np.subtract(1.0, loss) if inverse_keep is None else np.divide(1.0, inverse_keep)
    survive, fail = np.exp(np.negative(theta)), -np.expm1(np.negative(theta))
    extended = math.perm(r, order) * keep**r * at_least(n - r + 1, n, survive)
    # Weighting by keep^J turns one binomial into another.
    kept = fail * keep
    norm = np.maximum(kept + survive, 1e-300)
    power = np.where(
        norm > 0.5, special.xlog1py(n - order, -fail * loss), (n - order) * np.log(norm)
    )
    on_time = math.perm(n, order) * kept**order * np.exp(power)
    return extended + on_time * at_least(r - order, n - order, kept / norm)


def atom(design: Design, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """P(D = 0)."""
    total = np.add(rate, other_rate)
    terms = (
        sign * factorial_moment(design.n, r, total * t, rate / total, order=0)
        for sign, r, t in law_terms(design)
    )
    return np.clip(sum(terms), 0, 1)


def cdf(design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """P(D/W <= x), for x >= 0."""
    continuous = _continuous_part(design, x, rate, other_rate, density=False)
    return np.minimum(atom(design, rate, other_rate) + continuous, 1)


def pdf(design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike) -> Floats:
    """The derivative of `cdf`, for x > 0."""
    return _continuous_part(design, x, rate, other_rate, density=True) / np.add(rate, other_rate)


def _continuous_part(
    design: Design, x: ArrayLike, rate: ArrayLike, other_rate: ArrayLike, density: bool
) -> Floats:
    x, rate, total = np.broadcast_arrays(x, rate, np.add(rate, other_rate))
    result = np.zeros(x.shape)
    needed = (x > 0) & (rate > 0)
    total = total[needed]
    share = np.maximum(rate[needed] / total, 1e-100)
    with np.errstate(over="ignore"):
        point = np.clip(x[needed] / total, 1e-100, 1e100)
    for sign, r, t in law_terms(design):
        theta = np.clip(total * t, *_THETA_RANGE)
        for part in spline.few_failures, fourier.many_failures:
            result[needed] += sign * part(design.n, r, theta, share, point, density)
    return np.maximum(result, 0)


def expected_failures(design: Design, total_rate: float) -> float:
    """The mean number of failures from all causes together."""
    return sum(
        sign * float(factorial_moment(design.n, r, total_rate * t, 0.0, order=1))
        for sign, r, t in law_terms(design)
    )


def expected_duration(design: Design, total_rate: float) -> float:
    """The mean stopping time."""

    def term(r: int, t: float) -> float:
        # The wait for failure i + 1 extends the test if at most i came by t.
        i = np.arange(r)
        pending = special.betainc(design.n - i, i + 1, math.exp(-total_rate * t))
        return t + float(np.sum(pending / (design.n - i))) / total_rate

    return math.fsum(sign * term(r, t) for sign, r, t in law_terms(design))


def duration_quantile(design: Design, total_rate: float, quantile: float) -> float:
    """A quantile of the stopping time. It passes through max and min: their events are nested."""
    i = np.arange(1, max(term.r for term in law_terms(design)) + 1)
    times = -np.log1p(-special.betaincinv(i, design.n - i + 1, quantile)) / total_rate
    return float(stop_times(design, times))


def moment(design: Design, rate: float, other_rate: float, order: int) -> float:
    """E[(D/W)^order] for order 1 or 2, from 1/W^k = integral of s^(k-1) exp(-sW) ds."""
    if rate == 0:
        return 0.0
    if most_failures(design) <= order:  # W has density like w^(failures - 1) near 0
        return math.inf
    total = rate + other_rate
    share, step = rate / total, 0.2
    typical_time = expected_failures(design, total)  # E[W] in mean lives, by Wald's identity
    s = np.exp(np.arange(-40, 55, step)) / typical_time
    # E[D^order exp(-sW)], using D^2 = D + D(D - 1)
    weighted = sum(
        sign * share**k * factorial_moment(design.n, r, total * t * (1 + s), s / (1 + s), k, 1 + s)
        for sign, r, t in law_terms(design)
        for k in range(1, order + 1)
    )
    return float(step * np.sum(s**order * weighted)) * total**order
