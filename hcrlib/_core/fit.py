"""Estimates and intervals for one life test, as tables.

book/likelihood.ipynb: the `estimator`, D/W.
book/intervals.ipynb: the set for a cause that never failed, `zero-set`.
book/guarantee.ipynb: when the exact interval can fall short, `rare-cause`.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hcrlib._core import law, validate
from hcrlib._core.bayes import BetaGamma, prior_for, share_interval
from hcrlib._core.design import Design
from hcrlib._core.intervals import (
    BAYESIAN,
    MAX_RESAMPLES,
    Samples,
    anytime_shares,
    bounds,
    clopper_pearson,
    invert_law,
    methods_for,
)
from hcrlib._core.lifetest import LifeTest, Totals
from hcrlib._core.validate import (
    Floats,
    InputError,
    Seed,
    is_unknown,
    opposite,
    tail_levels,
    with_all_causes,
)


@dataclass(frozen=True)
class ConfidenceSet:
    """The rates under which a cause could well go unseen, from `Fit.confidence_set`.

    It holds the pairs (rate, other_rate) for which P(D = 0) > 1 - level.
    """

    _design: Design
    _total_time: float
    level: float

    def contains(self, rates: ArrayLike) -> Any:
        """Whether a pair (rate, other_rate), or each row of pairs, lies in the set."""
        rates = validate.non_negative("rates", rates)
        if rates.shape[-1:] != (2,):
            raise InputError("Give the pair (rate, other_rate), or rows of such pairs.")
        rate, other = rates[..., 0], rates[..., 1]
        chance = law.atom(self._design, rate, np.where(rate > 0, other, 1.0))
        return (chance > 1 - self.level)[()]

    def upper(self, other_rate: ArrayLike) -> Any:
        """The rate at which the set ends, for each rate of the other causes together."""
        other = validate.non_negative("other_rate", other_rate)
        # With no competitor, a test that must see a failure sees one from this cause.
        bounded = (other > 0) | (law.atom(self._design, 1 / self._total_time, 0.0) > 0)
        result = np.zeros(other.shape)
        if bounded.any():
            result[bounded] = invert_law(
                self._design, 0, other[bounded], self._total_time, self.level
            )
        return result[()]


class Fit:
    """The exponential competing-risks model fitted to a life test, from `fit`.

    Attributes
    ----------
    test : LifeTest or Totals
        The data.
    rates : pandas.Series
        Each cause's failures divided by the total time on test; 0 if it never failed.
    """

    def __init__(self, test: LifeTest | Totals) -> None:
        self.test = validate.instance_of("test", test, LifeTest, Totals)
        self.rates = (test.failures / test.total_time).rename("rate")

    def __repr__(self) -> str:
        rates = ", ".join(f"{cause!r}: {rate:.4g}" for cause, rate in self.rates.items())
        return f"<Fit: rates {{{rates}}}>"

    def interval(
        self,
        method: str | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        *,
        prior: BetaGamma | None = None,
        resamples: int = 10_000,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """An interval for each rate, in the columns ``low`` and ``high``.

        The table's ``attrs`` hold the ``method`` and a list of ``notes``.

        Parameters
        ----------
        method
            "exact" inverts the estimator's distribution, with the other rates at their
            estimates, so that for a rare cause its coverage can fall a few points short. It is
            the default with a design.

            "guaranteed" is Garwood's chi-square interval, which others call "exact Poisson", and
            is the default without a design. For a constant rate it is proved to cover at least
            ``level`` under the six designs, and when neither the units watched nor their end
            dates depended on the failures. The book's result "Which tests qualify" has the full
            conditions, which take in some tests with replacement or progressive removals.

            "anytime" is longer, and is the one to use if those conditions are in doubt: after
            peeking, an unplanned extension or a renewing warranty. For a constant rate it covers
            at every moment of the test at once, under any rule that cannot foresee a failure.

            "likelihood" inverts the likelihood-ratio test, and is too short with few failures.
            "wald" is the estimate plus or minus normal standard errors: it can fall below 0, and
            is NaN for a cause that never failed. "bootstrap" takes percentiles of simulated reruns,
            in which a cause unseen has the estimate 0. "bayes" (equal tails) and "hpd" (shortest)
            are credible intervals.
        level
            The confidence or posterior probability.
        side
            "two-sided"; "lower", for a lower bound with ``high`` infinite; or "upper", for
            an upper bound with ``low`` 0. A one-sided "anytime" bound has a formula of its own,
            and is not an end of the two-sided interval at level ``2 * level - 1``.
        prior
            For "bayes" and "hpd". The default makes each posterior Gamma(D + 1/2, W).
        resamples, rng
            For "bootstrap". The default seed makes the result repeatable.

        Examples
        --------
        >>> hcr.fit(hcr.datasets.mice()).interval().round(4)
                  low    high
        cause
        1      0.0303  0.1405
        2      0.0434  0.1670
        """
        method, samples = self._method(method, prior), self._samples(prior, resamples, rng)
        ends = bounds(method, samples, level, side)[0]
        table = pd.DataFrame(ends, index=self.rates.index, columns=["low", "high"])
        table.attrs = {"method": method, "notes": self._notes(method, ends[:, 0])}
        return table

    def mean_life(
        self,
        method: str | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        *,
        prior: BetaGamma | None = None,
        resamples: int = 10_000,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The mean life, 1/rate, under each cause acting alone and under all causes together.

        This is the MTTF (mean time to failure), or the MTBF (mean time between failures) where
        failed units are repaired or replaced. The interval is that of `interval`, with the same
        arguments, transformed; ``side`` refers to the mean life. The column ``method`` names
        the method.

        Examples
        --------
        >>> hcr.fit(hcr.datasets.mice()).mean_life().round(1)
                    estimate  low  high method
        cause
        1               13.8  7.1  33.0  exact
        2               10.8  6.0  23.0  exact
        all causes       6.1  3.9  10.6  exact
        """
        method, samples = self._method(method, prior), self._samples(prior, resamples, rng)
        return self._decreasing(np.reciprocal, method, samples, level, side)

    def reliability(
        self,
        time: float,
        method: str | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        *,
        prior: BetaGamma | None = None,
        resamples: int = 10_000,
        rng: Seed = 0,
    ) -> pd.DataFrame:
        """The chance of surviving to ``time``, exp(-rate * time), laid out as in `mean_life`."""
        time = validate.positive("time", time, or_zero=True)

        def survival(rate: Floats) -> Floats:
            return np.exp(-time * rate) if time else np.ones_like(rate)  # a bound can be infinite

        method, samples = self._method(method, prior), self._samples(prior, resamples, rng)
        return self._decreasing(survival, method, samples, level, side)

    def shares(
        self,
        method: str = "exact",
        level: float = 0.95,
        side: str = "two-sided",
        *,
        prior: BetaGamma | None = None,
    ) -> pd.DataFrame:
        """The chance that a failure is from each cause, with an interval.

        "exact" is the Clopper-Pearson interval given the number of failures, and needs no
        design; "guaranteed" is the same. It is proved if the causes of the failures had no say
        in how many were seen, as under the six designs. If they may have had, use "anytime":
        Robbins's beta-binomial interval, which for constant rates covers at every moment of the
        test at once. "bayes" and "hpd" use the share's beta posterior.
        """
        validate.one_of("method", method, ("exact", "guaranteed", "anytime", *BAYESIAN))
        method = self._method(method, prior)
        levels, own = tail_levels(level, side), self.test.failures.to_numpy()
        others = own.sum() - own
        if len(own) == 1:
            ends = np.ones((1, 2))
        elif method == "anytime":
            ends = anytime_shares(own, others, levels)
        elif method not in BAYESIAN:
            ends = np.column_stack(clopper_pearson(own, others, levels))
        else:
            weights = self.posterior(prior).weights
            shortest = method == "hpd" and side == "two-sided"
            ends = np.array(
                [share_interval(w, weights.sum() - w, tuple(levels), shortest) for w in weights]
            )
        estimate = self.test.failures / own.sum()
        name = "clopper-pearson" if method in ("exact", "guaranteed") else method
        columns = {"estimate": estimate, "low": ends[:, 0], "high": ends[:, 1], "method": name}
        return pd.DataFrame(columns)

    def posterior(self, prior: BetaGamma | None = None) -> BetaGamma:
        """The posterior of the rates. The default prior has weights 1/2, shape K/2 and rate 0."""
        return prior_for(self.rates.index, prior).update(self.test)

    def confidence_set(self, cause: Hashable, level: float = 0.95) -> ConfidenceSet:
        """The joint confidence set for a cause that never failed and the other causes' rate.

        Examples
        --------
        >>> design = hcr.Design.hybrid_type2(n=10, r=8, t=1.2)
        >>> test = hcr.simulate(design, rates=[0, 1.3], rng=0)
        >>> print(hcr.fit(test).confidence_set(1).upper(other_rate=1.3).round(3))
        0.521
        """
        validate.one_of("cause", cause, self.rates.index.tolist())
        if self.test.design is None:
            raise InputError("The confidence set depends on the stopping rule: give a design.")
        if self.test.failures.to_dict()[cause]:
            raise InputError(f"Cause {cause!r} did fail; this set is for one that never did.")
        level = validate.probability("level", level)
        return ConfidenceSet(self.test.design, self.test.total_time, level)

    def _method(self, method: str | None, prior: BetaGamma | None) -> str:
        method = methods_for(self.test.design)[0] if method is None else method
        if prior is not None and method not in BAYESIAN:
            raise InputError(f"The method {method!r} takes no prior. Use 'bayes' or 'hpd'.")
        return method

    def _samples(self, prior: BetaGamma | None, resamples: int, rng: Seed) -> Samples:
        return Samples(
            counts=self.test.failures.to_numpy()[None],
            total_time=np.array([self.test.total_time]),
            design=self.test.design,
            prior=prior_for(self.rates.index, prior),
            resamples=validate.whole("resamples", resamples, most=MAX_RESAMPLES),
            rng=validate.generator(rng),
        )

    def _notes(self, method: str, lows: Floats) -> list[str]:
        failures, notes = self.test.failures, []
        unknown = sum(count for cause, count in failures.items() if is_unknown(cause))
        if unknown and not all(map(is_unknown, failures.index)):
            notes.append(
                f"The cause is unknown for {unknown:,} of the {failures.sum():,} failures, so the "
                "other causes' rates may be too low, and their lives too long."
            )
        for (cause, count), low in zip(failures.items(), lows, strict=True):
            if np.isnan(low):
                notes.append(f"Cause {cause} never failed, so it has no {method} interval.")
            elif low < 0:
                notes.append(f"The {method} interval for cause {cause} reaches below 0.")
            elif method == "exact" and is_rare(count, failures.sum()):
                notes.append(
                    f"Cause {cause} is rare enough ({count:,} of {failures.sum():,} failures) for "
                    "its exact interval to fall short of its level. If its rate is constant, use "
                    "the guaranteed one, or the anytime one if the test departed from its design."
                )
            elif method == "likelihood" and count == 0:
                notes.append(
                    f"With no failure from cause {cause}, the likelihood interval is too short. "
                    "Use the guaranteed one."
                )
        return notes

    def _decreasing(
        self, function: Callable, method: str, samples: Samples, level: float, side: str
    ) -> pd.DataFrame:
        """A decreasing function of each rate and of their sum."""
        prior = BetaGamma(shape=samples.prior.shape, rate=samples.prior.rate, weights=[1])
        pooled = replace(samples, counts=samples.counts.sum(axis=1, keepdims=True), prior=prior)
        by_cause = bounds(method, samples, level, opposite(side))[0]
        total = by_cause if len(by_cause) == 1 else bounds(method, pooled, level, opposite(side))[0]
        ends = np.maximum(np.vstack([by_cause, total]), 0)
        rates = np.column_stack([[*self.rates, self.rates.sum()], ends[:, ::-1]])
        with np.errstate(divide="ignore"):
            values = function(rates)
        index = with_all_causes(self.rates.index)
        table = pd.DataFrame(values, index=index, columns=["estimate", "low", "high"])
        table.attrs = {"method": method, "notes": self._notes(method, by_cause[:, 0])}
        return table.assign(method=method)


def is_rare(failures: int, all_failures: int) -> bool:
    """Whether the exact interval can fall short, by the rule of book/guarantee.ipynb."""
    return failures < all_failures and failures**2 <= all_failures
