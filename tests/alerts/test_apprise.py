"""Apprise's own plugins against servers on loopback. Oracle: PagerDuty's and Discord's documented limits."""

import datetime as dt
from dataclasses import replace

import pytest
from apprise import NotifyFormat
from apprise.plugins import discord, pagerduty, splunk
from apprise.plugins.custom_json import NotifyJSON
from hypothesis import given
from hypothesis import strategies as st

from alerts.channels import DeliveryError, send, wanted
from alerts.channels.apprise import within
from alerts.delivery.messages import Message, compose
from alerts.delivery.trial import compose_test
from alerts.routes import Destination
from models.levels import Level
from pipeline.config.settings import Settings
from tests.support.results import assessment, breaching, notice
from tests.support.servers import Reply, http_server

APPRISE, LINK = Destination("apprise"), "https://example.org/report.html"
SETTINGS = Settings(alerts={"report_url": LINK})
SERVICES = {
    "pagerduty": ("pagerduty://integration@key", 1_024, lambda sent: sent["payload"]["summary"]),
    "discord": (f"discord://{'1' * 18}/{'t' * 64}", 2_000, lambda sent: sent["content"]),
}


@pytest.fixture
def service(monkeypatch):
    """Chooses a service, which refuses what is too long. Returns its limit, and the texts that it took."""
    with http_server() as server:
        for region in pagerduty.PAGERDUTY_API_LOOKUP:
            monkeypatch.setitem(pagerduty.PAGERDUTY_API_LOOKUP, region, server.url)
        monkeypatch.setattr(splunk.NotifySplunk, "notify_url", server.url)
        monkeypatch.setattr(discord.NotifyDiscord, "notify_url", server.url)

        def choose(name):
            url, limit, text_of = SERVICES[name]
            monkeypatch.setenv(APPRISE.variable, url)
            server.decide = lambda request: Reply(400 if len(text_of(request.json)) > limit else 200, "{}")
            return limit, lambda: [text_of(request.json) for request in server.requests]

        choose.server = server
        yield choose


def digest(regions=1, historical=False, **how):
    results = [breaching(f"Region {number}") for number in range(regions)]
    notices = [notice(result, **how) for result in results]
    return compose(APPRISE, notices, assessment(*results), SETTINGS, historical=historical)


@pytest.mark.parametrize("name", SERVICES)
def test_a_long_digest_fits_and_keeps_its_marks_its_count_and_its_link(service, name):
    _, taken = service(name)
    send(APPRISE, digest(60).delayed(dt.date(2021, 3, 1)), SETTINGS)
    (text,) = taken()
    assert text.startswith("[Delayed") and "Region 0" in text
    assert text.endswith(f" more.\n{LINK}")


@pytest.mark.parametrize("name", SERVICES)
def test_the_test_message_fills_the_service(service, name):
    limit, taken = service(name)
    send(APPRISE, compose_test(APPRISE, SETTINGS), SETTINGS)
    assert 0.85 * limit < len(taken()[0]) <= limit


def test_a_long_message_queued_by_the_first_release_fits_too(service):
    _, taken = service("pagerduty")
    send(APPRISE, Message(subject="Full", text="A line.\n" * 500, payload={"type": "warning"}), SETTINGS)
    assert taken()[0].startswith("Full")


@pytest.mark.parametrize("event", ["resolved", "eased"])
@pytest.mark.parametrize(("name", "hears"), [("pagerduty", False), ("discord", True)])
def test_good_news_pages_nobody(service, name, hears, event):
    _, taken = service(name)
    message = digest(event=event)
    send(APPRISE, message, SETTINGS)
    assert wanted(APPRISE, message) is bool(taken()) is hears


@pytest.mark.parametrize(("status", "permanent"), [(400, True), (429, False), (503, False)])
def test_a_refusal_gives_its_status(service, status, permanent):
    service("pagerduty")
    service.server.decide = lambda request: Reply(status)
    with pytest.raises(DeliveryError, match=str(status)) as caught:
        send(APPRISE, digest(), SETTINGS)
    assert caught.value.permanent is permanent


