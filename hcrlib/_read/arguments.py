"""What the three readers do with their arguments before anything is guessed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hcrlib._core.design import Design
from hcrlib._core.lifetest import flat_list
from hcrlib._core.validate import InputError, one_of
from hcrlib._read.dates import DATE_ORDERS
from hcrlib._read.mapping import Request
from hcrlib._read.numbers import SECONDS
from hcrlib._read.selection import select
from hcrlib._read.sources import load
from hcrlib._read.table import Table


def checked_request(
    columns: dict[str, Any],
    design: Design | None = None,
    censored: Any = None,
    labels: Iterable[Any] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    unit: str | None = None,
) -> Request:
    one_of("unit", unit, (None, *SECONDS))
    one_of("date_order", date_order, (None, *DATE_ORDERS))
    one_of("decimal", decimal, (None, ".", ",", ",."))
    return Request(
        columns,
        censored=() if censored is None else tuple(np.ravel(np.array(censored, dtype=object))),
        labels=None if labels is None else tuple(flat_list("labels", labels)),
        decimal=decimal,
        date_order=date_order,
        unit=unit,
        has_design=design is not None,
    )


def load_rows(
    source: Any,
    request: Request,
    where: Mapping[str, Any] | None,
    sheet: str | None,
    encoding: str | None,
) -> Table:
    """The source's table, with the rows that `where` picks."""
    if not isinstance(where, Mapping | None):
        raise InputError(f"where must map columns to values, as in {{'Lot': 'A'}}; got {where!r}.")
    names = [*filter(None, [*request.columns.values(), request.by]), *(where or {})]
    return select(load(source, names, sheet, encoding), where or {})
