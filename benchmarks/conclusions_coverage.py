"""How often the conclusions of `summary()` miss the truth, in tests simulated unit by unit.

python benchmarks/conclusions_coverage.py [--tests 600] [--workers 2] [weibull] [other] [verdicts]

Every test counts, even one with no failure. A bound that is not stated cannot miss. A line that
assumes shapes from 1 up, where the truth is below 1, is counted apart.
"""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

import hcrlib as hcr

FRACTIONS = [0.01, 0.1]
AGES = [0.5, 2.0]  # every test is planned to last about 1: inside it, and far beyond
Hazard = Callable[[Any], Any]  # cumulative


class Setting(NamedTuple):
    law: float | str  # a Weibull shape, or a name in OTHER_LAWS
    failures: float  # expected from the first cause by age 1, were it alone
    units: int
    stop: str
    rivals: tuple[float, ...] = ()  # the other causes' shapes; each is about as common
    step: float = 0  # ages are rounded up to multiples of this


OTHER_LAWS: dict[str, Hazard] = {
    "bathtub": lambda age: age**0.5 + age**6,
    "lognormal": lambda age: -stats.norm.logsf(np.log(age) - 0.5),
    "mixture": lambda age: np.log(5) - np.logaddexp(-25 * age**2, np.log(4) - age**4 / 5),
}
WEIBULL = [
    Setting(0.5, 1, 200, "clock"),
    Setting(0.5, 5, 40, "clock"),
    Setting(0.5, 50, 100, "clock"),
    Setting(1, 0.5, 30, "clock"),
    Setting(1, 2, 20, "clock"),
    Setting(2, 10, 30, "clock"),
    Setting(3, 1, 200, "clock"),
    Setting(3, 3, 1000, "clock"),
    Setting(5, 0.5, 60, "clock"),
    Setting(5, 2, 10, "clock"),
    Setting(0.5, 3, 100, "count"),
    Setting(2, 2, 10, "count"),
    Setting(3, 5, 40, "count"),
    Setting(5, 20, 21, "count"),
    Setting(0.7, 10, 50, "random"),
    Setting(1.5, 2, 50, "random"),
    Setting(4, 50, 150, "random"),
    Setting(1, 6, 1700, "young fleet"),
    Setting(2, 6, 1700, "young fleet"),
    Setting(4, 1.5, 500, "young fleet"),
    Setting(0.7, 15, 100, "late entry"),
    Setting(2, 3, 100, "late entry"),
    Setting(4, 30, 200, "late entry"),
    Setting(1, 5, 60, "no unit new"),
    Setting(3, 3, 60, "no unit new"),
    Setting(3, 30, 100, "no unit new"),
    Setting(2, 0.5, 30, "clock", (1,)),
    Setting(3, 2, 15, "clock", (1,)),
    Setting(5, 4, 100, "clock", (0.8,)),
    Setting(0.5, 4, 50, "random", (3,)),
    Setting(2, 7, 40, "count", (0.8,)),
    Setting(1, 30, 100, "clock", (4,)),
    Setting(2, 2, 12, "count", (1, 4)),
    Setting(2, 4, 800, "young fleet", (1,)),
    Setting(3, 6, 100, "late entry", (1,)),
    Setting(1, 200, 300, "clock", step=0.1),
    Setting(3, 30, 60, "random", step=0.1),
]
OTHER = [Setting(law, d, n, "clock") for law in OTHER_LAWS for d, n in [(6, 20), (50, 100)]]
VERDICTS = [
    Setting(1, 5, 100, "clock", (1,) * 9),
    Setting(1, 20, 40, "count"),
    Setting(1, 290, 300, "clock", step=0.03),
    Setting(2, 20, 200, "clock", (1, 1.5, 2, 2, 2.5, 3, 3)),
]


def hazards(setting: Setting) -> list[Hazard]:
    by_age_1 = -np.log1p(-setting.failures / setting.units)
    first = OTHER_LAWS[setting.law] if isinstance(setting.law, str) else None
    shapes = [*([] if first else [float(setting.law)]), *setting.rivals]
    weibulls = [partial(lambda shape, age: by_age_1 * age**shape, shape) for shape in shapes]
    return [lambda age: by_age_1 * first(age) / first(1.0), *weibulls] if first else [*weibulls]


