"""A region's sentence and figures. The oracles are sentences written on paper, and tests/support/story.py."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.levels import Level, Phase
from pipeline.dataset import DataIssue
from pipeline.reason import Reason
from pipeline.results import (
    DateRange,
    Driver,
    Forecast,
    IntensityLevel,
    Latest,
    Peak,
    Range,
    Rt,
    Trend,
    Wave,
    WeeklyHistory,
)
from pipeline.wording import story, units
from tests.support.results import AS_OF, forecast, seasonal
from tests.support.story import contradictions

STATE = seasonal()
GROWTH = dict(zip(Trend, (0.1, 0.03, 0.0, -0.03, -0.1, None), strict=True))


def region(height="low", trend="steady", wave="none", ahead=0.0, driver="growth", **changes):
    """100 admissions this week, and a forecast that grows by `ahead` a day."""
    growth, coming = GROWTH[Trend(trend)], forecast(100, ahead, step_days=7)
    fields = {
        "intensity": replace(STATE.intensity, level=IntensityLevel(height)),
        "trend": Trend(trend),
        "rt": Rt() if growth is None else Rt(growth_per_day=Range(growth, growth - 0.05, growth + 0.05)),
        "wave": Wave(Level(wave), 0.5, drivers=(Driver(driver, "a rise", 1.0),)),
        "latest": Latest(AS_OF, 100.0, 100.0),
        "forecast": Forecast(AS_OF, coming.horizons_days[1:], coming.values[1:]),
        "weekly_history": WeeklyHistory(AS_OF, np.array([80.0, 100.0])),
        "peak": Peak(),
        "phase": Phase.UNKNOWN,
        "history": None,
    }
    return replace(STATE, **fields | changes)


def peak(passed, days, highest=500):
    return Peak(
        passed, DateRange(*(AS_OF + dt.timedelta(days + n) for n in (0, -7, 7))), Range(300, 200, highest)
    )


@pytest.mark.parametrize(
    ("result", "said"),
    [
        (STATE, "very high, near the top of its wave and levelling off; probably past the peak"),
        (region(trend="declining"), "no sign of a wave: low and falling"),
        (region(trend="growing", ahead=0.05), "low but rising, doubling in about 7 days; no wave warning"),
        (region(ahead=0.05), "low, with no clear trend; expected to rise; no wave warning"),
        (region("unknown", "likely_declining"), "weekly admissions probably falling; no wave warning"),
        (region("high", "declining", "watch", phase=Phase.DECLINING), "falling, but still high"),
        (region("baseline", "steady", "watch", phase=Phase.PEAK), "near the top of a small wave"),
        (
            region(
                "high", "declining", "watch", phase=Phase.RISING, peak=Peak(reason=Reason("peak_in_holidays"))
            ),
            "high but falling; holiday figures cannot show whether it has peaked",
        ),
        (
            region("high", "growing", "warning", -0.06),
            "high and rising; expected to turn down within 2 weeks; wave warning",
        ),
        (
            region("moderate", "likely_growing", "warning", 0.03, peak=peak(0.1, 21)),
            "moderate and probably rising; peak expected around 10 Nov; wave warning",
        ),
        (
            region("moderate", "likely_growing", "warning", 0.03, peak=peak(0.1, 21, highest=2000)),
            "moderate and probably rising; too early to tell when it will peak; wave warning",
        ),
        (
            replace(region("high", "likely_growing"), wave=Wave(Level.WARNING, 0.38)),
            "high and probably rising; wave warning, held until the rise has clearly ended",
        ),
        (
            region(ahead=0.05, latest=Latest(AS_OF, 1.0, 1.0), forecast=forecast(1, 0.05, step_days=7)),
            "no sign of a wave: low, with no clear trend",
        ),
        (
            region(trend="declining", wave="warning"),
            "low and falling; wave warning, held until the fall is clear",
        ),
        (
            replace(region(), wave=Wave(Level.WATCH, 0.5, evidence="borrowed")),
            "low, with no clear trend; early signs of a wave, mainly from its neighbours' rise",
        ),
        (region(trend="declining", wave="unknown"), "wave not judged"),
        (region("very_high", "growing", "unknown"), "very high and rising; wave not judged"),
    ],
)
def test_height_direction_and_outlook_are_one_sentence(result, said):
    assert story.status(result) == said


@pytest.mark.parametrize(
    "doubt",
    [
        {"stale": True},
        {"latest": Latest(AS_OF, 900.0, 100.0, held_back=True)},
        {"data_issues": (DataIssue("doubt", "It may be a rate.", column="admissions"),)},
    ],
)
def test_doubt_is_never_no_sign_of_a_wave(doubt):
    assert "no sign" in story.status(region()) and "no sign" not in story.status(region(**doubt))


@settings(max_examples=400)
@given(
    st.sampled_from(IntensityLevel),
    st.sampled_from(Trend),
    st.sampled_from(["none", "unknown", "watch", "warning"]),
    st.floats(-0.1, 0.1),
    st.sampled_from(["growth", "neighbours", "leading"]),
    st.builds(peak, st.floats(0, 1), st.integers(-28, 56), st.integers(300, 3000)),
    st.sampled_from(Phase),
)
def test_no_combination_of_figures_gets_words_that_contradict_it(
    height, trend, wave, ahead, driver, top, phase
):
    assert contradictions(region(height, trend, wave, ahead, driver, peak=top, phase=phase)) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "100 admissions in the week ending 20 Oct, up from 80 the week before."),
        (
            {"latest": Latest(AS_OF, 70.0, 100.0, Range(100, 90, 120), year_ago=12.0)},
            "70 admissions in the week ending 20 Oct (about 100 once late reports are in), against 80 the "
            "week before; 12 a year ago.",
        ),
        (
            {"trend": "declining"},
            "100 admissions in the week ending 20 Oct, up from 80 the week before, which runs against the "
            "trend.",
        ),
        (
            {
                "data_issues": (
                    DataIssue("revision", "", "Ohio", AS_OF - dt.timedelta(7), "admissions", 76, 80),
                )
            },
            "100 admissions in the week ending 20 Oct, up from 76 the week before.",
        ),
        (
            {"step_days": 1, "signal": "cases", "latest": Latest(AS_OF, 3.0, 100.0)},
            "100 cases a day in the week to 20 Oct, up from 80 the week before.",
        ),
        (
            {"signal": "ed_percent", "latest": Latest(AS_OF, 0.42, 0.42), "weekly_history": None},
            "0.42% of emergency visits in the week ending 20 Oct.",
        ),
    ],
)
def test_the_newest_figure_is_told_in_its_own_unit_beside_the_last(changes, said):
    assert units.latest_sentence(region(**changes)) == said


def test_a_table_does_not_show_late_reports_as_a_fall():
    assert units.compared(region()) == ("100", "80")
    assert units.compared(region(latest=Latest(AS_OF, 70.0, 100.0, Range(100, 90, 120)))) == ("~100", "~80")


def test_a_forecast_far_below_the_present_pace_says_why():
    assert units.forecast_sentence(region(trend="growing", ahead=0.03)).endswith(", as growth slows.")
    assert "slows" not in units.forecast_sentence(region(trend="growing", ahead=0.09))


def test_intensity_says_what_it_is_measured_against():
    said = "Very high starts at 2,800, by the Moving Epidemic Method on 2 earlier seasons."
    assert story.intensity_sentence(STATE) == said


def test_a_likely_rise_is_never_no_sign_of_a_wave():
    assert "no sign" not in story.status(replace(region(), wave=Wave(Level.NONE, 0.9)))
