"""The whole hospital. The oracle is a simulated one whose weekday, Christmas and displacement are known."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest

from backtest.fullness import outcomes, score_fullness
from models.levels import Level
from pipeline.analysis.assessment import assess
from pipeline.errors import InputError
from pipeline.wording.hospital import status
from tests.support.analysed import LAST_DAY, assessed, inputs, replayed, table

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
    needed = np.floor(closed.forecast.quantile(0.9).round() / 0.99) + 1 - np.array(closed.open_ahead)
    assert closed.extra_beds == tuple(np.maximum(needed, 0))


def on(days):
    return LAST_DAY + dt.timedelta(days=days)


def test_ten_planned_beds_lower_the_extra_beds_by_ten_and_the_need_by_none():
    frame = hospital(added=np.r_[np.zeros(386), np.linspace(0, 60, 14)])
    plain, planned = beds(frame), beds(frame, capacity=[{"start": on(1), "beds_open": 610}])
    assert plain.beds_needed == planned.beds_needed and max(plain.extra_beds) > 20
    assert planned.extra_beds == tuple(np.maximum(np.array(plain.extra_beds) - 10, 0))
    assert np.less(planned.p_over_limit, plain.p_over_limit).all()


@pytest.mark.parametrize("limit", [80, 90, 92, 95, 100])
def test_the_chance_and_the_extra_beds_agree_with_the_forecast(limit):
    found = beds(hospital(), occupancy={"limit_percent": limit})
    chances = np.array(found.p_over_limit)
    assert ((found.forecast.quantile(0.5).round() >= 6 * limit) == (chances >= 0.5)).all()
    assert ((np.array(found.extra_beds) > 0) == (chances >= 0.1)).all()


@pytest.mark.parametrize(
    ("plan", "now", "ahead"),
    [
        ({"start": on(3), "end": on(4)}, 600, (600, 600, 620, 620, 600)),
        ({"start": on(0)}, 600, (620,) * 5),
        ({"start": on(-3)}, 600, (600,) * 5),  # the sheet has since said that they did not open
        ({}, 620, (620,) * 5),
    ],
)
def test_a_planned_change_ends_and_gives_way_to_the_sheet(plan, now, ahead):
    found = beds(hospital(60), capacity=[{**plan, "beds_open": 620}])
    assert (found.open, found.open_ahead[:5]) == (now, ahead)


def test_beds_that_did_open_for_a_while_close_again():
    frame = hospital(60)
    frame.loc[57:, "beds_open"] = 615
    found = beds(frame, capacity=[{"start": on(-2), "end": on(2), "beds_open": 620}])
    assert (found.open, found.open_ahead[:4]) == (615, (615, 615, 600, 600))


def test_a_small_unit_that_is_often_full_is_a_watch_and_seldom_a_warning():
    full = np.minimum(np.random.default_rng(0).poisson(8, 400), 8)
    frame = table(icu_beds_occupied=full, icu_beds_open=8)
    assert replayed(frame).daily["icu_occupancy"][100:].mean() < 0.03
    (result,) = assessed(frame[: np.flatnonzero(full == 8)[-1] + 1])
    assert (result.level, result.occupancy["icu"].free) == (Level.WATCH, 0)
    assert re.match(r"ICU beds full \(8 of 8 in use\), as on [56] in 10 days here", status(result))


@pytest.mark.parametrize("days", [2, 60])
@pytest.mark.parametrize("limit", [{}, {"limit_percent": 110}])
def test_no_bed_free_is_never_calm(days, limit):
    frame = table(paediatric_beds_occupied=np.r_[24 + np.arange(days - 1) % 4, 30], paediatric_beds_open=30)
    (result,) = assessed(frame, occupancy=limit)
    assert result.occupancy["paediatric"].level.rank >= Level.WATCH.rank
    assert status(result).startswith("children's beds full (30 of 30 in use), which is unusual here")


def test_a_large_hospitals_zeros_are_doubted_where_the_others_have_many():
    wards = {"A": 40.0 + np.arange(60) % 5, "B": 50.0 + np.arange(60) % 4, "C": np.zeros(60)}
    *others, doubted = assessed(pd.concat(hospital(60, region=name, ward=x) for name, x in wards.items()))
    assert "implausible_zero" in {issue.kind for issue in doubted.data_issues}
    assert doubted.capacity["ward"].forecast is None and doubted.wave.level is Level.UNKNOWN
    assert all(each.capacity["ward"].forecast for each in others)


def test_rows_filled_in_advance_with_noughts_are_not_yet_rows():
    frame = hospital(60, ward=30.0 + np.arange(60) % 4)
    frame.loc[58:, ["beds_occupied", "ward"]] = 0
    (result,) = assessed(frame)
    assert result.data_through == on(-2) and result.history["beds_occupied"].min() > 400


def test_a_groups_beds_are_the_sum_of_its_hospitals():
    frame = pd.concat(hospital(90, seed, region=name) for seed, name in enumerate("ABC"))
    datasets, settings = inputs(frame, capacity=[{"region": "A", "start": on(2), "beds_open": 630}])
    found = assess(datasets, settings, LAST_DAY)
    total, parts = found.totals[0].occupancy["beds"], [each.occupancy["beds"] for each in found.regions]
    assert total.open_ahead[:3] == (1800, 1830, 1830) and total.free == sum(each.free for each in parts)
    assert total.forecast.quantile(0.5) == pytest.approx(sum(each.forecast.quantile(0.5) for each in parts))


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
    assert "the chance of running out" in " ".join(out.split()) and "eaths" not in out
