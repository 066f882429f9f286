"""What a conclusion rests on, and properties that its figures have whatever that is."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import hcrlib as hcr
from hcrlib import LifeTest
from hcrlib._lifetimes.rate_check import beyond_chance


def found(test, **question):
    return hcr.fit(test).summary(**question).to_dict()


def figures(entries):
    return np.array([[e["estimate"], *e["interval"]] for e in entries], dtype=float).reshape(-1, 3)


def bathtub_entering_late(n, first_entry):
    rng = np.random.default_rng(0)
    lives = np.minimum(3 * rng.weibull(0.5, n), rng.weibull(12, n))
    entry = rng.uniform(first_entry, 0.3, n)
    seen = lives > entry
    return LifeTest(lives[seen], entry=entry[seen])


def bathtub_survival(age):
    return np.exp(-np.sqrt(age / 3) - age**12)


def test_with_no_unit_new_nothing_is_assured_of_a_new_one():
    row = found(bathtub_entering_late(400, 0.2), at=0.8)["causes"][0]
    assert row["conclusion"]["basis"] == "no model"
    life, reliability = (figures(row["conclusion"][key])[0] for key in ("lives", "reliability"))
    assert np.isnan([*life[:2], *reliability[:2]]).all()
    assert reliability[2] > bathtub_survival(0.8)


def test_a_thin_start_gets_useful_bounds_for_the_units_that_reach_an_age():
    test = bathtub_entering_late(3000, 0)
    among = found(test, at=[1e-6, 0.8])["causes"][0]["among_survivors"]
    age = among["age"]
    assert 0 < age < 0.01
    _, low, high = figures(among["reliability"])[1]
    assert low < bathtub_survival(0.8) / bathtub_survival(age) < high < low + 0.12
    assert np.isnan(figures(among["reliability"])[0]).all()
    table = hcr.incidence_at(test, 0.8)
    assert table.loc[1, "high"] > 0.9 and f"given={age}" in table.attrs["notes"][1]
    conditional = hcr.incidence_at(test, 0.8, given=age)
    assert conditional.iloc[0, :3].tolist() == figures(among["incidence"])[1].tolist()
    assert conditional.attrs["notes"] == []


def test_the_stated_age_comes_after_a_gap_that_follows_the_first_entries():
    entry = [0] * 12 + [5] * 88
    test = LifeTest([1] * 12 + [*np.linspace(6, 9, 88)], [None] * 12 + [1] * 88, entry=entry)
    assert found(test)["all_causes"]["among_survivors"]["age"] == 5
    assert found(hcr.datasets.mice())["all_causes"]["among_survivors"] is None


def thin_cause_beside_wear(ages):
    """Too few units for bounds with no model, and a cause that failed at only these ages."""
    wear = [700, 810, 905, 990, 1080]
    return LifeTest([*ages, *wear], ["thin"] * len(ages) + ["wear"] * 5)


def test_a_loose_shape_is_taken_from_1_up_only_if_the_data_allow_it():
    allowed, denied = thin_cause_beside_wear([300, 600]), thin_cause_beside_wear([1e-3, 3e-2])
    for test, shapes_from_1 in (allowed, ["thin"]), (denied, []):
        data = found(test, at=1200)
        highest_shape = data["causes"][0]["conclusion"]["shape"]["interval"][1]
        assert (highest_shape > 1) == bool(shapes_from_1)
        assert data["all_causes"]["conclusion"]["shape_from_1"] == shapes_from_1


def test_one_of_many_causes_failing_its_check_by_chance_leaves_the_total_its_model():
    rng = np.random.default_rng(0)
    some_cause, total = [], []
    for _ in range(25):
        latent = rng.weibull(np.linspace(1, 3, 8), (100, 8)) * 2
        data = found(LifeTest(latent.min(axis=1), latent.argmin(axis=1)))
        some_cause.append(any(row["conclusion"]["basis"] == "no model" for row in data["causes"]))
        p_values = [p for row in data["causes"] if (p := row["weibull_check"]["p_value"])]
        total.append(min(p_values) * len(p_values) <= 0.05)
        assert (data["all_causes"]["conclusion"]["basis"] == "no model") == total[-1]
    assert sum(some_cause) > sum(total)


def test_too_many_rejections_to_be_chance_need_no_correction():
    barely = np.array([0.02, 0.03, 0.04, 0.045, 0.5, 0.6, 0.7, 0.8, 0.9, 1])
    assert stats.binom.sf(3, 10, 0.05) < 0.005 < stats.binom.sf(2, 10, 0.05)
    assert beyond_chance(barely).sum() == 4
    assert not beyond_chance(np.append(barely[1:], 1)).any()


def test_failures_at_time_zero_leave_no_mtbf_unless_a_constant_rate_is_given():
    lives = np.append(np.zeros(12), stats.expon.ppf((np.arange(55) + 0.5) / 55))
    summary = hcr.fit(LifeTest(lives)).summary()
    assert summary.to_dict()["causes"][0]["conclusion"]["mean_life"] is None
    assert "No MTBF" in " ".join(str(summary).split())
    assert found(LifeTest(lives), shape=1)["causes"][0]["conclusion"]["mean_life"]


def test_a_cause_that_failed_only_at_time_zero_ends_no_later_life():
    wear = [310, 480, 520, 690, 700, 880]
    test = LifeTest([0, 0, *wear, *[900] * 12], ["dud"] * 2 + ["wear"] * 6 + [None] * 12)
    lives = hcr.fit_weibull(test).life(0.1)
    assert lives.loc["all causes"].tolist() == lives.loc["wear"].tolist()
    assert lives.loc["dud"].tolist() == [np.inf, np.inf, np.inf, "dead on arrival"]
    assert hcr.fit_weibull(test, shape=2).life(0.1).loc["dud", "method"] == "dead on arrival"
    assert hcr.fit_weibull(test, {"dud": 2}).life(0.1).loc["dud", "method"] == "guaranteed"
    fraction = found(test)["causes"][0]["dead_on_arrival_fraction"]
    assert fraction["interval"] == pytest.approx(stats.binomtest(2, 20).proportion_ci())
    # With no other cause, nothing says that the units which work will go on working.
    alone = hcr.fit_weibull(LifeTest([0, 900, 900], [1, None, None])).life(0.1)
    assert alone.loc[1, "method"] == "shape from 1" and alone.loc[1, "low"] < 900


@st.composite
def units(draw):
    """Ages, causes and entries: fine or rounded, watched from new or not, Weibull or not."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, causes = draw(st.sampled_from([6, 25, 120])), draw(st.integers(1, 3))
    entry = rng.uniform(draw(st.sampled_from([-9, -0.2, 0.1])), 0.4, n).clip(0)
    lives = entry + rng.weibull(draw(st.sampled_from([0.5, 1.5, 5])), n)
    ages = np.minimum(lives, entry + rng.uniform(0.2, 2, n))
    ended = np.where(lives == ages, rng.choice(causes, n, p=rng.dirichlet([1] * causes)), None)
    if step := draw(st.sampled_from([0, 0.05, 0.2])):
        ages, entry = step * np.ceil(ages / step), step * np.floor(entry / step)
    return ages, ended, entry, rng.permutation(n)


