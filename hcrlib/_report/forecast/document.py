"""What a forecast says, in order: what was read, the conclusions, then the evidence."""

import math

import pandas as pd

from hcrlib._core.lifetest import LifeTest
from hcrlib._lifetimes.forecast import notes
from hcrlib._lifetimes.weibull_fit import forecaster_of
from hcrlib._report import phrases
from hcrlib._report.analyze.document import confidence, facts, reading_section, warnings
from hcrlib._report.forecast.findings import Outlook
from hcrlib._report.forecast.sentences import horizon_items
from hcrlib._report.layout import Document, Item, Sections


def document(found: Outlook) -> Document:
    data, test = found.data, found.fit.test
    fleet, likelihood = forecaster_of(found.fit).fleet, found.fit._fitted.likelihood
    conclusions = [
        *warnings(test, data["groups_pooled"]),
        *(Item("", [note], warns=True) for note in notes.too_young(likelihood, fleet)),
        *_removals(test),
        *horizon_items(found),
        Item(
            "",
            [
                notes.in_service(fleet, phrases.time_unit(test)),
                *notes.dead_on_arrival(likelihood, fleet),
            ],
        ),
    ]
    title = f"Conclusions, with {confidence(data['level'], data['side'])} for the count"
    return Document({**reading_section(test), title: conclusions}, _evidence(found))


def _removals(test: LifeTest) -> list[Item]:
    """A column of removals suggests that the censored units are not all still running."""
    column = test._reading and test._reading.options.get("removed")
    if not column:
        return []
    warning = (
        f"The units in the column {column!r} are counted as still in service. If they were taken "
        "out of it, this forecasts what they would have done."
    )
    return [Item("", [warning], warns=True)]


def _evidence(found: Outlook) -> Sections:
    counts = [
        [f"{forecast['horizon']:,.7g}", row["cause"], row["estimate"], *row["interval"]]
        for forecast in found.data["forecasts"]
        for row in [*forecast["causes"], forecast["all_causes"]]
        if len(forecast["causes"]) > 1 or row is forecast["all_causes"]
    ]
    models = [
        [
            row["cause"],
            row["failures"],
            row["basis"],
            row["shape"] or math.nan,
            row["scale"] or math.nan,
            "-" if math.isnan(p_value := row["weibull_check"]["p_value"]) else f"{p_value:.2g}",
        ]
        for row in found.data["causes"]
    ]
    shapeless = any(row["shape"] is None for row in found.data["causes"])
    remark = " (expected at a constant rate, where there is no shape)" if shapeless else ""
    return {
        "Data": facts(found.fit.test),
        f"Failures to come{remark}": pd.DataFrame(
            counts, columns=["within", "cause", "expected", "low", "high"]
        ),
        "Each cause's model, and the p-value of its check": pd.DataFrame(
            models, columns=["cause", "failures", "method", "shape", "scale", "p-value"]
        ),
    }
