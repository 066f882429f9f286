"""How often a forecast's interval misses, beside the one that takes the parameters as known."""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import hcrlib as hcr

ROUND = {"up": np.ceil, "down": np.floor, "nearest": np.rint}


@dataclass(frozen=True)
class Setting:
    """Each cause has its shape, and its cumulative hazard at age 1."""

    units: int
    shapes: tuple[float, ...]
    hazards: tuple[float, ...]
    horizon: float
    count: int | None = None  # the test stops at this failure, and not at age 1
    cohorts: int = 1  # of equal size, and watched up to evenly spaced ages
    entry: tuple[float, float] = (
        0,
        0,
    )  # each is watched from a share of its last age in this range
    new: int = 0  # the forecast is for so many new units, and not for the survivors
    dead: float = 0  # the chance of being dead on arrival, from the first cause
    given: bool = False  # whether the shapes are known
    grid: float = 0  # failures' ages are rounded to a multiple of this
    rounded: str = "up"
    every_age: bool = False  # whether the survivors' ages are rounded too
    headline: bool = False  # whether a cause with no shape is taken to have one from 1 to 3

    def __str__(self) -> str:
        plain = Setting(self.units, self.shapes, self.hazards, self.horizon)
        extras = [
            f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}"
            for k, v in vars(self).items()
            if v != getattr(plain, k)
        ]
        shapes = " ".join(f"{shape:g}" for shape in self.shapes)
        return ", ".join([f"n={self.units}", f"shape {shapes}", f"+{self.horizon:g}", *extras])


FIVE = (1, 1.5, 2, 3, 4)
GENERAL = [
    Setting(100, (2,), (0.0305,), 1),
    Setting(100, (2,), (0.05,), 0.5),
    Setting(1000, (2,), (0.004,), 1.5),
    Setting(1000, (5,), (0.01,), 0.3),
    Setting(20, (3,), (0.7,), 0.3),
    Setting(450, (0.8,), (0.105,), 1),
    Setting(500, (0.5,), (0.02,), 3),
    Setting(5000, (1.5,), (0.01,), 2),
    Setting(100, (2,), (0.03,), 1, count=3),
    Setting(2000, (1,), (0.005,), 4, count=10),
    Setting(1700, (2,), (0.0085,), 0.15, cohorts=6),
    Setting(3000, (3,), (0.03,), 0.5, cohorts=100),
    Setting(200, (3,), (0.0152,), 1, given=True),
    Setting(2000, (1.5,), (0.005,), 3, count=10, given=True),
    Setting(300, (3.5,), (0.1,), 0.3, cohorts=10, entry=(0.5, 0.9)),
    Setting(1500, (2,), (0.2,), 0.3, cohorts=10, entry=(0.7, 0.9)),
    Setting(300, (1,), (0.06,), 0.5, cohorts=5, entry=(0, 1)),
    Setting(50, (2,), (0.2,), 0.5, new=2000),
    Setting(100, (2,), (0.1,), 0.3, new=1000, dead=0.05),
    Setting(200, (1.2,), (0.28,), 1, grid=0.25),
    Setting(40, (0.8, 3), (0.25, 0.25), 0.5, count=16),
    Setting(200, (1, 4), (0.02, 0.02), 0.5),
    Setting(100, (0.6, 4), (0.4, 0.2), 1),
    Setting(1000, (1, 3), (0.03, 0.001), 1),
    Setting(1000, (1, 3), (0.03, 0.03), 0.2, cohorts=8),
    Setting(400, (1.5, 4), (0.1, 0.2), 0.3, cohorts=4, entry=(0.3, 0.9)),
    Setting(1000, (1, 2, 3), (0.01, 0.01, 0.01), 1, count=30),
    Setting(60, (0.7, 2, 5), (0.2, 0.2, 0.2), 1, new=500),
    Setting(2000, FIVE, (0.005,) * 5, 0.5),
    Setting(2000, (2,) * 5, (0.0025,) * 5, 1, count=25),
    Setting(2000, (2,) * 5, (0.0025,) * 5, 3, count=50),
    Setting(500, FIVE, (0.002,) * 5, 0.3),
    Setting(500, FIVE, (0.004,) * 5, 1, given=True),
    Setting(1000, FIVE, (0.015,) * 5, 0.1, cohorts=4),
]
# About 20, 100 and 1,000 failures: at a clock stop, and in a fleet of mixed ages in whole months.
ROUNDED = [
    setting
    for units in (200, 1000, 10_000)
    for way in ROUND
    for setting in (
        Setting(units, (2,), (0.105,), 0.5, grid=0.1, rounded=way),
        Setting(
            units, (2,), (0.33,), 0.25, cohorts=units, grid=1 / 12, rounded=way, every_age=True
        ),
    )
]
# One stray failure is expected: alone, beside 8 others, and beside 100 in a fleet of mixed ages.
STRAY = [
    setting
    for shape in (1, 2, 3)
    for setting in (
        Setting(400, (shape,), (0.0025,), 1, headline=True),
        Setting(400, (2.5, shape), (0.02, 0.0025), 0.5, headline=True),
        Setting(2000, (1.5, shape), (0.11, 0.0004 * (shape + 1)), 1, cohorts=4, headline=True),
    )
]
# Each study's settings, its level, and its goal for the percent that miss on each side.
STUDIES = {
    "general": (GENERAL, 0.9, 6.0),
    "rounded": (ROUNDED, 0.95, 3.5),
    "stray": (STRAY, 0.95, 3.5),
}


