"""What the checks say of a constant rate, as the JSON's `verdict`."""

import numpy as np
import pandas as pd

from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.validate import Floats
from hcrlib._lifetimes.rate_check import ALARM
from hcrlib._lifetimes.weibull.model import GIVEN
from hcrlib._lifetimes.weibull_fit import WeibullFit, assumptions_of, likelihood_of

REJECTED = "does not fit"
NOT_REJECTED = "fits"
# Unless a constant rate is rejected for all causes, they take the first of these that any has.
_PRECEDENCE = (GIVEN, "unchecked", NOT_REJECTED, "never failed")


def verdicts(
    test: LifeTest | Totals,
    weibull: WeibullFit | None,
    check: pd.DataFrame,
    weibull_check: pd.DataFrame,
) -> list[str]:
    """One for each cause, and then one for all causes."""
    by_cause = ["unchecked" if count else "never failed" for count in test.failures]
    if weibull is None:
        return [*by_cause, min(by_cause, key=_PRECEDENCE.index)]
    given = np.array([assumption.basis == GIVEN for assumption in assumptions_of(weibull)])
    failures = np.array([evidence.failures for evidence in likelihood_of(weibull).causes])
    *own, pooled = np.fmin(check["p_value"], check["ks_p_value"])
    # A constant rate is a Weibull hazard, so what rejects that model rejects it too.
    p_values = np.fmin(own, weibull_check["p_value"].to_numpy())
    p_values[given | (failures < 2)] = np.nan  # one failure cannot show a shape
    for code, p_value in enumerate(p_values):
        if given[code]:
            by_cause[code] = GIVEN
        elif not np.isnan(p_value):
            by_cause[code] = REJECTED if p_value <= ALARM else NOT_REJECTED

    if np.count_nonzero(failures) > 1 and not given.any():
        p_values = np.append(p_values, pooled)
    if _any_rejected(p_values):
        return [*by_cause, REJECTED]
    spared = [NOT_REJECTED if verdict == REJECTED else verdict for verdict in by_cause]
    return [*by_cause, min(spared, key=_PRECEDENCE.index)]


def _any_rejected(p_values: Floats) -> bool:
    """With Bonferroni's allowance, since among many causes one would be rejected by chance."""
    made = p_values[~np.isnan(p_values)]
    return bool(np.any(made * len(made) <= ALARM))
