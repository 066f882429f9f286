"""How often a user is wrongly told of pooled groups, of a drift, or of a difference."""

import argparse

import numpy as np
from groups_coverage import SETTINGS, Setting, simulate

from hcrlib._core.reading import Reading
from hcrlib._lifetimes.groups import splitting_columns
from hcrlib._lifetimes.groups.compare import find_differences

# Each file's units are the first group of a setting, and its columns are drawn at random.
FILES = [
    (Setting((12, 0), 1), 3),
    (Setting((40, 0), 1, shape=3, rivals=(1, 0), count=0.5), 1),
    (Setting((40, 0), 1, shape=3, withdrawal=(1, 0)), 200),
    (Setting((200, 0), 1, grid=0.5), 20),
    (Setting((300, 0), 1, shape=2, rivals=(1, 0), entry=(1, 0)), 20),
    (Setting((2000, 0), 1, clock=(0.005, 0)), 20),
    (Setting((2000, 0), 1), 1),
    (Setting((2000, 0), 1), 50),
]


def random_column(units: int, rng: np.random.Generator) -> np.ndarray:
    """Two to ten values, of which some are often rare."""
    values = np.array(list("abcdefghij"[: rng.integers(2, 11)]), dtype=object)
    return rng.choice(values, units, p=rng.dirichlet(np.ones(len(values))))


def pooling_alarms(files: int, rng: np.random.Generator) -> None:
    print("percent of files with a false warning of pooled groups; goal under 2")
    for setting, columns in FILES:
        alarms = 0
        for _ in range(files):
            test = simulate(setting, 0, rng)
            cells = {str(name): random_column(test.n, rng) for name in range(columns)}
            test._reading = Reading(groupings=cells)
            alarms += bool(splitting_columns(test))
        print(f"{columns:4} columns, {setting!s:66} {100 * alarms / files:4.1f}", flush=True)


def drift_alarms(files: int, rng: np.random.Generator) -> None:
    print("percent of comparisons with a false warning that hazards are not proportional")
    for setting in SETTINGS:
        alarms = 0
        for _ in range(files):
            groups = {which: simulate(setting, which, rng) for which in (0, 1)}
            # Each cause's hazards are proportional. With two causes, their sums need not be.
            rows = find_differences(groups, 0.95, "two-sided")["comparisons"][0]["causes"]
            alarms += any(row["drift"] for row in rows)
        print(f"{setting!s:80} {100 * alarms / files:4.1f}", flush=True)


def difference_alarms(files: int, rng: np.random.Generator) -> None:
    print("percent of comparisons of like groups that find a difference: overall, by cause, either")
    for count, units in (2, 100), (4, 10), (8, 50):
        setting, alarms = Setting((units, 0), 1, shape=2, rivals=(1, 0)), np.zeros(3)
        for _ in range(files):
            groups = {name: simulate(setting, 0, rng) for name in range(count)}
            found = find_differences(groups, 0.95, "two-sided")["comparisons"]
            verdicts = [[row["verdict"] for row in (c["all_causes"], *c["causes"])] for c in found]
            differs = np.isin(verdicts, ["higher", "lower"])
            alarms += [differs[:, 0].any(), differs[:, 1:].any(), differs.any()]
        print(f"{count} groups of {units}, two causes:", *np.round(100 * alarms / files, 1))


PARTS = {"pooling": pooling_alarms, "drift": drift_alarms, "difference": difference_alarms}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--files", type=int, default=1000, help="for each setting")
    arguments = parser.parse_args()
    PARTS[arguments.part](arguments.files, np.random.default_rng(0))


if __name__ == "__main__":
    main()
