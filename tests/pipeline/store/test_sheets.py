"""Uploads laid over each other. Oracle: a dictionary to which they are applied one by one, oldest first."""

import datetime as dt

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.kept import Setup
from pipeline.dataset import DataIssue, Dataset, Extras, Provenance
from pipeline.store import kept
from pipeline.store.database import open_store
from pipeline.store.sheets import Layer, laid_over, pack_tables, revisions, span_of, unpack_tables

START = pd.Timestamp("2021-03-01")
FIGURES = st.dictionaries(st.integers(0, 8), st.integers(1, 3), min_size=1)


def tables(figures):
    dates = [START + dt.timedelta(day) for day in sorted(figures)]
    values = np.array([figures[day] for day in sorted(figures)], float)
    frame = pd.DataFrame({"date": pd.to_datetime(dates).as_unit("us"), "region": "North", "icu": values})
    return {"rsv": Dataset(frame, Provenance("ward.csv"))}


def by_day(merged):
    frame = merged["rsv"].frame
    return dict(zip((frame["date"] - START).dt.days, frame["icu"], strict=True))


@given(FIGURES, st.lists(st.tuples(FIGURES, st.booleans()), max_size=4))
def test_a_sheet_replaces_the_sheets_on_its_days_and_a_typed_figure_stands_until_another_comes(first, later):
    layers, said = [], []
    for figures, is_sheet in [(first, True), *later]:
        layers.insert(0, Layer(tables(figures), span_of(tables(figures)) if is_sheet else None))
        spanned = range(min(figures), max(figures) + 1) if is_sheet else ()
        said = [each for each in said if not (each[2] and each[0] in spanned)]
        said += [(day, value, is_sheet) for day, value in figures.items()]
    assert by_day(laid_over(layers)) == {day: value for day, value, _ in said}


@given(FIGURES, FIGURES)
def test_every_figure_that_would_change_or_go_is_listed(before, after):
    listed = {
        ((each.date - START.date()).days, each.before, each.after)
        for each in revisions(tables(before), tables(after))
    }
    assert listed == {(day, was, after.get(day)) for day, was in before.items() if after.get(day) != was}


def test_a_table_comes_back_with_all_that_travels_with_it():
    frame = tables({0: 1, 1: np.nan})["rsv"].frame
    extras = Extras(groups={"North": "Coast"}, ages=frame.assign(age_group="0-4"), by_onset=True)
    sent = Dataset(
        frame, Provenance("ward.csv"), (DataIssue("gap", "A gap.", "North", START.date()),), extras
    )
    back = unpack_tables(pack_tables({"": sent}))[""]
    pd.testing.assert_frame_equal(back.frame, frame)
    pd.testing.assert_frame_equal(back.extras.ages, extras.ages)
    assert (back.issues, back.extras.groups, back.extras.by_onset) == (sent.issues, extras.groups, True)


def test_uploads_are_kept_withdrawn_and_put_back_in_either_store(settings):
    sheet, store = (
        kept.Sheet("ward.csv", b"\0 as it came", kept.SheetReading(diseases=("rsv",))),
        open_store(settings),
    )
    with store.transaction() as connection:
        number = kept.keep(connection, "Ward", Setup(limit_percent=92), sheet, tables({0: 1, 1: 1}), "Ann")
        kept.add_upload(connection, number, sheet, tables({0: 2, 1: 2, 2: 2}), "Bob")
        for typed in (9, 3):
            kept.add_upload(connection, number, None, tables({3: typed}), "Cy")
        second = kept.read_changes(connection, number)[2].id
        assert len(kept.read_layers(connection, number)) == 2  # the typed days, and the second sheet
    for withdrawn, expected in ((True, {0: 1, 1: 1, 3: 3}), (False, {0: 2, 1: 2, 2: 2, 3: 3})):
        with store.transaction() as connection:
            kept.set_withdrawn(connection, number, second, withdrawn, "Di")
        with store.reading() as connection:
            assert by_day(kept.read_tables(connection, number)) == expected
            assert kept.read_file(connection, number, second) == ("ward.csv", sheet.content)
            [watch] = kept.read_kept(connection)[0].watches
    assert (watch.name, watch.occupancy.limit_percent) == ("Ward/rsv", 92)
