"""One bad report, through the whole analysis. Oracle: simulated series whose truth is known."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from models.levels import Level
from pipeline.wording.reasons import worded
from tests.support.analysed import LAST_DAY, assessed, table

SEEDS = 3


def simulated(seed, step_days, weekly_growth):
    """Poisson counts: steady for 12 weeks, then growing for four."""
    random = np.random.default_rng(seed)
    weeks = np.clip(np.arange(step_days, 113, step_days) / 7 - 12, 0, None)
    mean = random.choice([40, 150, 1000]) * weekly_growth**weeks
    return random.poisson(mean).astype(float)


def damaged(values, period):
    """Each way of spoiling one report. A removed row is blank here."""
    ways = {"removed": np.nan, "zero": 0, "repeated": values[period - 1], "negative": -values[period]}
    ways |= {
        "digit lost": values[period] / 10,
        "digit gained": values[period] * 10,
        "excluded": values[period],
    }
    return {way: np.where(np.arange(len(values)) == period, value, values) for way, value in ways.items()}


@pytest.mark.parametrize("column", ["admissions", "ward"])
@pytest.mark.parametrize(("step_days", "together"), [(1, False), (7, False), (7, True)])
def test_no_one_bad_report_turns_a_clear_rise_into_an_all_clear(step_days, column, together):
    """`together` puts the rises among more regions that are calm, so that no neighbour bears them out."""
    frames, corrections = [], []
    for seed in range(SEEDS):
        values = simulated(seed, step_days, weekly_growth=1.5)
        frames.append(table(f"{seed} intact", step_days, **{column: values}))
        for age in range(5) if step_days > 1 else (0, 1, 2, 6, 7, 13):
            for way, spoilt in damaged(values, len(values) - 1 - age).items():
                name = f"{seed} {way} {age}"
                frames.append(table(name, step_days, **{column: spoilt}).dropna())
                if way == "excluded":
                    date = LAST_DAY - dt.timedelta(days=age * step_days)
                    corrections.append({"region": name, "date": date, "column": column, "exclude": True})
    calm = [
        table(f"calm {n}", step_days, **{column: simulated(n, step_days, 1)}) for n in range(len(frames) + 2)
    ]
    results = assessed(pd.concat(frames + calm * together), correction=corrections, disease="influenza")
    levels = {each.region: each.wave.level for each in results if not each.region.startswith("calm")}
    assert all(levels[f"{seed} intact"] is Level.WARNING for seed in range(SEEDS))
    cleared = [name for name, level in levels.items() if level is Level.NONE]
    assert not cleared, ", ".join(cleared)


@pytest.mark.parametrize("column", ["admissions", "ward"])
@pytest.mark.parametrize("step_days", [1, 7])
def test_no_one_bad_report_opens_a_warning_on_a_steady_series(step_days, column):
    frames = []
    for seed in range(SEEDS):
        values = simulated(seed, step_days, weekly_growth=1)
        frames.append(table(f"{seed} intact 0", step_days, **{column: values}))
        for age in range(4):
            period = len(values) - 1 - age
            ways = damaged(values, period)
            if column == "admissions":
                ways["made up for"] = values.copy()
                ways["made up for"][period - 1 : period + 1] = np.nan, values[period - 1 : period + 1].sum()
            frames += [
                table(f"{seed} {way} {age}", step_days, **{column: each}) for way, each in ways.items()
            ]
    results = assessed(pd.concat(frames), disease="influenza")
    warned = [each.region for each in results if each.wave.level is Level.WARNING]
    assert not warned, ", ".join(warned)


def noisy(level, periods, seed=0):
    return np.random.default_rng(seed).poisson(level, periods).astype(float)


def issue(result, kind):
    (found,) = (each for each in result.data_issues if each.kind == kind)
    return found


@pytest.mark.parametrize("newest", [[55], [np.nan, 30], [0], [0, 0]])
def test_a_newest_week_in_doubt_is_no_all_clear(newest):
    (result,) = assessed(table(step_days=7, admissions=[*[14, 12, 15] * 7, *newest]))
    assert result.wave.level in (Level.UNKNOWN, Level.WATCH)


def test_a_newest_week_that_the_config_calls_incomplete_leaves_the_all_clear():
    (result,) = assessed(table(step_days=7, admissions=[*[150] * 20, 20]), incomplete_days=7)
    assert result.wave.level is Level.NONE


def test_odd_zeros_do_not_make_old_data_fresh():
    (result,) = assessed(table(step_days=7, admissions=[*noisy(150, 20), 0, 0, 0]))
    assert (result.stale, result.wave.level) == (True, Level.UNKNOWN)
    assert result.data_through == LAST_DAY - dt.timedelta(days=21)


@pytest.mark.parametrize("beside", [{}, {"cases": noisy(200, 70)}], ids=["alone", "beside fresh cases"])
def test_a_census_that_is_carried_forward_is_no_all_clear(beside):
    ward = noisy(140, 48)
    (result,) = assessed(table(ward=[*ward, *[ward[-1]] * 22], ward_capacity=900, **beside))
    assert result.capacity["ward"].level is (Level.WATCH if beside else Level.UNKNOWN)
    assert result.capacity["ward"].occupied is None
    assert f"unchanged from {LAST_DAY - dt.timedelta(days=22)} to {LAST_DAY}" in worded(
        issue(result, "repeated")
    )


def test_a_weekly_census_written_on_every_day_is_as_fresh_as_weekly_data():
    (result,) = assessed(table(ward=np.repeat(noisy(300, 16), 7), ward_capacity=2000))
    assert (result.stale, result.capacity["ward"].level) == (False, Level.NONE)


@pytest.mark.parametrize(
    ("percent", "truth", "warned", "words"),
    [
        ([95, 75, 57, 44, 33], [200, 260, 340, 440, 570], True, "33% of sites reported, down from 95%"),
        ([33, 44, 57, 75, 95], [200] * 5, False, "95% of sites reported, up from 33%"),
    ],
)
def test_the_share_of_sites_reporting_is_allowed_for_and_stated(percent, truth, warned, words):
    percent, truth = (np.r_[[each[0]] * 20, each] for each in (percent, truth))
    (result,) = assessed(
        table(step_days=7, admissions=np.round(truth * percent / 100), reporting_percent=percent)
    )
    assert result.wave.level is (Level.WARNING if warned else Level.NONE)
    assert words in worded(issue(result, "coverage"))
