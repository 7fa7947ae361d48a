"""SEIR-D against the printed tables of Van Yperen et al. (2020, 2022), within their rounding."""

import math

import numpy as np
import pandas as pd
import pytest

from models.compartmental.outbreak import Change, Policy, simulate
from models.compartmental.seird import PRESETS
from models.compartmental.trigger import find_trigger
from tests.support.planning import preset_outbreak, preset_policy


def run_of(name, r0, release_at=math.nan):
    """With a `release_at`, lockdowns start at the preset's capacity."""
    levels = (
        {} if math.isnan(release_at) else {"lockdown_at": PRESETS[name].capacity, "release_at": release_at}
    )
    return simulate(preset_outbreak(name, r0), preset_policy(name, **levels))


def percent(name, people):
    return 100 * people / PRESETS[name].population


def tabulated_length(run, lockdown, release_at):
    """The 2020 paper counts on until occupancy climbs back above the release level."""
    end = int(lockdown.end_day)
    above = np.flatnonzero(run.beds[end + 1 :] > release_at)
    return (end + 1 + above[0] if len(above) else end) - lockdown.start_day


def preset_named(region):
    return region.lower().replace(" ", "-")


@pytest.mark.parametrize(("r0", "beds", "day", "deaths"), [(1.3, 2135, 564, 2.67), (2.0, 10781, 226, 5.03)])
def test_restated_rows_of_sussex_table_2(r0, beds, day, deaths):
    run = run_of("sussex", r0)
    assert run.peak_beds == pytest.approx(beds, rel=5e-4)
    assert run.peak_day == pytest.approx(day, abs=0.5)
    assert percent("sussex", run.deaths[-1]) == pytest.approx(deaths, abs=0.011)


def test_a_restated_row_of_sussex_table_3():
    run = run_of("sussex", 1.5, release_at=200)
    assert [each.start_day for each in run.lockdowns] == pytest.approx([292, 515, 755], abs=5)
    assert [tabulated_length(run, each, 200) for each in run.lockdowns] == pytest.approx(
        [158, 118, 60], abs=4
    )


@pytest.mark.parametrize(
    ("name", "r0", "beds", "day", "deaths"),
    [
        ("england", 1.5, 0.304, 126, 1.540),
        ("south-east", 2.0, 0.725, 85, 1.935),
        ("north-west", 1.4, 0.214, 144, 1.420),
    ],
)
def test_restated_rows_of_2022_table_3(name, r0, beds, day, deaths):
    run = run_of(name, r0)
    assert percent(name, np.array([run.peak_beds, run.deaths[-1]])) == pytest.approx([beds, deaths], abs=5e-4)
    assert run.peak_day == pytest.approx(day, abs=0.5)


def test_a_restated_trigger():
    capacity = PRESETS["south-east"].capacity
    trigger = find_trigger(preset_outbreak("south-east", 2.0), preset_policy("south-east"), capacity)
    assert 100 * trigger.beds / capacity == pytest.approx(62.56, abs=0.1)  # the authors' released value
    assert capacity * 0.9999 < trigger.acting.peak_beds <= capacity


def test_the_trigger_says_when_there_is_none():
    outbreak, policy = preset_outbreak("south-east", 1.5), preset_policy("south-east")
    assert find_trigger(outbreak, policy, 1e6).verdict == "not_needed"
    assert find_trigger(outbreak, policy, 10).verdict == "too_late"


def test_a_delay_lowers_the_trigger_but_leaves_the_lockdown_on_the_same_day():
    outbreak = preset_outbreak("south-east", 1.8)
    prompt, slow = (find_trigger(outbreak, preset_policy("south-east", delay_days=d), 11000) for d in (0, 7))
    assert slow.beds < 0.75 * prompt.beds
    assert slow.acting.lockdowns[0].start_day == pytest.approx(prompt.acting.lockdowns[0].start_day, abs=0.01)


def test_a_change_on_day_0_is_another_r0():
    changed = simulate(preset_outbreak("england", 3.0), Policy(changes=(Change(0, 1.5),)))
    assert changed.beds == pytest.approx(run_of("england", 1.5).beds)


def test_sussex_tables_2_to_6(shared):
    table = pd.read_csv(shared / "reference/vanyperen2020_tables.csv")
    table = table[(table["note"] != "does not reproduce") & table["printed"].notna()]
    assert len(table) > 200
    for (r0, release_at), rows in table.groupby(["R0", "H_lower"], dropna=False):
        run = run_of("sussex", r0, release_at)
        assert len(run.lockdowns) == rows["lockdown_number"].fillna(0).max()
        for row in rows.itertuples():
            lockdown = run.lockdowns[int(row.lockdown_number) - 1] if row.lockdown_number > 0 else None
            value, tolerance = {
                "peak_beds": (run.peak_beds, 5e-4 * row.printed),
                "peak_day": (run.peak_day, 0.5),
                "deaths_pct": (percent("sussex", run.deaths[-1]), 0.011 if row.table == 2 else 0.0145),
                "start_day": (lockdown and lockdown.start_day, 5),
                "length_as_tabulated": (lockdown and tabulated_length(run, lockdown, release_at), 4),
            }[row.quantity]
            assert value == pytest.approx(row.printed, abs=tolerance), row


def test_2022_tables_3_to_5(shared):
    table = pd.read_csv(shared / "reference/vanyperen2022_tables3to5.csv")
    table = table[table["note"] != "misprint"]
    assert len(table) == 71 + 96
    for (region, r0, release_share), rows in table.groupby(["region", "R0", "Hl_over_Hu"], dropna=False):
        name = preset_named(region)
        run = run_of(name, r0, release_share * PRESETS[name].capacity)
        for row in rows.itertuples():
            value, tolerance = {
                "peak_beds_pct": (percent(name, run.peak_beds), 0.0005),
                "peak_day": (run.peak_day, 0.5),
                "deaths_pct": (percent(name, run.deaths[-1]), 0.0005 if row.table == 3 else 0.001),
            }[row.quantity]
            assert value == pytest.approx(row.printed, abs=tolerance), row


@pytest.mark.slow
def test_triggers_against_the_authors_released_values(shared):
    table = pd.read_csv(shared / "reference/vanyperen2022_thresholds.csv")
    assert len(table) == 24
    for region, r0, recomputed, released in table.itertuples(index=False):
        name = preset_named(region)
        capacity = PRESETS[name].capacity
        share = 100 * find_trigger(preset_outbreak(name, r0), preset_policy(name), capacity).beds / capacity
        assert share == pytest.approx(recomputed, abs=0.01)
        assert share == pytest.approx(released, abs=0.1)
