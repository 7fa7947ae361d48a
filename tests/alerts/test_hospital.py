"""What a bed manager is told. The oracle is a four-day forecast worked on paper."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pytest

from models.levels import Level
from models.quantiles import QUANTILE_LEVELS
from pipeline.results import DateRange, Forecast, Occupancy, Peak, Range
from pipeline.wording import hospital as wording
from tests.support.results import AS_OF, hospital

RESULTS = hospital()
MEDIANS = np.array([90.0, 94, 96, 100])
BEDS = Occupancy(
    Level.WARNING,
    open=100.0,
    occupied=88.0,
    limit_percent=95.0,
    limit_is_usual=False,
    forecast=Forecast(AS_OF, (1, 2, 3, 4), np.repeat(MEDIANS[:, None], len(QUANTILE_LEVELS), axis=1)),
    open_ahead=(100.0,) * 4,
    p_over_limit=(0.05, 0.3, 0.6, 0.8),
    extra_beds=(0, 3, 6, 11),
    last_winter_percent=(90.0, 92.0, None, None),
)


def whole(**changes):
    return replace(RESULTS[-1], occupancy={"beds": replace(BEDS, **changes)})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "80% chance of being at the limit of 95% then"),
        ({"p_over_limit": (0, 0.3, 0.2, 0)}, "30% chance of being at the limit of 95% on 22 Oct"),
        (
            {"p_over_limit": (0, 0, 0, 0.1), "level": Level.NONE, "limit_is_usual": True},
            "unlikely to be unusually full (95%) by 24 Oct",
        ),
        ({"limit_percent": 100.0}, "80% chance of being full then"),
    ],
)
def test_how_full(changes, said):
    now, coming, odds = wording.status(whole(**changes)).split("; ")
    assert (now, odds) == ("12 general beds free (88 of 100 in use)", said)
    assert re.fullmatch(r"expect \d+ free on 21 Oct, and \w+ \w+ on the worst day, 24 Oct", coming)


def test_old_data_says_why_it_is_not_judged():
    said = wording.status(whole(level=Level.UNKNOWN, reason="The data is old."))
    assert said == "general beds not judged: the data is old; 88 of 100 in use (88%)"


def test_extra_beds_are_dated_and_count_planned_changes():
    assert wording.extra_beds_sentence(whole(open_ahead=(100, 100, 104, 104)), "beds") == (
        "Have 3 extra general beds ready on 22 Oct, and 11 by 24 Oct, to be 90% sure of staying under 95% "
        "full; this counts the planned 104 open from 23 Oct."
    )
    assert not any("extra general" in line for line in wording.advice(whole(level=Level.NONE)))


def test_last_winter_is_compared_on_the_days_that_it_has():
    said = "General beds should average 92% full, against 91% on the same days last year."
    assert wording.last_winter_sentence(whole(), "beds") == said


def test_each_day_and_each_disease_has_a_row():
    diseases, days = wording.tables(whole(), RESULTS)
    assert days.rows[-1] == ("Sat 24 Oct", "100 (100%)", "80%", "11")
    now = diseases.columns.index("Now")
    patients = {row[0]: row[now] for row in diseases.rows}
    assert patients == {"Influenza": "42", "COVID-19": "14", "RSV": "12", "Together": "68"}


def test_an_icu_of_unknown_size_does_not_hold_the_alert_open():
    result = replace(
        whole(), occupancy={"beds": replace(BEDS, level=Level.NONE), "icu": Occupancy(occupied=9.0)}
    )
    assert wording.level(result) is Level.NONE
    assert wording.status(result).startswith("12 general beds free")


@pytest.mark.parametrize(
    ("highest", "said"),
    [
        (200, "should peak at about 130 beds (74 to 200) around 3 Nov (27 Oct to 24 Nov)."),
        (560, "will peak: anywhere from 27 Oct to 24 Nov."),
    ],
)
def test_a_peak_of_almost_any_height_is_too_early_to_tell(highest, said):
    dates = DateRange(*(AS_OF + dt.timedelta(days) for days in (14, 7, 35)))
    text = wording.peak_sentence(replace(whole(), peak=Peak(0.1, dates, Range(130, 74, highest))))
    assert text.endswith(said) and text.startswith("It is too early to tell") == (highest == 560)


def test_a_peak_that_is_likeliest_behind_is_not_told_as_one_to_come():
    dates = DateRange(*(AS_OF + dt.timedelta(days) for days in (-14, -14, 35)))
    text = wording.peak_sentence(replace(whole(), peak=Peak(0.55, dates, Range(81, 81, 180))))
    assert text.endswith("may have peaked at about 81 beds around 6 Oct, but could reach 180.")
