"""Estimates that assume no model."""

import numpy as np
import pandas as pd

from hcrlib._core.causes import with_all_causes
from hcrlib._core.lifetest import LifeTest
from hcrlib._core.validate import positive, tail_levels
from hcrlib._lifetimes.beta_product import Incidence
from hcrlib._lifetimes.risk import RiskSet

_METHOD = "beta product"


def _hazard_steps(test: LifeTest) -> pd.DataFrame:
    """Failures by cause over units at risk. A unit censored at a time is at risk then."""
    risk = RiskSet(test)
    failures = risk.failures()
    times, place = np.unique(failures.age, return_inverse=True)
    steps = np.zeros((len(times), len(test.failures)))
    np.add.at(steps, (place, failures.cause), 1)
    steps /= risk.at(times)[:, None]
    return pd.DataFrame(steps, index=pd.Index(times, name="time"), columns=test.failures.index)


def cumulative_incidence(test: LifeTest) -> pd.DataFrame:
    """The Aalen-Johansen estimate of the chance of failing from each cause by each time.

    There is a row for each distinct failure time and a column for each cause. With late entry, it
    speaks of units that reach the youngest age watched.

    Examples
    --------
    >>> hcr.cumulative_incidence(hcr.datasets.mice()).iloc[-1].round(2).to_dict()
    {1: 0.35, 2: 0.45}
    """
    steps = _hazard_steps(test)
    alive_before = (1 - steps.sum(axis=1)).cumprod().shift(fill_value=1)
    return steps.mul(alive_before, axis=0).cumsum()


def cumulative_hazard(test: LifeTest) -> pd.DataFrame:
    """The Nelson-Aalen estimate of each cause's cumulative hazard, laid out likewise.

    Examples
    --------
    >>> hcr.cumulative_hazard(hcr.LifeTest([1, 2, 2, 3], [1, 1, None, 1]))[1].round(3).to_dict()
    {1.0: 0.25, 2.0: 0.583, 3.0: 1.583}
    """
    return _hazard_steps(test).cumsum()


def incidence_at(
    test: LifeTest, time: float, level: float = 0.95, side: str = "two-sided"
) -> pd.DataFrame:
    """The chance of failing from each cause, and from any, by ``time``. It assumes no model.

    The estimate is that of `cumulative_incidence`, and the bounds are beta product bounds, which
    are Clopper and Pearson's if no unit is censored sooner. They are measured, not proved. The
    layout is that of `Fit.mean_life`, and ``side`` refers to the incidence. Past the longest time
    observed the estimate is NaN, unless every unit had failed. See ``attrs["notes"]``.

    Examples
    --------
    >>> hcr.incidence_at(hcr.datasets.mice(), 5).round(2)
                estimate   low  high        method
    cause
    1               0.15  0.03  0.38  beta product
    2               0.30  0.12  0.54  beta product
    all causes      0.45  0.23  0.68  beta product
    """
    time = positive("time", time, or_zero=True)
    low_level, high_level = tail_levels(level, side)
    curves = incidences(test)
    rows = [[c.estimate(time), c.low(time, low_level), c.high(time, high_level)] for c in curves]
    table = pd.DataFrame(rows, with_all_causes(test.failures.index), ["estimate", "low", "high"])
    table.attrs = {"method": _METHOD, "notes": _incidence_notes(curves[-1], time)}
    return table.assign(method=_METHOD)


def incidences(test: LifeTest) -> list[Incidence]:
    """Each cause's, and then that of all causes."""
    risk = RiskSet(test)
    failures = risk.failures()
    own = [failures.cause == code for code in range(len(test.failures))]
    own.append(np.ones(len(failures.age), dtype=bool))
    return [Incidence(risk, failures, marks) for marks in own]


def _incidence_notes(curve: Incidence, time: float) -> list[str]:
    notes = []
    if curve.youngest > 0:
        notes.append(
            f"No unit was watched before age {curve.youngest:.6g}, so the incidence is among units "
            "that reach that age."
        )
    if np.isnan(curve.estimate(time)):
        notes.append(
            f"No unit was watched past age {curve.oldest:.6g}, so the incidence at {time:.6g} has "
            "no estimate."
        )
    return notes
