"""How the numbers and dates are written: the decimal mark, the order of a date, and the unit."""

import re

import numpy as np

from hcrlib._core.validate import InputError
from hcrlib._read.dates import DATE_ORDERS, date_texts, instants
from hcrlib._read.numbers import parse, reads_two_ways, without_plus
from hcrlib._read.roles import Roles
from hcrlib._read.table import Column, option, passing

_CLOCKS = "time", "survivor_time", "start", "entry"
_COUNTS = "count", "removed", "failures"


def guess_forms(roles: Roles) -> dict[str, str]:
    """The mapping's `decimal`, `unit` and `date_order`."""
    found, request = roles.found, roles.request
    clocks = [without_plus(found[role]) for role in _CLOCKS if role in found]
    counts = [found[role] for role in _COUNTS if role in found]
    forms = {}
    if found["time"].kind == "date" and "start" in found:
        dated = [c for c in clocks if c is not found.get("entry") or c.kind == "date"]
        clocks = [column for column in clocks if column not in dated]
        forms = {"unit": request.unit or "days"}
        forms["date_order"] = request.date_order or _guess_order(dated)
        _reject_mixed_dates(dated, request.date_order)
    elif any(column.kind == "duration" for column in clocks[: 1 + ("survivor_time" in found)]):
        clocks = [column for column in clocks if column.kind != "duration"]
        forms = {"unit": request.unit or "hours"}
    elif request.unit:
        raise InputError(
            f"{option('unit')} is for dates and durations; {found['time'].name!r} has numbers."
        )
    return forms | {
        "decimal": request.decimal or _guess_mark(clocks, counts, roles.table.delimiter)
    }


def _all_match(column: Column, pattern: str) -> bool:
    return all(re.fullmatch(pattern, str(cell)) for cell in column.values if cell != "")


def _has_mark(column: Column) -> bool:
    return any(isinstance(cell, str) and re.search("[.,．，]", cell) for cell in column.values)


def _guess_mark(clocks: list[Column], counts: list[Column], delimiter: str) -> str:
    """The columns are judged together, since one may show the mark for all."""
    clocks, counts = list(filter(_has_mark, clocks)), list(filter(_has_mark, counts))
    if not (columns := clocks + counts):
        return ""
    misfits = {mark: sum(np.isnan(parse(c, mark)).sum() for c in columns) for mark in ".,"}
    if misfits["."] < misfits[","]:
        return "."
    if misfits[","] < misfits["."]:
        are_padded = counts and all(_all_match(column, r"\d+\.000") for column in counts)
        return ",." if are_padded else ","
    marks = set()
    for column in columns:
        if (two_ways := reads_two_ways(column)).any():
            marks.add(_habit(column, column in counts, delimiter))
            if "" in marks or len(marks) > 1:
                ways = f"{passing(decimal='.')} or {passing(decimal=',')}"
                column.reject(two_ways, f"could have decimals or thousands. Give the mark: {ways}")
    return marks.pop() if marks else "."


def _habit(column: Column, is_count: bool, delimiter: str) -> str:
    """The mark that the file's habits imply, where no number settles it; or else ""."""
    if is_count and _all_match(column, r"\d+\.000"):
        return "."
    if delimiter == ";":
        return "," if is_count and _all_match(column, r"\d+,000") else ""
    return "." if _all_match(column, "[^,]*" if delimiter == "," else r"\d+\.\d{3}") else ""


def _starts_with(column: Column, pattern: str) -> np.ndarray:
    return date_texts(column).map(re.compile(pattern).match)


def _guess_order(columns: list[Column]) -> str:
    """The order of day and month must be the same throughout, and beyond doubt."""
    if all(_starts_with(column, r"\d{4}\D|$").all() for column in columns):
        return "ymd"
    year_may_lead = any(_starts_with(column, r"\d\d-\d\d-\d\d\b").any() for column in columns)
    orders = DATE_ORDERS if year_may_lead else DATE_ORDERS[:2]
    misfits = {order: sum(np.isnan(instants(c, order)).sum() for c in columns) for order in orders}
    best = min(orders, key=misfits.__getitem__)
    possible = [order for order in orders if not misfits[order]]
    ways = " or ".join(passing(date_order=order) for order in possible)
    for column in columns:
        differs = np.any([instants(column, each) != instants(column, best) for each in possible], 0)
        column.reject(differs, f"could be more than one date. Give the order: {ways}")
    return best


def _reject_mixed_dates(columns: list[Column], given_order: str | None) -> None:
    """A spreadsheet set for another order swaps the dates that it can, and leaves the rest."""
    if given_order is None and any(_starts_with(c, r"\d{4}[-/.]\d").any() for c in columns):
        reason = (
            "is unlike the rest, so a spreadsheet may have swapped day and month in some. "
            f"If it has not, give this one's order with {option('date_order')}"
        )
        for column in columns:
            column.reject(_starts_with(column, r"\d\d?[-/.]\d"), reason)
