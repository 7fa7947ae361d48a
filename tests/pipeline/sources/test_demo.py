"""The simulation and the demo. Oracles: closed forms, and the story that the demo is built on."""

import datetime as dt

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from indicators.rt import GenerationInterval
from pipeline.analysis.assessment import assess
from pipeline.config.load import Selection, load_settings
from pipeline.diseases import load_disease
from pipeline.sources.demo_hospital import DISPLACED_SHARE
from pipeline.sources.loading import load
from pipeline.sources.simulation import WEEKDAY_EFFECT, reported, simulate
from pipeline.sources.watches import load_watches

COVID = load_disease("covid-19")
MONDAY = dt.date(2026, 12, 21)


def test_a_steady_outbreak_fills_beds_by_littles_law():
    truth = simulate(np.ones((8, 120)), [20_000] * 8, COVID, seed=0)
    admissions = truth.infections.mean() * COVID.reported_share * COVID.admitted_share

    assert truth.ward[:, 60:].mean() == pytest.approx(admissions * COVID.ward_days, rel=0.03)
    assert (truth.ventilator <= truth.icu).all()


def test_growth_solves_the_euler_lotka_equation():
    infections = simulate(np.full(70, 1.3), [20_000], COVID, seed=0).infections[0]
    growth_per_day = np.log(infections[69] / infections[29]) / 40
    weights = GenerationInterval(COVID.generation_mean_days, COVID.generation_sd_days).weights()

    assert 1 / (weights @ np.exp(-growth_per_day * np.arange(len(weights)))) == pytest.approx(1.3, rel=0.01)


def test_reports_follow_the_weekday_effect():
    frame = reported(simulate(np.ones((8, 140)), [5_000] * 8, COVID, seed=0), MONDAY, 1e6, seed=0)
    by_weekday = frame.groupby(frame["date"].dt.day_of_week)["cases"].mean() / frame["cases"].mean()

    np.testing.assert_allclose(by_weekday, WEEKDAY_EFFECT, rtol=0.02)


def test_the_demo_repeats_ends_on_its_day_and_says_that_it_is_simulated(loaded):
    first, second = loaded("demo", MONDAY), loaded("demo", MONDAY)

    assert_frame_equal(first.frame, second.frame)
    assert first.frame["date"].max().date() == MONDAY
    assert first.provenance.simulated
    assert (first.frame["ventilator_capacity"] <= first.frame["icu_capacity"]).all()


@pytest.mark.parametrize("weekday", range(7))
def test_the_demo_tells_its_story_on_every_weekday(weekday):
    today = MONDAY + dt.timedelta(weekday)
    settings = load_settings(Selection(source="demo"))
    (watch,) = settings.watch
    results = {
        each.region: each for each in assess({watch.name: load(watch, None, today)}, settings, today).regions
    }
    starting, icu = results["Risingdale"], results["Surgeport"].capacity["icu"]

    assert (results["Calmwater"].level, results["Ebbing Vale"].level) == ("none", "none")
    assert starting.wave.level == "warning"
    assert (today - starting.wave.since).days <= 28
    assert {beds.level for beds in starting.capacity.values()} == {"none"}
    assert (results["Surgeport"].wave.level, icu.level) == ("warning", "warning")
    assert abs((icu.breach_date - today).days - 10) <= 7  # the simulation fills it on day 10
    assert results["Surgeport"].capacity["ward"].act_by.date >= today


def test_the_hospital_is_three_watches_on_the_same_beds_and_says_that_it_is_simulated():
    watches = load_watches(Selection(source="demo-hospital")).watch
    datasets = {watch.disease: load(watch, MONDAY, MONDAY) for watch in watches}
    frames = [dataset.frame for dataset in datasets.values()]
    beds = frames[0][["beds_occupied", "beds_open", "icu_beds_occupied", "icu_beds_open"]]

    assert set(datasets) == {"influenza", "covid-19", "rsv"} and len({watch.beds for watch in watches}) == 1
    assert all(dataset.provenance.simulated for dataset in datasets.values())
    assert all(frame[beds.columns].equals(beds) for frame in frames)
    added, _ = np.polyfit(sum(frame["ward"] for frame in frames), beds["beds_occupied"], 1)
    assert added == pytest.approx(1 - DISPLACED_SHARE, abs=0.15)
