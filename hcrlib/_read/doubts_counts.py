"""Doubts about a file of units whose whole numbers may count failures, units or survivors."""

from collections.abc import Iterator

import numpy as np

from hcrlib._read.codes import codes_of, is_status_word
from hcrlib._read.doubts import INTERVALS, Doubt, ones, totals_file_command, unread_count
from hcrlib._read.guess_outcomes import is_run, says_who_failed
from hcrlib._read.numbers import has_plus, rough_numbers
from hcrlib._read.roles import Roles
from hcrlib._read.table import Column, passing

_MOST_TIES = 4  # of failures at one time, unless the survivors far outnumber them
_MOST_REMOVED = 100  # at every failure; more suggest a year or a meter reading


def count_doubts(roles: Roles) -> list[Iterator[Doubt]]:
    if "survivor_time" in roles.found:
        return []  # that layout accounts for every count
    counts_failures = any(column.is_headed("failure count") for column in roles.found.values())
    return [
        _status_counts_failures(roles),
        _cause_counts_failures(roles),
        _count_sums_failures(roles),
        _unread_failures(roles),
        unread_count(roles, in_lots=counts_failures and bool(roles.spare("group"))),
        _unclear_removals(roles),
    ]


def has_survivor_codes(roles: Roles) -> bool:
    cause = roles.found.get("cause")
    return "status" in roles.found or bool(cause and any(map(is_status_word, cause.distinct)))


def _counts_failures(roles: Roles, column: Column, other_ways: list[str], settled: bool) -> Doubt:
    """A row that sums up failures, in a table of totals or of inspections, is no lifetime."""
    ways = [
        f"If each row gives totals, use {totals_file_command(roles, column)}.",
        f"Counts at inspections are {INTERVALS}.",
        *other_ways,
    ]
    return Doubt(f"{column.name!r} seems to count failures.", " ".join(ways), settled)


def _as_ties(column: Column) -> list[str]:
    return [f"If all failed just then, pass {passing(count=column.name)}."]


def _as_codes(roles: Roles, column: Column) -> list[str]:
    if not is_run(column):
        return []
    options = {"status": column.name}
    if 0 in column.whole_numbers and not roles.request.censored:
        options["censored"] = "0"
    return [f"If it holds codes, and not counts, pass {passing(**options)}."]


def _status_counts_failures(roles: Roles) -> Iterator[Doubt]:
    """A column such as "Failed" may hold a code for its row's units, or a count of them."""
    column = roles.found.get("status")
    if not column or roles.named("status") or not column.whole_numbers:
        return
    if not column.is_headed("failure count", "some failures"):
        return
    if "removed" in roles.found and column.whole_numbers != {1}:  # a life table
        ways = _as_ties(column) + _as_codes(roles, column)
        yield _counts_failures(roles, column, ways, settled=False)
    elif _is_one_failure_in_a_lot(roles, column) or not _holds_codes(roles, column):
        lists_lots = "count" in roles.found and roles.has_row_labels
        ways = [] if lists_lots else _as_codes(roles, column)
        yield _counts_failures(roles, column, ways, settled=False)


def _cause_counts_failures(roles: Roles) -> Iterator[Doubt]:
    """Numbers under a heading such as "Dead", beside a count of survivors, make a life table."""
    column = roles.found.get("cause")
    if not column or roles.named("cause") or "removed" not in roles.found:
        return
    if is_status_word(column.name) and column.whole_numbers and not is_run(column):
        ways = [*_as_ties(column), f"If it holds causes, pass {passing(cause=column.name)}."]
        yield _counts_failures(roles, column, ways, settled=False)


def _holds_codes(roles: Roles, failed: Column) -> bool:
    has_cause = "cause" in roles.found
    if has_cause and roles.found["time"].is_headed("total"):
        return False
    if not roles.request.censored:
        return failed.is_flag and (has_cause or not failed.is_headed("plural"))
    return is_run(failed) and (max(failed.whole_numbers) <= 2 or not roles.has_row_labels)


