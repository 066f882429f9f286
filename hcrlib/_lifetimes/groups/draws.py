"""The failures of two groups as draws: which group did each come from, and at what odds?

If a group's hazard is ρ times the reference's, a failure at age t comes from it with odds
ρ R_group(t) / R_reference(t), whatever the hazard's shape (Cox's partial likelihood).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcrlib._core.lifetest import LifeTest
from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.risk import RiskSet


class Draws(NamedTuple):
    """The failures that happened while both groups had units at risk. No other tells of ρ."""

    age: Floats
    from_group: NDArray[np.bool_]
    log_odds: Floats  # of coming from the group, when ρ is 1


class Pair:
    """A group and the reference, lined up at each age at which either had a failure.

    Arrays with two rows hold the reference in row 0 and the group in row 1.
    """

    def __init__(self, reference: LifeTest, group: LifeTest, causes: list) -> None:
        tests = (reference, group)
        risk_sets = [RiskSet(test) for test in tests]
        failures = [risk_set.failures() for risk_set in risk_sets]
        self._ages = np.union1d(failures[0].age, failures[1].age)
        self._at_risk = np.array([risk_set.at(self._ages) for risk_set in risk_sets])
        self._places = [np.searchsorted(self._ages, each.age) for each in failures]
        position = {cause: i for i, cause in enumerate(causes)}
        self._causes = [
            np.array([position.get(cause, -1) for cause in test.failures.index])[each.cause]
            for test, each in zip(tests, failures, strict=True)
        ]
        self._survivors = self._at_risk - self._failed(None)

    def readings(self, cause: int | None) -> list[Draws]:
        """The draws of a cause, or of all for None, under each reading of the ties.

        The order within a tie is unknown. Efron's reading, which comes first, pulls the ratio
        towards 1 when ties are heavy, and taking each failure as the last of its tie pushes it
        away. Without ties they agree, and only one is returned.
        """
        failed = self._failed(cause)
        tie_sizes = failed.sum(axis=0)
        place = np.repeat(np.arange(len(self._ages)), tie_sizes)
        earlier_in_tie = np.arange(len(place)) - np.searchsorted(place, place)
        from_group = earlier_in_tie < failed[1, place]

        # Efron's rule: the tied units leave the risk set evenly, a part of each at every failure.
        gone = failed[:, place] * earlier_in_tie / tie_sizes[place]
        efron = self._at_risk[:, place] - gone
        last_of_tie = self._survivors[:, place] + [~from_group, from_group]
        readings = [efron] if np.array_equal(efron, last_of_tie) else [efron, last_of_tie]
        return [_draws(self._ages[place], from_group, at_risk) for at_risk in readings]

    def _failed(self, cause: int | None) -> Ints:
        """The number of failures at each age."""
        chosen = [
            places if cause is None else places[causes == cause]
            for places, causes in zip(self._places, self._causes, strict=True)
        ]
        return np.array([np.bincount(places, minlength=len(self._ages)) for places in chosen])


def _draws(age: Floats, from_group: NDArray[np.bool_], at_risk: Floats) -> Draws:
    both_at_risk = (at_risk > 0).all(axis=0)
    reference, group = at_risk[:, both_at_risk]
    return Draws(age[both_at_risk], from_group[both_at_risk], np.log(group / reference))
