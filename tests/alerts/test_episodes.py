"""Episodes and their audiences. Oracles: sequences worked on paper, and invariants over random ones."""

import datetime as dt
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.episodes.findings import Finding, Subject, failed_run, findings_of, finished_run
from alerts.episodes.lifecycle import Silence
from alerts.episodes.review import Ledger, review
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.results import IntensityLevel
from tests.support import results

START = dt.date(2021, 1, 1)
LATER = dt.datetime(2100, 1, 1, tzinfo=dt.UTC)
ICU = Subject("icu", results.WATCH, "Lombardia")
LEVELS = {".": Level.NONE, "?": Level.UNKNOWN, "w": Level.WATCH, "W": Level.WARNING, "C": Level.CRITICAL}
WATCHED = Settings(watch=(Watch(name=results.WATCH, source="demo"),))


def mailing(*routes, to=()):
    email = {"host": "localhost", "sender": "from@example.org", "to": to}
    return Settings.model_validate({"alerts": {"email": email, "route": routes}})


class Days:
    """A ledger in memory, fed one letter of LEVELS a day."""

    def __init__(self, settings=None):
        self.settings, self.episodes, self.silences = settings or mailing(to="all@example.org"), {}, []
        self.day, self.heard = START, {}

    def take(self, *findings):
        ledger = Ledger(list(self.episodes.values()), self.silences, len(self.episodes))
        found = review(ledger, findings, self.day, self.settings)
        self.episodes |= {episode.id: episode for episode in (*found.begun, *found.changed)}
        for to, notices in found.shares.items():
            self.heard.setdefault(str(to), []).extend(notice.event for notice in notices)
        return found

    def live(self, letters, data_through=None):
        """The events, by the day of the call on which they fell, from 1."""
        events = {}
        for number, letter in enumerate(letters, 1):
            self.day += dt.timedelta(days=1)
            finding = Finding(ICU, LEVELS[letter], data_through or self.day)
            for notice in self.take(finding).notices:
                events[number] = notice.event
            again = self.take(finding)
            assert not (again.begun or again.changed or again.notices or again.shares)
        return events

    def acknowledge(self):
        self.episodes[1] = replace(self.episodes[1], acknowledged_at=LATER)


@pytest.mark.parametrize(
    ("letters", "events"),
    [
        ("WW..W", {1: "opened", 4: "resolved", 5: "opened"}),  # Alertmanager's issue 1063
        ("wWC", {1: "opened", 2: "escalated", 3: "escalated"}),
        ("W" * 15, {1: "opened", 8: "reminder", 15: "reminder"}),
        ("CWW..", {1: "opened", 3: "eased", 5: "resolved"}),
        ("W.W.W.W", {1: "opened"}),
        ("W..W..W..W", {1: "opened", 3: "resolved", 4: "opened"}),
        ("W..W.......", {1: "opened", 3: "resolved", 4: "opened", 11: "resolved"}),
        ("CWWCWWCWWC", {1: "opened", 3: "eased", 4: "escalated"}),
        ("W?????????", {1: "opened", 8: "reminder"}),
        ("??..??", {}),
    ],
)
def test_a_sequence_of_levels_gives_the_events_worked_on_paper(letters, events):
    assert Days().live(letters) == events


def test_days_without_new_data_do_not_count_towards_an_end():
    days = Days()
    days.live("W.")
    assert days.live("....", data_through=days.day) == {}
    assert days.live("..", data_through=START) == {}  # a feed that has lost its newest rows
    assert days.live(".") == {1: "resolved"}


def test_an_acknowledgement_stops_reminders_until_an_escalation_breaks_through():
    days = Days()
    days.live("W")
    days.acknowledge()
    assert days.live("W" * 20 + "C" * 8) == {21: "escalated", 28: "reminder"}


def test_an_acknowledged_alert_still_reports_its_end_and_its_return():
    days = Days()
    days.live("W")
    days.acknowledge()
    assert days.live("..W") == {2: "resolved", 3: "opened"}


def test_what_still_stands_when_a_silence_ends_is_sent():
    days = Days()
    days.silences = [Silence(LATER, region="lombardia")]
    assert days.live("w..WC") == {}
    days.silences = [Silence(LATER, region="Veneto"), Silence(LATER, kind="wave")]
    assert days.live("C") == {1: "opened"}
    assert days.heard == {"all@example.org": ["opened"]}


def test_each_route_hears_of_the_beginning_and_the_end_of_what_reached_its_level():
    days = Days(
        mailing(
            *({"to": f"{name}@example.org", "min_level": name} for name in ("watch", "warning", "critical"))
        )
    )
    days.live("wWww..")
    assert days.heard == {
        "watch@example.org": ["opened", "escalated", "eased", "resolved"],
        "warning@example.org": ["escalated", "eased", "resolved"],
    }


def test_a_new_recipient_is_told_of_what_stands_but_not_of_an_end_alone():
    days = Days()
    days.live("WW")
    days.settings = mailing(to=["all@example.org", "new@example.org"])
    days.live("W.")
    days.settings = mailing(to=["all@example.org", "new@example.org", "late@example.org"])
    days.live(".")
    assert days.heard == {
        "all@example.org": ["opened", "resolved"],
        "new@example.org": ["opened", "resolved"],
    }


