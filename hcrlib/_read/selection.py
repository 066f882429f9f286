"""Picking rows by the value in a column, for `where` and for groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hcrlib._core.validate import InputError, quoted
from hcrlib._read.options import option
from hcrlib._read.table import PLAIN, Column, Table, as_written, match_key


def _text_key(cell: Any) -> str:
    """Case and stray spaces do not matter, but 1.1 and 1.10 differ, as versions do."""
    text = as_written(cell).translate(PLAIN).casefold().strip()
    return text.removesuffix(".") or text


def one_column(table: Table, name: Any, argument: str) -> Column:
    columns = table.called(name)
    if len(columns) != 1:
        raise InputError(
            f"There is no one column called {name!r}. {table.list_columns()} "
            f"Name one of them in {option(argument)}."
        )
    return columns[0]


def select(table: Table, where: Mapping[Any, Any]) -> Table:
    """Keep the rows with these values."""
    for name, value in where.items():
        column = one_column(table, name, "where")
        text = _spelling(column, value)
        exact = column.map(_text_key, object) == _text_key(text)
        alike = _same_value(column, text)
        keep = exact if exact.any() else alike
        column.reject_errors(among=~keep)
        if not keep.any():
            held = quoted(sorted(set(map(as_written, column.values[:1000])) - {""}))
            raise InputError(f"No row has {value!r} in {name!r}, which holds {held}.")
        if (near_misses := alike & ~keep).any():
            reason = f"was left out, since it is not written as {text!r}"
            table = table.noting(column.first(near_misses, reason))
        table = picking(table.take(keep), column, text)
    return table


def picking(table: Table, column: Column, text: str) -> Table:
    """The table, with a record that its rows were picked by this value."""
    return table.noting(where=table.options.get("where", {}) | {column.name: text})


def _spelling(column: Column, value: Any) -> str:
    """The text that stands for a value. A number from Python means every way of writing it."""
    text = as_written(value)
    if isinstance(value, str):
        return text
    spellings = set(column.map(_text_key, object)[_same_value(column, text)])
    while len(spellings) > 1 and text in spellings and text[-1].isdigit() and "e" not in text:
        text += "0" if "." in text else ".0"
    return text


def _same_value(column: Column, text: str) -> np.ndarray:
    same_key = column.map(match_key, object) == match_key(text)
    numbers = pd.to_numeric(np.append(column.map(str, object), text), errors="coerce")
    return same_key | (numbers[:-1] == numbers[-1])


def group_names(column: Column) -> np.ndarray:
    """Each row's value, in the first spelling that the column has for it."""
    spellings: dict[str, str] = {}
    return column.map(lambda cell: spellings.setdefault(_text_key(cell), as_written(cell)), object)
