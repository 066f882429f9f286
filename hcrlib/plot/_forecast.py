"""The failures to come, against the time ahead."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hcrlib._core.validate import Seed, instance_of, one_of, positive, printable
from hcrlib._lifetimes.weibull_fit import WeibullFit, forecaster_of
from hcrlib.plot._style import axes_for, cause_name, label_time_axis, legend, start_at_zero

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Shares of the horizon. The first is tiny, since a bound may jump at once.
_SHARES = np.append(1e-3, np.arange(1, 13) / 12)
_MOST_CAUSES = 10


def forecast(
    fit: WeibullFit,
    horizon: float,
    ax: Axes | None = None,
    *,
    cause: Hashable | None = None,
    level: float = 0.95,
    side: str = "two-sided",
    ages: ArrayLike | None = None,
    rng: Seed = 0,
) -> Axes:
    """The failures expected up to ``horizon``, in the band of `WeibullFit.forecast`'s bounds.

    The band is for all causes, with a line for each of up to ten; or for one ``cause``. It holds
    at each time alone, and not at all times at once.
    """
    instance_of("fit", fit, WeibullFit, hint="Make one with fit_weibull.")
    causes = fit.parameters.index.tolist()
    if cause is not None:
        one_of("cause", cause, causes)
    row = -1 if cause is None else causes.index(cause)
    forecaster = forecaster_of(fit, ages)
    ahead = positive("horizon", horizon) * _SHARES
    counts = [forecaster.counts(time, level, side, rng) for time in ahead]
    estimate, low, high = np.stack([count[:3] for count in counts], axis=-1)

    ax = axes_for(ax)
    several = cause is None and len(causes) > 1
    colour = "0.15" if several else f"C{max(row, 0)}"
    (line,) = ax.plot(ahead, estimate[row], color=colour, zorder=3, clip_on=False)
    band = ax.fill_between(ahead, low[row], high[row], color=colour, alpha=0.15, linewidth=0)
    kind = "prediction interval" if side == "two-sided" else f"{side} bound"
    entries = [
        (band, f"{100 * level:.10g}% {kind}"),
        (line, "expected, in all" if several else "expected"),
    ]
    if several and len(causes) <= _MOST_CAUSES:
        for position, name in enumerate(causes):
            (line,) = ax.plot(ahead, estimate[position], "--", color=f"C{position}", linewidth=1.2)
            entries.append((line, cause_name(name)))

    label_time_axis(ax, fit.test, "time ahead")
    ax.set_ylabel(f"failures among {forecaster.fleet.size:,} in service")
    if cause is not None:
        ax.set_title(printable(cause_name(cause)), parse_math=False, usetex=False)
    start_at_zero(ax.xaxis, ax.yaxis)
    # A lower bound's band runs up to the whole fleet, which would flatten the rest.
    tallest = 1.5 * estimate[row, -1] if side == "lower" else high[row].max()
    ax.set_ylim(0, 1.05 * max(tallest, estimate[row, -1], low[row].max(), 1))
    ax.locator_params(axis="y", integer=True)
    legend(ax, entries, loc="upper left")
    return ax
