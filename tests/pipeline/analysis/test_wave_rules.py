"""The oracle is a simulation whose story is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from models.levels import Level
from pipeline.weights import load_weights
from pipeline.wording.reasons import worded
from tests.support.misses import missed
from tests.support.waves import WEEKDAYS, judged, noisy, renewal, warned_alone, wave

RHYTHMS = {
    "even": np.ones(7),
    "weekdays": WEEKDAYS,
    "weekend zeros": np.array([3, 1, 1, 1, 1, 0, 0]),
    "batches": np.array([7, 0, 0, 0, 0, 0, 0]),
}
ODD_FACTORS = np.array([-5, 0, 0.2, 0.6, 1.5, 2, 2.4, 3, 6, 50])


def weeks(daily):
    return daily.reshape(len(daily), -1, 7).sum(axis=2)


def with_odd_day(counts, day):
    """A copy for each of ODD_FACTORS, and one with a cluster of 15 more."""
    odd = np.tile(counts, (len(ODD_FACTORS) + 1, 1))
    odd[:, day] = np.round([*(ODD_FACTORS * counts[day]), counts[day] + 15])
    return odd


def steady_or_falling(random):
    """Counts with no rise in them, in some rhythm, and a day to make odd, which may follow a gap."""
    level, days, day = random.choice([1, 2, 4, 8, 20, 150, 5000]), np.arange(126), random.integers(84, 91)
    growth, after_wave = random.choice([0, -0.01, -0.03]), random.integers(2)
    mean = level * np.exp(growth * (days - day) + after_wave * 0.08 * np.maximum(42 - days, 0))
    counts = np.round(mean * np.resize(RHYTHMS[random.choice(list(RHYTHMS))], len(days)))
    # At low counts a run of zeros could be a true lull, and what follows it a true rise.
    gap = random.choice([0, random.integers(1, 21)])
    counts[day - gap : day] = random.choice([0, np.nan]) if level > 30 else np.nan
    return counts, day


@missed("a cluster that doubles a week of very few cases does")
def test_one_odd_day_never_raises_a_warning():
    random = np.random.default_rng(0)
    cases = np.concatenate([with_odd_day(*steady_or_falling(random)) for _ in range(25)])
    assert not warned_alone(cases).any()


@pytest.mark.parametrize("level", [12, 40, 5000])
@pytest.mark.parametrize("growth", [0, -0.1, -0.25])
def test_nor_does_one_odd_week(level, growth):
    counts = np.round(level * np.exp(growth * (np.arange(26) - 20)))
    assert not warned_alone(with_odd_day(counts, 20), 7, "admissions").any()
    for odd in with_odd_day(counts, 20):
        assert not judged(7, admissions=[odd, *[counts] * 30]).warned.any()


@pytest.mark.parametrize("level", [2, 10, 150])
def test_noise_around_a_constant_is_seldom_warned_of_even_with_an_odd_day(level):
    counts = noisy(np.full(140, float(level)), regions=200)
    odd = counts.copy()
    odd[:20, 119] = 2 * odd[:20, 119] + 10
    plain, found = judged(cases=counts), judged(cases=odd)
    assert plain.warned[:, 56:].mean() < 0.02
    assert (found.warned & ~plain.warned).any(axis=1).sum() <= 1


@pytest.mark.parametrize("level", [*(pytest.param(each, marks=missed("over 0.1")) for each in (2, 10)), 150])
def test_noise_around_a_constant_has_a_low_chance_of_a_rise(level):
    found = judged(cases=noisy(np.full(140, float(level)), regions=200))
    assert np.nanmean(found.history.probability[:, 56:]) < 0.1


@pytest.mark.parametrize(("level", "within_days"), [(5, 28), (100, 18), (5000, 21)])
@pytest.mark.parametrize("population", [np.nan, 5e6])
def test_a_wave_is_warned_of_early_without_a_break_and_cleared_after(level, within_days, population):
    cases = noisy(wave(level, rising_days=56, falling_days=56), regions=40)
    warned = judged(population=population, cases=cases).warned
    assert warned[:, 98 + within_days : 154].all(axis=1).mean() >= 0.9
    assert not warned[:, 154 + 35 :].any()


@pytest.mark.parametrize("column", ["cases", "admissions", "ward", "icu", "deaths"])
@pytest.mark.parametrize("step_days", [1, 7])
def test_any_one_column_is_enough(column, step_days):
    counts = noisy(wave(40), size=1e6) if column in ("cases", "admissions", "deaths") else None
    if counts is None:
        values = np.round(wave(150))[None, step_days - 1 :: step_days]
    else:
        values = counts if step_days == 1 else weeks(counts)
    found = judged(step_days, 5e6, **{column: values})
    assert (found.on(97 // step_days).wave.level, found.on().wave.level) == ("none", "warning")
    assert found.on().signal == column
    assert found.on().rt.growth_per_day.median == pytest.approx(0.05, abs=0.015)


def test_admissions_take_over_when_cases_stop():
    cases = np.where(np.arange(140) < 70, 800, np.nan)
    found = judged(cases=cases, admissions=noisy(wave(40))[0]).on()
    assert (found.signal, found.wave.level) == ("admissions", "warning")


def test_a_rise_from_a_handful_in_a_large_country_is_calm_and_says_why():
    found = judged(population=80e6, cases=np.round(wave(2))).on().wave
    assert (found.level, found.probability) == ("none", None)
    assert (
        worded(found.reason)
        == "Only 99 cases in the last week among 80 million people: too few to call a wave."
    )


def test_a_warning_ends_once_the_rise_has_stalled():
    plateau = np.r_[wave(20, rising_days=28), np.full(98, 80.0)]
    warned = judged(cases=np.round(plateau * np.resize(WEEKDAYS, len(plateau)))).warned[0]
    assert warned[126 : 126 + 42].all() and not warned[126 + 63 :].any()


def test_the_drivers_add_up_to_the_probability_and_are_in_words():
    found = judged(cases=np.round(wave()), ward=np.round(wave(50, 130, 10))).on().wave
    odds = load_weights().wave(1)["baseline"] + sum(driver.weight for driver in found.drivers)
    assert expit(odds) == pytest.approx(found.probability, abs=0.01)
    texts = {driver.name: worded(driver.reason) for driver in found.drivers}
    assert texts["growth"] == "cases up 41% a week"  # exp(7 * 0.05) is 1.42, and growth is taken to fade
    assert texts["leading"].startswith("ward patients")
    assert not any("_" in text for text in texts.values())


def test_sensitivities_open_in_their_order():
    cases = noisy(np.r_[wave(1000, 14, 0, 56), wave(60, 28)], regions=60)
    first = [
        judged(cases=cases, settings={"wave": {"sensitivity": name}}).warned[:, 98:].argmax(axis=1).mean()
        for name in ("early", "balanced", "cautious")
    ]
    assert first[0] < first[1] < first[2]


@pytest.mark.parametrize("rule", ["evidence", "paper"])
def test_only_rt_above_1_opens_a_warning(rule):
    found = judged(cases=noisy(wave(falling_days=42), regions=30, size=5), settings={"wave": {"rule": rule}})
    rt = found.evidence["own_rt"] if rule == "paper" else found.evidence["rt_median"]
    opened = np.diff(found.warned.astype(int), axis=1, prepend=0) == 1
    assert opened.any() and (rt[opened] > 1).all()


def test_the_papers_rule_watches_rising_indicators_and_holds_until_rt_has_stayed_under_1():
    paper = {"wave": {"rule": "paper"}}
    swings = 1000 * np.exp(-0.005 * np.arange(70)) + np.arange(70) * np.resize([3, -3, 3, -3, 3, -3, 0], 70)
    assert judged(cases=swings, settings=paper).on().wave.level is Level.WATCH
    found = judged(
        cases=renewal(np.repeat([1, 1.2, 0.9], 50), 2000) * np.resize(WEEKDAYS, 150), settings=paper
    )
    last_above = np.flatnonzero(found.evidence["own_rt"][0] > 1)[-1]
    assert found.warned[0, 80 : last_above + 7].all() and not found.warned[0, last_above + 7 :].any()


def damaged(seed, step_days):
    random = np.random.default_rng(seed)
    counts = noisy(wave(random.choice([3, 10, 200]), 42, 35, 35), regions=3, seed=seed)
    counts *= random.choice([1, 0, np.nan, -1, 8, 0.2], counts.shape, p=[0.82, 0.07, 0.05, 0.02, 0.02, 0.02])
    return counts[:, ::step_days] * step_days


@settings(max_examples=15)
@given(
    st.integers(0, 10**6), st.sampled_from([1, 7]), st.floats(0.05, 1), st.sampled_from(["evidence", "paper"])
)
def test_a_result_depends_on_no_later_row(seed, step_days, share, rule):
    cases, ward = damaged(seed, step_days)[[1, 1]], damaged(seed + 1, step_days)[[1, 1]]
    end, options = max(round(share * cases.shape[1]), 1), {"settings": {"wave": {"rule": rule}}}
    whole = judged(step_days, 1e6, cases=cases, ward=ward, **options)
    alone = judged(step_days, 1e6, cases=cases[:, :end], ward=ward[:, :end], **options)
    for name in ("growth", "growth_sd", "rt_median", "height", "near_peak", "hospital_gap", "variance_trend"):
        np.testing.assert_array_equal(alone.evidence[name][0], whole.evidence[name][1, :end], err_msg=name)
    np.testing.assert_array_equal(alone.history.level[0], whole.history.level[1, :end])
    np.testing.assert_array_equal(alone.history.probability[0], whole.history.probability[1, :end])
    for name, values in whole.history.parameters.items():
        np.testing.assert_array_equal(alone.history.parameters[name][0], values[1, :end], err_msg=name)


def test_a_small_region_is_warned_by_its_neighbours_and_says_so():
    small, others = np.full(20, 4.0), np.round(60 * 1.35 ** np.maximum(np.arange(20) - 15, 0))
    assert judged(7, admissions=small).on().wave.level is Level.NONE
    found = judged(7, admissions=[np.r_[small[:-2], 5, 7], *[others] * 12]).on().wave
    assert found.level is Level.WARNING
    assert any(
        worded(each.reason).startswith("admissions across all regions up") for each in found.drivers[:2]
    )


def test_a_warning_is_held_through_one_week_against_its_neighbours_and_not_through_two():
    others = np.round(60 * 1.35 ** np.maximum(np.arange(20) - 13, 0))
    assert judged(7, admissions=[np.r_[others[:-2], 150, 140], *[others] * 12]).on().wave.level is Level.WATCH
    found = judged(7, admissions=[np.r_[others[:-1], 215], *[others] * 12]).on()
    assert found.wave.level is Level.WARNING and found.rt.p_above_1 < 0.5
    assert found.wave.reason.code == "warning_held"


def test_one_outbreak_among_calm_regions_is_its_own():
    cases = noisy(np.full(140, 100.0), regions=30)
    cases[0] = noisy(wave())[0]
    warned = judged(cases=cases).warned[:, -1]
    assert warned[0] and not warned[1:].any()


@pytest.mark.parametrize("column", ["positivity", "wastewater"])
def test_an_index_is_judged_the_same_in_any_unit(column):
    values = wave(1.5)[6::7] * np.random.default_rng(0).lognormal(0, 0.05, 20)
    found, scaled = (judged(7, **{column: values * unit}) for unit in (1, 1e-3))
    assert found.on().wave.level is Level.WARNING and not found.warned[0, :14].any()
    np.testing.assert_allclose(found.history.probability, scaled.history.probability, atol=1e-4)


@pytest.mark.parametrize(("level", "by_chance"), [(40, 1), (100, 1), (2000, 0)])
def test_flat_regions_beside_rising_ones_keep_their_own_verdict(level, by_chance):
    """At small counts, one flat region in ten has a run of weeks that looks like the others' rise."""
    random, rise = np.random.default_rng(0), 1.4 ** np.maximum(np.arange(30) - 25, 0)
    found = judged(7, admissions=random.poisson(level * np.r_[np.ones((10, 30)), np.tile(rise, (30, 1))]))
    assert found.warned[10:, -1].all() and found.warned[:10, -1].sum() <= by_chance
    assert np.median(found.evidence["rt_median"][:10, -1]) == pytest.approx(1, abs=0.08)
    assert found.on(row=39).wave.evidence == "own"
