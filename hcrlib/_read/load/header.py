"""From rows to a table: finding the header, and setting aside what is not data."""

import re
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hcrlib._core.lifetest import MAX_RECORDS
from hcrlib._core.validate import InputError
from hcrlib._read.headings import meanings
from hcrlib._read.table import SHEET_ERROR, Column, Table, is_value, match_key

Row = tuple[int, list[Any]]  # its number in the file, and its cells
SAMPLE = 200
_MAX_CELLS = 30_000_000
_MARGIN = 30  # empty cells to keep at a row's end, where they may stand under headings
_UNIT = re.compile(
    r"[(\[].+[)\]]|[$€£%]|h|hr|d|s|sec|mins?|mi|[dmyhs]+([-/.:][dmyhs]+)+", re.IGNORECASE
)


class Header(NamedTuple):
    """How well a row would serve as the header. The greatest wins."""

    any_fit: bool
    roles: int  # columns known by name
    fits: int  # rows below of the same width, with a number in them
    filled: int
    earliness: int  # minus its position; 1 means that there is no header


def is_comment(cells: list[Any]) -> bool:
    """A remark, and not a spreadsheet error such as #N/A or a name such as #2 bearing."""
    if not (isinstance(first := cells[0], str) and first.startswith("#")):
        return False
    alone = all(cell == "" for cell in cells[1:]) and not SHEET_ERROR.fullmatch(first)
    return alone or first[1:2] in ("", " ") and not any(map(is_value, cells[1:]))


def width(cells: Any, empty: Any = "") -> int:
    """The place of the last filled cell, found without a walk through the empty ones after it."""
    filled = (place for place, cell in enumerate(cells, 1) if cell != empty)
    return max(islice(filled, len(cells) - cells.count(empty)), default=0)


def trimmed(cells: Any, empty: Any = "") -> Any:
    return cells[: width(cells, empty) + _MARGIN] if len(cells) > _MARGIN else cells


def require_size(rows: int, cells: int) -> None:
    if rows > MAX_RECORDS:
        raise InputError(f"The table is past the limit of {MAX_RECORDS:,} rows.")
    if cells > _MAX_CELLS:
        raise InputError(f"The table is past the limit of {_MAX_CELLS:,} cells.")


def _roles_named(cells: list[Any], names: list[str]) -> int:
    """How surely this row would identify the columns, were it the header."""
    said = set().union(*map(meanings, filter(None, cells)))
    roles = ("time", "count", "cause", "status")
    points = sum(2 if role in said else f"partly {role}" in said for role in roles)
    points += 3 * ({"failure count", "survivor count"} <= said)  # side by side
    return points + 2 * len(set(map(match_key, names)) & set(map(match_key, cells)))


def find_header(sample: list[Row], names: list[str]) -> Header:
    rows = [cells for _, cells in sample]
    numeric = np.array([any(map(is_value, cells)) for cells in rows], dtype=bool)
    widths, sizes = np.array(list(map(width, rows))), np.array(list(map(len, rows)))

    def score(position: int, cells: list[Any], roles: int) -> Header:
        below = slice(position + 1, None)
        fits = sum(numeric[below] & (widths[below] <= len(cells)) & (sizes[below] >= width(cells)))
        return Header(fits > 0, roles, fits, len(cells) - cells.count(""), -position)

    # A heading may be a number, such as a year, in the first row with a name that the user gave.
    wanted = {match_key(name) for name in names if not is_value(name)}
    with_name = (cells for cells in rows if wanted and not wanted.isdisjoint(map(match_key, cells)))
    named_row = next(with_name, None)
    first = next((cells for cells in rows if not is_comment(cells)), [])
    candidates = [score(-1, first, 0)] if any(map(is_value, first)) else []
    for position, cells in enumerate(rows[: SAMPLE // 2]):
        roles = _roles_named(cells, names) if cells is named_row or not numeric[position] else 0
        if roles or not (numeric[position] or is_comment(cells)):
            candidates.append(score(position, cells, roles))
    return max(candidates, default=Header(False, 0, 0, 0, 1))


def distinct_names(names: list[str]) -> list[str]:
    """A heading that repeats gets its place, so that an option can name it."""
    uses = Counter(names)
    return [
        name if uses[name] == 1 and name else f"{name} (column {place})".strip()
        for place, name in enumerate(names, 1)
    ]


def build_table(rows: list[Row], header: Header, delimiter: str = "") -> Table:
    if not rows:
        raise InputError("The file is empty.")
    position = -header.earliness
    body = [row for row in rows[position + 1 :] if not is_comment(row[1])]
    headings = rows[position][1] if position >= 0 else [""] * len(body[0][1] if body else [])
    headings = [" ".join(str(cell).split()) for cell in headings]
    require_size(len(body), len(body) * width(headings))
    _require_width(body, len(headings))
    notes = []
    if position > 0:
        notes.append(f"The header is in row {rows[position][0]}; rows above were skipped.")
    if comments := len(rows) - position - 1 - len(body):
        notes.append(f"Comment rows, which start with #, were skipped: {comments}.")
    units: dict[int, Any] = {}
    if len(body) > 1 and _gives_units(body[0][1], body[1][1]):
        number, cells = body.pop(0)
        units = dict(enumerate(cells))
        notes.append(f"Row {number} gives the columns' units, and was skipped.")
    prefix = "" if position < 0 else "Unnamed "
    names = distinct_names([name or f"{prefix}{place}" for place, name in enumerate(headings, 1)])
    numbers = pd.Index([number for number, _ in body])
    columns = []
    for place, name in enumerate(names):
        cells = [row[place] if place < len(row) else "" for _, row in body]
        if headings[place] or any(cell != "" for cell in cells):
            series = pd.Series(cells, numbers, dtype=object)
            columns.append(Column(name, series, units.get(place, "")))
    return Table(columns, delimiter, notes=tuple(notes))


def _require_width(body: list[Row], columns: int) -> None:
    for number, cells in body:
        if len(cells) > columns and width(cells) > columns:
            raise InputError(
                f"Row {number} has {width(cells)} cells, but the table has {columns} columns. "
                "Look for a missing heading, or a delimiter inside a cell."
            )


def _gives_units(first: list[Any], second: list[Any]) -> bool:
    """Whether the first row under the header has units, where the second has values."""
    if any(map(is_value, first)):
        return False
    above_values = [cell for cell, below in zip(first, second, strict=False) if is_value(below)]
    has_unit = any(_UNIT.fullmatch(cell) or "time" in meanings(cell) for cell in above_values)
    return has_unit or set(first) <= {"-", ""}
