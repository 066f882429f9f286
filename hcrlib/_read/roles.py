"""The columns that have a role so far, and those that are still spare."""

import csv
from typing import Any

from hcrlib._core.validate import InputError
from hcrlib._read.mapping import Request
from hcrlib._read.table import Column, Table, listed, option, passing

_ALWAYS_NEEDED = ("time", "failures")


class Roles:
    """Starts from the columns that the user named. A guess can fill only the roles left open."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table = table
        self.request = request
        self.found: dict[str, Column] = {}
        self.picked = set(table.options.get("where", ()))  # names of columns that chose the rows
        for role, name in request.columns.items():
            if name is not None and name != "":
                self._take_named(role, name)

    def _take_named(self, role: str, name: Any) -> None:
        matches = self.table.called(name)
        pair = _two_names(name) if role == "time" and "removed" in self.request.columns else []
        if pair and not any(column.name == name for column in matches):
            sides = [self.table.called(each) for each in pair]
            if all(len(side) == 1 for side in sides) and sides[0] != sides[1]:
                self.found["time"], self.found["survivor_time"] = sides[0][0], sides[1][0]
                return
        if [column.name for column in matches] == [self.request.by]:
            raise InputError(f"{name!r} holds the groups, so it cannot be the {role} as well.")
        matches = [column for column in matches if column not in self.found.values()]
        if not matches:
            raise self.question(role, f"There is no unused column called {name!r}.")
        self._take(role, matches)

    def _take(self, role: str, candidates: list[Column]) -> None:
        if len(candidates) > 1:
            names = listed(column.name for column in candidates)
            raise self.question(role, f"The {role} could be any of {names}.")
        self.found[role] = candidates[0]

    def fill(self, role: str, *candidates: list[Column]) -> None:
        """Fill an open role from the first list that is not empty. A tie is a question."""
        if self.is_open(role) and any(candidates):
            self._take(role, next(filter(None, candidates)))

    def question(self, role: str, problem: str) -> InputError:
        remedy = f"Name the {role} column with {option(role)}"
        if role not in _ALWAYS_NEEDED:
            remedy += f', or pass --{role}= ("" in Python) if there is none'
        if role == "start":
            remedy += f". If units came under observation later, name that with {option('entry')}"
        return InputError(f"{problem} {self.table.list_columns()} {remedy}.")

    def is_open(self, role: str) -> bool:
        return self.request.columns.get(role, "") is None and role not in self.found

    def named(self, *roles: str) -> bool:
        """Whether the user gave all of these, each as a column or as none."""
        return all(self.request.columns.get(role) is not None for role in roles)

    @property
    def named_time_and_outcome(self) -> bool:
        return self.named("time", "status") or self.named("time", "cause")

    def naming(self, *roles: str, **changes: str) -> str:
        """The options that would name these roles as they were guessed."""
        names = {role: self.found[role].name if role in self.found else "" for role in roles}
        return passing(**names | changes)

    def naming_time_and_outcome(self, *more: str, **changes: str) -> str:
        outcome = "status" if "status" in self.found else "cause"
        return self.naming("time", outcome, *more, **changes)

    def spare(self, *meanings: str) -> list[Column]:
        """The columns with no role; or those of them whose headings have one of these meanings."""
        used = set(self.found.values())
        columns = [c for c in self.table.columns if c not in used and c.name != self.request.by]
        return [column for column in columns if not meanings or column.is_headed(*meanings)]

    def unexplained(self, harmless: tuple[str, ...] = ("id", "group", "measure")) -> list[Column]:
        """The spare columns that could matter, for all that their headings say."""
        rest = [c for c in self.spare() if not c.is_headed("bookkeeping", *harmless)]
        return [c for c in rest if c.name not in self.picked and c.distinct and c.kind != "date"]

    def labels(self) -> list[Column]:
        """The columns that name units, lots or groups."""
        groups = [self.table[self.request.by]] if self.request.by else []
        return groups + self.spare("id", "group")

    @property
    def has_row_labels(self) -> bool:
        """Whether there is a row for each unit or lot."""
        return any(len(label.distinct) == len(label.cells) for label in self.labels())


def _two_names(text: Any) -> list[str]:
    names = next(csv.reader([" ".join(str(text).split())[:10_000]], skipinitialspace=True), [])
    return names if len(names) == 2 else []
