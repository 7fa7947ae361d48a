"""Crying wolf, and all clears that the data cannot give. The oracles are series whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from backtest.releases import first_reports
from backtest.scores import score_forecasts
from backtest.truth import timelines
from models.levels import Level
from tests.support.analysed import COVID, assessed, replayed, table

FLAT = np.ones(70)


def kinds(result):
    return {issue.kind for issue in result.data_issues}


def test_a_steady_ward_at_half_its_beds_is_seldom_warned_about():
    """Simulated: 5 arrive a day and stay 9 days, so 90 beds are over six deviations away."""
    rng, census = np.random.default_rng(0), [45]
    for _ in range(600):
        census.append(rng.binomial(census[-1], 8 / 9) + rng.poisson(5))
    assert replayed(table(ward=census, ward_capacity=90)).daily["ward"].mean() < 0.06


def test_steady_uncounted_patients_who_fit_are_no_warning():
    (result,) = assessed(table(admissions=10 * FLAT, ward_capacity=11 * COVID.ward_days))
    assert result.capacity["ward"].level is Level.WATCH
    assert result.capacity["ward"].reason.code == "patients_not_counted"


def test_one_count_at_capacity_leaves_no_warning_standing():
    daily = replayed(table(icu=np.r_[20 * FLAT, 30, 20, 20, 20], icu_capacity=30)).daily
    assert daily["icu"].tolist()[-5:] == [0, 1, 0, 0, 0]


def test_a_step_in_the_census_is_not_growth_but_a_steep_rise_is():
    (step,) = assessed(table(ward=np.r_[100 * FLAT, 140, 140, 140], ward_capacity=220))
    (rise,) = assessed(table(ward=np.r_[100 * FLAT, 130, 165, 205, 250], ward_capacity=400))
    assert step.capacity["ward"].forecast.quantile(0.5) == pytest.approx(140, rel=0.05)
    assert "census_step" in kinds(step)
    assert rise.capacity["ward"].level.rank >= Level.WARNING.rank


@pytest.mark.parametrize(("days", "written"), [(10, np.nan), (30, np.nan), (70, np.nan), (10, 0)])
def test_an_icu_series_that_has_ended_gives_no_all_clear(days, written):
    icu = np.r_[50 * FLAT[days:], [written] * days]
    (result,) = assessed(table(cases=200 * FLAT, icu=icu, icu_capacity=200))
    assert result.capacity["icu"].level is Level.UNKNOWN
    assert result.capacity["icu"].reason.parameters["column"] == "icu"
    assert result.wave.level is Level.NONE


def test_overdue_cases_give_way_to_a_fresh_column_or_give_no_all_clear():
    cases = np.r_[200 * FLAT, np.zeros(12)]
    (alone,) = assessed(table(cases=cases))
    (beside,) = assessed(table(cases=cases, admissions=np.r_[50 * FLAT, 50 * 1.08 ** np.arange(12)]))
    assert alone.wave.level is Level.UNKNOWN
    assert (beside.signal, beside.wave.level) == ("admissions", Level.WARNING)


@pytest.mark.parametrize(
    ("step_days", "odd"),
    [(1, 2000), (7, 2000), (7, 0)],
)
def test_one_odd_report_does_not_move_the_median_forecast(step_days, odd):
    doubted, settled = (
        assessed(table(admissions=np.r_[200 * FLAT, odd, after], step_days=step_days))[0].admissions
        for after in ([], [200])
    )
    assert doubted.quantile(0.5) == pytest.approx(200, rel=0.02)
    assert settled.quantile(0.5) == pytest.approx(200, rel=0.02)


def test_daily_rows_released_weekly_are_forecast_and_scored():
    frame = table(ward=100 + np.arange(84) % 5, last_day=pd.Timestamp("2024-03-20"))  # a Wednesday
    frame["published"] = frame["date"] + pd.to_timedelta(7 - np.arange(84) % 7, unit="D")
    replay = replayed(frame)
    truth = timelines(replay.truth)
    starts = {name: each.when_newest for name, each in first_reports(truth, frame, "ward").items()}
    assert set(replay.forecasts["origin"].dt.day_name()) == {"Wednesday"}
    assert score_forecasts(truth, replay.forecasts, "ward", starts)["7d"]["answered"] == 1


def test_no_size_of_one_odd_count_leaves_a_trend_behind():
    counts = range(70, 190, 5)
    frames = [table(str(odd), ward=np.r_[140 * FLAT, odd, [140] * 10], ward_capacity=190) for odd in counts]
    assert not replayed(pd.concat(frames)).daily["ward"].any()
