"""Text, workbooks and DataFrames: their forms, their damage and their limits."""

import csv
import datetime
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import CASES, read, totals, units

import hcrlib as hcr
from hcrlib._read.load import header

CLEAN = "time,cause\n12.5,Fuite côté\n30,Wear\n30,Wear\n1250,censored\n"
UNITS = [(12.5, "Fuite côté"), (30, "Wear"), (30, "Wear"), (1250, None)]


ROWS = [["Hours", "Mode"], [12.5, "Fuite côté"], ["30", "Wear "], [30, "wear"], [1250, "S"]]
SAME_AS_CLEAN = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250", '"1,250"'),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Time to failure, by cause\nUnits,4\n# time,cause and so on,x\n,\n" + CLEAN,
    "comment header": "# " + CLEAN,
    "blanks and comments": CLEAN.replace("\n", "\n\n,\n# checked\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0 ").replace("e c", "e  c"),
    "case": CLEAN.replace("Wear\n1", "WEAR\n1").replace("censored", "Suspended"),
    "typing": CLEAN.replace("30,Wear\n1", "３０,Ｗear.\u200b\n1"),
    "no header": CLEAN.split("\n", 1)[1],
    "trailing delimiters": CLEAN.replace("Wear", "Wear,,"),
    "headings": CLEAN.replace("time,cause", "Life [km],FailureMode"),
    "wordy headings": CLEAN.replace("time,cause", "Cycle count,Pump failure mode"),
    "lost": CLEAN.replace("censored", "Lost to follow-up"),
    "flag": "t,mode,died\n12.5,Fuite côté,yes\n30,Wear,yes\n30,Wear,Yes\n1250,Wear,no\n",
    "unknown headings": CLEAN.replace("time,cause", "Dauer,Ursache"),
    "counts": "t\tmode\tqty\n12.5\tFuite côté\t1.000\n30\tWear\t2.000\n1250\tS\t1.000\n",
    "padded counts": "t;mode;qty\n12,5;Fuite côté;1.000\n30;Wear;2.000\n1250;S;1.000\n",
    "status": "id,Days,State,Cause\n1,12.5,F,Fuite côté\n2,30,F,Wear\n3,30,f,Wear\n4,1250,S,\n",
    "settled 0/1": "time,status,cause\n12.5,0,Fuite côté\n30,0,Wear\n30,0,Wear\n1250,1,-\n",
    "causes as status": CLEAN.replace("cause", "event"),
    "aligned": (
        "Time (h)   Failure mode   Status\n"
        "    12.5   Fuite côté     failed\n"
        "      30   Wear           failed\n"
        "      30   Wear           failed\n"
        "    1250                  running\n"
    ),
    "single spaces": CLEAN.replace("Fuite côté", '"Fuite côté"').replace(",", " "),
    "units": CLEAN.replace("cause\n", "cause\n(h),\n"),
    "no units": CLEAN.replace("cause\n", "cause\n-,\n"),
    "escapes": CLEAN.replace("censored", "censored_x000D_"),
    "a note of two lines": CLEAN.replace("cause", "cause,note").replace(
        "té", 'té,"see\nlog, p. 3"'
    ),
    "far empty cells": CLEAN.replace("\n", "," * 5000 + "\n"),
    "workbook": {"Data": ROWS},
    "offset workbook": {
        "About": [["A test"]],
        "Data": [["Title"], [], *([None, *r] for r in ROWS)],
    },
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_reads_the_same_as_a_clean_file(name):
    test = read(SAME_AS_CLEAN[name])
    assert units(test) == units(read(SAME_AS_CLEAN[name], **test._reading.options)) == UNITS


def test_a_clean_file_needs_no_note():
    assert read(CLEAN).notes == ()


def test_other_code_pages():
    text = "time,cause\n1,Износ подшипника\n2,Трещина корпуса\n"
    assert list(read(text.encode("cp1251")).failures.index) == [
        "Износ подшипника",
        "Трещина корпуса",
    ]
    assert read("time,cause\n1,Łoże\n".encode("cp1250"), encoding="cp1250").failures["Łoże"] == 1


def test_a_named_sheet():
    assert units(read({"One": ROWS[:2], "Two": ROWS}, sheet="two")) == UNITS


def test_dataframes():
    assert hcr.read(hcr.datasets.hoel()).failures["thymic lymphoma"] == 51
    melanoma = hcr.read(hcr.datasets.melanoma(), censored=2)
    assert (melanoma.failures.to_dict(), melanoma.censored) == ({1: 57, 3: 14}, 134)
    with_age = hcr.datasets.melanoma()[["time", "status", "age"]]
    assert units(hcr.read(with_age, censored=2)) == units(melanoma)
    mice = hcr.datasets.mice()
    assert units(hcr.read(mice.to_frame(), mice.design)) == units(mice)
    with pytest.raises(hcr.InputError, match="Row 1, column 'time': the empty cell"):
        hcr.read(pd.DataFrame({"time": [1, np.nan], "cause": ["A", "B"]}))


