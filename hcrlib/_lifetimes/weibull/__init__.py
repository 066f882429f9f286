"""Weibull fits.

Inside, x = log(age / oldest age watched) and y = log(cumulative hazard), so that a Weibull cause
is a straight line whose slope is its shape. `curves.py` says what every kind of cause can answer.
"""
