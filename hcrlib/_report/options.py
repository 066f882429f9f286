"""The options of the `hcrlib` command, which book/command.md describes.

The destination of each option for reading a file is the name of an argument of `read`.
"""

import argparse
import csv
from typing import Any, NoReturn

from hcrlib._core.design import MAX_UNITS, SCHEMES
from hcrlib._core.validate import each, positive, printable, probability
from hcrlib._version import __version__

LIMITS = {
    "n": "units on test",
    "r": "the failure count in the stopping rule",
    "t": "the time in the stopping rule",
    "k": "the fewest failures, for generalized_type1",
    "t2": "the deadline, for generalized_type2",
}
_FILE = "CSV, TSV, space-aligned text or xlsx"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def parser() -> argparse.ArgumentParser:
    """Its result's `command` names the command, or the question put to `plan`."""
    top = _Parser(
        prog="hcrlib", description="Analyse or plan a life test with competing causes of failure."
    )
    top.add_argument("--version", action="version", version=f"hcrlib {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    _add_analyze(_command(commands, "analyze", "Estimate each cause's rate from a file of units."))
    _add_totals(_command(commands, "totals", "Estimate rates from failure counts and total time."))
    _add_forecast(_command(commands, "forecast", "Forecast the failures of units in service."))
    groups = _command(commands, "compare", "Compare the hazards of the groups in a file.")
    groups.set_defaults(command="compare groups")  # `plan compare` has the plain name
    _add_comparison(groups)
    _add_plans(commands)
    return top


def _command(group: Any, name: str, summary: str) -> Any:
    # Abbreviations would stop working whenever an option is added.
    sub = group.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    sub.set_defaults(command=name)
    sub.add_argument("--format", choices=["text", "json"], default="text")
    return sub


def _add_answers(sub: Any, meaning_of_side: str) -> Any:
    """The options of every command that reads data. Returns their group's `add_argument`."""
    add = sub.add_argument_group("what to report").add_argument
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    sides = ["two-sided", "upper", "lower"]
    add("--side", choices=sides, default=sides[0], help=meaning_of_side)
    add("--report", metavar="FILE", help="also write a self-contained HTML page")
    return add


def _add_lives(add: Any) -> None:
    repeated = {"type": float, "action": "append"}
    add("--life", **repeated, metavar="FRACTION", help="0.1 is the B10 life; repeatable")
    add("--at", **repeated, metavar="TIME", help="give the reliability then; repeatable")


def take_lives(given: dict[str, Any]) -> dict[str, list[float]]:
    """Takes `life` and `at` out of the options given, and checks them under the names typed."""
    return {
        "life": each(probability, "--life", given.pop("life", [])),
        "at": each(positive, "--at", given.pop("at", [])),
    }


def _add_summary(sub: Any) -> Any:
    add = _add_answers(sub, "of the rate: upper bounds lives below")
    _add_lives(add)
    add(
        "--per", type=float, default=1, metavar="TIME", help="show rates per this time: 1e9 for FIT"
    )
    return add


def _add_weibull(add: Any) -> None:
    add("--shape", action="append", help="a known Weibull shape: wear=3, or 3 for every cause")
    add("--seed", type=int, default=0, help="for the simulations (default 0)")


def _add_analyze(sub: Any) -> None:
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help=_FILE)
    source.add_argument("--example", choices=["mice"], help="analyse built-in data")
    _add_weibull(_add_summary(sub))
    _add_design(sub)
    _add_file_of_units(sub)


def _add_totals(sub: Any) -> None:
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help="a table of failure counts and times")
    source.add_argument("--total-time", type=float, metavar="TIME", help="of all units together")
    sub.add_argument("--failures", help="2, or seal=3,bearing=0; with a file, the column of them")
    _add_summary(sub)
    _add_file(sub, ["time", "cause", "count"])


