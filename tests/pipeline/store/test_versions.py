"""Versions of the data. Oracle: the tables that were put in, which must come out again."""

import datetime as dt

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.prepare.nowcast import nowcast
from pipeline.prepare.versions import known_at
from pipeline.store.database import open_store
from pipeline.store.runs import save_run
from pipeline.store.versions import as_dataset, next_version, read_versions, save_version, stored_dataset
from pipeline.wording.reasons import worded

START = dt.date(2021, 1, 1)
WATCH = Watch(name="test/covid-19")


def day(number):
    return START + dt.timedelta(days=number)


def table(last, regions=("North",), **columns):
    frame = pd.MultiIndex.from_product([regions, pd.date_range(START, day(last))], names=["region", "date"])
    return (
        frame.to_frame(index=False)[["date", "region"]]
        .assign(**columns)
        .astype(dict.fromkeys(columns, float))
    )


def history_of(frames):
    """`frames` maps a day's number to what was fetched on it."""
    history = []
    for number, frame in frames.items():
        history.append(next_version(history, Dataset(frame, Provenance("Test")), day(number)))
    return history


def keep(settings, history):
    with open_store(settings).transaction() as connection:
        for count, version in enumerate(history, 1):
            started = dt.datetime.now(dt.UTC)
            run = save_run(
                connection, settings, as_of=version.fetched_on, historical=False, started_at=started
            )
            save_version(connection, run, WATCH.name, history[:count])


def cells(frame):
    values = frame.set_index(["region", "date"]).stack().dropna()
    return set(zip(frame["region"], frame["date"], strict=True)), values.to_dict()


ROWS = st.dictionaries(
    st.tuples(st.sampled_from(["NA", "08001"]), st.integers(0, 3)),
    st.tuples(*[st.sampled_from([0.0, 1.5, -3.0, np.nan])] * 2),
    min_size=1,
)


@examples(max_examples=15)
@given(st.lists(st.tuples(ROWS, st.booleans()), min_size=1, max_size=4))
def test_every_fetch_comes_back_whatever_was_changed_added_or_withdrawn(fetches):
    frames = {}
    for number, (rows, has_icu) in enumerate(fetches, 5):
        records = [(pd.Timestamp(day(n)), region, *values) for (region, n), values in sorted(rows.items())]
        frames[number] = pd.DataFrame(records, columns=["date", "region", "cases", "icu"]).iloc[
            :, : 3 + has_icu
        ]
    history = history_of(frames)
    for count, (number, frame) in enumerate(frames.items(), 1):
        assert cells(known_at(as_dataset(history[:count]).frame, day(number))) == cells(frame)


def test_only_changes_are_kept_and_each_days_table_can_be_had_again(settings):
    regions = [f"Region {n}" for n in range(20)]
    final = table(330, regions, cases=np.random.default_rng(1).poisson(500, 20 * 331))
    frames = {n: final[final["date"] <= pd.Timestamp(day(n))] for n in (*range(300, 310), 330)}
    frames[331] = frames[330]
    keep(settings, history_of(frames))
    with open_store(settings).transaction() as connection:
        changes = [version.changes for version in read_versions(connection, WATCH.name)]
    assert [0 if each is None else each.num_rows for each in changes] == [20 * 301, *[20] * 9, 20 * 21, 0]
    assert cells(known_at(stored_dataset(settings, WATCH, day(305)).frame, day(305))) == cells(frames[305])
    assert cells(known_at(stored_dataset(settings, WATCH).frame, day(320))) == cells(frames[309])


def test_stored_versions_teach_how_incomplete_the_newest_days_are(tmp_path):
    """A flat 200 a day that always ends 180, 140, 80, 20."""
    frames = {n: table(n, cases=[200] * (n - 3) + [180, 140, 80, 20]) for n in range(40, 75)}
    settings = Settings(out=tmp_path)
    keep(settings, history_of(frames))
    known, _, _ = nowcast(stored_dataset(settings, WATCH).frame, day(74))
    np.testing.assert_allclose(known["cases"].tail(4), 200, rtol=0.1)


def test_a_rewritten_history_is_reported_and_only_the_new_one_is_used():
    history = history_of({30: table(30, ward=100, icu=10), 31: table(31, ward=140, icu=np.nan)})
    dataset = as_dataset(history)
    messages = {issue.column: worded(issue) for issue in dataset.issues}
    assert "31 of 31 past ward values have changed, typically by +40%" in messages["ward"]
    assert "31 of 31 past icu values are now blank" in messages["icu"]
    assert set(dataset.frame["ward"]) == {140} and dataset.frame["icu"].isna().all()
    assert set(known_at(as_dataset(history, for_replay=True).frame, day(30))["ward"]) == {100}


def test_a_revised_week_and_a_rolling_window_are_no_rewrite():
    revised = table(61, cases=[100] * 54 + [130] * 8).iloc[1:]
    assert as_dataset(history_of({60: table(60, cases=100), 61: revised})).issues == ()


def test_a_feeds_own_versions_are_kept_as_they_are():
    first = table(2, cases=5).assign(published=pd.Timestamp(day(3)))
    both = pd.concat([first, first.assign(cases=7.0, published=pd.Timestamp(day(4)))]).sort_values(
        ["date", "published"]
    )
    frame = as_dataset(history_of({10: first, 11: both})).frame
    assert [set(known_at(frame, day(n))["cases"]) for n in (3, 4)] == [{5}, {7}]
