"""Teams through a workflow's URL. Oracle: its documented 202, its limit of 28 KB, and the plain text."""

import datetime as dt

import pytest
import trustme

from alerts.channels import send
from alerts.delivery.messages import Message, compose
from alerts.delivery.trial import compose_test
from alerts.routes import Destination
from pipeline.config.settings import Settings
from tests.support.results import assessment, breaching, notice
from tests.support.servers import Reply, http_server

TEAMS, LINK = Destination("apprise"), "https://beds.example-hospital.org/winter_(2026)"
SETTINGS = Settings(alerts={"report_url": LINK}, web={"url": "https://beds.example-hospital.org"})


@pytest.fixture
def posted(tmp_path, monkeypatch):
    """Sends a message, and returns the elements of the one card that Teams took."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with http_server(authority) as server:
        server.decide = lambda request: Reply(413 if len(request.body) > 28_000 else 202, "")
        monkeypatch.setenv(TEAMS.variable, f"{server.url.replace('https', 'workflows')}/flow-1/signature")

        def post(message):
            send(TEAMS, message, SETTINGS)
            (request,) = server.requests
            (attachment,) = request.json["attachments"]
            assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
            return attachment["content"]["body"]

        yield post


def message_about(*regions):
    results = [breaching(region) for region in regions]
    notices = [notice(result, episode_id=number) for number, result in enumerate(results, 1)]
    return compose(TEAMS, notices, assessment(*results), SETTINGS)


def lines_of(body):
    return ["".join(run["text"] for run in element.get("inlines", ())) for element in body]


def test_the_card_holds_the_whole_message_with_links_that_open(posted):
    message = message_about("Baden-Württemberg", "Bayern")
    body = posted(message)
    paragraphs = [line.strip() for line in message.text.splitlines() if line.startswith("  ")]
    assert paragraphs and set(paragraphs) <= set(lines_of(body))
    assert lines_of(body)[0] == message.subject and body[-1]["actions"][0]["url"] == LINK
    links = [run for element in body for run in element.get("inlines", ()) if "selectAction" in run]
    assert [(run["text"], run["selectAction"]["url"]) for run in links] == [
        (f"#{number}", SETTINGS.web.alert_link(number)) for number in (1, 2)
    ]


def test_a_name_stays_text_since_no_element_reads_markdown(posted):
    body = posted(message_about("[x](https://e.org) **{{DATE(2020-01-01T00:00:00Z)}}**"))
    assert {element["type"] for element in body} == {"RichTextBlock", "ActionSet"}
    assert any("[x](https://e.org) **" in line for line in lines_of(body)) and "{{" not in str(lines_of(body))


def test_hundreds_of_long_names_fit_and_keep_the_link_and_the_delay(posted):
    body = posted(message_about(*(f"{'東京都' * 20} {n}" for n in range(200))).delayed(dt.date(2021, 3, 1)))
    assert "1 Mar 2021" in lines_of(body)[1] and body[-1]["actions"][0]["url"] == LINK


def test_the_test_message_is_a_card_too(posted):
    assert lines_of(posted(compose_test(TEAMS, SETTINGS)))[0].startswith("[Test]")


def test_a_message_queued_by_an_earlier_release_gets_a_block_for_each_line(posted):
    old = Message(subject="Full", text="Full\n\nNorth\nSouth\n", payload={"type": "warning"})
    assert lines_of(posted(old)) == ["Full", "North", "South"]
