"""What a comparison says, in order: what was read, the conclusions, then each group by itself."""

import math
from typing import Any

import pandas as pd

from hcrlib._core.lifetest import LifeTest
from hcrlib._core.validate import joined
from hcrlib._lifetimes.groups.compare import RATES, Row
from hcrlib._read.options import flag
from hcrlib._report import phrases
from hcrlib._report.analyze.document import confidence, facts, reading_section, warnings
from hcrlib._report.analyze.findings import Findings
from hcrlib._report.analyze.sentences import conclusion_items
from hcrlib._report.compare.findings import Comparison
from hcrlib._report.layout import Document, Item, Sections
from hcrlib._report.pooling import pooling_warning


def document(found: Comparison) -> Document:
    return Document(answer(found), own_conclusions(found) | evidence(found))


def answer(found: Comparison) -> Sections:
    data, pooled = found.data, found.pooled
    conclusions = [*warnings(pooled, []), *ratio_items(data, phrases.time_unit(pooled))]
    title = f"Conclusions, with {confidence(data['level'], data['side'])}"
    return {**_reading(found), title: conclusions}


def own_conclusions(found: Comparison) -> Sections:
    """What `analyze` or `totals` concludes of each group."""
    data = found.data
    bounds = confidence(data["level"], data["side"])
    return {
        f"{group_name(data['by'], name)} by itself, with {bounds}": _own_items(own)
        for name, own in found.groups.items()
    }


def evidence(found: Comparison) -> Sections:
    data = found.data
    lines = [
        [comparison["group"], row["cause"], *phrases.unpacked(row), f"{row['p_value']:.2g}"]
        for comparison in data["comparisons"]
        for row in [*_if_several(comparison["causes"]), comparison["all_causes"]]
    ]
    table = pd.DataFrame(lines, columns=["group", "cause", "ratio", "low", "high", "p-value"])
    reference = group_name(data["by"], data["reference"])
    sections: Sections = {f"Ratios to {reference}, each taken by itself": table}
    if data["notes"]:
        sections["Notes"] = [Item("", [note]) for note in data["notes"]]
    return sections


def _if_several(causes: list) -> list:
    return causes if len(causes) > 1 else []


def _reading(found: Comparison) -> Sections:
    """As for a summary, with the groups before the options that pin the reading."""
    by, reference = found.data["by"], found.data["reference"]
    ((title, items),) = reading_section(found.pooled).items()
    *account, pinned = (item for item in items if isinstance(item, Item))
    names = joined(list(map(repr, found.groups)), most=12)
    groups = Item("", [f"The groups are from {by!r}: {names}. The reference is {reference!r}."])
    flags = " ".join([flag("by", by), flag("against", reference), pinned.command])
    return {title: [*account, groups, pinned._replace(command=flags)]}


def _own_items(own: Findings) -> list[Item]:
    items, reading = [Item("", facts(own.test).splitlines())], own.test._reading
    assert reading is not None
    if splits := own.data["groups_pooled"]:
        sentences, command = pooling_warning(splits, reading)
        items.append(Item("", sentences, warns=True, command=command))
    verb = "analyze" if isinstance(own.test, LifeTest) else "totals"
    in_full = f"hcrlib {verb} {reading.file} {reading.flags}"
    return [*items, *conclusion_items(own), Item("", ["To analyse it further:"], command=in_full)]


_SMALLEST_P = 1e-50  # below it the p-value is only a bound


def group_name(by: str, value: str) -> str:
    """A value such as 80 or B needs its column to be understood."""
    speaks_for_itself = sum(map(str.isalpha, value)) > 1
    return value if speaks_for_itself else f"{by} {value}"


def ratio_items(data: dict[str, Any], time_unit: str) -> list[Item]:
    """For each group all causes together, then each cause if there are several."""
    items = []
    for comparison in data["comparisons"]:
        words = _Words(data, comparison["group"], time_unit)
        total, causes = comparison["all_causes"], comparison["causes"]
        seen = [row for row in causes if row["failures"] or row["reference_failures"]]
        for row in [total, *seen] if len(seen) > 1 else [total]:
            name = f"{words.group} against {words.reference}"
            if len(causes) > 1:
                name += f", {phrases.cause_name(row['cause'])}"
            items.append(Item(name, words.about(row), warns=row["drift"] is not None))
    return [*items, Item("", _assumptions(data))]


def _assumptions(data: dict[str, Any]) -> list[str]:
    if data["method"] == RATES:
        sentences = ["These ratios assume constant rates, which totals cannot check."]
    else:
        sentences = ["Each ratio is assumed to be the same at all ages. No shape is assumed."]
    if len(data["comparisons"]) > 1 or len(data["comparisons"][0]["causes"]) > 1:
        sentences.append(
            "The verdicts allow for the number of comparisons, and the intervals do not."
        )
    return sentences


