"""The number of independent draws that come from a group, when their odds are unequal."""

import numpy as np
from scipy import special

from hcrlib._core.numerics import solve_increasing
from hcrlib._core.validate import Floats, Ints

_NEGLIGIBLE = 1e-60
_BLOCK = 16  # draws whose distribution is built one at a time, for all blocks at once
_LEAST_LOG_WEIGHT = -600  # keeps a tail above 0, so that it has a logarithm


class Counts:
    """The distributions of a batch of counts, for any ratio ρ that multiplies their odds.

    Multiplying ρ by c multiplies the probability of the count k by c^k, up to a constant. So the
    probabilities are found just once, at the log ρ that makes the observed count the expected
    one. That `centre` is also the maximum of Cox's partial likelihood, if it has one.
    """

    def __init__(self, observed: Ints, log_odds: list[Floats]) -> None:
        sizes = np.array([len(each) for each in log_odds])
        self.centre = log_ratios_expecting(np.clip(observed, 0.5, sizes - 0.5), log_odds)
        laws = [
            poisson_binomial(special.expit(each + centre))
            for each, centre in zip(log_odds, self.centre, strict=True)
        ]
        width = max(len(terms) for _, terms in laws)
        self._log_terms = np.full((len(laws), width), -np.inf)
        for row, (_, terms) in enumerate(laws):
            self._log_terms[row, : len(terms)] = np.log(terms)
        least = np.array([least for least, _ in laws])
        self._surplus = (least - observed)[:, None] + np.arange(width)  # the count less observed

    def tails_at_one(self) -> tuple[Floats, Floats]:
        """P(count >= observed) and P(count <= observed) at ρ = 1. Below 1e-50, too large."""
        rows = np.arange(len(self.centre))
        weights = self._weights(np.zeros(len(rows)), rows)
        at_least = weights.sum(axis=1, where=self._surplus >= 0)
        at_most = weights.sum(axis=1, where=self._surplus <= 0)
        return np.minimum(at_least, 1), np.minimum(at_most, 1)

    def solve(self, rows: Ints, surplus: Ints, levels: Floats) -> Floats:
        """For each of these rows, the log ρ at which P(count >= observed + surplus) = level."""
        reaches = self._surplus[rows] >= surplus[:, None]
        target = special.logit(levels)

        def excess(log_ratios: Floats, unsolved: Ints) -> Floats:
            weights = self._weights(log_ratios, rows[unsolved])
            above = weights.sum(axis=1, where=reaches[unsolved])
            below = weights.sum(axis=1, where=~reaches[unsolved])
            return np.log(above) - np.log(below) - target[unsolved]

        # Start from the normal approximation. logit Φ(z) has a slope of about √(z² + 1.6²).
        z = special.ndtri(levels)
        deviation = np.sqrt(np.sum(np.exp(self._log_terms) * self._surplus**2, axis=1))[rows]
        start = self.centre[rows] + z / np.maximum(deviation, 0.5)
        return solve_increasing(excess, start, deviation * np.hypot(z, 1.6))

    def _weights(self, log_ratios: Floats, rows: Ints) -> Floats:
        tilt = (log_ratios - self.centre[rows])[:, None] * self._surplus[rows]
        logs = self._log_terms[rows] + tilt
        weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), _LEAST_LOG_WEIGHT))
        return weights / weights.sum(axis=1, keepdims=True)


def log_ratios_expecting(counts: Floats, log_odds: list[Floats]) -> Floats:
    """For each set of draws, the log ρ at which that count is expected from the group."""
    sizes = np.array([len(each) for each in log_odds])
    target = special.logit(counts / sizes)

    def excess(log_ratios: Floats, rows: Ints) -> Floats:
        trials = zip(rows, log_ratios, strict=True)
        expected = [special.expit(log_odds[row] + log_ratio).sum() for row, log_ratio in trials]
        return special.logit(expected / sizes[rows]) - target[rows]

    start = target - [each.mean() for each in log_odds]  # right if the odds are all equal
    return solve_increasing(excess, start, np.ones(len(start)))


def poisson_binomial(chances: Floats) -> tuple[int, Floats]:
    """The least count that is not negligible, and the probabilities from that count up.

    Blocks of draws are convolved in pairs. Every term is positive, so a small probability keeps
    its relative precision, which an FFT would lose. Trimming leaves m draws about √m terms, so
    each round of pairing takes time in proportion to the number of draws.
    """
    parts = [(0, block) for block in _blocks(chances)]
    while len(parts) > 1:
        unpaired = parts[-1:] if len(parts) % 2 else []
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [_trimmed(i + j, np.convolve(a, b)) for (i, a), (j, b) in pairs] + unpaired
    return _trimmed(*parts[0])


def _blocks(chances: Floats) -> Floats:
    """The probabilities of 0, 1, 2, ... successes, with a row for each block of draws."""
    size = min(_BLOCK, len(chances))
    padded = np.append(chances, np.zeros(-len(chances) % size))
    table = np.zeros((len(padded) // size, size + 1))
    table[:, 0] = 1
    for chance in padded.reshape(size, -1, 1):
        success = table[:, :-1] * chance
        table *= 1 - chance
        table[:, 1:] += success
    return table


def _trimmed(least: int, terms: Floats) -> tuple[int, Floats]:
    kept = np.flatnonzero(terms > _NEGLIGIBLE)
    return least + int(kept[0]), terms[kept[0] : kept[-1] + 1]
