"""A program written against hcrlib 0.3.0. It uses all that this release added to 0.2.0.

Run with that release on the path, it writes `recorded_0_3.json`. Nothing here may be edited to
suit a later release: add a program for that release instead.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import program_0_2
from matplotlib.figure import Figure
from program import DESIGN, MICE, RATES, attributes, described, plain
from program_0_2 import (
    NO_FAILURE,
    ONE_CAUSE,
    SIDES,
    SPARSE,
    THREE_CAUSES,
    TOTALS,
    TWO_CAUSES,
    field_test,
    run,
    with_units,
)

import hcrlib as hcr


def entered_late(test):
    """Every other unit is watched only from part of the way through its life."""
    frame, place = test.to_frame(), np.arange(test.n)
    entry = frame["time"] * (place * np.sqrt(11) % 1) * (place % 2)
    return hcr.LifeTest(frame["time"], frame["cause"], entry=entry)


def recorded_in_steps(test, step):
    frame = test.to_frame()
    return hcr.LifeTest(step * np.ceil(frame["time"] / step), frame["cause"])


LATE = entered_late(TWO_CAUSES)
BETTER = field_test(36, {"shock": (1, 3000), "wear": (3.5, 1150)}, 1300)
WORSE = field_test(22, {"shock": (1, 1200), "wear": (3.5, 700)}, 950)
SUPPLIERS = {"A": TWO_CAUSES, "B": BETTER, "C": WORSE}
DEAD_ON_ARRIVAL = with_units(ONE_CAUSE, [0], ["wear"])


def axes():
    return Figure().subplots()


def unworded(answer):
    """A JSON answer with only the types of the reader's sentences, which may be reworded."""
    if isinstance(answer, list):
        return list(map(unworded, answer))
    if not isinstance(answer, dict):
        return answer
    worded = ("sentences", "cautions", "flags")
    return {k: type(v).__name__ if k in worded else unworded(v) for k, v in answer.items()}


def answer(folder, line):
    return unworded(json.loads(run(folder, f"{line} --format json")[1]))


def summarised(test, **options):
    return unworded(hcr.fit(test).summary(**options).to_dict())


def write_units(path, groups):
    frames = [test.to_frame().assign(Supplier=name) for name, test in groups.items()]
    pd.concat(frames).fillna("running").to_csv(path, index=False)


def signatures(folder):
    return program_0_2.signatures(folder)


def anytime(folder):
    found = {
        side: [
            MICE.interval("anytime", 0.9, side),
            MICE.mean_life("anytime", 0.9, side),
            MICE.reliability(2, "anytime", 0.9, side),
            MICE.shares("anytime", 0.9, side),
            hcr.fit(TOTALS).interval("anytime", side=side),
        ]
        for side in SIDES
    }
    return found | {
        "study": hcr.study(DESIGN, RATES, methods=["anytime"], replications=20, rng=0),
        "plot": hcr.plot.intervals(MICE, axes(), methods=["anytime"]).lines[0].get_xydata(),
    }


def no_model(folder):
    found = {side: hcr.incidence_at(TWO_CAUSES, time=600, level=0.9, side=side) for side in SIDES}
    return found | {
        "mice": hcr.incidence_at(test=MICE.test, time=5),
        "past the data": hcr.incidence_at(TWO_CAUSES, 5000),
        "no failure": hcr.incidence_at(NO_FAILURE, 400),
        "plot": hcr.plot.incidence(MICE, axes(), level=0.9).lines[0].get_xydata()[-1],
    }


def weibull_checks(folder):
    return {
        "fitted": hcr.fit_weibull(THREE_CAUSES).check(),
        "given": hcr.fit_weibull(TWO_CAUSES, shape={"wear": 1}).check(rng=3),
        "too few": hcr.fit_weibull(SPARSE).check(),
    }


def lives(test, time=400):
    fit = hcr.fit_weibull(test)
    return {
        "parameters": fit.parameters,
        "interval": fit.interval(),
        "life": fit.life(0.1),
        "likelihood life": fit.life(0.1, method="likelihood"),
        "reliability": fit.reliability(time),
    }


def conclusions(folder):
    """One summary for each basis."""
    return {
        "weibull": summarised(TWO_CAUSES, at=400),
        "shape given": summarised(ONE_CAUSE, shape=3, side="upper", at=400),
        "shape from 1": summarised(SPARSE, at=400),
        "no model": summarised(bathtub(), at=300),
        "constant rate": summarised(TOTALS, life=0.1, at=1000),
    }


def bathtub():
    frame = field_test(90, {"early": (0.4, 6000), "late": (9, 800)}, 1600).to_frame()
    return hcr.LifeTest(frame["time"], frame["cause"].map({"early": "any", "late": "any"}))


