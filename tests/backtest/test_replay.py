"""Nothing sees the future: the oracle is the same replay on a table that has no future."""

import datetime as dt
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.levels import Level
from models.measures import RESOURCES
from pipeline.prepare.versions import known_on
from tests.support.analysed import LAST_DAY, assessed, replayed, simulated_wave


def faulty(frame):
    """Backlogs, recounts, zeros, blanks, jumps and whole days without a row."""
    random = np.random.default_rng(1)
    frame = frame.copy()
    for column, times in [
        ("cases", 8),
        ("cases", -0.3),
        ("cases", 0),
        ("cases", np.nan),
        ("ward", 3),
        ("icu", np.nan),
    ]:
        frame.loc[random.random(len(frame)) < 0.03, column] *= times
    return frame[frame["date"].dt.day != 13]


def weekly(frame):
    totals = frame.groupby("region")[["cases", "admissions"]].transform(lambda days: days.rolling(7).sum())
    return frame.assign(**totals)[frame["date"].dt.day_of_week == 0]


def versioned(frame):
    """Each week is published three days on at 80% of its count, and complete a week later."""
    first = frame.assign(
        admissions=(0.8 * frame["admissions"]).round(), published=frame["date"] + pd.Timedelta(days=3)
    )
    return pd.concat([first, frame.assign(published=frame["date"] + pd.Timedelta(days=10))]).drop(
        columns="cases"
    )


@cache
def case(name):
    wave = simulated_wave(5)
    spread = {"correction": [{"date": LAST_DAY - dt.timedelta(days=70), "spread_days": 20}]}
    frame, options = {
        "faulty": (faulty(wave), {}),
        "configured": (wave, {"incomplete_days": 3, **spread}),
        "weekly": (weekly(wave), {}),
        "versioned": (versioned(weekly(wave)), {}),
    }[name]
    return frame, options, replayed(frame, **options)


NAMES = ["faulty", "configured", "weekly", "versioned"]
DAYS = st.integers(0, 125).map(lambda back: LAST_DAY - dt.timedelta(days=back))


@pytest.mark.parametrize("name", NAMES)
def test_the_cases_hold_both_warnings_and_calm(name):
    daily = case(name)[2].daily
    assert all(0 < daily[kind].mean() < 1 for kind in ("wave", "ward", "icu"))


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=4)
@given(day=DAYS)
def test_cutting_the_input_changes_nothing_before_the_cut(name, day):
    frame, options, whole = case(name)
    cut = replayed(frame[known_on(frame) <= pd.Timestamp(day)], **options)
    daily = whole.daily[whole.daily["date"] <= cut.daily["date"].max()]
    pd.testing.assert_frame_equal(cut.daily, daily.reset_index(drop=True), rtol=1e-9)
    keys = ["region", "origin", "target", "horizon", "quantile"]
    both = cut.forecasts.merge(whole.forecasts, on=keys, how="left")
    np.testing.assert_allclose(both["value_x"], both["value_y"], rtol=1e-9)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=8)
@given(day=DAYS)
def test_an_assessment_agrees_with_the_replay(name, day):
    frame, options, whole = case(name)
    daily = whole.daily[whole.daily["date"] == pd.Timestamp(day)].set_index("region")
    for result in assessed(frame, day, **options):
        row = daily.loc[result.region]
        assert row["wave"] == (result.wave.level is Level.WARNING)
        assert row["wave_probability"] == pytest.approx(result.wave.probability or np.nan, nan_ok=True)
        for resource in RESOURCES:
            beds = result.capacity[resource]
            assert row[resource] == (beds.level.rank >= Level.WARNING.rank)
            assert row[f"{resource}_probability"] == pytest.approx(
                beds.breach_probability or np.nan, nan_ok=True
            )


def test_a_mondays_forecast_is_the_same_in_both():
    frame, options, whole = case("faulty")
    monday = LAST_DAY - dt.timedelta(days=42)
    result = assessed(frame, monday, **options)[0]
    rows = whole.forecasts[
        (whole.forecasts["origin"] == pd.Timestamp(monday)) & (whole.forecasts["horizon"] == 14)
    ]
    rows = rows[rows["region"] == result.region].groupby("target")["value"]
    np.testing.assert_allclose(rows.get_group("ward"), result.capacity["ward"].forecast.values[14])
    np.testing.assert_allclose(rows.get_group("admissions"), result.admissions.values[1])
