"""Format 2. Oracles: the released dump's own rows, and the figures that were put in."""

import datetime as dt
import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from hypothesis import given
from hypothesis import strategies as st

from alerts import operator_actions
from backtest.record_keeping import keep_record
from models.quantiles import MAIN_LEVELS
from pipeline.store import database, schema
from pipeline.store.database import open_store
from pipeline.store.issued import Observed, read_bulletins, read_observed, save_observed
from pipeline.store.packing import pack_rounded, unpack_rounded
from pipeline.store.runs import save_run
from tests.support import results

NORTH, SOUTH = ("beds/covid-19", "North"), ("beds/covid-19", "South")
DAY = dt.date(2021, 3, 1)


@pytest.fixture
def released(settings, tmp_path):
    """Fills the store with the dump of format 1, and gives its tables, each with its rows."""
    with closing(sqlite3.connect(tmp_path / "dump.db")) as dump:
        dump.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    tables = sa.MetaData()
    with sa.create_engine(f"sqlite:///{tmp_path}/dump.db", poolclass=sa.NullPool).connect() as dump:
        tables.reflect(dump, only=lambda name, _: name != "alembic_version")
        rows = {table: dump.execute(table.select()).mappings().all() for table in tables.sorted_tables}
    settings.out.mkdir()
    with database._connect(settings).transaction() as connection:
        command.upgrade(database._alembic(connection), "0001")
        for table, its_rows in rows.items():
            connection.execute(table.insert(), its_rows)
    return rows


def test_format_1_keeps_every_cell_and_gains_todays_schema(settings, released):
    with open_store(settings).transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        for table, rows in released.items():
            assert connection.execute(table.select().order_by(*table.primary_key)).mappings().all() == rows
    standing = operator_actions.standing(settings)
    since = [(each.level_since, each.acknowledged_by) for each in standing.episodes]
    assert since == [(DAY, ""), (dt.date(2021, 3, 2), "")]
    assert standing.silences[0].silenced_by == ""


def test_the_forecasts_that_format_1_kept_begin_the_record(settings, released):
    first_run = next(rows for table, rows in released.items() if table.name == "runs")[0]
    north = json.loads(zlib.decompress(first_run["result"]))["regions"][0]["capacity"]["icu"]["forecast"]
    with open_store(settings).transaction() as connection:
        bulletins = read_bulletins(connection, [NORTH, SOUTH])
        seen = read_observed(connection, [NORTH])[NORTH]
    assert [(each.level, bool(each.forecasts)) for each in bulletins[SOUTH]][1:] == [("critical", True)]
    assert not bulletins[SOUTH][0].forecasts and bulletins[SOUTH][0].warnings_only
    icu = next(each for each in bulletins[NORTH][0].forecasts if each.target == "icu")
    assert (icu.origin, icu.start, icu.limit) == (DAY, 20, 18)
    np.testing.assert_allclose(icu.quantiles.T, list(north["quantiles"].values()), rtol=2e-4)
    assert (seen.first_day, seen.values["icu"].tolist()) == (DAY, [20, 20])


def test_one_damaged_result_does_not_stop_the_upgrade(settings, released):
    with database._connect(settings).transaction() as connection:
        connection.execute(sa.text("UPDATE runs SET result = :torn WHERE id = 2"), {"torn": b"torn"})
    store = open_store(settings)
    with store.transaction() as connection:
        assert len(read_bulletins(connection, [NORTH])[NORTH]) == 1


def test_what_a_run_issued_comes_back(settings):
    made = results.assessment(results.seasonal(), results.failed(), *results.hospital())
    with open_store(settings).transaction() as connection:
        now = dt.datetime.now(dt.UTC)
        run_id = save_run(connection, settings, as_of=made.as_of, historical=True, started_at=now)
        keep_record(connection, run_id, made, historical=True)
        found = read_bulletins(connection, [(each.watch, each.region) for each in made.regions])
    assert [each.level for (each,) in found.values()] == [each.level for each in made.regions]
    (whole,) = found["beds/one-hospital", "all"]
    beds = next(each for each in whole.forecasts if each.target == "beds_occupied")
    issued = made.regions[-1].occupancy["beds"].forecast
    assert whole.historical and beds.limit == 582 and beds.horizons_days == tuple(range(1, 15))
    np.testing.assert_allclose(beds.quantiles.T, [issued.quantile(q) for q in MAIN_LEVELS], rtol=2e-4)


def test_revisions_replace_figures_and_a_run_for_an_earlier_day_only_fills_gaps(settings):
    with open_store(settings).transaction() as connection:
        for days, first, values in ((5, 1, [1, 2, np.nan]), (6, 2, [20, np.nan, 40]), (4, 0, [7, 7, 7, 7])):
            seen = Observed(DAY + dt.timedelta(first), {"icu": np.array(values, dtype=float)})
            save_observed(connection, DAY + dt.timedelta(days), {NORTH: seen})
        seen = read_observed(connection, [NORTH])[NORTH]
    assert (seen.first_day, seen.values["icu"].tolist()) == (DAY, [7, 1, 20, 7, 40])


@given(st.lists(st.floats(1e-9, 1e12) | st.sampled_from([0.0, np.nan, -3.0])))
def test_packing_holds_a_figure_to_one_part_in_8000(values):
    np.testing.assert_allclose(unpack_rounded(pack_rounded(np.array(values))), values, rtol=1 / 8000)