def _add_forecast(sub: Any) -> None:
    sub.add_argument("file", help=_FILE)
    add = _add_answers(sub, "upper gives the most that may fail")
    ahead = "how much longer each unit in service runs, in the file's unit of time; repeatable"
    add("--horizon", type=float, action="append", required=True, metavar="TIME", help=ahead)
    running = "the censoring code of units that are still in service; repeatable"
    add("--in-service", action="append", metavar="CODE", help=running)
    _add_weibull(add)
    _add_design(sub)
    _add_file_of_units(sub)


def _add_comparison(sub: Any) -> None:
    add = sub.add_argument
    add("file", help=_FILE)
    add("--by", required=True, metavar="COL", help="the column that names each row's group")
    add("--against", metavar="GROUP", help="the reference group (default: the first in the file)")
    _add_lives(_add_answers(sub, "upper bounds how much worse a group is"))
    add = _add_file_of_units(sub)
    add("--failures", metavar="COL", help="for a file of totals, the column of failure counts")


def _add_design(sub: Any) -> None:
    add = sub.add_argument_group("the design").add_argument
    add("--scheme", choices=SCHEMES, metavar="NAME", help=", ".join(SCHEMES))
    for name, meaning in LIMITS.items():
        add(f"--{name}", type=float if name.startswith("t") else int, help=meaning)


def _add_file(sub: Any, columns: list[str]) -> Any:
    """The options for reading any file. Returns their group's `add_argument`."""
    add = sub.add_argument_group("reading the file").add_argument
    for name in columns:
        add(f"--{name}", metavar="COL", help=f"the {name} column")
    add("--where", action="append", metavar="COL=VALUE", help="use only these rows; repeatable")
    add("--sheet", metavar="NAME", help="the worksheet")
    add("--decimal", choices=[".", ",", ",."], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")
    return add


def _add_file_of_units(sub: Any) -> Any:
    add = _add_file(sub, ["time", "cause", "status", "count"])
    add("--start", metavar="COL", help="the date or meter reading at which each unit was new")
    add("--entry", metavar="COL", help="each unit's age when it came under observation")
    add("--removed", metavar="COL", help="the number of survivors censored in each row")
    add("--unit", metavar="NAME", help="of the time between dates (default days)")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, where the dates leave it in doubt")
    add("--censored", action="append", metavar="CODE", help="marks a censored unit; repeatable")
    add("--causes", dest="labels", type=names, metavar="A,B", help="every cause, seen or not")
    return add


def names(text: str) -> list[str]:
    """A list written with commas, and with quotes round a name that has one."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]


def _add_plans(commands: Any) -> None:
    planner = commands.add_parser("plan", help="Choose a design before the test.")
    plans = planner.add_subparsers(required=True, metavar="QUESTION")
    compare = _command(plans, "compare", "What to expect from each design.")
    precision = _command(plans, "precision", "The smallest test for a precision.")
    demonstration = _command(plans, "demonstration", "An accept-or-reject test.")
    for sub in compare, precision:
        sub.add_argument("--rates", required=True, help="guesses: 0.01,0.02 or seal=0.01,pump=0.02")
    for sub in precision, demonstration:
        sub.add_argument(
            "--scheme", required=True, choices=SCHEMES, metavar="NAME", help=", ".join(SCHEMES)
        )
        sub.add_argument("--max-duration", type=float, help="limit on the expected duration")
        sub.add_argument("--max-units", type=int, help=f"limit on n (default {MAX_UNITS})")
    add = compare.add_argument
    add("--design", required=True, action="append", help="as in type1:n=20,t=100; repeatable")
    add("--quantile", type=float, default=0.95, help="of the duration (default 0.95)")
    add = precision.add_argument
    add("--within", required=True, type=float, help="relative error, such as 0.3")
    add("--probability", type=float, help="of being that close (default 0.9)")
    add("--cause", help="whose rate matters (default: the first)")
    add = demonstration.add_argument
    add("--acceptable", required=True, type=float, help="a rate that should pass")
    add("--unacceptable", required=True, type=float, help="a rate that should not")
    add("--producer-risk", type=float, help="of rejecting the first (default 0.1)")
    add("--consumer-risk", type=float, help="of accepting the second (default 0.1)")
    add("--other-rate", type=float, help="of all other causes together (default 0)")
