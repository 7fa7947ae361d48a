"""Teams, PagerDuty, ntfy and the other services that an Apprise URL can name."""

import ssl
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import certifi

from alerts.channels import pagers, teams
from alerts.channels.exchanges import exchanges
from alerts.channels.http import PATIENCE, unanswered, worth_retrying
from alerts.channels.message import DeliveryError, Draft, Message, secret_url, unlogged
from alerts.channels.text import plain_text
from alerts.messages.digest import Digest, DigestLine
from alerts.routes import Destination
from models.levels import Level
from pipeline import network
from pipeline.clock import utc_now
from pipeline.config.alerts import AlertSettings
from pipeline.sources.transport import retry_after_seconds
from pipeline.wording.plain import shorten

MAX_TEXT = 8_000
MAX_LINES = 100  # of the short form; no service that needs it has room for more
_SPARE_CHARACTERS = 16  # for what a service puts between a title and its text
_TYPES = {Level.NONE: "success", Level.WARNING: "warning", Level.CRITICAL: "failure"}
# The service is not known, so whatever any of them takes for a mention, a tag or a link is disarmed.
_INERT = str.maketrans({"@": "@\u200b", "<": "\u2039", ">": "\u203a", "*": "\u2217", "`": "'"})


def render(draft: Draft) -> Message:
    """The service is a secret until delivery, so the payload holds a short form and a card for Teams."""
    digest = draft.digest
    levels = [line.level for item in digest.items for line in item.lines]
    payload = {
        "type": _TYPES.get(max(levels, key=lambda level: level.rank, default=Level.UNKNOWN), "info"),
        "alarm": pagers.is_alarm(digest),
        "incident": pagers.incident_key(digest),
        "lines": [_inert(line) for line in _short_form(digest)],
        "link": digest.report_url,
        "card": teams.card_body(digest),
    }
    return Message(subject=_inert(digest.subject), text=_inert(plain_text(digest, MAX_TEXT)), payload=payload)


def wanted(destination: Destination, message: Message) -> bool:
    """A pager gets present alarms alone: never an all clear, a briefing, a past date or a simulation."""
    if message.payload.get("alarm", message.payload["type"] != "success"):
        return True
    with unlogged():
        return not pagers.is_pager(_service(destination)[0])


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    import apprise  # noqa: PLC0415 (it loads over a hundred plugins)

    if not wanted(destination, message):  # it was queued before the URL named a pager
        return
    kind, answer_seconds = message.payload["type"], PATIENCE * settings.timeout_seconds
    with unlogged(), _authorities() as authorities, exchanges() as replies:
        services = _service(destination)
        service = services[0]
        service.socket_connect_timeout, service.socket_read_timeout = settings.timeout_seconds, answer_seconds
        service.verify_certificate = service.verify_certificate and authorities
        if pagers.is_pager(service):
            pagers.prepare(service, message.payload.get("incident") or message.id)
            kind = pagers.notify_type(service, kind)
        if type(service).__name__ == "NotifyWorkflows" and not service.template:
            card = message.payload.get("card") or list(map(teams.paragraph, _text_lines(message)))
            service.gen_payload = lambda **_: teams.as_post(message.subject, card)
            service.overflow_mode = apprise.OverflowMode.UPSTREAM  # one card, however long the text
        title, body = _fitted(message, service)
        accepted = services.notify(
            body=body,
            title=title,
            notify_type=apprise.NotifyType(kind),
            body_format=apprise.NotifyFormat.TEXT,
        )
    if not accepted:
        raise _failure(destination.variable, replies[-1] if replies else None, answer_seconds)


