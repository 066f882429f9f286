"""What a comparison says, in order: what was read, the conclusions, then each group by itself."""

import pandas as pd

from hcrlib._core.causes import joined
from hcrlib._core.lifetest import LifeTest
from hcrlib._core.reading import flag
from hcrlib._report import phrases
from hcrlib._report.analyze.document import confidence, facts, reading_section, warnings
from hcrlib._report.analyze.findings import Findings
from hcrlib._report.analyze.sentences import conclusion_items
from hcrlib._report.compare.findings import Comparison
from hcrlib._report.compare.sentences import group_name, ratio_items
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
