"""Doubts about a file of units that the columns raise, before any is converted."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from hcrlib._core.reading import comma_list
from hcrlib._read.codes import FAILURE_WORDS, codes_of, keys_of
from hcrlib._read.doubts import (
    INTERVALS,
    Doubt,
    comes_before,
    first_group,
    rows_with_no_time,
    summary_doubt,
    summary_label,
    totals_file_command,
)
from hcrlib._read.doubts_counts import count_doubts, has_survivor_codes
from hcrlib._read.guess_outcomes import coded_columns, follows_failures, unsure_codes
from hcrlib._read.headings import meanings
from hcrlib._read.numbers import rough_numbers
from hcrlib._read.roles import Roles
from hcrlib._read.table import Column, kind_of, option, passing

MAIN_ROLES = "time", "status", "cause", "count"
_INTERVAL_CODES = {"left", "right", "interval", "l", "r", "i"}


def interval_doubts(roles: Roles) -> list[Iterator[Doubt]]:
    """These need no role to have been found."""
    return [_interval_codes(roles), _interval_bounds(roles), _interval_times(roles)]


def column_doubts(roles: Roles) -> list[Iterator[Doubt]]:
    may_skip = roles.named_time_and_outcome or "survivor_time" in roles.found
    return [
        chain(summary_label(roles, *MAIN_ROLES), _sum_row(roles)),
        *interval_doubts(roles),
        *count_doubts(roles),
        _times_in_two_columns(roles),
        _unread_codes(roles),
        _numbers_for_failures_only(roles),
        _picked_by_outcome(roles),
        _mixed_units(roles),
        rows_with_no_time(roles, may_skip, roles.naming_time_and_outcome()),
    ]


def _sum_row(roles: Roles) -> Iterator[Doubt]:
    """The last time adds up the others. That may be chance, so its row must look different too."""
    time = roles.found["time"]
    if time.kind != "number" or len(roles.table) < 4:
        return
    times = rough_numbers(time)
    if np.isclose(times[-1], np.nansum(times[:-1])) and any(map(_last_differs, roles.spare())):
        is_last = np.arange(len(times)) == len(times) - 1
        problem = time.first(is_last, "is the sum of the times above it")
        yield summary_doubt(roles, problem, *MAIN_ROLES)


def _last_differs(column: Column) -> bool:
    """Whether the last cell alone is empty, or is text under numbers."""
    forms = column.map(lambda cell: kind_of(cell) if cell != "" else "", object)
    return forms[-1] not in set(forms[:-1])


def _name_the_columns(roles: Roles) -> str:
    if "time" in roles.found:
        return f"pass {roles.naming_time_and_outcome()}"
    return f"name the columns with {option('time')}, and --status or --cause"


def _marks_intervals(column: Column) -> bool:
    """Codes such as Left, Interval and Right; but left and right may be sides of a machine."""
    keys = column.keys
    if any(re.match(r"(left|interval)[ _-]?cens", key) for key in keys):
        return True
    if not column.is_headed("status"):
        return {"interval", "right"} <= keys
    others = keys - _INTERVAL_CODES - FAILURE_WORDS - {"exact", "e", "none", "observed"}
    has_two = len(keys & _INTERVAL_CODES) > 1
    return "interval" in keys or (has_two and all(map(str.isdecimal, others)))


def _interval_codes(roles: Roles) -> Iterator[Doubt]:
    outcomes = [roles.found[role] for role in ("status", "cause") if role in roles.found]
    for column in filter(_marks_intervals, outcomes + roles.spare()):
        problem = f"{column.name!r} marks {INTERVALS}. It takes right censoring only."
        if column in outcomes:
            ways = f"If these are causes of failure, list them with {option('labels')}."
            yield Doubt(problem, ways, bool(column.keys & keys_of(roles.request.labels)))
        else:
            ways = f"If the times are exact, {_name_the_columns(roles)}."
            yield Doubt(problem, ways, roles.named_time_and_outcome, grave=True)


def _interval_bounds(roles: Roles) -> Iterator[Doubt]:
    """Failures that are known only to lie between two inspections."""
    time = roles.found.get("time")
    ways = f"If the times are exact, {_name_the_columns(roles)}."
    for end in [time] if time else roles.spare("end", "time")[:3]:
        bounds = ["lower bound", "left"] if end.is_headed("end") else ["lower bound"]
        for column in roles.table.columns:
            found_later = column.kind == end.kind and end.is_headed("inspection")
            is_bound = column is not end and column.is_headed(*bounds)
            if is_bound and (found_later or comes_before(column, end)):
                problem = f"{column.name!r} and {end.name!r} suggest {INTERVALS}."
                yield Doubt(problem, ways, roles.named_time_and_outcome, grave=True)


def _interval_times(roles: Roles) -> Iterator[Doubt]:
    """A time that is an inspection, or the end of a span that some rows leave open."""
    if not (time := roles.found.get("time")):
        return
    start = roles.found.get("start") or roles.found.get("entry")
    if start and start.kind == "number" and not has_survivor_codes(roles):
        open_ended = ~np.isfinite(rough_numbers(time)) & start.filled
        if open_ended.any():
            problem = time.first(open_ended, f"leaves the span open, as in {INTERVALS}")
            ways = "If the times are exact, give a survivor its last time and a status."
            yield Doubt(problem, ways, roles.named_time_and_outcome)
    if time.is_headed("inspection"):
        ways = f"If the times are exact, pass {passing(time=time.name)}."
        yield Doubt(f"{time.name!r} suggests {INTERVALS}.", ways, roles.named("time"))


def _times_in_two_columns(roles: Roles) -> Iterator[Doubt]:
    """A date of failure, say, and another column with the date when each survivor was last seen."""
    time = roles.found["time"]
    if time.filled.all() or "survivor_time" in roles.found:
        return
    for column in roles.spare():
        if column.kind == time.kind and (column.filled != time.filled).all():
            pair = passing(time=comma_list([time.name, column.name]), status="")
            problem = f"{column.name!r} is filled in just where {time.name!r} is empty."
            ways = f"If it has the survivors' times, pass {pair}; if the failures', put it first."
            yield Doubt(problem, ways, roles.named_time_and_outcome and roles.named("status"))


def _unread_codes(roles: Roles) -> Iterator[Doubt]:
    """Nothing says who failed, and a column of codes has no role."""
    columns = unsure_codes(roles)
    for column in columns:
        role = "status" if column.is_flag else "cause"
        if not roles.is_open(role) or (role == "status" and len(column.distinct) == 1):
            continue
        ways = (
            f"If it is, pass {passing(**{role: column.name})}, which may need --censored. "
            f"If not, pass {passing(**{role: ''})}. If it holds groups, pick one with "
            f"{first_group(column)}."
        )
        if counts := next((each for each in columns if each.whole_numbers), None):
            ways += (
                f" If {counts.name!r} counts failures, use {totals_file_command(roles, counts)}; "
                f"if it counts survivors removed at each failure, {passing(removed=counts.name)}."
            )
        yield Doubt(f"{column.name!r} may or may not be the {role}.", ways, settled=False)


def _numbers_for_failures_only(roles: Roles) -> Iterator[Doubt]:
    """They may be codes for the causes, or something like the cost of each repair."""
    status = roles.found.get("status")
    if not roles.is_open("cause") or (status and len(status.whole_numbers) > 2):
        return
    for column in coded_columns(roles):
        is_measured = column.is_headed("measure", "condition", "other time")
        if column.is_flag or is_measured or not follows_failures(roles, column):
            continue
        failures = np.sum(~codes_of(column).no_cause)
        if len(column.whole_numbers - {0}) <= failures / 2 + 1:
            ways = f"If it is, pass {passing(cause=column.name)}. If not, pass {passing(cause='')}."
            yield Doubt(f"{column.name!r} may or may not be the cause.", ways, settled=False)


def _picked_by_outcome(roles: Roles) -> Iterator[Doubt]:
    for role in "status", "cause":
        if role in roles.found and (name := roles.found[role].name) in roles.picked:
            problem = f"Picking rows by {name!r} would leave out time on test."
            ways = f"Drop that --where; or if it is not the {role}, pass {passing(**{role: ''})}."
            yield Doubt(problem, ways, roles.named(*MAIN_ROLES), grave=True)


def _mixed_units(roles: Roles) -> Iterator[Doubt]:
    """Each row gives its own unit of time."""
    for column in roles.spare():
        if len(column.keys) > 1 and all("time" in meanings(key) for key in column.keys):
            ways = f"Convert them; or if they are not the time's, pass {roles.naming(*MAIN_ROLES)}."
            problem = f"{column.name!r} mixes units of time."
            yield Doubt(problem, ways, roles.named(*MAIN_ROLES), grave=True)
