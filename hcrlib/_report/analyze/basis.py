"""What each cause's lives and reliability rest on, and the figures that follow.

Failing to reject a constant rate does not choose it. So the figures come from the Weibull model,
unless its own check fails, and then from bounds that assume no model.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hcrlib._core.validate import Floats
from hcrlib._lifetimes.likelihood import Likelihood
from hcrlib._lifetimes.no_model import Incidence
from hcrlib._lifetimes.rate_check import ALARM
from hcrlib._lifetimes.risk import Failures, RiskSet
from hcrlib._lifetimes.weibull.model import (
    ESTIMATED,
    FROM_ONE,
    GIVEN,
    Assumption,
    Model,
    weakest_basis,
)
from hcrlib._lifetimes.weibull_fit import (
    WeibullFit,
    assumptions_of,
    likelihood_of,
    model_of,
    tail_of,
    unrounded,
)

NO_MODEL = "no model"
CONSTANT_RATE = "constant rate"

_USELESS = 1000  # a lower bound this many times under its estimate says nothing
_WEAK = 100  # nor does an upper bound this far past the data; a lower one is worth replacing
_FEW_FAILURES = 3  # a shape that rests on no more can spoil the bounds for all causes
_MATERIAL = 0.1  # of a bound's margin: rounding that moves it less is ignored


class Question(NamedTuple):
    """What was asked. `side` refers to the lives and the reliability."""

    fractions: Sequence[float]
    times: Sequence[float]
    level: float
    side: str


class Conclusion(NamedTuple):
    """Figures are rows of (estimate, low, high), with NaN for what is not stated."""

    basis: str
    lives: Floats  # a row for each fraction
    reliability: Floats  # and for each time
    shape: tuple[float, ...] = ()  # where one cause's was estimated; always two-sided
    from_one: tuple[int, ...] = ()  # for all causes: those whose shapes are taken as 1 or more
    allows_for_rounding: bool = False
    too_few: tuple[int, ...] = ()  # for all causes: those whose fits were too loose to use

    def as_dict(self, question: Question) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "lives": listed("fraction", question.fractions, self.lives),
            "reliability": listed("time", question.times, self.reliability),
        }


def listed(key: str, arguments: Sequence[float], figures: Any) -> list[dict[str, Any]]:
    """Rows of (estimate, low, high), in the form of the JSON."""
    return [
        {key: argument, "estimate": float(estimate), "interval": [float(low), float(high)]}
        for argument, (estimate, low, high) in zip(arguments, figures, strict=True)
    ]


def conclude(fit: WeibullFit, p_values: Floats, question: Question) -> list[Conclusion]:
    """One for each cause, given the p-values of its Weibull check; then one for all causes."""
    likelihood, assumptions = likelihood_of(fit), assumptions_of(fit)
    no_model = [
        _weibull_is_rejected(likelihood, code, assumptions[code], p_value)
        for code, p_value in enumerate(p_values)
    ]
    figures = _Figures(fit, assumptions, question)
    causes = [figures.of(code, no_model=rejected) for code, rejected in enumerate(no_model)]
    if len(causes) == 1:
        return [*causes, *causes]
    total = figures.of(None, no_model=any(no_model))
    if total.basis != NO_MODEL and _is_weak(total, likelihood, question):
        total = _firmer_total(total, fit, figures, question)
    return [*causes, total]


def _weibull_is_rejected(
    likelihood: Likelihood, code: int, assumption: Assumption, p_value: float
) -> bool:
    if assumption.basis == GIVEN:  # the user's word stands, and the conclusion warns
        return False
    return p_value <= ALARM or likelihood.causes[code].falls_too_fast


def _is_weak(total: Conclusion, likelihood: Likelihood, question: Question) -> bool:
    """Whether lower bounds were asked for, and no life has one that is of use."""
    estimate, low, _ = total.lives.T
    firm = low > np.fmin(estimate, likelihood.oldest) / _WEAK
    return question.side != "upper" and not firm.any()


def _firmer_total(
    weak: Conclusion, fit: WeibullFit, figures: "_Figures", question: Question
) -> Conclusion:
    """Two or three failures allow a shape near 0, and so a life near 0 for all causes.

    Bounds with no model are the first resort. The second takes those shapes as 1 or more, unless
    the data say that they are less.
    """
    likelihood, assumptions = likelihood_of(fit), list(assumptions_of(fit))
    thin = [
        code
        for code, evidence in enumerate(likelihood.causes)
        if assumptions[code].basis == ESTIMATED and evidence.failures <= _FEW_FAILURES
    ]
    if not thin:
        return weak
    if all(time <= likelihood.oldest for time in question.times):
        total = figures.of(None, no_model=True)
        if not _is_weak(total, likelihood, question):
            return total._replace(too_few=tuple(thin))
    curves = model_of(fit, question.level, question.side).curves
    for code in thin:
        if curves[code].shape_bounds()[1] > 1:
            assumptions[code] = Assumption(FROM_ONE, 1.0)
    total = _Figures(fit, assumptions, question).of(None, no_model=False)
    if _is_weak(total, likelihood, question):
        return weak
    # Only the bounds needed the assumption, so the estimates remain those of the fit.
    for firm, fitted in (total.lives, weak.lives), (total.reliability, weak.reliability):
        outside = (fitted[:, 0] < firm[:, 1]) | (fitted[:, 0] > firm[:, 2])
        firm[:, 0] = np.where(outside, np.nan, fitted[:, 0])
    return total._replace(too_few=tuple(thin))


class _Figures:
    """The answers to one question under these assumptions, for a cause or (None) for all."""

    def __init__(
        self, fit: WeibullFit, assumptions: Sequence[Assumption], question: Question
    ) -> None:
        self._question = question
        self._assumptions = assumptions
        self._fit = fit
        self._recorded = likelihood_of(fit)
        self._unrounded = unrounded(fit)
        self._models: dict[tuple[Likelihood, str], Model] = {}

    def of(self, cause: int | None, no_model: bool) -> Conclusion:
        answer = self._with_no_model if no_model else self._from_model
        figures = answer(self._recorded, cause)
        rounded = self._unrounded is not None and _widen_to(figures, answer(self._unrounded, cause))
        lives, reliability = np.split(figures, [len(self._question.fractions)])
        if self._question.side == "upper":
            lives[:, 1] = np.nan
            reliability[:, 1] *= 0
        if self._question.side == "lower":
            lives[:, 2] = np.nan
            reliability[~np.isnan(reliability[:, 2]), 2] = 1
        lives[~(np.isfinite(lives) & (lives > 0))] = np.nan
        if no_model:
            return Conclusion(NO_MODEL, lives, reliability, allows_for_rounding=rounded)

        codes = range(len(self._assumptions)) if cause is None else [cause]
        bases = {self._assumptions[code].basis for code in codes}
        if bases == {FROM_ONE}:  # the estimate would assume a constant rate
            lives[:, 0] = reliability[:, 0] = np.nan
        if ESTIMATED in bases:
            lives = without_the_useless(lives, self._recorded.oldest)
        basis = weakest_basis(bases)
        from_one = tuple(code for code in codes if self._assumptions[code].basis == FROM_ONE)
        shape = np.empty((1, 0))
        if cause is not None and basis == ESTIMATED:
            shape = self._shape(self._recorded, cause)
            if self._unrounded is not None:
                rounded |= _widen_to(shape, self._shape(self._unrounded, cause))
        return Conclusion(basis, lives, reliability, tuple(shape[0]), from_one, rounded)

    def _shape(self, likelihood: Likelihood, cause: int) -> Floats:
        curve = self._model(likelihood, "two-sided").curves[cause]
        return np.array([[curve.shape, *curve.shape_bounds()]])

    def _model(self, likelihood: Likelihood, side: str) -> Model:
        if likelihood is self._recorded and self._assumptions == assumptions_of(self._fit):
            return model_of(self._fit, self._question.level, side)
        if (likelihood, side) not in self._models:
            assumptions = list(self._assumptions)
            for code, (basis, shape) in enumerate(self._assumptions):
                # Spreading the ties can leave a cause with no fit. Its recorded shape then serves.
                if basis == ESTIMATED and likelihood.causes[code].no_fit:
                    assumptions[code] = Assumption(GIVEN, shape)
            tail = tail_of(self._question.level, side)
            self._models[likelihood, side] = Model(likelihood, assumptions, tail, conditional=True)
        return self._models[likelihood, side]

    def _from_model(self, likelihood: Likelihood, cause: int | None) -> Floats:
        model = self._model(likelihood, self._question.side)
        row = -1 if cause is None else cause
        lives = [model.lives(fraction)[row] for fraction in self._question.fractions]
        return np.array([*lives, *(model.reliability(time)[row] for time in self._question.times)])

    def _with_no_model(self, likelihood: Likelihood, cause: int | None) -> Floats:
        """Other causes count as censoring, as in the Weibull fit. Nothing is said past the data."""
        tail = tail_of(self._question.level, self._question.side)
        risk, levels = likelihood.risk, (tail, 1 - tail)
        failures = risk.failures(cause)
        later = failures.age > 0
        after_zero = Failures(failures.age[later], failures.cause[later], failures.at_risk[later])
        rows = [
            _acting_alone(risk, after_zero).life(fraction, *levels)
            for fraction in self._question.fractions
        ]
        curve = _acting_alone(risk, failures)
        for time in self._question.times:
            failed = curve.estimate(time), curve.high(time, levels[1]), curve.low(time, levels[0])
            rows.append([1 - chance if time <= likelihood.oldest else np.nan for chance in failed])
        figures = np.array(rows)
        if likelihood.youngest > 0:  # any number may have failed before the watching began
            figures[:, :2] = np.nan
        return figures


def _acting_alone(risk: RiskSet, failures: Failures) -> Incidence:
    return Incidence(risk, failures, np.ones(len(failures.age), dtype=bool))


def _widen_to(figures: Floats, unrounded_figures: Floats) -> bool:
    """Take each bound that lies materially further out with the ties spread. Were there any?"""
    estimate, any_moved = figures[:, 0], False
    for column, outwards in (1, -1), (2, 1):
        bound, unrounded_bound = figures[:, column], unrounded_figures[:, column]
        with np.errstate(invalid="ignore"):  # an infinite bound stays where it is
            margin = np.where(np.isfinite(estimate), abs(bound - estimate), _MATERIAL * bound)
            moved = outwards * (unrounded_bound - bound) > _MATERIAL * margin
        bound[moved] = unrounded_bound[moved]
        any_moved |= bool(moved.any())
    return any_moved


def without_the_useless(ages: Floats, oldest: float) -> Floats:
    """Rows of (estimate, low, high) with NaN for the likes of 1e-24, which few failures give."""
    estimate, low, high = np.array(ages, dtype=float).T
    absurd = (estimate > _USELESS * oldest) | (estimate < oldest / _USELESS**3)
    low[low < np.clip(estimate, oldest / _USELESS**2, oldest) / _USELESS] = np.nan
    high[~(high <= np.clip(estimate, oldest, _USELESS * oldest) * _WEAK)] = np.nan
    estimate[absurd] = np.nan
    return np.column_stack([estimate, low, high])
