"""The whole hospital. The oracle is a simulated one whose weekday, Christmas and displacement are known."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from backtest.fullness import outcomes, score_fullness
from models.levels import Level
from pipeline.errors import InputError
from tests.support.analysed import LAST_DAY, assessed, replayed, table

WEEKDAY = np.array([4, 8, 7, 4, -4, -12, -7])


def hospital(days=400, seed=0, last_day=LAST_DAY, region="North", added=0.0, **more):
    """Simulated: 600 beds, about 550 patients, a level that wanders and reverts, and a dip at Christmas."""
    random, dates, level = np.random.default_rng(seed), pd.date_range(end=last_day, periods=days), [0.0]
    for step in random.normal(0, 6, days - 1):
        level.append(0.85 * level[-1] + step)
    christmas = -70 * np.exp(-0.5 * ((dates.day_of_year.to_numpy() - 359) / 2) ** 2)
    occupied = np.round(550 + np.array(level) + WEEKDAY[dates.day_of_week] + christmas + added)
    return table(region, last_day=last_day, beds_occupied=occupied, beds_open=600, **more)


def beds(frame, as_of=LAST_DAY, **watch):
    return assessed(frame, as_of, **watch)[0].occupancy["beds"]


@pytest.mark.parametrize("days", [21, 400])
def test_the_forecast_stays_where_the_hospital_has_been_and_knows_the_weekend(days):
    forecast = beds(hospital(days)).forecast
    assert forecast.horizons_days == tuple(range(1, 15))
    assert forecast.quantile(0.025).min() > 470 and forecast.quantile(0.975).max() < 620
    assert forecast.dates[forecast.quantile(0.5)[7:].argmin() + 7].strftime("%a") == "Sat"


def test_christmas_empties_beds_with_no_history_of_it_but_not_where_it_is_not_kept():
    day = dt.date(2023, 12, 17)
    frame = hospital(30, last_day=day)
    here, there = (beds(frame, day, **watch).forecast.quantile(0.5) for watch in ({}, {"country": "IL"}))
    assert here[7] < 510 < 530 < there[7]


def test_a_public_holiday_is_like_a_saturday():
    day = dt.date(2024, 7, 1)
    frame = hospital(last_day=day)
    plain, american = (beds(frame, day, **watch).forecast.quantile(0.5) for watch in ({}, {"country": "US"}))
    assert np.flatnonzero(american < plain - 8).tolist() == [2]  # 4 July


def test_an_unknown_country_is_refused_with_an_example():
    with pytest.raises((InputError, ValueError), match="GB-ENG"):
        beds(hospital(30), country="Atlantis")


def test_intervals_and_chances_hold_and_warnings_are_rare():
    replay = replayed(pd.concat(hospital(500, seed, region=str(seed)) for seed in range(6)))
    rows = replay.forecasts[replay.forecasts.target == "beds_occupied"]
    wide = rows.pivot(index=["region", "origin", "horizon"], columns="quantile", values="value").reset_index()
    wide = wide.assign(date=wide.origin + pd.to_timedelta(wide.horizon, unit="D")).merge(replay.truth)
    assert 0.92 <= wide.beds_occupied.between(wide[0.025], wide[0.975]).mean() <= 0.995
    warnings, _, chances = score_fullness(outcomes(replay, "beds"))
    assert warnings["days_warned"] <= 0.2 and chances["mean_gap"] <= 0.06


def test_a_limit_and_a_planned_closure_set_the_extra_beds():
    closure = [{"start": LAST_DAY + dt.timedelta(days=5), "beds_open": 560}]
    plain, closed = (
        beds(hospital(), occupancy={"limit_percent": 99}, capacity=each) for each in ([], closure)
    )
    assert (plain.level, max(plain.extra_beds), plain.limit_is_usual) == (Level.NONE, 0, False)
    assert closed.open_ahead == (600,) * 4 + (560,) * 10 and closed.level is not Level.NONE
    needed = np.ceil(closed.forecast.quantile(0.9).round() / 0.99 - np.array(closed.open_ahead))
    assert closed.extra_beds == tuple(np.maximum(needed, 0))


@pytest.mark.parametrize("added_share", [0.0, 1.0])
def test_how_many_respiratory_patients_displace_others_is_learnt(added_share):
    ward = np.round(20 + 100 * np.sin(np.arange(700) / 14) ** 4)
    found = beds(hospital(700, added=added_share * (ward - 60), ward=ward))
    assert found.displaced_share == pytest.approx(1 - added_share, abs=0.2)


def test_last_winter_is_the_same_weekdays():
    frame = hospital()
    assert beds(frame).last_winter_percent == pytest.approx(frame.beds_occupied[-364:-350] / 6)


def test_weekly_rows_are_forecast_and_warned_of():
    frame = hospital(701, added=np.r_[np.zeros(673), np.linspace(0, 45, 28)])[::7]
    found = beds(frame)
    assert found.forecast.horizons_days == (7, 14) and found.level.rank >= Level.WARNING.rank


def test_a_count_that_has_stopped_is_no_all_clear():
    frame = hospital(ward=20.0 + np.arange(400) % 3)
    frame.loc[380:, "beds_occupied"] = np.nan
    assert beds(frame).level is Level.UNKNOWN


def test_the_backtest_of_a_sheet_adds_its_diseases_up(cli, tmp_path):
    ward = np.round(30 + 20 * np.sin(np.arange(150) / 20))
    frame = hospital(150, ward=ward).rename(columns={"ward": "influenza patients in beds"})
    frame.assign(**{"RSV patients in beds": ward[::-1]}).to_csv("sheet.csv", index=False)
    said = cli("backtest", "--data", "sheet.csv", "--out", "out").out
    (folder,) = tmp_path.glob("out/beds-*")
    summed = pd.read_csv(folder / "forecasts.csv").query("quantile == 0.5 and horizon == 7")
    assert summed.groupby("target").value.median()["ward"] == pytest.approx(
        np.median(ward + ward[::-1]), rel=0.2
    )
    assert said.count("General beds over their limit") == 1


def test_a_plan_gives_the_patients_their_own_beds_and_the_free_ones(cli, tmp_path):
    frame = hospital(70, ward=np.round(20 * 1.08 ** np.maximum(np.arange(70) - 55, 0)))
    frame.to_csv(tmp_path / "sheet.csv", index=False)
    out = cli(
        "plan", "outbreak", "--data", tmp_path / "sheet.csv", "--as-of", LAST_DAY, "--out", tmp_path
    ).out
    last, (daily,) = frame.iloc[-1], map(pd.read_csv, tmp_path.glob("*-daily.csv"))
    assert (daily["capacity"] == 600 - last["beds_occupied"] + last["ward"]).all()
    assert "the chance of running out" in " ".join(out.split())
