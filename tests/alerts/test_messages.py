"""What a digest says. The oracles are sentences written on paper, Slack's limits and an HTML parser."""

import datetime as dt
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from alerts.channels import CHANNELS
from alerts.channels.slack import escape
from alerts.delivery.messages import compose, write_previews
from alerts.notices import Notice
from alerts.routes import Destination
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.dataset import DataIssue
from tests.support.results import AS_OF, WATCH, assessment, backlog, breaching, calm, notice, rising, stale

FEED = Notice("opened", "data", Level.WARNING, WATCH, detail="The feed is out of date.")
LOMBARDIA, QUIET = breaching(), assessment(calm())


def message(*notices, channel="email", whole=None, settings=None, **options):
    whole = whole or QUIET
    return compose(Destination(channel), notices, whole, settings or Settings(), **options)


def slack_texts(payload):
    return [text for block in payload["blocks"] for text in block.get("elements") or [block["text"]]]


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, [name for name, _ in attributes]))
    parser.feed(page)
    return found


def test_the_nearest_breach_leads_and_its_grounds_follow():
    lombardia = breaching(data_issues=(backlog(),))
    sent = message(notice(rising(), "wave"), notice(lombardia, "wave"), notice(lombardia))
    assert sent.subject == "Lombardia: ICU likely full around 2 Nov (78%); 123 of 384 beds in use (+1 more)"
    expected = [
        "as of 20 Oct 2020",
        "By 3 Nov, expect about 420 ICU patients",
        "Act by 23 Oct",
        "1,300 cases in one day",
        "Veneto",
    ]
    for body in (sent.text, sent.html):
        places = [body.index(text) for text in expected]
        assert places == sorted(places)


def test_news_goes_before_a_reminder_of_something_worse():
    sent = message(notice(breaching(level=Level.CRITICAL), event="reminder"), notice(rising(), "wave"))
    assert sent.subject.startswith("Veneto: cases doubling in about 7 days; wave warning")


@pytest.mark.parametrize(
    ("told", "start"),
    [
        (notice(event="reminder"), "Reminder: Lombardia: ICU likely full"),
        (notice(calm(), event="resolved", level=Level.CRITICAL), "Molise: ICU alert ended; ICU unlikely"),
        (
            notice(rising(level=Level.WATCH), "wave", "eased", level=Level.WARNING),
            "Easing: Veneto: cases doubling in about 7 days; early signs",
        ),
        (
            notice(stale(), "data", level=Level.WARNING),
            "Sardegna: no new data since 10 Oct 2020, so no all clear",
        ),
        (replace(notice(event="reminder"), result=None), "Reminder: Lombardia: the ICU alert stands"),
        (FEED, f"{WATCH}: the feed is out of date"),
    ],
)
def test_the_first_line_says_what_kind_of_news_it_is(told, start):
    assert message(told).text.startswith(start)


def test_a_warning_on_old_data_says_so_in_its_first_line():
    old = breaching(stale=True, data_through=dt.date(2020, 10, 10))
    assert "on old data, up to 10 Oct 2020" in message(notice(old, event="reminder")).subject


@pytest.mark.parametrize("channel", CHANNELS)
def test_historical_simulated_and_delayed_messages_say_so(channel):
    sent = message(notice(), channel=channel, whole=assessment(simulated=True), historical=True)
    assert sent.subject.startswith("[Simulated, Historical] Lombardia")
    assert "not a current alert" in sent.text and "not a real outbreak" in sent.text
    late = sent.delayed(AS_OF)
    assert late.id == sent.id and late.subject.startswith("[Delayed]")
    carried = late.html or (json.dumps(late.payload) if channel == "slack" else late.text)
    assert "written on 20 Oct 2020" in carried


def test_a_failed_run_is_told_without_its_secrets(monkeypatch):
    monkeypatch.setenv("SURGEWATCH_STORE_PASSWORD", "correct horse")
    failed = Notice("opened", "run", Level.CRITICAL, detail="The run failed: correct horse was refused.")
    for channel in CHANNELS:
        sent = compose(Destination(channel), [failed], None, Settings())
        assert "run failed" in sent.subject and "correct horse" not in sent.model_dump_json()


