"""A Weibull fit, and its answers as tables."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hcrlib._core.lifetest import LifeTest, entry_ages, require_test
from hcrlib._core.validate import (
    Floats,
    InputError,
    Seed,
    generator,
    one_of,
    positive,
    printable,
    probability,
    tail_levels,
    with_all_causes,
)
from hcrlib._lifetimes.forecast.fleet import Fleet
from hcrlib._lifetimes.forecast.forecaster import Forecaster
from hcrlib._lifetimes.likelihood import Evidence, Likelihood, no_fit_note, profile
from hcrlib._lifetimes.rounding import Ties
from hcrlib._lifetimes.weibull.curves import End
from hcrlib._lifetimes.weibull.estimated import EstimatedShape
from hcrlib._lifetimes.weibull.model import (
    ESTIMATED,
    FAR,
    FROM_ONE,
    GIVEN,
    Assumption,
    Model,
    named,
    with_infinities,
)
from hcrlib._lifetimes.weibull_check import check_weibull

_METHODS = ("likelihood", "small-sample")


class WeibullFit:
    """A Weibull hazard for each cause, from `fit_weibull`.

    Cause c has cumulative hazard (time / scale) ** shape. Shape 1 is the exponential model.
    A failure at time 0 is taken as dead on arrival. It is left out of the parameters and the lives,
    which are for units that work at first, and counted in `reliability`.

    Attributes
    ----------
    test : LifeTest
        The data.
    parameters : pandas.DataFrame
        ``shape``, ``scale`` and ``log_likelihood`` by cause; NaN where there is no maximum.
    notes : list of str
        Why a cause has no fit, and what `without` assumed.
    """

    def __init__(self, test: LifeTest, shape: float | Mapping[Any, float] | None = None) -> None:
        self.test = require_test(test)
        self.notes: list[str] = []
        self._given = given_shapes(shape, test.failures.index.tolist())
        self._given_in_order = [self._given.get(cause) for cause in test.failures.index]
        self._likelihood = Likelihood(test)
        self._unrounded: dict[float, Likelihood | None] = {}
        self._assumptions: list[Assumption] = []
        self._designed_out: list[str] = []
        self._test_in_service = test  # `without` censors failed units, which are not in service
        self._models: dict[tuple[float, str], Model] = {}
        rows = []
        for cause, evidence in zip(test.failures.index, self._likelihood.causes, strict=True):
            self._assumptions.append(_assumption(evidence, self._given.get(cause)))
            rows.append(self._parameters(evidence, self._given.get(cause, evidence.shape)))
            if cause not in self._given and (note := no_fit_note(cause, evidence)):
                self.notes.append(note)
        columns = ["shape", "scale", "log_likelihood"]
        self.parameters = pd.DataFrame(rows, test.failures.index, columns, dtype=float)

    def __repr__(self) -> str:
        table = self.parameters.rename(printable).to_string(float_format="{:.5g}".format)
        return "\n".join([table, *map(printable, self.notes)])

    @with_infinities
    def interval(self, level: float = 0.95, method: str = "likelihood") -> pd.DataFrame:
        """The columns ``shape_low``, ``shape_high``, ``scale_low`` and ``scale_high``.

        "likelihood", by the profile, is too short when failures are few. "small-sample" takes the
        outer ends of that and the conditional interval; one failure gives it only ``shape_high``.
        """
        curves = model_of(self, level, "two-sided", method).curves
        rows = []
        for cause, curve, evidence in zip(
            self.parameters.index, curves, self._likelihood.causes, strict=True
        ):
            if cause not in self._given and evidence.no_fit:
                rows.append([np.nan] * 4)
                continue
            one_failure = cause not in self._given and evidence.failures == 1
            if one_failure:  # the conditional density then has no finite integral
                curve = EstimatedShape(
                    self._likelihood, evidence, tail_of(level), conditional=False
                )
            shapes = curve.shape_bounds()
            # The scale is the age at which the cumulative hazard is 1, and so y is 0.
            log_scales = [curve.x_at(0.0, end) for end in (End.WORST, End.BEST)]
            scales = self._likelihood.oldest * np.exp(log_scales)
            if one_failure and method == "small-sample":
                rows.append([0.0, shapes[1], 0.0, np.inf])
            else:
                rows.append([*shapes, *scales])
        columns = ["shape_low", "shape_high", "scale_low", "scale_high"]
        return pd.DataFrame(rows, self.parameters.index, columns, dtype=float)

    def life(
        self,
        fraction: float,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "small-sample",
    ) -> pd.DataFrame:
        """The age by which ``fraction`` of units fail (0.1 for B10), laid out as `Fit.mean_life`.

        The methods are those of `interval`. A cause with a known shape gets "guaranteed" bounds.
        One with fewer than two failures, or no fit, gets "shape from 1": the worst of those bounds
        over every Weibull shape from 1 up. Its estimate is that of a constant rate.
        ``attrs["notes"]`` says so, and flags an extrapolation. At a one-sided level under 0.5, the
        bound for a sum of causes is cautious, and stops near the estimate.
        """
        fraction = probability("fraction", fraction)
        lives = model_of(self, level, side, method).lives(fraction)
        estimate, low, _ = lives.T
        ages_spoken_of = np.where(np.isfinite(estimate), estimate, low)
        return self._table(lives, side, method, np.inf, ages_spoken_of)

    def reliability(
        self,
        time: float,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "small-sample",
    ) -> pd.DataFrame:
        """The chance of surviving to ``time``, with the options and layout of `life`."""
        time = positive("time", time, or_zero=True)
        chances = model_of(self, level, side, method).reliability(time)
        return self._table(chances, side, method, 1.0, np.full(len(chances), time))

    def forecast(
        self,
        horizon: float,
        level: float = 0.95,
        side: str = "two-sided",
        ages: ArrayLike | None = None,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """How many units in service will fail within ``horizon``, laid out as `Fit.mean_life`.

        ``ages`` has an age for each unit in service; by default, those of the censored units. The
        causes compete, and no unit is replaced. ``estimate`` is the expected count at the fitted
        parameters. ``low`` and ``high`` are a prediction interval for the count itself, simulated
        with the uncertainty of the parameters; its coverage is measured, and not proved.

        ``method`` is "weibull", "shape given" or "shape from 1", which is as in `life` and allows
        any unit that passes the longest observed time to fail. ``attrs["in_service"]`` counts the
        units. ``attrs["notes"]`` has the assumptions, and warns if `check` fails or the horizon
        reaches far past the data.

        Examples
        --------
        >>> fans = hcr.datasets.genfan()
        >>> test = hcr.LifeTest(fans["hours"], fans["status"].map({1: "fan"}))
        >>> hcr.fit_weibull(test).forecast(2000).round(1)
                    estimate  low  high   method
        cause
        fan              4.1  0.0  10.0  weibull
        all causes       4.1  0.0  10.0  weibull
        """
        table = forecaster_of(self, ages).table(horizon, level, side, rng)
        table.attrs["notes"] += [*self._designed_out, *self.check().attrs["notes"]]
        return table

    def check(self, *, rng: Seed = 0) -> pd.DataFrame:
        """Test whether each cause's hazard is Weibull, with its given shape if it has one.

        It needs no design. ``distance`` is the Cramér-von Mises distance between the failures'
        fractions of the exposure and a uniform distribution, and ``p_value`` is simulated.
        Both are NaN with too few failures: under three, where the shape is fitted. Tied times are
        allowed for as rounded. ``attrs["notes"]`` says so, and warns of a p-value of 0.05 or less.

        Examples
        --------
        >>> check = hcr.fit_weibull(hcr.datasets.mice()).check()
        >>> (check["p_value"] > 0.05).to_dict()
        {1: True, 2: True}
        """
        readings = partial(unrounded, self)
        given = pd.Series(self._given_in_order, self.parameters.index, dtype=object)
        return check_weibull(self._likelihood, readings, given, generator(rng))

    def without(self, *causes: Hashable) -> "WeibullFit":
        """The fit as if these causes were designed out, assuming that causes are independent."""
        for cause in causes:
            one_of("cause", cause, self.parameters.index.tolist())
        kept = [cause for cause in self.parameters.index if cause not in causes]
        if not causes or not kept:
            raise InputError("Name at least one cause to design out, and leave at least one.")
        ended = self.test.to_frame()["cause"]
        test = LifeTest(
            self.test.times, ended.where(ended.isin(kept)), labels=kept, entry=entry_ages(self.test)
        )
        fit = WeibullFit(test, {c: shape for c, shape in self._given.items() if c in kept})
        fit._test_in_service = self._test_in_service
        fit._designed_out = self._designed_out + [
            f"Designing out {named(causes)} is assumed to leave the other hazards as they are. "
            "That holds for independent causes, which these data cannot confirm."
        ]
        fit.notes += fit._designed_out
        return fit

    @with_infinities
    def _parameters(self, evidence: Evidence, shape: float) -> list[float]:
        """The shape, and the best scale and the log-likelihood that go with it."""
        if np.isnan(shape):
            return [np.nan] * 3
        if not evidence.failures:
            return [shape, np.inf, 0.0]
        failures, oldest = evidence.failures, self._likelihood.oldest
        log_exposure = self._likelihood.exposure.log(shape)
        scale = oldest * np.exp((log_exposure - np.log(failures)) / shape)
        constant = np.log(failures) - np.log(oldest) - 1
        return [shape, scale, failures * (profile(shape, evidence.mean_x, log_exposure) + constant)]

    def _table(
        self, values: Floats, side: str, method: str, most: float, ages: Floats
    ) -> pd.DataFrame:
        """`most` is the open upper end, and `ages` are those that the rows speak of."""
        labels = {ESTIMATED: method, GIVEN: "guaranteed", FROM_ONE: FROM_ONE}
        methods = [labels[assumption.basis] for assumption in self._assumptions]
        one_curve = len(set(self._assumptions)) == 1
        methods.append(methods[0] if one_curve else method)
        columns = {
            "estimate": values[:, 0],
            "low": 0.0 if side == "upper" else values[:, 1],
            "high": most if side == "lower" else values[:, 2],
            "method": methods,
        }
        table = pd.DataFrame(columns, with_all_causes(self.parameters.index))
        notes = [*self._designed_out, *self._assumption_notes(), *self._extrapolation_notes(ages)]
        table.attrs = {"method": method, "notes": notes}
        return table

    def _causes_with(self, basis: str) -> list[Any]:
        pairs = zip(self.parameters.index, self._assumptions, strict=True)
        return [cause for cause, assumption in pairs if assumption.basis == basis]

    def _assumption_notes(self) -> list[str]:
        notes = []
        if causes := self._causes_with(FROM_ONE):
            notes.append(
                f"No shape can be estimated for {named(causes)}, for want of a fit or of two "
                "failures. The bounds hold for every Weibull shape from 1 up, and can miss if the "
                "risk falls with age. Any estimate is that of a constant rate."
            )
        for cause, evidence in zip(self.parameters.index, self._likelihood.causes, strict=True):
            if cause in causes and evidence.falls_too_fast:
                notes.append(f"Warning: the risk of cause {cause} does seem to fall with age.")
        if self.test.design is None and set(self._given.values()) - {1}:
            notes.append(
                "Bounds at a given shape are guaranteed if the units watched, and the age at which "
                "each was last seen, did not depend on the failures. Replacing failed units breaks "
                "that; the anytime interval, on the times raised to that shape, still holds."
            )
        if dead := sum(evidence.dead_on_arrival for evidence in self._likelihood.causes):
            notes.append(
                f"Failures at time 0 are taken as dead on arrival: {dead:,}. Reliability counts "
                "them. Shapes and lives are for the units that work at first."
            )
        return notes

    def _extrapolation_notes(self, ages: Floats) -> list[str]:
        oldest = self._likelihood.oldest
        # A bound over all shapes from 1 up assumes no one shape, and so extrapolates none.
        has_shape = [assumption.basis != FROM_ONE for assumption in self._assumptions]
        has_shape.append(len(has_shape) > 1 and any(has_shape))
        far = (ages > FAR * oldest) & has_shape
        if not far.any():
            return []
        subject = "all causes" if far[-1] else named(self.parameters.index[far[:-1]])
        return [
            f"The answer for {subject} is an extrapolation, to more than {FAR} times the longest "
            f"observed time ({oldest:.6g}). Its bounds hold only if the shape stays the same."
        ]


def fit_weibull(test: LifeTest, shape: float | Mapping[Any, float] | None = None) -> WeibullFit:
    """Fit a Weibull hazard to each cause, with the other causes as censoring.

    ``shape`` fixes known shapes ("Weibayes"): a number for every cause, or a dict for some. Their
    bounds are proved for the six designs, and where the units watched and their limits do not
    depend on the failures; so not where failed units are replaced.

    Examples
    --------
    >>> hcr.fit_weibull(hcr.datasets.mice()).life(0.1).round(2)
                estimate   low  high        method
    cause
    1               4.23  1.84  5.65  small-sample
    2               0.44  0.01  1.76  small-sample
    all causes      0.44  0.01  1.69  small-sample
    """
    return WeibullFit(test, shape)


def likelihood_of(fit: WeibullFit) -> Likelihood:
    return fit._likelihood


def assumptions_of(fit: WeibullFit) -> list[Assumption]:
    return fit._assumptions


def unrounded(fit: WeibullFit, shift: float = 0.0) -> Likelihood | None:
    """The likelihood with ties spread out, at one of `rounding.SHIFTS`; None if nothing ties."""
    if shift not in fit._unrounded:
        ties = Ties(fit.test, fit._likelihood)
        fit._unrounded[shift] = ties.settled(fit._given_in_order, shift) if ties else None
    return fit._unrounded[shift]


def forecaster_of(fit: WeibullFit, ages: ArrayLike | None = None) -> Forecaster:
    fleet = Fleet.surviving(fit._test_in_service) if ages is None else Fleet.aged(ages)
    causes = fit.parameters.index
    return Forecaster(causes, fit._likelihood, unrounded(fit), fit._assumptions, fleet)


def model_of(fit: WeibullFit, level: float, side: str, method: str = "small-sample") -> Model:
    """The fit's curves at this level. They are kept, since every table asks for them."""
    one_of("method", method, _METHODS)
    tail = tail_of(level, side)
    if (tail, method) not in fit._models:
        conditional = method == "small-sample"
        fit._models[tail, method] = Model(fit._likelihood, fit._assumptions, tail, conditional)
    return fit._models[tail, method]


def tail_of(level: float, side: str = "two-sided") -> float:
    """The chance that a bound may miss."""
    below, above = tail_levels(level, side)
    return float(np.clip(max(below, 1 - above), 1e-15, 1 - 1e-15))


def _assumption(evidence: Evidence, given: float | None) -> Assumption:
    if given is not None:
        return Assumption(GIVEN, float(given))
    if evidence.no_fit or evidence.failures < 2:  # no answer rests on one failure's shape
        return Assumption(FROM_ONE, 1.0)
    return Assumption(ESTIMATED, evidence.shape)


def given_shapes(shape: Any, causes: list[Any]) -> dict[Any, float]:
    """The `shape` argument of `fit_weibull`, checked, as a dict by cause."""
    if not isinstance(shape, Mapping | pd.Series):
        shape = {} if shape is None else dict.fromkeys(causes, shape)
    for cause, value in shape.items():
        one_of("A cause with a given shape", cause, causes)
        if not 0.01 <= positive("shape", value) <= 1000:
            raise InputError(f"shape must lie between 0.01 and 1000; got {value!r}.")
    return dict(shape)
