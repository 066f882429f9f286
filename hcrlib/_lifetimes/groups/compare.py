"""Each group against the reference, by cause: the table of ratios, and the verdicts on them."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.numerics import with_progress
from hcrlib._core.validate import (
    MAX_GROUPS,
    Floats,
    InputError,
    all_causes_label,
    cause_index,
    distinct_causes,
    instance_of,
    is_unknown,
    tail_levels,
    with_all_causes,
)
from hcrlib._lifetimes.groups.ratio import (
    DRIFT_ALARMS,
    Pair,
    Ratio,
    drift_p_value,
    p_value,
    periods,
    ratio_of_rates,
    ratios_of_hazards,
)

Groups: TypeAlias = Mapping[Any, LifeTest | Totals]
Row = dict[str, Any]  # one group against the reference, for one cause or for all
HAZARDS, RATES = "proportional hazards", "constant rates"


def compare_groups(groups: Groups, level: float = 0.95, side: str = "two-sided") -> pd.DataFrame:
    """Each group's hazard over the reference group's, by cause and for all causes.

    The columns are ``estimate``, ``low``, ``high`` and ``p_value``, and the index is (group,
    cause), for each group but the reference. A ratio above 1 means that the group fails sooner.
    The table's ``attrs`` hold the ``reference``, the ``method`` and a list of ``notes``.

    Parameters
    ----------
    groups
        From 2 to 50 `LifeTest` or `Totals`, by name. The first is the reference. A cause that
        a group does not list had no failure there.
    level
        The confidence of each interval by itself. Neither it nor the p-value allows for the
        number of rows.
    side
        "two-sided"; "lower", for a lower bound on the ratio, and a p-value that is small when
        the ratio is above 1; or "upper", for the opposite.

    Notes
    -----
    The ratio ρ is taken to be the same at all ages, and the hazard may have any shape. A failure
    at age t then comes from the group with odds ρ R(t) / R₀(t), where R and R₀ count the units
    at risk in the group and in the reference. The estimate is Cox's for those two groups,
    with Efron's treatment of ties. The bounds invert the two tails of the group's number
    of failures, with the failures taken as independent draws. They are not quite that, so the
    coverage is measured and not proved. Ties widen the bounds, since their order is unknown,
    and so do rounded ages if the groups' survivors left at different ages. The p-value is a
    small-sample form of the log-rank test's, and is usually the larger.

    If any group is a `Totals`, all rates are taken as constant, and total times on test stand
    for the units at risk. That gives the exact conditional interval for two Poisson rates.

    With no failure in one of the two, the estimate is 0 or infinite and one bound remains.
    With none while both had units at risk, it is NaN, between 0 and infinity.

    Examples
    --------
    >>> old = hcr.LifeTest([12, 20, 31, 44, 50], ["seal"] * 5)
    >>> new = hcr.LifeTest([60] * 5, [None] * 5)
    >>> hcr.compare_groups({"old": old, "new": new}).round(3)
                      estimate  low   high  p_value
    group cause
    new   seal             0.0  0.0  0.527    0.008
          all causes       0.0  0.0  0.527    0.008
    """
    levels = tail_levels(level, side)
    causes = causes_of(checked_groups(groups))
    rows = [
        (ratio.estimate, ratio.low, ratio.high, p_value(ratio.tails, side))
        for _, ratios, _ in _against_the_reference(groups, causes, levels)
        for ratio in ratios
    ]
    index = _index(list(groups)[1:], with_all_causes(cause_index(causes)))
    table = pd.DataFrame(rows, index=index, columns=["estimate", "low", "high", "p_value"])
    table.attrs = _about(groups, causes)
    return table


def find_differences(groups: Groups, level: float, side: str) -> dict[str, Any]:
    """The same ratios, with checks and verdicts. It has keys of the JSON of `hcrlib compare`."""
    levels, causes = tail_levels(level, side), causes_of(groups)
    labels = [*map(str, causes), all_causes_label(causes)]
    reference_failures = failures_of(next(iter(groups.values())), causes)
    comparisons: list[dict[str, Any]] = []
    for name, ratios, pair in _against_the_reference(groups, causes, levels):
        counted = zip(labels, failures_of(groups[name], causes), reference_failures, strict=True)
        rows = [_row(*counts, ratio, side) for counts, ratio in zip(counted, ratios, strict=True)]
        if pair is not None:
            to_check = with_progress([*range(len(causes)), None], "cause")
            for row, cause in zip(rows, to_check, strict=True):
                row |= _checks(pair, cause, levels, side)
        comparisons.append({"group": str(name), "causes": rows[:-1], "all_causes": rows[-1]})

    totals = [comparison["all_causes"] for comparison in comparisons]
    by_cause = [row for comparison in comparisons for row in comparison["causes"]]
    # Whether a group is better overall must not depend on how many causes were told apart.
    _add_verdicts(totals, level)
    _add_verdicts(by_cause, level)
    # A single cause is all the causes, so its check is not a second one.
    _keep_plain_drifts([totals + by_cause] if len(causes) > 1 else [totals, by_cause])
    about = _about(groups, causes)
    return {"level": float(level), "side": side, **about, "comparisons": comparisons}


def checked_groups(groups: Any) -> Groups:
    instance_of("groups", groups, Mapping, hint='Write {"old": a, "new": b}, the reference first.')
    if not 2 <= len(groups) <= MAX_GROUPS:
        raise InputError(f"A comparison takes 2 to {MAX_GROUPS} groups; got {len(groups):,}.")
    for name, group in groups.items():
        instance_of(f"The group {name!r}", group, LifeTest, Totals)
    return groups


def method_for(groups: Groups) -> str:
    return RATES if any(isinstance(group, Totals) for group in groups.values()) else HAZARDS


def causes_of(groups: Groups) -> list:
    """Every cause that any group lists, in order of first appearance."""
    named = [group for group in groups.values() if not _names_no_cause(group)]
    causes = dict.fromkeys(cause for group in named for cause in group.failures.index.tolist())
    return distinct_causes("groups", list(causes) or [1]).tolist()


def failures_of(group: LifeTest | Totals, causes: list) -> list[int]:
    """The failures from each of the causes, and then from all."""
    counts = group.failures.to_dict()
    return [*(counts.get(cause, 0) for cause in causes), sum(counts.values())]


def _names_no_cause(group: LifeTest | Totals) -> bool:
    """Data with no failure and no labels have only the stand-in cause 1."""
    return group.failures.to_dict() == {1: 0}


def _against_the_reference(
    groups: Any, causes: list, levels: Floats
) -> Iterator[tuple[Any, list[Ratio], Pair | None]]:
    """Each other group's name, its ratios by cause and for all, and any risk sets behind them."""
    (_, reference), *others = groups.items()
    for name, group in with_progress(others, "group"):
        if method_for(groups) == HAZARDS:
            pair = Pair(reference, group, causes)
            yield name, pair.ratios(levels), pair
        else:
            counts = zip(failures_of(group, causes), failures_of(reference, causes), strict=True)
            time_ratio = group.total_time / reference.total_time
            yield name, [ratio_of_rates(*each, time_ratio, levels) for each in counts], None


