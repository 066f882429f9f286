"""Bounds on a ratio ρ, from the two tails of the number of failures that came from a group."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hcrlib._core.validate import Floats
from hcrlib._lifetimes.groups.counts import Counts
from hcrlib._lifetimes.groups.draws import Draws


class Ratio(NamedTuple):
    estimate: float
    low: float
    high: float
    p_higher: float  # when ρ is 1, the chance of at least as many failures from the group
    p_lower: float  # and of at most as many

    def p_value(self, side: str) -> float:
        """At most 1 - level just when the interval for this side leaves out 1."""
        two_sided = min(1.0, 2 * min(self.p_higher, self.p_lower))
        return {"lower": self.p_higher, "upper": self.p_lower}.get(side, two_sided)


UNKNOWN_RATIO = Ratio(np.nan, 0.0, np.inf, 1.0, 1.0)


def ratios_of_hazards(causes: list[list[Draws]], levels: Floats) -> list[Ratio]:
    """A ratio for each cause, from its draws under each reading of the ties.

    The estimate is that of the first reading, and the bounds allow for them all.
    """
    informative = [draws for readings in causes for draws in readings if len(draws.age)]
    solved = iter(_from_draws(informative, levels) if informative else [])
    return [
        _widest([next(solved) if len(draws.age) else UNKNOWN_RATIO for draws in readings])
        for readings in causes
    ]


def _widest(ratios: list[Ratio]) -> Ratio:
    return Ratio(
        estimate=ratios[0].estimate,
        low=min(ratio.low for ratio in ratios),
        high=max(ratio.high for ratio in ratios),
        p_higher=max(ratio.p_higher for ratio in ratios),
        p_lower=max(ratio.p_lower for ratio in ratios),
    )


def _from_draws(batch: list[Draws], levels: Floats) -> list[Ratio]:
    """Take the draws as independent, so that the group's count is Poisson-binomial."""
    own = np.array([draws.from_group.sum() for draws in batch])
    others = np.array([len(draws.age) for draws in batch]) - own
    counts = Counts(own, [draws.log_odds for draws in batch])
    estimate = np.select([own == 0, others == 0], [0, np.inf], np.exp(counts.centre))

    # At the lower bound P(count >= own) is small, and at the upper P(count >= own + 1) is large.
    bounded = np.column_stack([own > 0, others > 0]) & (levels > 0) & (levels < 1)
    row, end = np.nonzero(bounded)
    ends = np.tile([0, np.inf], (len(batch), 1))
    ends[row, end] = np.exp(counts.solve(row, surplus=end, levels=levels[end]))
    table = np.column_stack([estimate, ends, *counts.tails_at_one()])
    return [Ratio(*values) for values in table.tolist()]


def ratio_of_rates(own: int, others: int, time_ratio: float, levels: Floats) -> Ratio:
    """Every draw has the odds ρ * time_ratio, so the count is binomial.

    The bounds are those of Clopper and Pearson on the group's share, written as odds.
    """
    if own + others == 0:
        return UNKNOWN_RATIO
    low, high, p_higher, p_lower = 0.0, np.inf, 1.0, 1.0
    if own:
        low = _odds_quantile(own, others + 1, levels[0]) / time_ratio
        p_higher = special.betainc(own, others + 1, time_ratio / (1 + time_ratio))
    if others:
        high = _odds_quantile(own + 1, others, levels[1]) / time_ratio
        p_lower = special.betainc(others, own + 1, 1 / (1 + time_ratio))
    estimate = own / others / time_ratio if others else np.inf
    return Ratio(estimate, low, high, p_higher, p_lower)


def _odds_quantile(a: int, b: int, level: float) -> float:
    """A quantile of x / (1 - x) for x ~ Beta(a, b). 1 - x is found apart, to keep its digits."""
    complement = special.betainccinv(b, a, level)
    return special.betaincinv(a, b, level) / complement if complement else np.inf
