"""Bed forecasts and breach warnings on real data must not fall back. The oracle is the independent scorer."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.analysed import replayed
from tests.support.misses import missed


def scored(shared, folder, name, without=()):
    path = shared / "data" / "tidy" / f"{name}.csv"
    replay = replayed(pd.read_csv(path, parse_dates=["date"]).drop(columns=list(without)))
    replay.daily[["region", "date", "ward", "icu"]].to_csv(folder / "warnings.csv", index=False)
    forecasts = replay.forecasts[replay.forecasts["quantile"].isin([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])]
    forecasts.to_csv(folder / "forecasts.csv", index=False)
    command = [sys.executable, shared / "yardstick" / "score.py", path, folder]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


@pytest.fixture(scope="module")
def italy(shared, tmp_path_factory):
    return scored(shared, tmp_path_factory.mktemp("italy"), "italy")


@pytest.mark.slow
@pytest.mark.parametrize("resource", [pytest.param("ward", marks=missed("0.63")), "icu"])
def test_italy_has_few_false_warnings(italy, resource):
    assert italy[f"{resource}_capacity"]["false_per_region_year"] <= 0.5


@pytest.mark.slow
def test_italy_meets_its_targets(italy):
    for resource, at_14, at_28 in (("ward", 0.60, 0.70), ("icu", 0.69, 0.76)):
        forecast, breaches = italy[f"{resource}_forecast"], italy[f"{resource}_capacity"]
        assert forecast["14d"]["relative_wis"] <= at_14
        assert forecast["28d"]["relative_wis"] <= at_28
        assert all(0.92 <= each["cover_95"] <= 0.98 for each in forecast.values())
        assert breaches["median_lead"] >= 21
        assert breaches["quiet_days_warned"] <= 0.06


@pytest.mark.slow
@pytest.mark.parametrize("resource", [pytest.param("ward", marks=missed("0.42")), "icu"])
def test_italys_middle_intervals_hold_half(italy, resource):
    assert all(0.43 <= each["cover_50"] <= 0.60 for each in italy[f"{resource}_forecast"].values())


@pytest.mark.slow
@pytest.mark.parametrize("resource", [pytest.param("ward", marks=missed("0.88")), "icu"])
def test_italys_breaches_are_warned_of_two_weeks_ahead(italy, resource):
    assert italy[f"{resource}_capacity"]["warned_14d"] >= 0.90


@pytest.mark.slow
@pytest.mark.parametrize(("name", "without"), [("italy", ["cases"]), ("south-africa", []), ("germany", [])])
def test_poorer_data_that_the_weights_saw_still_beats_the_flat_forecast(shared, tmp_path, name, without):
    scores = scored(shared, tmp_path, name, without)
    horizons = [each for key, found in scores.items() if key.endswith("_forecast") for each in found.values()]
    assert len(horizons) == 8
    assert all(each["relative_wis"] <= 0.8 and each["cover_95"] >= 0.84 for each in horizons)
