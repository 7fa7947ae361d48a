"""A kept watch's next figures: a new sheet, or a day's row. What would change history is shown first."""

from collections.abc import Sequence

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from pipeline.config.settings import Settings
from pipeline.errors import InputError
from pipeline.store.kept import Kept, Sheet, add_upload, is_repeat
from pipeline.store.sheets import Layer, Tables, laid_over, revisions, span_of, unpack_tables
from surgewatch.web import keeping
from surgewatch.web.alert_pages import number_in
from surgewatch.web.pages import author_of, form_of, redirect, settings_of
from surgewatch.web.trial import TABLES, Choices, Job, try_table
from surgewatch.web.trial_form import choices_of, upload_of
from surgewatch.web.trial_pages import reading_page
from surgewatch.web.typed_rows import boxes_of, surprises, typed_tables
from surgewatch.web.watch_pages import watch, watch_page
from surgewatch.web.watch_words import heading_changes, revision_rows, sheet_doubts

REVISIONS_SHOWN = 40


async def new_sheet(request: Request) -> Response:
    try:
        return await _new_sheet(request)
    except InputError as error:
        return await run_in_threadpool(watch, request, f"Nothing was changed. {error}")


async def new_row(request: Request) -> Response:
    form, settings = form_of(request), settings_of(request)
    kept, layers = await run_in_threadpool(keeping.with_layers, settings, number_in(request))
    try:
        author_of(request)
        before = await run_in_threadpool(laid_over, layers)
        boxes = boxes_of(before, kept.reading)
        row = typed_tables(form, boxes, before, settings.today())
        return await _add(request, kept, layers, Layer(row, None), None, surprises(form, boxes), form.fields)
    except InputError as error:
        return await run_in_threadpool(watch, request, f"Nothing was changed. {error}")


async def _new_sheet(request: Request) -> Response:
    form, settings = form_of(request), settings_of(request)
    kept = await run_in_threadpool(keeping.one_kept, settings, number_in(request))
    upload = await run_in_threadpool(upload_of, form)
    asked = bool(form["asked"])  # it comes back from the page of questions
    choices = choices_of(form) if asked else Choices(read=kept.reading.read, disease=kept.reading.disease)
    job = Job(file_name=upload.name, choices=choices, want=TABLES, today=settings.today(), follows=True)
    outcome = await try_table(job, upload.content)
    changed = heading_changes(kept.reading, outcome.reading)
    if outcome.document is None or (form["want"] != "use" if asked else changed) or not form["by"]:
        changed = changed if outcome.columns else []
        return await run_in_threadpool(reading_page, request, upload, outcome, watch=kept, changed=changed)
    tables = await run_in_threadpool(unpack_tables, outcome.document)
    new, sheet = Layer(tables, span_of(tables)), Sheet(upload.name, upload.content, outcome.reading)
    kept, layers = await run_in_threadpool(keeping.with_any_layers, settings, kept.id)
    again = {"asked": "yes", "want": "use", "by": form["by"]} | upload.carried(outcome.reading)
    return await _add(request, kept, layers, new, sheet, sheet_doubts(kept, span_of(tables)), again)


async def _add(
    request: Request,
    kept: Kept,
    layers: Sequence[Layer],
    new: Layer,
    sheet: Sheet | None,
    doubts: Sequence[str],
    again: dict[str, str],
) -> Response:
    """`again` are the fields that would post it once more, with the visitor's agreement."""
    by, after = author_of(request), await run_in_threadpool(laid_over, [new, *layers])
    revised = await run_in_threadpool(lambda: revisions(laid_over(layers), after) if layers else [])
    if (revised or doubts) and form_of(request)["agreed"] != str(kept.version):
        rows = revision_rows(revised[:REVISIONS_SHOWN], kept.reading)
        context = {"doubts": doubts, "revised": revised, "rows": rows, "again": again}
        return await run_in_threadpool(watch_page, request, "revisions.html", kept, "", **context)
    await keeping.made(request, kept.name, kept.setup, after)
    await run_in_threadpool(_save, settings_of(request), kept, sheet, new.tables, by)
    return redirect(request, f"watches/{kept.id}/report?done=added")


def _save(settings: Settings, kept: Kept, sheet: Sheet | None, tables: Tables, by: str) -> None:
    with keeping.looking_at(settings, kept.id) as (connection, _):
        if is_repeat(connection, kept.id, sheet, tables):
            return
    with keeping.changing(settings, kept) as connection:
        add_upload(connection, kept.id, sheet, tables, by)
