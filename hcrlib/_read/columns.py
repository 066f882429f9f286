"""Which column holds the times, the counts, the causes and the status."""

import re
from collections.abc import Callable
from typing import Any

from .._validate import InputError
from .outcomes import is_status_word
from .table import Column, Table, listed, looks_numeric, match_key, option, tidy

# A heading with one of these words names the role; the first role to claim it wins.
_WORDS = {
    "time": "time times hours hour hrs days day weeks months years minutes seconds cycles "
    "kilocycles km kilometers kilometres miles mileage distance life lifetime duration ttf",
    "count": "count counts qty quantity freq frequency",
    "cause": "cause causes mode modes reason mechanism",
    "status": "status state event censored censoring censor cens suspended outcome",
}
# These name it only as the whole heading.
_PHRASES = {
    "time": ["t"],
    "count": ["number in state", "number of units"],
    "cause": ["failure type", "type of failure"],
    "status": ["delta", "failed", "f s", "f or s", "result"],
}
_BOOKKEEPING = {
    *("", "id", "unit", "serial", "sn", "row", "rownames", "index", "item", "specimen", "sample"),
    *("patient", "subject", "unnamed", "note", "notes", "comment", "comments", "remarks", "date"),
}
_MAYBE_COUNT = {"n", "no", "num", "number", "units", "weight", "failures"}


def _words(heading: Any) -> list[str]:
    """The words of a heading, in lower case and without any unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", str(heading)[:200])
    for spelling in text, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text):
        words = re.findall(r"[^\W_]+", spelling.casefold())
        if any(word in known.split() for word in words for known in _WORDS.values()):
            break
    return words or [""]


def _named_role(heading: Any) -> tuple[str, bool] | None:
    """The role that a heading names, and whether that is all it says."""
    words = _words(heading)
    for role, phrases in _PHRASES.items():
        if " ".join(words) in phrases:
            return role, True
    for role, known in _WORDS.items():
        if set(words) & set(known.split()):
            return role, len(set(words) - {"failure", "of", "to"}) == 1
    return None


def _same(heading: Any, name: Any) -> bool:
    return match_key(heading) == match_key(name)


def roles_named(cells: list[Any], names: list[str]) -> int:
    """How surely this row would identify the columns, were it the header."""
    named = set(filter(None, map(_named_role, cells)))
    roles, plain = {role for role, _ in named}, {role for role, plain in named if plain}
    return len(roles) + len(plain) + 2 * sum(any(_same(c, name) for c in cells) for name in names)


def assign_roles(table: Table, chosen: dict[str, str | None]) -> dict[str, Column]:
    """The column for each role: as chosen, else by its heading, else the only one that fits."""
    roles = _Roles(table.columns, chosen)
    roles.by_choice()
    roles.by_heading()
    named = set(roles.found)
    roles.by_content()
    if (spare := roles.spare()) or set(roles.found) != named:
        used = ", ".join(f"{role} from {column.name!r}" for role, column in roles.found.items())
        rest = f" Not used: {listed(column.name for column in spare)}." if spare else ""
        table.notes.append(f"Read {used}.{rest}")
    return roles.found


class _Roles:
    def __init__(self, columns: list[Column], chosen: dict[str, str | None]) -> None:
        self.columns, self.chosen = columns, chosen
        self.found: dict[str, Column] = {}

    def spare(self) -> list[Column]:
        return [column for column in self.columns if column not in self.found.values()]

    def is_open(self, role: str) -> bool:
        return self.chosen[role] is None and role not in self.found

    def ask(self, role: str, problem: str) -> InputError:
        none = "" if role == "time" else ', or pass "" if there is none'
        return InputError(
            f"{problem} The columns are {listed((c.name for c in self.columns), 40)}. "
            f"Name the {role} column with {option(role)}{none}."
        )

    def take(self, role: str, candidates: list[Column]) -> None:
        if len(candidates) > 1:
            names = listed(column.name for column in candidates)
            raise self.ask(role, f"The {role} could be any of {names}.")
        if candidates:
            self.found[role] = candidates[0]

    def by_choice(self) -> None:
        for role, name in self.chosen.items():
            if name not in (None, ""):
                exact = [c for c in self.spare() if _same(c.name, name)]
                self.take(
                    role, exact or [c for c in self.spare() if _words(c.name) == _words(name)]
                )
                if role not in self.found:
                    raise self.ask(role, f"There is no unused column called {name!r}.")

    def by_heading(self) -> None:
        for plain in True, False:
            for role in filter(self.is_open, self.chosen):
                self.take(role, [c for c in self.spare() if _named_role(c.name) == (role, plain)])
        # An "outcome" or "event" with several values, none of them a status, lists causes.
        if "status" in self.found and self.chosen["status"] is None and self.is_open("cause"):
            codes = _distinct(self.found["status"])
            if len(codes) > 2 and not any(looks_numeric(c) or is_status_word(c) for c in codes):
                self.found["cause"] = self.found.pop("status")

    def by_content(self) -> None:
        values = {c: _distinct(c) for c in self.spare() if not _is_bookkeeping(c)}

        def fitting(test: Callable[[set[str]], bool]) -> list[Column]:
            return [c for c in self.spare() if values.get(c) and test(values[c])]

        if self.is_open("time"):
            self.take(
                "time", fitting(lambda codes: 2 * sum(map(looks_numeric, codes)) > len(codes))
            )
        if "time" not in self.found:
            raise self.ask("time", "No column of times was found.")
        if self.is_open("status"):
            self.take("status", fitting(lambda codes: all(map(is_status_word, codes))))
        whole_numbers = fitting(lambda codes: all(map(str.isdecimal, codes)))
        for column in whole_numbers:
            if self.is_open("count") and set(_words(column.name)) & _MAYBE_COUNT:
                raise self.ask("count", f"{column.name!r} could be a count of units.")
        if self.is_open("cause"):
            words = fitting(lambda codes: not all(map(looks_numeric, codes)))
            # Beside a status, several numeric columns are covariates.
            covariates = "status" in self.found and len(whole_numbers + words) > 1
            self.take("cause", words if covariates else whole_numbers + words)
            if guess := self.found.get("cause"):
                self._confirm_cause(guess, values[guess])

    def _confirm_cause(self, column: Column, codes: set[str]) -> None:
        """A column that is only the last one left may still be something else."""
        if codes <= {"0", "1"} and self.is_open("status"):
            self.found["status"] = self.found.pop("cause")
            return
        marks_survivors = (
            "0" in codes or (column.cells == "").any() or any(map(is_status_word, codes))
        )
        rival = "status" in self.found or self.is_open("count") and all(map(str.isdecimal, codes))
        if rival and not marks_survivors:
            raise self.ask("cause", f"{column.name!r} may or may not hold the causes.")


def _distinct(column: Column) -> set[str]:
    return set(map(tidy, column.cells.unique()[:1000])) - {""}


def _is_bookkeeping(column: Column) -> bool:
    words = set(_words(column.name))
    if words & _MAYBE_COUNT:  # "No." may only number the rows
        return all(tidy(cell) == str(row) for row, cell in enumerate(column.cells, 1))
    return bool(words & _BOOKKEEPING)
