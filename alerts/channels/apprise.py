"""Teams, PagerDuty, ntfy and the other services that an Apprise URL can name."""

from alerts.channels.message import DeliveryError, Draft, Message, secret_url, unlogged
from alerts.channels.text import plain_text
from alerts.routes import Destination
from pipeline.analysis.levels import Level
from pipeline.config.alerts import AlertSettings

MAX_TEXT = 8_000  # Apprise cuts it further for services that take less
_TYPES = {Level.NONE: "success", Level.WARNING: "warning", Level.CRITICAL: "failure"}
# The service is not known, so whatever any of them takes for a mention, a tag or a link is disarmed.
_INERT = str.maketrans({"@": "@\u200b", "<": "\u2039", ">": "\u203a", "*": "\u2217", "`": "'"})


def render(draft: Draft) -> Message:
    digest = draft.digest
    levels = [line.level for item in digest.items for line in item.lines]
    worst = max(levels, key=lambda level: level.rank, default=Level.UNKNOWN)
    text = _inert(plain_text(digest, MAX_TEXT))
    return Message(subject=_inert(digest.subject), text=text, payload={"type": _TYPES.get(worst, "info")})


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    import apprise  # noqa: PLC0415 (it loads over a hundred plugins)

    name = destination.variable
    with unlogged():
        services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="surgewatch", async_mode=False))
        # With several behind one name, a retry for one would repeat the message to the others.
        if not services.add(secret_url(destination)) or len(services) != 1:
            raise DeliveryError(f"{name} must hold one URL that Apprise knows.", permanent=True)
        for service in services:
            service.socket_connect_timeout = service.socket_read_timeout = settings.timeout_seconds
        accepted = services.notify(
            body=message.text,
            title=message.subject,
            notify_type=apprise.NotifyType(message.payload["type"]),
            body_format=apprise.NotifyFormat.TEXT,
        )
    if not accepted:
        raise DeliveryError(f"The service in {name} did not take the message. `apprise -vv` shows why.")


def _inert(text: str) -> str:
    return text.translate(_INERT).replace("](", "] (")
