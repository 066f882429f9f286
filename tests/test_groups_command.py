"""`hcrlib compare`: what the user is told."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hcrlib as hcr
from hcrlib._lifetimes.groups.compare import find_differences, holm
from hcrlib._report.command import main

TEMPERATURES = str(Path(__file__).parent / "cases" / "two_temperatures.csv")
SEALS = "weeks,status,seal\n2,failed,old\n3,failed,old\n6,failed,old\n5,failed,new\n"
SEALS += 2 * "8,running,new\n"


@pytest.fixture
def compare(tmp_path, capsys):
    """The conclusions on one line, or the JSON, or the error."""

    def run(text, *flags):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        status = main(["compare", str(tmp_path / "data.csv"), *flags])
        out, err = capsys.readouterr()
        assert status == (2 if err else 0)
        if err or "json" in flags:
            return err or json.loads(out)
        return " ".join(out.split("\n\n")[1].split())

    return run


def test_no_difference_comes_with_the_room_that_remains(compare):
    # Worked by hand in book/groups.ipynb.
    text = compare(SEALS, "--by", "seal")
    assert "new against old: no difference found (p = 0.28)" in text
    assert "anywhere from 0.00339 to 2.42 times that of old" in text
    assert "no decrease found (p = 0.14)" in compare(SEALS, "--by", "seal", "--side", "upper")
    assert "anywhere from 0.413 to 295" in compare(SEALS, "--by", "Seal", "--against", "NEW")


def test_hoels_mice(compare):
    text = compare(hcr.datasets.hoel().to_csv(index=False), "--by", "trt")
    assert "! Germ-free against Control, all causes: the hazards are not proportional" in text
    assert "sarcoma: Germ-free fails later" in text and "is 0.131 times that of Control" in text
    assert "lymphoma: no difference found" in text and "allowing for 3 comparisons" in text


def test_the_warning_of_analyze_gives_a_command_that_runs(capsys):
    assert main(["analyze", TEMPERATURES]) == 0
    conclusions = capsys.readouterr().out.split("\n\n")[1]
    (line,) = [line for line in conclusions.splitlines() if "hcrlib compare" in line]
    assert main(shlex.split(line)[1:]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "celsius 90 fails sooner" in text and "Its hazard is at least" in text
    assert text.index("What was read") < text.index("Conclusions") < text.index("25 by itself")


def test_a_groups_own_conclusions_are_those_of_analyze(compare, tmp_path, capsys):
    own = compare(SEALS, "--by", "seal", "--format", "json")["groups"][1]
    main(["analyze", str(tmp_path / "data.csv"), "--where", "seal=new", "--format", "json"])
    assert own["group"] == "new" and own["causes"] == json.loads(capsys.readouterr().out)["causes"]


def test_a_file_of_totals(compare):
    text = "model,hours,failures\nA,12000,6\nB,17877,2\nA,8000,4\n"
    data = compare(text, "--by", "model", "--failures", "failures", "--format", "json")
    assert (data["format"], data["method"], data["reference"]) == (1, "constant rates", "A")
    interval = data["comparisons"][0]["all_causes"]["interval"]
    assert interval == pytest.approx([0.02384, 1.04995], abs=5e-6)  # R's exactci
    assert "assume constant rates" in compare(text, "--by", "model", "--failures", "failures")


def test_a_lone_difference_among_many_groups_could_be_chance(compare):
    rows = "".join(f"{lot},1000,{count}\n" for lot, count in enumerate([10, 9, 11, 12, 23]))
    flags = "--by", "lot", "--failures", "failures"
    text = compare(f"lot,hours,failures\n{rows}", *flags)
    assert "lot 4 may fail sooner, but this could be chance (p = 0.14, allowing for 4" in text
    assert "lot 4 fails sooner (p = 0.035)" in compare(
        "lot,hours,failures\n0,1000,10\n4,1000,23\n", *flags
    )


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, 0.01, 0.03, 0.6]))
    assert adjusted.tolist() == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_crossing_hazards_are_not_called_alike(compare):
    hazards = -np.log1p(-(np.arange(60) + 0.5) / 60)
    frame = pd.DataFrame(
        {"hours": [*hazards, *1.2 * hazards**0.25], "make": np.repeat([*"AB"], 60)}
    )
    data = compare(frame.to_csv(index=False), "--by", "make", "--format", "json")
    row = data["comparisons"][0]["all_causes"]
    assert row["p_value"] > 0.05 and row["verdict"] == "not proportional"
    assert row["drift"]["early"]["interval"][1] < 1 < row["drift"]["late"]["interval"][0]
    assert "no difference" not in compare(frame.to_csv(index=False), "--by", "make")


def test_proportional_hazards_seldom_draw_the_warning():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        groups = {scale: hcr.LifeTest(scale * rng.weibull(2, 20)) for scale in (1, 1.5)}
        (found,) = find_differences(groups, 0.95, "two-sided")["comparisons"]
        alarms += found["all_causes"]["verdict"] == "not proportional"
    assert alarms <= 6  # 2 are expected, and more than 6 come once in 200 times


@pytest.mark.parametrize(
    "text, flags, message",
    [
        (SEALS, ["--by", "maker"], "no one column called 'maker'"),
        (SEALS, ["--by", "seal", "--against", "x"], "'seal' holds 'old' and 'new'"),
        (SEALS, ["--by", "seal", "--level", "95"], "--level must lie"),
        (SEALS.replace("new", "old"), ["--by", "seal"], "nothing to compare"),
        ("hours,unit\n" + "".join(f"{i},{i}\n" for i in range(1, 301)), ["--by", "unit"], "300"),
    ],
    ids=["no column", "no such group", "level", "one value", "hundreds"],
)
def test_bad_input(compare, text, flags, message):
    assert message in compare(text, *flags)


def test_the_report_is_in_order_and_spares_the_data(compare, tmp_path):
    compare(SEALS.replace("new", "<i>$x$"), "--by", "seal", "--report", str(tmp_path / "r.html"))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    places = [page.index(part) for part in ("What was read", "Conclusions", "<svg", "by itself")]
    assert places == sorted(places) and "<i>" not in page and "&lt;i&gt;$x$" in page
    data = str(tmp_path / "data.csv")
    assert "would replace the data" in compare(SEALS, "--by", "seal", "--report", data)