def lives(setting: Setting, ages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Latent lives of units known to work at these ages, with a column for each cause."""
    shapes, hazards = np.array(setting.shapes), np.array(setting.hazards)
    more_hazard = rng.exponential(size=(len(ages), len(shapes)))
    latent = (ages[:, None] ** shapes + more_hazard / hazards) ** (1 / shapes)
    latent[rng.random(len(ages)) < setting.dead, 0] = 0
    return latent


def counts(latent: np.ndarray, failing: np.ndarray) -> np.ndarray:
    """By cause, and in all."""
    by_cause = np.bincount(latent.argmin(axis=1)[failing], minlength=latent.shape[1])
    return np.append(by_cause, by_cause.sum())


def simulate(
    setting: Setting, rng: np.random.Generator
) -> tuple[hcr.LifeTest, np.ndarray | None, np.ndarray]:
    """A test, unit by unit; the ages of a new fleet, if any; and the failures that then came."""
    limit = (1 + np.arange(setting.units) % setting.cohorts) / setting.cohorts
    entry = limit * rng.uniform(*setting.entry, setting.units)
    latent = lives(setting, entry, rng)
    life = latent.min(axis=1)
    if setting.count:
        limit = np.full(setting.units, np.sort(life)[setting.count - 1])
    recorded = np.minimum(life, limit)
    if setting.grid:
        on_grid = setting.grid * ROUND[setting.rounded](recorded / setting.grid)
        at_inspections = np.where(life <= limit, np.minimum(on_grid, limit), limit)
        recorded = on_grid if setting.every_age else at_inspections
    causes = np.where(life <= limit, latent.argmin(axis=1) + 1, np.array(None))
    labels = range(1, len(setting.shapes) + 1)
    test = hcr.LifeTest(recorded, causes, labels=labels, entry=entry)
    if not setting.new:
        return test, None, counts(latent, (life > limit) & (life <= limit + setting.horizon))
    ages = np.zeros(setting.new)
    latent = lives(setting, ages, rng)
    return test, ages, counts(latent, latent.min(axis=1) <= setting.horizon)


def plug_in(expected: np.ndarray, in_service: int, level: float) -> np.ndarray:
    """Binomial bounds about the expected counts. Units of unequal ages would give no wider ones."""
    tails = np.array([[(1 - level) / 2], [(1 + level) / 2]])
    return stats.binom.ppf(tails, in_service, np.minimum(expected / in_service, 1))


def forecast(
    setting: Setting,
    test: hcr.LifeTest,
    ages: np.ndarray | None,
    level: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The library's table, or the same with the bounds that the command's headline gives."""
    shapes = dict(enumerate(setting.shapes, 1)) if setting.given else None
    table = hcr.fit_weibull(test, shapes).forecast(setting.horizon, level, ages=ages, rng=rng)
    shapeless = table.index[:-1][table["method"].iloc[:-1] == "shape from 1"]
    if setting.headline and len(shapeless):
        fits = [hcr.fit_weibull(test, dict.fromkeys(shapeless, shape)) for shape in (1, 3)]
        flat, steep = (fit.forecast(setting.horizon, level, ages=ages, rng=rng) for fit in fits)
        table["low"] = np.minimum(flat["low"], steep["low"])
        table["high"] = np.maximum(flat["high"], steep["high"])
    return table


def measure(
    setting: Setting, level: float, tests: int, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """The mean failures seen; by method and row, the percent below and above, and the length."""
    seen, results = [], []
    for _ in range(tests):
        test, ages, truth = simulate(setting, rng)
        while setting.headline and test.failures.iloc[-1] > 1:  # there the headline is not used
            test, ages, truth = simulate(setting, rng)
        table = forecast(setting, test, ages, level, rng)
        ours = table[["low", "high"]].to_numpy().T
        usual = plug_in(table["estimate"].to_numpy(), table.attrs["in_service"], level)
        results.append([[truth < low, truth > high, high - low] for low, high in (ours, usual)])
        seen.append(test.failures.sum())
    found = np.array(results)
    lengths = np.median(found[:, :, 2:], axis=0)
    return np.mean(seen), np.concatenate([100 * found[:, :, :2].mean(axis=0), lengths], axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", choices=STUDIES, default="general")
    parser.add_argument("--tests", type=int, default=400, help="for each setting")
    parser.add_argument("settings", nargs="*", type=int, help="their numbers; by default, all")
    arguments = parser.parse_args()
    settings, level, goal = STUDIES[arguments.study]
    print(f"percent of counts below / above the {level:.0%} interval, and its median length")
    print(f"{'':72}{'seen':>5} {'hcrlib':>17} {'plug-in':>17}")
    worst = 0.0
    for number in arguments.settings or range(len(settings)):
        setting = settings[number]
        seen, found = measure(setting, level, arguments.tests, np.random.default_rng(number))
        worst = max(worst, found[0, :2].max())
        rows = {f"{number:2} {setting}": found[..., -1]}
        if len(setting.shapes) > 1:  # the most misses of any one cause, and the median length
            by_cause = found[..., :-1]
            rows["     the worst cause"] = np.column_stack(
                [by_cause[:, :2].max(axis=-1), np.median(by_cause[:, 2], axis=-1)]
            )
        for name, row in rows.items():
            figures = "".join("{:6.1f} /{:4.1f} {:5.0f}".format(*method) for method in row)
            print(f"{name:72}{seen:5.1f}{figures}", flush=True)
    print(f"worst {worst:.1f}, goal {goal:g}: {'met' if worst <= goal else 'MISSED'}")


if __name__ == "__main__":
    main()
