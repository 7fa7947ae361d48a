"""The pages of a small installation. Oracles: the files that its runs wrote, and the commands."""

import datetime as dt
import json
import os
import time

import pytest

from alerts import operator_actions
from backtest.record import read_record
from pipeline.config.operation import ScheduleSettings
from pipeline.errors import SurgewatchError
from pipeline.store.database import open_store
from reports.archive import KEPT_DAYS, archive_report, archived_days, archived_report
from reports.record.page import record_html
from surgewatch.web.health import missed_run
from surgewatch.web.stored_reports import without_its_age
from tests.support.site import DAY, ONE_DAY, Site
from tests.support.web import pages, site_with_alert, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)


@pytest.fixture
def site(tmp_path):
    return site_with_alert(tmp_path)


def listed(cli):
    return json.loads(cli("alerts", "list", "--json").out)


def test_home_is_the_report_with_its_age_even_while_a_run_holds_the_store(site, pages):
    visitor, report = pages(site.settings), site.out / "report.html"
    with open_store(site.settings).transaction():
        home = visitor.get("/", timeout=30)
    assert without_its_age(report.read_text()).partition("<body>")[2] in home.text
    assert "Made just now" in words(home)
    assert 'href="./files/regions.csv"' in home.text
    os.utime(report, (time.time() - 3.5 * 86400,) * 2)
    assert "Out of date. Made 3 days ago" in visitor.read("/")


def test_a_report_on_a_past_day_does_not_pass_for_todays(tmp_path, pages):
    site = Site(tmp_path, None)
    site.run(site.settings.today(), as_of=DAY)
    visitor = pages(site.settings)
    assert "but for 1 Mar 2021. It does not describe today." in visitor.read("/")
    assert "nothing is being watched" in visitor.read("/alerts")
    assert visitor.get("/healthz").status_code == 503


def test_earlier_days_are_shown_as_they_were_written(tmp_path, pages):
    site = Site(tmp_path, None)
    first = site.run(DAY).report.read_text()
    site.publish(DAY + ONE_DAY, full=())
    site.run(DAY + ONE_DAY)
    site.run(DAY + ONE_DAY, as_of=DAY - ONE_DAY)
    visitor = pages(site.settings)
    assert "Mar 2021 Tue 2Mon 1 Feb 2021 Sun 28" in visitor.read("/days")
    archived = visitor.get("/days/2021-03-01").text
    assert without_its_age(first).partition("<body>")[2] in archived
    assert ("the runs have stopped.</p>" in first, "the runs have stopped.</p>" in archived) == (True, False)
    assert "this is the report of 28 Feb 2021" in visitor.read("/days/2021-02-28")
    assert visitor.get("/days/2021-02-27").status_code == 404


def test_the_track_record_is_that_of_the_latest_run(tmp_path, pages):
    site = Site(tmp_path, None)
    visitor = pages(site.settings)
    assert "There is none yet" in visitor.read("/record")
    for day in (DAY, DAY + 7 * ONE_DAY):
        site.publish(day)
        site.run(day)
        expected = record_html(read_record(open_store(site.settings)))
        assert expected.partition("<body>")[2] in visitor.get("/record").text


def test_the_archive_drops_only_what_is_older_than_it_keeps(tmp_path):
    page = tmp_path / "report.html"
    days = [DAY + number * ONE_DAY for number in (0, 1, KEPT_DAYS + 1)]
    for day in days:
        page.write_text(f"é {day}", encoding="utf-8")
        archive_report(page, day)
    assert archived_days(tmp_path) == [days[2], days[1]]
    assert archived_report(tmp_path, days[1]) == "é 2021-03-02"


def test_the_pages_and_the_commands_see_each_others_changes(site, pages, cli):
    visitor = pages(site.settings)
    visitor.submit("/alerts/1", action="acknowledge", by="Bed desk", note="Opening bay 4")
    visitor.submit("/alerts/1", action="silence", length="3d", by="Night desk", note="Known")
    standing = listed(cli)
    [alert], [silence] = standing["alerts"], standing["silences"]
    assert (alert["acknowledged_by"], alert["note"], alert["silenced"]) == ("Bed desk", "Opening bay 4", True)
    assert (silence["silenced_by"], silence["region"], silence["kind"]) == ("Night desk", "North", "icu")
    left = dt.datetime.fromisoformat(silence["until"]) - dt.datetime.now(dt.UTC)
    assert round(left / dt.timedelta(hours=1)) == 72
    assert "acknowledged by Bed desk" in " ".join(cli("alerts", "list").out.split())

    visitor.post("/silences/1/end", data={"csrf": visitor.token(), "by": "Night desk"})
    assert listed(cli)["silences"] == []
    cli("alerts", "ack", 1, "--by", "Site lead")
    cli("alerts", "silence", "--all", "--for", "1d", "--by", "Analyst", "--note", "Drill")
    shown = visitor.read("/alerts")
    assert "Acknowledged by Site lead." in shown  # and without the other's note
    assert "by Analyst: Drill" in shown


