"""A summary's report: its page, and the plots on it."""

import os
from functools import partial

from hcrlib import plot
from hcrlib._lifetimes.weibull.model import ESTIMATED, GIVEN
from hcrlib._report import page, phrases
from hcrlib._report.analyze import document as words
from hcrlib._report.analyze.findings import Findings
from hcrlib.plot._curves import draw_hazard, draw_incidence
from hcrlib.plot._rates import interval_bars

_MOST_CURVES = 10


def save(found: Findings, per: float, path: str | os.PathLike[str]) -> None:
    first, *rest = [*_lifetime_plots(found), *_rate_plot(found, per)] or [""]
    page.save(
        path,
        "Life test",
        found.test,
        words.document(found, per),
        pictures=[first],
        more_pictures=rest,
        method="analyze/method.html",
        seed=found.data["seed"],
    )


def _lifetime_plots(found: Findings) -> list[str]:
    """The probability plot comes first. A fitted curve is drawn only where a conclusion uses it."""
    weibull, level = found.weibull, found.data["level"]
    if weibull is None:
        return []
    if len(weibull.parameters) > _MOST_CURVES:
        return [f"<p>Curves by cause are drawn for at most {_MOST_CURVES} causes.</p>"]
    timeline = page.figure(
        partial(plot.timeline, weibull.test), "How long each unit ran, and how it ended."
    )
    if not weibull.test.failures.any():
        return [timeline]
    used = [row["conclusion"]["basis"] in (ESTIMATED, GIVEN) for row in found.data["causes"]]
    fitted = " Dashed: the Weibull model, where the conclusions use it." if any(used) else ""
    return [
        page.figure(
            partial(plot.probability, weibull, level=level),
            "Probability plot. If a hazard is Weibull, its points follow its line.",
        ),
        page.figure(
            partial(draw_incidence, weibull, level, used),
            f"The chance of having failed, with bounds that assume no model.{fitted}",
        ),
        page.figure(partial(draw_hazard, weibull, used), f"Cumulative hazards.{fitted}"),
        timeline,
    ]


def _rate_plot(found: Findings, per: float) -> list[str]:
    if found.data["side"] == "lower":  # a bar with no upper end cannot be drawn
        return []
    rates = per * found.test.failures / found.test.total_time
    tables = {m: per * found.intervals.loc[m] for m in (found.data["method"], "guaranteed")}
    bars = partial(interval_bars, rates, tables, f"rate{phrases.rate_unit(found.test, per)}")
    caption = "Each cause's rate, if it is constant, with its bounds."
    return [page.figure(bars, caption, height=1.2 + 0.45 * len(rates))]
