"""The search of a file's unused columns for groups that should not have been pooled."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from hcrlib._core.lifetest import CENSORED, LifeTest, Totals, cause_codes, entry_ages
from hcrlib._core.validate import Floats, Ints
from hcrlib._lifetimes.risk import RiskSet

FALSE_ALARMS = 0.01  # for a whole file, however many columns it has
_MOST_CAUSES = 4  # the commonest are screened one by one, besides all causes together
_MANY_MISSED_CENSORINGS = 5  # by chance, none of these happens once in 150 times


class _Kind(NamedTuple):
    """The failures from one cause, or from all."""

    cause: str | None
    failed: NDArray[np.bool_]  # for each unit
    expected: Floats  # for each unit, the pooled cumulative hazard over the ages it was watched


class _Column(NamedTuple):
    values: list[str]  # without the blanks
    codes: Ints  # for each unit, its position in `values`; a blank comes after the last

    def total(self, weights: Any = None) -> np.ndarray:
        """The sum over the units of each value."""
        return np.bincount(self.codes, weights, len(self.values) + 1)[:-1]


def splitting_columns(test: LifeTest | Totals) -> list[dict[str, Any]]:
    """The unused columns that split the failures far beyond chance, the plainest first.

    Each has its ``column``, a ``p_value`` that allows for the whole search, the ``cause`` that
    shows it best (None for all causes), and ``values``: for each ``value`` its ``units``, their
    ``failures``, and the number ``expected`` if the column made no difference.
    """
    if not isinstance(test, LifeTest) or not test._reading or not test._reading.groupings:
        return []
    if not test.failures.any():
        return []
    kinds, tests_made, suspects = list(_kinds(test)), 0, []
    for name, cells in test._reading.groupings.items():
        column = _column(cells)
        if len(column.values) < 2:
            continue
        # Two values have two tails between them, and more have two each.
        tests_made += len(kinds) * (2 if len(column.values) == 2 else 2 * len(column.values))
        splits = [_split(column, kind) for kind in kinds]
        split = min(splits, key=lambda split: split["p_value"])
        if split["p_value"] * tests_made <= FALSE_ALARMS and not _is_an_outcome(column, test):
            suspects.append({"column": name, **split})
    for suspect in suspects:
        suspect["p_value"] *= tests_made  # Bonferroni's allowance
    found = [suspect for suspect in suspects if suspect["p_value"] <= FALSE_ALARMS]
    return sorted(found, key=lambda suspect: suspect["p_value"])


def _kinds(test: LifeTest) -> Iterator[_Kind]:
    codes, counts = cause_codes(test), test.failures.to_numpy()
    yield _Kind(None, codes != CENSORED, _expected(test, codes != CENSORED))
    if np.count_nonzero(counts) > 1:
        for cause in np.argsort(-counts, kind="stable")[:_MOST_CAUSES]:
            if counts[cause]:
                name = str(test.failures.index[cause])
                yield _Kind(name, codes == cause, _expected(test, codes == cause))


def _expected(test: LifeTest, happened: NDArray[np.bool_]) -> Floats:
    """Each unit's share of these events, by the Nelson-Aalen estimate of their hazard."""
    ages, entry, risk = test.times[happened], entry_ages(test), RiskSet(test)
    before_entry = np.where(entry > 0, risk.nelson_aalen(ages, entry), 0)
    return risk.nelson_aalen(ages, test.times) - before_entry


def _column(cells: Any) -> _Column:
    """Units with a blank are set aside, since a cell is often blank because of the outcome."""
    codes, seen = pd.factorize(cells)
    filled = seen != ""
    positions = np.where(filled, np.cumsum(filled) - 1, filled.sum())
    values = [str(value) for value in seen[filled]]
    return _Column(values, np.append(positions, len(values))[codes])


def _split(column: _Column, kind: _Kind) -> dict[str, Any]:
    """The log-rank counts, with the smallest tail probability of any value.

    A value's count is a sum of draws with unequal chances. The binomial with the same mean has
    heavier tails (Hoeffding's theorem), so it is safe for rare values, which the normal is not.
    """
    observed, exposure = column.total(kind.failed), column.total(kind.expected)
    failures = int(observed.sum())
    share = exposure / exposure.sum() if failures else np.zeros(len(observed))
    at_most = special.bdtr(observed, failures, share)
    at_least = special.bdtr(failures - observed, failures, 1 - share)
    rows = zip(column.values, column.total(), observed, failures * share, strict=True)
    return {
        "p_value": float(min(at_most.min(), at_least.min())),
        "cause": kind.cause,
        "values": [
            {"value": value, "units": int(units), "failures": int(seen), "expected": float(due)}
            for value, units, seen, due in rows
        ],
    }


def _is_an_outcome(column: _Column, test: LifeTest) -> bool:
    """Whether the column tells how or when a unit ended, and so cannot have been set before."""
    codes = cause_codes(test)
    # Units by value and outcome. The censored come first.
    table = np.array([column.total(codes == code) for code in np.union1d(CENSORED, codes)]).T
    numbers = pd.to_numeric(np.array(column.values, dtype=object), errors="coerce")
    # Codes for an outcome are words, or include 0 or 1. Stresses such as 25 and 90 do neither.
    is_a_setting = (np.abs(numbers) > 1).all()
    only_for_failures = test.censored > 0 and not table[:, 0].any()
    if only_for_failures or _is_a_band_of_ages(column, numbers, test):
        return True
    if is_a_setting:
        return False
    return _restates_an_outcome(table) or _foretells_failure(column, table, test)


def _restates_an_outcome(table: Floats) -> bool:
    """The value tells whether a unit had some outcome, or else the outcome tells the value."""
    units = table.sum(axis=1, keepdims=True)
    all_or_none = ((table == 0) | (table == units)).all(axis=0)
    occurs_in = np.count_nonzero(table, axis=0)
    varies = (occurs_in > 0) & (occurs_in < len(table))
    return bool((all_or_none & varies).any() or (occurs_in <= 1).all())


def _foretells_failure(column: _Column, table: Floats, test: LifeTest) -> bool:
    """A value's units were never censored, at ages when many other units were."""
    expected = column.total(_expected(test, cause_codes(test) == CENSORED))
    return bool(((table[:, 0] == 0) & (expected >= _MANY_MISSED_CENSORINGS)).any())


def _is_a_band_of_ages(column: _Column, numbers: Floats, test: LifeTest) -> bool:
    """The values follow one another as the times grow, as the year of service does.

    Two real groups can be that far apart, and so can stresses, which fall as the times grow.
    """
    times = [test.times[column.codes == code] for code in range(len(column.values))]
    first, last = np.array([(each[0], each[-1]) for each in times]).T
    order = np.argsort(first)
    in_turn = (last[order][:-1] < first[order][1:]).all()
    falling = (np.diff(numbers[order]) < 0).all()
    return bool(in_turn and len(order) > 2 and not falling)
