import io
import itertools
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import DESIGNS, assert_mean, rescaled, unit_by_unit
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


def test_a_cause_named_all_causes_leaves_the_total_alone():
    table = hcr.plan.compare(hcr.Design.type2(n=9, r=4), {"all causes": 1, "other": 3})
    failures = table.loc["expected_failures"].iloc[:, 0].to_dict()
    assert failures == pytest.approx({"all causes together": 4, "all causes": 1, "other": 3})


@pytest.mark.parametrize("terminal", [True, False])
def test_a_search_shows_progress_only_in_a_terminal(terminal, monkeypatch):
    stderr, tqdm = io.StringIO(), hcr.plan.tqdm
    monkeypatch.setattr(stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", stderr)
    at_once = {"delay": 0, "mininterval": 0}
    monkeypatch.setattr(hcr.plan, "tqdm", lambda **options: tqdm(**options | at_once))
    hcr.plan.precision("type2", [1.0], within=0.5)
    assert "Searching: 3 designs" in stderr.getvalue() if terminal else not stderr.getvalue()


def within_limits(make_plan, max_duration, max_units):
    """The plan, which must keep within the limits; or None, if told which limit to relax."""
    try:
        plan = make_plan(max_duration=max_duration, max_units=max_units)
    except hcr.InputError as error:
        assert "raise max_units" in str(error)
        return None
    assert plan.design.n <= max_units
    assert 0 < plan.expected_duration <= (max_duration or np.inf)
    return plan


@pytest.mark.filterwarnings("error")
@settings(max_examples=settings().max_examples // 8)
@pytest.mark.parametrize("scheme", SCHEMES)
@given(
    weights=st.lists(st.just(0.0) | st.floats(1e-3, 1), max_size=3),
    first=st.floats(0.3, 1),
    unit=st.integers(-12, 12).map(lambda power: 10.0**power),
    mean_lives=st.none() | st.floats(1e-3, 30),
    max_units=st.sampled_from([1, 2, 12, 40]),
    within=st.floats(0.4, 0.99),
    ratio=st.floats(4, 1000),
    risks=st.tuples(st.floats(0.01, 0.6), st.floats(0.01, 0.6)),
)
def test_any_plan_keeps_its_promises(
    scheme, weights, first, unit, mean_lives, max_units, within, ratio, risks
):
    rates, (alpha, beta) = np.array([first, *weights]) / unit, risks
    rate, other = rates[0], rates[1:].sum()
    limits = mean_lives and mean_lives / rates.sum(), max_units
    designs = {"given": rescaled(DESIGNS[SCHEMES.index(scheme)], unit)}

    precision = partial(hcr.plan.precision, scheme, rates, within=within, probability=1 - alpha)
    if precise := within_limits(precision, *limits):
        designs["precise"] = precise.design
        assert precise.design.scheme == scheme and 1 - alpha <= precise.probability <= 1

    goal = dict(acceptable=rate, unacceptable=ratio * rate, producer_risk=alpha, consumer_risk=beta)
    demonstration = partial(hcr.plan.demonstration, scheme, **goal, other_rate=other)
    if proof := within_limits(demonstration, *limits):
        designs["proof"] = proof.design
        assert 0 <= proof.producer_risk <= alpha and 0 <= proof.consumer_risk <= beta
        accepted = proof.acceptance_probability([0, rate, ratio * rate])
        assert accepted == pytest.approx(
            [1, 1 - proof.producer_risk, proof.consumer_risk], abs=1e-9
        )

    table = hcr.plan.compare(designs, rates)
    assert not table.isna().any(axis=None) and (table.drop("bias", level=0) >= 0).all(axis=None)
    for name, design in designs.items():
        total, *by_cause = table.loc["expected_failures", name]
        assert total == pytest.approx(sum(by_cause)) and total <= design.n * (1 + 1e-12)
        # A count is at least 1 unless it is 0, which bounds the chance that it is 0.
        unseen = table.loc["chance_unseen", name].to_numpy()
        assert np.all((1 - np.array(by_cause) - 1e-12 <= unseen) & (unseen <= 1))
    for name, plan in ("precise", precise), ("proof", proof):
        if plan:
            duration = table.loc["expected_duration", name].item()
            assert duration == pytest.approx(plan.expected_duration, rel=1e-9, abs=0)
