"""Messages that wait in the store until their destination has accepted them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from alerts.channels import wanted
from alerts.delivery.messages import Message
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
    connection: sa.Connection, run_id: int, today: dt.date, messages: Mapping[Destination, Message]
) -> None:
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


def _update(connection: sa.Connection, numbers: Sequence[int], **values: object) -> None:
    connection.execute(outbox.update().where(outbox.c.id.in_(numbers)).values(**values))
