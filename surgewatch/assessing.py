"""Loading every watch and assessing it: the work behind the `assess` command and function."""

import datetime as dt
from collections.abc import Callable

from pipeline.analysis.assessment import assess
from pipeline.batches import Mapper, on_all_cores
from pipeline.config.settings import Settings
from pipeline.errors import FeedError
from pipeline.results import Assessment
from pipeline.secrets import redact
from pipeline.sources.loading import ReadTables, load


def assess_watches(
    settings: Settings,
    as_of: dt.date | None,
    mapper: Mapper = on_all_cores,
    on_stage: Callable[[str], None] = lambda _: None,
    read: ReadTables | None = None,
) -> Assessment:
    """A watch whose feed fails is listed in the result. Only if all fail is that an error."""
    today, datasets, failed = settings.today(), {}, {}
    for watch in settings.watch:
        on_stage(f"Reading {watch.name}")
        try:
            datasets[watch.name] = load(watch, as_of, today, read=read)
        except FeedError as fault:
            failed[watch.name] = redact(str(fault))
    if not datasets:
        raise FeedError("\n".join(f"No data for {name}. {why}" for name, why in failed.items()))
    on_stage("Checking the data")
    return assess(datasets, settings, as_of or today, mapper, failed_watches=failed)
