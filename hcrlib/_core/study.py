"""Simulation studies of the estimators and their intervals.

book/simulation.ipynb: the paper's tables, from `paper-table-1` to `paper-table-6`.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from hcrlib._core import validate
from hcrlib._core.bayes import (
    MAX_DRAWS,
    RATES_AT_ONCE,
    BetaGamma,
    draw_in_pieces,
    prior_for,
    sample_interval,
    sorted_values,
)
from hcrlib._core.design import Design
from hcrlib._core.intervals import BAYESIAN, MAX_RESAMPLES, METHODS, Samples, bounds
from hcrlib._core.numerics import with_progress
from hcrlib._core.simulate import draw_statistics
from hcrlib._core.validate import ALL_CAUSES, ByCause, Floats, InputError, Seed

_BLOCK = 1000  # replications that share a random stream; fixed, so that results are too
_BLOCKS_IN_FLIGHT = 256
_VALUES_CHUNK = 2**17
_SET = "credible_set"
_MEASURES = ("bias", "mse", "length", "coverage")


@dataclass(frozen=True)
class _Study:
    """Everything a worker needs to run any block."""

    design: Design
    rates: Floats
    methods: tuple[str, ...]
    replications: int
    level: float
    side: str
    prior: BetaGamma
    resamples: int
    function: Callable[..., ArrayLike] | None
    draws: int
    sides: str
    entropy: int
    quiet: bool  # whether a slow block keeps its own progress to itself

    def run_block(self, block: int) -> Floats:
        """Count, sum and sum of squares, of shape (3, measure, row of the final table)."""
        size = min(_BLOCK, self.replications - block * _BLOCK)
        rng = np.random.default_rng([self.entropy, block])
        statistics = draw_statistics(self.design, np.tile(self.rates, (size, 1)), rng, self.quiet)
        samples = Samples(*statistics, self.design, self.prior, self.resamples, rng, self.quiet)
        # Its own stream, so that no method's result depends on which others are asked for.
        posterior_rng = np.random.default_rng([self.entropy, block, 1])
        scores = self._function(replace(samples, rng=posterior_rng)) if self.function else {}
        for method in (method for method in self.methods if method not in scores):
            scores[method] = self._set(samples) if method == _SET else self._rates(method, samples)
        outcomes = np.concatenate([scores[method] for method in self.methods], axis=2)
        return np.nansum([~np.isnan(outcomes), outcomes, outcomes**2], axis=2)

    def _rates(self, method: str, samples: Samples) -> Floats:
        counts, time = samples.counts, samples.total_time[:, None]
        estimates = counts / time
        if method in BAYESIAN:
            weights = counts + self.prior.weights.to_numpy()
            total = (self.prior.shape + counts.sum(axis=1)[:, None]) / (self.prior.rate + time)
            estimates = total * weights / weights.sum(axis=1)[:, None]
        return _score(estimates, bounds(method, samples, self.level, self.side), self.rates)

    def _posteriors(self, samples: Samples) -> Iterator[tuple[np.ndarray, BetaGamma]]:
        """Each distinct posterior, up to its scale, and the rows that have it."""
        distinct = np.unique(samples.counts, axis=0)
        for counts in with_progress(distinct, "posterior", self.quiet):
            rows = np.flatnonzero((samples.counts == counts).all(axis=1))
            shape, weights = self.prior.shape + counts.sum(), counts + self.prior.weights.to_numpy()
            yield rows, _unit_posterior(shape, *weights)

    def _function(self, samples: Samples) -> dict[str, Floats]:
        assert self.function is not None
        scale = 1 / (self.prior.rate + samples.total_time[:, None])
        estimates = np.empty_like(scale)
        ends = {method: np.empty((len(scale), 1, 2)) for method in BAYESIAN}
        for alike, posterior in self._posteriors(samples):
            draw = partial(draw_in_pieces, posterior, self.draws, samples.rng, self.quiet)
            shared = list(draw()) if self.draws * len(self.rates) <= RATES_AT_ONCE else None
            parts = min(len(alike), 1 + len(alike) * self.draws // _VALUES_CHUNK)
            for rows in np.array_split(alike, parts):
                pieces = (unit_rates[:, None] * scale[rows] for unit_rates in shared or draw())
                values = sorted_values(self.function, pieces)
                estimates[rows, 0] = values.mean(axis=1)
                for method in BAYESIAN:
                    ends[method][rows, 0] = sample_interval(values, self.level, method == "hpd")
        truth = sorted_values(self.function, [self.rates[:, None]])
        return {method: _score(estimates, ends[method], truth) for method in BAYESIAN}

    def _set(self, samples: Samples) -> Floats:
        exposure = self.prior.rate + samples.total_time
        outcomes = np.full((len(_MEASURES), len(exposure), 1), np.nan)
        for rows, posterior in self._posteriors(samples):
            unit = posterior.credible_set(self.level, self.sides)
            outcomes[2, rows, 0] = unit.area / exposure[rows] ** 2
            outcomes[3, rows, 0] = unit.contains(self.rates * exposure[rows, None])
        return outcomes


@lru_cache(maxsize=2**10)  # every block meets much the same counts
def _unit_posterior(shape: float, *weights: float) -> BetaGamma:
    return BetaGamma(shape=shape, rate=1, weights=weights)


def _score(estimates: Floats, ends: Floats, truth: Floats) -> Floats:
    low, high, error = ends[..., 0], ends[..., 1], estimates - truth
    return np.array([error, error**2, high - low, (low <= truth) & (truth <= high)])


def _blocks(plan: _Study, executor: Executor | None) -> Generator[Floats, None, None]:
    """Results in block order, with few enough in flight that memory stays bounded."""
    blocks = range(-(-plan.replications // _BLOCK))
    run = map if executor is None else executor.map  # which cancels its queue when interrupted
    for start in blocks[::_BLOCKS_IN_FLIGHT]:
        yield from run(plan.run_block, blocks[start : start + _BLOCKS_IN_FLIGHT])


def study(
    design: Design,
    rates: ByCause,
    methods: Sequence[str] = ("exact",),
    replications: int = 5000,
    rng: Seed = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    prior: BetaGamma | None = None,
    resamples: int = 1000,
    function: Callable[..., ArrayLike] | None = None,
    draws: int = 10_000,
    sides: str = "shortest",
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Repeat a life test many times, and measure how each method performs.

    Parameters
    ----------
    design, rates
        The experiment and its true rates, as in `simulate`.
    methods
        Any methods of `Fit.interval`, and "credible_set" for `BetaGamma.credible_set`.
        All of them see the same simulated tests.
    replications, rng
        The number of tests, and a seed or a NumPy generator.
    level, side, prior, resamples
        As in `Fit.interval`.
    function, draws
        Study this function of the rates instead of each rate, as in `BetaGamma.estimate`.
        The methods are then "bayes" and "hpd". Tests with the same counts share their draws,
        whose noise the standard errors leave out.
    sides
        As in `BetaGamma.credible_set`.
    executor
        Any ``concurrent.futures`` executor. The result for a seed does not depend on it.
        A process pool needs a ``function`` that it can pickle, so not a lambda.
    progress
        Whether to show a bar once a run has taken two seconds. By default it shows in a
        terminal only, which keeps it out of a notebook's stored output.

    Returns
    -------
    pandas.DataFrame
        By method and cause: ``bias``, ``mse``, ``length`` and ``coverage`` (a fraction), each
        with its Monte Carlo standard error, ``*_se``. Bias and MSE are those of the posterior
        mean for the Bayesian methods, and of D/W otherwise. An interval that does not exist
        fails to cover, and is left out of the length. For the credible set, length is area.

    Examples
    --------
    >>> design = hcr.Design.type2(n=10, r=5)
    >>> table = hcr.study(design, rates=[2.0], methods=["exact"], rng=0)
    >>> table["coverage"].round(2).to_dict()
    {('exact', 1): 0.95}
    """
    rates = validate.by_cause("rates", rates)
    methods = (methods,) if isinstance(methods, str) else tuple(methods)
    if not methods or len(set(methods)) < len(methods):
        raise InputError(f"methods must name at least one method, each once; got {methods}.")
    for method in methods:
        validate.one_of("method", method, (*(BAYESIAN if function else METHODS), _SET))
    if side != "two-sided" and (function or _SET in methods):
        raise InputError("A function of the rates, and the credible set, are two-sided only.")
    plan = _Study(
        design=validate.instance_of("design", design, Design),
        rates=rates.to_numpy(),
        methods=methods,
        replications=validate.whole("replications", replications, least=2),
        level=level,
        side=side,
        prior=prior_for(rates.index, prior),
        resamples=validate.whole("resamples", resamples, most=MAX_RESAMPLES),
        function=function,
        draws=validate.whole("draws", draws, most=MAX_DRAWS),
        sides=sides,
        entropy=int(validate.generator(rng).integers(2**63)),
        quiet=executor is not None or progress is False,
    )
    totals: np.ndarray = np.zeros(1)
    hidden = None if progress is None else not progress
    bar = tqdm(total=plan.replications, unit="test", delay=2, leave=False, disable=hidden)
    with bar, closing(_blocks(plan, executor)) as results:
        for result in results:
            totals = totals + result
            bar.update(min(_BLOCK, plan.replications - bar.n))

    count, total, squares = totals
    with np.errstate(invalid="ignore", divide="ignore"):  # some measures do not apply
        mean = total / count
        error = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))
    causes = ["function"] if function else rates.index
    rows = [(m, cause) for m in methods for cause in ([ALL_CAUSES] if m == _SET else causes)]
    columns: dict[str, Floats] = {}
    for name, value, standard_error in zip(_MEASURES, mean, error, strict=True):
        columns |= {name: value, f"{name}_se": standard_error}
    return pd.DataFrame(columns, index=pd.MultiIndex.from_tuples(rows, names=["method", "cause"]))
