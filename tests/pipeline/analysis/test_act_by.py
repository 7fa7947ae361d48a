"""The act-by date and the what-if runs. Oracles are an independent simulator and closed forms."""

import datetime as dt

import numpy as np
import pytest

from pipeline.planning.what_if import Measures, what_if
from tests.support.acting import trial
from tests.support.analysed import LAST_DAY, assessed, inputs, table

RISE = np.exp(0.04 * np.arange(-90, 0) + 0.04)


def plan(capacity, as_of=LAST_DAY, **action):
    frame = table(cases=1000 * RISE, ward=500 * RISE, ward_capacity=capacity)
    return assessed(frame, as_of, settings={"action": action})[0].capacity["ward"].act_by


def test_acting_on_the_day_holds_capacity_about_as_often_as_stated_and_a_week_later_does_not():
    on_the_day, a_week_late = np.mean([each for seed in range(50, 55) for each in trial(seed, 60)], axis=0)
    assert 0.72 <= on_the_day <= 0.95
    assert a_week_late < 0.55


def test_more_beds_buy_the_days_that_growth_takes_to_fill_them():
    gained = plan(1150).date - plan(950).date
    assert gained.days == pytest.approx(np.log(1150 / 950) / 0.04, abs=2)


def test_a_weaker_action_or_more_confidence_leaves_less_time():
    assert plan(1150, rt=0.95).date < plan(1150).date
    assert plan(1150, confidence=0.95).date < plan(1150).date


def test_when_it_is_too_late_it_says_what_acting_today_still_saves():
    late = plan(550)
    assert (late.status, late.date) == ("too_late", None)
    assert 0 < late.extra_beds_with_action.median < late.extra_beds.median
    assert late.excess_deaths.median > 0


def test_a_date_that_has_passed_is_not_offered():
    assert plan(950, as_of=plan(950).date + dt.timedelta(days=1)).status == "too_late"


def compared(measures):
    frame = table(cases=1000 * RISE, ward=500 * RISE, ward_capacity=900)
    return what_if(*inputs(frame), LAST_DAY, measures)[0].resources["ward"]


def test_unchanged_transmission_continues_the_exponential():
    path = compared(Measures()).unchanged.demand.quantile(0.5)
    assert path[28] == pytest.approx(500 * np.exp(0.04 * 28), rel=0.15)


def test_a_cut_changes_nothing_until_its_infections_would_have_been_reported():
    both = compared(Measures(transmission=[(LAST_DAY + dt.timedelta(days=7), 0.7)]))
    unchanged, changed = (future.demand.quantile(0.5) for future in (both.unchanged, both.changed))
    assert changed[:12] == pytest.approx(unchanged[:12])
    assert changed[-1] < changed.max() < unchanged.max()


def test_beds_that_open_lower_the_shortfall_by_their_number():
    both = compared(Measures(beds=[(LAST_DAY + dt.timedelta(days=5), "ward", 200)]))
    assert both.unchanged.extra_beds.median - both.changed.extra_beds.median == pytest.approx(200)
