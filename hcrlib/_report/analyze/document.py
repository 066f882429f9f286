"""A summary in order: what was read, the conclusions, the evidence, and a report's plots."""

import math
import os
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hcrlib import plot
from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._lifetimes.weibull.model import ESTIMATED, GIVEN
from hcrlib._report import page, phrases
from hcrlib._report.analyze.basis import without_the_useless
from hcrlib._report.analyze.findings import Findings, Row
from hcrlib._report.analyze.sentences import conclusion_items
from hcrlib._report.layout import WHAT_WAS_READ, Document, Item, Sections, number
from hcrlib._report.pooling import pooling_warning
from hcrlib.plot._curves import draw_hazard, draw_incidence
from hcrlib.plot._rates import interval_bars

_MOST_CURVES = 10


def document(found: Findings, per: float) -> Document:
    data = found.data
    conclusions = [*warnings(found.test, data["groups_pooled"]), *conclusion_items(found, per)]
    title = f"Conclusions, with {confidence(data['level'], data['side'])}"
    return Document({**reading_section(found.test), title: conclusions}, _evidence(found, per))


def confidence(level: float, side: str, method: str = "") -> str:
    """Such as "95% exact intervals"."""
    kind = "intervals" if side == "two-sided" else "one-sided bounds"
    return " ".join(filter(None, [f"{100 * level:.10g}%", method, kind]))


def reading_section(test: LifeTest | Totals) -> Sections:
    """How the file was read, and the options that pin it. Data from no file have none."""
    if (reading := test._reading) is None:
        return {}
    # The notes repeat the sentences, and the cautions that stand among the conclusions.
    others = [note for note in test.notes if note not in reading.sentences + reading.cautions]
    account = Item("", [*reading.sentences, f"That gives {phrases.size(test)}."])
    items = [account, *(Item("", [note]) for note in others)]
    arguments = ", ".join(f"{name}={value!r}" for name, value in reading.options.items())
    pinned = reading.flags if reading.file else arguments  # a DataFrame comes from Python
    items.append(
        Item("", ["To read it the same way without guessing, use these options:"], command=pinned)
    )
    return {WHAT_WAS_READ: items}


def warnings(test: LifeTest | Totals, groups_pooled: list[dict[str, Any]]) -> list[Item]:
    """Doubts about the file that would change every figure, and so come before them."""
    if (reading := test._reading) is None:
        return []
    items = [Item("", [caution], warns=True) for caution in reading.cautions]
    if groups_pooled:
        sentences, command = pooling_warning(groups_pooled, reading)
        items.append(Item("", sentences, warns=True, command=command))
    return items


def facts(test: LifeTest | Totals) -> str:
    failed = test.failures.sum()
    total_time = f"Total time on test: {test.total_time:.7g}{phrases.time_unit(test)}."
    if not isinstance(test, LifeTest):
        return f"Failed: {failed:,}. {total_time}"
    design = f"Design: {test.design}.\n" if test.design else ""
    return (
        f"{design}Units: {test.n:,}. Failed: {failed:,}. Censored: {test.censored:,}.\n"
        f"{'Stopped at' if test.design else 'Last time'}: {test.stop_time:.7g}. {total_time}"
    )