def test_a_failing_run_is_reported_once_a_day_and_its_recovery_at_once():
    days = Days()
    for finding, step in [
        (failed_run("a"), 1),
        (failed_run("a"), 0),
        (failed_run("b"), 1),
        (finished_run([]), 0),
    ]:
        days.day += dt.timedelta(days=step)
        days.take(finding)
    assert days.heard["all@example.org"] == ["opened", "reminder", "resolved"]


@given(st.text("".join(LEVELS), max_size=60))
def test_any_sequence_opens_what_alarms_and_ends_only_on_calm_days(letters):
    days, is_open = Days(), False
    events = days.live(letters)
    for number, letter in enumerate(letters, 1):
        event = events.get(number)
        assert (event == "opened") == (letter in "wWC" and not is_open)
        assert event is None or event == "opened" or is_open
        if event == "resolved":
            assert letter == "." and letters[: number - 1].rstrip("?").endswith(".")
        is_open = event == "opened" or (is_open and event != "resolved")
    ends = [number for number, event in events.items() if event == "resolved"]
    assert all(second - first >= 3 for first, second in pairwise(ends))
    assert days.heard.get("all@example.org", []) == list(events.values())


def faults(*regions, expected=(), **more):
    found = findings_of(results.assessment(*regions, settings=WATCHED, **more), expected)
    return {
        f.subject.region: f.detail for f in found if f.subject.kind == "data" and f.level is Level.WARNING
    }


def test_a_stale_region_is_its_own_alert_and_a_stale_feed_is_one_for_all():
    age = "The newest data is from 10 Oct 2020 (10 days old)."
    assert faults(results.calm(), results.stale()) == {"Sardegna": age}
    assert faults(results.stale("Molise"), results.stale()) == {None: f"The feed is out of date. {age}"}


def test_a_region_that_leaves_the_data_keeps_its_alert_and_raises_another():
    assert "no longer in the data" in faults(results.calm(), expected=[ICU])["Lombardia"]
    found = findings_of(results.assessment(results.calm(), settings=WATCHED), [ICU])
    assert [f.level for f in found if f.subject == ICU] == [Level.UNKNOWN]


def events_of(*days_of_results):
    watches = [Watch(name=each.watch, source="demo") for each in days_of_results[0] if not each.parts]
    days, events = Days(Settings(watch=watches)), []
    for regions in days_of_results:
        days.day += dt.timedelta(days=7)
        dated = [replace(each, data_through=days.day) for each in regions]
        found = days.take(*findings_of(results.assessment(*dated, settings=days.settings), ()))
        events.append([(n.event, n.kind) for n in found.notices if n.kind in ("intensity", "occupancy")])
    return events


def test_reaching_high_intensity_is_news_and_losing_sight_of_it_is_no_end():
    high = results.seasonal()
    moderate, unknown = (
        replace(high, intensity=replace(high.intensity, level=level))
        for level in (IntensityLevel.MODERATE, IntensityLevel.UNKNOWN)
    )
    events = events_of([moderate], [high], [unknown], [unknown], [moderate], [moderate])
    assert [[event for event, _ in day] for day in events] == [
        [], ["opened"], ["reminder"], ["reminder"], [], ["resolved"]
    ]  # fmt: skip


def test_a_hospital_has_one_occupancy_alert():
    levels = (Level.NONE, Level.WATCH, Level.WARNING, Level.NONE, Level.NONE)
    assert events_of(*map(results.hospital, levels)) == [
        [], [("opened", "occupancy")], [("escalated", "occupancy")], [], [("resolved", "occupancy")]
    ]  # fmt: skip


def test_a_level_is_dated_by_its_own_first_day_and_remembers_what_was_last_told():
    days = Days()
    days.live("WWWCCCCCCC")
    days.day += dt.timedelta(days=1)
    (reminder,) = days.take(Finding(ICU, Level.CRITICAL, days.day, results.breaching())).notices
    assert (reminder.opened_on.day, reminder.level_since.day, reminder.last_told.date.day) == (2, 5, 5)
    assert days.episodes[1].told_chance == 0.78


def test_very_high_is_news_once_more():
    top = results.seasonal()
    high = replace(top, intensity=replace(top.intensity, level=IntensityLevel.HIGH))
    events = [day[0][0] for day in events_of([high], [top], [high], [top])]
    assert events == ["opened", "escalated", "reminder", "reminder"]


def test_a_wave_alert_does_not_end_while_the_figures_rise():
    days, wave, events = Days(), Subject("wave", results.WATCH, "Veneto"), []
    for letter, result in zip("W....", [results.rising()] * 4 + [results.calm()], strict=True):
        days.day += dt.timedelta(days=1)
        found = days.take(Finding(wave, LEVELS[letter], days.day, result))
        events.append([notice.event for notice in found.notices])
    assert events == [["opened"], [], [], [], ["resolved"]]


@pytest.mark.parametrize(("region", "sent_on"), [("Lombardia", [0, 4, 11]), ("Molise", [0, 4, 7, 11, 14])])
def test_the_alerts_of_one_place_are_recalled_together(region, sent_on):
    days, ward, heard = Days(), Subject("ward", results.WATCH, region), []
    for number in range(15):
        days.day = START + dt.timedelta(days=number)
        found = [Finding(ICU, Level.WARNING), Finding(ward, Level.WARNING if number >= 4 else Level.NONE)]
        heard += [number] * bool(days.take(*found).notices)
        assert not days.take(*found).notices
    assert heard == sent_on
