"""The daily run below Prefect, against real servers. Oracle: a level census whose beds are full or not."""

import datetime as dt
import json

import pytest

from flows import daily
from flows.failure import tell_of_crash
from flows.run import Engine, Run
from flows.serving import is_behind
from pipeline.errors import InputError, SurgewatchError
from pipeline.store.database import open_store
from tests.support.servers import Reply, http_server, smtp_server
from tests.support.site import DAY, ONE_DAY, TOKEN, census_table

NORTH_FULL = [("opened", "icu", "North")]
FEED_FAULT = [("opened", "data", "")]
RUN_FAILED = [("opened", "run", "")]


def test_an_episode_is_announced_once_and_again_when_it_returns(site):
    heard = []
    for offset, full in enumerate([True, True, False, False, True]):
        site.publish(DAY + offset * ONE_DAY, full=["North"] * full)
        assert not site.run(DAY + offset * ONE_DAY).problems
        heard.append(site.heard())
    site.run(DAY + 4 * ONE_DAY)
    assert heard == [[NORTH_FULL], [], [], [[("resolved", "icu", "North")]], [NORTH_FULL]]
    assert site.heard() == []
    assert site.rows("select count(*) from runs") == [(6,)]


def test_with_no_channel_the_alerts_are_written_and_a_later_channel_still_gets_them(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("SURGEWATCH_WEBHOOK_URL")
        site.run()
        site.run()
    assert "North" in (site.out / "message.txt").read_text().splitlines()[0]
    site.run()
    assert site.heard() == [NORTH_FULL]


@pytest.mark.parametrize(("regions", "place"), [(["North"], "North"), (["North", "South"], "")])
def test_beds_that_can_no_longer_be_judged_are_an_alert_though_the_rest_is_fresh(site, regions, place):
    table = census_table(DAY, full=[]).assign(cases=100)
    stopped = (table["date"].dt.date > DAY - 9 * ONE_DAY) & table["region"].isin(regions)
    table.assign(icu=table["icu"].mask(stopped)).to_csv(site.table, index=False)
    site.run()
    headline = site.hook.requests[0].json["alerts"][0]["headline"]
    assert "cannot be judged" in headline and "2021-02-20" in headline
    table.to_csv(site.table, index=False)
    site.run()
    assert site.heard() == [[("opened", "data", place)], [("resolved", "data", place)]]


def test_a_census_that_stays_blank_is_not_called_in_order_when_the_rewrite_is_old(site):
    census_table(DAY, full=[]).assign(cases=100).to_csv(site.table, index=False)
    site.run()
    for day in (DAY + ONE_DAY, DAY + 9 * ONE_DAY):
        census_table(day, full=[]).assign(cases=100, icu=None).to_csv(site.table, index=False)
        assert not site.run(day).problems
    assert site.heard() == [FEED_FAULT, [("reminder", "data", "")]]


@pytest.mark.parametrize("change", [{"icu_capacity": None}, {}])
def test_a_file_that_loses_its_capacities_is_a_fault_until_the_operator_accepts_it(site, change):
    site.run()
    site.heard()
    census_table(DAY).drop(columns="icu_capacity").assign(**change).to_csv(site.table, index=False)
    assert "no longer has icu_capacity" in site.run().problems[0]
    assert site.heard() == [FEED_FAULT]
    assert not site.run(accept_shorter=True).problems and not site.run().problems


def test_a_freshly_written_file_with_old_rows_is_an_alert_and_no_all_clear(site):
    site.run()
    site.heard()
    site.publish(DAY, full=[])
    for offset in (10, 11):
        site.run(DAY + offset * ONE_DAY)
    assert "10 days old" in json.dumps(site.hook.requests[0].json)
    assert [alert for message in site.heard() for alert in message if alert[0] != "reminder"] == FEED_FAULT
    assert site.rows("select closed_on from episodes where kind = 'icu'") == [(None,)]


@pytest.mark.parametrize("fault", ["gone", "cut", "columns"])
def test_a_local_file_that_breaks_never_replaces_the_last_good_copy(site, fault):
    site.run()
    site.heard()
    text = site.table.read_text()
    site.table.unlink()
    if fault != "gone":
        cut = "".join(text.splitlines(keepends=True)[:30])
        site.table.write_text(
            cut if fault == "cut" else text.replace("date,region,icu,icu_capacity", "a,b,c,d")
        )
    outcome = site.run(DAY + ONE_DAY)
    assert "last good copy" in outcome.problems[0]
    assert [result.data_through for result in outcome.assessment.regions] == [DAY, DAY]
    assert "1 day old" in json.dumps(site.hook.requests[0].json)
    site.publish(DAY + 2 * ONE_DAY)
    assert not site.run(DAY + 2 * ONE_DAY).problems
    assert site.heard() == [FEED_FAULT, [("resolved", "data", "")]]


def test_a_shorter_table_is_taken_when_the_operator_says_so(site):
    site.run()
    site.publish(DAY, regions=["North"])
    assert "--accept-shorter" in site.run().problems[0]
    assert [result.region for result in site.run(accept_shorter=True).assessment.regions] == ["North"]


def test_the_store_stands_in_for_a_feed_when_the_cache_is_lost_too(site, monkeypatch):
    with http_server() as feed:
        feed.decide = lambda request: Reply(body=census_table(DAY).to_csv(index=False))
        site.configure(data=f"{feed.url}/beds.csv?key=feed-key-0123456789")
        site.run()
        monkeypatch.setenv("SURGEWATCH_CACHE", str(site.folder / "empty"))
        feed.decide = lambda request: Reply(body="<html>Maintenance</html>")
        outcome = site.run(DAY + ONE_DAY)
    assert "web page" in outcome.problems[0] and "no earlier good copy" not in outcome.problems[0]
    assert site.heard() == [NORTH_FULL, FEED_FAULT]
    assert not [path for path in site.out.rglob("*.*") if b"feed-key" in path.read_bytes()]


def test_one_watch_without_data_does_not_stop_another(site):
    site.configure('[[watch]]\ndata = "missing.csv"')
    assert "missing.csv" in site.run().problems[0]
    assert site.heard() == [FEED_FAULT + NORTH_FULL]


def test_a_dead_channel_holds_up_no_other_and_is_reported_when_it_stays_dead(site):
    with smtp_server(site.folder) as smtp:
        site.configure(smtp.toml(to=["a@example.org", "b@example.org"]))
        smtp.refuse = {"b@example.org": "450 busy"}
        assert "b@example.org" in site.run().problems[0]
        assert site.heard() == [NORTH_FULL]
        site.run(DAY + ONE_DAY)
        assert site.heard() == [RUN_FAILED]
        smtp.refuse = {}
        assert not site.run(DAY + 2 * ONE_DAY).problems
    assert site.heard() == [[("resolved", "run", "")]]
    (late,) = [mail.message for mail in smtp.mails if mail.to == ["b@example.org"]]
    assert late["Subject"].startswith("[Delayed] North")
    assert [part.get_content_type() for part in late.walk()].count("image/png") >= 1


@pytest.mark.parametrize(("status", "days_to_tell"), [(400, 0), (500, 1)])
def test_the_only_channel_hears_that_it_refuses_a_message_and_gets_the_later_ones(site, status, days_to_tell):
    site.hook.decide = lambda request: Reply(status) if request.json["as_of"] == str(DAY) else None
    for days in range(days_to_tell + 1):
        assert str(status) in site.run(DAY + days * ONE_DAY).problems[0]
    assert site.heard() == [RUN_FAILED]
    site.publish(DAY + 2 * ONE_DAY, full=["North", "South"])
    assert "alerts discard webhook" in site.run(DAY + 2 * ONE_DAY).problems[0]
    assert [("opened", "icu", "South")] in site.heard()


def test_a_crash_before_the_commit_leaves_nothing_and_tells_the_operator_without_secrets(site, monkeypatch):
    def broken(*arguments, **more):
        raise RuntimeError(f"cannot post to {site.hook.url}/{TOKEN}")

    with monkeypatch.context() as patch:
        patch.setattr(daily, "announce", broken)
        with pytest.raises(SurgewatchError, match="Unexpected RuntimeError") as raised:
            site.run()
    assert site.rows("select count(*) from versions") == [(0,)]
    assert site.rows("select count(*) from runs where result is not null") == [(0,)]
    written = [
        str(raised.value).encode(),
        site.hook.requests[0].body,
        *map(type(site.out).read_bytes, site.out.iterdir()),
    ]
    assert not [content for content in written if TOKEN[-20:].encode() in content]
    assert "in broken" in (site.out / "last-failure.log").read_text()
    site.run()
    assert site.heard() == [RUN_FAILED, NORTH_FULL, [("resolved", "run", "")]]


def test_a_run_that_died_is_finished_or_else_reported(site):
    due = dt.datetime.now(dt.UTC)
    site.hook.fail(500, times=3)
    site.run()
    tell_of_crash(Run(site.settings, DAY, due_at=due), Engine(), "It was killed while sending.")
    assert site.heard() == [NORTH_FULL]
    tell_of_crash(Run(site.settings, DAY, due_at=due + ONE_DAY), Engine(), "It was killed before its result.")
    assert site.heard() == [RUN_FAILED]


def test_a_run_that_hangs_is_reported_by_the_next(site):
    site.configure("[store]\nwait_seconds = 0")
    with open_store(site.settings).run_lock(), pytest.raises(SurgewatchError, match="Another run"):
        site.run()
    assert site.heard() == [RUN_FAILED] and site.rows("select * from runs") == []


def test_a_report_that_cannot_be_written_does_not_stop_the_alerts(site):
    (site.out / "report.html").mkdir(parents=True)
    assert "The report was not written" in site.run().problems[0]
    assert site.heard() == [NORTH_FULL, RUN_FAILED]


def test_a_damaged_store_is_left_as_it_is_and_the_operator_is_told(site):
    site.out.mkdir()
    (site.out / "surgewatch.db").write_bytes(b"not a database" * 100)
    with pytest.raises(SurgewatchError, match="restore a backup"):
        site.run()
    assert site.heard() == [NORTH_FULL, RUN_FAILED]
    assert (site.out / "surgewatch.db").read_bytes() == b"not a database" * 100


def test_a_slip_at_the_terminal_is_no_alert_but_the_same_in_a_scheduled_run_is(site):
    site.configure('regions = "Nowhere"')
    with pytest.raises(InputError):
        site.run()
    assert site.heard() == []
    with pytest.raises(InputError):
        site.run(due_at=dt.datetime.now(dt.UTC))
    assert site.heard() == [RUN_FAILED]


def test_the_heartbeat_means_that_a_present_run_delivered_everything(site, monkeypatch):
    with http_server() as monitor:
        monkeypatch.setenv("SURGEWATCH_HEARTBEAT_URL", f"{monitor.url}/ping")
        site.hook.fail(500, times=3)
        site.run()
        site.run(as_of=DAY - ONE_DAY)
        assert monitor.attempts == []
        site.run()
        assert [(request.method, request.path) for request in monitor.requests] == [("GET", "/ping")]
        monitor.fail(404)
        assert "heartbeat" in site.run().problems[0]


def test_one_run_stands_in_for_all_that_were_missed(site):
    now = dt.datetime.now(dt.UTC)
    assert is_behind(site.settings, now)
    outcomes = [site.run(due_at=now - days * ONE_DAY) for days in (3, 2, 1)]
    assert [outcome is not None for outcome in outcomes] == [True, False, False]
    assert not is_behind(site.settings, now)
    assert is_behind(site.settings, now + 2 * ONE_DAY)


def test_a_dry_run_shows_the_message_and_changes_nothing(site, cli):
    today = site.settings.today()
    site.publish(today, first_day=today - 40 * ONE_DAY)
    first = cli("run", "--dry-run")
    assert first.status == 0 and "Would send to webhook" in first.out and not site.out.exists()
    site.hook.fail(410)
    daily.daily_run(Run(site.settings, today))
    before = {path: path.read_bytes() for path in site.out.rglob("*.*")}
    second = cli("run", "--dry-run")
    assert second.out.count("Would send") == 1 and "queued" in second.out
    assert {path: path.read_bytes() for path in site.out.rglob("*.*")} == before
    assert len(site.hook.attempts) == 2  # the alert, and the word that it was refused


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "--source", "italy"], "--as-of"),
        (["run", "--source", "itly"], "italy"),
        (["run", "--data", "none.csv"], "none.csv"),
        (["run", "--as-of", "2999-01-01"], "future"),
        (["run", "--out", "beds.csv"], "--out"),
        (["serve", "--config", "none.toml"], "none.toml"),
        (["alerts", "list"], "no store"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_nothing_behind(site, cli, arguments, said):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("Error")) == (2, "", 1)
    assert said in outcome.err
    assert not site.out.exists() and site.hook.attempts == []
