"""How often the bounds of `compare_groups` miss the true ratio, beside the log-rank test."""

import argparse
from dataclasses import dataclass

import numpy as np
from scipy import special

import hcrlib as hcr

GOAL = 3.0  # percent, on each side of a 95% interval


@dataclass(frozen=True)
class Setting:
    """The cause "own" has the cumulative hazard t^shape, times `ratio` in the second group."""

    sizes: tuple[int, int]
    ratio: float
    shape: float = 1
    rivals: tuple[float, float] = (0, 0)  # the constant rate of a competing cause, in each group
    count: float | None = None  # each group stops when this share of its units has failed
    clock: tuple[float, float] | None = None  # or at this time; with both, at the later
    withdrawal: tuple[float, float] = (0, 0)  # the rate of random censoring
    entry: tuple[float, float] = (0, 0)  # ages at entry are uniform up to this
    grid: float = 0  # failures are found at inspections this far apart

    def __str__(self) -> str:
        plain = Setting(self.sizes, self.ratio)
        extras = [f"{k}={v}" for k, v in vars(self).items() if v != getattr(plain, k)]
        return " ".join([f"{self.sizes[0]} v {self.sizes[1]}, ratio {self.ratio:g}", *extras])


SETTINGS = [
    Setting((3, 3), 1),
    Setting((3, 3), 4),
    Setting((5, 5), 1, shape=3),
    Setting((10, 10), 4),
    Setting((3, 30), 1),
    Setting((3, 200), 1),
    Setting((200, 3), 4),
    Setting((10, 200), 0.25, shape=0.5),
    Setting((200, 200), 1),
    Setting((200, 200), 4, shape=2),
    Setting((10, 10), 1, count=0.5),
    Setting((5, 50), 4, count=0.4),
    Setting((100, 20), 1, shape=3, count=0.2),
    Setting((20, 20), 1, clock=(0.2, 0.2)),
    Setting((200, 10), 1, clock=(0.1, 0.1)),
    Setting((200, 200), 4, clock=(0.02, 0.02)),
    Setting((30, 30), 1, shape=3, clock=(0.6, 1.2)),
    Setting((20, 20), 4, rivals=(1.3, 1.3), count=0.6, clock=(0.3, 0.3)),
    Setting((30, 30), 1, shape=3, rivals=(0.2, 2)),
    Setting((100, 10), 4, shape=0.5, rivals=(3, 0.3)),
    Setting((50, 50), 1, shape=2, withdrawal=(0.2, 3)),
    Setting((5, 5), 1, shape=2, entry=(1, 1)),
    Setting((30, 30), 4, shape=3, entry=(1.5, 0.5)),
    Setting((200, 20), 1, shape=4, entry=(0, 1.2), clock=(1.3, 1.3)),
    Setting((200, 200), 0.25, shape=2, entry=(1, 2), withdrawal=(0.5, 0.5)),
    Setting((10, 10), 1, grid=0.5),
    Setting((5, 100), 4, grid=0.1),
    Setting((200, 200), 4, grid=0.02),
    Setting((200, 200), 4, grid=0.33),
    Setting((200, 200), 1.3, grid=1, clock=(1, 1)),
    Setting((200, 200), 1, rivals=(0, 3), grid=0.25),
    Setting((50, 50), 0.25, shape=3, entry=(1, 1), grid=0.2),
    Setting((200, 200), 1, shape=2, grid=0.1, clock=(1, 0.5)),
]


def simulate(setting: Setting, which: int, rng: np.random.Generator) -> hcr.LifeTest:
    """The reference (0) or the other group (1), unit by unit."""
    n, scale = setting.sizes[which], setting.ratio if which else 1
    entry = rng.uniform(0, setting.entry[which], n)
    if setting.grid:  # a unit enters at an inspection
        entry = setting.grid * np.floor(entry / setting.grid)
    own = (entry**setting.shape + rng.exponential(size=n) / scale) ** (1 / setting.shape)
    with np.errstate(divide="ignore"):
        rival = entry + rng.exponential(size=n) / setting.rivals[which]
        withdrawn = entry + rng.exponential(size=n) / setting.withdrawal[which]
    life = np.minimum(own, rival)
    if setting.grid:
        life = setting.grid * np.ceil(life / setting.grid)
    stops = [setting.clock[which]] if setting.clock else []
    if setting.count:
        stops.append(np.sort(life)[round(setting.count * n) - 1])
    limit = np.minimum(withdrawn, max(stops, default=np.inf))
    cause = np.where(life > limit, np.array(None), np.where(own < rival, "own", "rival"))
    labels = ["own", "rival"] if any(setting.rivals) else ["own"]
    return hcr.LifeTest(np.minimum(life, limit), cause, labels=labels, entry=entry)


def log_rank(reference: hcr.LifeTest, group: hcr.LifeTest, ratio: float) -> float:
    """The log-rank statistic of the cause "own". For a ratio other than 1, Cox's score test."""
    frames = [test.to_frame() for test in (reference, group)]
    failed = [frame["time"].to_numpy()[frame["cause"].to_numpy() == "own"] for frame in frames]
    ages, tied = np.unique(np.concatenate(failed), return_counts=True)
    at_risk = [
        np.searchsorted(np.sort(frame.get("entry", np.zeros(len(frame)))), ages)
        - np.searchsorted(frame["time"].to_numpy(), ages)
        for frame in frames
    ]
    chance, units = ratio * at_risk[1] / (at_risk[0] + ratio * at_risk[1]), sum(at_risk)
    variance = tied * chance * (1 - chance) * (units - tied) / np.maximum(units - 1, 1)
    return (len(failed[1]) - tied @ chance) / np.sqrt(variance.sum()) if variance.any() else 0.0


def misses(setting: Setting, tests: int, rng: np.random.Generator) -> np.ndarray:
    """The percent of tests with the truth below and above the interval: ours, then log-rank's."""
    missed, critical = np.zeros(4), special.ndtri(0.975)
    for _ in range(tests):
        reference, group = simulate(setting, 0, rng), simulate(setting, 1, rng)
        _, low, high, _ = hcr.compare_groups({"a": reference, "b": group}).to_numpy()[0]
        z = log_rank(reference, group, setting.ratio)
        missed += [setting.ratio < low, setting.ratio > high, z > critical, z < -critical]
    return 100 * missed / tests


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=4000, help="for each setting")
    tests = parser.parse_args().tests
    print(f"{'percent of misses, below / above':70} {'hcrlib':>10} {'log-rank':>12}")
    worst = 0.0
    for seed, setting in enumerate(SETTINGS):
        found = misses(setting, tests, np.random.default_rng(seed))
        worst = max(worst, *found[:2])
        print("{!s:70} {:4.1f} /{:4.1f} {:6.1f} /{:5.1f}".format(setting, *found), flush=True)
    print(f"worst {worst:.2f}, goal {GOAL:g}: {'met' if worst <= GOAL else 'MISSED'}")


if __name__ == "__main__":
    main()
