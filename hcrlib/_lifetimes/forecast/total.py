"""The cumulative hazard of all causes together, drawn for each bound on their count."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from hcrlib._core.validate import Floats
from hcrlib._lifetimes.forecast.competing import failing, of_the_others
from hcrlib._lifetimes.forecast.fleet import Classes
from hcrlib._lifetimes.forecast.hazards import Bracket, gains


class Total:
    """`estimated` marks the causes whose shape was estimated. Results are by class and draw."""

    def __init__(self, fleet: Classes, brackets: Sequence[Bracket], estimated: np.ndarray) -> None:
        self._fleet = fleet
        self._estimated = estimated
        typical = [bracket.lower.typical() for bracket in brackets]
        terms = self._terms(gains(typical, fleet.start, fleet.end))
        total = terms.sum(axis=1, keepdims=True)
        equal = np.full(terms.shape, 1 / terms.shape[1])
        self._shares = np.divide(terms, total, out=equal, where=total > 0)

    def lower(self, brackets: Sequence[Bracket]) -> Floats:
        """The geometric mean of term / share, weighted by the shares, which is at most the sum.

        An estimated shape errs on the scale of log(hazard). In a plain sum of several such terms
        one is nearly always drawn far too high, and so the lower bound would be too high. The
        logarithm of this mean is linear in those errors. With one term it is the sum.
        """
        lower = [bracket.lower for bracket in brackets]
        terms = self._terms(gains(lower, self._fleet.start, self._fleet.end))
        if terms.shape[1] == 1:
            return terms[:, 0]
        shares = self._shares
        return np.exp((special.xlogy(shares, terms) + special.entr(shares)).sum(axis=1))

    def upper(self, brackets: Sequence[Bracket]) -> Floats:
        """The sum, with the extra failure given to one cause: the one that then adds the most.

        Giving it to every cause would widen the bound with each name on the list.
        """
        start, end, units = self._fleet
        sums = gains([bracket.upper for bracket in brackets], start, end)
        if len(brackets) == 1:
            return sums[:, 0]
        sums += of_the_others(gains([bracket.beside_upper for bracket in brackets], start, end))
        worst = np.einsum("k,kcd->cd", units, failing(sums)).argmax(axis=0)
        return sums[:, worst, np.arange(len(worst))]

    def _terms(self, gained: Floats) -> Floats:
        """The causes whose shape is assumed add up without that fault, so they make one term."""
        if self._estimated.all():
            return gained
        assumed = gained[:, ~self._estimated].sum(axis=1, keepdims=True)
        return np.concatenate([gained[:, self._estimated], assumed], axis=1)
