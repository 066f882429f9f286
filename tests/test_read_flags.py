"""A flag reads the same, however it is spelt and however its heading is decorated."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import read, totals, units

import hcrlib as hcr

TIMES, FAILED = [120, 340, 410, 500, 520], [True, False, True, False, False]
RIGHT = [(time, 1 if failed else None) for time, failed in zip(TIMES, FAILED, strict=True)]

DIGITS = [("0", "1"), ("0.0", "1.0")]
SPELLINGS = st.sampled_from([*DIGITS, ("no", "yes"), ("N", "Y"), ("FALSE", "TRUE")])
DECORATIONS = st.sampled_from(
    ["{}", "{}?", "is_{}", "{} flag", "{}_indicator", "Unit {}", "{} (Y/N)", "{} [0/1]", "{}:"]
)
CASES = st.sampled_from([str, str.upper, str.title])
EVENTS = ["failed", "failure", "died", "death", "dead", "event", "delta", "broken", "not censored"]
SURVIVALS = ["suspended", "survived", "alive", "running", "not failed", "event-free"]
UNCLEAR = ["censored", "censoring", "cens", "right censored", "removed", "withdrawn", "status"]
# Each of these says that 1 is {one}, and 0 is {zero}.
KEYS = [
    "(1={one})",
    "(0 = {zero})",
    "(1={one}, 0={zero})",
    "[0: {zero}; 1: {one}]",
    "({one}=1)",
    "({zero}=0 {one}=1)",
    "1={one}",
    "(1 if {one}, else 0)",
    "(1 {one} / 0 {zero})",
]


def table(heading, spelling, yes_is_failure):
    cells = [spelling[failed == yes_is_failure] for failed in FAILED]
    rows = [f"{time},{cell}" for time, cell in zip(TIMES, cells, strict=True)]
    return "\n".join([f'Hours,"{heading}"', *rows]).encode()


@given(st.sampled_from(EVENTS + SURVIVALS), DECORATIONS, CASES, SPELLINGS)
def test_a_heading_that_names_the_outcome(word, decoration, case, spelling):
    content = table(case(decoration.format(word)), spelling, word in EVENTS)
    test = read(content)
    assert units(test) == RIGHT
    assert units(read(content, **test._reading.options)) == RIGHT


@given(
    st.sampled_from([*EVENTS, *SURVIVALS, *UNCLEAR, "d"]),
    st.sampled_from(KEYS),
    st.sampled_from([("failed", "censored"), ("dead", "alive"), ("event", "no event")]),
    st.booleans(),
    CASES,
    SPELLINGS,
)
def test_a_key_beats_the_other_words(word, key, labels, yes_is_failure, case, spelling):
    one, zero = labels if yes_is_failure else reversed(labels)
    heading = case(f"{word} {key.format(one=one, zero=zero)}")
    assert units(read(table(heading, spelling, yes_is_failure))) == RIGHT


@given(st.sampled_from(UNCLEAR), DECORATIONS, CASES, st.sampled_from(DIGITS), st.booleans())
def test_where_programs_differ_it_asks(word, decoration, case, spelling, yes_is_failure):
    content = table(case(decoration.format(word)), spelling, yes_is_failure)
    code = 0 if yes_is_failure else 1
    with pytest.raises(hcr.InputError, match=f"--censored {code}"):
        read(content)
    assert units(read(content, censored=code)) == RIGHT


@pytest.mark.parametrize(
    ("heading", "yes_is_failure"),
    [
        ("Censored (1=yes)", False),
        ("Censored (no=1, yes=0)", True),
        ("Failed (0 = yes)", False),
        ("Failed (1) / Suspended (0)", True),
        ("Status (Y=failed)", True),
        ("IsFailed", True),
        ("event_observed", True),
        ("relapse", True),
    ],
)
def test_other_headings(heading, yes_is_failure):
    assert units(read(table(heading, "01", yes_is_failure))) == RIGHT


@pytest.mark.parametrize(
    "heading",
    [
        "Event (0=relapse, 1=death)",
        "Failure (0=seal, 1=bearing)",
        "Event (0/1 = dead/alive)",
        "Status (1=yes)",
        "Power failure",
        "Unit seal failed",
        "Survival status",
        "Suspensions",
        "F",
    ],
)
def test_a_heading_that_settles_nothing(heading):
    with pytest.raises(hcr.InputError, match="--censored"):
        read(table(heading, "01", True))


@pytest.mark.parametrize(
    "heading", ["Number removed", "# censored", "n.censor", "Removed (qty)", "Removals"]
)
def test_a_heading_that_counts(heading):
    test = read(table(heading, "01", True))
    assert (totals(test), test.censored) == (({1: 5}, sum(TIMES) + 120 + 410), 2)


def test_a_key_explains_other_codes_too():
    rows = " / 10,1 / 20,2 / 30,2"
    assert totals(read('t,"status (1=censored, 2=dead)"' + rows)) == ({1: 2}, 60)
    assert totals(read('t,"Mode (1=failed, 2=running)"' + rows)) == ({1: 1}, 60)
    with pytest.raises(hcr.InputError, match="not certain"):
        read('t,"status (1=transplant, 2=dead)"' + rows)


def test_the_users_code_beats_the_heading():
    assert units(read(table("Failed (1=yes)", "01", False), censored=1)) == RIGHT


@pytest.mark.parametrize(
    "heading", ["relapse", "Engine failure", "Pass?", "Withdrawn (Y/N)", "Leak test (1=fail)"]
)
def test_a_flag_does_not_overrule_a_cause_that_marks_its_survivors(heading):
    test = read(f"Hours,Mode,{heading} / 1,seal,0 / 2,seal,1 / 4,running,1")
    assert totals(test) == ({"seal": 2}, 7)


def test_a_missing_flag_is_reported_by_its_row():
    with pytest.raises(hcr.InputError, match="Row 3, column 'Failed': 'NA' is not a status"):
        read("Hours,Failed / 1,1 / 2,NA / 3,0")


def test_a_flag_beside_a_cause():
    assert totals(read("t,Mode,is_failed / 1,seal,1 / 2,,0")) == ({"seal": 1}, 3)
    all_named = read("t,Mode,relapse / 1,seal,1 / 2,seal,0")
    assert all_named.censored == 0 and "--status relapse" in all_named._reading.cautions[0]


def test_a_0_under_death_beside_another_cause_draws_a_question():
    content = "t,cause,death / 1,relapse,0 / 2,stroke,1 / 4,censored,0"
    with pytest.raises(hcr.InputError, match=re.escape("--status=")):
        read(content)
    assert totals(read(content, status="")) == ({"relapse": 1, "stroke": 1}, 7)
