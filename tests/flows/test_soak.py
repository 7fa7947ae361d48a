"""A short soak on simulated data. Oracle: what the receiving servers got, against the stated guarantee."""

import datetime as dt

import pandas as pd
import pytest

from pipeline.config.watch import Watch
from pipeline.sources.loading import load
from tests.support.soak import soak
from tests.support.soak_kept import soak_kept

LAST_DAY = dt.date(2021, 3, 1)


@pytest.mark.slow
def test_no_alert_is_lost_or_repeated_beyond_the_guarantee(tmp_path):
    table = load(Watch(source="demo"), LAST_DAY, LAST_DAY).frame
    table = table.query("date > '2020-11-01' and region in ['Surgeport', 'Risingdale']")
    table = table.sort_values(["date", "region"])
    days = [LAST_DAY - dt.timedelta(days=ago) for ago in range(26, -1, -2)]

    def file_on(day, path):
        return table[table["date"] <= pd.Timestamp(day)].to_csv(index=False).encode()

    # A kill may land or miss, which changes the later draws. With this seed every way has enough faults.
    verdict = soak(tmp_path, days, 'data = "{feed}/table.csv"', file_on, "table.csv", seed=35)
    print(verdict.counts)
    assert verdict.violations == []
    faults = ("killed", "migrations_killed", "feed_faults", "refused", "refused_for_good")
    assert all(verdict.counts[name] >= 2 for name in (*faults, "episodes", "briefings", "got_past_them"))


@pytest.mark.slow
def test_a_kept_watch_loses_no_upload_and_no_alert(tmp_path):
    verdict = soak_kept(tmp_path, [LAST_DAY + dt.timedelta(days) for days in range(0, 30, 2)], seed=1)
    print(verdict.counts)
    assert verdict.violations == []
    met = ("upload_killed", "upload_full", "run_killed", "run_full", "results", "notices")
    assert all(verdict.counts[name] >= 1 for name in met)
