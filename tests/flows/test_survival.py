"""Faults of the store and the disk. Oracle: a region that fills must be heard of, and so must the fault."""

import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing

import pytest

from backtest.record import read_record
from flows import notification, survival
from flows.daily import daily_run
from flows.run import Run
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.store import database
from pipeline.store.database import StoreDamaged, open_store
from reports.files import staged
from tests.support.servers import Reply, http_server, smtp_server
from tests.support.site import DAY, ONE_DAY

NORTH_FULL, SOUTH_FULL = [("opened", "icu", "North")], [("opened", "icu", "South")]
RUN_FAULT = [("opened", "run", "")]
NEXT_DAY = DAY + ONE_DAY


@pytest.fixture
def filling(site):
    """North is full and people know it. South fills on the next day."""
    site.run()
    site.heard()
    site.publish(NEXT_DAY, full=["North", "South"])
    return site


def damage(site, table, column):
    """Flip bits in the first row's value, as a failing disk would."""
    with closing(sqlite3.connect(site.out / "surgewatch.db")) as store, store:
        row, value = store.execute(f"select rowid, {column} from {table} where {column} not null").fetchone()
        broken = value[:4] + bytes(byte ^ 0x55 for byte in value[4:40]) + value[40:]
        store.execute(f"update {table} set {column} = ? where rowid = ?", (broken, row))


def test_an_emptied_store_is_reported_once_and_gets_no_heartbeat(filling, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_HEARTBEAT_URL", f"{filling.hook.url}/ping")
    (filling.out / "surgewatch.db").write_bytes(b"")
    (problem,) = filling.run(NEXT_DAY).problems
    assert "was empty" in problem and "1 Mar 2021" in problem and "Restore a backup" in problem
    assert filling.heard() == [NORTH_FULL + SOUTH_FULL, RUN_FAULT]
    assert not filling.run(NEXT_DAY).problems
    assert filling.hook.requests[-1].path == "/ping"


def test_an_emptied_store_that_held_every_watch_is_a_failure_and_not_a_quiet_day(site):
    (site.out / "archive").mkdir(parents=True)
    (site.out / "archive" / f"{DAY}.html.gz").touch()
    with pytest.raises(SurgewatchError, match="was empty"):
        daily_run(Run(Settings(out=site.out), NEXT_DAY, due_at=utc_now()))
    assert site.heard() == [RUN_FAULT]


@pytest.mark.slow
def test_alerts_do_without_a_table_of_versions_that_the_database_cannot_read(filling):
    with closing(sqlite3.connect(filling.out / "surgewatch.db")) as store:
        (page,) = store.execute("select rootpage from sqlite_master where name = 'versions'").fetchone()
        (size,) = store.execute("pragma page_size").fetchone()
    with (filling.out / "surgewatch.db").open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    with pytest.raises(SurgewatchError, match="restore a backup"):
        filling.run(NEXT_DAY)
    assert filling.heard() == [SOUTH_FULL, RUN_FAULT]


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("observed", "figures"),
        pytest.param("issued", "quantiles", marks=pytest.mark.slow),
        pytest.param("versions", "changes", marks=pytest.mark.slow),
        pytest.param("issued", "details", marks=pytest.mark.slow),
        pytest.param("runs", "result", marks=pytest.mark.slow),
    ],
)
def test_a_damaged_value_is_dropped_and_stops_neither_alerts_nor_report(filling, table, column):
    damage(filling, table, column)
    outcome = filling.run(NEXT_DAY)
    (problem,) = outcome.problems
    assert "is damaged" in problem and "(1 " in problem and "bug" not in problem
    assert outcome.report and filling.heard() == [SOUTH_FULL, RUN_FAULT]
    assert read_record(open_store(filling.settings)).live.issued > 0


@pytest.mark.slow
def test_a_damaged_message_does_not_block_those_behind_it(site):
    site.hook.fail(500, times=3)
    site.run()
    damage(site, "outbox", "message")
    site.publish(NEXT_DAY, full=["North", "South"])
    with pytest.raises(StoreDamaged), open_store(site.settings).transaction() as connection:
        notification.outbox.message_of(connection, 1)
    assert "1 unsent message" in site.run(NEXT_DAY).problems[0]
    assert site.heard() == [SOUTH_FULL, RUN_FAULT]


