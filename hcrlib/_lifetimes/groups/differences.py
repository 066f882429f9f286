"""What a comparison concludes, as plain data for the output layer to render."""

from typing import Any

import numpy as np

from hcrlib._core.causes import all_causes_label
from hcrlib._core.validate import Floats, tail_levels
from hcrlib._lifetimes.groups.compare import HAZARDS, Groups, causes_of, compare_groups, failures_of
from hcrlib._lifetimes.groups.draws import Draws, Pair
from hcrlib._lifetimes.groups.drift import drift_p_value, halves
from hcrlib._lifetimes.groups.ratio import ratios_of_hazards

Row = dict[str, Any]  # one group against the reference, for one cause or for all
DRIFT_ALARMS = 0.01  # for a whole comparison, however many rows it has


def find_differences(groups: Groups, level: float, side: str) -> dict[str, Any]:
    """It has the keys of the JSON of `hcrlib compare`, in book/command.md."""
    table, causes = compare_groups(groups, level, side), causes_of(groups)
    (reference_name, reference), *others = groups.items()
    labels = [*map(str, causes), all_causes_label(causes)]
    figures = table.to_numpy().reshape(len(others), len(labels), -1).tolist()
    rows = [
        list(map(_row, labels, failures_of(group, causes), failures_of(reference, causes), found))
        for (_, group), found in zip(others, figures, strict=True)
    ]
    # Whether a group is better overall must not depend on how many causes were told apart.
    _add_verdicts([own[-1] for own in rows], level)
    _add_verdicts([row for own in rows for row in own[:-1]], level)
    if table.attrs["method"] == HAZARDS:
        _add_drifts(rows, groups, causes, tail_levels(level, side))
    return {
        "level": float(level),
        "side": side,
        "method": table.attrs["method"],
        "reference": str(reference_name),
        "notes": table.attrs["notes"],
        "comparisons": [
            {"group": str(name), "causes": own[:-1], "all_causes": own[-1]}
            for (name, _), own in zip(others, rows, strict=True)
        ],
    }


def holm(p_values: Floats) -> Floats:
    """Holm's adjusted p-values, which hold however the tests depend on each other."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)]


def _row(cause: str, failures: int, reference_failures: int, figures: list[float]) -> Row:
    estimate, low, high, p_value = figures
    return {
        "cause": cause,
        "failures": int(failures),
        "reference_failures": int(reference_failures),
        "verdict": "no information",
        "estimate": estimate,
        "interval": [low, high],
        "p_value": p_value,
        "adjusted_p_value": p_value,
        "adjusted_for": 1,
        "drift_p_value": np.nan,
        "drift": None,
    }


def _add_verdicts(family: list[Row], level: float) -> None:
    """The chance of a false "higher" or "lower" in the whole family is at most 1 - level."""
    tested = [row for row in family if not np.isnan(row["estimate"])]
    for row, adjusted in zip(tested, holm(np.array([r["p_value"] for r in tested])), strict=True):
        row.update(adjusted_p_value=float(adjusted), adjusted_for=len(tested))
        low, high = row["interval"]
        if low <= 1 <= high:
            row["verdict"] = "no difference found"
        elif adjusted > 1 - level:
            row["verdict"] = "could be chance"
        else:
            row["verdict"] = "higher" if low > 1 else "lower"


def _add_drifts(rows: list[list[Row]], groups: Any, causes: list, levels: Floats) -> None:
    """Overrule the verdict of each row whose hazards are plainly not proportional."""
    reference, *others = groups.values()
    pairs = [Pair(reference, group, causes) for group in others]
    checks = [
        (row, pair, cause)
        for own, pair in zip(rows, pairs, strict=True)
        for row, cause in zip(own, [*range(len(causes)), None], strict=True)
    ]
    for row, pair, cause in checks:
        row["drift_p_value"] = drift_p_value(pair.readings(cause))
    checked = sum(not np.isnan(row["drift_p_value"]) for row, _, _ in checks)
    if len(causes) == 1:  # it is all the causes, and so was checked twice
        checked //= 2
    for row, pair, cause in checks:
        if row["drift_p_value"] * checked <= DRIFT_ALARMS:
            row.update(verdict="not proportional", drift=_drift(pair.readings(cause), levels))


def _drift(readings: list[Draws], levels: Floats) -> dict[str, Any]:
    age, *parts = halves(readings)
    early, late = (
        {"estimate": ratio.estimate, "interval": [ratio.low, ratio.high]}
        for ratio in ratios_of_hazards(parts, levels)
    )
    return {"age": age, "early": early, "late": late}
