"""The first step: from a file or a DataFrame to a table of cells."""

import os
import re
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from hcrlib._core.validate import InputError
from hcrlib._read.encoding import decoded_lines, detect_encoding
from hcrlib._read.header import distinct_names, require_size
from hcrlib._read.table import Column, Table, listed, option, plain_cell
from hcrlib._read.text import text_table
from hcrlib._read.workbook import workbook_table

MAX_BYTES = 200_000_000
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    rb"PAR1[\x00-\x1f]": "a Parquet file",
    rb"PK.{,200}(opendocument|mimetype)": "an OpenDocument (.ods) file",
}


def load(source: Any, names: list[str], sheet: str | None, encoding: str | None) -> Table:
    """The table in `source`. `names` are column names that the user expects to find."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path or a DataFrame, got {type(source).__name__}.")
    data = _contents(source)
    if data.startswith(b"PK\x03\x04"):
        table = workbook_table(data, names, sheet)
    elif sheet is None:
        table = _from_text(data, names, encoding)
    else:
        raise InputError(f"This is not a workbook, so {option('sheet')} does not apply.")
    return replace(table, path=os.fspath(source))


def _contents(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is past the limit of {MAX_BYTES // 10**6} MB.")
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"This is {name}. Save it as xlsx or CSV, or read it with pandas.")
    return data


def _from_text(data: bytes, names: list[str], given: str | None) -> Table:
    encoding = given or detect_encoding(data)
    table = text_table(partial(decoded_lines, data, encoding), names)
    if given:
        return table.noting(encoding=given)
    if encoding.startswith("utf"):
        return table
    texts = [text for column in table.columns for text in (column.name, *column.distinct)]
    shown = listed(sorted(text for text in texts if not text.isascii()))
    note = f"Decoded as {encoding}: {shown}. If wrong, pass {option('encoding')}."
    return table.noting(note, encoding=encoding)


def _from_frame(frame: pd.DataFrame) -> Table:
    require_size(len(frame), 0)
    # A named index holds data. A level that is also a column is there already.
    levels = [name for name in frame.index.names if name is None or name not in frame]
    if any(name is not None for name in levels):
        places = [place for place, name in enumerate(frame.index.names) if name in levels]
        frame = frame.reset_index(places, allow_duplicates=True).reset_index(drop=True)
    frame = frame.dropna(how="all")
    names = distinct_names([str(name).strip() for name in frame.columns])
    columns = []
    for name, (_, series) in zip(names, frame.items(), strict=True):
        pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
        cells = ["" if missing else plain_cell(value) for value, missing in pairs]
        columns.append(Column(name, pd.Series(cells, frame.index, dtype=object)))
    return Table(columns)
