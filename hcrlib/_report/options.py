"""The options of the `hcrlib` command, which book/command.md describes."""

import argparse
from typing import Any, NoReturn

from hcrlib._core.causes import printable
from hcrlib._core.design import MAX_UNITS, SCHEMES
from hcrlib._report.compare import add_compare_options
from hcrlib._report.file_options import add_totals_file_options, add_unit_file_options
from hcrlib._version import __version__

LIMITS = {
    "n": "units on test",
    "r": "the failure count in the stopping rule",
    "t": "the time in the stopping rule",
    "k": "the fewest failures, for generalized_type1",
    "t2": "the deadline, for generalized_type2",
}
_SHAPE = "a known Weibull shape: wear=3, or 3 for every cause"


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
    add_compare_options(groups)
    _add_plans(commands)
    return top


def _command(group: Any, name: str, summary: str) -> Any:
    # Abbreviations would stop working whenever an option is added.
    sub = group.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    sub.set_defaults(command=name)
    sub.add_argument("--format", choices=["text", "json"], default="text")
    return sub


def _add_answers(sub: Any) -> Any:
    add = sub.add_argument_group("what to report").add_argument
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    sides = ["two-sided", "upper", "lower"]
    add("--side", choices=sides, default=sides[0], help="of the rate: upper bounds lives below")
    add(
        "--per", type=float, default=1, metavar="TIME", help="show rates per this time: 1e9 for FIT"
    )
    repeated = {"type": float, "action": "append", "default": []}
    add("--life", **repeated, metavar="FRACTION", help="0.1 is the B10 life; repeatable")
    add("--at", **repeated, metavar="TIME", help="give the reliability then; repeatable")
    add("--report", metavar="FILE", help="also write a self-contained HTML page")
    return add


def _add_analyze(sub: Any) -> None:
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help="CSV, TSV, space-aligned text or xlsx")
    source.add_argument("--example", choices=["mice"], help="analyse built-in data")
    add = _add_answers(sub)
    add("--shape", action="append", help=_SHAPE)
    add("--seed", type=int, default=0, help="for the bootstraps (default 0)")
    _add_design_and_file(sub)


def _add_forecast(sub: Any) -> None:
    sub.add_argument("file", help="CSV, TSV, space-aligned text or xlsx")
    add = sub.add_argument_group("what to report").add_argument
    ahead = "how much longer each censored unit runs, in the file's unit of time; repeatable"
    add("--horizon", type=float, action="append", required=True, metavar="TIME", help=ahead)
    add("--level", type=float, default=0.95, help="of the prediction intervals (default 0.95)")
    sides = ["two-sided", "upper", "lower"]
    add("--side", choices=sides, default=sides[0], help="upper gives the most that may fail")
    add("--report", metavar="FILE", help="also write a self-contained HTML page")
    add("--shape", action="append", help=_SHAPE)
    add("--seed", type=int, default=0, help="for the simulated bounds (default 0)")
    _add_design_and_file(sub)


def _add_design_and_file(sub: Any) -> None:
    add = sub.add_argument_group("the design").add_argument
    add("--scheme", choices=SCHEMES, metavar="NAME", help=", ".join(SCHEMES))
    for name, meaning in LIMITS.items():
        add(f"--{name}", type=float if name.startswith("t") else int, help=meaning)
    add_unit_file_options(sub)


def _add_totals(sub: Any) -> None:
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help="a table of failure counts and times")
    source.add_argument("--total-time", type=float, metavar="TIME", help="of all units together")
    sub.add_argument("--failures", help="2, or seal=3,bearing=0; with a file, the column of them")
    _add_answers(sub)
    add_totals_file_options(sub)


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
