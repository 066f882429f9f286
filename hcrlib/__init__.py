"""Exact and Bayesian inference for life tests with competing causes under hybrid censoring."""

from . import datasets, plot
from ._bayes import BetaGamma
from ._design import Design
from ._distribution import RateDistribution
from ._fit import fit
from ._lifetest import LifeTest
from ._simulate import simulate
from ._study import study
from ._validate import InputError

__version__ = "0.1.0"

__all__ = [
    "BetaGamma",
    "Design",
    "InputError",
    "LifeTest",
    "RateDistribution",
    "datasets",
    "fit",
    "plot",
    "simulate",
    "study",
]
