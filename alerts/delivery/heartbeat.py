"""A sign of life for an outside monitor, which alone can notice that no run happens at all."""

from functools import partial

from alerts.channels.http import request
from alerts.delivery.sending import persistently
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.secrets import read_secret

VARIABLE = "SURGEWATCH_HEARTBEAT_URL"


def beat(settings: Settings) -> str | None:
    """Call the heartbeat URL, if there is one. Returns what went wrong."""
    try:
        if url := read_secret(VARIABLE):
            persistently(partial(request, "GET", url.strip(), VARIABLE, settings.alerts.timeout_seconds))
    except SurgewatchError as error:
        return f"The heartbeat was not sent. {error}"
    return None