def test_a_chart_that_fails_does_not_cost_the_alert():
    sent = message(notice(), chart=lambda *_: 1 / 0)
    assert sent.images == {} and "<img" not in sent.html and "ICU likely full" in sent.html


@pytest.mark.parametrize("name", ["Region", "<&>" * 100, "Ω" * 5000], ids=["short", "escaped", "long"])
def test_hundreds_of_regions_stay_within_each_channel(name):
    one = breaching(level=Level.CRITICAL, data_issues=(DataIssue("note", name * 20),) * 5)
    many = [replace(one, region=f"{number} {name}", label=f"{number} {name}") for number in range(400)]
    notices = [*(notice(each, kind) for each in many for kind in ("icu", "wave")), FEED]
    payload = message(*notices, channel="slack").delayed(AS_OF).payload
    texts = [each["text"] for each in slack_texts(payload)]
    assert len(payload["blocks"]) <= 50 and len(payload["text"]) <= 4000
    assert max(map(len, texts)) <= 3000 and sum(map(len, texts)) <= 12_000
    whole = "\n".join(texts)
    named = set(re.findall(rf"(\d+)\s{re.escape(escape(name[:3]))}", whole))
    assert len(named) >= 10 and len(named) + int(re.search(r"And (\d+) more", whole)[1]) == 400
    assert "feed is out of date" in whole
    assert len(message(*notices).html.encode()) < 100_000
    assert len(message(*notices, channel="apprise").text) <= 8_000


ODD_TEXT = st.lists(
    st.sampled_from(
        [
            "<!channel>",
            "<@U1>",
            "@here",
            "*b*",
            "_i_",
            "~s~",
            "`",
            "<img src=x>",
            '" onload="',
            "[a](b)",
            "&lt;",
        ]
    )
    | st.text(max_size=5),
    min_size=1,
    max_size=5,
).map(" ".join)


@given(ODD_TEXT)
@example("Nord\n:red_circle: ICU is full\x1b[2J\u202e")
def test_names_and_notes_stay_text(odd):
    def told(text):
        note = DataIssue("correction", f"note {text}")
        return notice(replace(LOMBARDIA, region=f"N{text}", label=f"N{text}", data_issues=(note,)))

    def markup(sent):
        return [
            re.findall(r"[<>*~`\n]|(?<!\w)_|_(?!\w)|@\w", each["text"]) for each in slack_texts(sent.payload)
        ]

    slack = message(told(odd), channel="slack")
    assert markup(slack) == markup(message(told("x"), channel="slack"))
    assert all(each["verbatim"] for each in slack_texts(slack.payload))
    assert not re.search(r"[<>]|@\w", slack.payload["text"])
    mail, plain = (message(told(text), chart=lambda *_: b"png") for text in (odd, "x"))
    assert tags(mail.html) == tags(plain.html)
    assert len(mail.text.splitlines()) == len(plain.text.splitlines())
    assert not re.search(r"[<>*`]|@\w|\]\(", message(told(odd), channel="apprise").text)


def test_every_channel_links_to_the_report():
    settings = Settings(alerts={"report_url": "https://example.org/report.html"})
    for channel in CHANNELS:
        sent = message(notice(), channel=channel, settings=settings)
        assert "https://example.org/report.html" in (
            sent.html or f"{sent.payload}{sent.text * (channel == 'apprise')}"
        )


def test_previews_stand_alone_and_a_calm_day_replaces_them(tmp_path):
    text, page, blocks = write_previews(
        tmp_path, [notice()], assessment(), Settings(), chart=lambda *_: b"png"
    )
    assert 'src="data:image/png;base64,cG5n"' in page.read_text()
    assert json.loads(blocks.read_text())["text"] == text.read_text().splitlines()[0]
    write_previews(tmp_path, [], assessment(calm()), Settings())
    assert text.read_text().startswith("Nothing new to report. No alert.")
