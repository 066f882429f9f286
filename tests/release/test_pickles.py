"""Data pickled by a release open, and give what the same data made today give."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from pickled import FOLDER, PANDAS, make_data
from program import plain

import hcrlib as hcr


@pytest.fixture(params=sorted(FOLDER.glob("*.pickle")), ids=lambda path: path.stem)
def file(request):
    if int(request.param.stem[-1]) > PANDAS:
        pytest.skip("pandas cannot open all that a later pandas pickled")
    return request.param


@pytest.fixture
def pairs(file, tmp_path):
    old, new = pickle.loads(file.read_bytes()), make_data(tmp_path)
    return {name: (old[name], new[name]) for name in old}


def answers(data):
    if isinstance(data, hcr.Design):
        return [str(data), hash(data), hcr.RateDistribution(data, 1, 1.3).cdf(0.9)]
    if isinstance(data, hcr.BetaGamma):
        posterior = data.update(hcr.Totals({"bearing": 5, "seal": 1}, 4))
        return [data.interval(), posterior.mean()]
    summary = hcr.fit(data).summary(at=2)
    assert "<table" in summary._repr_html_()
    printed = summary.to_dict()
    found = [summary.intervals, printed["causes"], printed["all_causes"], printed["groups_pooled"]]
    return found + ([data.to_frame()] if isinstance(data, hcr.LifeTest) else [])


def test_they_are_whole_and_give_the_same_answers(pairs):
    for name, (old, new) in pairs.items():
        assert type(old) is type(new)
        assert [key for key in vars(new) if not hasattr(old, key)] == [], name
        assert plain(answers(old)) == plain(answers(new)), name


def test_a_test_keeps_its_source_and_its_times_stay_read_only(pairs):
    old, _ = pairs["test from a file"]
    assert Path(old.source).name == "pumps.csv"
    assert not old.times.flags.writeable


def test_they_open_before_hcrlib_is_imported():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['design'])"
    content = (FOLDER / "0.1.0-pandas2.pickle").read_bytes()
    printed = subprocess.check_output([sys.executable, "-c", program], input=content)
    assert printed.startswith(b"12 units")


def test_the_groups_of_a_file_come_with_it():
    test = pickle.loads((FOLDER / "0.3.0-pandas2.pickle").read_bytes())[
        "test from a file with groups"
    ]
    summary = hcr.fit(test).summary()
    assert [group["column"] for group in summary.to_dict()["groups_pooled"]] == ["Supplier"]
    assert "--by Supplier" in " ".join(str(summary).split())


def test_the_chapters_of_0_3_0_find_the_slider():
    program = (
        "from hcrlib._output.slider import slider\n"
        "import hcrlib\n"
        "print(slider is hcrlib.plot.slider)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"
