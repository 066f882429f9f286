"""The plot of each unit's life."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hcrlib._core.lifetest import CENSORED, LifeTest, cause_codes, entry_ages, require_test
from hcrlib.plot._style import (
    MOST_DRAWN,
    axes_for,
    cause_name,
    cause_style,
    label_time_axis,
    legend,
    start_at_zero,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def timeline(test: LifeTest, ax: Axes | None = None) -> Axes:
    """Each unit's time on test, marked with how it ended.

    Of more than 200 units, 200 evenly spaced ranks are drawn, and the axis says so.
    """
    shown = np.linspace(0, require_test(test).n - 1, min(test.n, MOST_DRAWN)).round().astype(int)
    ax = axes_for(ax)
    times, codes, rank = test.times[shown], cause_codes(test)[shown], shown + 1
    ax.hlines(rank, entry_ages(test)[shown], times, color="0.75", linewidth=0.8, zorder=1)
    kinds = [
        (code, cause_name(name), cause_style(code)) for code, name in enumerate(test.failures.index)
    ]
    if test.censored:
        kinds.append((CENSORED, "censored", {"color": "0.35", "marker": ">", "fillstyle": "none"}))
    size = 6 if test.n <= 40 else 3
    entries = [
        (ax.plot(times[codes == code], rank[codes == code], ls="", ms=size, **style)[0], name)
        for code, name, style in kinds
    ]
    if test.design is not None:
        for name in "t", "t2":
            if (limit := getattr(test.design, name)) and limit <= 1.5 * test.stop_time:
                entries.append((ax.axvline(limit, color="0.4", ls=":"), f"{name} = {limit:g}"))
        entries.append((ax.axvline(test.stop_time, color="0.2", ls="--", lw=1), "test stops"))
    thinned = f" ({len(shown)} of {test.n:,} shown)" if len(shown) < test.n else ""
    ax.set_ylabel(f"unit, in order of time{thinned}")
    label_time_axis(ax, test)
    start_at_zero(ax.xaxis)
    if ax.get_yscale() == "linear":
        ax.locator_params("y", integer=True)
    # The shortest lines are at the bottom. The frame hides the limits that pass behind.
    legend(ax, entries, loc="lower right", frameon=True, framealpha=0.95)
    return ax
