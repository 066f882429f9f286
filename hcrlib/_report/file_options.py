"""The options for reading a file, which book/files.md describes.

Each one's destination is the name of an argument of `read` or `read_totals`.
"""

import csv
from typing import Any


def names(text: str) -> list[str]:
    """A list written with commas, and with quotes round a name that has one."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]


def add_unit_file_options(sub: Any) -> Any:
    """The options for a file of units. Returns their group's `add_argument`."""
    add = _add_shared_options(sub, ["time", "cause", "status", "count"])
    add("--start", metavar="COL", help="the date or meter reading at which each unit was new")
    add("--entry", metavar="COL", help="each unit's age when it came under observation")
    add("--removed", metavar="COL", help="the number of survivors censored in each row")
    add("--unit", metavar="NAME", help="of the time between dates (default days)")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, where the dates leave it in doubt")
    add("--censored", action="append", metavar="CODE", help="marks a censored unit; repeatable")
    add("--causes", dest="labels", type=names, metavar="A,B", help="every cause, seen or not")
    return add


def add_totals_file_options(sub: Any) -> Any:
    """The options for a file of totals, but for `--failures`, which also serves with no file."""
    return _add_shared_options(sub, ["time", "cause", "count"])


def _add_shared_options(sub: Any, columns: list[str]) -> Any:
    add = sub.add_argument_group("reading the file").add_argument
    for name in columns:
        add(f"--{name}", metavar="COL", help=f"the {name} column")
    add("--where", action="append", metavar="COL=VALUE", help="use only these rows; repeatable")
    add("--sheet", metavar="NAME", help="the worksheet")
    add("--decimal", choices=[".", ",", ",."], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")
    return add
