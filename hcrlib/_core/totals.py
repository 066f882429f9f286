"""The shortest record of a test: how many failed, in how much time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from hcrlib._core.causes import distinct_causes
from hcrlib._core.reading import Reading
from hcrlib._core.validate import positive, whole

MAX_FAILURES = 10**9


class Totals:
    """Failure counts and the total time on test, without the units' own times.

    They are all that constant rates need: `fit` and `BetaGamma.update` take them. Exact and
    bootstrap intervals, the model check and Weibull fits need a `LifeTest`.

    Parameters
    ----------
    failures
        A count, or a dict of counts by cause. A list names the causes 1, 2, ...
    total_time
        The time that all units ran, added up, whether they failed or not.

    Attributes
    ----------
    design : None
        Totals have no stopping rule. ``notes`` and ``source`` are as in `LifeTest`.

    Examples
    --------
    >>> totals = hcr.Totals(failures={"seal": 3, "bearing": 0}, total_time=50_000)
    >>> hcr.fit(totals).mean_life(side="lower")["low"].round().to_dict()
    {'seal': 6449.0, 'bearing': 16690.0, 'all causes': 6449.0}
    """

    _reading: Reading | None = None  # here, since totals pickled by an earlier release lack it

    def __init__(
        self, failures: int | Sequence[int] | Mapping[Any, int] | pd.Series, total_time: float
    ) -> None:
        if isinstance(failures, Mapping | pd.Series):
            named = list(failures.items())
        elif isinstance(failures, Iterable) and not isinstance(failures, str):
            named = list(enumerate(failures, 1))
        else:
            named = [(1, failures)]
        causes = distinct_causes("failures", [cause for cause, _ in named])
        counts = [
            whole(f"The number of failures from cause {cause}", count, 0, MAX_FAILURES)
            for cause, count in named
        ]
        self.failures = pd.Series(counts, index=causes, name="failures")
        self.total_time = positive("The total time", total_time)
        self.design = None
        self.notes: tuple[str, ...] = ()
        self.source: str | None = None

    def __repr__(self) -> str:
        return f"Totals(failures={self.failures.to_dict()}, total_time={self.total_time:.10g})"
