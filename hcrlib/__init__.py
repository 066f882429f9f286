"""Exact and Bayesian inference for life tests with competing causes under hybrid censoring."""

from hcrlib import _old_names as _old_names
from hcrlib import datasets, plan, plot
from hcrlib._core.bayes import BetaGamma, Trapezoid
from hcrlib._core.design import Design
from hcrlib._core.fit import ConfidenceSet
from hcrlib._core.law import RateDistribution
from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.simulate import simulate
from hcrlib._core.study import study
from hcrlib._core.validate import InputError
from hcrlib._lifetimes.groups import compare_groups
from hcrlib._lifetimes.no_model import cumulative_hazard, cumulative_incidence, incidence_at
from hcrlib._lifetimes.weibull_fit import WeibullFit, fit_weibull
from hcrlib._read import read, read_totals
from hcrlib._report.results import Fit, Summary, fit
from hcrlib._version import __version__ as __version__

__all__ = [
    "BetaGamma",
    "ConfidenceSet",
    "Design",
    "Fit",
    "InputError",
    "LifeTest",
    "RateDistribution",
    "Summary",
    "Totals",
    "Trapezoid",
    "WeibullFit",
    "compare_groups",
    "cumulative_hazard",
    "cumulative_incidence",
    "datasets",
    "fit",
    "fit_weibull",
    "incidence_at",
    "plan",
    "plot",
    "read",
    "read_totals",
    "simulate",
    "study",
]
