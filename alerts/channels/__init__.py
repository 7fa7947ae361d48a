"""The ways out. Each channel's module has `render`, from a digest to a message, and `deliver`."""

from collections.abc import Callable
from dataclasses import dataclass

from alerts.channels import apprise, mail, slack, webhook
from alerts.channels.message import DeliveryError, Draft, Message
from alerts.routes import Destination
from pipeline.config.alerts import AlertSettings
from pipeline.config.settings import Settings
from pipeline.errors import InputError, SurgewatchError

__all__ = ["CHANNELS", "DeliveryError", "send", "wanted"]


@dataclass(frozen=True)
class Channel:
    render: Callable[[Draft], Message]
    deliver: Callable[[Destination, Message, AlertSettings], None]
    wanted: Callable[[Destination, Message], bool] = lambda destination, message: True


CHANNELS = {
    "email": Channel(mail.render, mail.deliver),
    "slack": Channel(slack.render, slack.deliver),
    "apprise": Channel(apprise.render, apprise.deliver, apprise.wanted),
    "webhook": Channel(webhook.render, webhook.deliver),
}


def send(destination: Destination, message: Message, settings: Settings) -> None:
    """Make one attempt, and raise DeliveryError unless the other side accepted the message."""
    try:
        CHANNELS[destination.channel].deliver(destination, message, settings.alerts)
    except InputError as error:  # a secret's file is unreadable: the other channels can still go on
        raise DeliveryError(str(error), permanent=True) from None


def wanted(destination: Destination, message: Message) -> bool:
    """False for a message that would do harm there, as an all clear does on a pager."""
    try:
        return CHANNELS[destination.channel].wanted(destination, message)
    except SurgewatchError:  # sending it will show the fault
        return True
