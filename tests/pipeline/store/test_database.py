"""The store's format and its lock. Oracles: Alembic's own comparison, a dump of format 1, a real SIGKILL."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from alerts import operator_actions
from alerts.delivery import outbox
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import InputError
from pipeline.store import schema
from pipeline.store.database import StoreBusy, StoreError, existing_store, open_store
from pipeline.store.runs import names_assessed
from pipeline.store.versions import stored_dataset
from tests.support.servers import http_server
from tests.support.site import DAY, ONE_DAY, Site

FORMAT_1_TABLES = ("runs", "versions", "episodes", "notices", "silences", "outbox")
HOLD_THE_LOCK = """
import sys
from pipeline.config.settings import Settings
from pipeline.store.database import open_store
with open_store(Settings.model_validate_json(sys.argv[1])).run_lock():
    print("held", flush=True)
    sys.stdin.read()
"""


def test_the_migrations_build_the_schema(settings):
    assert existing_store(settings) is None
    with open_store(settings).transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_a_store_of_format_1_opens_whole(tmp_path):
    """Every later release must pass this as it stands, so the dump is never made anew."""
    with closing(sqlite3.connect(tmp_path / "surgewatch.db")) as old:
        old.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    settings = Settings(out=tmp_path)
    standing = operator_actions.standing(settings, closed_too=True)
    assert [(e.subject.region, e.level, e.note, e.audience) for e in standing.episodes] == [
        ("North", "critical", "beds ordered", ("webhook",)),
        ("South", "critical", "", ("webhook",)),
    ]
    assert [(silence.region, silence.until.year) for silence in standing.silences] == [("North", 2999)]
    frame = stored_dataset(settings, Watch(name="beds/covid-19")).frame
    assert frame[(frame["region"] == "South") & (frame["date"] == "2021-03-01")]["icu_capacity"].tolist() == [
        500,
        18,
    ]
    assert len(frame) == 2 * 42 + 41
    with open_store(settings).transaction() as connection:
        (waiting,) = standing.queued
        assert "South" in outbox.message_of(connection, waiting.id).subject
        assert names_assessed(connection) == (["beds/covid-19"], ["North", "South"])
        assert all(
            connection.execute(schema.metadata.tables[name].select()).all() for name in FORMAT_1_TABLES
        )


def test_a_store_from_a_newer_release_is_refused(settings):
    with open_store(settings).transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for opening in (open_store, existing_store):
        with pytest.raises(InputError, match="newer release"):
            opening(settings)


def test_another_programs_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "surgewatch.db")) as theirs:
        theirs.execute("CREATE TABLE runs (laps)")
    with pytest.raises(InputError, match="another program"):
        open_store(Settings(out=tmp_path))


def test_runs_exclude_each_other_and_a_killed_one_leaves_no_lock(settings):
    store = open_store(settings)
    command = [sys.executable, "-c", HOLD_THE_LOCK, settings.model_dump_json()]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "held\n"
        with pytest.raises(StoreBusy), store.run_lock(0.3):
            pass
        assert operator_actions.standing(settings).episodes == []  # the operator is not locked out meanwhile
        with store.run_lock(30, on_wait=holder.kill):
            assert holder.wait() < 0


def test_several_first_runs_at_once_make_one_store(settings):
    opened = []
    threads = [threading.Thread(target=lambda: opened.append(open_store(settings))) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(opened) == 4


@pytest.mark.slow
def test_daily_runs_work_on_postgresql(postgres_url, tmp_path, monkeypatch, cli):
    with http_server() as hook:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", hook.url)
        site = Site(tmp_path, hook)
        site.configure(f'[store]\nurl = "{postgres_url}"')
        hook.fail(404)
        assert site.run().problems
        assert (
            cli("alerts", "ack", 1).status
            == cli("alerts", "silence", "--kind", "wave", "--for", "1d").status
            == 0
        )
        for day in (DAY + ONE_DAY, DAY + 2 * ONE_DAY):
            site.publish(day, full=[])
            assert not site.run(day).problems
        refused, told = ("icu", "North"), ("run", "")  # word of the refusal passes the message itself
        assert site.heard() == [
            [("opened", *told)],
            [("opened", *refused)],
            [("resolved", *told)],
            [("resolved", *refused)],
        ]
        assert site.run(DAY + 2 * ONE_DAY, as_of=DAY).assessment.regions[0].capacity["icu"].capacity == 18
    assert not (site.out / "surgewatch.db").exists()
    monkeypatch.setenv("SURGEWATCH_STORE_PASSWORD", "the-wrong-password")
    with pytest.raises(StoreError, match="SURGEWATCH_STORE_PASSWORD") as raised:
        open_store(site.settings)
    assert "the-wrong-password" not in str(raised.value)
