"""What leads a message and what gives way. Oracles: messages written on paper, and a count of words."""

import datetime as dt
import json
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.delivery.messages import compose
from alerts.notices import Told
from alerts.routes import Destination
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.results import ActBy, Driver, Trend, Wave
from tests.support.results import AS_OF, assessment, breaching, hospital, notice, seasonal

WEEK_AGO = AS_OF - dt.timedelta(days=7)
WARNED, CRITICAL = breaching(), breaching(level=Level.CRITICAL)
WAVE = replace(
    seasonal(),
    wave=Wave(
        Level.WARNING,
        0.9,
        drivers=(Driver("neighbours", "the other regions are up 40%", 2.0),),
        evidence="borrowed",
    ),
    trend=Trend.LIKELY_GROWING,
)


def message(*notices, channel="email", regions=None, **settings):
    regions = regions or dict.fromkeys(each.result for each in notices)
    return compose(Destination(channel), notices, assessment(*regions), Settings(**settings))


def named(result, name):
    return replace(result, region=name, label=name)


def test_a_change_stands_beside_what_was_last_told():
    told = notice(CRITICAL, event="escalated", last_told=Told(WEEK_AGO, Level.WARNING, 0.35))
    assert (
        "- Up to critical, from warning (35%) on 13 Oct. ICU likely full around 2 Nov (78%); "
        "123 of 384 beds in use, up from 61 a week before. #1"  # 123 / exp(0.7)
    ) in message(told).text


def test_what_has_not_changed_is_one_row_dated_by_its_level():
    old = {"event": "reminder", "opened_on": dt.date(2020, 10, 1), "level_since": WEEK_AGO}
    sent = message(notice(named(WARNED, "Umbria")), notice(CRITICAL, **old), notice(CRITICAL, "wave", **old))
    (row,) = [line for line in sent.text.splitlines() if "Lombardia" in line]
    cells = ["Lombardia", "ICU critical since 13 Oct", "ICU 123/384", "61", "full 2 Nov (78%)", "#1"]
    assert re.split(r"  +", row) == cells
    assert sent.text.index("Umbria") < sent.text.index("No change") and "1 Oct" not in sent.text


def test_one_regions_old_data_does_not_take_the_subject_from_a_wave():
    old = notice(replace(named(WAVE, "Molise"), stale=True), "data", level=Level.WARNING, detail="It is old.")
    sent = message(old, notice(named(WAVE, "Umbria"), "wave"))
    assert sent.subject.startswith("Umbria") and "Molise" in sent.text


def test_good_news_does_not_hide_what_is_still_critical():
    over = notice(CRITICAL, "wave", "resolved")
    for others in ([], [notice(named(WARNED, name)) for name in "ABC"]):
        assert "critical" in message(over, notice(CRITICAL, event="reminder"), *others).text.lower()


@given(st.lists(st.sampled_from(["opened", "escalated", "reminder", "eased"]), min_size=1, max_size=60))
def test_any_day_is_under_500_words_and_names_every_place_and_the_worst_keeps_its_figures(events):
    places = [named(WARNED, f"Place{number}x") for number in range(len(events))]
    notices = [notice(p, kind, e) for p, e in zip(places, events, strict=True) for kind in ("icu", "wave")]
    worst = replace(CRITICAL.capacity["icu"], occupied=377.0)
    notices.append(notice(replace(CRITICAL, capacity=CRITICAL.capacity | {"icu": worst}), event="reminder"))
    mail, slack = message(*notices), json.dumps(message(*notices, channel="slack").payload)
    page = re.sub(r"<[^>]*>", " ", mail.html.partition("</head>")[2])
    assert len(mail.text.split()) < 500 and len(page.split()) < 500
    for text in (mail.text, page, slack):
        assert all(place.region in text for place in places) and re.search("377(/| of )384", text)