def simulated(setting: Setting, tests: int, rng: np.random.Generator) -> Iterator[hcr.LifeTest]:
    n, causes = setting.units, hazards(setting)
    grid = np.geomspace(1e-14, 12, 40_000)
    tables = [hazard(grid) for hazard in causes]
    for _ in range(tests):
        entry = {
            "late entry": np.maximum(rng.uniform(-0.1, 1, n), 0),
            "no unit new": rng.uniform(0.4, 0.7, n),
        }.get(setting.stop, np.zeros(n))
        # A unit that entered has used up the hazard of its age without failing.
        latent = [
            np.interp(np.interp(entry, grid, table) + rng.exponential(size=n), table, grid)
            for table in tables
        ]
        lives = np.min(latent, axis=0)
        limit = {
            "clock": 1.0,
            "count": np.sort(lives)[max(round(setting.failures * len(causes)) - 1, 0) % n],
            "random": rng.uniform(0, 1.6, n),
            "young fleet": 1.8 * rng.beta(1.2, 1.6, n),
        }.get(setting.stop, entry + 0.5)
        times = np.minimum(lives, limit)
        if setting.step:
            times = setting.step * np.ceil(times / setting.step - 1e-9)
        ended = np.where(lives <= limit, np.argmin(latent, axis=0), None)
        yield hcr.LifeTest(times, ended, labels=range(len(causes)), entry=entry)


def truths(hazard: Hazard) -> np.ndarray:
    def life(fraction: float) -> float:
        def excess(log_age: float) -> float:
            return hazard(np.exp(log_age)) + np.log1p(-fraction)

        return np.exp(optimize.brentq(excess, -60, 1.6 if hazard(5.0) > 1 else 60))

    return np.array([*map(life, FRACTIONS), *np.exp(-hazard(np.array(AGES)))])


def measure(setting: Setting, tests: int, run: int) -> list[dict[str, Any]]:
    """A row for the first cause, and one for all causes if there are several."""
    causes = hazards(setting)
    subjects = {0: truths(causes[0])}
    if setting.rivals:
        subjects[-1] = truths(lambda age: sum(hazard(age) for hazard in causes))
    falling = [not isinstance(b, str) and b < 1 for b in (setting.law, *setting.rivals)]
    records = []
    seed = [run, EVERY_SETTING.index(setting)]
    for number, test in enumerate(simulated(setting, tests, np.random.default_rng(seed))):
        summary = hcr.fit(test).summary(life=FRACTIONS, at=AGES, rng=number)
        data = summary.to_dict()
        for position, truth in subjects.items():
            row = [*data["causes"], data["all_causes"]][position]
            stated = [*row["conclusion"]["lives"], *row["conclusion"]["reliability"]]
            low, high = np.array([entry["interval"] for entry in stated], dtype=float).T
            holds = not any(falling[c] for c in summary._found.conclusions[position].from_one)
            records.append(
                {
                    "subject": "all" if position else "one",
                    "failures": row["failures"],
                    "no model": 100 * (row["conclusion"]["basis"] == "no model"),
                    "check": 100 * ((data["causes"][0]["weibull_check"]["p_value"] or 1) <= 0.05),
                    "not constant": 100 * (row["verdict"] == "does not fit"),
                    **dict(zip(LOWER, 100 * holds * (low > truth), strict=True)),
                    **dict(zip(UPPER, 100 * holds * (high < truth), strict=True)),
                    "assumed wrongly": 100 * (not holds),
                    "and missed": 100 * (not holds and (low > truth).any()),
                }
            )
    means = pd.DataFrame(records).groupby("subject", sort=False).mean().reset_index()
    name = f"{EVERY_SETTING.index(setting)}: {setting.law}, n={setting.units}, {setting.stop}"
    name += f", rivals {len(setting.rivals)}" * bool(setting.rivals) + ", rounded" * bool(
        setting.step
    )
    return means.assign(setting=name).to_dict("records")


QUANTITIES = ["B1", "B10", "R(0.5)", "R(2)"]
LOWER = [f"low {name}" for name in QUANTITIES]
UPPER = [f"high {name}" for name in QUANTITIES]
EVERY_SETTING = [*WEIBULL, *OTHER, *VERDICTS]
PARTS = {"weibull": WEIBULL, "other": OTHER, "verdicts": VERDICTS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--tests", type=int, default=600)
    parser.add_argument("--only", type=int, nargs="+", help="the settings with these numbers")
    parser.add_argument("--run", type=int, default=0, help="another number gives other tests")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        for part in options.parts:
            wanted = [EVERY_SETTING[i] for i in options.only or range(len(EVERY_SETTING))]
            settings = [setting for setting in PARTS[part] if setting in wanted]
            results = pool.map(partial(measure, tests=options.tests, run=options.run), settings)
            table = pd.DataFrame([row for rows in results for row in rows])
            table = table.set_index(["setting", "subject"])
            print(f"\n{part}: percentages of {options.tests} tests; a bound should miss 2.5")
            print(table.round(1).to_string())
            print("\nworst\n", table.groupby("subject").max().round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
