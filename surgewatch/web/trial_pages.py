"""The pages of "Try your table": how it was read, its report and downloads, and keeping it."""

from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from pipeline.config.load import DEFAULT_CONFIG
from pipeline.diseases import built_in_diseases, load_disease
from pipeline.errors import InputError
from pipeline.sources.survey import ROLES
from pipeline.store.kept import Kept, Sheet
from pipeline.store.sheets import unpack_tables
from reports.daily.output import PAGE
from surgewatch.web import keeping
from surgewatch.web.documents import DOWNLOADS
from surgewatch.web.guard import UPLOAD_BYTES
from surgewatch.web.pages import author_of, download, form_of, framed, page, redirect, render, settings_of
from surgewatch.web.trial import CONFIG, READING, REPORT, TABLES, Job, Outcome, try_table
from surgewatch.web.trial_form import FACTS, Upload, choices_of, upload_of
from surgewatch.web.trial_words import ENCODINGS, role_name

KEEP = "keep"
_WORK = {REPORT: PAGE, KEEP: TABLES, CONFIG: CONFIG} | {name: name for name in DOWNLOADS}  # by the button


def empty_form(request: Request, mistake: str = "") -> Response:
    context = {"most_mb": UPLOAD_BYTES // 10**6, "watches": keeping.all_kept(settings_of(request))}
    return page(request, "try.html", "Try your table", 400 if mistake else 200, mistake=mistake, **context)


async def submitted(request: Request) -> Response:
    form, today = form_of(request), settings_of(request).today()
    try:
        upload = await run_in_threadpool(upload_of, form)
        choices = choices_of(form, afresh=form["want"] == "undo")
        job = Job(file_name=upload.name, choices=choices, want=_WORK.get(form["want"], READING), today=today)
        outcome = await try_table(job, upload.content)
    except InputError as error:
        return await run_in_threadpool(empty_form, request, str(error))
    if outcome.document is None:
        return await run_in_threadpool(reading_page, request, upload, outcome)
    if form["want"] == KEEP:
        return await _keep(request, job, upload, outcome, outcome.document)
    if form["want"] == REPORT:
        return await run_in_threadpool(_report, request, upload, outcome, outcome.document.decode())
    return download(str(DEFAULT_CONFIG) if job.want == CONFIG else job.want, outcome.document)


def reading_page(
    request: Request, upload: Upload, outcome: Outcome, status: int = 200, **more: Any
) -> Response:
    """With `watch` among `more`, the file is that watch's next sheet."""
    names = {role: role_name(role) for role in (*ROLES, *(c.role for c in outcome.columns if c.role))}
    context = {
        "watch": None,
        "alike": None if "watch" in more else _alike(request, outcome),
        "more_typed": any(form_of(request)[key] for key in FACTS if key != "disease"),
        "role_names": names,
        "encodings": ENCODINGS,
        "shown_roles": [(column.name, column.role) for column in outcome.columns],
        "diseases": {key: load_disease(key).name for key in built_in_diseases()},
    }
    return page(
        request,
        "reading.html",
        "How your table was read",
        status,
        **_shared(upload, outcome) | context | more,
    )


def _shared(upload: Upload, outcome: Outcome) -> dict[str, Any]:
    name = keeping.suggested_name(upload.name)
    return {
        "upload": upload,
        "outcome": outcome,
        "facts": FACTS,
        "downloads": DOWNLOADS,
        "suggested_name": name,
    }


def _alike(request: Request, outcome: Outcome) -> Kept | None:
    """A kept watch whose sheets have these headings. Its answers are lost on a file that is only tried."""
    headings = outcome.reading.columns.keys()
    kept = keeping.all_kept(settings_of(request))
    return next((each for each in kept if headings and each.reading.columns.keys() == headings), None)


def _report(request: Request, upload: Upload, outcome: Outcome, html: str) -> Response:
    note = f"A trial of {upload.name}. {outcome.note}It is not kept, and nobody is alerted."
    return framed(
        request, html, note, doubt=True, above=render(request, "tried.html", **_shared(upload, outcome))
    )


async def _keep(request: Request, job: Job, upload: Upload, outcome: Outcome, packed: bytes) -> Response:
    settings, setup = settings_of(request), job.choices.setup
    try:
        by, name = author_of(request), keeping.checked_name(form_of(request)["name"])
        tables = await run_in_threadpool(unpack_tables, packed)
        await keeping.made(request, name, setup, tables)
        sheet = Sheet(upload.name, upload.content, outcome.reading)
        number = await run_in_threadpool(keeping.keep, settings, name, setup, sheet, tables, by)
    except InputError as error:
        return await run_in_threadpool(
            reading_page, request, upload, outcome, 400, mistake=f"It was not kept. {error}"
        )
    return redirect(request, f"watches/{number}/settings?done=kept")
