"""Who hears of what. The oracles are cases worked on paper."""

import pytest

from alerts.notices import Notice
from alerts.routes import Destination, destinations, route, route_mistakes
from models.levels import Level
from pipeline.config.load import validated
from pipeline.config.settings import Settings
from pipeline.errors import InputError
from tests.support.results import WATCH, assessment, breaching, notice, rising, stale

SERVER = {"host": "smtp.example.org", "sender": "surgewatch@example.org"}
ICU, WAVE = notice(), notice(rising(), "wave")
EARLY = notice(rising("Umbria", Level.WATCH), "wave")
FEED = Notice("opened", "data", Level.WARNING, WATCH, detail="The feed is out of date.")
RUN = Notice("opened", "run", Level.CRITICAL, detail="The run failed.")


def settings(*routes, **alerts):
    return validated(
        Settings, {"watch": [{"name": WATCH}], "alerts": {"route": routes, **alerts}}, "The config"
    )


def shares(notices, *routes, **alerts):
    return {str(to): share for to, share in route(notices, settings(*routes, **alerts)).items()}


def test_the_slack_variable_alone_turns_slack_on(monkeypatch):
    assert destinations(Settings()) == []
    monkeypatch.setenv("SURGEWATCH_SLACK_WEBHOOK_URL", "set")
    assert shares([ICU, EARLY]) == {"slack": [ICU, EARLY]}
    assert shares([ICU, EARLY], min_level="warning") == {"slack": [ICU]}


def test_routes_filter_by_region_kind_level_and_watch():
    assert shares(
        [ICU, WAVE, EARLY],
        {"to": "north@example.org", "regions": ["LOMBARDIA", "Veneto"]},
        {"to": "slack:icu", "kinds": "icu"},
        {"to": "apprise", "min_level": "critical"},
        {"to": "webhook", "watches": "another"},
        email=SERVER | {"to": "all@example.org"},
    ) == {"north@example.org": [ICU, WAVE], "slack:icu": [ICU], "all@example.org": [ICU, WAVE, EARLY]}


def test_overlapping_routes_tell_a_destination_once_and_nothing_else(monkeypatch):
    monkeypatch.setenv("SURGEWATCH_SLACK_WEBHOOK_URL", "set")
    routes = {"to": "slack", "kinds": "icu"}, {"to": "slack", "regions": "Lombardia"}
    assert shares([ICU, WAVE], *routes) == {"slack": [ICU]}


def test_a_fault_that_no_route_asks_for_is_not_lost():
    routes = (
        {"to": "slack", "kinds": "icu", "regions": "Sardegna"},
        {"to": "webhook", "regions": "Molise", "kinds": "icu"},
    )
    old = notice(stale(), "data", level=Level.WARNING)
    assert shares([FEED, RUN, old], *routes) == {"slack": [FEED, RUN, old], "webhook": [FEED, RUN]}
    assert shares([FEED, RUN], *routes, {"to": "apprise", "kinds": ["data", "run"]}) == {
        "apprise": [FEED, RUN]
    }


def test_the_end_of_a_warning_reaches_those_who_heard_of_it():
    over = notice(event="resolved", level=Level.WARNING)
    assert shares([over], {"to": "slack", "min_level": "warning"}) == {"slack": [over]}


def test_a_misspelt_region_is_pointed_out():
    routed = settings({"to": "slack", "regions": ["lombardia", "Lombardy"]})
    (mistake,) = route_mistakes(assessment(breaching(), settings=routed))
    assert "'Lombardy'; did you mean 'Lombardia'?" in mistake


@pytest.mark.parametrize("text", ["slack", "slack:icu_leads", "webhook:a1", "o'neill+icu@example.org"])
def test_a_destination_prints_as_it_is_written(text):
    assert str(Destination.parse(text)) == text


@pytest.mark.parametrize(
    ("alerts", "cure"),
    [
        ({"route": [{"to": "https://hooks.example.org/SECRET"}]}, "SURGEWATCH_SLACK_WEBHOOK_URL"),
        ({"route": [{"to": "teams"}]}, '"apprise"'),
        ({"route": [{"to": "slack:file"}]}, "takes a name"),
        ({"route": [{"to": "slack", "kinds": "beds"}]}, "'icu'"),
        ({"route": [{"to": "a@example.org"}]}, "[alerts.email]"),
        ({"email": SERVER}, "no mail would be sent"),
        ({"email": SERVER | {"to": "a@example.org\nBcc: b@example.org"}}, "one plain address"),
        ({"email": SERVER | {"password": "SECRET"}}, "SURGEWATCH_SMTP_PASSWORD"),
        ({"email": SERVER | {"host": "smtp.example.org:587"}}, "port has its own setting"),
        ({"email": SERVER | {"username": "robot", "security": "none"}}, "in clear"),
        ({"report_url": "javascript:alert(1)"}, "https://"),
    ],
)
def test_a_mistake_in_the_config_names_its_cure(alerts, cure):
    with pytest.raises(InputError) as caught:
        validated(Settings, {"alerts": alerts}, "The config")
    assert cure in str(caught.value) and "SECRET" not in str(caught.value)