class _Words:
    """What is said of one group against the reference."""

    def __init__(self, data: dict[str, Any], group: str, time_unit: str) -> None:
        self.group = group_name(data["by"], group)
        self.reference = group_name(data["by"], data["reference"])
        self._quantity = "failure rate" if data["method"] == RATES else "hazard"
        self._side = data["side"]
        self._time_unit = time_unit

    def about(self, row: Row) -> list[str]:
        verdicts = {
            "higher": self._differs,
            "lower": self._differs,
            "could be chance": self._could_be_chance,
            "no difference found": self._no_difference,
            "not proportional": self._not_proportional,
            "no information": self._no_information,
        }
        counts = f"Failures: {row['failures']:,} against {row['reference_failures']:,}."
        return [*verdicts[row["verdict"]](row), counts]

    def _differs(self, row: Row) -> list[str]:
        when = "sooner" if row["verdict"] == "higher" else "later"
        return [f"{self.group} fails {when} ({_evidence(row)}).", self._size(row)]

    def _could_be_chance(self, row: Row) -> list[str]:
        when = "sooner" if row["interval"][0] > 1 else "later"
        return [
            f"{self.group} may fail {when}, but this could be chance ({_evidence(row)}).",
            f"Taken by itself, its {self._quantity} {self._ratio(row)}.",
        ]

    def _no_difference(self, row: Row) -> list[str]:
        sought = {"lower": "increase", "upper": "decrease"}.get(self._side, "difference")
        (low, high), estimate = row["interval"], row["estimate"]
        theirs = f"that of {self.reference}"
        if low > 0 and high < math.inf:
            room = f"anywhere from {_figure(low)} to {_figure(high)} times {theirs}"
        elif high < math.inf:
            room = f"as much as {_figure(high)} times {theirs}"
        elif low > 0 and self._side == "lower":
            room = f"as little as {_figure(low)} times {theirs}"
        elif low > 0:
            room = f"as little as {_figure(low)} times {theirs}, or higher without limit"
        else:
            room = f"any multiple of {theirs}"
        best = f" (estimate {_figure(estimate)})" if 0 < estimate < math.inf else ""
        return [
            f"no {sought} found ({_p(row['p_value'])}).",
            f"Its {self._quantity} could still be {room}{best}.",
        ]

    def _not_proportional(self, row: Row) -> list[str]:
        drift = row["drift"]
        return [
            f"the hazards are not proportional ({_p(row['drift_p_value'])}), so no one ratio "
            "describes them.",
            f"Up to age {drift['age']:,.6g}{self._time_unit}, the hazard of {self.group} "
            f"{self._ratio(drift['early'])}.",
            f"After that it {self._ratio(drift['late'])}.",
        ]

    def _no_information(self, row: Row) -> list[str]:
        if row["failures"] or row["reference_failures"]:
            return ["no comparison is possible: nothing failed at an age when both were watched."]
        return ["no comparison is possible, since neither had a failure."]

    def _size(self, row: Row) -> str:
        return f"Its {self._quantity} {self._ratio(row)}."

    def _ratio(self, figures: Row) -> str:
        """The estimate with its bounds, or the one bound where there is no estimate."""
        (low, high), estimate = figures["interval"], figures["estimate"]
        if low > 0 and high < math.inf:
            bounds = f"{_figure(low)} to {_figure(high)}"
        elif low > 0 or high < math.inf:
            bounds = f"at least {_figure(low)}" if low > 0 else f"at most {_figure(high)}"
        else:
            return f"could be any multiple of that of {self.reference}"
        if 0 < estimate < math.inf:
            return f"is {_figure(estimate)} times that of {self.reference} ({bounds})"
        return f"is {bounds} times that of {self.reference}"


def _figure(value: float) -> str:
    """Three significant digits, or as many as tell a ratio from 1."""
    if 0 < abs(value - 1) < 0.01:
        return f"{value:.{min(1 - math.floor(math.log10(abs(value - 1))), 8)}f}"
    return f"{value:,.0f}" if 99.95 <= value < 1e9 else f"{value:#.3g}"


def _p(value: float) -> str:
    return phrases.p_value(value) if value >= _SMALLEST_P else f"p < {_SMALLEST_P:g}"


def _evidence(row: Row) -> str:
    if row["adjusted_for"] == 1:
        return _p(row["p_value"])
    return f"{_p(row['adjusted_p_value'])}, allowing for {row['adjusted_for']} comparisons"