def test_a_full_disk_withholds_no_alert_and_repeats_no_old_one(filling, monkeypatch):
    prepare = database._prepare_sqlite

    def without_room(connection, record):
        prepare(connection, record)
        connection.execute("PRAGMA max_page_count = 1")  # SQLite's own "disk is full", at its present size
        connection.execute(
            "CREATE TEMP TRIGGER growth AFTER INSERT ON runs"
            " BEGIN UPDATE runs SET failure = zeroblob(1000000); END"
        )

    with monkeypatch.context() as patch:
        patch.setattr(database, "_prepare_sqlite", without_room)
        with pytest.raises(SurgewatchError, match="disk is full"):
            filling.run(NEXT_DAY)
    assert filling.hook.requests[0].json["alerts"][0]["alert"] is None
    assert filling.heard() == [SOUTH_FULL, RUN_FAULT]
    assert not filling.run(NEXT_DAY).problems
    assert filling.heard() == [SOUTH_FULL]


@pytest.mark.slow
def test_a_feed_that_cannot_be_saved_gives_way_to_its_last_copy(site, monkeypatch):
    with http_server() as feed:
        feed.decide = lambda request: Reply(body=site.table.read_bytes())
        site.configure('disease = "covid-19"', data=f"{feed.url}/beds.csv")
        site.run()
        monkeypatch.setattr(tempfile, "tempdir", str(site.folder / "no room"))
        (problem,) = site.run().problems
    assert "cannot be saved" in problem and "last good copy" in problem


@pytest.mark.slow
def test_alerts_do_without_the_track_record_and_their_charts(site, monkeypatch):
    monkeypatch.setattr(survival, "keep_record", lambda *_: 1 / 0)
    monkeypatch.setattr(notification, "alert_chart", lambda *_: 1 / 0)
    with smtp_server(site.folder) as smtp:
        site.configure(smtp.toml(to=["a@example.org"]))
        assert "not in the track record" in site.run().problems[0]
    assert "North" in smtp.mails[0].message["Subject"]


def test_a_killed_writers_drafts_are_removed_and_a_living_ones_are_not(tmp_path):
    killed = "import os, pathlib, reports.files as f\nwith f.staged(pathlib.Path('.')): os._exit(9)"
    subprocess.run([sys.executable, "-c", killed], check=False)
    (abandoned,) = tmp_path.glob(".drafts-*")
    with staged(tmp_path) as slow:
        (slow / "slow.csv").write_text("1")
        with staged(tmp_path):
            assert not abandoned.exists()
    assert [path.name for path in tmp_path.iterdir()] == ["slow.csv"]


@pytest.mark.slow
def test_the_command_pages_although_no_file_anywhere_can_be_written(site, monkeypatch):
    resource = pytest.importorskip("resource")
    today = site.settings.today()
    site.publish(today, first_day=today - 40 * ONE_DAY)
    site.run(today)
    site.heard()
    site.publish(today, first_day=today - 40 * ONE_DAY, full=["North", "South"])
    with http_server() as chat:
        monkeypatch.setenv("SURGEWATCH_APPRISE_URL", chat.url.replace("http", "json"))
        done = subprocess.run(
            [sys.executable, "-m", "surgewatch", "run"],
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
        )
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert site.heard() == [SOUTH_FULL, RUN_FAULT], done.stderr
    assert "South" in chat.requests[0].json["message"]


@pytest.mark.slow
def test_a_file_that_no_longer_ends_its_last_line_is_not_believed(site):
    site.run()
    site.publish(DAY + ONE_DAY)
    site.table.write_bytes(site.table.read_bytes()[:-1])
    (problem,) = site.run(DAY + ONE_DAY).problems
    assert "middle of a line" in problem and "--accept-shorter" in problem
    assert not site.run(DAY + ONE_DAY, accept_shorter=True).problems
