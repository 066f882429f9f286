"""The part of H(r, t) with fewer than `MANY` failures, as a finite sum.

With m failures, W/t has density theta^m exp(-theta v) h_m(v), where h_m is a polynomial on
each unit cell and does not depend on the rates. The alternating sums that define h_m are
done once, in integers, so they lose nothing to cancellation.

book/computing.ipynb: `spline-density`, `overrun-density` and `integrated-spline`.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from hcrlib._core.numerics import NEGLIGIBLE, at_least
from hcrlib._core.validate import Floats, Ints

MANY = 32
_CHUNK = 10_000  # thresholds handled at once: enough to hide overhead, few enough to stay in cache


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
    if r >= MANY:
        return result
    rows = np.flatnonzero(at_least(n - MANY + 1, n, np.exp(-theta)) > NEGLIGIBLE)
    rows = rows[np.argsort(theta[rows])]  # a chunk's largest theta sets the length of its series
    cells = min(n, MANY - 1)
    size = _CHUNK // cells
    # Every chunk reuses this memory. Fresh arrays would cost as much in page faults as in sums.
    memory = np.empty((2, cells * (cells + 1) * min(size, len(rows))))
    for start in range(0, len(rows), size):
        chunk = rows[start : start + size]
        result[chunk] = _sum_over_counts(
            n, r, theta[chunk], share[chunk], x[chunk], density, memory
        )
    return result


def _sum_over_counts(
    n: int, r: int, theta: Floats, share: Floats, x: Floats, density: bool, memory: Floats
) -> Floats:
    """The sum over m failures, i of them from the cause. Arrays have the axes (m, i, sample)."""
    table = _derivatives(n, r)
    cells = len(table)
    i, m = np.arange(1, cells + 1)[:, None], np.arange(max(r, 1), cells + 1)[:, None]

    # With D = i, the event is W >= i/x. Find where each such threshold lies among the cells.
    threshold = i / x
    position = threshold / theta - (n - cells)
    tails = _spline_tails(table, n, position, theta, density, memory)
    tails *= (theta**m)[:, None]

    # W passes n*t only in a test that ran on to failure r, and there it is plainly gamma.
    if r:
        w, past = threshold[:r], position[:r] >= cells
        if density:
            tails[0, :r] += past * np.exp(special.xlogy(r - 1, w) - w - math.lgamma(r))
        else:
            tails[0, :r] += ~past * special.gammaincc(r, n * theta)
            tails[0, :r][past] += special.gammaincc(r, w[past])

    # Given m, the count is i with chance C(m, i) share^i (1 - share)^(m - i).
    others = _array_in(memory[1], *tails.shape)
    ((1 - share) ** (i - 1)).take(np.maximum(m - i.T, 0), axis=0, out=others, mode="clip")
    by_count = np.einsum("mi,mis,mis->is", special.binom(m, i.T), others, tails) * share**i
    return (by_count * threshold / x if density else by_count).sum(axis=0)


def _spline_tails(
    table: Floats, n: int, position: Floats, theta: Floats, density: bool, memory: Floats
) -> Floats:
    """The integral of exp(-theta v) h_m(v) from each position up to n, or the integrand there."""
    cells, samples = position.shape
    cell = np.clip(position, 0, cells - 1).astype(np.intp)
    place = cell * samples + np.arange(samples)  # in an array with the axes (cell, sample)
    decay = np.exp(-np.outer(np.arange(n - cells, n), theta))

    fraction = np.clip(position - cell, 0, 1)
    tails, whole_cell = _within_cell(table, cell, fraction, theta, density, memory)
    tails *= decay.take(place)
    if density:
        tails *= ((position >= 0) & (position < cells)) / theta
        return tails
    this_and_later = np.tri(cells).T
    for pieces, tail in zip(table.transpose(1, 0, 2), tails, strict=True):
        from_cell_on = this_and_later @ (pieces @ whole_cell * decay)
        np.subtract(from_cell_on.take(place), tail, out=tail)
    return tails


def _within_cell(
    table: Floats, cell: Ints, fraction: Floats, theta: Floats, density: bool, memory: Floats
) -> tuple[Floats, Floats]:
    """exp(-theta v) h_m at a fraction of the way through each cell, or its integral to there.

    That is returned in memory[0]. With it comes the `_basis` of a whole cell, for each sample.
    """
    cells, counts, _ = table.shape
    # Sorting by cell turns many tiny products into one matrix product for each cell.
    order = np.argsort(cell.astype(np.uint8), axis=None, kind="stable")
    thetas = np.append(np.tile(theta, cells).take(order), theta)
    fractions = np.append(fraction.take(order), np.ones(len(theta)))
    basis = _basis(thetas, fractions, density, out=_array_in(memory[0], cells, len(thetas)))
    whole_cell = basis[:, cell.size :].copy()

    values, start = _array_in(memory[1], counts, cell.size), 0
    for piece, end in zip(table, np.bincount(cell.ravel()).cumsum(), strict=False):
        np.matmul(piece, basis[:, start:end], out=values[:, start:end])
        start = end
    unsort = np.empty_like(order)
    unsort[order] = np.arange(cell.size)
    result = _array_in(memory[0], counts, *cell.shape)
    # In its default mode, `take` would write to a copy first.
    values.take(unsort.reshape(cell.shape), axis=1, out=result, mode="clip")
    return result, whole_cell


def _basis(theta: Floats, fraction: Floats, density: bool, out: Floats) -> Floats:
    """Row p is exp(-theta v) v^p / p! at v = fraction, or its integral up to there."""
    y, degrees = theta * fraction, len(out)
    power = np.exp(-y)
    if density:
        out[:] = 1 / special.factorial(np.arange(degrees))[:, None]
    else:
        # An incomplete gamma function, by its series of positive terms. One pass of
        # Horner's rule gives it for every p.
        last, term, largest = degrees, 1.0, float(y.max())
        while term > NEGLIGIBLE:
            last += 1
            term *= largest / last
        series = np.zeros_like(y)
        for p in reversed(range(last)):
            series = np.multiply(series, y, out=out[min(p, degrees - 1)])
            series += 1 / math.factorial(p + 1)
        power *= fraction
    for row in out:
        row *= power
        power *= fraction
    return out


def _array_in(memory: Floats, *shape: int) -> Floats:
    return memory[: math.prod(shape)].reshape(shape)
