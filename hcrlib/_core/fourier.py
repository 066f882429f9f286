"""The part of H(r, t) with at least `MANY` failures, by Gil-Pelaez inversion.

D/W <= x is the event Y = D - xW <= 0. The midpoint rule with step 2 pi / reach is exact while
|Y| < reach, so tail bounds on Y set the step, and a bound on its transform sets the last node.

book/computing.ipynb: the transform is `characteristic`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from hcrlib._core.numerics import (
    LOG_NEGLIGIBLE,
    NEGLIGIBLE,
    at_least,
    binomial_pmf,
    binomial_window,
)
from hcrlib._core.spline import MANY
from hcrlib._core.validate import Floats, Ints

_WEIGHTS_CHUNK = 2**15
_NODES_CHUNK = 2**12
_FEW_NODES = 150  # an integral this short is not worth splitting
_DAMPING = 4.0  # more would leave fewer aliases to subtract, but magnify rounding error


class _Batch(NamedTuple):
    """A row for each Y = offset + D - xW, a mixture over the failures j by time t."""

    j: Ints
    weights: Floats
    pivot: Ints  # the plausible j nearest to r, at the same place in every row
    offset: Ints
    theta: Floats
    share: Floats
    x: Floats

    def take(self, rows: Ints) -> "_Batch":
        return _Batch._make(field[rows] for field in self)


def many_failures(n: int, r: int, theta: Floats, share: Floats, x: Floats, density: bool) -> Floats:
    """P(0 < D/W <= x and at least MANY failures), or its derivative in x."""
    result, chance = np.zeros(len(x)), -np.expm1(-theta)
    first, r = (0, r) if r >= MANY else (MANY, 0)
    rows = np.flatnonzero(at_least(first, n, chance) > 10 * NEGLIGIBLE)
    if not len(rows):
        return result
    least, most = np.maximum(binomial_window(n, chance), first)
    most[n * chance < NEGLIGIBLE] = first  # as when t is 0
    size = max(1, _WEIGHTS_CHUNK // (most - least + 1).max())
    for start in range(0, len(rows), size):
        column = rows[start : start + size, None]
        pivot = np.clip(r, least[column], most[column])
        j = pivot + np.arange((least[column] - pivot).min(), (most[column] - pivot).max() + 1)
        weights = binomial_pmf(j, n, chance[column])
        weights[(weights < NEGLIGIBLE) | (j < first)] = 0
        batch = _Batch(j, weights, pivot, 0 * pivot, theta[column], share[column], x[column])
        result[column[:, 0]] = _mixture(n, r, batch, density)
    return result


def _mixture(n: int, r: int, batch: _Batch, density: bool) -> Floats:
    m = np.clip(batch.j, max(r, MANY), n)
    (low, high), (y_low, y_high), last = _bounds(n, m, batch)
    reach, straddles = np.ceil(np.maximum(-y_low, y_high)), (y_low < 0) & (y_high > 0)
    # Where xW(t) barely varies, Y is almost a lattice and its transform keeps coming back.
    # Then few values of D leave the event in doubt, and it is cheaper to take each alone.
    by_count = 8 * (np.floor(high) - np.floor(low)) * (high - low) < reach
    by_count &= last * reach > 2 * np.pi * _FEW_NODES
    result = np.zeros(len(m))
    if len(rows := np.flatnonzero(straddles & ~by_count)):
        result[rows] = _invert(n, r, batch.take(rows), reach[rows], last[rows], 0, density)
    if len(rows := np.flatnonzero(straddles & by_count)):
        result[rows] = _by_count(n, r, batch.take(rows), low[rows], high[rows], last[rows], density)
    if density:
        return result
    never_failed = np.exp(special.xlog1py(m, -batch.share))
    return result + (batch.weights * ((y_high[:, None] <= 0) - never_failed)).sum(axis=1)


def _by_count(
    n: int, r: int, batch: _Batch, low: Floats, high: Floats, last: Floats, density: bool
) -> Floats:
    """P(Y <= 0), or its derivative in x, as a sum over the values d of D.

    W is the larger of W(t), the time on test at t, and a Gamma(r) variable. So, with xW(t)
    between `low` and `high`, xW >= d is certain below that range and a gamma tail above it.
    """

    def gamma_tails(batch: _Batch, d: Ints, threshold: Floats | Ints) -> Floats:
        w, x = threshold / batch.x, batch.x
        chance = binomial_pmf(d, r, batch.share)
        if density:
            return chance * d / x**2 * np.exp(special.xlogy(r - 1, w) - w - special.gammaln(r))
        return chance * special.gammaincc(r, w)

    m, share = np.clip(batch.j, max(r, MANY), n), batch.share
    first, above = np.clip(np.floor([low, high]), 0, n).astype(int)[..., None] + 1
    least, most = binomial_window(r, share)
    d = np.maximum(least, above)
    d = d + np.arange((most - d).max() + 1)
    result = gamma_tails(batch, d, d).sum(axis=1)
    if not density:
        # As m grows, P(D < first) loses the chance that the new failure takes D to `first`.
        fewest = m[:, :1]
        start = np.where(first > fewest, 1, special.betaincc(first, fewest + 1 - first, share))
        losses = share * binomial_pmf(first - 1, m - 1, share) * np.diff(m, prepend=fewest)
        result += (batch.weights * (start - losses.cumsum(axis=1))).sum(axis=1)

    rows, place = np.nonzero(first + np.arange((above - first).max()) < above)
    d, batch, reach = first[rows] + place[:, None], batch.take(rows), (high - low)[rows]
    weights = batch.weights * binomial_pmf(d, m[rows], batch.share)
    given_d = batch._replace(weights=weights, offset=d, share=np.zeros(d.shape))
    k = np.arange(1, LOG_NEGLIGIBLE / _DAMPING)
    aliases = gamma_tails(batch, d, d + k * reach[:, None]) @ (-math.exp(-_DAMPING)) ** k
    np.add.at(result, rows, _invert(n, r, given_d, reach, last[rows], _DAMPING, density) - aliases)
    return result


def _bounds(n: int, m: Ints, batch: _Batch) -> tuple[Floats, Floats, Floats]:
    """The ranges of xW(t) and Y, and the frequency past which xW's transform is negligible."""
    j, theta, share, x = np.clip(batch.j, 0, n), batch.theta, batch.share, batch.x
    matters = batch.weights > 0
    exponent = np.log(np.maximum(batch.weights, NEGLIGIBLE)) + LOG_NEGLIGIBLE + 1

    def extent(mean: Floats, variance: Floats, scale: Floats) -> Floats:
        margin = np.sqrt(2 * exponent * variance) + exponent * scale  # Bernstein's inequality
        low = np.min(mean - margin, axis=1, where=matters, initial=1e150)
        return np.array([low, np.max(mean + margin, axis=1, where=matters, initial=-1e150)])

    # One lifetime, given that it ends before t.
    life_mean = special.gammainc(2, theta) / -np.expm1(-theta)
    life_variance = 2 * special.gammainc(3, theta) / -np.expm1(-theta) - life_mean**2
    mean, scale = (n - j) * theta + j * life_mean, np.minimum(theta / 3, 1)
    variance = j * life_variance + (m - j)
    y_range = extent(
        m * share - x * (mean + (m - j)),
        m * share * (1 - share) + x**2 * variance,
        np.maximum(1 / 3, x * np.where(m > j, 1, scale)),
    )
    # Each of the m parts of W has |transform|^2 <= 1 / (1 + its variance * frequency^2).
    squared = np.minimum(
        np.expm1(2 * exponent / m) / life_variance,
        np.expm1(np.minimum(2 * exponent / variance, 500)),
    )
    last = np.sqrt(np.max(squared, axis=1, where=matters, initial=0)) / x[:, 0]
    return x[:, 0] * extent(mean, j * life_variance, scale), y_range, last


