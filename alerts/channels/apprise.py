"""Teams, PagerDuty, ntfy and the other services that an Apprise URL can name."""

import logging
import re
import ssl
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from alerts.channels.http import worth_retrying
from alerts.channels.message import DeliveryError, Draft, Message, secret_url, unlogged
from alerts.channels.text import plain_text
from alerts.messages.digest import Digest, DigestLine
from alerts.routes import Destination
from models.levels import Level
from pipeline import network
from pipeline.config.alerts import AlertSettings
from pipeline.wording.plain import shorten

MAX_TEXT = 8_000
MAX_LINES = 100  # of the short form; no service that needs it has room for more
# Apprise's modules for services on which any message opens an incident and wakes someone.
PAGERS = frozenset({
    "betterstack", "firehydrant", "goalert", "ilert", "incidentio", "jira", "opsgenie", "opsimate",
    "pagerduty", "pagertree", "signl4", "spike", "splunk", "squadcast", "xmatters",
})  # fmt: skip
_SPARE_CHARACTERS = 16  # for what a service puts between a title and its text
_ALARMS = ("opened", "escalated", "reminder")
_TYPES = {Level.NONE: "success", Level.WARNING: "warning", Level.CRITICAL: "failure"}
# The service is not known, so whatever any of them takes for a mention, a tag or a link is disarmed.
_INERT = str.maketrans({"@": "@\u200b", "<": "\u2039", ">": "\u203a", "*": "\u2217", "`": "'"})


def render(draft: Draft) -> Message:
    """The service is a secret until delivery, so the payload holds a short form, a line to an alert."""
    digest = draft.digest
    lines = [line for item in digest.items for line in item.lines]
    worst = max((line.level for line in lines), key=lambda level: level.rank, default=Level.UNKNOWN)
    payload = {
        "type": _TYPES.get(worst, "info"),
        "alarm": "Test" in digest.marks or any(line.notice.event in _ALARMS for line in lines),
        "lines": [_inert(line) for line in _short_form(digest)],
        "link": digest.report_url,
    }
    return Message(subject=_inert(digest.subject), text=_inert(plain_text(digest, MAX_TEXT)), payload=payload)


def wanted(destination: Destination, message: Message) -> bool:
    """A pager gets alarms alone: never an all clear, an easing or a briefing."""
    if message.payload.get("alarm", message.payload["type"] != "success"):
        return True
    with unlogged():
        return not _is_pager(_service(destination)[0])


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    import apprise  # noqa: PLC0415 (it loads over a hundred plugins)

    if not wanted(destination, message):  # it was queued before the URL named a pager
        return
    kind = message.payload["type"]
    with unlogged(), _authorities() as authorities:
        services = _service(destination)
        service = services[0]
        service.socket_connect_timeout = service.socket_read_timeout = settings.timeout_seconds
        service.verify_certificate = service.verify_certificate and authorities
        service.overflow_mode = apprise.OverflowMode.TRUNCATE  # in case its markup makes the text grow
        said = _listen_to(service)
        title, body = _fitted(message, service)
        accepted = services.notify(
            body=body,
            title=title,
            # Some pagers take "info" for a note on an open incident, and drop it.
            notify_type=apprise.NotifyType("warning" if kind == "info" and _is_pager(service) else kind),
            body_format=apprise.NotifyFormat.TEXT,
        )
    if not accepted:
        raise _failure(destination.variable, " ".join(record.getMessage() for record in said.buffer))


def within(lines: Sequence[str], link: str | None, limit: int) -> str:
    """The first line, as many more as fit whole, a count of the rest, and the link if it leaves room."""
    tail = [link] if link and len(link) <= limit // 3 else []
    for shown in range(min(len(lines), MAX_LINES), 0, -1):
        rest = [f"And {len(lines) - shown:,} more."] if shown < len(lines) else []
        if len(text := "\n".join([*lines[:shown], *rest, *tail])) <= limit:
            return text
    return shorten(lines[0], limit)


def _short_form(digest: Digest) -> list[str]:
    def told(place: str, line: DigestLine) -> str:
        return f"{place}: {line.tag}. {line.text} {line.number}".rstrip()

    alerts = [told(item.place, line) for item in digest.items for line in item.lines]
    return [*alerts[:1], *digest.banners, *alerts[1:]] if alerts else []


def _fitted(message: Message, service: Any) -> tuple[str, str]:
    """A title and a text within the service's limits. Apprise itself sends whatever it is given."""
    has_title = service.title_maxlen > 0
    title = shorten(message.subject, min(service.title_maxlen, service.body_maxlen // 2)) if has_title else ""
    room = service.body_maxlen - _SPARE_CHARACTERS - (len(title) if service.overflow_amalgamate_title else 0)
    if len(message.text) <= room:
        return title, message.text
    # The subject carries the marks, such as Historical, so it leads where there is no title.
    lines = message.payload.get("lines") or list(filter(None, message.text.splitlines()[1:]))
    lines = lines if has_title and lines else [message.subject, *lines]
    return title, within(lines, message.payload.get("link"), room)


def _service(destination: Destination) -> Any:
    import apprise  # noqa: PLC0415

    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="surgewatch", async_mode=False))
    # With several behind one name, a retry for one would repeat the message to the others.
    if not services.add(secret_url(destination)) or len(services) != 1:
        raise DeliveryError(f"{destination.variable} must hold one URL that Apprise knows.", permanent=True)
    return services


def _is_pager(service: Any) -> bool:
    return type(service).__module__.rpartition(".")[2] in PAGERS


@contextmanager
def _authorities() -> Iterator[str]:
    """Those that every other connection trusts, as the one path that Apprise can be given."""
    context, (file, folder) = network.trust(), network.named_authorities()
    if named := file or folder:
        yield named
        return
    with tempfile.TemporaryDirectory(prefix="surgewatch-") as scratch:
        bundle = Path(scratch) / "authorities.pem"
        bundle.write_text("".join(map(ssl.DER_cert_to_PEM_cert, context.get_ca_certs(True))), "ascii")
        yield str(bundle)


def _listen_to(service: Any) -> BufferingHandler:
    """Apprise gives a failure's cause only in its log, which also holds the URL and so goes nowhere else."""
    service.logger, kept = logging.Logger("apprise.private", logging.DEBUG), BufferingHandler(1_000)
    service.logger.addHandler(kept)
    return kept


def _failure(variable: str, log: str) -> DeliveryError:
    name = f"The service in {variable}"
    if "CERTIFICATE_VERIFY_FAILED" in log:
        cure = network.certificate_cure()
        if "key usage" in log:
            cure = "From Python 3.13, Apprise needs an authority with keyUsage. Reissue it, or use 3.12."
        return DeliveryError(f"{name} has a certificate that is not trusted. {cure}", permanent=True)
    if status := re.search(r"\berror=(\d{3})\b", log):
        return DeliveryError(f"{name} answered {status[1]}.", permanent=not worth_retrying(int(status[1])))
    return DeliveryError(f"{name} did not take the message. `apprise -vv` shows why.")


def _inert(text: str) -> str:
    return text.translate(_INERT).replace("](", "] (")
