"""From the options of `hcrlib compare` to its text, its JSON and its report."""

import os
from functools import partial
from typing import Any

import pandas as pd

from hcrlib import plot
from hcrlib._core.lifetest import LifeTest, entry_ages
from hcrlib._core.validate import InputError, probability, quoted
from hcrlib._lifetimes.groups.compare import RATES, causes_of
from hcrlib._read import read_groups
from hcrlib._report import layout, page
from hcrlib._report.compare.document import document, group_name
from hcrlib._report.compare.findings import SEED, Comparison, find_comparison
from hcrlib._report.options import take_lives
from hcrlib._version import __version__

_MOST_CAUSES = 10  # that get a plot of their own


def run_comparison(
    file: str, by: str, level: float, side: str, **given: Any
) -> tuple[str, dict[str, Any]]:
    """The options that it leaves over are for reading the file."""
    level = probability("--level", level)
    against, path = given.pop("against", None), given.pop("report", None)
    lives = take_lives(given)
    pooled, groups = read_groups(file, by, **given)
    if against is not None:
        reference = _group_called(against, list(groups), by)
        groups = {reference: groups[reference]} | groups
    found = find_comparison(pooled, groups, by, level=level, side=side, **lives)
    if path is not None:
        _save_report(found, path)
    return layout.as_text(document(found)), {"version": __version__, **found.data}


def _group_called(text: str, names: list[str], by: str) -> str:
    """By its name in any letter case, or else by its number, so that 1 finds 1.0."""
    *numbers, number = pd.to_numeric([*names, text], errors="coerce")
    same_text = [name for name in names if name.casefold() == text.strip().casefold()]
    same_number = [name for name, value in zip(names, numbers, strict=True) if value == number]
    if len(matches := same_text or same_number) != 1:
        held = quoted(names)
        raise InputError(f"--against must name one group, but got {text!r}. {by!r} holds {held}.")
    return matches[0]


def _save_report(found: Comparison, path: str | os.PathLike[str]) -> None:
    overall, *by_cause = _plots(found)
    page.save(
        path,
        "Comparison",
        found.pooled,
        document(found, for_a_page=True),
        pictures=[overall],
        more_pictures=by_cause,
        method="compare/method.html",
        seed=SEED,
        detail=f", in {len(found.groups)} groups by {found.data['by']}",
    )


def _plots(found: Comparison) -> list[str]:
    """All causes together, and then the commonest causes if there are several."""
    data = found.data
    groups = {group_name(data["by"], name): test for name, test in found.groups.items()}
    draw = partial(plot.groups, groups, level=data["level"])
    if data["method"] == RATES:
        overall = "Each group's failure rate, if it is constant, with its interval."
        of_a_cause = "Each group's rate from this cause."
        height = 1.2 + 0.35 * len(groups)
    else:
        overall = "The fraction of each group that had failed by each age (Kaplan–Meier)."
        of_a_cause = (
            "If this cause's hazards are proportional, each curve is a multiple of another."
        )
        height = 3.4
        if isinstance(found.pooled, LifeTest) and entry_ages(found.pooled).any():
            overall += " Each curve counts from its group's first age of entry."
    plots = [page.figure(draw, overall, height)]
    if len(causes_of(groups)) > 1:
        failures = found.pooled.failures
        for cause in failures[failures > 0].nlargest(_MOST_CAUSES).index:
            plots.append(page.figure(partial(draw, cause=cause), of_a_cause, height))
    return plots