def corrected_in_0_3(folder):
    """The results that replaced wrong ones of 0.2.0."""
    fit = hcr.fit_weibull(TWO_CAUSES)
    return {
        "one failure": lives(SPARSE),
        "no failure": lives(NO_FAILURE),
        "dead on arrival": lives(DEAD_ON_ARRIVAL),
        "dead on arrival, summary": summarised(DEAD_ON_ARRIVAL, at=400),
        "low level": fit.life(0.1, level=0.3, side="lower"),
    }


def forecasts(folder):
    fit = hcr.fit_weibull(TWO_CAUSES)
    found = {side: fit.forecast(horizon=200, level=0.9, side=side, rng=1) for side in SIDES}
    options = {"cause": "wear", "level": 0.9, "side": "upper", "ages": [0, 300], "rng": 1}
    plot = hcr.plot.forecast(fit=fit, horizon=200, ax=axes(), **options)
    return found | {
        "ages": fit.forecast(300, ages=np.linspace(0, 700, 200)),
        "shape given": hcr.fit_weibull(ONE_CAUSE, shape=2).forecast(300),
        "shape from 1": hcr.fit_weibull(SPARSE).forecast(100),
        "without": fit.without("shock").forecast(200),
        "plot": plot.lines[0].get_xydata()[-1],
    }


def forecast_command(folder):
    write_units(folder / "fleet.csv", {"A": TWO_CAUSES})
    write_units(folder / "sparse.csv", {"A": SPARSE})
    (folder / "stopped.csv").write_text("time,cause\n212.4,a\n480.7,a\n655.1,a\n")
    (folder / "all_failed.csv").write_text("time\n1.5\n2.7\n4.1\n")
    lines = {
        "horizons": "fleet.csv --horizon 1500 --horizon 200",
        "options": "fleet.csv --horizon 200 --level 0.9 --side upper --shape wear=3 --seed 2",
        "shape from 1": "sparse.csv --horizon 100",
        "design": "stopped.csv --horizon 300 --scheme type1 --n 12 --t 900 --report stopped.html",
    }
    found = {name: answer(folder, f"forecast {line}") for name, line in lines.items()}
    refused = ["fleet.csv", "all_failed.csv --horizon 1"]
    return found | {
        "refused": [run(folder, f"forecast {line}")[0] for line in refused],
        "report": "<svg" in (folder / "stopped.html").read_text(encoding="utf-8"),
    }


def comparisons(folder):
    totals = {"old": TOTALS, "new": hcr.Totals({"seal": 1, "bearing": 4}, 80_000)}
    found = {side: hcr.compare_groups(groups=SUPPLIERS, level=0.9, side=side) for side in SIDES}
    curves = [
        hcr.plot.groups(groups=SUPPLIERS, ax=axes()),
        hcr.plot.groups(SUPPLIERS, axes(), cause="wear", level=0.9),
    ]
    return found | {
        "totals": hcr.compare_groups(totals),
        "no failure": hcr.compare_groups({"old": ONE_CAUSE, "new": NO_FAILURE}),
        "plots": [ax.lines[0].get_xydata()[-1] for ax in curves],
    }


def compare_command(folder):
    write_units(folder / "suppliers.csv", SUPPLIERS)
    crossing = {"A": {"wear": (0.7, 700)}, "B": {"wear": (4, 600)}}
    write_units(folder / "drift.csv", {k: field_test(40, v, 1500) for k, v in crossing.items()})
    (folder / "sites.csv").write_text("Site,Hours,Failed\nNorth,9000,2\nSouth,4000,9\n,3000,1\n")
    lines = {
        "suppliers": "suppliers.csv --by Supplier --against B --level 0.9 --side upper",
        "drift": "drift.csv --by Supplier",
        "totals": "sites.csv --by Site --failures Failed --report sites.html",
    }
    found = {name: answer(folder, f"compare {line}") for name, line in lines.items()}
    unlike = {"A": field_test(30, {"wear": (3, 300)}, 1000), "B": ONE_CAUSE}
    write_units(folder / "pooled.csv", unlike)
    return found | {
        "pooled": answer(folder, "analyze pooled.csv")["groups_pooled"],
        "refused": run(folder, "compare suppliers.csv")[0],
        "report": "<svg" in (folder / "sites.html").read_text(encoding="utf-8"),
    }


def late_entry(folder):
    """Half of the units were watched from new."""
    return {
        "test": described(LATE),
        "rates": hcr.fit(LATE).interval(),
        "check": hcr.fit(LATE).check(resamples=199),
        "weibull": lives(LATE),
        "weibull check": hcr.fit_weibull(LATE).check(),
        "incidence": [hcr.incidence_at(LATE, 600), hcr.cumulative_incidence(LATE).iloc[-1:]],
        "hazard": hcr.cumulative_hazard(LATE).iloc[-1:],
        "forecast": hcr.fit_weibull(LATE).forecast(200),
        "comparison": hcr.compare_groups({"A": LATE, "B": entered_late(BETTER)}),
        "summary": summarised(LATE, at=400),
    }


