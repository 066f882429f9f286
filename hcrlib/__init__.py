"""Exact and Bayesian inference for life tests with competing causes under hybrid censoring."""

from . import datasets, plan, plot
from ._bayes import BetaGamma
from ._design import Design
from ._distribution import RateDistribution
from ._empirical import cumulative_hazard, cumulative_incidence
from ._fit import fit
from ._lifetest import LifeTest
from ._read import read
from ._simulate import simulate
from ._study import study
from ._validate import InputError
from ._weibull import fit_weibull

__version__ = "0.1.0"

__all__ = [
    "BetaGamma",
    "Design",
    "InputError",
    "LifeTest",
    "RateDistribution",
    "cumulative_hazard",
    "cumulative_incidence",
    "datasets",
    "fit",
    "fit_weibull",
    "plan",
    "plot",
    "read",
    "simulate",
    "study",
]