def within(lines: Sequence[str], link: str | None, limit: int, size: Callable[[str], int] = len) -> str:
    """The first line, as many more as fit whole, a count of the rest, and the link if it leaves room."""
    tail = [link] if link and size(link) <= limit // 3 else []
    for shown in range(min(len(lines), MAX_LINES), 0, -1):
        rest = [f"And {len(lines) - shown:,} more."] if shown < len(lines) else []
        if size(text := "\n".join([*lines[:shown], *rest, *tail])) <= limit:
            return text
    return shorten(lines[0], limit - min(size(lines[0]) - len(lines[0]), limit // 2))


def _short_form(digest: Digest) -> list[str]:
    def told(place: str, line: DigestLine) -> str:
        return f"{place}: {line.tag}. {line.text} {line.number}".rstrip()

    alerts = [told(item.place, line) for item in digest.items for line in item.lines]
    return [*alerts[:1], *digest.banners, *alerts[1:]] if alerts else []


def _text_lines(message: Message) -> list[str]:
    """For a message that an earlier release queued, or one with no alerts."""
    return list(filter(None, message.text.splitlines()[1:]))


def _fitted(message: Message, service: Any) -> tuple[str, str]:
    """A title and a text within the service's limits, unless its URL asks for a long text to be split."""
    from apprise import NotifyFormat, OverflowMode  # noqa: PLC0415
    from apprise.conversion import convert_between  # noqa: PLC0415

    as_sent = partial(convert_between, NotifyFormat.TEXT, service.resolve_format(NotifyFormat.TEXT))

    def size(text: str) -> int:
        return len(as_sent(text))  # escaping for Markdown or HTML makes it longer

    has_title = service.title_maxlen > 0
    title = shorten(message.subject, min(service.title_maxlen, service.body_maxlen // 2)) if has_title else ""
    room = service.body_maxlen - _SPARE_CHARACTERS - (size(title) if service.overflow_amalgamate_title else 0)
    if size(message.text) <= room or service.overflow_mode == OverflowMode.SPLIT:
        return title, message.text
    # The subject carries the marks, such as Historical, so it leads where there is no title.
    lines = message.payload.get("lines") or _text_lines(message)
    lines = lines if has_title and lines else [message.subject, *lines]
    return title, within(lines, message.payload.get("link"), room, size)


def _service(destination: Destination) -> Any:
    import apprise  # noqa: PLC0415

    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="surgewatch", async_mode=False))
    # With several behind one name, a retry for one would repeat the message to the others.
    if not services.add(secret_url(destination)) or len(services) != 1:
        raise DeliveryError(f"{destination.variable} must hold one URL that Apprise knows.", permanent=True)
    return services


@contextmanager
def _authorities() -> Iterator[str]:
    """Those that every other connection trusts, as the one path that Apprise can be given."""
    context, (file, folder) = network.trust(), network.named_authorities()
    if named := file or folder:
        yield named
        return
    with ExitStack() as scratch:
        try:
            bundle = Path(scratch.enter_context(tempfile.TemporaryDirectory(prefix="surgewatch-")), "all.pem")
            bundle.write_text("".join(map(ssl.DER_cert_to_PEM_cert, context.get_ca_certs(True))), "ascii")
        except OSError:  # on a full disk, the public ones still reach most services
            bundle = Path(certifi.where())
        yield str(bundle)


def _failure(variable: str, last: Any, answer_seconds: float) -> DeliveryError:
    """`last` is the last HTTP reply or error, if there was any. Its own text would quote the URL."""
    from requests import ReadTimeout, Response  # noqa: PLC0415

    name = f"The service in {variable}"
    if isinstance(last, ReadTimeout):
        return unanswered(name, answer_seconds)
    if isinstance(last, OSError):
        if "CERTIFICATE_VERIFY_FAILED" not in str(last):
            return DeliveryError(f"{name} cannot be reached.")
        cure = network.certificate_cure()
        if "key usage" in str(last):
            cure = "From Python 3.13, Apprise needs an authority with keyUsage. Reissue it, or use 3.12."
        return DeliveryError(f"{name} has a certificate that is not trusted. {cure}", permanent=True)
    if isinstance(last, Response) and not last.ok:
        wait_seconds = retry_after_seconds(last.headers.get("Retry-After"), utc_now())
        permanent = not worth_retrying(last.status_code)
        return DeliveryError(f"{name} answered {last.status_code}.", wait_seconds, permanent)
    return DeliveryError(f"{name} did not take the message. `apprise -vv` shows why.")


def _inert(text: str) -> str:
    return text.translate(_INERT).replace("](", "] (")
