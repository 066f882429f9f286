"""From the options of `hcrlib compare` to its text, its JSON and its report."""

from typing import Any

import pandas as pd

from hcrlib._core.causes import joined
from hcrlib._core.validate import InputError, probability
from hcrlib._read import read_groups
from hcrlib._report import layout
from hcrlib._report.compare import document as words
from hcrlib._report.compare import report
from hcrlib._report.compare.findings import find_comparison
from hcrlib._version import __version__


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
        held = joined(list(map(repr, names)), most=12)
        raise InputError(f"--against must name one group, but got {text!r}. {by!r} holds {held}.")
    return matches[0]
