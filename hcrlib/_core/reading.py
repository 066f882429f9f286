"""How a file was read, as plain data that travels with what was read from it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Reading:
    """The reader fills it in, and a summary shows it."""

    # The time's column, which values were failures and which censored, and what was left out.
    sentences: tuple[str, ...] = ()
    # The arguments of `read` or `read_totals` that give the same data with no guess.
    options: dict[str, Any] = field(default_factory=dict)
    # The same as flags, and the file's name, each quoted for a shell.
    flags: str = ""
    file: str = ""
    # Such as "hours", if the time's heading or the dates give one.
    time_unit: str | None = None
    # Doubts that would change the answer, and so stand among the conclusions.
    cautions: tuple[str, ...] = ()
    # For each unused column with a few values, the value of each of the test's `times`.
    # The values are text, and "" is a blank, such as an empty cell or "n/a".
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
