"""Plots. Each draws on the matplotlib Axes it is given, or on a new one, and returns it.

The exception is `slider`, which shows a series of your own figures in a notebook.
"""

from hcrlib.plot._curves import hazard, incidence
from hcrlib.plot._forecast import forecast
from hcrlib.plot._groups import groups
from hcrlib.plot._probability import probability
from hcrlib.plot._rates import density, intervals, posterior, timeline
from hcrlib.plot._slider import slider

__all__ = [
    "density",
    "forecast",
    "groups",
    "hazard",
    "incidence",
    "intervals",
    "posterior",
    "probability",
    "slider",
    "timeline",
]
