"""A horizon's line in the conclusions. It names what it assumes, so it can be quoted."""

import math

from hcrlib._core.validate import is_unknown, joined
from hcrlib._lifetimes.weibull.model import ESTIMATED, FAR, FROM_ONE, GIVEN
from hcrlib._report import phrases
from hcrlib._report.analyze.findings import Row
from hcrlib._report.forecast.findings import Outlook
from hcrlib._report.layout import Item


def horizon_items(found: Outlook) -> list[Item]:
    return [_Line(found, forecast).item() for forecast in found.data["forecasts"]]


def expected(count: float) -> str:
    """An expected count, to no more digits than a forecast deserves."""
    if count >= 9.95:
        return f"{count:,.0f}"
    if count >= 0.095:
        return f"{count:.1f}"
    return f"{count:.2f}" if count >= 0.01 else "under 0.01"


class _Line:
    """Each method gives one part of the line, as sentences, or none."""

    def __init__(self, found: Outlook, forecast: Row) -> None:
        self._forecast = forecast
        self._models = found.data["causes"]
        self._side = found.data["side"]
        self._in_service = found.data["in_service"]
        self._unit = phrases.time_unit(found.fit.test)
        self._oldest = f"{found.fit._fitted.likelihood.oldest:,.7g}{self._unit}"
        self._shapeless = self._names(FROM_ONE)

    def item(self) -> Item:
        doubts, reach = self._doubts(), self._reach()
        rounding = self._rounding()
        sentences = [*doubts, self._total(), *reach, *rounding, *self._trials(), *self._by_cause()]
        return Item(self._name(), sentences, warns=bool(doubts or reach) or self._shaky())

    def _name(self) -> str:
        horizon, unit = self._forecast["horizon"], self._unit
        if not unit:
            return f"Within a horizon of {horizon:,.7g}"
        if horizon == 1 and len(unit) > 3:  # a short one, such as ms, is no plural
            unit = unit.removesuffix("s")
        return f"Within {horizon:,.7g} more{unit}"

    def _names(self, basis: str) -> list[str]:
        return [phrases.cause_name(row["cause"]) for row in self._models if row["basis"] == basis]

    def _doubts(self) -> list[str]:
        rejections = []
        for row in self._models:
            if not row["rejected"]:
                continue
            model = "the shape given" if row["basis"] == GIVEN else "a Weibull model"
            cause = f" for {phrases.cause_name(row['cause'])}" if len(self._models) > 1 else ""
            p_value = row["weibull_check"]["p_value"]
            why = "the risk falls too fast" if math.isnan(p_value) else phrases.p_value(p_value)
            rejections.append(f"{model}{cause} ({why})")
        if not rejections:
            return []
        return [f"Do not rely on this forecast: the data reject {joined(rejections)}."]

    def _total(self) -> str:
        total = self._forecast["all_causes"]
        units = f"the {phrases.counted(self._in_service, 'unit')} in service"
        if self._shapeless:  # the estimate would need a constant rate, which is not assumed
            return f"{self._assumption()}, {self._bounds(total)} of {units} will fail."
        return f"{self._assumption()}, expect {self._failures(total)} among {units}."

    def _assumption(self) -> str:
        estimated, given = self._names(ESTIMATED), self._names(GIVEN)
        if not (estimated or given):
            return f"For any Weibull shape from 1 up {phrases.FROM_ONE_MEANS}"
        if not (estimated or self._shapeless):
            return phrases.given_shapes({row["shape"] for row in self._models})
        provisos = []
        if given:
            provisos.append(f"the shape given for {joined(given)}")
        if self._shapeless:
            names = joined(self._shapeless)
            provisos.append(f"any shape from 1 up for {names} {phrases.FROM_ONE_MEANS}")
        model = "Under a Weibull model" + " for each cause" * (len(self._models) > 1)
        return f"{model}, with {' and '.join(provisos)}" if provisos else model

    def _bounds(self, figures: Row) -> str:
        low, high = figures["interval"]
        if self._side == "two-sided":
            return f"{low:,} to {high:,}"
        return f"at most {high:,}" if self._side == "upper" else f"at least {low:,}"

    def _failures(self, figures: Row) -> str:
        """An estimate of 0, from no failure at all, is not worth giving."""
        if not figures["estimate"]:
            return f"{self._bounds(figures)} failures"
        return f"{expected(figures['estimate'])} failures ({self._bounds(figures)})"

    def _reach(self) -> list[str]:
        if not (far := self._forecast["units_far_past_data"]):
            return []
        return [
            f"This is an extrapolation: it takes {phrases.counted(far, 'unit')} to more than {FAR} "
            f"times the longest time seen, {self._oldest}."
        ]

    def _rounding(self) -> list[str]:
        if (otherwise := self._forecast["estimate_if_rounded"]) is None:
            return []
        instead = "" if self._shapeless else f" If so, expect about {expected(otherwise)} instead."
        return [
            f"Tied times may have been rounded up.{instead} The bounds allow for both readings."
        ]

    def _shaky(self) -> bool:
        """Whether rounding could change the estimate by more than a tenth."""
        estimate = self._forecast["all_causes"]["estimate"]
        otherwise = self._forecast["estimate_if_rounded"]
        return otherwise is not None and not math.isclose(otherwise, estimate, rel_tol=0.1)

    def _trials(self) -> list[str]:
        if not self._shapeless:
            return []
        subject = f" for {joined(self._shapeless)}" if len(self._models) > 1 else ""
        opening = f"The data do not show a shape{subject}"
        if not self._forecast["trial_shapes"]:
            return [f"{opening}. If you know it, give it with --shape."]
        passing = phrases.counted(self._forecast["units_past_data"], "unit")
        answers = [
            f"with shape {trial['shape']:g}{' (a constant rate)' * (trial['shape'] == 1)}, "
            f"expect {self._failures(trial)}"
            for trial in self._forecast["trial_shapes"]
        ]
        return [
            f"{opening}, so they cannot rule out the sudden wear-out of the {passing} that will "
            f"pass the longest time seen, {self._oldest}.",
            f"If you know the shape, give it with --shape: {'; '.join(answers)}.",
        ]

    def _by_cause(self) -> list[str]:
        if len(self._models) == 1:
            return []
        sentences = []
        for model, row in zip(self._models, self._forecast["causes"], strict=True):
            known = model["basis"] != FROM_ONE
            count = self._failures(row) if known else f"{self._bounds(row)} failures"
            sentences.append(f"From {phrases.cause_name(row['cause'])}, {count}.")
        if any(is_unknown(row["cause"]) and row["failures"] for row in self._models):
            sentences.append("Failures of unknown cause may belong to any of the others.")
        return sentences
