"""Random groups, taken through what users call."""

import contextlib
import io
import json
import re
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from test_front_door import NAMES, a_share, intervals_in, many, random_options, random_test, seeds

import hcrlib as hcr
from hcrlib._report.command import main

pytestmark = pytest.mark.filterwarnings("error")
a_few = settings(a_share, max_examples=a_share.max_examples // 2)  # each runs two commands
GROUPS = ["old", "$1 <i>", "10", "new lot"]


def random_groups(seed):
    """Unrelated tests, brought to one unit of time. Some have late entry."""
    rng, groups = np.random.default_rng([seed, 3]), {}
    for position, name in enumerate(GROUPS[: rng.integers(2, 5)]):
        test = random_test([seed, 4, position])
        times = test.times / 1000.0 ** np.round(np.log10(test.times[-1]) / 3)
        entry = times * rng.random(test.n) * (rng.random() < 0.3)
        causes = test.to_frame()["cause"]
        groups[name] = hcr.LifeTest(times, causes, labels=test.failures.index, entry=entry)
    return groups


def level_and_side(seed):
    options = random_options(seed, hcr.Totals(1, 1))
    return {"level": options["level"], "side": options["side"]}


def assert_sound(groups, level, side):
    table = hcr.compare_groups(groups, level, side)
    estimate, low, high, p_value = table.to_numpy().T
    known = ~np.isnan(estimate)
    assert (low[known] <= estimate[known]).all() and (estimate[known] <= high[known]).all()
    assert (low >= 0).all() and (low < high).all() and ((p_value >= 0) & (p_value <= 1)).all()
    assert (low[~known] == 0).all() and np.isinf(high[~known]).all()
    clear = np.abs(p_value - (1 - level)) > 1e-7
    assert ((p_value < 1 - level) == ((low > 1) | (high < 1)))[clear].all()

    # Changing places inverts the ratio.
    first, second = list(groups)[:2]
    opposite = {"lower": "upper", "upper": "lower"}.get(side, side)
    back = hcr.compare_groups({name: groups[name] for name in (second, first)}, level, opposite)
    back = back.loc[first]
    forth = table.loc[second].loc[back.index]
    with np.errstate(divide="ignore"):
        inverted = 1 / back[["estimate", "high", "low"]].to_numpy()
    np.testing.assert_allclose(forth[["estimate", "low", "high"]], inverted, rtol=1e-6)
    np.testing.assert_allclose(forth["p_value"], back["p_value"], rtol=1e-6, atol=1e-50)


@many
@given(seeds)
def test_comparison(seed):
    assert_sound(random_groups(seed), **level_and_side(seed))


counts = st.lists(st.integers(0, 10**9), min_size=1, max_size=4)
totals = st.builds(
    lambda counts, time: hcr.Totals(dict(zip(NAMES, counts, strict=False)), time),
    counts,
    st.floats(1e-9, 1e15),
)


@given(totals, totals, seeds)
def test_comparison_of_totals(first, second, seed):
    assert_sound({"a": first, "b": second}, **level_and_side(seed))


@a_share
@given(seeds)
def test_plot(seed):
    for cause in None, "seal":
        ax = hcr.plot.groups(random_groups(seed), Figure().subplots(), cause=cause)
        ax.figure.draw_without_rendering()
        assert ax.get_xlabel() and np.isfinite(ax.axis()).all()


@a_share
@given(seeds)
def test_the_command_and_its_report_agree_with_the_library(seed):
    groups, options = random_groups(seed), level_and_side(seed)
    frames = [test.to_frame().assign(lot=name) for name, test in groups.items()]
    frame = pd.concat(frames).reindex(columns=["time", "cause", "entry", "lot"])
    flags = {**options, "by": "lot", "entry": "entry", "causes": ",".join(NAMES)}
    line = [f"--{name}={value}" for name, value in flags.items()]
    with tempfile.TemporaryDirectory() as folder:
        data, report = Path(folder, "test.csv"), Path(folder, "report.html")
        frame.fillna({"cause": "censored", "entry": 0}).to_csv(data, index=False)
        printed = json.loads(output_of("compare", data, "--format=json", *line))
        if seed % 2:  # the plots take most of the time
            text = output_of("compare", data, "--report", report, *line)
            assert not {"nan", "inf", "-"} & set(re.findall(r"[\w.-]+", conclusions_in(text)))
            assert "$1 <i>" not in report.read_text(encoding="utf-8")
    expected = hcr.compare_groups(groups, **options)
    for comparison in printed["comparisons"]:
        row = comparison["all_causes"]
        _, low, high, p_value = expected.loc[(comparison["group"], "all causes")]
        assert list(intervals_in({"interval": row["interval"]})) == [pytest.approx((low, high))]
        assert row["adjusted_p_value"] >= row["p_value"] == pytest.approx(p_value)
        if row["verdict"] in ("higher", "lower"):
            assert low > 1 if row["verdict"] == "higher" else high < 1


def random_fleets(seed):
    """Three lots, with some causes of their own. Half have ties, and a third have late entry."""
    rng = np.random.default_rng([seed, 5])
    step, late = rng.choice([1e-4, 20]), rng.random() < 1 / 3
    frames = []
    for lot in "old", "new", "spare":
        n = rng.integers(3, 40)
        hours = step * np.ceil(100 * rng.weibull(rng.choice([0.7, 4]), n) / step)
        outcomes = rng.permutation(["seal", "wear", "leak"])[: rng.integers(0, 4)]
        modes = rng.choice([*outcomes, "running"], n)
        entry = step * np.floor(hours * rng.random(n) * (rng.random(n) < 0.5) / step) * late
        frames.append(pd.DataFrame({"lot": lot, "hours": hours, "mode": modes, "entry": entry}))
    return pd.concat(frames)


def answers(frame, seed, *commands):
    """What each command prints for the frame, with the same random questions."""
    options = {**level_and_side(seed), "life": 0.2, "at": 50, "time": "hours", "cause": "mode"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(data := Path(folder, "fleets.csv"), index=False)
        return [output_of(*line.split(), data, "--entry=entry", *flags) for line in commands]


@a_few
@given(seeds)
def test_a_group_gets_the_figures_of_analyze(seed):
    frame, lot = random_fleets(seed), ["old", "new", "spare"][seed % 3]
    lines = "compare --by=lot --format=json", f"analyze --where=lot={lot} --format=json"
    compared, alone = map(json.loads, answers(frame, seed, *lines))
    (own,) = [group for group in compared["groups"] if group["group"] == lot]
    assert own["all_causes"] == alone["all_causes"]
    own_causes, causes_alone = (
        [row for row in each["causes"] if row["failures"]] for each in (own, alone)
    )
    assert own_causes == causes_alone
    # As in 0.3.0, every group lists every cause, in the order of the comparisons.
    listed = [row["cause"] for row in compared["comparisons"][0]["causes"]]
    assert [row["cause"] for row in own["causes"]] == listed


@a_few
@given(seeds)
def test_the_order_of_the_rows_does_not_matter(seed):
    def by_group(frame):
        data = json.loads(*answers(frame, seed, "compare --by=lot --against=old --format=json"))
        comparisons = {each["group"]: each for each in data["comparisons"]}
        return comparisons, {
            own["group"]: (own["causes"], own["all_causes"]) for own in data["groups"]
        }

    frame = random_fleets(seed)
    shuffled = frame.iloc[np.random.default_rng(seed).permutation(len(frame))]
    assert by_group(frame) == by_group(shuffled)


@a_few
@given(seeds)
def test_every_figure_in_the_text_is_in_the_json(seed):
    lines = "compare --by=lot", "compare --by=lot --format=json"
    text, printed = answers(random_fleets(seed), seed, *lines)
    values = []
    json.loads(printed, parse_float=values.append, parse_int=values.append)
    values = np.array(values, dtype=float)
    # The first section is about the file, and titles and commands repeat what was asked.
    body = [line for part in text.split("\n\n")[1:] for line in part.splitlines()[1:]]
    body = " ".join(line for line in body if "hcrlib analyze" not in line)
    body = re.sub(r"< ?1e-50|from\s+1\b", "", body)
    for figure in re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?", body):
        shown = Decimal(figure.replace(",", ""))
        # The zeros that end a whole number may be rounding.
        place = shown.as_tuple().exponent or (shown.normalize().as_tuple().exponent if shown else 0)
        assert (np.abs(values - float(shown)) <= 0.5001 * 10.0**place).any(), figure


def output_of(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(list(map(str, arguments))) == 0
    return out.getvalue()


def conclusions_in(text):
    return text.split("\n\n")[1].replace("\n  - ", " ")
