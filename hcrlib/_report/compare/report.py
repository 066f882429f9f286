"""A comparison's report: its page, and the plots on it."""

import os
from functools import partial

from hcrlib import plot
from hcrlib._core.lifetest import LifeTest, entry_ages
from hcrlib._lifetimes.groups.compare import RATES, causes_of
from hcrlib._report import layout, page
from hcrlib._report.compare import document as words
from hcrlib._report.compare.findings import SEED, Comparison
from hcrlib._report.compare.sentences import group_name

_MOST_CAUSES = 10


def save(found: Comparison, path: str | os.PathLike[str]) -> None:
    overall, *by_cause = _plots(found)
    page.save(
        path,
        "Comparison",
        found.pooled,
        layout.Document(words.answer(found), words.evidence(found)),
        pictures=[overall, layout.sections_html(words.own_conclusions(found), "h2")],
        more_pictures=by_cause,
        method="compare/method.html",
        seed=SEED,
    )


def _plots(found: Comparison) -> list[str]:
    """All causes together, and then the commonest causes if there are several."""
    data = found.data
    groups = {group_name(data["by"], name): own.test for name, own in found.groups.items()}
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
