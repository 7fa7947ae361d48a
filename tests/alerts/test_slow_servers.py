"""Servers that keep a message first and answer late. Oracle: how many copies they hold."""

import threading
import time
from functools import partial

import pytest

from alerts.channels import DeliveryError, mail
from alerts.delivery import sending
from alerts.delivery.trial import compose_test
from alerts.routes import Destination
from pipeline.config.settings import Settings
from tests.support.servers import http_server, smtp_server

pytestmark = pytest.mark.slow
READER = Destination("email", "a@example.org")


def send_as_a_run_does(destination, **alerts):
    settings = Settings(alerts={"timeout_seconds": 0.5, **alerts})
    sending.persistently(
        partial(sending.send_once, destination, compose_test(destination, settings), settings)
    )


def test_a_slow_mail_server_is_waited_for_and_gets_one_copy(tmp_path):
    with smtp_server(tmp_path, "none") as smtp:
        smtp.delay_seconds = 2
        send_as_a_run_does(READER, email=smtp.settings | {"to": READER.recipient})
    assert len(smtp.mails) == 1


def test_a_mail_server_that_never_answers_gets_no_second_copy_in_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(mail, "ACCEPT_SECONDS", 0.5)
    with smtp_server(tmp_path, "none") as smtp, pytest.raises(DeliveryError, match="may have arrived"):
        smtp.delay_seconds = 60
        send_as_a_run_does(READER, email=smtp.settings | {"to": READER.recipient})
    assert len(smtp.mails) == 1


@pytest.mark.parametrize(("channel", "scheme"), [("slack", "http"), ("apprise", "json")])
def test_a_chat_service_is_waited_for_and_never_gets_a_second_copy_in_the_run(channel, scheme, monkeypatch):
    destination, released = Destination(channel), threading.Event()
    with http_server() as server:
        monkeypatch.setenv(destination.variable, server.url.replace("http", scheme))
        server.decide = lambda request: time.sleep(0.7)
        send_as_a_run_does(destination)
        server.decide = lambda request: released.wait(30) and None
        with pytest.raises(DeliveryError, match="may have arrived"):
            send_as_a_run_does(destination)
        released.set()
    assert len(server.attempts) == 2
