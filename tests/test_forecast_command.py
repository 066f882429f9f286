"""What `hcrlib forecast` tells its user."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import hcrlib as hcr
from hcrlib._report.command import main

CASES = Path(__file__).parent / "cases"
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
        assert data["forecasts"][0]["causes"] == trial["causes"]


@pytest.fixture
def case(forecast):
    def run(name, *options, **more):
        heading, *rows = (CASES / name).read_text(encoding="utf-8").splitlines()
        return forecast(rows, *options, heading=heading, **more)

    return run


@pytest.mark.parametrize(
    ("name", "horizon", "units", "figures"),
    [
        ("episodes.csv", 200, 6, [3.864, 0, 6]),
        ("removed_and_running.csv", 300, 10, [0.528, 0, 2]),
        ("dead_on_arrival_cause.csv", 300, 40, [5.466, 0, 16]),
        ("one_stray_failure.csv", 100, 400, [1.865, 0, 400]),
    ],
)
def test_the_command_and_the_library_forecast_the_same_fleet(case, name, horizon, units, figures):
    data = json.loads(case(name, "--horizon", horizon, "--format", "json"))
    total = data["forecasts"][0]["all_causes"]
    table = hcr.fit_weibull(hcr.read(CASES / name)).forecast(horizon)
    assert data["in_service"] == table.attrs["in_service"] == units
    assert [total["estimate"], *total["interval"]] == table.iloc[-1, :3].tolist()
    assert table.iloc[-1, :3].tolist() == pytest.approx(figures, abs=5e-4)


def test_designing_out_a_cause_keeps_the_files_fleet(tmp_path):
    path = tmp_path / "fleet.csv"
    rows = [*WEAR, "300,seal,2", "500,running,10", "1000,withdrawn,30"]
    path.write_text("\n".join(["hours,cause,count", *rows]), encoding="utf-8")
    fit = hcr.fit_weibull(hcr.read(path)).without("seal")
    assert fit.forecast(300).equals(fit.forecast(300, ages=[500] * 10))


@pytest.mark.parametrize(
    ("codes", "ages"),
    [(["REMOVED"], [1200] * 30), (["removed", "running"], [1200] * 30 + [500] * 10)],
)
def test_the_user_says_which_are_in_service(case, codes, ages):
    options = [f"--in-service={code}" for code in codes]
    text = case("removed_and_running.csv", "--horizon", 300, "--format", "json", *options)
    total = json.loads(text)["forecasts"][0]["all_causes"]
    fit = hcr.fit_weibull(hcr.read(CASES / "removed_and_running.csv"))
    expected = fit.forecast(300, ages=ages).iloc[-1, :3].tolist()
    assert [total["estimate"], *total["interval"]] == expected


def test_no_code_puts_a_continued_row_in_service(case):
    assert "the 6 units in" in case("episodes.csv", "--horizon", 200, "--in-service", "running")


def test_one_stray_failure_does_not_take_the_headline(case):
    text = case("one_stray_failure.csv", "--horizon", 100)
    first, second = text[text.index("Within 100") :].split(". ")[:2]
    assert "shape of seal is from 1" in first and "about 2 failures (0 to 7)" in first
    assert "worst case" in second and "0 to 400" in second
    assert "all causes 1.865 0 7 0 400" in text


def test_a_missing_shape_is_explained_once(forecast):
    text = forecast([*WEAR, "300,seal,1", *RUNNING], "--horizon", 100, "--horizon", 200)
    assert text.count("In the worst case") == 2
    assert text.count("not enough to show the shape of seal") == text.count("sudden wear-out") == 1
    text = forecast(RUNNING, "--horizon", 100)
    assert "With no failure, the shape is unknown" in text and "not enough" not in text


def test_the_worst_bounds_contain_the_ordinary_ones(forecast):
    rows = [f"{10 * step},wear,1" for step in range(30, 90)] + ["300,seal,1", "400,censored,900"]
    text = forecast([*rows, "1000,censored,50"], *(f"--horizon={50 * k}" for k in range(1, 7)))
    found = re.findall(r"(?:wear|seal|all causes) [\d.]+ (\d+) (\d+) (\d+) (\d+)", text)
    low, high, worst_low, worst_high = np.array(found, int).T
    assert len(found) == 18 and (worst_low <= low).all() and (high <= worst_high).all()


def test_rounding_up_is_not_suggested_when_survivors_have_age_0(forecast):
    inspected = [f"{250 * visit},wear,{400 * 0.8**visit:.0f}" for visit in (1, 2, 3, 4)]
    rows = [*inspected, "1000,censored,655"]
    assert "If they were rounded down" in forecast(rows, "--horizon", 250)
    for output in "text", "json":
        text = forecast([*rows, "0,censored,5"], "--horizon", 250, "--format", output)
        assert "seem to be rounded" in text and "were rounded up" not in text


def test_several_failures_at_the_very_end_put_the_worst_case_first(forecast):
    text = forecast(["1000,wear,12", *RUNNING], "--horizon", 100)
    assert text.index("0 to 195 of the 195") < text.index("But if the shape is from 1")


def test_many_causes_and_horizons_go_in_the_table(forecast):
    rows = [f"{900 - 61 * i - c},mode{c},1" for c in range(8) for i in range(c + 5)]
    horizons = [f"--horizon={10 * step}" for step in range(1, 7)]
    text = forecast(rows + RUNNING, *horizons, "--shape", 2)
    assert text.count("Within") == 2 and text.count("From mode") == 2 * 3
    assert text.index("From mode7") < text.index("From mode6")
    assert "30 mode0" in text


def test_an_estimate_outside_its_bounds_is_explained(forecast):
    assert "outside its bounds" in forecast(WEAR + RUNNING, "--horizon", 0.1)
    assert "outside its bounds" not in forecast(WEAR + RUNNING, "--horizon", 500)


def test_doubts_stand_in_the_line_that_would_be_quoted(forecast):
    text = forecast(WEAR + RUNNING, "--horizon", 500, "--horizon", 1500)
    assert "- Within 500" in text and "! Within 1,500" in text and "an extrapolation" in text
    text = forecast(WEAR + RUNNING, "--horizon", 500, "--shape", 0.2)
    assert "! Within 500 more hours: Do not rely on this forecast: the data reject the sh" in text
    inspected = [f"{250 * visit},wear,{400 * 0.8**visit:.0f}" for visit in (1, 2, 3, 4)]
    text = forecast([*inspected, "1000,censored,655"], "--horizon", 250)
    assert "! Within 250" in text and "If they were rounded up" in text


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
    assert page.index("were read as") < page.index("Within 300") < page.index("<svg")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (WEAR, ["--horizon", 1], "none is left in service"),
        (WEAR + RUNNING, ["--horizon", 0], "--horizon must be"),
        (WEAR + RUNNING, ["--horizon", "nan"], "--horizon must be"),
        (WEAR + RUNNING, ["--horizon", 1, "--level", 95], "--level must"),
        (WEAR + RUNNING, ["--horizon", 1, "--seed", -1], "--seed must"),
        (WEAR + RUNNING, ["--horizon", 1, "--shape", "rust=2"], "must be one of 'wear'"),
        (WEAR + RUNNING, ["--horizon", 1, "--in-service", "wear"], "are marked 'censored'"),
        (WEAR + RUNNING, ["--horizon", 1, "--n", 200], "needs --scheme"),
    ],
)
def test_bad_input(forecast, rows, options, message):
    assert message in forecast(rows, *options, status=2)
