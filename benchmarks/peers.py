"""hcrlib against the paper's formula and against other packages."""

from functools import partial
from math import comb
from typing import Any

import numpy as np
from cases import MICE, MIDDLE, RATES, exact_intervals
from scipy import optimize, special
from timing import available, compare, report, timed

import hcrlib as hcr
from hcrlib._core.intervals import invert_law
from hcrlib._core.simulate import draw_statistics

FAILED_FROM = [(MICE.to_frame()["cause"] == cause).to_numpy() for cause in (1, 2)]


def printed_intervals(counts: np.ndarray, total_times: np.ndarray) -> np.ndarray:
    """The paper's sum, vectorised over its terms, with brentq for each bound of cause 1."""
    n, r, t = 20, 12, 1.2
    outer = [
        (r, n - r + 1 + s, (-1) ** s * r * comb(n, r) * comb(r - 1, s) / (n - r + 1 + s))
        for s in range(r)
    ] + [
        (j, n - j + s, (-1) ** s * comb(n, j) * comb(j, s))
        for j in range(r, n + 1)
        for s in range(j + 1)
    ]
    terms = [(m, shift, i, c * comb(m, i)) for m, shift, c in outer for i in range(m + 1)]
    m, shift, i, weight = np.array(terms, dtype=float).T

    def excess(rate: float, other: float, x: float, target: float) -> float:
        total = rate + other
        tails = special.gammaincc(m, total * np.maximum(i / x - shift * t, 0))
        chances = (rate / total) ** i * (other / total) ** (m - i) * np.exp(-total * t * shift)
        return float(weight @ (chances * tails)) - target

    def interval(own: int, others: int, total_time: float) -> list[float]:
        x, other = own / total_time, others / total_time
        return [
            optimize.brentq(excess, low, high, (other, x, target), rtol=1e-9)
            for low, high, target in [(x / 100, x, 0.975), (x, 10 * x, 0.025)]
        ]

    return np.array([interval(d[0], d[1], w) for d, w in zip(counts, total_times, strict=True)])


def against_the_printed_sum() -> None:
    counts, times = draw_statistics(MIDDLE, np.tile(RATES, (5000, 1)), np.random.default_rng(0))
    counts, times = counts[counts[:, 0] > 0], times[counts[:, 0] > 0]
    own, other = counts[:, :1], counts[:, 1:] / times[:, None]
    ours, printed = compare(
        "5,000 exact intervals / printed sum",
        lambda: invert_law(MIDDLE, own, other, times[:, None], [0.025, 0.975]),
        lambda: printed_intervals(counts, times),
        goal=100,
    )
    np.testing.assert_allclose(ours, printed, rtol=1e-7)


def against_lifelines() -> None:
    if not available("lifelines"):
        return
    from lifelines import ExponentialFitter

    def theirs() -> list[float]:
        return [ExponentialFitter().fit(MICE.times, failed).lambda_ for failed in FAILED_FROM]

    _, means = compare("mice, fit and intervals / lifelines", exact_intervals(MICE), theirs, goal=5)
    np.testing.assert_allclose(means, 1 / hcr.fit(MICE).rates, rtol=1e-4)


def against_surpyval() -> None:
    if not available("surpyval"):
        return
    import surpyval
    from surpyval.diagnostics.univariate import bootstrap as goodness_of_fit

    def models() -> list[Any]:  # fitted anew each time, because a model keeps its resamples
        return [surpyval.Exponential.fit(MICE.times, 1 - failed) for failed in FAILED_FROM]

    compare(
        "mice, 1,000 bootstrap resamples / surpyval",
        lambda: hcr.fit(MICE).interval("bootstrap", resamples=1000),
        lambda: [model.bootstrap(1000, random_state=0) for model in models()],
        goal=300,
    )
    compare(
        "mice, check of 999 resamples / surpyval",
        lambda: hcr.fit(MICE).check(resamples=999),
        lambda: [goodness_of_fit(model, 999, random_state=0) for model in models()],
        goal=50,
    )


def weibull_against_surpyval() -> None:
    if not available("surpyval"):
        return
    import surpyval

    def theirs(method: str) -> list[Any]:
        models = [surpyval.Weibull.fit(MICE.times, 1 - failed) for failed in FAILED_FROM]
        return [(model.qf(0.1), model.quantile_cb(0.1, method=method)) for model in models]

    causes = np.select(FAILED_FROM, [1, 2], np.array(None))
    our_time, ours = timed(lambda: hcr.fit_weibull(hcr.LifeTest(MICE.times, causes)).life(0.1))
    for name, method, goal in ("likelihood", "lr", 50), ("Wald", "wald", 1):
        their_time, results = timed(partial(theirs, method))
        report(f"mice, Weibull B10 bounds / surpyval, {name}", our_time, their_time, goal, True)
        lives = [life for life, _ in results]
        np.testing.assert_allclose(ours.loc[[1, 2], "estimate"], lives, rtol=1e-3)
