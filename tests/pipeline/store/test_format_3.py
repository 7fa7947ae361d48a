"""Format 3. Oracle: the rows of a dump that the release with format 2 wrote."""

import datetime as dt
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from alerts import operator_actions
from alerts.delivery import sending
from pipeline.store import database, schema
from pipeline.store.database import open_store
from pipeline.store.runs import last_faults, last_run
from tests.support.servers import http_server
from tests.support.site import DAY, ONE_DAY, Site


def restore(path):
    with closing(sqlite3.connect(path)) as dump:
        dump.executescript(Path(__file__).with_name("format_2.sql").read_text(encoding="utf-8"))


@pytest.fixture
def released(settings, tmp_path):
    """Fills the store with the dump, and gives its tables, each with its rows."""
    restore(tmp_path / "dump.db")
    tables = sa.MetaData()
    with sa.create_engine(f"sqlite:///{tmp_path}/dump.db", poolclass=sa.NullPool).connect() as dump:
        tables.reflect(dump, only=lambda name, _: name != "alembic_version")
        rows = {
            t: dump.execute(t.select().order_by(*t.primary_key)).mappings().all()
            for t in tables.sorted_tables
        }
    settings.out.mkdir()
    with database._connect(settings).transaction() as connection:
        command.upgrade(database._alembic(connection), "0002")
        for table, its_rows in rows.items():
            connection.execute(table.insert(), its_rows)
    return rows


def test_format_2_keeps_every_cell_and_its_notes_begin_the_history(settings, released):
    with open_store(settings).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        for table, rows in released.items():
            assert connection.execute(table.select().order_by(*table.primary_key)).mappings().all() == rows
        assert (last_run(connection).as_of, last_faults(connection)) == (dt.date(2021, 3, 2), [])
    operator_actions.acknowledge(settings, [1], "bay open", "Site lead")
    _, deeds = operator_actions.history(settings, 1)
    assert [(each.action, each.author, each.note) for each in deeds] == [
        ("acknowledged", "Bed desk", "beds ordered"),
        ("silenced", "Night desk", "known"),
        ("acknowledged", "Site lead", "bay open"),
    ]


def test_the_first_run_after_the_upgrade_sends_what_waited_and_repeats_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(sending, "FIRST_WAIT_SECONDS", 0)
    with http_server() as hook:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", hook.url)
        site = Site(tmp_path, hook)
        site.out.mkdir()
        restore(site.out / "surgewatch.db")
        site.publish(DAY + 2 * ONE_DAY, full=("North", "South"))
        assert not site.run(DAY + 2 * ONE_DAY).problems
        assert site.heard() == [[("opened", "icu", "South")]]
