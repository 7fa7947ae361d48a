"""The pages of "Try your table": how it was read, its report, and the config that repeats it."""

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from pipeline.config.load import DEFAULT_CONFIG
from pipeline.diseases import built_in_diseases, load_disease
from pipeline.errors import InputError
from pipeline.sources.survey import ROLES
from surgewatch.web.guard import UPLOAD_BYTES
from surgewatch.web.pages import form_of, framed, page, settings_of
from surgewatch.web.trial import Job, Outcome, try_table
from surgewatch.web.trial_form import FACTS, Upload, choices_of, upload_of
from surgewatch.web.trial_words import role_name


def empty_form(request: Request, mistake: str = "") -> Response:
    status = 400 if mistake else 200
    return page(request, "try.html", "Try your table", status, mistake=mistake, most_mb=UPLOAD_BYTES // 10**6)


async def submitted(request: Request) -> Response:
    form, today = form_of(request), settings_of(request).today()
    want = form["want"] if form["want"] in ("report", "config") else "reading"
    try:
        upload = await run_in_threadpool(upload_of, form)
        choices = choices_of(form, afresh=form["want"] == "undo")
        job = Job.model_validate({"file_name": upload.name, "choices": choices, "want": want, "today": today})
        outcome = await try_table(job, upload.content)
    except InputError as error:
        return empty_form(request, str(error))
    if outcome.document is None:
        return await run_in_threadpool(_reading, request, upload, outcome)
    if want == "config":
        attached = {"Content-Disposition": f'attachment; filename="{DEFAULT_CONFIG}"'}
        return PlainTextResponse(outcome.document, headers=attached, media_type="application/toml")
    note = f"A trial of {upload.name}. {outcome.note}It is not kept, and nobody is alerted."
    return framed(request, outcome.document, note, doubt=True)


def _reading(request: Request, upload: Upload, outcome: Outcome) -> Response:
    names = {role: role_name(role) for role in (*ROLES, *(c.role for c in outcome.columns if c.role))}
    return page(
        request,
        "reading.html",
        "How your table was read",
        upload=upload,
        outcome=outcome,
        ready=not outcome.error and not any(question.blocking for question in outcome.questions),
        typed=form_of(request),
        facts=FACTS,
        more_typed=any(form_of(request)[key] for key in FACTS if key != "disease"),
        role_names=names,
        shown_roles=[(column.name, column.role) for column in outcome.columns],
        diseases={key: load_disease(key).name for key in built_in_diseases()},
        today=settings_of(request).today(),
    )
