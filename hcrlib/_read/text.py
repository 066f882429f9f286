"""From lines of text to a table: finding the delimiter, and splitting the rows."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice

from hcrlib._core.validate import InputError
from hcrlib._read.encoding import MAX_LINE
from hcrlib._read.header import (
    SAMPLE,
    Row,
    build_table,
    find_header,
    is_comment,
    require_size,
    trimmed,
)
from hcrlib._read.table import Table, is_value, kind_of

_DELIMITERS = "\t;,|"
_ALIGNED = {
    "gaps": re.compile(r'"[^"]*"|\S+(?: \S+)*'),  # a single space stays inside its cell
    "spaces": re.compile(r'"[^"]*"|\S+'),
}
_END = "\ud800"  # a last line that no file has: a cell that takes it in was never closed


@contextmanager
def _long_cells() -> Iterator[None]:
    usual = csv.field_size_limit(MAX_LINE)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


@_long_cells()
def text_table(lines: Callable[[], Iterator[str]], names: list[str]) -> Table:
    """`lines` starts a new pass over the file, so that one too large is never held."""
    headers = {}
    for delimiter in (*_DELIMITERS, *_ALIGNED):
        sample: list[Row] = []
        with suppress(InputError):  # reported below, if this is the delimiter
            sample.extend(islice(_split(lines(), delimiter), SAMPLE))
        headers[delimiter] = find_header(sample, names)
    delimiter = max(headers, key=lambda name: headers[name][:-1])
    position = -headers[delimiter].earliness
    content = (line for line in lines() if not line.startswith("#"))
    filled = sum(bool(line.strip(_DELIMITERS + " \n")) for line in content) - position - 1
    require_size(filled, filled * headers[delimiter].filled)
    rows = list(_split(lines(), delimiter))
    if delimiter in _ALIGNED and position >= 0:
        _realign(rows[position:], list(lines()), _ALIGNED[delimiter])
    return build_table(rows, headers[delimiter], delimiter)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if delimiter in _ALIGNED:
        for number, line in enumerate(lines, 1):
            if cells := _ALIGNED[delimiter].findall(line):
                yield number, [cell.strip('"') for cell in cells]
        return
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            if any(cells := [cell.removesuffix(_END).strip() for cell in trimmed(raw)]):
                yield number, cells
            if reader.line_num > number and _has_swallowed_rows(raw, delimiter):
                raise InputError(f"Row {number} opens a quote that runs into the rows below.")
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Row {number} opens a quote that runs into the rows below, "
            f"or has a cell past the limit of {MAX_LINE:,} characters."
        ) from None


def _has_swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is an open quote, and not a long note."""
    for place, cell in enumerate(cells):
        lines = [line.split(delimiter) for line in cell.removesuffix(_END).split("\n")[1:]]
        if cell.endswith(_END) and any("".join(line).strip() for line in lines):
            return True
        if any(_resembles(line, cells, place) for line in lines):
            return True
    return False


def _resembles(line: list[str], row: list[str], quoted_place: int) -> bool:
    """Whether a line has the same kinds of cell as the row, with a value among them."""
    pairs = [
        pair for place, pair in enumerate(zip(line, row, strict=False)) if place != quoted_place
    ]
    pairs = [(a, b) for a, b in pairs if a.strip() and b.strip()]
    alike = all(kind_of(a) == kind_of(b) for a, b in pairs)
    return len(line) >= max(quoted_place, 2) and alike and any(is_value(a) for a, _ in pairs)


def _realign(rows: list[Row], lines: list[str], pattern: re.Pattern[str]) -> None:
    """In aligned text an empty cell leaves no trace, so place a short row's cells by position."""
    headings = [match.span() for match in pattern.finditer(lines[rows[0][0] - 1].expandtabs())]
    for number, cells in rows[1:]:
        if len(cells) < len(headings) and not is_comment(cells):
            placed = [""] * len(headings)
            for match in pattern.finditer(lines[number - 1].expandtabs()):
                start, end = match.span()
                under = [i for i, span in enumerate(headings) if span[0] < end and start < span[1]]
                if len(under) != 1 or placed[under[0]]:
                    raise InputError(f"Row {number} is short and out of line. Fill its gaps.")
                placed[under[0]] = match[0].strip('"')
            cells[:] = placed
