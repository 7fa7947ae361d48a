"""Delivery to real servers on loopback. The oracles are what they receive, and SMTP's and Slack's codes."""

import datetime as dt
import json
import logging
import threading
import traceback

import pytest
import trustme

from alerts.channels import DeliveryError, send
from alerts.delivery.messages import Message, compose
from alerts.delivery.trial import compose_test
from alerts.routes import Destination
from pipeline.config.settings import Settings
from tests.support.results import assessment, breaching, notice
from tests.support.servers import Reply, http_server, smtp_server

HEADLINE = "Lombardia: ICU likely full around 2 Nov (78%); 123 of 384 beds in use"
TOKEN = "xK29fjw0Qm7Lp3Zr8Vt5Bn1c"
PNG = b"\x89PNG\r\n\x1a\n a chart"
PLANNER, SLACK = Destination("email", "planning@example.org"), Destination("slack")
WEBHOOK, APPRISE = Destination("webhook"), Destination("apprise")


def mail_settings(server, **changes):
    return Settings(alerts={"email": server.settings | {"to": PLANNER.recipient} | changes})


def deliver(destination, settings=None, result=None):
    """By way of JSON, as the outbox does it."""
    settings, result = settings or Settings(), result or breaching()
    message = compose(destination, [notice(result)], assessment(result), settings, chart=lambda *_: PNG)
    message = Message.model_validate(json.loads(json.dumps(message.model_dump(mode="json"))))
    send(destination, message, settings)
    return message


def failure(destination, settings=None):
    with pytest.raises(DeliveryError) as caught:
        deliver(destination, settings)
    return caught.value


@pytest.fixture
def web(monkeypatch):
    with http_server() as server:
        monkeypatch.setenv(SLACK.variable, f"{server.url}/services/T01/B02/{TOKEN}")
        monkeypatch.setenv(WEBHOOK.variable, f"{server.url}/hook?key={TOKEN}")
        monkeypatch.setenv(APPRISE.variable, f"{server.url.replace('http', 'json')}/{TOKEN}")
        yield server


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_a_mail_has_text_html_and_its_chart_inside(tmp_path, security):
    with smtp_server(tmp_path, security) as server:
        sent = deliver(PLANNER, mail_settings(server))
    (mail,) = server.mails
    assert (mail.to, mail.encrypted) == ([PLANNER.recipient], security != "none")
    assert mail.message["Subject"] == HEADLINE
    assert mail.message["Message-ID"] == f"<{sent.id}@example.org>"
    assert mail.message.get_body(["plain"]).get_content().splitlines()[0] == HEADLINE
    page, image = mail.message.get_body(["related"]).iter_parts()
    assert image.get_content() == PNG
    assert f'src="cid:{image["Content-ID"].strip("<>")}"' in page.get_content()


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize(("certified_as", "changes"), [("127.0.0.1", {"ca_file": None}), ("other.test", {})])
def test_no_mail_goes_to_a_server_that_cannot_prove_its_name(tmp_path, security, certified_as, changes):
    with smtp_server(tmp_path, security, certified_as=certified_as) as server:
        error = failure(PLANNER, mail_settings(server, **changes))
    assert error.permanent and "not trusted" in str(error)
    assert server.mails == []


def test_mail_never_falls_back_to_clear_text(tmp_path):
    with smtp_server(tmp_path, "none") as server:
        error = failure(PLANNER, mail_settings(server, security="starttls"))
    assert error.permanent and "STARTTLS" in str(error)
    assert server.mails == []


@pytest.mark.parametrize(("security", "password"), [("starttls", TOKEN), ("tls", "contraseña 1")])
def test_login_with_a_password_from_a_file(tmp_path, monkeypatch, security, password):
    (tmp_path / "password").write_text(f"{password}\n", encoding="utf-8")
    monkeypatch.setenv("SURGEWATCH_SMTP_PASSWORD_FILE", str(tmp_path / "password"))
    with smtp_server(tmp_path, security, login=("robot", password)) as server:
        deliver(PLANNER, mail_settings(server))
    assert len(server.mails) == 1


def test_a_missing_or_wrong_password_names_its_variable(tmp_path, monkeypatch):
    with smtp_server(tmp_path, login=("robot", "right")) as server:
        missing = failure(PLANNER, mail_settings(server))
        monkeypatch.setenv("SURGEWATCH_SMTP_PASSWORD", TOKEN)
        wrong = failure(PLANNER, mail_settings(server))
    for error in (missing, wrong):
        assert error.permanent and "SURGEWATCH_SMTP_PASSWORD" in str(error) and TOKEN not in str(error)


@pytest.mark.parametrize(("answer", "permanent"), [("451 try later", False), ("550 not here", True)])
def test_smtp_4xx_passes_and_5xx_stays(tmp_path, answer, permanent):
    with smtp_server(tmp_path, "none") as server:
        server.decide = lambda: answer
        of_the_mail = failure(PLANNER, mail_settings(server))
        server.refuse = {PLANNER.recipient: answer}
        of_the_address = failure(PLANNER, mail_settings(server))
    for error in (of_the_mail, of_the_address):
        assert error.permanent is permanent and answer in str(error)


def test_a_mail_server_that_is_down_is_worth_retrying(tmp_path):
    with smtp_server(tmp_path, "none") as server:
        settings = mail_settings(server)
    assert not failure(PLANNER, settings).permanent


