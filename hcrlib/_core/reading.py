"""How a file was read, as plain data that travels with what was read from it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_BARE = re.compile(r"[\w=./:+-]+")
# PowerShell takes curly quotes for straight ones.
_APOSTROPHES = re.compile("(['‘’‚‛]+)")
_ACTIVE_IN_DOUBLE_QUOTES = re.compile(r'["“”„$`\\!]')


@dataclass(frozen=True)
class Reading:
    """The reader fills it in, and a summary shows it."""

    # The time's column, which values were failures and which censored, and what was left out.
    sentences: tuple[str, ...] = ()
    # The arguments of `read` or `read_totals` that give the same data with no guess.
    options: dict[str, Any] = field(default_factory=dict)
    # The same as flags, and the file's name, each quoted for a POSIX shell and for PowerShell.
    flags: str = ""
    file: str = ""
    # Such as "hours", if the time's heading or the dates give one.
    time_unit: str | None = None
    # Doubts that would change the answer, and so stand among the conclusions.
    cautions: tuple[str, ...] = ()
    # For each unused column with a few values, the value of each of the test's `times`.
    # The values are text, and "" is an empty cell.
    groupings: dict[str, np.ndarray] = field(default_factory=dict)
    # The next three have a value for each of the test's `times`. They are None for totals, where
    # a design added the survivors, and in the pickles of 0.3.0.
    # Whether it is a censored row that a later row of the same unit continues.
    continued: np.ndarray | None = None
    # The text that marks it as censored: its code, a "+", or the heading of a column of
    # survivors. A failure has None.
    censoring_codes: np.ndarray | None = None
    # Whether it is censored and, for all that the file says, still running.
    in_service: np.ndarray | None = None


def shell_word(text: str) -> str:
    """Text that a POSIX shell and PowerShell both pass on as one argument, unchanged."""
    if _BARE.fullmatch(text):
        return text
    if not _ACTIVE_IN_DOUBLE_QUOTES.search(text):
        return f'"{text}"'
    # The two shells escape an apostrophe differently, but agree on one in double quotes.
    pieces = filter(None, _APOSTROPHES.split(text))
    return "".join(f'"{piece}"' if _APOSTROPHES.match(piece) else f"'{piece}'" for piece in pieces)


def flag_name(name: str) -> str:
    """The command's name for an argument of `read`."""
    return "--causes" if name == "labels" else "--" + name.replace("_", "-")


def flag(name: str, value: str) -> str:
    """One option with its value, ready to paste."""
    if not value:  # PowerShell can drop an empty argument
        return f"{flag_name(name)}="
    word = shell_word(value)
    # PowerShell joins quoted pieces only in a word that starts with none.
    in_pieces = _ACTIVE_IN_DOUBLE_QUOTES.search(value) and _APOSTROPHES.search(value)
    return flag_name(name) + ("=" if in_pieces or value.startswith("-") else " ") + word


def comma_list(items: Iterable[Any]) -> str:
    """Names with commas between them, and quotes round any that needs them."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()


def as_flags(options: Mapping[str, Any]) -> str:
    """The arguments of `read` or `read_totals`, as the command takes them."""
    flags = []
    for name, value in options.items():
        if name == "where":
            # A heading is found without its punctuation, and an = in it would end its name.
            pairs = [f"{column.replace('=', ' ')}={cell}" for column, cell in value.items()]
            flags += [flag(name, pair) for pair in pairs]
        elif name == "labels":
            flags.append(flag(name, comma_list(value)))
        elif isinstance(value, list):
            flags += [flag(name, str(item)) for item in value]
        else:
            flags.append(flag(name, str(value)))
    return " ".join(flags)