def test_a_refused_change_says_why_and_keeps_what_was_typed(site, pages, cli):
    visitor = pages(site.settings)
    good = {"action": "acknowledge", "by": "Bed desk", "note": "Opening bay 4"}
    for wrong, why in [
        ({"by": " "}, "Give your name"),
        ({"by": "x" * 81}, "within 80"),
        ({"level": "watch"}, "level has changed"),
        ({"action": "silence", "length": "999w"}, "for how long"),
    ]:
        answer = visitor.submit("/alerts/1", **good | wrong)
        assert (answer.status_code, why in words(answer), "Opening bay 4" in answer.text) == (400, True, True)
    token = visitor.token()
    cli("alerts", "close", 1)
    assert "The alert has ended" in words(visitor.post("/alerts/1", data=good | {"csrf": token}))
    assert operator_actions.standing(site.settings, closed_too=True).episodes[0].acknowledged_at is None
    assert visitor.get(f"/alerts/{10**30}").status_code == 404


def test_status_and_healthz_follow_the_runs(site, pages, monkeypatch):
    visitor, today = pages(site.settings), site.settings.today()
    assert visitor.get("/healthz").status_code == 200
    assert f"{today.year}, today." in visitor.read("/status")

    with monkeypatch.context() as later:
        later.setattr("surgewatch.web.health.utc_now", lambda: dt.datetime.now(dt.UTC) + 2 * ONE_DAY)
        stopped = visitor.get("/healthz")
        assert (stopped.status_code, "the runs have stopped" in stopped.text) == (503, True)

    monkeypatch.setattr("flows.daily.assess", lambda *_, **__: 1 / 0)
    with pytest.raises(SurgewatchError):
        site.run(today)
    assert visitor.get("/healthz").text == "failing: the last run failed\n"
    assert "It failed. Unexpected ZeroDivisionError" in visitor.read("/status")
    assert "alerts may be missing" in visitor.read("/alerts")


def test_status_shows_old_data_and_undelivered_messages(tmp_path, pages):
    site = Site(tmp_path, None)
    site.run(DAY + 30 * ONE_DAY)
    with open_store(site.settings).transaction() as connection:
        connection.exec_driver_sql(
            "insert into outbox (run_id, destination, written_on, subject, status, failures, last_error) "
            "values (1, 'slack', '2021-03-31', 'Data is old', 'queued', 1, 'Slack answered 500.')"
        )
    shown = pages(site.settings).read("/status")
    assert f"Newest data: 1 Mar 2021, {(site.settings.today() - DAY).days:,} days old. Too old" in shown
    assert "To slack, since 31 Mar: Data is old Slack answered 500." in shown


def test_a_damaged_store_fails_healthz_and_leaves_the_report(site, pages):
    (site.out / "surgewatch.db").write_bytes(b"not a database" * 100)
    visitor = pages(site.settings)
    assert [visitor.get(path).status_code for path in ("/", "/alerts", "/healthz")] == [200, 503, 503]
    assert "restore a backup" in visitor.read("/status")


@pytest.mark.parametrize(
    ("cron", "last", "last_calm", "due"),
    [
        ("0 7 * * *", "03-02T07:00:05", "03-03T08:00", "03-03T07:00"),
        ("0 7 * * 1-5", "03-06T07:01", "03-09T08:00", "03-09T07:00"),  # Friday to Monday
        ("*/5 * * * *", "03-02T07:00:05", "03-02T07:10", "03-02T07:05"),
    ],
)
def test_a_run_is_missed_an_hour_after_it_was_due_or_when_the_next_is(cron, last, last_calm, due):
    """Worked on paper."""
    last, last_calm, due = (dt.datetime.fromisoformat(f"2026-{each}Z") for each in (last, last_calm, due))
    schedule = ScheduleSettings(cron=cron)
    assert missed_run(schedule, last, last_calm) is None
    assert missed_run(schedule, last, last_calm + dt.timedelta(seconds=1)) == due