def _about(groups: Groups, causes: list) -> dict[str, Any]:
    reference = next(iter(groups))
    return {"method": method_for(groups), "reference": reference, "notes": _notes(groups, causes)}


def _index(names: list, causes: pd.Index) -> pd.MultiIndex:
    """Its levels keep the given order, so that pandas can look a group up without sorting."""
    groups = pd.Index(names, tupleize_cols=False)
    positions = pd.MultiIndex.from_product([range(len(groups)), range(len(causes))])
    return pd.MultiIndex([groups, causes], positions.codes, names=["group", "cause"])


def _notes(groups: Groups, causes: list) -> list[str]:
    notes = []
    if method_for(groups) == RATES:
        notes.append(
            "Totals give the ratio of two rates, each assumed constant. If failures come sooner "
            "or later with age, and the groups ran to different ages, that ratio misleads."
        )
    for name, group in groups.items():
        unlisted = [str(cause) for cause in causes if cause not in group.failures.index]
        if unlisted and group.failures.any():
            notes.append(
                f"Group {name} does not list {', '.join(unlisted)} among its causes, and is taken "
                "to have had no such failure. Check that the groups name their causes alike."
            )
    unknown = [cause for cause in causes if is_unknown(cause)]
    unexplained = sum(sum(failures_of(group, unknown)[:-1]) for group in groups.values())
    if unexplained and len(unknown) < len(causes):
        notes.append(
            f"The cause is unknown for {unexplained:,} of the failures. The other causes' ratios "
            "hold only if a cause was as likely to go unrecorded in one group as in another."
        )
    return notes


def _row(cause: str, failures: int, reference_failures: int, ratio: Ratio, side: str) -> Row:
    return {
        "cause": cause,
        "failures": int(failures),
        "reference_failures": int(reference_failures),
        "verdict": "no information",
        **_figures(ratio),
        "p_value": p_value(ratio.tails, side),
        "logrank_p_value": np.nan,
        "adjusted_p_value": p_value(ratio.tails, side),
        "adjusted_for": 1,
        "drift_p_value": np.nan,
        "drift": None,
    }


def _figures(ratio: Ratio) -> Row:
    return {"estimate": float(ratio.estimate), "interval": [float(ratio.low), float(ratio.high)]}


def _checks(pair: Pair, cause: int | None, levels: Floats, side: str) -> Row:
    """What only the units' own ages can show. `_keep_plain_drifts` has the last word on a drift."""
    readings = pair.readings(cause)
    checks: Row = {
        "logrank_p_value": p_value(pair.log_rank_tails(cause), side),
        "drift_p_value": drift_p_value(readings),
    }
    if checks["drift_p_value"] <= DRIFT_ALARMS:
        age, *parts = periods(readings)
        early, late = map(_figures, ratios_of_hazards(parts, levels))
        checks["drift"] = {"age": age, "early": early, "late": late}
    return checks


def holm(p_values: Floats) -> Floats:
    """Holm's adjusted p-values, which hold however the tests depend on each other."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)]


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


def _keep_plain_drifts(families: list[list[Row]]) -> None:
    """A drift that survives Bonferroni's correction overrules the verdict. The others go."""
    for family in families:
        checked = sum(not np.isnan(row["drift_p_value"]) for row in family)
        for row in family:
            if row["drift_p_value"] * checked <= DRIFT_ALARMS:
                row["verdict"] = "not proportional"
            else:
                row["drift"] = None
