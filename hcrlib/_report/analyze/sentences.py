"""A cause's line in the conclusions. Each sentence names what it assumes, so it can be quoted."""

import math
from collections.abc import Iterable

import numpy as np

from hcrlib._core.fit import is_rare
from hcrlib._core.lifetest import LifeTest
from hcrlib._core.validate import joined
from hcrlib._lifetimes.rate_check import ALARM
from hcrlib._lifetimes.weibull.model import ESTIMATED, FAR, FROM_ONE, GIVEN
from hcrlib._report import phrases
from hcrlib._report.analyze.basis import CONSTANT_RATE, NO_MODEL, REJECTED
from hcrlib._report.analyze.findings import Findings
from hcrlib._report.layout import Item, number

_FEW_FAILURES = 10


def conclusion_items(found: Findings, per: float = 1) -> list[Item]:
    """A line for each cause, and one for all causes if there are several."""
    causes = len(found.data["causes"])
    return [_Line(found, per, position).item() for position in range(causes + (causes > 1))]


class _Line:
    """Each method gives one part of the line, as sentences, or none."""

    def __init__(self, found: Findings, per: float, position: int) -> None:
        self._found = found
        self._per = per
        self._causes = found.data["causes"]
        self._is_total = position == len(self._causes)
        self._row = found.data["all_causes"] if self._is_total else self._causes[position]
        self._conclusion = found.conclusions[position]
        self._basis = self._row["conclusion"]["basis"]
        self._unit = phrases.time_unit(found.test)
        self._two_sided = found.data["side"] == "two-sided"
        self._has_competitors = len(self._causes) > 1 and not self._is_total
        # The rows of the causes that this line speaks for.
        self._members = self._causes if self._is_total else [self._row]

    def item(self) -> Item:
        doubts = self._doubts()
        sentences = [
            f"{phrases.counted(self._row['failures'], 'failure')}.",
            *doubts,
            *self._figures(),
            *self._limits(),
            *self._shape(),
            *self._incidence(),
            *self._rate(),
        ]
        return Item(phrases.cause_name(self._row["cause"]), sentences, warns=bool(doubts))

    def _doubts(self) -> list[str]:
        """Where the data contradict the model that would have been used, or the user's own."""
        if self._is_total:
            doubted = [
                position
                for position, row in enumerate(self._causes)
                if row["conclusion"]["basis"] == NO_MODEL
                or row["weibull_check"]["p_value"] <= ALARM
            ]
            return [f"The data reject the model for {self._names(doubted)}."] if doubted else []
        p_value = self._row["weibull_check"]["p_value"]
        if self._basis == GIVEN and p_value <= ALARM:
            return [f"The data reject the shape given ({phrases.p_value(p_value)})."]
        if self._basis != NO_MODEL:
            return []
        if math.isnan(p_value):
            return ["Over the ages watched, the risk falls too fast for any Weibull model."]
        return [
            f"The data reject a Weibull model ({phrases.p_value(p_value)}), and with it a "
            "constant rate."
        ]

    def _figures(self) -> list[str]:
        stated = self._row["conclusion"]
        both = self._two_sided and self._row["failures"] > 0
        parts = [
            f"{phrases.life_name(entry['fraction'])} "
            f"{phrases.amount(phrases.unpacked(entry), self._unit, both)}"
            for entry in stated["lives"]
        ]
        if parts and self._row["dead_on_arrival"]:
            parts[-1] += ", among units that work at first"
        for entry in stated["reliability"]:
            figures = phrases.unpacked(entry)
            value = "is not known" if np.isnan(figures).all() else phrases.chance(figures)
            parts.append(f"reliability at {self._age(entry['time'])} {value}")
        if not parts:
            return []
        alone = ", for this cause alone" if self._has_competitors else ""
        if alone and self._basis == NO_MODEL:  # this much is assumed even so
            alone += " (if the causes are independent)"
        return [f"{self._assumption()}{alone}, {'; '.join(parts)}."]

    def _assumption(self) -> str:
        if self._basis == CONSTANT_RATE:
            return "If every rate is constant" if self._is_total else "If the rate is constant"
        if self._basis == NO_MODEL:
            return "With no model"
        if self._basis == FROM_ONE:
            return self._from_one()
        if self._basis == ESTIMATED:
            return "Under a Weibull model for each" if self._is_total else "Under a Weibull model"
        return phrases.given_shapes({row["weibull"]["shape"] for row in self._members})

    def _from_one(self) -> str:
        names = self._names(self._conclusion.from_one)
        if len(self._conclusion.from_one) == len(self._members):
            return f"For any Weibull shape from 1 up {phrases.FROM_ONE_MEANS}"
        return (
            f"Under a Weibull model for each, with any shape from 1 up for {names} "
            f"{phrases.FROM_ONE_MEANS}"
        )

    def _limits(self) -> list[str]:
        """What the figures leave out, or reach beyond."""
        if self._found.weibull is None:
            return []
        likelihood, sentences = self._found.weibull._fitted.likelihood, []
        if dead := self._row["dead_on_arrival"]:
            sentences.append(
                f"Failures at time 0 are taken as dead on arrival ({dead:,}), and count in the "
                "reliability."
            )
        if too_few := self._conclusion.too_few:
            sentences.append(f"Too few failures leave the shape open for {self._names(too_few)}.")
        if self._conclusion.allows_for_rounding:
            sentences.append("The bounds allow for tied times having been rounded up.")
        oldest = self._seen_age(likelihood.oldest)
        if self._basis == NO_MODEL:
            sentences.append(self._no_model_limits(likelihood.youngest, oldest))
        elif self._basis == FROM_ONE and not self._is_total:
            sentences.append(
                f"{self._why_no_shape()}, so no life past {oldest} can be assured unless a shape "
                "is given (--shape)."
            )
        elif self._farthest_age() > FAR * likelihood.oldest:
            sentences.append(f"This is an extrapolation, far past the longest time seen, {oldest}.")
        elif self._nearest_age() < likelihood.youngest:
            youngest = self._seen_age(likelihood.youngest)
            sentences.append(f"This is an extrapolation: no unit was watched before {youngest}.")
        return sentences

    def _no_model_limits(self, youngest: float, oldest: str) -> str:
        test = self._found.test
        if youngest > 0:
            age = self._seen_age(youngest)
            return f"No unit was watched before {age}, so there is no lower bound."
        if isinstance(test, LifeTest) and not test.censored:
            return f"All {test.n:,} units had failed by {oldest}, and nothing is said past that."
        return f"Nothing is said past the longest time seen, {oldest}."

    def _why_no_shape(self) -> str:
        failures = self._row["failures"] - self._row["dead_on_arrival"]
        if failures == 1:
            return "One failure cannot show a shape"
        return f"{'These failures do not show' if failures else 'Nothing shows'} a shape"

    def _ages_spoken_of(self) -> list[float]:
        stated = self._row["conclusion"]
        ages = [entry["time"] for entry in stated["reliability"]]
        for entry in stated["lives"]:
            estimate, low, _ = phrases.unpacked(entry)
            ages.append(low if math.isnan(estimate) else estimate)
        return [age for age in ages if not math.isnan(age)]

    def _farthest_age(self) -> float:
        return max(self._ages_spoken_of(), default=0)

    def _nearest_age(self) -> float:
        return min(self._ages_spoken_of(), default=math.inf)

    def _shape(self) -> list[str]:
        if self._is_total:
            return []
        if self._basis == GIVEN:
            free = self._row["check"]["weibull_shape"]
            shown = self._row["failures"] > 1 and free > 0
            return [f"The data alone give a shape of {free:.3g}."] if shown else []
        if self._basis != ESTIMATED:
            return []
        _, low, high = self._conclusion.shape
        rejected = self._row["verdict"] == REJECTED
        if low <= 1 <= high:
            trend = "" if rejected else ": the risk may rise or fall with age"
        else:
            trend = f": the risk {'rises' if low > 1 else 'falls'} with age"
        name = "Shape" if self._two_sided else "Shape, with two-sided bounds,"
        return [f"{name} {phrases.amount(self._conclusion.shape)}{trend}."]

    def _incidence(self) -> list[str]:
        """With no competitor it would only repeat the reliability."""
        parts = [
            f"by {self._age(entry['time'])} {phrases.chance(phrases.unpacked(entry))}"
            for entry in self._row["incidence"]
            if not math.isnan(entry["estimate"])
        ]
        if not (parts and self._has_competitors and self._found.weibull):
            return []
        youngest = self._found.weibull._fitted.likelihood.youngest
        among = f", among units that reach {self._seen_age(youngest)}" if youngest else ""
        return [
            f"With every cause acting and no model{among}, its cumulative incidence "
            f"{'; '.join(parts)}."
        ]

    def _rate(self) -> list[str]:
        if self._row["verdict"] == REJECTED:
            return self._rejection()
        given = [row["weibull"]["shape"] for row in self._members if row["verdict"] == GIVEN]
        if set(given) - {1}:
            return []
        subject = "every rate is" if self._is_total else "the rate is"
        if self._found.data["side"] == "lower" and not self._row["failures"]:
            return [f"Even if {subject} constant, it has no lower bound above 0."]
        low, high = self._row["rate_interval"]
        remark = ", by the exact interval" if self._found.test.design else ""
        all_failures = self._found.data["all_causes"]["failures"]
        if self._found.test.design and is_rare(self._row["failures"], all_failures):
            low, high = self._row["intervals"]["guaranteed"]
            remark = ", by the guaranteed interval, since the cause is rare"
        rates = np.array([self._row["rate"], low, high])
        with np.errstate(divide="ignore"):
            mean_lives = 1 / rates[[0, 2, 1]]
        rate = phrases.amount(self._per * rates, phrases.rate_unit(self._found.test, self._per))
        mean_life = phrases.amount(mean_lives, self._unit)
        figures = f"rate {rate} and mean life (MTBF) {mean_life}"
        sentences = [f"If {subject} constant, {figures}{remark}."]
        if any(row["verdict"] == REJECTED for row in self._members):
            sentences.insert(0, "With this many causes checked, a rejected rate could be chance.")
        if high := self._row.get("high_with_unknown"):
            reach = number(self._per * high)
            sentences.append(f"With the unknown causes, that rate could reach {reach}.")
        return sentences

    def _rejection(self) -> list[str]:
        if self._is_total:
            return ["The data reject constant rates, so there is no one mean life (MTBF)."]
        if self._basis == NO_MODEL:  # already said
            return []
        p_value = np.fmin(self._row["check"]["p_value"], self._row["check"]["ks_p_value"])
        evidence = phrases.p_value(p_value)
        if self._row["check"]["method"] == "asymptotic" and self._row["failures"] < _FEW_FAILURES:
            evidence = f"roughly, {evidence}"
        # With few failures the asymptotic test can reject a shape that the bounds still allow.
        if self._conclusion.shape and self._conclusion.shape[1] <= 1 <= self._conclusion.shape[2]:
            return [f"A constant rate is in doubt ({evidence})."]
        return [f"The data reject a constant rate ({evidence})."]

    def _names(self, positions: Iterable[int]) -> str:
        return joined([phrases.cause_name(self._causes[i]["cause"]) for i in positions])

    def _age(self, age: float) -> str:
        """One that the user asked about, in full."""
        return f"{age:,.10g}{self._unit}"

    def _seen_age(self, age: float) -> str:
        return self._age(round(age) if age >= 1000 else float(f"{age:.4g}"))
