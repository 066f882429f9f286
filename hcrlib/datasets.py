"""Data used in the book. Sources and licences are in ``hcrlib/data/README.md``."""

from importlib import resources

import pandas as pd

from hcrlib._core.design import Design
from hcrlib._core.lifetest import LifeTest

__all__ = ["genfan", "hoel", "melanoma", "mice"]


def _load(name: str) -> pd.DataFrame:
    with (resources.files("hcrlib") / "data" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def mice() -> LifeTest:
    """The 16 deaths among 20 irradiated mice analysed by Koley, Kundu and Ganguly.

    Times are on the paper's transformed scale, and the causes are 1 and 2. The test of 20 is an
    illustration: these were really the earliest deaths among the 99 control mice of `hoel`.

    Examples
    --------
    >>> hcr.datasets.mice()
    <LifeTest: 20 units, failures {1: 7, 2: 9}, 4 censored, total time 96.9413>
    """
    table = _load("mice")
    return LifeTest(table["time"], table["cause"], design=Design.hybrid_type2(n=20, r=16, t=5.6))


def hoel() -> pd.DataFrame:
    """All 181 irradiated mice of Hoel (1972), as ``hoel`` in R's survival package.

    The columns are ``trt`` (Control or Germ-free), ``days`` to death, and ``outcome``, the cause.

    Examples
    --------
    >>> hcr.datasets.hoel()["trt"].value_counts().to_dict()
    {'Control': 99, 'Germ-free': 82}
    """
    return _load("hoel")


def melanoma() -> pd.DataFrame:
    """205 patients with malignant melanoma, as ``Melanoma`` in R's MASS package.

    ``time`` is in days. ``status`` is 1 for death from melanoma, 2 for alive, and 3 for death
    from another cause. The other columns are covariates.

    Examples
    --------
    >>> hcr.datasets.melanoma()["status"].value_counts().to_dict()
    {2: 134, 1: 57, 3: 14}
    """
    return _load("melanoma")


def genfan() -> pd.DataFrame:
    """70 diesel generator fans, as ``genfan`` in R's survival package.

    ``hours`` is the time in service. ``status`` is 1 for a failure and 0 for a censored fan.

    Examples
    --------
    >>> hcr.datasets.genfan().sum().to_dict()
    {'hours': 344440, 'status': 12}
    """
    return _load("genfan")
