"""Messages that wait in the store until their destination has accepted them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sqlalchemy as sa

from alerts.channels import wanted
from alerts.delivery.messages import Message
from alerts.episodes import ledger
from alerts.episodes.lifecycle import Episode, Silence
from alerts.notices import Notice
from alerts.routes import Destination
from pipeline.errors import InputError
from pipeline.store.schema import outbox

QUEUED, SENT, DISCARDED = "queued", "sent", "discarded"


@dataclass(frozen=True)
class Queued:
    id: int
    destination: Destination
    written_on: dt.date
    subject: str
    failures: int  # the runs that could not deliver it
    last_error: str | None
    not_before: dt.datetime | None  # from the destination's Retry-After


def enqueue(
    connection: sa.Connection,
    run_id: int,
    today: dt.date,
    messages: Mapping[Destination, Message],
    shares: Mapping[Destination, Sequence[Notice]] | None = None,
) -> None:
    """`shares` are what the messages tell of, by which a later silence finds them."""
    for destination, message in messages.items():
        if not wanted(destination, message):
            continue
        connection.execute(
            outbox.insert().values(
                run_id=run_id,
                destination=str(destination),
                written_on=today,
                subject=message.subject,
                message=message.model_dump(mode="json"),
                status=QUEUED,
                failures=0,
                alerts=[[each.episode_id, each.event] for each in (shares or {}).get(destination, ())],
            )
        )


def queued(connection: sa.Connection) -> list[Queued]:
    """Oldest first."""
    query = sa.select(*(outbox.c[name] for name in Queued.__dataclass_fields__))
    rows = connection.execute(query.where(outbox.c.status == QUEUED).order_by(outbox.c.id))
    return [Queued(number, Destination.parse(to), *rest) for number, to, *rest in rows]


def message_of(connection: sa.Connection, number: int) -> Message | None:
    """None if it has been discarded meanwhile."""
    stored = connection.scalar(sa.select(outbox.c.message).where(outbox.c.id == number))
    return None if stored is None else Message.model_validate(stored)


def mark_sent(connection: sa.Connection, number: int, now: dt.datetime) -> None:
    _update(connection, [number], status=SENT, message=None, sent_at=now, not_before=None)


def mark_failed(connection: sa.Connection, number: int, error: str, not_before: dt.datetime | None) -> None:
    _update(connection, [number], failures=outbox.c.failures + 1, last_error=error, not_before=not_before)


def discard(connection: sa.Connection, destination: Destination) -> int:
    """Give up all that waits for `destination`, and say how many messages that was."""
    numbers = [each.id for each in queued(connection) if each.destination == destination]
    if not numbers:
        raise InputError(f"No message is waiting for {destination}. See `surgewatch alerts list`.")
    _update(connection, numbers, status=DISCARDED, message=None)
    return len(numbers)


def hold_back(connection: sa.Connection, silence: Silence) -> None:
    """Give up the waiting messages that tell of a silenced alert. A run tells each of their alerts afresh.

    It cannot do so for one that has ended, so a message with the only word of such an alert is still sent.
    """
    episodes = {each.id: each for each in ledger.read_episodes(connection)}
    waiting = sa.select(outbox.c.id, outbox.c.destination, outbox.c.alerts).where(outbox.c.status == QUEUED)
    for number, to, alerts in connection.execute(waiting).all():
        told = [episodes.get(alert) for alert, _ in alerts]
        if all(told) and any(each and silence.covers(each.subject) for each in told):
            _update(connection, [number], status=DISCARDED, message=None, last_error="It was silenced.")
            for alert, event in alerts:
                episodes[alert] = _untold(episodes[alert], to, first_word=event == "opened")
                ledger.update_episode(connection, episodes[alert])


def _untold(episode: Episode, to: str, first_word: bool) -> Episode:
    if first_word:
        return replace(episode, audience=tuple(each for each in episode.audience if each != to))
    return replace(episode, owed=tuple(sorted({*episode.owed, to})))


def _update(connection: sa.Connection, numbers: Sequence[int], **values: object) -> None:
    connection.execute(outbox.update().where(outbox.c.id.in_(numbers)).values(**values))
