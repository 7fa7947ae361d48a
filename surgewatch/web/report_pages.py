"""The latest report, earlier ones and their tables. They never wait for a run."""

import datetime as dt
import re
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.store.database import existing_store
from pipeline.wording.rounding import day, weekday
from reports.archive import archived_days, archived_report
from reports.daily.output import PAGE, RESULTS
from reports.exports import hubverse
from surgewatch.web import documents
from surgewatch.web.alert_pages import shown_alerts, standing_of
from surgewatch.web.health import missed_run
from surgewatch.web.keeping import all_kept
from surgewatch.web.pages import framed, page, redirect, render, settings_of
from surgewatch.web.stored_reports import has_a_hospital, without_handling, without_its_age
from surgewatch.web.times import ago, clock
from surgewatch.web.trial_pages import empty_form

DOWNLOADS = documents.DOWNLOADS | {hubverse.FILE_NAME: hubverse.FILE_NAME}
_AS_OF = re.compile(rb'"as_of": ?"([\d-]{10})"')


def home(request: Request) -> Response:
    settings = settings_of(request)
    path = settings.out / PAGE
    if path.is_file():
        links = {
            f"files/{name}": label for name, label in DOWNLOADS.items() if path.with_name(name).is_file()
        }
        html = without_handling(without_its_age(path.read_text(encoding="utf-8")))
        what_if = bool(settings.watch) and has_a_hospital(html)
        above = render(request, "files.html", links=links, what_if=what_if) + _handling(request)
        return framed(request, html, *_age(path, settings), above=above)
    if kept := all_kept(settings):
        return redirect(request, f"watches/{kept[0].id}/report" if len(kept) == 1 else "watches")
    if not settings.watch or existing_store(settings) is None:
        return empty_form(request)
    text = "No run has written a report here yet. Status says when the next is due, and why one failed."
    return page(request, "message.html", "No report yet", text=text)


def days(request: Request) -> Response:
    out = settings_of(request).out
    found = sorted({*archived_days(out), *_replayed_days(out)}, reverse=True)
    months = [
        (name, [(date, f"{weekday(date)} {date.day}") for date in dates])
        for name, dates in groupby(found, lambda date: day(date, year=True).partition(" ")[2])
    ]
    return page(request, "days.html", "Earlier days", months=months)


def earlier_day(request: Request) -> Response:
    out = settings_of(request).out
    date = _date(request.path_params["day"])
    html = archived_report(out, date) if date else None
    if html is None and date in _replayed_days(out):
        html = (out / "past" / str(date) / PAGE).read_text(encoding="utf-8")
    if html is None or date is None:
        raise HTTPException(404, "No report has been kept for that day.")
    return framed(
        request,
        without_its_age(html),
        f"From the archive: this is the report of {day(date, year=True)}.",
        True,
    )


def downloads(request: Request) -> Response:
    name = request.path_params["name"]
    path = settings_of(request).out / name
    if name not in DOWNLOADS or not path.is_file():
        raise HTTPException(404)
    return FileResponse(path, filename=name)


def _handling(request: Request) -> str:
    """What has happened since the run: acknowledgements, silences, and new figures of kept watches."""
    settings = settings_of(request)
    try:
        standing = standing_of(settings)
    except SurgewatchError:  # the page says so, and the report is still worth reading
        return ""
    began = standing.last_run and standing.last_run.started_at
    return render(
        request,
        "handling.html",
        acknowledged=[each for each in shown_alerts(standing) if each.episode.acknowledged_at],
        silences=standing.silences,
        newer=[each for each in all_kept(settings) if not (began and began > each.changed_at)],
    )


def _age(path: Path, settings: Settings) -> tuple[str, bool]:
    """In words, and whether it is too old to act on."""
    made = dt.datetime.fromtimestamp(path.stat().st_mtime, dt.UTC)
    words = f"Made {ago(made)} ({clock(made, settings)})"
    as_of = _as_of(path.with_name(RESULTS))
    if as_of and (made.date() - as_of).days > 1:  # a day may be down to time zones
        return f"{words}, but for {day(as_of, year=True)}. It does not describe today.", True
    if missed := missed_run(settings.schedule, made, utc_now()):
        return f"Out of date. {words}; the run due on {clock(missed, settings)} made no report.", True
    return f"{words}.", False


def _as_of(results: Path) -> dt.date | None:
    """From the first bytes of a file that can have a hundred million."""
    with suppress(OSError), results.open("rb") as file:
        if found := _AS_OF.search(file.read(200)):
            return _date(found[1].decode())
    return None


def _replayed_days(out: Path) -> list[dt.date]:
    """Those of `run --as-of`."""
    return [date for path in (out / "past").glob(f"*/{PAGE}") if (date := _date(path.parent.name))]


def _date(text: str) -> dt.date | None:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        return None
