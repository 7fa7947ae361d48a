"""Oracle: the format in the FluSight hub's README, and the Census Bureau's FIPS codes."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from models.quantiles import QUANTILE_LEVELS
from pipeline.sources.us_states import fips_codes
from reports.exports.hubverse import write_hubverse
from tests.support.results import assessment, calm, failed, forecast

SATURDAY = dt.date(2024, 11, 16)
HUB_COLUMNS = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"


def weekly_flu(name, **changes):
    admissions = forecast(100, 0.02, SATURDAY, step_days=7)
    return replace(
        calm(name), disease="Influenza", step_days=7, capacity={}, admissions=admissions, **changes
    )


def exported(folder, *regions):
    return pd.read_csv(write_hubverse(assessment(*regions), folder), dtype={"location": str})


def test_weekly_influenza_is_as_flusight_takes_it(tmp_path):
    table = exported(tmp_path, weekly_flu("Alabama"), weekly_flu("US"))

    assert ",".join(table) == HUB_COLUMNS
    assert set(table.location) == {"01", "US"}
    assert set(zip(table.reference_date, table.target, table.output_type, strict=True)) == {
        ("2024-11-23", "wk inc flu hosp", "quantile")
    }
    assert dict(zip(table.horizon, table.target_end_date, strict=True)) == {
        0: "2024-11-23",
        1: "2024-11-30",
        2: "2024-12-07",
        3: "2024-12-14",
    }
    for _, rows in table.groupby(["location", "horizon"]):
        assert tuple(rows.output_type_id) == QUANTILE_LEVELS
        assert rows.value.is_monotonic_increasing
    assert table.query("horizon == 0 and output_type_id == 0.5").value.tolist() == [115.03] * 2  # 100 e^0.14


def test_daily_beds_count_their_horizon_in_days_and_uncounted_beds_are_left_out(tmp_path):
    table = exported(tmp_path, calm("=Molise"), failed())
    assert set(table.target) == {"day prev covid ward", "day prev covid icu"}
    assert set(table.location) == {"'=Molise"}
    days = pd.to_datetime(table.target_end_date) - pd.to_datetime(table.reference_date)
    assert (days.dt.days == table.horizon).all()


def test_emergency_visits_are_a_proportion(tmp_path):
    visits = replace(weekly_flu("US"), signal="ed_percent", forecast=forecast(4, 0, SATURDAY, step_days=7))
    table = exported(tmp_path, visits).query(
        "target == 'wk inc flu prop ed visits' and output_type_id == 0.5"
    )
    assert table.value.tolist() == [0.04] * 4


def test_two_watches_of_one_place_stay_apart(tmp_path):
    table = exported(tmp_path, weekly_flu("North", watch="a"), weekly_flu("North", watch="b"))
    assert set(table.location) == {"North (a)", "North (b)"}


def test_no_forecast_leaves_only_the_header(tmp_path):
    table = exported(tmp_path, failed())
    assert (",".join(table), len(table)) == (HUB_COLUMNS, 0)


@pytest.mark.parametrize("countries", [["Georgia"], ["Georgia", "Puerto Rico", "Armenia", "Cuba", "Peru"]])
def test_countries_keep_their_names(countries):
    assert fips_codes(countries) == {}
