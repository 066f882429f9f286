"""How often a young fleet and an old one are told apart wrongly, when ages are in whole months."""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import hcrlib as hcr
from hcrlib._lifetimes.groups.compare import find_differences

ROUNDINGS: dict[str, Callable] = {"up": np.ceil, "down": np.floor, "nearest": np.round}


class Setting(NamedTuple):
    """Units went into service evenly, over 36 months in the old fleet and `young` in the other."""

    rounding: str
    survivors_too: bool
    failures: int  # expected in each fleet
    shape: float = 2
    young: float = 6
    ratio: float = 1


SETTINGS = [
    *(Setting(way, True, failures) for way in ROUNDINGS for failures in (20, 300)),
    *(Setting(way, False, 300) for way in ROUNDINGS),
    Setting("up", True, 1000),
    Setting("up", True, 1000, young=5.3),
    Setting("nearest", True, 1000),
    Setting("up", True, 1000, shape=0.7),
    Setting("down", True, 1000, shape=0.7),
    Setting("up", True, 1000, shape=1, young=3),
    Setting("up", True, 300, young=12, ratio=2),
    Setting("up", True, 300, shape=1, young=36, ratio=2),
]


def fleet(setting: Setting, months: float, ratio: float, rng: np.random.Generator) -> hcr.LifeTest:
    """In the reference, a tenth of the units would fail within the young fleet's span."""
    scale = setting.young / (0.1 * ratio) ** (1 / setting.shape)
    share = np.mean(-np.expm1(-((np.linspace(0, months, 1000) / scale) ** setting.shape)))
    units = round(setting.failures / share)
    age, life = rng.uniform(0, months, units), scale * rng.weibull(setting.shape, units)
    recorded, failed = np.minimum(age, life), life < age
    rounded = ROUNDINGS[setting.rounding](recorded)
    times = np.where(failed | setting.survivors_too, rounded, recorded)
    return hcr.LifeTest(times, np.where(failed, 1, np.array(None)), labels=[1])


def trial(setting: Setting, rng: np.random.Generator) -> list[float]:
    groups = {"old": fleet(setting, 36, 1, rng)}
    groups["young"] = fleet(setting, setting.young, setting.ratio, rng)
    row = find_differences(groups, 0.95, "two-sided")["comparisons"][0]["all_causes"]
    low, high = row["interval"]
    misses = [low > setting.ratio, high < setting.ratio]
    return [*misses, row["drift"] is not None, row["logrank_p_value"] < 0.05, high / low]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=1000, help="for each setting")
    tests = parser.parse_args().tests
    print(*Setting._fields, sep=", ")
    print(f"{'percent of tests':40} below  above  drift  log-rank p < 0.05  median high / low")
    for seed, setting in enumerate(SETTINGS):
        rng = np.random.default_rng(seed)
        found = np.array([trial(setting, rng) for _ in range(tests)])
        figures = [*100 * found[:, :-1].mean(axis=0), np.median(found[:, -1])]
        name = ", ".join(map(str, setting))
        print("{:40} {:5.1f} {:6.1f} {:6.1f} {:18.1f} {:18.2f}".format(name, *figures), flush=True)


if __name__ == "__main__":
    main()
