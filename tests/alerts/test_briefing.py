"""What a briefing says, and to whom. The oracles are invented results, and a calendar."""

import datetime as dt
import json
import re
from dataclasses import replace

import pytest

from alerts.delivery.briefings import compose_briefing
from alerts.routes import Destination, readers
from pipeline.config.alerts import BriefingSettings
from pipeline.config.settings import Settings
from tests.support.results import assessment, breaching, failed, hospital, seasonal, stale

STATE = seasonal()
STATES = [replace(STATE, region=name, label=name) for name in ("Ohio", "Utah", "Iowa", "Maine")]


def settings(*routes, **briefing):
    email = {"host": "localhost", "sender": "from@example.org", "to": "all@example.org"}
    return Settings(alerts={"email": email, "route": routes, "briefing": briefing})


def briefing(*results, to="all@example.org", routes=()):
    return compose_briefing(Destination.parse(to), assessment(*results), settings(*routes))


def test_many_regions_are_a_table_of_level_trend_outlook_and_last_year():
    sent = briefing(*STATES)
    assert sent.subject == "Briefing: Influenza is high in all 4 regions"
    (row,) = [line for line in sent.text.splitlines() if line.startswith("Ohio")]
    before, year_ago = STATE.weekly_history.values[[-2, -53]]
    figures = ["~3,200", f"~{round(before, -2):,.0f}", "2,400", f"{year_ago:,.0f}"]  # 2,950 are in so far
    assert re.split(r"  +", row) == ["Ohio", "watch", "very high", *figures]


def test_a_reader_gets_her_own_regions_in_sentences():
    sent = briefing(*STATES, to="u@example.org", routes=[{"to": "u@example.org", "regions": "utah"}])
    assert (
        sent.subject
        == "Briefing: Utah: very high, near the top of its wave and levelling off; probably past the peak"
    )
    assert "a year ago" in sent.text and "Expect about 2,400" in sent.text and "Ohio" not in sent.text


def test_what_is_not_judged_is_not_passed_off_as_calm():
    text = briefing(*STATES, stale(), failed(), breaching()).text
    assert re.search(r"Sardegna +not judged +no new data since 10 Oct 2020", text)
    assert re.search(r"Basilicata +not judged +could not be analysed", text)
    assert re.search(r"Lombardia +warning +ICU 123/384 +61 +full 2 Nov", text)
    lost = briefing(*STATES, to="slack", routes=[{"to": "slack", "regions": "Atlantis"}])
    assert "no all clear" in lost.subject


def test_a_hospital_is_briefed_whole_to_whoever_follows_one_of_its_diseases():
    routes = [{"to": "slack", "watches": "one-hospital/rsv"}]
    text = briefing(*hospital(), to="slack", routes=routes).text
    assert "570 of 600 in use" in text and "Day by day" in text and "RSV: " in text


def test_a_thousand_regions_fit_mail_and_slack():
    many = [replace(STATE, region=f"County {n}", label=f"County {n}") for n in range(1000)]
    mail, slack = briefing(*many), briefing(*many, to="slack")
    assert len(mail.html.encode()) < 90_000 and len(json.dumps(slack.payload, ensure_ascii=False)) < 12_500
    shown, left = len(re.findall(r"County \d+", mail.text)), re.search(r"And (\d+) more", mail.text)[1]
    assert shown + int(left) == 1000


def test_people_are_briefed_but_not_pagers_programs_or_those_who_only_mend_faults():
    routes = {"to": ["slack", "apprise", "webhook"]}, {"to": "it@example.org", "kinds": ["data", "run"]}
    assert list(map(str, readers(settings(*routes)))) == ["slack", "all@example.org"]
    assert list(map(str, readers(settings(*routes, to="apprise")))) == ["apprise"]
    assert readers(Settings()) == []


@pytest.mark.parametrize(("today", "last"), [(1, 1), (3, 1), (4, 4), (7, 4), (8, 8)])
def test_the_last_briefing_day(today, last):
    schedule = BriefingSettings(days=["monday", "thursday"])  # 1 March 2021 was a Monday
    assert schedule.last_day(dt.date(2021, 3, today)) == dt.date(2021, 3, last)
