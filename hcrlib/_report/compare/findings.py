"""The whole of a comparison, as plain data for the output layer to render."""

from typing import Any, NamedTuple

from hcrlib._core.fit import Fit
from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._lifetimes.groups.compare import Groups, find_differences
from hcrlib._report.analyze.findings import Findings, find, reading_as_dict

SEED = 0  # the summary's default, so that a group's conclusions are those that it gets by itself


class Comparison(NamedTuple):
    """`data` has the keys of the JSON in book/command.md. The rest is for words and plots."""

    data: dict[str, Any]
    pooled: LifeTest | Totals  # all the groups together, with the account of the file's reading
    groups: dict[str, Findings]


def find_comparison(
    pooled: LifeTest | Totals, groups: Groups, by: str, level: float, side: str
) -> Comparison:
    differences = find_differences(groups, level, side)
    own = {name: find(Fit(test), level, side, [], [], None, SEED) for name, test in groups.items()}
    data = {
        "reading": reading_as_dict(pooled),
        "by": by,
        **differences,
        "groups": [{"group": name, **found.data} for name, found in own.items()],
    }
    return Comparison(data, pooled, own)
