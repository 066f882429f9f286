"""What the user asked for, and the complete answer to how a table is read."""

from dataclasses import dataclass
from typing import Any

from hcrlib._core.reading import comma_list

UNIT_ROLES = ("time", "start", "entry", "status", "cause", "count", "removed")
TOTAL_ROLES = ("time", "failures", "count", "cause")


@dataclass(frozen=True)
class Request:
    """The user's options. None leaves a choice to the guess, and "" says that there is none."""

    columns: dict[str, Any]  # for each role that this kind of file has
    censored: tuple[Any, ...] = ()
    labels: tuple[Any, ...] | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    has_design: bool = False
    by: str | None = None  # the column of groups, which gets no role


@dataclass(frozen=True)
class Mapping:
    """All that is needed to convert a table. Each field is set by the option of its name."""

    # Columns, or "" for none.
    time: str
    survivor_time: str = ""  # beside the failures' times; the second name in `time`
    start: str = ""
    entry: str = ""
    status: str = ""
    cause: str = ""
    count: str = ""
    removed: str = ""
    failures: str = ""

    censored: tuple[str, ...] = ()  # codes in the status column, or else in the cause column
    labels: tuple[Any, ...] | None = None
    decimal: str = ""  # the times' mark, then the counts' if it differs; "" if none is written
    unit: str = ""  # given if the times are dates or durations
    date_order: str = ""  # given if they are dates

    def columns(self) -> list[str]:
        roles = dict.fromkeys(("survivor_time", *UNIT_ROLES, *TOTAL_ROLES))
        return [name for role in roles if (name := getattr(self, role))]

    def as_options(self) -> dict[str, Any]:
        """The arguments that leave nothing to guess."""
        roles = TOTAL_ROLES if self.failures else UNIT_ROLES
        options = {role: getattr(self, role) for role in roles}
        if self.survivor_time:
            options["time"] = comma_list([self.time, self.survivor_time])
        if self.censored:
            options["censored"] = list(self.censored)
        if self.labels is not None:
            options["labels"] = [_plain(label) for label in self.labels]
        forms = ["decimal"] if self.failures else ["decimal", "unit", "date_order"]
        return options | {name: getattr(self, name) for name in forms if getattr(self, name)}


def _plain(label: Any) -> Any:
    """A value that JSON can hold."""
    label = label.item() if hasattr(label, "item") else label
    return label if isinstance(label, str | int | float) else str(label)