def no_unit_new(folder):
    frame = TWO_CAUSES.to_frame().query("time > 250")
    entry = 150 + 100 * (np.arange(len(frame)) * np.sqrt(11) % 1)
    test = hcr.LifeTest(frame["time"], frame["cause"], entry=entry)
    return {
        "weibull": lives(test),
        "incidence": hcr.incidence_at(test, 600),
        "summary": summarised(test, at=600),
    }


def answers_on_ties(folder, test, other):
    write_units(folder / "tied.csv", {"A": test})
    return {
        "weibull": lives(test),
        "check": hcr.fit(test).check(resamples=199),
        "weibull check": hcr.fit_weibull(test).check(),
        "incidence": hcr.incidence_at(test, 600),
        "forecast": hcr.fit_weibull(test).forecast(200),
        "forecast command": answer(folder, "forecast tied.csv --horizon 200"),
        "comparison": hcr.compare_groups({"A": test, "B": other}),
        "summary": summarised(test, at=400),
    }


def chance_tie(folder):
    """Ages of hundreds of hours, recorded to a tenth, in which two failures happen to tie."""
    frame = TWO_CAUSES.to_frame().round({"time": 1})
    twin = frame.query("cause == 'wear'")["time"].iloc[5]
    test = with_units(hcr.LifeTest(frame["time"], frame["cause"]), [twin], ["wear"])
    return answers_on_ties(folder, test, BETTER)


def coarse_ages(folder):
    """Ages rounded up to the next 100 hours."""
    test, other = recorded_in_steps(TWO_CAUSES, 100), recorded_in_steps(BETTER, 100)
    return answers_on_ties(folder, test, other)


FILES = {
    "late.csv": "entry,hours,status\n100,150,failed\n300,390,censored",
    "ages.csv": "Age in,Age out,status\n10,15,failed\n0,39,censored",
    "spans.csv": "id,tstart,tstop,status\n1,0,20,censored\n1,20,45,failed\n2,0,60,censored",
    "meters.csv": "Hours in,Hours out,status\n100,150,failed\n300,390,censored",
    "watched.csv": "Built,Joined,Ended,Mode\n2020-01-01,2021-01-01,2022-01-01,Seal\n"
    "2020-06-01,2020-06-01,2023-01-01,running",
    "sides.csv": "Broke,Pulled,Qty\n37,200,2\n67,300,1\n120,,",
    "taken.csv": "time,Taken off\n2,0\n5,3\n9,4",
    "mixed.csv": "Hours;Status;Qty\n10,5;failed;2\n99,5;running;2.000",
    "versions.csv": "time,version,status\n5,1.1,failed\n7,1.10,failed\n9,1.10,running",
    "twice.csv": "Hours,Qty,Status,Qty\n5,1,failed,2\n9,1,running,6",
}


def reading(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text + "\n")
    calls = {
        "late.csv": {"entry": "entry"},
        "ages.csv": {},
        "spans.csv": {},
        "meters.csv": {},
        "watched.csv": {"start": "Built", "entry": "Joined", "time": "Ended", "unit": "weeks"},
        "sides.csv": {"time": "Broke,Pulled", "removed": "Qty"},
        "taken.csv": {"removed": "Taken off"},
        "mixed.csv": {"decimal": ",."},
        "versions.csv": {"where": {"version": "1.10"}},
        "twice.csv": {"count": "Qty (column 4)"},
    }
    tests = {name: hcr.read(folder / name, **options) for name, options in calls.items()}
    names = "n failures censored total_time stop_time"
    found = {name: [attributes(t, names), t.to_frame().head(9)] for name, t in tests.items()}
    for line in "late.csv --entry entry", "taken.csv --removed 'Taken off' --count=":
        printed = answer(folder, f"analyze {line}")
        found[line] = {key: printed[key] for key in ("n", "censored", "total_time", "reading")}
    return found


PARTS = [
    signatures,
    anytime,
    no_model,
    weibull_checks,
    conclusions,
    corrected_in_0_3,
    forecasts,
    forecast_command,
    comparisons,
    compare_command,
    late_entry,
    no_unit_new,
    chance_tie,
    coarse_ages,
    reading,
]

if __name__ == "__main__":
    assert hcr.__version__ == "0.3.0"
    with tempfile.TemporaryDirectory() as folder:
        lines = [f'"{part.__name__}": {json.dumps(plain(part(Path(folder))))}' for part in PARTS]
    Path(__file__).with_name("recorded_0_3.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
