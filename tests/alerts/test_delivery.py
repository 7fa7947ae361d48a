"""The outbox against real servers. Oracle: what those servers saw, and when."""

import datetime as dt
import threading
import time
from contextlib import ExitStack

import pytest

from alerts.delivery import outbox, sending
from alerts.delivery.messages import Message
from alerts.routes import Destination
from pipeline.config.settings import Settings
from pipeline.store.database import open_store
from pipeline.store.runs import save_run
from tests.support.servers import Reply, http_server

DAY = dt.date(2021, 3, 1)


class Post:
    def __init__(self, out, hook, slack):
        self.settings, self.hook, self.slack = Settings(out=out), hook, slack
        self.store = open_store(self.settings)

    def queue(self, *subjects, to="webhook"):
        with self.store.transaction() as connection:
            now = dt.datetime.now(dt.UTC)
            run_id = save_run(connection, self.settings, as_of=DAY, historical=False, started_at=now)
            for subject in subjects:
                message = Message(subject=subject, text=subject, payload={"text": subject})
                outbox.enqueue(connection, run_id, DAY, {Destination.parse(to): message})

    def deliver(self):
        return {
            str(d.destination): (d.sent, d.waiting) for d in sending.deliver(self.store, self.settings, DAY)
        }

    @property
    def got(self):
        return [request.json["text"] for request in self.hook.requests]


@pytest.fixture
def post(tmp_path, monkeypatch):
    monkeypatch.setattr(sending, "FIRST_WAIT_SECONDS", 0)
    with ExitStack() as servers:
        hook, slack = (servers.enter_context(http_server()) for _ in range(2))
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", hook.url)
        monkeypatch.setenv("SURGEWATCH_SLACK_WEBHOOK_URL", slack.url)
        yield Post(tmp_path / "out", hook, slack)


def test_an_outage_keeps_the_order_and_nothing_is_sent_twice(post):
    post.queue("opened", "resolved")
    post.hook.fail(503, times=sending.ATTEMPTS)
    assert (post.deliver(), post.got) == ({"webhook": (0, 2)}, [])
    assert (post.deliver(), post.deliver()) == ({"webhook": (2, 0)}, {})
    assert post.got == ["opened", "resolved"]
    assert len({request.json["id"] for request in post.hook.attempts}) == 2


def test_a_message_refused_for_good_is_tried_once_a_run_and_blocks_no_other(post):
    post.queue("poison", "next")
    post.hook.decide = lambda request: Reply(400) if request.json["text"] == "poison" else None
    assert (post.deliver(), post.deliver()) == ({"webhook": (1, 1)}, {"webhook": (0, 1)})
    assert [request.json["text"] for request in post.hook.attempts] == ["poison", "next", "poison"]


def test_a_message_that_fails_in_a_second_run_lets_later_ones_pass(post):
    post.queue("poison", "next")
    post.hook.decide = lambda request: Reply(500) if request.json["text"] == "poison" else None
    assert (post.deliver(), post.deliver()) == ({"webhook": (0, 2)}, {"webhook": (1, 1)})
    assert post.got == ["next"]


def test_a_long_outage_keeps_the_order(post):
    post.hook.decide = lambda request: Reply(503)
    for subject in "abc":
        post.queue(subject)
        post.deliver()
    post.hook.decide = lambda request: None
    assert (post.deliver(), post.got) == ({"webhook": (3, 0)}, list("abc"))


def test_a_short_retry_after_is_waited_for(post):
    times = []

    def limited(request):
        times.append(time.monotonic())
        return Reply(429, headers={"Retry-After": "1"}) if len(times) == 1 else None

    post.hook.decide = limited
    post.queue("one")
    assert post.deliver() == {"webhook": (1, 0)}
    assert times[1] - times[0] >= 1


def test_a_long_retry_after_holds_over_later_runs_and_later_messages(post, monkeypatch):
    post.hook.fail(429, headers={"Retry-After": "3600"})
    post.queue("one")
    post.deliver()
    post.queue("two")
    assert (post.deliver(), len(post.hook.attempts)) == ({"webhook": (0, 2)}, 1)
    monkeypatch.setattr(sending, "utc_now", lambda: dt.datetime.now(dt.UTC) + dt.timedelta(hours=1))
    assert (post.deliver(), post.got) == ({"webhook": (2, 0)}, ["one", "two"])


def test_a_channel_that_hangs_holds_up_no_other(post):
    """Slack is first in the queue, and answers only once the webhook has its message."""
    arrived = threading.Event()
    post.hook.decide = lambda request: arrived.set()
    post.slack.decide = lambda request: None if arrived.wait(15) else Reply(400)
    post.queue("one", to="slack")
    post.queue("two")
    assert post.deliver() == {"slack": (1, 0), "webhook": (1, 0)}


def test_a_destination_that_is_no_longer_set_up_keeps_its_messages_until_discarded(post):
    post.queue("one", to="slack:gone")
    post.queue("two", to="gone@example.org")
    assert post.deliver() == {"slack:gone": (0, 1), "gone@example.org": (0, 1)}
    with post.store.transaction() as connection:
        assert outbox.discard(connection, Destination("slack", "gone")) == 1
    assert post.deliver() == {"gone@example.org": (0, 1)}
