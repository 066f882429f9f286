"""The search of unused columns for groups that a summary should not pool."""

import numpy as np
import pytest

import hcrlib as hcr
from hcrlib._core.lifetest import given_order
from hcrlib._core.reading import Reading
from hcrlib._lifetimes.groups import splitting_columns
from hcrlib._report.pooling import pooling_warning


def with_columns(times, causes, entry=None, **columns):
    test = hcr.LifeTest(times, causes, entry=entry)
    cells = {
        k: np.array(v).astype(str).astype(object)[given_order(test)] for k, v in columns.items()
    }
    test._reading = Reading(groupings=cells, file="a.csv", flags="--time Hours")
    return test


def found(*arguments, **columns):
    return [split["column"] for split in splitting_columns(with_columns(*arguments, **columns))]


def fleet(rng, n=200, hazard=1, clock=None):
    life = rng.exponential(size=n) / hazard
    limit = rng.exponential(size=n) if clock is None else clock
    causes = np.where(life < limit, rng.choice(["seal", "wear", "leak"], n), None)
    return np.minimum(life, limit), causes


def test_the_counts_are_the_log_rank_tests():
    # Ten hot units fail in turn while thirty cool ones, and one hot one, run on.
    heat = [90] * 11 + [25] * 30
    test = with_columns([*range(1, 11), *[20] * 31], [1] * 10 + [None] * 31, **{"°C": heat})
    (split,) = splitting_columns(test)
    due = sum(hot / (hot + 30) for hot in range(2, 12))
    assert split["values"] == [
        {"value": "90", "units": 11, "failures": 10, "expected": pytest.approx(due)},
        {"value": "25", "units": 30, "failures": 0, "expected": pytest.approx(10 - due)},
    ]
    assert split["p_value"] == pytest.approx(2 * (due / 10) ** 10)
    sentences, command = pooling_warning([split], test._reading)
    assert sentences[1] == "With °C = 90: 10 of 11 failed, against 1.7 expected."
    assert command == 'hcrlib compare a.csv --by "°C" --time Hours'
    sentences, command = pooling_warning([split], Reading())  # as from a DataFrame
    assert "hcr.compare_groups" in sentences[-1] and not command


def test_a_column_with_empty_cells_is_searched_too():
    times, causes = [*range(1, 11), *[20] * 31], [1] * 10 + [None] * 31
    test = with_columns(times, causes, gappy=["hot"] * 11 + ["cool"] * 28 + [""] * 2)
    assert "--by gappy" in pooling_warning(splitting_columns(test), test._reading)[1]


def test_stresses_count_even_if_they_part_the_outcomes_or_the_times():
    assert found([*range(1, 11), *[20] * 30], [1] * 10 + [None] * 30, v=[90] * 10 + [25] * 30)
    assert found(range(1, 31), None, volts=np.repeat([38, 34, 30], 10))


def test_one_column_among_many_is_found_by_its_data():
    rng = np.random.default_rng(0)
    lot = rng.integers(4, size=400)
    noise = {f"temperature {i}": rng.integers(3, size=400) for i in range(200)}
    assert found(*fleet(rng, 400, np.where(lot == 2, 4, 1)), **noise, remark=lot) == ["remark"]


def test_a_column_that_trades_one_cause_for_another_is_found():
    rng = np.random.default_rng(0)
    maker = rng.random(200) < 0.5
    causes = np.where(rng.random(200) < np.where(maker, 0.85, 0.15), "seal", "wear")
    (split,) = splitting_columns(with_columns(rng.exponential(size=200), causes, maker=maker))
    assert split["cause"] in ("seal", "wear")


def test_groups_that_differ_only_in_age_are_not_found():
    rng = np.random.default_rng(0)
    old = rng.random(400) < 0.5
    entry = np.where(old, 1.0, 0.0)
    life = (entry**4 + rng.exponential(size=400)) ** (1 / 4)
    limit = entry + rng.uniform(0, 1.2, 400)
    assert not found(np.minimum(life, limit), np.where(life < limit, 1, None), entry, old=old)


@pytest.mark.parametrize("clock", [None, 0.7, np.inf], ids=["field", "type1", "complete"])
def test_columns_that_restate_the_outcome_are_not_groups(clock):
    rng = np.random.default_rng(0)
    times, causes = fleet(rng, clock=clock)
    failed, coin = causes.astype(bool), rng.random(200) < 0.5
    columns = {
        "status": failed.astype(int),
        "code": np.where(failed, 2, 1),
        "fate": np.where(failed, "dead", np.where(coin, "alive", "lost")),
        "seal": causes == "seal",
        "family": np.where(causes == "wear", "slow", np.where(failed, "sudden", "ok")),
        "note": np.where(failed & coin, "sent back", ""),
        "year": np.minimum(np.floor(4 * times), 6),
    }
    if clock != np.inf:
        columns["analysis"] = np.where(failed, np.where(times < 0.3, "early", "late"), "")
    if clock is None:
        columns["repair"] = np.where(failed & coin, "replaced", "no action")
    assert found(times, causes, **columns) == []


def test_false_alarms_are_rare_even_with_many_columns_and_rare_values():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        columns = {str(i): rng.choice(3, 60, p=[0.8, 0.17, 0.03]) for i in range(20)}
        alarms += bool(found(*fleet(rng, 60), **columns))
    assert alarms <= 2


def test_data_with_nothing_to_search():
    assert splitting_columns(hcr.Totals(3, 10)) == splitting_columns(hcr.datasets.mice()) == []
    assert not found([1, 2], [None, None], lot=["a", "b"])
    assert not found([1, 2, 3], [1, None, None], lot=["", "a", "b"], blank=[""] * 3)
