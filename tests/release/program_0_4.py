"""A program written against hcrlib 0.4.0. It uses all that this release added to 0.3.0.

Run with that release on the path, it writes `recorded_0_4.json`. Nothing here may be edited to
suit a later release: add a program for that release instead.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import program_0_2
from program import MICE, plain
from program_0_3 import answer, summarised, write_units

import hcrlib as hcr

LIVES = 1000 * np.sqrt(-np.log1p(-(np.arange(60) + 0.5) / 60))  # Weibull quantiles, of shape 2
FLEET = """Hours,Cause,Qty
0,dud,2
310,wear,1
480,wear,1
520,wear,1
690,wear,1
600,removed,9
900,running,12
"""


def signatures(folder):
    return program_0_2.signatures(folder)


def given_age(folder):
    late = hcr.LifeTest(LIVES, ["seal", "wear", None] * 20, entry=LIVES * np.resize([0.3, 0.6], 60))
    return [hcr.incidence_at(MICE.test, 5, given=2), summarised(late, at=900)]


def rounded_ages(folder):
    test = hcr.LifeTest(
        np.minimum(200 * np.ceil(LIVES / 200), 1000), np.where(LIVES < 1000, 1, None)
    )
    return [hcr.fit_weibull(test).life(0.1), summarised(test, at=500)]


def commands(folder):
    (folder / "fleet.csv").write_text(FLEET)
    (folder / "died.csv").write_text("Days,Died\n12,1\n30,0\n41,1\n55,1\n70,0\n")
    write_units(folder / "two.csv", {"A": hcr.LifeTest(LIVES[::4]), "B": hcr.LifeTest(LIVES[:12])})
    lines = [
        "analyze died.csv",
        "analyze fleet.csv",
        "forecast fleet.csv --horizon 200",
        "forecast fleet.csv --horizon 200 --in-service running --in-service removed",
        "compare two.csv --by Supplier --cause= --at 300 --life 0.5",
    ]
    return {line: answer(folder, line) for line in lines}


PARTS = [signatures, given_age, rounded_ages, commands]

if __name__ == "__main__":
    assert hcr.__version__ == "0.4.0"
    with tempfile.TemporaryDirectory() as folder:
        lines = [f'"{part.__name__}": {json.dumps(plain(part(Path(folder))))}' for part in PARTS]
    Path(__file__).with_name("recorded_0_4.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
