"""Running the experiment in the computer, many times at once.

book/experiment.ipynb: by `time-and-cause`, the causes can be drawn apart from the times.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hcrlib._core.design import Design, law_terms, most_failures, stop_times
from hcrlib._core.lifetest import LifeTest
from hcrlib._core.numerics import binomial_window, with_progress
from hcrlib._core.validate import ByCause, Floats, Ints, Seed, by_cause, generator, instance_of

_CHUNK = 2**17  # times held at once: bounds memory, and stays in cache


class Paths(NamedTuple):
    """A batch of tests, causes aside. Units beyond the rows of `times` survive."""

    times: Floats  # (unit, test), in order, cut off at `stop`
    stop: Floats
    failures: Ints
    total_time: Floats


def draw_paths(
    design: Design, total_rate: Floats, rng: np.random.Generator, quiet: bool = True
) -> Iterator[Paths]:
    """One test for each entry of `total_rate`, yielded in chunks."""
    n, terms = design.n, law_terms(design)
    chance = -np.expm1(-total_rate.max() * max(term.t for term in terms))
    by_deadline = int(binomial_window(n, chance)[1])
    units = min(most_failures(design), max(by_deadline, *(term.r for term in terms)))
    mean_gaps = 1 / (n - np.arange(units))[:, None]
    size = max(1, _CHUNK // units)
    for start in with_progress(range(0, len(total_rate), size), "batch", quiet):
        rate = total_rate[start : start + size]
        # The gaps between ordered exponentials are independent, so nothing needs sorting.
        times = rng.standard_exponential((units, len(rate)))
        times *= mean_gaps
        np.cumsum(times, axis=0, out=times)
        times /= rate
        stop = stop_times(design, times).copy()
        failures = (times <= stop).sum(axis=0)
        np.minimum(times, stop, out=times)
        yield Paths(times, stop, failures, times.sum(axis=0) + (n - units) * stop)


def draw_totals(
    design: Design, total_rate: Floats, rng: np.random.Generator, quiet: bool = False
) -> tuple[Ints, Floats]:
    """The failures from all causes, and the total time on test, for each entry of `total_rate`."""
    paths = draw_paths(design, total_rate, rng, quiet)
    chunks = [(chunk.failures, chunk.total_time) for chunk in paths]
    failures, total_time = map(np.concatenate, zip(*chunks, strict=True))
    return failures, total_time


def draw_statistics(
    design: Design, rates: Floats, rng: np.random.Generator, quiet: bool = False
) -> tuple[Ints, Floats]:
    """Counts (test, cause) and total times on test, for `rates` of shape (test, cause)."""
    total_rate = rates.sum(axis=1)
    failures, total_time = draw_totals(design, total_rate, rng, quiet)
    return rng.multinomial(failures, rates / total_rate[:, None]), total_time


def simulate(design: Design, rates: ByCause, rng: Seed = None) -> LifeTest:
    """Run one life test with independent exponential causes.

    Parameters
    ----------
    design
        The number of units and the stopping rule.
    rates
        Failures per unit time. A list names the causes 1, 2, ...; a dict gives their names.
    rng
        A seed or a NumPy generator.

    Examples
    --------
    >>> design = hcr.Design.type2(n=10, r=4)
    >>> test = hcr.simulate(design, rates={"seal": 1.0, "bearing": 1.3}, rng=0)
    >>> test.censored
    6
    """
    rates, rng = by_cause("rates", rates), generator(rng)
    paths = next(draw_paths(instance_of("design", design, Design), np.array([rates.sum()]), rng))
    failures = int(paths.failures[0])
    causes = rates.index[rng.choice(len(rates), size=failures, p=rates / rates.sum())]
    return LifeTest(paths.times[:failures, 0], causes, design=design, labels=rates.index)
