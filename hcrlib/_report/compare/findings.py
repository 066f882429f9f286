"""The whole of a comparison, as plain data for the output layer to render."""

from typing import Any, NamedTuple

from tqdm import tqdm

from hcrlib._core.fit import Fit
from hcrlib._core.lifetest import LifeTest, Totals, entry_ages
from hcrlib._lifetimes.groups.compare import Groups, find_differences
from hcrlib._report.analyze.findings import find, reading_as_dict

SEED = 0  # the summary's default, so that a group's conclusions are those that it gets by itself


class Comparison(NamedTuple):
    """`data` has the keys of the JSON, and every figure in the text. The rest is for plots."""

    data: dict[str, Any]
    pooled: LifeTest | Totals  # all the groups together, with the account of the file's reading
    groups: Groups  # each lists every cause in the file


def find_comparison(pooled: LifeTest | Totals, groups: Groups, by: str, **asked: Any) -> Comparison:
    """What is `asked` is the `level`, `side`, `life` and `at` of `Fit.summary`."""
    alike = {name: _listing(pooled.failures.index, group) for name, group in groups.items()}
    data = {
        "reading": reading_as_dict(pooled),
        "by": by,
        **find_differences(alike, asked["level"], asked["side"]),
        "groups": [
            {"group": name, **_by_itself(groups[name], alike[name], asked)}
            for name in tqdm(groups, unit="group", delay=2, leave=False, disable=None)
        ],
    }
    return Comparison(data, pooled, alike)


def _listing(causes: Any, group: LifeTest | Totals) -> LifeTest | Totals:
    """The group, with no failure from any of these causes that it lacks."""
    if isinstance(group, Totals) or group.failures.index.equals(causes):
        return group
    ends = group.to_frame()["cause"]
    return LifeTest(group.times, ends, labels=causes, entry=entry_ages(group))


def _by_itself(group: Any, with_every_cause: Any, asked: dict[str, Any]) -> dict[str, Any]:
    """What `analyze --where` finds, and an entry too for each cause that only other groups had.

    Those causes are kept out of the group's own figures: one part cannot fail by another's modes.
    """
    data = find(Fit(group), **asked, shape=None, rng=SEED).data
    if with_every_cause is not group:
        own = {row["cause"]: row for row in data["causes"]}
        every = find(Fit(with_every_cause), **asked, shape=None, rng=SEED).data["causes"]
        data["causes"] = [own.get(row["cause"], row) for row in every]
    return data
