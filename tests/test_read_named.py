"""Once every role is named, no other column can change the data or block the reading."""

import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import read, snapshot

import hcrlib as hcr
from hcrlib._read import headings

# Every word of every pattern, so that a new one is tested from the day that it is added.
PATTERNS = "|".join([*headings._ROLES.values(), *headings._MEANINGS.values()])
PHRASES = re.findall(r"[a-z][a-z ]*[a-z]|[a-z]", re.sub(r"\\\w", "|", PATTERNS))
SINGULARS = re.findall(r"[a-z]{2,}(?=s\?)", PATTERNS)
STEMS = re.findall(r"([a-z]+)\(([a-z|]+)\)", PATTERNS)  # as in remov(ed|als)
INFLECTED = [stem + ending for stem, endings in STEMS for ending in endings.split("|")]
WORDS = sorted({*PHRASES, *SINGULARS, *INFLECTED, "2024", "", "Running total", "Last inspected"})

CELLS = [
    [0, 1, 0, 1],
    [1, 2, 3, 4],
    [9, 7, 7, 6],
    [0, 3, 0, 5],
    [1, 1, 2, 2],
    [10, 30, 60, 100],
    [1.5, "1,250", -3, "1e999"],
    ["", 5, "", "#REF!"],
    ["2024-01-01", "01/02/2024", "31-Dec-9999", "2024-03-01"],
    ["1:00:00", "2:30:00", "500+", "4:00:00"],
    ["failed", "running", "failed", "still running"],
    ["Left", "Interval", "Right", "left censored"],
    ["hours", "days", "hours", "days"],
    ["a", "a", "b", "Total"],
    ["", "", "", ""],
]
NO_ROLES = dict.fromkeys(["start", "entry", "status", "cause", "count", "removed"], "")
TIMES, CAUSES = [100, 200, 300, 400], ["seal", "wear", "seal", "running"]
STARTS = ["2024-01-01"] * 4
ENDS = ["2024-01-11", "2024-01-21", "2024-01-31", "2024-02-10"]
# The columns, which are named for their roles; any other options; and the failures and total time.
LAYOUTS = [
    ({"time": TIMES}, {}, ([4], 1000)),
    ({"time": TIMES, "cause": CAUSES}, {}, ([2, 1], 1000)),
    ({"time": TIMES, "status": [1, 0, 1, 0], "count": [1, 2, 1, 3]}, {"censored": 0}, ([2], 2000)),
    ({"time": TIMES, "removed": [0, 2, 0, 1]}, {}, ([4], 1800)),
    ({"time": TIMES, "entry": [0, 50, 100, 50], "cause": CAUSES}, {}, ([2, 1], 800)),
    ({"time": ENDS, "start": STARTS, "cause": CAUSES}, {}, ([2, 1], 100)),
    ({"time": [100, 400, 300, 50], "failures": [0, 2, 0, 1], "count": [2] * 4}, {}, ([3], 1700)),
]


def check(layout, spare_columns, as_file):
    columns, options, expected = layout
    own = [(f"my {role}!", cells) for role, cells in columns.items()]
    reader = hcr.read_totals if "failures" in columns else hcr.read
    open_roles = {"cause": ""} if "failures" in columns else NO_ROLES
    options = open_roles | {role: f"my {role}!" for role in columns} | options
    results = []
    for pairs in own, spare_columns[:1] + own + spare_columns[1:]:
        names, cells = zip(*pairs, strict=True)
        frame = pd.DataFrame(list(zip(*cells, strict=True)), columns=names, dtype=object)
        data = (
            read(frame.to_csv(index=False), reader, **options)
            if as_file
            else reader(frame, **options)
        )
        results.append(snapshot(data))
    assert (list(data.failures), data.total_time) == expected
    assert results[0] == results[1]


heading = st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join)
cells = st.sampled_from(CELLS).flatmap(lambda column: st.just(column) | st.permutations(column))


@given(st.sampled_from(LAYOUTS), st.lists(st.tuples(heading, cells), max_size=6), st.booleans())
def test_random_spare_columns(layout, spare_columns, as_file):
    check(layout, spare_columns, as_file)


@pytest.mark.parametrize("turn", range(len(CELLS)))
def test_every_heading_word_over_every_kind_of_cell(turn):
    spare_columns = [(word, CELLS[(turn + i) % len(CELLS)]) for i, word in enumerate(WORDS)]
    check(LAYOUTS[turn % len(LAYOUTS)], spare_columns, as_file=turn % 2)


def test_the_words_are_found():
    assert {"removed", "qty", "entry", "l", "hour", "cumulative", "size"} <= set(WORDS)


@pytest.mark.parametrize(
    ("content", "doubt", "is_grave"),
    [
        ("Hours,n / 10,4 / 20,2", "'n' could be a count", False),
        ("Hours,entry / 10,4 / 20,2", "'entry' could be when each unit", False),
        ("Hours,Last inspected / 10,4 / 20,2", "suggest interval-censored data", True),
        ("Hours,Unit / 10,hours / 20,days", "mixes units of time", True),
        ("Hours,Unit / 10,a / 20,Total", "marks a summary", True),
    ],
)
def test_a_question_becomes_a_note_or_a_caution(content, doubt, is_grave):
    with pytest.raises(hcr.InputError, match=doubt):
        read(content)
    test = read(content, time="Hours", **NO_ROLES)
    assert test.total_time == 30
    assert doubt in " ".join(test._reading.cautions if is_grave else test.notes)
