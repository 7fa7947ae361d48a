"""Every slot ends in a run or an alarm. Oracle: what the webhook hears, and the store's list of runs."""

import itertools
from types import SimpleNamespace

import pytest

from flows import guard
from pipeline.store.database import open_store
from tests.support.site import ONE_DAY


@pytest.fixture
def guarded(site, monkeypatch):
    """Lets the guard look a few times, with Prefect's server in a given state."""
    today = site.settings.today()
    site.configure('[schedule]\ncron = "0 0 1 1 *"\n[store]\nwait_seconds = 0')
    site.publish(today, first_day=today - 40 * ONE_DAY)

    def look(*faults, grace_seconds=0):
        monkeypatch.setattr(guard, "api_fault", itertools.cycle(faults or [None]).__next__)
        monkeypatch.setattr(guard, "GRACE_SECONDS", grace_seconds)
        stops = iter([False] * 6 + [True])
        stop = SimpleNamespace(wait=lambda seconds: next(stops), is_set=lambda: False)
        guard.guard_schedule(site.settings, site.config, stop)
        return [alert["headline"] for request in site.hook.requests for alert in request.json["alerts"]]

    return look


@pytest.mark.parametrize(
    ("fault", "grace_seconds", "words"),
    [("It refuses the login.", 999, "login"), (None, 0, "started no run")],
)
def test_a_slot_that_prefect_leaves_out_gets_one_run_and_an_alarm(site, guarded, fault, grace_seconds, words):
    beds, alarm = guarded(fault, grace_seconds=grace_seconds)
    assert "North" in beds and words in alarm
    assert site.rows("select count(*) from runs") == [(1,)]


def test_prefect_is_given_time_and_a_short_outage_is_waited_out(guarded):
    assert guarded("Down.", "Down.", None, grace_seconds=999) == []


def test_a_slot_that_has_had_its_run_is_left_alone(site, guarded):
    site.run(site.settings.today())
    site.heard()
    assert guarded("It does not answer.") == []


def test_a_run_that_hangs_is_an_alarm(site, guarded):
    with open_store(site.settings).run_lock(0):
        (alarm,) = guarded()
    assert "another run" in alarm.lower()
