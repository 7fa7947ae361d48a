"""The report, attached to a run's mail. It is written after the mail is queued, and may fail alone."""

import base64
from pathlib import Path

import sqlalchemy as sa

from alerts.channels.message import Message
from alerts.routes import Destination
from pipeline.store.schema import outbox

MAX_BYTES = 7_000_000  # 10 MB once encoded, which is the least that mail servers commonly accept


def attach_report(connection: sa.Connection, run_id: int, report: Path) -> bool:
    """To each mail of this run that still waits. False where it is too large to send."""
    page = report.read_bytes()
    if len(page) > MAX_BYTES:
        return False
    attachments = {report.name: base64.b64encode(page).decode()}
    waiting = outbox.select().where(outbox.c.run_id == run_id, outbox.c.message.is_not(None))
    for row in connection.execute(waiting).all():
        if Destination.parse(row.destination).channel == "email":
            message = Message.model_validate(row.message).model_copy(update={"attachments": attachments})
            stored = message.model_dump(mode="json")
            connection.execute(outbox.update().where(outbox.c.id == row.id).values(message=stored))
    return True
