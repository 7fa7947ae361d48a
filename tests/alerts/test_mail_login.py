"""Logging in to mail, on loopback. Oracles: RFC 6749 section 4.4, and XOAUTH2 as Microsoft documents it."""

import base64
import json
from urllib.parse import parse_qsl

import pytest
import trustme
from pydantic import ValidationError

from alerts.channels import DeliveryError, send
from alerts.delivery.messages import Message
from alerts.routes import Destination
from pipeline.config.alerts import OAuthSettings
from pipeline.config.settings import Settings
from tests.support.servers import Reply, http_server, smtp_server

SECRET, MAILBOX = "Qx8~client.secret_0123456789", "alerts@example.org"
TOKEN = "eyJ" + "t0ken" * 400  # as long as real ones, which no command line of SMTP holds


class Tenant:
    def __init__(self, issuer, mail):
        self.issuer, self.mail = issuer, mail
        self.grant(200, access_token=TOKEN, expires_in=3599, token_type="Bearer")
        mail.bearer = (MAILBOX, TOKEN)

    def grant(self, status, **answer):
        self.issuer.decide = lambda request: Reply(status, json.dumps(answer))

    def send(self, oauth=True):
        login = {"oauth": {"client_id": "app", "token_url": f"{self.issuer.url}/token"}} if oauth else {}
        settings = Settings(alerts={"email": self.mail.settings | login | {"to": "a@example.org"}})
        send(Destination("email", "a@example.org"), Message(subject="Hello", text="Hello"), settings)

    def failure(self, **how):
        with pytest.raises(DeliveryError) as caught:
            self.send(**how)
        assert SECRET not in str(caught.value) and "t0ken" not in str(caught.value)
        return caught.value


@pytest.fixture
def tenant(tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    monkeypatch.setenv("SURGEWATCH_SMTP_CLIENT_SECRET", SECRET)
    with http_server(authority) as issuer, smtp_server(tmp_path, login=(MAILBOX, "unused")) as mail:
        yield Tenant(issuer, mail)


def test_one_token_serves_every_mail(tenant):
    tenant.send()
    tenant.send()
    (asked,) = tenant.issuer.attempts
    assert len(tenant.mail.mails) == 2
    assert dict(parse_qsl(asked.body.decode())) == {
        "grant_type": "client_credentials",
        "client_id": "app",
        "client_secret": SECRET,
        "scope": "https://outlook.office365.com/.default",
    }


def test_a_token_about_to_lapse_is_not_kept(tenant):
    tenant.grant(200, access_token=TOKEN, expires_in=60)
    tenant.send()
    tenant.send()
    assert len(tenant.issuer.attempts) == 2


def test_an_expired_secret_is_named_with_the_providers_reason(tenant):
    reason = f"AADSTS7000222: The client secret {SECRET} has expired.\r\nTrace ID: 1"
    tenant.grant(401, error="invalid_client", error_description=reason)
    error = tenant.failure()
    assert error.permanent and "AADSTS7000222" in str(error) and "SMTP_CLIENT_SECRET" in str(error)


@pytest.mark.parametrize("status", [200, 503])
def test_no_token_from_a_troubled_provider_is_worth_retrying(tenant, status):
    tenant.grant(status)
    assert not tenant.failure().permanent


def test_a_refused_token_gives_the_reason_and_is_not_used_again(tenant):
    tenant.mail.bearer = None
    assert "5.7.3 Authentication unsuccessful" in str(tenant.failure())
    tenant.mail.bearer = (MAILBOX, TOKEN)
    tenant.send()
    assert (len(tenant.issuer.attempts), len(tenant.mail.mails)) == (2, 1)


@pytest.mark.parametrize("before", ["", "\0a\0", "\0ab\0", "\0abc\0"])
def test_a_refused_password_gives_the_servers_reason_but_never_its_echo(tenant, monkeypatch, before):
    monkeypatch.setenv("SURGEWATCH_SMTP_PASSWORD", SECRET)
    echo = base64.b64encode((before + SECRET).encode()).decode()
    tenant.mail.login_refusal = f"550 5.7.30 Basic authentication is not supported [{echo}]"
    text = str(tenant.failure(oauth=False))
    assert "Basic authentication is not supported" in text and "[alerts.email.oauth]" in text
    assert echo[-16:] not in text


def test_a_tenant_names_microsofts_endpoint():
    endpoint = OAuthSettings(client_id="app", tenant="example.org").endpoint
    assert endpoint == "https://login.microsoftonline.com/example.org/oauth2/v2.0/token"


@pytest.mark.parametrize("keys", [{}, {"token_url": "http://127.0.0.1/t"}, {"tenant": "t", "secret": "s"}])
def test_a_secret_is_neither_written_down_nor_sent_in_clear(keys):
    with pytest.raises(ValidationError):
        OAuthSettings(client_id="app", **keys)
