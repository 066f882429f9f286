"""What `hcrlib forecast` tells its user."""

import json

import numpy as np
import pytest

from hcrlib._report.command import main

WEAR = [f"{hours},wear,1" for hours in (400, 600, 700, 850, 950)]
RUNNING = ["1000,censored,195"]


@pytest.fixture
def forecast(tmp_path, capsys):
    def run(rows, *options, heading="hours,cause,count", status=0):
        path = tmp_path / "fleet.csv"
        path.write_text("\n".join([heading, *rows]), encoding="utf-8")
        assert main(["forecast", str(path), *map(str, options)]) == status
        output = capsys.readouterr()
        return " ".join((output.err if status else output.out).split())

    return run


def test_a_constant_rate_by_hand(forecast):
    options = ["--horizon", 1000, "--horizon", 500, "--horizon", 500, "--shape", "WEAR=1"]
    data = json.loads(forecast(WEAR + RUNNING, *options, "--format", "json"))
    assert list(data)[:3] == ["format", "version", "reading"] and data["in_service"] == 195
    assert [entry["horizon"] for entry in data["forecasts"]] == [500, 1000]
    total = data["forecasts"][1]["all_causes"]
    assert total["estimate"] == pytest.approx(195 * -np.expm1(-1000 * 5 / 198_500))

    text = forecast(WEAR + RUNNING, *options)
    low, high = total["interval"]
    assert text.startswith("What was read") and "195 units are taken to be in service" in text
    assert (
        f"- Within 1,000 more hours: At a constant rate, as given, expect 4.9 failures ({low} to "
        f"{high}) among the 195 units in service."
    ) in text


@pytest.mark.parametrize(("side", "words"), [("upper", "(at most "), ("lower", "(at least ")])
def test_one_side(forecast, side, words):
    assert words in forecast(WEAR + RUNNING, "--horizon", 500, "--side", side)


def test_the_trial_shapes_are_what_giving_them_yields(forecast):
    rows, options = [*WEAR, "300,seal,1", *RUNNING], ["--horizon", 300, "--format", "json"]
    (open_ended,) = json.loads(forecast(rows, *options))["forecasts"]
    assert open_ended["all_causes"]["interval"][1] == open_ended["units_past_data"] == 195
    assert [trial["shape"] for trial in open_ended["trial_shapes"]] == [1, 3]
    for trial in open_ended["trial_shapes"]:
        data = json.loads(forecast(rows, *options, "--shape", f"seal={trial['shape']}"))
        assert data["forecasts"][0]["all_causes"]["interval"] == trial["interval"]
    text = forecast(rows, "--horizon", 300)
    assert "any shape from 1 up for seal" in text and "give it with --shape" in text


def test_doubts_stand_in_the_line_that_would_be_quoted(forecast):
    text = forecast(WEAR + RUNNING, "--horizon", 500, "--horizon", 1500)
    assert "- Within 500" in text and "! Within 1,500" in text and "an extrapolation" in text
    text = forecast(WEAR + RUNNING, "--horizon", 500, "--shape", 0.2)
    assert "! Within 500 more hours: Do not rely on this forecast: the data reject the sh" in text
    inspected = [f"{250 * visit},wear,{400 * 0.8**visit:.0f}" for visit in (1, 2, 3, 4)]
    text = forecast([*inspected, "1000,censored,655"], "--horizon", 250)
    assert "! Within 250" in text and "may have been rounded up" in text


def test_pooled_groups_and_removals_are_warned_of_first(forecast):
    rows = [f"{50 * i},wear,1,A" for i in range(1, 20)] + [
        "1000,censored,1,A",
        "1000,censored,40,B",
    ]
    text = forecast(rows, "--horizon", 100, heading="hours,cause,count,lot")
    assert text.index("hcrlib compare") < text.index("Within 100")
    options = ["--horizon", 1, "--time", "hours", "--removed", "removed"]
    text = forecast(["1,2", "2,0", "4,3"], *options, heading="hours,removed")
    assert text.index("'removed' are counted as still in service") < text.index(
        "Within 1 more hour:"
    )


def test_a_design_supplies_the_survivors(forecast):
    design = ["--scheme", "type1", "--n", 200, "--t", 1000]
    listed, implied = (
        forecast(WEAR + RUNNING, "--horizon", 9),
        forecast(WEAR, "--horizon", 9, *design),
    )
    assert listed[listed.index("Conclusions") : listed.index(" Data ")] in implied


def test_the_report_keeps_names_as_text(forecast, tmp_path):
    report = tmp_path / "report.html"
    forecast([*WEAR, "300,$5 <b>,1", *RUNNING], "--horizon", 300, "--report", report)
    page = report.read_text(encoding="utf-8")
    assert "$5 <b>" not in page and "$5 &lt;b&gt;" in page
    assert page.index("What was read") < page.index("Within 300") < page.index("<svg")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (WEAR, ["--horizon", 1], "none is left in service"),
        (WEAR + RUNNING, ["--horizon", 0], "--horizon must be"),
        (WEAR + RUNNING, ["--horizon", "nan"], "--horizon must be"),
        (WEAR + RUNNING, ["--horizon", 1, "--level", 95], "--level must"),
        (WEAR + RUNNING, ["--horizon", 1, "--seed", -1], "--seed must"),
        (WEAR + RUNNING, ["--horizon", 1, "--shape", "rust=2"], "must be one of 'wear'"),
        (WEAR + RUNNING, ["--horizon", 1, "--n", 200], "needs --scheme"),
    ],
)
def test_bad_input(forecast, rows, options, message):
    assert message in forecast(rows, *options, status=2)