@pytest.mark.parametrize(
    "name",
    ["Nord\r\nBcc: other@example.org", "=?utf-8?q?Nord=0D=0ABcc:_other@example.org?=", "Forlì\u2028X: 1\x00"],
)
def test_a_region_name_adds_no_header(tmp_path, name):
    with smtp_server(tmp_path, "none") as server:
        for region in ("Nord", name):
            deliver(PLANNER, mail_settings(server), breaching(region))
    plain, odd = server.mails
    assert odd.to == plain.to and odd.message.keys() == plain.message.keys()
    assert len(odd.message["Subject"].splitlines()) == 1


@pytest.mark.parametrize("name", ["Valle d'Aosta", "Forlì-Cesena"])
def test_a_subject_just_too_long_for_one_line_arrives_whole(tmp_path, name):
    with smtp_server(tmp_path, "none") as server:
        sent = deliver(PLANNER, mail_settings(server), breaching(name))
    assert server.mails[0].message["Subject"] == sent.subject


def test_slack_gets_blocks_and_a_fallback_line(web):
    deliver(SLACK)
    (request,) = web.requests
    assert request.json["text"] == HEADLINE
    assert request.json["blocks"][0]["text"]["text"] == f"*{HEADLINE}*"


@pytest.mark.parametrize(
    ("status", "body", "permanent"),
    [
        (400, "invalid_payload", True),
        (404, "no_service", True),
        (410, "channel_is_archived", True),
        (429, "rate_limited", False),
        (500, "rollup_error", False),
    ],
)
def test_slack_refusals(web, status, body, permanent):
    web.fail(status, body=body, headers={"Retry-After": "7"})
    error = failure(SLACK)
    assert f"{status} ({body})" in str(error)
    assert (error.permanent, error.retry_after_seconds) == (permanent, None if permanent else 7)
    assert len(web.attempts) == 1


def test_a_redirect_or_a_sign_in_page_is_no_delivery(web):
    web.fail(302, headers={"Location": f"{web.url}/elsewhere"})
    assert failure(SLACK).permanent and len(web.attempts) == 1
    web.fail(200, body="<html>Sign in</html>")
    assert "web page" in str(failure(SLACK))


def test_a_server_that_hangs_up_or_says_nothing_is_worth_retrying(web):
    web.fail(None)
    assert not failure(SLACK).permanent
    released = threading.Event()
    web.decide = lambda _: released.wait(30) and Reply(None)
    error = failure(SLACK, Settings(alerts={"timeout_seconds": 0.1}))
    released.set()
    assert not error.permanent and "did not answer" in str(error)


def test_https_is_verified(tmp_path, monkeypatch):
    authority = trustme.CA()
    with http_server(authority) as server:
        monkeypatch.setenv(WEBHOOK.variable, server.url)
        assert "not trusted" in str(failure(WEBHOOK))
        authority.cert_pem.write_to_path(tmp_path / "authority.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        deliver(WEBHOOK)
    assert len(server.attempts) == 1


def test_the_webhook_carries_the_figures_and_one_id_for_every_attempt(web):
    message = deliver(WEBHOOK)
    send(WEBHOOK, message.delayed(dt.date(2020, 10, 20)), Settings())
    first, second = (request.json for request in web.requests)
    assert first["id"] == second["id"] == web.requests[0].headers["Idempotency-Key"]
    assert (first["delayed"], second["delayed"]) == (False, True)
    (alert,) = first["alerts"]
    assert (alert["event"], alert["kind"], alert["level"]) == ("opened", "icu", "warning")
    assert alert["headline"] == HEADLINE
    assert (alert["probability"], alert["breach_date"], alert["occupied"]) == (0.78, "2020-11-02", 123)


def test_apprise_delivers_and_reports_a_refusal(web):
    deliver(APPRISE)
    (request,) = web.requests
    assert (request.json["title"], request.json["type"]) == (HEADLINE, "warning")
    assert "Act by 23 Oct" in request.json["message"]
    web.decide = lambda _: Reply(500)
    assert not failure(APPRISE).permanent


@pytest.mark.parametrize("destination", [SLACK, WEBHOOK, APPRISE], ids=str)
def test_no_url_reaches_a_log_an_error_or_the_message(web, caplog, destination):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, logger="apprise")
    message = deliver(destination)
    web.decide = lambda request: Reply(404, f"Cannot POST {request.path}", {"Location": request.path})
    error = failure(destination)
    assert destination.variable in str(error)
    assert TOKEN not in "".join([caplog.text, message.model_dump_json(), *traceback.format_exception(error)])


@pytest.mark.parametrize("destination", [SLACK, WEBHOOK, APPRISE], ids=str)
@pytest.mark.parametrize("value", [f"services/{TOKEN}", f"unheard-of://{TOKEN}", ""])
def test_an_unusable_url_names_its_variable_alone(monkeypatch, destination, value):
    monkeypatch.setenv(destination.variable, value)
    error = failure(destination)
    assert error.permanent and destination.variable in str(error) and TOKEN not in str(error)


def test_a_named_channel_has_a_variable_of_its_own(web, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_SLACK_WEBHOOK_URL_ICU_LEADS", f"{web.url}/icu")
    leads = Destination.parse("slack:icu_leads")
    send(leads, compose_test(leads, Settings()), Settings())
    assert web.requests[0].path == "/icu"
    assert web.requests[0].json["text"].startswith("[Test]")


def test_an_unreadable_secret_file_fails_only_its_delivery(monkeypatch, tmp_path):
    monkeypatch.setenv(f"{SLACK.variable}_FILE", str(tmp_path / "absent"))
    assert f"{SLACK.variable}_FILE" in str(failure(SLACK))