def test_a_wave_alert_carries_its_forecast_and_says_whose_evidence_it_is():
    sent = message(notice(WAVE, "wave"), notice(WAVE, "intensity", episode_id=2))
    assert sent.subject.startswith("California: very high and probably rising")
    assert (
        sent.text.count("wave warning, mainly from its neighbours' rise") == 2
        and "intensity now very high #2" in sent.text
    )
    # 3,211 * exp(-0.02 * 14) = 2,427, times or over exp(1.28 * 0.06 * sqrt(14)) = 1.33
    assert "Expect about 2,400 admissions (1,800 to 3,200) in the week ending 3 Nov." in sent.text
    assert "The other regions are up 40%." in sent.text
    many = message(*(notice(named(WAVE, name), "wave") for name in "ABCD"))
    row = r"\nD +new wave warning, from its neighbours' rise +~3,200 admissions +~3,\d00 +2,400 by 3 Nov"
    assert re.search(row, many.text)
    (alert,) = message(notice(WAVE, "wave"), channel="webhook").payload["alerts"]
    assert alert["forecast"]["quantiles"]["0.5"][1] == pytest.approx(2427, abs=1)


def test_a_row_has_the_figures_of_its_news_and_not_of_an_old_wave():
    watched = [named(breaching(level=Level.WATCH), name) for name in "ABCD"]
    old = [notice(each, "wave", "reminder", level=Level.WARNING) for each in watched]
    assert re.search(r"\nD +new ICU watch +ICU 123/384 +61 ", message(*map(notice, watched), *old).text)


def test_a_place_that_is_only_named_is_not_called_unchanged_when_it_has_news():
    places = [named(WAVE, f"Place{number}") for number in range(60)]
    old = [notice(each, "wave", "reminder") for each in places]
    text = message(*(notice(each, "intensity") for each in places), *old).text
    assert "\nNow very high, still at warning: Place" in text and "Unchanged" not in text


LATE = replace(WARNED.capacity["icu"], act_by=ActBy("too_late", 0.8, 0.8))


@pytest.mark.parametrize(
    ("result", "show", "said"),
    [
        (WARNED, "date", ["act by"]),
        (WARNED, "all", ["act by", "extra deaths", "if nothing is done"]),
        (WARNED, "none", []),
        (replace(WARNED, capacity=WARNED.capacity | {"icu": LATE}), "date", []),
        (replace(WARNED, capacity=WARNED.capacity | {"icu": LATE}), "all", ["act by", "act now"]),
        (replace(WARNED, population=None), "date", []),
        (replace(WARNED, region="all", signal="ward"), "date", []),
        (replace(WARNED, parts=("flu", "rsv")), "date", []),
    ],
)
def test_a_deadline_is_for_those_who_can_meet_it_and_deaths_for_those_who_ask(result, show, said):
    text = message(notice(result), action={"show": show}).text.lower()
    assert [w for w in ("act by", "act now", "extra deaths", "if nothing is done") if w in text] == said


@pytest.mark.parametrize("channel", ["email", "slack"])
@pytest.mark.parametrize("with_occupancy_alert", [True, False])
def test_a_hospital_is_one_place_with_all_its_answers(channel, with_occupancy_alert):
    influenza, *_, whole = results = hospital()
    notices = [notice(influenza, "wave"), *[notice(whole, "occupancy")] * with_occupancy_alert]
    sent = message(*notices, channel=channel, regions=results)
    text = sent.text if channel == "email" else json.dumps(sent.payload)
    assert sent.subject.startswith("one-hospital: ") and "more)" not in sent.subject
    for answer in ("570 of 600 in use", "extra general bed", "last year", "should peak", "RSV", "Tue 3 Nov"):
        assert answer in text
    assert not re.search(r"regions|\ball\b|shared beds|Rt", text) and len(sent.text.split()) < 500


def test_tables_named_after_their_diseases_are_one_place():
    results = [replace(each, label=f"{each.disease} ({each.disease})") for each in hospital()[:3]]
    sent = message(*(notice(each, "wave", level=Level.WATCH) for each in results))
    assert sent.subject.startswith("Influenza, COVID-19 and RSV: Influenza, ward patients doubling")
    assert "RSV (RSV)" not in sent.text and "regions" not in sent.text


@pytest.mark.parametrize("channel", ["email", "slack", "webhook", "apprise"])
def test_an_open_alert_links_to_its_page(channel):
    sent = message(notice(episode_id=7), channel=channel, web={"url": "https://beds.example.org"})
    carried = sent.html or (sent.text if channel == "apprise" else json.dumps(sent.payload))
    assert "https://beds.example.org/alerts/7" in carried
