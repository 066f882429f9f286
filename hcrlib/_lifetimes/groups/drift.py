"""A check that two groups' hazards are proportional: does their ratio drift with age?"""

import numpy as np
from scipy import special

from hcrlib._lifetimes.groups.counts import log_ratios_expecting
from hcrlib._lifetimes.groups.draws import Draws

_FEWEST = 5  # failures from each group; with 3, a test at 1% raised 3% of false alarms


def drift_p_value(readings: list[Draws]) -> float:
    """Two-sided, and small only if every reading of the ties shows a drift the same way.

    It is NaN if the draws cannot show one: too few are from one group, or all are tied.
    """
    scores = np.array([_score(draws) for draws in readings])
    rising, falling = special.ndtr(-scores).max(), special.ndtr(scores).max()
    return float(np.minimum(1, 2 * np.minimum(rising, falling)))


def halves(readings: list[Draws]) -> tuple[float, list[Draws], list[Draws]]:
    """The age that best parts the draws in two, and the readings up to it and after it."""
    ages = readings[0].age
    middle = min(ages[(len(ages) - 1) // 2], ages[ages < ages[-1]][-1])
    early = [Draws(*(column[draws.age <= middle] for column in draws)) for draws in readings]
    late = [Draws(*(column[draws.age > middle] for column in draws)) for draws in readings]
    return float(middle), early, late


def _score(draws: Draws) -> float:
    """Grambsch and Therneau's z-score for a trend in log ρ with age.

    Age is measured by the information so far, the sum of the draws' variances. That spreads a
    small group's failures evenly, where ranks would skew the score and raise false alarms.
    """
    own, ages = draws.from_group.sum(), draws.age
    if min(own, len(ages) - own) < _FEWEST or ages[0] == ages[-1]:
        return np.nan
    log_ratio = log_ratios_expecting(np.array([own]), [draws.log_odds])
    chance = special.expit(draws.log_odds + log_ratio)
    variance = chance * (1 - chance)
    so_far = np.append(0, np.cumsum(variance))
    before = so_far[np.searchsorted(ages, ages)]
    after = so_far[np.searchsorted(ages, ages, side="right")]
    centred = (before + after - so_far[-1]) / 2  # tied failures share the middle of their step
    return centred @ (draws.from_group - chance) / np.sqrt(variance @ centred**2)