def _invert(
    n: int, r: int, batch: _Batch, reach: Floats, last: Floats, damping: float, density: bool
) -> Floats:
    """P(Y <= 0), or its derivative in x, which is E[D; Y = 0] / x.

    The reach must be a whole number unless the share is 0.
    Aliases come with it: the same at Y = -k reach, times (-exp(-damping))^k, for k = 1, 2, ...
    """
    step = 2 * np.pi / reach
    # |transform| <= exp(-var(D | j) (1 - cos omega)), so only nodes near multiples of 2 pi count.
    variance = (np.maximum(batch.j[:, :1], r) * batch.share * (1 - batch.share))[:, 0]
    near = np.ceil(np.arccos(1 - 2 / np.maximum(2 * variance / LOG_NEGLIGIBLE, 1)) / step)
    gap, nodes = np.maximum(reach - 2 * near, 0), np.ceil(last / step) + 1
    nodes = (nodes - gap * ((nodes + near) // (2 * near + gap))).astype(int)
    total, done = np.zeros(len(step)), 0
    while len(rows := np.flatnonzero(nodes > done)):
        width = min(max(16, _NODES_CHUNK // len(rows)), nodes.max() - done)
        k = np.arange(done, done + width)
        skipped = gap[rows, None] * ((k / near[rows, None] + 1) // 2)
        path = k + skipped + 0.5 - 1j * damping / (2 * np.pi)
        values = _transform(n, r, batch.take(rows), step[rows, None] * path, density)
        total[rows] += (values.real if density else (values / path).imag).sum(axis=1)
        done += width
    if density:
        return total * step / (np.pi * batch.x[:, 0])
    return batch.weights.sum(axis=1) / (1 + math.exp(-damping)) - total / np.pi


def _transform(n: int, r: int, batch: _Batch, omega: np.ndarray, times_count: bool) -> np.ndarray:
    """E[exp(i omega Y)], or E[D exp(i omega Y)]. Omega is real unless the share is 0."""
    j, weights, pivot, offset, theta, share, x = batch
    own_mark = share * np.exp(1j * omega.real)
    mark = own_mark + (1 - share)
    late = mark / (1 + 1j * omega * x)  # one failure after t
    early = late * (1 + np.expm1(1j * omega * x * theta) / -np.expm1(-theta))  # one before t
    log_early = np.log(abs(early)) + 1j * np.angle(early)  # much faster than a complex log
    at_pivot = np.exp(pivot * log_early + 1j * omega * (offset - x * theta * n))
    at_pivot *= late ** np.maximum(r - pivot, 0)

    def mixture(weights: Floats) -> np.ndarray:
        # Each j above the pivot adds an early failure, and each below it makes one late.
        (below, above), swap = np.hsplit(weights, pivot[0] - j[0, 0]), late / early
        return at_pivot * (_polynomial(above, early) + swap * _polynomial(below[:, ::-1], swap))

    if times_count:
        return offset * mixture(weights) + own_mark / mark * mixture(weights * np.maximum(j, r))
    return mixture(weights)


def _polynomial(coefficients: Floats, z: np.ndarray) -> np.ndarray:
    """Each row's polynomial at its own z, by Horner's rule over blocks that are matrix products."""
    rows, terms = coefficients.shape
    size = math.isqrt(terms) + 1
    powers = np.empty((size + 1, *z.shape), complex)
    powers[0] = 1
    for power in range(size):
        np.multiply(powers[power], z, out=powers[power + 1])
    blocks = np.hstack([coefficients, np.zeros((rows, -terms % size))]).reshape(rows, -1, size)
    values = (blocks @ powers[:size].view(float).swapaxes(0, 1)).view(complex)
    total = np.zeros_like(z)
    for value in values.swapaxes(0, 1)[::-1]:
        total = total * powers[size] + value
    return total
