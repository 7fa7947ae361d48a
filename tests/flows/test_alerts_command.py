"""`surgewatch alerts`, on a store that real runs have filled. Oracle: what the webhook then gets."""

import datetime as dt
import json

import pytest

from alerts import operator_actions
from pipeline.config.settings import Settings
from tests.support.site import DAY, ONE_DAY, TOKEN, census_table


def listed(cli, *more):
    return json.loads(cli("alerts", "list", "--json", *more).out)


def test_an_acknowledged_alert_gets_no_reminder_while_another_does(site, cli):
    site.publish(DAY, full=["North", "South"])
    site.run()
    site.heard()
    numbers = {alert["region"]: alert["alert"] for alert in listed(cli)["alerts"]}
    assert cli("alerts", "ack", numbers["North"], 99).status == 2
    assert not any(alert["acknowledged_at"] for alert in listed(cli)["alerts"])
    assert cli("alerts", "ack", numbers["North"], "--note", "[red]beds ordered").status == 0
    assert "acknowledged; [red]beds ordered" in cli("alerts", "list").out
    site.publish(DAY + 7 * ONE_DAY, full=["North", "South"])
    site.run(DAY + 7 * ONE_DAY)
    assert site.heard() == [[("reminder", "icu", "South")]]
    assert cli("alerts", "close", numbers["South"]).status == 0
    assert (len(listed(cli)["alerts"]), len(listed(cli, "--all")["alerts"])) == (1, 2)


def test_a_silence_holds_an_alert_back_until_it_expires(site, cli):
    site.publish(DAY, full=[])
    site.run()
    assert "Did you mean 'North'" in cli("alerts", "silence", "--region", "Nort", "--for", "2d").err
    assert "all alerts in North" in cli("alerts", "silence", "--region", "north", "--for", "2d").out
    site.publish(DAY)
    site.run()
    assert site.heard() == [] and listed(cli)["alerts"][0]["silenced"]
    site.run(started_at=dt.datetime.now(dt.UTC) + 2 * ONE_DAY)
    assert site.heard() == [[("opened", "icu", "North")]]
    assert [cli("alerts", "unsilence", 1).status for _ in range(2)] == [0, 2]
    assert listed(cli)["silences"] == []


def test_a_table_without_regions_goes_by_its_watch(site, cli):
    census_table(DAY, regions=["North"]).drop(columns="region").to_csv(site.table, index=False)
    site.configure('name = "st-mary"')
    site.run()

    assert "st-mary" in cli("alerts", "list").out
    assert "(st-mary, icu, critical)" in cli("alerts", "ack", 1).out
    assert "none: give the number of an alert" in cli("alerts", "silence", "--region", "x", "--for", "1d").err
    assert "icu alerts of st-mary until" in cli("alerts", "silence", 1, "--for", "1d").out


def test_undelivered_messages_are_listed_and_can_be_given_up(site, cli):
    site.hook.fail(404, times=2)  # the alert, and the word that it was refused
    site.run()
    shown = cli("alerts", "list").out
    assert "Undelivered" in shown and "404" in shown and TOKEN not in shown
    assert [cli("alerts", "discard", "webhook").status for _ in range(2)] == [0, 2]
    assert not site.run().problems and site.heard() == [[("resolved", "run", "")]]


def test_the_channels_can_be_tried_without_a_store(site, cli, monkeypatch):
    assert cli("alerts", "test").out == "webhook: sent\n"
    assert site.hook.requests[0].json["test"] and not site.out.exists()
    site.hook.fail(403)
    failed = cli("alerts", "test")
    assert failed.status == 1 and "403" in failed.out and TOKEN not in failed.out + failed.err
    monkeypatch.delenv("SURGEWATCH_WEBHOOK_URL")
    assert cli("alerts", "test").status == 2


@pytest.mark.parametrize(
    "arguments",
    [
        ["--for", "3d"],
        ["--all"],
        ["--all", "--for", "3"],
        ["--all", "--for", "0d"],
        ["--all", "--for", "999999w"],
        ["--all", "--until", "2001-01-01"],
        ["--all", "--until", "9999-12-31"],
        ["--all", "--until", "soon"],
        ["1", "--region", "North", "--for", "1d"],
    ],
)
def test_a_silence_needs_one_subject_and_one_near_end(cli, arguments):
    outcome = cli("alerts", "silence", *arguments)
    assert outcome.status == 2 and "store" not in outcome.err


def test_a_silence_ends_by_the_schedules_clock(monkeypatch):
    monkeypatch.setattr(operator_actions, "utc_now", lambda: dt.datetime(2021, 3, 27, 12, tzinfo=dt.UTC))
    rome = Settings.model_validate({"schedule": {"timezone": "Europe/Rome"}})
    assert operator_actions.expiry(None, "2021-03-29", rome) == dt.datetime(
        2021, 3, 28, 22, tzinfo=dt.UTC
    )  # summer time
    assert operator_actions.expiry("36 hours", None, rome) == dt.datetime(2021, 3, 29, 0, tzinfo=dt.UTC)
