"""The part of H(r, t) with fewer than `MANY` failures, as a finite sum.

With m failures, W/t has density theta^m exp(-theta v) h_m(v), where h_m is a polynomial on
each unit cell and does not depend on the rates. The alternating sums that define h_m are
done once, in integers, so they lose nothing to cancellation.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from .._validate import Floats
from .transform import NEGLIGIBLE, at_least

MANY = 32
_CHUNK = 2**19  # coefficients gathered at once


@cache
def _differences() -> Floats:
    """[j, k, q]: the j-th backward difference of k^q / q!, which is 0 for k < 0."""
    table = np.array([[k**q for q in range(MANY)] for k in range(MANY)], dtype=object)
    factorials = np.array([math.factorial(q) for q in range(MANY)], dtype=object)
    result = np.empty((MANY, MANY, MANY))
    for j in range(MANY):
        result[j] = table / factorials
        table = np.diff(table, axis=0, prepend=0)
    return result


@lru_cache(maxsize=64)
def _derivatives(n: int, r: int) -> Floats:
    """[cell, m, p]: derivative p of h_m at the left end of each of the last cells below n."""
    cells, fewest = min(n, MANY - 1), max(r, 1)
    table = np.zeros((cells, cells + 1 - fewest, cells))
    for j in range(1, cells + 1):
        m = max(j, r)
        table[cells - j :, m - fewest, :m] += (
            float(math.comb(n, j)) * _differences()[j, :j, m - 1 :: -1]
        )
    return table


def few_failures(n: int, r: int, theta: Floats, share: Floats, x: Floats, density: bool) -> Floats:
    """P(0 < D/W <= x and fewer than MANY failures), or its derivative in x."""
    result = np.zeros(len(x))
    if r < MANY:
        table = _derivatives(n, r)
        rows = np.flatnonzero(at_least(n - MANY + 1, n, np.exp(-theta)) > NEGLIGIBLE)
        size = _CHUNK // table.size
        for start in range(0, len(rows), size):
            chunk = rows[start : start + size]
            result[chunk] = _sum_over_counts(
                n, r, theta[chunk, None], share[chunk, None], x[chunk, None], density
            )
    return result


def _sum_over_counts(
    n: int, r: int, theta: Floats, share: Floats, x: Floats, density: bool
) -> Floats:
    table = _derivatives(n, r)
    cells = len(table)
    i, m = np.arange(1, cells + 1), np.arange(max(r, 1), cells + 1)

    # With D = i, the event is W >= i/x. Find the cell that holds each such threshold.
    threshold = i / x
    position = threshold / theta - (n - cells)
    cell = np.clip(position, 0, cells - 1).astype(np.intp)
    fraction = np.clip(position - cell, 0, 1)
    sample = np.arange(len(x))[:, None]
    decay = np.exp(-theta * np.arange(n - cells, n))

    # The extra column is a whole cell.
    basis = _basis(theta, np.append(fraction, np.ones_like(theta), axis=1), cells, density)
    partial = (table[cell] @ basis[:, :-1, :, None])[..., 0] * decay[sample, cell, None]
    if density:
        by_count = partial * ((position >= 0) & (position < cells))[..., None] / theta[..., None]
    else:
        masses = (basis[:, -1] @ table.reshape(-1, cells).T).reshape(len(x), cells, -1)
        masses *= decay[..., None]
        by_count = np.cumsum(masses[:, ::-1], axis=1)[sample, cells - 1 - cell] - partial
    by_count *= (theta**m)[:, None]

    # W passes n*t only in a test that ran on to failure r, and there it is plainly gamma.
    if r:
        w = threshold[:, :r]
        by_count[:, :r, 0] += (
            np.exp(special.xlogy(r - 1, w) - w - math.lgamma(r)) * (position[:, :r] >= cells)
            if density
            else special.gammaincc(r, np.maximum(w, n * theta))
        )

    others = ((1 - share) ** np.arange(cells))[:, np.maximum(m - i[:, None], 0)]
    by_i = np.einsum("sim,sim,im->si", by_count, others, _choose(len(m), cells)) * share**i
    return (by_i * threshold / x if density else by_i).sum(axis=1)


@cache
def _choose(counts: int, cells: int) -> Floats:
    """[i, m]: m choose i, for the last `counts` values of m."""
    m = range(cells + 1 - counts, cells + 1)
    return np.array([[math.comb(top, i) for top in m] for i in range(1, cells + 1)], dtype=float)


def _basis(theta: Floats, fraction: Floats, degrees: int, density: bool) -> Floats:
    """[..., p]: exp(-theta v) v^p / p! at v = fraction, or its integral up to there."""
    basis = np.empty((degrees, *fraction.shape))
    basis[0] = np.exp(-theta * fraction)
    for p in range(1, degrees):
        basis[p] = basis[p - 1] * fraction / p
    if not density:
        floored = np.maximum(theta, 1e-9)  # keeps floored^degrees from underflowing
        integral = special.gammainc(degrees, floored * fraction) / floored**degrees
        for p in reversed(range(degrees)):  # by parts, downwards: every term is positive
            basis[p], integral = integral, theta * integral + basis[p]
    return np.ascontiguousarray(np.moveaxis(basis, 0, -1))
