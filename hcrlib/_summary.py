"""One analysis, shown as text or as HTML."""

from html import escape

import pandas as pd

from ._fit import Fit
from ._intervals import methods_for
from ._validate import Seed


class Summary:
    """The whole analysis of a life test, from `Fit.summary`. Print it, or show it in a notebook.

    Attributes
    ----------
    intervals : pandas.DataFrame
        ``low`` and ``high`` by cause and method, the recommended method first.
    notes : list of str
        What to keep in mind, in plain words.
    """

    def __init__(self, fit: Fit, level: float, rng: Seed) -> None:
        test = fit.test
        methods = methods_for(test.design)
        tables = {name: fit.interval(name, level, rng=rng) for name in methods}
        self.notes = [*test.notes, *(n for table in tables.values() for n in table.attrs["notes"])]
        self.intervals = pd.concat(tables, names=["method"]).swaplevel().loc[fit.rates.index]
        self._heading = f"{test.n} units, total time on test {test.total_time:.6g}"
        self._table = pd.concat([test.failures, fit.rates], axis=1).join(self.intervals)

    def __repr__(self) -> str:
        table = self._table.to_string(float_format="{:.4g}".format)
        return "\n\n".join([self._heading, table, *self.notes])

    def _repr_html_(self) -> str:
        heading, *notes = (f"<p>{escape(text)}</p>" for text in [self._heading, *self.notes])
        return "".join([heading, self._table.to_html(float_format="{:.4g}".format), *notes])