@pytest.mark.parametrize("column", ["time", "status"])
def test_a_missing_time_or_status_is_an_error(column):
    frame = pd.DataFrame({"time": [1, 2], "status": ["F", "F"], "cause": ["A", "B"]}, dtype=object)
    frame.loc[1, column] = None
    with pytest.raises(hcr.InputError, match=f"Row 1, column '{column}': the empty cell"):
        hcr.read(frame)


@given(
    st.lists(
        st.tuples(st.floats(1e-9, 1e12), st.sampled_from(["a;b", "x, y", 'say "z"', "censored"])),
        min_size=1,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
)
def test_what_pandas_writes_is_read_back(tmp_path_factory, rows, marks):
    path = tmp_path_factory.mktemp("round_trip") / "data.csv"
    frame = pd.DataFrame(rows, columns=["time", "cause"])
    frame.to_csv(path, sep=marks[0], decimal=marks[1])
    # The causes are listed, since one that is tied at the last time could mean censored.
    test = hcr.read(path, decimal=marks[1], labels=["a;b", "x, y", 'say "z"'])
    assert sorted(test.to_frame().fillna("censored").itertuples(index=False)) == sorted(rows)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, content in files.items():
            # A bare name would be stamped with the clock, and the stamp is in a test's name.
            writer.writestr(zipfile.ZipInfo(name), content)
    return archive.getvalue()


def edited_workbook(*changes):
    """The case with `=24*30` in A3, with some of its XML replaced."""
    with zipfile.ZipFile(CASES / "uncalculated.xlsx") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in xml for xml in files.values())
        files = {name: xml.replace(old, new) for name, xml in files.items()}
    return zipped(files)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,cause\n1,A\n2,5,B\n", "Row 3 has 3 cells"),
        ('time,cause\n1,"A\n2,B\n3,B\n', "Row 2 opens a quote"),
        ({"Data": [*ROWS, ["=A2*2", "=B2"]]}, "Row 6, column 'Hours': the formula"),
        ("", "empty"),
        ("time,cause\n1,côté\n2,côté\n".encode() + b"3,c\xf4t", "Row 4 has a byte"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file|encod"),
        (b"PK\x03\x04 cut short", "xlsx"),
        ({"One": ROWS, "Two": ROWS}, "'One' and 'Two'.*--sheet"),
        ({"Data": [*ROWS, [datetime.date(2020, 1, 2), "Wear"]]}, "Row 6, column 'Hours'"),
        ('time,cause,a,b / 1,A,"6 inch, / 2,B / 3,B,7",', "Row 2 opens a quote"),
        ('time,note / 1,"6 inch / 2 / 3', "Row 2 opens a quote"),
        ('time,note / 1,"6 inch' + " / 2,x" * 50_000, "Row 2 opens a quote"),
        ("time,status / 1,F / 3,#VALUE!", "Row 3, column 'status': '#VALUE!' is a spread"),
        ("time,status,cause / 1,F,#N/A / 3,S,", "Row 2, column 'cause': '#N/A' is a spread"),
        ("time,cause / 1,A / 3,#BEZUG!", "Row 3, column 'cause': '#BEZUG!' is a spread"),
        ({"Data": [*ROWS, [5, "=B2"]]}, "Row 6, column 'Mode': the formula"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), r"\.ods"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_damage_is_reported(content, message):
    with pytest.raises(hcr.InputError, match=message):
        read(content)


def test_formulas_are_read_from_values_that_can_be_trusted():
    assert read(edited_workbook((b"</f><v>0<", b"</f><v>720<"))).total_time == 760
    assert read(edited_workbook((b' fullCalcOnLoad="1"', b""))).total_time == 40
    unused = {"Data": [["Hours", "Mode", "Notes"], [3, "seal", "=A2"]]}
    assert totals(read(unused)) == ({"seal": 1}, 3)


def test_a_guessed_code_page_shows_the_names():
    assert "cp1252: 'Fuite côté'" in read(CLEAN.encode("cp1252")).notes[0]


def test_empty_formatted_cells_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(header, "_MAX_CELLS", 1000)
    book = openpyxl.Workbook()
    for number, row in enumerate(ROWS, 1):
        book.active.append(row)
        book.active.cell(number, 16_384).number_format = "0.00"
    book.save(tmp_path / "far.xlsx")
    assert units(hcr.read(tmp_path / "far.xlsx")) == UNITS


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(("limit", "size"), [("MAX_RECORDS", 300), ("_MAX_CELLS", 602)])
def test_the_limits_are_exact(monkeypatch, as_workbook, limit, size):
    def table(rows):
        cells = [["time", "cause"], *[[2, "A"]] * rows]
        return {"Data": cells} if as_workbook else "\n".join(f"{a},{b}" for a, b in cells)

    monkeypatch.setattr(header, limit, size)
    assert read(table(300)).n == 300
    with pytest.raises(hcr.InputError, match=f"limit of {size}"):
        read(table(301 if limit == "MAX_RECORDS" else 302))


def test_a_file_past_the_limit_is_refused_before_its_rows_are_held(monkeypatch):
    monkeypatch.setattr(header, "MAX_RECORDS", 100_000)
    monkeypatch.setattr("hcrlib._read.load.MAX_BYTES", 1_000_000)
    content = "time,cause\n" + "12,seal\n" * 100_001
    tracemalloc.start()
    with pytest.raises(hcr.InputError, match="limit of 100,000 rows"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * len(content)  # a list of the rows takes 30 times the file's size


@pytest.mark.parametrize("dtype", [None, object, "string", "category"])
@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_a_missing_cause_is_censored_alone_and_unknown_beside_a_status(dtype, missing):
    frame = pd.DataFrame({"time": [1, 2], "cause": pd.Series(["A", missing], dtype=dtype)})
    assert units(hcr.read(frame)) == [(1, "A"), (2, None)]
    assert units(hcr.read(frame.assign(status="failed"))) == [(1, "A"), (2, "unknown")]


def test_a_number_that_no_float_can_hold():
    frame = pd.DataFrame({"time": pd.Series([1, 10**400], dtype=object)})
    for attempt in lambda: hcr.read(frame), lambda: read(f"time / 1 / {10**400}"):
        with pytest.raises(hcr.InputError, match="column 'time': .* is infinite"):
            attempt()
    for attempt in lambda: hcr.LifeTest([10**400]), lambda: hcr.Totals(1, 10**400):
        with pytest.raises(hcr.InputError, match="finite"):
            attempt()


@pytest.mark.parametrize("levels", [["cause"], ["cause", "time"], ["id", "cause", "time"]])
def test_an_index_level_that_is_also_a_column(levels):
    frame = pd.DataFrame({"id": ["a", "b"], "time": [1, 2], "cause": ["seal", "running"]})
    indexed = frame.set_index(levels, drop=False).drop(columns=levels[1:])
    assert units(hcr.read(indexed)) == [(1, "seal"), (2, None)]


@pytest.mark.parametrize(
    "note",
    ["x" * 200_000, "Replaced\n2024-01-05, by day shift", "Torque\n12\n14", "see, log\n" * 200],
    ids=lambda note: note[:8],
)
@pytest.mark.parametrize("order", [["Hours", "Notes", "Mode"], ["Notes", "Mode", "Hours"]])
def test_a_long_note_is_not_an_open_quote(note, order):
    frame = pd.DataFrame({"Hours": [1, 2], "Notes": [note, ""], "Mode": ["seal", "running"]})
    usual_limit = csv.field_size_limit()
    assert units(read(frame[order].to_csv(index=False))) == [(1, "seal"), (2, None)]
    assert csv.field_size_limit() == usual_limit


def test_hidden_rows_are_read_with_a_note(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.create_sheet("Other").row_dimensions[1].hidden = True
    book.save(tmp_path / "shown.xlsx")
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "hidden.xlsx")
    shown, hidden = hcr.read(tmp_path / "shown.xlsx"), hcr.read(tmp_path / "hidden.xlsx")
    assert units(shown) == units(hidden) == UNITS
    assert shown.notes == hidden.notes[1:]
    assert "hidden rows, which were read with the rest: 1" in hidden.notes[0]


def test_merged_cells_fill_their_range_below_the_header(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Hours to failure"],
        ["Dauer", "Status", "Mode"],
        [1, "F", "seal"],
        [2],
        [4, "running"],
    ]
    for row in rows:
        book.active.append(row)
    for cells in "A1:C1", "B3:B4", "C3:C4", "B5:C5":
        book.active.merge_cells(cells)
    book.save(tmp_path / "merged.xlsx")
    assert units(hcr.read(tmp_path / "merged.xlsx")) == [(1, "seal"), (2, "seal"), (4, None)]


def test_a_repeated_heading_is_named_by_its_place():
    with pytest.raises(
        hcr.InputError, match=r"any of 'Hours \(column 1\)' and 'Hours \(column 2\)'"
    ):
        read("Hours,Hours / 1,2", time="Hours")
    assert read("Hours,Hours / 1,2", time="Hours (column 2)").total_time == 2
