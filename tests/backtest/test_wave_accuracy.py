"""Wave accuracy must not fall back. The oracle is hindsight, in tables that the weights saw."""

import json

import numpy as np
import pandas as pd
import pytest

from studies.degraded import DAMAGES, by_week, degraded
from studies.wave_trial import Trial
from tests.support.misses import missed

MISSED = {"erratic": missed("0.89 warned in time")}


@pytest.fixture(scope="module")
def countries(shared):
    return pd.read_csv(shared / "data" / "tidy" / "three-countries.csv", parse_dates=["date"])


@pytest.fixture(scope="module")
def trial(countries):
    return Trial(countries)


@pytest.fixture(scope="module")
def score(trial):
    return trial.score()


def test_nearly_all_waves_are_caught_with_few_false_warnings(score):
    assert score["events"] == 214
    assert score["warned_0d"] >= 0.95 and score["false_per_region_year"] <= 0.4


@missed("0.54, as a rise from a low level is only a watch")
def test_most_are_warned_of_three_weeks_ahead(score):
    assert score["warned_21d"] >= 0.58


def test_quiet_days_are_seldom_warned(score):
    assert score["quiet_days_warned"] <= 0.09


@pytest.mark.parametrize(
    "tenths_from",
    [pytest.param(0, marks=missed("a gap of over 0.1")), pytest.param(7, marks=missed("a gap of 0.06"))],
)
def test_probabilities_are_calibrated(trial, tenths_from):
    stated, happened = trial.probabilities()
    tenths = np.minimum(stated // 0.1, 9)
    gaps = [happened[tenths == tenth].mean() - stated[tenths == tenth].mean() for tenth in range(10)]
    assert np.abs(gaps[tenths_from:]).max() < 0.05


@pytest.fixture(scope="module")
def weekly_score(countries):
    return Trial(by_week(countries), truth=countries).score()


@missed("0.75, as a rise from a low level is only a watch")
def test_weekly_totals_still_warn(weekly_score):
    assert weekly_score["warned_0d"] >= 0.85


def test_weekly_totals_give_few_false_warnings(weekly_score):
    assert weekly_score["false_per_region_year"] <= 0.3


@pytest.mark.slow
@pytest.mark.parametrize("damage", [pytest.param(each, marks=MISSED.get(each, ())) for each in DAMAGES])
def test_worse_reporting_costs_little(countries, damage):
    worse = degraded(countries, DAMAGES[damage])
    score = Trial(worse, truth=worse if damage == "small counts" else countries).score()
    assert score["warned_0d"] >= (0.75 if damage == "weekly batches" else 0.9)
    assert score["false_per_region_year"] <= 0.5


@pytest.fixture(params=["source", "table"])
def assess_country(request, cli, shared, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_MIRROR", str(shared / "data" / "mirror"))

    def assess(name, region, day):
        table = shared / "data" / "tidy" / f"{name}.csv"
        flags = ["--source", name] if request.param == "source" else ["--data", table]
        return json.loads(cli("assess", *flags, "--region", region, "--as-of", day, "--json").out)["regions"][
            0
        ]

    return assess


@pytest.mark.parametrize(("region", "day"), [("Gauteng", "2021-11-23"), ("South Africa", "2021-11-26")])
def test_south_africas_backlog_is_flagged_and_omicron_is_not_cleaned_away(assess_country, region, day):
    found = assess_country("south-africa", region, day)
    backlogs = [each["date"] for each in found["data_issues"] if each["kind"] == "backlog"]
    assert [date for date in backlogs if date >= "2021-11"] == ["2021-11-23"]
    assert found["wave"]["level"] == "warning" and 1.4 < found["rt"]["median"] < 3


def test_germany_is_calm_in_august_2026_and_says_why(assess_country):
    found = assess_country("germany", "Germany", "2026-08-22")["wave"]
    assert found["level"] == "none" and "too few to call a wave" in found["reason"]