@pytest.mark.parametrize(("name", "hears"), [("pagerduty", False), ("discord", True)])
@pytest.mark.parametrize("rehearsal", ["historical", "simulated"])
def test_a_rehearsal_pages_nobody(service, name, hears, rehearsal):
    _, taken = service(name)
    result = breaching("North")
    made = assessment(result)
    sources = {
        watch: replace(each, simulated=rehearsal == "simulated") for watch, each in made.sources.items()
    }
    past = rehearsal == "historical"
    send(
        APPRISE,
        compose(APPRISE, [notice(result)], replace(made, sources=sources), SETTINGS, historical=past),
        SETTINGS,
    )
    assert [text[1:].lower().startswith(rehearsal) for text in taken()] == [True] * hears


@pytest.mark.parametrize(
    ("url", "key"), [("pagerduty://integration@key", "dedup_key"), ("splunk://route@key", "entity_id")]
)
def test_a_reminder_joins_its_incident_and_other_news_opens_one(service, monkeypatch, url, key):
    monkeypatch.setenv(APPRISE.variable, url)
    north, south = breaching("North"), breaching("South")
    opened = replace(notice(north), level=Level.WARNING)
    reminder, worse = (
        replace(opened, event="reminder"),
        replace(opened, event="escalated", level=Level.CRITICAL),
    )
    for notices in ([opened], [reminder], [reminder, replace(notice(south), level=Level.WATCH)], [worse]):
        send(APPRISE, compose(APPRISE, notices, assessment(north, south), SETTINGS), SETTINGS)
    sent = [request.json for request in service.server.requests]
    keys = [each[key] for each in sent]
    assert [keys.index(each) for each in keys] == [0, 0, 2, 3]
    if key == "entity_id":  # Splunk On-Call opens an incident for CRITICAL alone, unless it is set otherwise
        assert {each["message_type"] for each in sent} == {"CRITICAL"}
    else:
        assert {each["payload"]["source"] for each in sent} == {"surgewatch"}


def test_what_a_pagers_url_sets_is_kept(service, monkeypatch):
    monkeypatch.setenv(APPRISE.variable, "pagerduty://integration@key/ward7?dedup=ours")
    send(APPRISE, digest(), SETTINGS)
    sent = service.server.requests[0].json
    assert (sent["dedup_key"], sent["payload"]["source"]) == ("ours", "ward7")


def test_a_url_that_asks_for_splitting_gets_the_whole_text(service, monkeypatch):
    _, taken = service("discord")
    monkeypatch.setattr(discord.NotifyDiscord, "throttle", lambda *_, **__: None)
    monkeypatch.setenv(APPRISE.variable, f"{SERVICES['discord'][0]}?overflow=split")
    send(APPRISE, digest(30), SETTINGS)
    assert len(taken()) > 1 and "Region 29" in "".join(taken())


@pytest.mark.parametrize("regions", [7, 60])
def test_a_text_fits_once_it_is_escaped_for_markdown_and_keeps_its_link(service, monkeypatch, regions):
    monkeypatch.setattr(NotifyJSON, "body_maxlen", 1_000)
    monkeypatch.setattr(NotifyJSON, "notify_format", NotifyFormat.MARKDOWN)
    monkeypatch.setenv(APPRISE.variable, service.server.url.replace("http", "json"))
    results = [breaching(f"St.-A.-B.-C. ({number})") for number in range(regions)]
    send(APPRISE, compose(APPRISE, list(map(notice, results)), assessment(*results), SETTINGS), SETTINGS)
    text = service.server.requests[0].json["message"]
    assert "\\-" in text and len(text) <= 1_000 and text.replace("\\", "").endswith(LINK)


def test_retry_after_is_passed_on(service):
    service("pagerduty")
    service.server.decide = lambda request: Reply(429, headers={"Retry-After": "30"})
    with pytest.raises(DeliveryError) as caught:
        send(APPRISE, digest(), SETTINGS)
    assert caught.value.retry_after_seconds == 30


@given(st.lists(st.text("ab ", min_size=1, max_size=200), min_size=1), st.integers(20, 2_000))
def test_the_short_form_never_passes_its_limit_and_starts_with_the_first_line(lines, limit):
    text = within(lines, LINK, limit)
    assert len(text) <= limit and text.startswith(lines[0][:10].rstrip())
