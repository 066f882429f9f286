"""Which column holds the times, the counts, the causes and the status."""

import re
from typing import Any

import numpy as np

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
    found: dict[str, Column] = {}

    def spare() -> list[Column]:
        return [c for c in table.columns if not any(c is used for used in found.values())]

    def ask(role: str, problem: str) -> InputError:
        none = "" if role == "time" else ', or pass "" if there is none'
        return InputError(
            f"{problem} The columns are {listed((c.name for c in table.columns), 40)}. "
            f"Name the {role} column with {option(role)}{none}."
        )

    def take(role: str, candidates: list[Column]) -> None:
        if len(candidates) > 1:
            raise ask(role, f"The {role} could be any of {listed(c.name for c in candidates)}.")
        if candidates:
            found[role] = candidates[0]

    def is_open(role: str) -> bool:
        return chosen[role] is None and role not in found

    for role, name in chosen.items():
        if name not in (None, ""):
            take(
                role,
                [c for c in spare() if _same(c.name, name)]
                or [c for c in spare() if _words(c.name) == _words(name)],
            )
            if role not in found:
                raise ask(role, f"There is no unused column called {name!r}.")
    for plain in True, False:
        for role in filter(is_open, chosen):
            take(role, [c for c in spare() if _named_role(c.name) == (role, plain)])

    # Then by content, where only one column can fit.
    by_name = set(found)

    def unnamed() -> list[Column]:
        return [c for c in spare() if not set(_words(c.name)) & _BOOKKEEPING and _distinct(c)]

    if is_open("time"):
        take(
            "time", [c for c in unnamed() if np.mean(list(map(looks_numeric, _distinct(c)))) > 0.5]
        )
    if "time" not in found:
        raise ask("time", "No column of times was found.")
    if is_open("status"):
        take("status", [c for c in unnamed() if all(map(is_status_word, _distinct(c)))])
    for column in unnamed():
        codes = set(_distinct(column))
        if (
            is_open("count")
            and set(_words(column.name)) & _MAYBE_COUNT
            and all(map(str.isdecimal, codes))
        ):
            if column.cells.map(tidy).tolist() != [str(n + 1) for n in range(len(column.cells))]:
                raise ask("count", f"{column.name!r} could be a count of units.")
            table.columns = [c for c in table.columns if c is not column]  # row numbers
    if is_open("cause"):
        take("cause", [c for c in unnamed() if _could_be_cause(c)])
        codes = set(_distinct(found["cause"])) if "cause" in found else set()
        if codes and codes <= {"0", "1"} and is_open("status"):
            found["status"] = found.pop("cause")
        elif codes and all(map(str.isdecimal, codes)) and "0" not in codes and is_open("count"):
            raise ask("cause", f"{found['cause'].name!r} could hold causes, counts or neither.")

    if spare() or set(found) != by_name:
        roles = ", ".join(f"{role} from {column.name!r}" for role, column in found.items())
        rest = f" Not used: {listed(c.name for c in spare())}." if spare() else ""
        table.notes.append(f"Read {roles}.{rest}")
    return found


def _distinct(column: Column) -> list[str]:
    return [text for text in map(tidy, column.cells.unique()[:1000]) if text]


def _could_be_cause(column: Column) -> bool:
    """Measurements cannot be causes; words and whole numbers can."""
    return all(text.isdecimal() or not looks_numeric(text) for text in _distinct(column))
