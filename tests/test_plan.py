import itertools

import numpy as np
import pytest
from oracles import DESIGNS, assert_mean, unit_by_unit
from scipy import stats

import hcrlib as hcr

SCHEMES = [design.scheme for design in DESIGNS]


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_comparison_against_unit_by_unit_simulation(design):
    expected = hcr.plan.compare([design], [0.5, 1.8], quantile=0.8).iloc[:, 0]
    counts, total_time, stop = unit_by_unit(design, [0.5, 1.8], 60_000, seed=0)
    assert_mean(stop, expected["expected_duration"].item())
    assert_mean(counts, expected["expected_failures"].to_numpy()[1:])
    assert_mean(counts == 0, expected["chance_unseen"].to_numpy())
    errors = counts / total_time[:, None] - [0.5, 1.8]
    assert_mean(errors, expected["bias"].to_numpy())
    assert_mean((errors - errors.mean(axis=0)) ** 2, expected["std"].to_numpy() ** 2)
    margin = 4.5 * np.sqrt(0.8 * 0.2 / len(stop))
    low, high = np.quantile(stop, [0.8 - margin, 0.8 + margin])
    assert low <= expected["duration_quantile"].item() <= high


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_precision_plan_keeps_its_promise_and_fewer_units_cannot(scheme):
    goal = dict(within=0.5, probability=0.8, cause="b", max_duration=0.4)
    plan = hcr.plan.precision(scheme, {"a": 1, "b": 2}, **goal)
    counts, total_time, stop = unit_by_unit(plan.design, [1, 2], 40_000, seed=0)
    assert plan.probability >= 0.8 and plan.expected_duration <= 0.4
    assert_mean(np.abs(counts[:, 1] / total_time - 2) <= 1, plan.probability)
    assert_mean(stop, plan.expected_duration)
    with pytest.raises(hcr.InputError, match="max_units"):
        hcr.plan.precision(scheme, {"a": 1, "b": 2}, **goal, max_units=plan.design.n - 1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_both_risks_by_unit_by_unit_simulation(scheme):
    plan = hcr.plan.demonstration(
        scheme, acceptable=1, unacceptable=3, producer_risk=0.05, other_rate=0.5, max_duration=0.5
    )
    assert plan.producer_risk <= 0.05 and plan.consumer_risk <= 0.1
    for rate, chance in (1, 1 - plan.producer_risk), (3, plan.consumer_risk):
        counts, total_time, _ = unit_by_unit(plan.design, [rate, 0.5], 40_000, seed=0)
        assert_mean(counts[:, 0] / total_time <= plan.threshold, chance)
        assert plan.acceptance_probability([0, rate]) == pytest.approx([1, chance])


@pytest.mark.parametrize(
    ("ratio", "alpha", "beta"), [(3, 0.1, 0.1), (1.5, 0.05, 0.2), (60, 0.1, 0.1)]
)
def test_type2_with_one_cause_is_the_chi_square_plan(ratio, alpha, beta):
    r = next(
        r
        for r in itertools.count(1)
        if stats.chi2.isf(beta, 2 * r) <= ratio * stats.chi2.ppf(alpha, 2 * r)
    )
    n = next(n for n in itertools.count(r) if (1 / (n - np.arange(r))).sum() / 2 <= 0.11)
    plan = hcr.plan.demonstration(
        "type2",
        acceptable=2,
        unacceptable=2 * ratio,
        producer_risk=alpha,
        consumer_risk=beta,
        max_duration=0.11,
    )
    assert plan.design == hcr.Design.type2(n=n, r=r)
    assert plan.threshold == pytest.approx(4 * r / stats.chi2.ppf(alpha, 2 * r))


def test_a_wide_gap_gives_the_zero_failure_plan():
    plan = hcr.plan.demonstration("type1", acceptable=1e-6, unacceptable=1e-3, max_duration=100)
    assert (plan.design.n, plan.threshold) == (np.ceil(-np.log(0.1) / 0.1), 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(within=0.3, max_duration=1e-7), "raise max_duration"),
        (dict(within=0.3, max_units=5), "however long it runs: raise max_units"),
        (dict(within=1e-4), "however long it runs: ask for less"),
        (dict(within=0.3, cause=9), "cause must be one of"),
        (dict(within=-1), "within"),
        (dict(within=30), "within must lie strictly between 0 and 1"),
    ],
)
def test_a_request_that_cannot_be_met_says_what_to_relax(options, message):
    with pytest.raises(hcr.InputError, match=message):
        hcr.plan.precision("type2", [1.0], **options)