def _is_one_failure_in_a_lot(roles: Roles, failed: Column) -> bool:
    """Ties are few, so a 1 that always stands beside many units is one failure among them."""
    if "count" not in roles.found or not ones(failed).any():
        return False
    sizes = rough_numbers(roles.found["count"])
    smallest = sizes[ones(failed)].min()
    if roles.labels():
        return bool(smallest > 1)
    return bool(smallest > _MOST_TIES and 2 * smallest >= sizes[~ones(failed)].max(initial=0))


def _may_be_ties(roles: Roles, failures: Column) -> bool:
    """Whether each row's failures could all have come at that row's time."""
    if roles.request.has_design or "removed" in roles.found:
        return True
    time = roles.found["time"]
    rows_are_sums = len(time.distinct) == 1 or time.is_headed("total") or roles.has_row_labels
    return not (rows_are_sums or failures.is_headed("cumulative") or 0 in failures.whole_numbers)


def _causes_share_one_time(roles: Roles) -> bool:
    """As in a summary by cause, where any count is of failures."""
    if roles.named("count") or roles.request.has_design or has_survivor_codes(roles):
        return False
    cause = roles.found.get("cause")
    return bool(cause and len(cause.distinct) > 1 and len(roles.found["time"].distinct) == 1)


def _failure_headings(roles: Roles) -> list[str]:
    return ["failure count"] if says_who_failed(roles) else ["failure count", "some failures"]


def _count_sums_failures(roles: Roles) -> Iterator[Doubt]:
    column = roles.found.get("count")
    if not column or not column.whole_numbers or _may_be_ties(roles, column):
        return
    if column.is_headed(*_failure_headings(roles)) or _causes_share_one_time(roles):
        ways = [f"If all failed just then, pass {roles.naming_time_and_outcome('count')}."]
        settled = roles.named("count") and roles.named_time_and_outcome
        yield _counts_failures(roles, column, ways, settled)._replace(grave=True)


def _unread_failures(roles: Roles) -> Iterator[Doubt]:
    columns = roles.spare(*_failure_headings(roles))
    if "count" not in roles.found and _causes_share_one_time(roles):
        columns += roles.unexplained()
    has_codes = has_survivor_codes(roles)
    for column in columns:
        if not column.whole_numbers or (has_codes and column.is_flag):
            continue
        ways = _as_ties(column) if _may_be_ties(roles, column) else []
        if not says_who_failed(roles):
            ways += _as_codes(roles, column)
        naming = roles.naming("count") if has_codes else roles.naming_time_and_outcome("count")
        ways.append(f"To leave it out, pass {naming}.")
        settled = roles.named("count") and (has_codes or roles.named_time_and_outcome)
        yield _counts_failures(roles, column, ways, settled)


def _unclear_removals(roles: Roles) -> Iterator[Doubt]:
    """A guessed column of removals adds units, so the rest of the table must agree with it."""
    column, count = roles.found.get("removed"), roles.found.get("count")
    if not column or roles.named("removed"):
        return
    count_is_unclear = count and not (count.is_headed("failure count") or roles.named("count"))
    if count_is_unclear or _lists_survivors(roles) or not _looks_like_removals(column):
        ways = (
            f"If that many were taken off test at each row's time, pass "
            f"{passing(removed=column.name)}. If it is something else, pass {passing(removed='')}. "
            "If it counts those still on test, pass that too, and add a row for the last "
            "survivors, with the status 'censored'."
        )
        yield Doubt(f"{column.name!r} seems to mark or count survivors.", ways, settled=False)


def _lists_survivors(roles: Roles) -> bool:
    outcomes = [roles.found[role] for role in ("status", "cause") if role in roles.found]
    has_codes = any(codes_of(outcome).no_cause.any() for outcome in outcomes)
    return has_codes or bool(has_plus(roles.found["time"]).any())


def _looks_like_removals(column: Column) -> bool:
    """Unlike a count of those still on test, which only falls, or a measurement."""
    steps = np.diff(rough_numbers(column))
    if len(steps) > 1 and (steps < 0).all():
        return False
    if column.is_headed("removal count"):
        return min(column.whole_numbers) <= _MOST_REMOVED
    only_falls = (steps <= 0).all() and steps.any()
    return 0 in column.whole_numbers and not only_falls
