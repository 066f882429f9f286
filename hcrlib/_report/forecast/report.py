"""A forecast's report: its page, and the plots on it."""

import os
from functools import partial

from hcrlib import plot
from hcrlib._report import page
from hcrlib._report.forecast.document import document
from hcrlib._report.forecast.findings import Outlook

_MOST_CAUSES = 10  # in a probability plot


def save(found: Outlook, path: str | os.PathLike[str]) -> None:
    data, fit = found
    options = {"level": data["level"], "side": data["side"], "rng": data["seed"]}
    horizon = data["forecasts"][-1]["horizon"]
    caption = "The failures to come. The band holds at each time alone."
    if any(row["shape"] is None for row in data["causes"]):
        caption += " Where a cause has no shape, the lines give it a constant rate."
    more = []
    if fit.test.failures.any() and len(data["causes"]) <= _MOST_CAUSES:
        draw = partial(plot.probability, fit, level=data["level"])
        more = [page.figure(draw, "If a hazard is Weibull, its points follow its line.")]
    page.save(
        path,
        "Forecast",
        fit.test,
        document(found),
        pictures=[page.figure(partial(plot.forecast, fit, horizon, **options), caption)],
        more_pictures=more,
        method="forecast/method.html",
        seed=data["seed"],
    )
