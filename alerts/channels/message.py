"""What the channels share: a message, how its delivery fails, and care of a secret URL."""

import datetime as dt
import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from alerts.channels import teams
from alerts.messages.digest import Digest
from alerts.notices import Kind
from alerts.routes import Destination
from pipeline.errors import SurgewatchError
from pipeline.results import Assessment, RegionResult
from pipeline.secrets import read_secret, redact
from pipeline.wording.plain import one_line, shorten
from pipeline.wording.rounding import day

Chart = Callable[[RegionResult, Kind], bytes]  # a PNG

# These write the URL they call, or a part of it, to the log.
_TALKATIVE_LOGGERS = ("httpx", "httpcore.http11", "apprise", "urllib3.connectionpool")
_FILTERS_LOCK = threading.Lock()


@dataclass(frozen=True)
class Draft:
    """All that a channel may put into a message."""

    digest: Digest
    assessment: Assessment | None = None
    chart: Chart | None = None


class Message(BaseModel):
    """Ready to send, and plain enough to wait in the outbox as JSON. It holds no secret."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)  # lets a receiver drop a repeat
    subject: str
    text: str
    html: str = ""
    images: dict[str, str] = {}  # PNG in base64, by the content id that `html` uses
    attachments: dict[str, str] = {}  # pages in base64, by file name
    payload: dict[str, Any] = {}  # what is posted

    def delayed(self, written_on: dt.date) -> "Message":
        """The same message, saying first that it is late."""
        note = f"Delayed: this was written on {day(written_on, year=True)} and could not be delivered then."
        payload = dict(self.payload)
        if "delayed" in payload:
            payload["delayed"] = True
        if "blocks" in payload:
            block = {"type": "section", "text": {"type": "plain_text", "text": note}}
            payload["text"], payload["blocks"] = f"[Delayed] {payload['text']}", [block, *payload["blocks"]]
        if "card" in payload:
            payload["card"] = [teams.paragraph(note, weight="Bolder"), *payload["card"]]
        changes = {
            "subject": f"[Delayed] {self.subject}",
            "text": f"{note}\n\n{self.text}",
            "html": self.html.replace("<h1", f"<p><b>{note}</b></p>\n<h1", 1),
            "payload": payload,
        }
        return self.model_copy(update=changes)


class DeliveryError(SurgewatchError):
    """`permanent` means that trying again cannot help until someone mends the set-up.

    `may_have_arrived` means that the other side has the message but gave no verdict on it.
    """

    def __init__(
        self,
        text: str,
        retry_after_seconds: float | None = None,
        permanent: bool = False,
        may_have_arrived: bool = False,
    ) -> None:
        super().__init__(shorten(one_line(redact(text)), 500))
        self.retry_after_seconds = retry_after_seconds
        self.permanent = permanent
        self.may_have_arrived = may_have_arrived


def secret_url(destination: Destination) -> str:
    name = destination.variable
    if (url := read_secret(name)) is None:
        raise DeliveryError(f"There is no URL for {destination}. Set {name} or {name}_FILE.", permanent=True)
    return url.strip()


@contextmanager
def unlogged() -> Iterator[None]:
    """Mute the HTTP libraries' logs for a while, in all threads: Apprise sends from one of its own."""

    def mute(record: logging.LogRecord) -> bool:
        return False

    loggers = [logging.getLogger(name) for name in _TALKATIVE_LOGGERS]
    # A new list each time: another thread may be going through the old one, and would skip a filter.
    with _FILTERS_LOCK:
        for logger in loggers:
            logger.filters = [*logger.filters, mute]
    try:
        yield
    finally:
        with _FILTERS_LOCK:
            for logger in loggers:
                logger.filters = [each for each in logger.filters if each is not mute]
