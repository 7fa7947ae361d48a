"""Which public source to offer a table as its `context`."""

from pipeline.config.watch import Watch
from pipeline.sources import SOURCES
from pipeline.sources.loading import disease_key


def source_to_offer(watch: Watch) -> str | None:
    """The source that has the watch's disease in its country. US-OH is in US, but GB is not in GB-ENG."""
    code = (watch.country or "").upper()
    own = (each for each in SOURCES.values() if each.country in (code, code.partition("-")[0]))
    return next((each.name for each in own if disease_key(watch.disease) in each.feeds), None)
