"""Expected values computed in ways that share nothing with the library."""

import csv
from math import comb
from pathlib import Path

import mpmath as mp
import numpy as np

import hcrlib as hcr

DESIGNS = [
    hcr.Design.type1(n=12, t=0.3),
    hcr.Design.type2(n=12, r=5),
    hcr.Design.hybrid_type1(n=12, r=6, t=0.3),
    hcr.Design.hybrid_type2(n=12, r=6, t=0.3),
    hcr.Design.generalized_type1(n=12, k=4, r=8, t=0.3),
    hcr.Design.generalized_type2(n=12, r=6, t=0.2, t2=0.4),
]


def reference_rows(name):
    """Rows computed in high precision, each with its design."""
    with (Path(__file__).parent / "reference" / name).open() as file:
        for row in csv.DictReader(file):
            scheme = row.pop("scheme")
            values = {key: float(text) for key, text in row.items() if text}
            limits = {key: values.pop(key) for key in ("n", "k", "r", "t", "t2") if key in values}
            yield getattr(hcr.Design, scheme)(**limits), values


def rescaled(design, unit):
    limits = {key: getattr(design, key) for key in ("n", "k", "r")}
    limits |= {key: getattr(design, key) * unit for key in ("t", "t2") if getattr(design, key)}
    return hcr.Design(scheme=design.scheme, **limits)


def printed_cdf(n, r, t, rate, other_rate, x):
    """The paper's alternating sum, with enough digits to outlast its cancellation."""
    with mp.workdps(40 + 6 * n):
        t, x, total = mp.mpf(t), mp.mpf(x), mp.mpf(rate) + other_rate
        p, b = rate / total, mp.exp(-total * t)

        def gamma_mixture(m, shift):
            result = 0
            for i in range(1, m + 1):
                y = total * max(i / x - shift * t, 0)
                term = tail = mp.exp(-y)
                for k in range(1, m):
                    term *= y / k
                    tail += term
                result += comb(m, i) * p**i * (1 - p) ** (m - i) * tail
            return result * b**shift

        value = sum(
            comb(n, j) * (1 - b) ** j * b ** (n - j) * (1 - p) ** max(j, r) for j in range(n + 1)
        )
        for s in range(r):
            weight = mp.mpf(n * comb(n - 1, r - 1) * comb(r - 1, s)) / (n - r + s + 1)
            value += (-1) ** s * weight * gamma_mixture(r, n - r + s + 1)
        for j in range(r, n + 1):
            for s in range(j + 1):
                value += (-1) ** s * comb(n, j) * comb(j, s) * gamma_mixture(j, n - j + s)
        return float(value)


def unit_by_unit(design, rates, size, seed):
    """Counts by cause, total time and stopping time, from a latent time per unit and cause."""
    latent = np.random.default_rng(seed).exponential(size=(size, design.n, len(rates))) / rates
    life, cause = latent.min(axis=2), latent.argmin(axis=2)
    z = np.sort(life, axis=1).T
    k, r, t, t2 = design.k, design.r, design.t, design.t2
    stop = {
        "type1": lambda: np.full(size, t),
        "type2": lambda: z[r - 1],
        "hybrid_type1": lambda: np.where(z[r - 1] < t, z[r - 1], t),
        "hybrid_type2": lambda: np.where(z[r - 1] < t, t, z[r - 1]),
        "generalized_type1": lambda: np.clip(t, z[k - 1], z[r - 1]),
        "generalized_type2": lambda: np.clip(z[r - 1], t, t2),
    }[design.scheme]()
    seen = life <= stop[:, None]
    counts = np.stack([(seen & (cause == c)).sum(axis=1) for c in range(len(rates))], axis=1)
    return counts, np.where(seen, life, stop[:, None]).sum(axis=1), stop


def assert_mean(draws, expected):
    """The draws average to `expected`, within 4.5 standard errors."""
    draws = np.asarray(draws, dtype=float)
    error = draws.std(axis=0) / np.sqrt(len(draws))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - expected), 4.5 * error + 1e-12)
