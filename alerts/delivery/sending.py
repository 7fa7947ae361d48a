"""Emptying the outbox: each destination in order, and no channel waiting for another."""

import contextvars
import datetime as dt
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from tenacity import RetryCallState, Retrying, retry_if_exception, stop_after_attempt

from alerts.channels import DeliveryError, send
from alerts.delivery import outbox
from alerts.delivery.messages import Message
from alerts.delivery.outbox import Queued
from alerts.routes import Destination
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.steps import Step, directly
from pipeline.store.database import Store

ATTEMPTS = 3
FIRST_WAIT_SECONDS = 1.0  # doubles with each attempt
LONGEST_WAIT_SECONDS = 60.0  # a destination that asks for more is left alone until a later run
PASSING_SECONDS = 120.0  # a destination that has failed for this long is down, whatever the message
THREADS_PER_CHANNEL = 2  # Microsoft 365 allows a mailbox three connections, and a test may take one


@dataclass(frozen=True)
class Delivery:
    """How one destination fared in one run."""

    destination: Destination
    sent: int = 0
    waiting: int = 0
    error: str | None = None
    waiting_since: dt.date | None = None
    refused: bool = False  # waiting will not cure it: it was refused for good, or later messages got through


class _Unfinished(DeliveryError):
    """Fails the step, so that Prefect shows it, and still carries what was done."""

    def __init__(self, delivery: Delivery) -> None:
        super().__init__(delivery.error or "")
        self.delivery = delivery


def deliver(
    store: Store,
    settings: Settings,
    today: dt.date,
    step: Step = directly,
    skip: Collection[int] = (),
) -> list[Delivery]:
    """Try all that is queued, but for the numbers in `skip`. The caller holds the run lock."""
    queues: dict[Destination, list[Queued]] = defaultdict(list)
    with store.transaction() as connection:
        for each in outbox.queued(connection):
            if each.id not in skip:
                queues[each.destination].append(each)

    def as_step(to: Destination) -> Delivery:
        try:
            return step(f"Send to {to}", partial(_empty, store, settings, today, queues[to]))
        except _Unfinished as unfinished:
            return unfinished.delivery

    with ExitStack() as pools:
        channels = {to.channel for to in queues}
        pool = {name: pools.enter_context(ThreadPoolExecutor(THREADS_PER_CHANNEL)) for name in channels}
        futures = [pool[to.channel].submit(contextvars.copy_context().run, as_step, to) for to in queues]
        return [future.result() for future in futures]


def persistently(attempt: Callable[[], object]) -> None:
    """Repeat `attempt` while that may help, waiting as long as the other side asks."""
    retrying = Retrying(
        stop=stop_after_attempt(ATTEMPTS),
        wait=_wait_seconds,
        retry=retry_if_exception(_passing),
        reraise=True,
    )
    retrying(attempt)


def _passing(error: BaseException) -> bool:
    if not isinstance(error, DeliveryError) or error.permanent or error.may_have_arrived:
        return False
    return (error.retry_after_seconds or 0) <= LONGEST_WAIT_SECONDS


def _wait_seconds(state: RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    if isinstance(error, DeliveryError) and error.retry_after_seconds is not None:
        return error.retry_after_seconds
    return FIRST_WAIT_SECONDS * 2.0 ** (state.attempt_number - 1)


def _empty(store: Store, settings: Settings, today: dt.date, queue: Sequence[Queued]) -> Delivery:
    """In order, except that a message which keeps failing must not block those behind it."""
    left: list[Queued] = []
    first_error, refused, deadline = None, False, time.monotonic() + PASSING_SECONDS
    for position, each in enumerate(queue):
        try:
            _send_one(store, settings, today, each)
            refused |= bool(left)
        except DeliveryError as error:
            first_error, refused = first_error or str(error), refused or error.permanent
            if not _may_be_passed(each, error, deadline):
                left += queue[position:]
                break
            left.append(each)
    to, sent = queue[0].destination, len(queue) - len(left)
    if left:
        raise _Unfinished(Delivery(to, sent, len(left), first_error, left[0].written_on, refused))
    return Delivery(to, sent)


def _may_be_passed(each: Queued, error: DeliveryError, deadline: float) -> bool:
    """A first failure is taken for an outage. One in a second run may be the message's own."""
    if error.permanent:
        return True
    return each.failures > 0 and error.retry_after_seconds is None and time.monotonic() < deadline


def _send_one(store: Store, settings: Settings, today: dt.date, each: Queued) -> None:
    if each.not_before:
        pause_seconds = (each.not_before - utc_now()).total_seconds()
        if pause_seconds > LONGEST_WAIT_SECONDS:
            text = f"It asked to be left alone until {each.not_before:%Y-%m-%d %H:%M} UTC."
            raise DeliveryError(text, pause_seconds)
        time.sleep(max(pause_seconds, 0))
    with store.transaction() as connection:
        message = outbox.message_of(connection, each.id)
    if message is None:
        return
    if each.written_on < today:
        message = message.delayed(each.written_on)
    try:
        persistently(partial(send_once, each.destination, message, settings))
    except DeliveryError as error:
        asked = min(error.retry_after_seconds or 0, dt.timedelta(days=1).total_seconds())
        with store.transaction() as connection:
            not_before = utc_now() + dt.timedelta(seconds=asked) if asked else None
            outbox.mark_failed(connection, each.id, str(error), not_before)
        raise
    # A crash on this line, after the destination's "yes" and before the commit, sends the message twice.
    with store.transaction() as connection:
        outbox.mark_sent(connection, each.id, utc_now())


def send_once(destination: Destination, message: Message, settings: Settings) -> None:
    """One attempt. Whatever goes wrong inside a channel's library concerns that channel alone."""
    try:
        send(destination, message, settings)
    except DeliveryError:
        raise
    except Exception as error:
        raise DeliveryError(f"Sending failed unexpectedly ({type(error).__name__}: {error}).") from None