def _evidence(found: Findings, per: float) -> Sections:
    """What the conclusions rest on comes first, and the methods that few will want come last."""
    data, causes = found.data, found.data["causes"]
    rows = [*causes, data["all_causes"]] if len(causes) > 1 else causes
    unit = phrases.rate_unit(found.test, per)
    level, side, method = data["level"], data["side"], data["method"]
    bounds, main = confidence(level, side), confidence(level, side, method)

    rates = [[r["cause"], r["failures"], *per * _bounded(r, "rate")] for r in rows]
    mean_lives = [[r["cause"], *_bounded(r, "mean_life")] for r in rows]
    others = [
        [row["cause"], name, per * low, per * high]
        for row in causes
        for name, (low, high) in row["intervals"].items()
        if name != method
    ]
    guaranteed = [[cause, *ends] for cause, name, *ends in others if name == "guaranteed"]
    others = [line for line in others if line[1] != "guaranteed"]
    highs = [[r["cause"], per * r["high_with_unknown"]] for r in causes if r["high_with_unknown"]]
    shown_above = found.test.notes if found.test._reading else ()
    every: Sections = {
        "Data": facts(found.test),
        f"The Weibull model, with {bounds}": _weibull_table(found, rows),
        "Is each hazard Weibull?": _weibull_check_table(causes),
        f"Cumulative incidence, with no model and {bounds}": _incidence_table(found, rows),
        f"Is each rate constant? ({found.check.attrs['method']} p-values)": _check_table(found),
        f"Rates{unit}, if constant, with {main}": _table(rates, "failures", "rate"),
        f"The same rates, with {confidence(level, side, 'guaranteed')}": _table(guaranteed),
        "Guaranteed upper bounds, if all unknown causes were this one": pd.DataFrame(
            highs, columns=["cause", "high"]
        ),
        f"Mean lives (MTBF), if rates are constant, with {main}": _table(mean_lives, "mean life"),
        "Notes": [Item("", [note]) for note in data["notes"] if note not in shown_above],
        f"Other {bounds} for the rates{unit}": _table(others, "method"),
    }
    return {title: body for title, body in every.items() if len(body)}


def _table(lines: list[list], *headings: str) -> pd.DataFrame:
    return pd.DataFrame(lines, columns=["cause", *headings, "low", "high"])


def _bounded(row: Row, name: str) -> np.ndarray:
    return np.array([row[name], *row[f"{name}_interval"]])


def _weibull_table(found: Findings, rows: list[Row]) -> pd.DataFrame:
    lines: list[list] = []
    for row in rows:
        if (model := row["weibull"]) is None:
            continue
        ages: dict[str, Any] = {}
        if model["shape"]:
            lines.append([row["cause"], "shape", *_bounded(model, "shape")])
            ages["scale"] = _bounded(model, "scale")
        for entry in model["lives"]:
            ages[phrases.life_name(entry["fraction"])] = phrases.unpacked(entry)
        for name, figures in ages.items():
            fitted = row["conclusion"]["basis"] != GIVEN
            lines.append([row["cause"], name, *(_age_cells(figures, found) if fitted else figures)])
        for entry in model["reliability"]:
            cells = map(phrases.chance_cell, phrases.unpacked(entry))
            lines.append([row["cause"], f"reliability at {entry['time']:.10g}", *cells])
    return _table(lines, "quantity", "estimate")


def _age_cells(figures: Any, found: Findings) -> list[str]:
    """Words in place of the likes of 1e-24 and 1.9e46."""
    oldest = found.data["stop_time"]
    useful = without_the_useless(np.array([figures]), oldest)[0]
    return [
        ("near 0" if figure < oldest else "very long")
        if math.isnan(kept) and 0 < figure < math.inf
        else number(figure)
        for figure, kept in zip(figures, useful, strict=True)
    ]


def _incidence_table(found: Findings, rows: list[Row]) -> pd.DataFrame:
    lines = [
        [row["cause"], f"{entry['time']:.10g}", *phrases.unpacked(entry)]
        for row in (rows if found.weibull else [])
        for entry in row["incidence"]
    ]
    return _table(lines, "by time", "estimate")


def _weibull_check_table(causes: list[Row]) -> pd.DataFrame:
    lines = [
        [row["cause"], f"{check['distance']:.3g}", f"{check['p_value']:.2g}"]
        for row in causes
        if not math.isnan((check := row["weibull_check"])["p_value"])
    ]
    return pd.DataFrame(lines, columns=["cause", "distance", "p-value"])


def _check_table(found: Findings) -> pd.DataFrame:
    headings = {
        "weibull_shape": "Weibull shape",
        "p_value": "p-value",
        "ks_distance": "K-S distance",
        "ks_p_value": "K-S p-value",
    }
    check = found.check.iloc[:-1][list(headings)].dropna(how="all").rename(columns=headings)
    return check.map("{:.3g}".format, na_action="ignore").rename(index=str).reset_index()


def save_report(found: Findings, per: float, path: str | os.PathLike[str]) -> None:
    first, *rest = [*_lifetime_plots(found), *_rate_plot(found, per)] or [""]
    page.save(
        path,
        "Life test",
        found.test,
        document(found, per),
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
