"""From the options of `hcrlib compare` to its text, its JSON and its report."""

from typing import Any

import pandas as pd

from hcrlib._core.validate import InputError, probability
from hcrlib._read import read_groups
from hcrlib._report import layout, phrases
from hcrlib._report.compare import document as words
from hcrlib._report.compare import report
from hcrlib._report.compare.findings import find_comparison
from hcrlib._report.file_options import add_unit_file_options
from hcrlib._version import __version__


def add_compare_options(sub: Any) -> None:
    add = sub.add_argument
    add("file", help="CSV, TSV, space-aligned text or xlsx")
    add("--by", required=True, metavar="COL", help="the column that names each row's group")
    add("--against", metavar="GROUP", help="the reference group (default: the first in the file)")
    add = sub.add_argument_group("what to report").add_argument
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    sides = ["two-sided", "upper", "lower"]
    add("--side", choices=sides, default=sides[0], help="upper bounds how much worse a group is")
    add("--report", metavar="FILE", help="also write a self-contained HTML page")
    add = add_unit_file_options(sub)
    add("--failures", metavar="COL", help="for a file of totals, the column of failure counts")


def run_comparison(
    file: str, by: str, level: float, side: str, **given: Any
) -> tuple[str, dict[str, Any]]:
    """The options that it leaves over are for reading the file."""
    level = probability("--level", level)
    against, path = given.pop("against", None), given.pop("report", None)
    pooled, groups = read_groups(file, by, **given)
    if against is not None:
        reference = _group_called(against, list(groups), by)
        groups = {reference: groups[reference]} | groups
    found = find_comparison(pooled, groups, by, level, side)
    if path is not None:
        report.save(found, path)
    return layout.as_text(words.document(found)), {"version": __version__, **found.data}


def _group_called(text: str, names: list[str], by: str) -> str:
    """By its name in any letter case, or else by its number, so that 1 finds 1.0."""
    *numbers, number = pd.to_numeric([*names, text], errors="coerce")
    same_text = [name for name in names if name.casefold() == text.strip().casefold()]
    same_number = [name for name, value in zip(names, numbers, strict=True) if value == number]
    if len(matches := same_text or same_number) != 1:
        held = phrases.joined(list(map(repr, names)), most=12)
        raise InputError(f"--against must name one group, but got {text!r}. {by!r} holds {held}.")
    return matches[0]
