"""A doubt about a reading. It is a question until the user's options settle it, and then a note.

No doubt changes the reading. The other doubts_ modules hold the checks, each of which yields the
doubts that it has. Only its first is used.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hcrlib._core.reading import as_flags, comma_list, flag, shell_word
from hcrlib._core.validate import InputError
from hcrlib._read.convert import rows_in_use
from hcrlib._read.numbers import rough_numbers
from hcrlib._read.roles import Roles
from hcrlib._read.table import YES, Column, as_written, match_key, passing

INTERVALS = "interval-censored data, which hcrlib cannot analyse (surpyval or lifelines can)"
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|average|avg|mean|median|mt[bt]f) ?:?")
_FOOT = 6  # rows


class Doubt(NamedTuple):
    problem: str
    ways_out: str
    settled: bool
    # Naming the columns settles it without answering it, so it stands among the conclusions.
    grave: bool = False


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def weigh(self, checks: Iterable[Iterator[Doubt]]) -> None:
        for check in checks:
            if (doubt := next(check, None)) is None:
                continue
            if not doubt.settled:
                raise InputError(f"{doubt.problem} {doubt.ways_out}")
            if doubt.grave:
                self.cautions.append(f"{doubt.problem} The results here assume otherwise.")
            else:
                self.notes.append(f"{doubt.problem} The file was read as the options say.")


def totals_command(failures: Mapping[Any, Any], time: float) -> str:
    """The command that analyses these totals."""
    counts = comma_list(f"{name}={number}" for name, number in failures.items()) or "0"
    return f"`hcrlib totals {flag('failures', counts)} --total-time {time:.12g}`"


def totals_file_command(roles: Roles, failures: Column) -> str:
    """The command that reads this same file as totals; or the option, if it is read by group."""
    if roles.request.by:
        return flag("failures", failures.name)
    if roles.table.path is None:
        return f"`hcrlib totals`, or read_totals(failures={failures.name!r}) in Python"
    options = {"failures": failures.name, **roles.table.options}
    if roles.named("time"):
        options["time"] = roles.found["time"].name
    if roles.request.decimal:
        options["decimal"] = roles.request.decimal
    command = f"hcrlib totals {shell_word(roles.table.path)} {as_flags(options)}"
    return f"`{command}` (read_totals in Python)"


def first_group(column: Column) -> str:
    return passing(
        where={column.name: min(filter(None, map(as_written, column.values)), default="")}
    )


def ones(column: Column) -> np.ndarray:
    return column.map(lambda cell: match_key(cell) in YES | {"1"})


def comes_before(early: Column, late: Column) -> bool:
    """In nine rows of ten, which allows for a slip; and not always at 0."""
    first, second = rough_numbers(early), rough_numbers(late)
    return bool((first > 0).any() and (first < second).any() and (first > second).mean() <= 0.1)


def summary_label(roles: Roles, *settling: str) -> Iterator[Doubt]:
    """A row at the foot marked "Total" or "Average" would pass for one more unit."""
    for column in roles.table.columns if len(roles.table) > 1 else []:
        # Among names that all differ, other figures such as "Std dev" may follow it.
        are_names = len(column.values) == len(column.cells) and column not in roles.found.values()
        for cell in column.cells.iloc[-_FOOT if are_names else -1 :]:
            if not _SUMMARY.fullmatch(match_key(cell)):
                continue
            same = (column.cells == cell).to_numpy()
            if same.sum() == 1:
                yield summary_doubt(roles, column.first(same, "marks a summary"), *settling)


def summary_doubt(roles: Roles, problem: str, *settling: str) -> Doubt:
    ways = f"Delete the row; or if it is like the others, pass {roles.naming(*settling)}."
    return Doubt(problem, ways, roles.named(*settling), grave=True)


def rows_with_no_time(roles: Roles, settled: bool, naming: str) -> Iterator[Doubt]:
    """A row that is filled only in unused columns may be a unit whose time was left out."""
    unused = ~rows_in_use(roles.table, [column.name for column in roles.found.values()])
    if unused.any():
        problem = roles.found["time"].first(unused, "gives no time, so its row cannot be used")
        ways = f"A survivor needs a time too. To skip such rows, pass {naming}."
        yield Doubt(problem, ways, settled)


def unread_count(roles: Roles, in_lots: bool) -> Iterator[Doubt]:
    """Whole numbers that may count the units. In a table of lots, any that are unexplained may."""
    if "count" in roles.found:
        return
    unexplained = set(roles.unexplained()) if in_lots else set()
    for column in roles.spare():
        is_unheaded = column in unexplained and not column.is_headed("some role", "inspection")
        if not (is_unheaded or column.is_headed("maybe count", "partly count")):
            continue
        is_mass = column.is_headed("weight") and min(column.whole_numbers, default=0) > 9
        is_other = is_mass or column.is_headed("id", "failure count", "some failures")
        if not (is_other or column.whole_numbers <= {1}):
            yield count_doubt(roles, column)


def count_doubt(roles: Roles, column: Column) -> Doubt:
    ways = (
        f"If that many each ran the time in {roles.found['time'].name!r}, pass "
        f"{passing(count=column.name)}. If that time is already summed over them, or this is "
        f"something else, pass {passing(count='')}."
    )
    return Doubt(f"{column.name!r} could be a count of units.", ways, roles.named("count"))
