"""The list of watches, and a kept watch's own page, report, downloads and history."""

from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from alerts.notices import Kind, Notice
from alerts.routes import Destination, route
from models.levels import Level
from models.measures import DECLARED
from pipeline.config.kept import belongs_to
from pipeline.config.settings import Settings
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.store.kept import DAMAGED, Kept, read_changes, read_file, read_tables, set_withdrawn
from pipeline.store.packing import Damaged
from pipeline.store.sheets import laid_over
from pipeline.wording.rounding import day
from reports.daily.output import PAGE
from surgewatch.web import keeping
from surgewatch.web.alert_pages import number_in, shown_alerts, standing_of
from surgewatch.web.documents import DOWNLOADS
from surgewatch.web.guard import UPLOAD_BYTES
from surgewatch.web.pages import author_of, download, form_of, framed, page, redirect, render, settings_of
from surgewatch.web.stored_reports import without_its_age
from surgewatch.web.trial import CONFIG
from surgewatch.web.typed_rows import boxes_of, latest_period
from surgewatch.web.watch_words import DONE, change_text, origin_of

ARCHIVE = "table-and-config.zip"
CHANGES_SHOWN = 15
_GENERAL_BEDS = {name for name in DECLARED if name.startswith("beds_")}


def watches(request: Request) -> Response:
    settings = settings_of(request)
    configured = [(watch, origin_of(watch)) for watch in settings.watch]
    kept = [(each, kept_hearers(settings, each)) for each in keeping.all_kept(settings)]
    return page(request, "watches.html", "Watches", kept=kept, configured=configured)


def watch(request: Request, mistake: str = "") -> Response:
    settings = settings_of(request)
    with keeping.looking_at(settings, number_in(request)) as (connection, kept):
        changes = read_changes(connection, kept.id)
        try:
            tables = read_tables(connection, kept.id)
        except Damaged:  # the page must still let the upload be withdrawn
            tables, mistake = {}, mistake or DAMAGED
    alerts = shown_alerts(standing_of(settings))
    shown = changes if "all" in request.query_params else changes[:CHANGES_SHOWN]
    context = {
        "alerts": [each for each in alerts if belongs_to(each.episode.subject.watch, kept.name)],
        "changes": [(each, change_text(each, changes)) for each in shown],
        "more_changes": len(changes) - len(shown),
        "boxes": boxes_of(tables, kept.reading),
        "period": tables and latest_period(tables, settings.today()),
        "most_mb": UPLOAD_BYTES // 10**6,
    }
    return watch_page(request, "watch.html", kept, mistake, **context)


def watch_page(request: Request, template: str, kept: Kept, mistake: str = "", **more: Any) -> Response:
    status = 400 if mistake else 200
    return page(request, template, kept.name, status, mistake=mistake, **watch_context(request, kept) | more)


async def report(request: Request) -> Response:
    kept, html = await _document(request, PAGE)

    def shown() -> Response:
        links = {f"watches/{kept.id}/files/{name}": label for name, label in DOWNLOADS.items()}
        links[f"watches/{kept.id}/files/{ARCHIVE}"] = "The table and its config"
        above = render(request, "watch_bar.html", **watch_context(request, kept))
        above += render(request, "files.html", links=links)
        note = f"From the figures as they stand now, to {day(kept.last_day, year=True)}."
        return framed(request, without_its_age(html.decode()), note, above=above)

    return await run_in_threadpool(shown)


async def files(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in (*DOWNLOADS, ARCHIVE):
        raise HTTPException(404)
    return download(name, (await _document(request, CONFIG if name == ARCHIVE else name))[1])


def uploaded_file(request: Request) -> Response:
    with keeping.looking_at(settings_of(request), number_in(request)) as (connection, kept):
        found = read_file(connection, kept.id, number_in(request, "upload"))
    if found is None:
        raise HTTPException(404)
    return download(*found)


def withdraw(request: Request) -> Response:
    """Or put back what was withdrawn."""
    settings, form = settings_of(request), form_of(request)
    kept = keeping.one_kept(settings, number_in(request))
    upload, done = (form["withdraw"], "withdrawn") if form["withdraw"] else (form["restore"], "restored")
    try:
        by = author_of(request)
        with keeping.changing(settings, kept) as connection:
            set_withdrawn(
                connection, kept.id, int(upload) if upload.isdecimal() else 0, done == "withdrawn", by
            )
    except InputError as error:
        return watch(request, f"Nothing was changed. {error}")
    return redirect(request, f"watches/{kept.id}?done={done}")


def hearers(settings: Settings, watch_name: str) -> list[Destination]:
    """Who would hear of a critical alert about its beds, or of a wave, in a place that no route names."""
    kinds: tuple[Kind, ...] = ("occupancy", "ward", "icu", "wave")
    return list(
        route([Notice("opened", kind, Level.CRITICAL, watch_name, WHOLE) for kind in kinds], settings)
    )


def kept_hearers(settings: Settings, kept: Kept) -> list[Destination]:
    together = settings.model_copy(update={"watch": (*settings.watch, *kept.watches)})
    return hearers(together, kept.watches[0].name)


def watch_context(request: Request, kept: Kept) -> dict[str, Any]:
    return {
        "watch": kept,
        "has_beds": any(role in _GENERAL_BEDS for role, _ in kept.reading.columns.values()),
        "tab": [*request.scope["path"].split("/"), ""][3],
        "hearers": [str(each) for each in kept_hearers(settings_of(request), kept)],
        "done": DONE.get(request.query_params.get("done", ""), ""),
    }


async def _document(request: Request, want: str) -> tuple[Kept, bytes]:
    kept, layers = await run_in_threadpool(keeping.with_layers, settings_of(request), number_in(request))
    tables = await run_in_threadpool(laid_over, layers)
    return kept, await keeping.made(request, kept.name, kept.setup, tables, want)