def every_figure(data):
    for row in [*data["causes"], data["all_causes"]]:
        for source in filter(None, [row["conclusion"], row["weibull"], row["among_survivors"]]):
            yield "lives", figures(source["lives"])
            yield "reliability", figures(source["reliability"])
        yield "incidence", figures(row["incidence"])


@settings(max_examples=settings().max_examples // 2, phases=[Phase.generate])  # slow to shrink
@given(units())
def test_figures_are_in_order_and_do_not_depend_on_that_of_the_rows(units):
    ages, ended, entry, shuffled = units
    question = {"life": [0.05, 0.1, 0.11, 0.5], "at": [0.5, 0.9]}
    data = found(LifeTest(ages, ended, entry=entry), **question)
    other = found(LifeTest(ages[shuffled], ended[shuffled], entry=entry[shuffled]), **question)
    for (kind, rows), (_, other_rows) in zip(every_figure(data), every_figure(other), strict=True):
        np.testing.assert_allclose(rows, other_rows, rtol=1e-9)
        estimate, low, high = rows.T
        if np.any((estimate < low * (1 - 1e-6)) | (estimate > high * (1 + 1e-6))):
            assert kind == "incidence" and any("outside its bounds" in n for n in data["notes"])
        if kind == "lives":
            assert not np.any(rows[1:] < rows[:-1] * (1 - 1e-6))
