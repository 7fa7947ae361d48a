"""The status page and `/healthz`: are runs being made, is their data fresh, and did the messages leave?"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from alerts.delivery import outbox
from alerts.routes import destinations
from pipeline.clock import utc_now
from pipeline.secrets import redact
from pipeline.store.database import existing_store
from pipeline.store.runs import last_run, latest_result
from pipeline.wording.result_json import Json
from pipeline.wording.rounding import count, plural
from surgewatch.web.health import current_faults
from surgewatch.web.pages import page, settings_of


@dataclass(frozen=True)
class Feed:
    watch: str
    title: str
    newest: dt.date | None
    fault: str


def healthz(request: Request) -> Response:
    """Open to all, so it says nothing of the data or of why."""
    faults = dict.fromkeys(fault.brief for fault in current_faults(settings_of(request)))
    return PlainTextResponse(f"failing: {'; '.join(faults)}\n", 503) if faults else PlainTextResponse("ok\n")


def status(request: Request) -> Response:
    settings = settings_of(request)
    last, result, queued = None, None, list[outbox.Queued]()
    if store := existing_store(settings):
        with store.reading() as connection:
            last, result, queued = last_run(connection), latest_result(connection), outbox.queued(connection)
    return page(
        request,
        "status.html",
        "Status",
        last=last,
        next_run=settings.schedule.next_slot(utc_now()),
        scheduled=request.app.state.scheduled,
        feeds=_feeds(result) if result else [],
        queued=queued,
        no_channel=request.app.state.scheduled and not destinations(settings),
    )


def _feeds(result: Json) -> list[Feed]:
    feeds = [Feed(watch, "", None, redact(why)) for watch, why in result["failed_watches"].items()]
    for watch, source in result["sources"].items():
        regions = [region for region in result["regions"] if region["watch"] == watch]
        newest = max(filter(None, (region["data_through"] for region in regions)), default=None)
        fault = _feed_fault(source, regions)
        feeds.append(Feed(watch, source["title"], dt.date.fromisoformat(newest) if newest else None, fault))
    return feeds


def _feed_fault(source: Json, regions: Sequence[Json]) -> str:
    faults = [f"{redact(source['feed_fault'])} The last good copy was used."] if source["feed_fault"] else []
    if stale := sum(region["stale"] for region in regions):
        share = "" if stale == len(regions) else f" in {count(stale)} of {plural(len(regions), 'region')}"
        faults.append(f"Too old to judge{share}.")
    return " ".join(faults)
