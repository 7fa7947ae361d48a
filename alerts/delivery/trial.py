"""The message of `alerts test`. It is as long as a busy day's, since a short one proves too little."""

from alerts.channels import CHANNELS
from alerts.channels.message import Draft, Message
from alerts.messages.digest import Digest
from alerts.routes import Destination
from pipeline.config.settings import Settings

FILLER_LINES = 80  # more than a channel with a limit takes, so that each is filled


def compose_test(destination: Destination, settings: Settings) -> Message:
    filler = "This line is here to make the test as long as the longest alert, and has no other meaning."
    digest = Digest(
        "surgewatch can reach you here",
        marks=("Test",),
        summary="Someone is trying the alert channels. This is not an alert, and nothing needs doing.",
        footer=tuple(f"{number} of {FILLER_LINES}. {filler}" for number in range(1, FILLER_LINES + 1)),
        report_url=settings.alerts.report_url,
    )
    return CHANNELS[destination.channel].render(Draft(digest))
