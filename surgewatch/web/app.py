"""The pages and their addresses."""

import secrets

import anyio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.middleware.sessions import SessionMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.secrets import redact
from surgewatch.web import (
    alert_pages,
    record_page,
    report_pages,
    setup_pages,
    sign_in,
    status_pages,
    trial_pages,
    upload_pages,
    watch_pages,
    what_if_page,
)
from surgewatch.web.access import SESSION_SECONDS, Guesses, Sessions, access_for
from surgewatch.web.guard import UPLOADS_AT_ONCE, guard
from surgewatch.web.pages import problem

WORKERS_AT_ONCE = 2  # that make a kept watch's report
ROUTES = (
    Route("/", report_pages.home),
    Route("/days", report_pages.days),
    Route("/days/{day}", report_pages.earlier_day),
    Route("/what-if", what_if_page.of_config),
    Route("/record", record_page.record),
    Route("/files/{name}", report_pages.downloads),
    Route("/alerts", alert_pages.alerts),
    Route("/alerts/{number:int}", alert_pages.alert),
    Route("/alerts/{number:int}", alert_pages.change_alert, methods=["POST"]),
    Route("/silences/{number:int}/end", alert_pages.end_silence, methods=["POST"]),
    Route("/status", status_pages.status),
    Route("/healthz", status_pages.healthz),
    Route("/try", trial_pages.empty_form),
    Route("/try", trial_pages.submitted, methods=["POST"]),
    Route("/watches", watch_pages.watches),
    Route("/watches/{number:int}", watch_pages.watch),
    Route("/watches/{number:int}/sheet", upload_pages.new_sheet, methods=["POST"]),
    Route("/watches/{number:int}/row", upload_pages.new_row, methods=["POST"]),
    Route("/watches/{number:int}/withdraw", watch_pages.withdraw, methods=["POST"]),
    Route("/watches/{number:int}/uploads/{upload:int}", watch_pages.uploaded_file),
    Route("/watches/{number:int}/report", watch_pages.report),
    Route("/watches/{number:int}/files/{name}", watch_pages.files),
    Route("/watches/{number:int}/what-if", what_if_page.what_if),
    Route("/watches/{number:int}/settings", setup_pages.settings_page),
    Route("/watches/{number:int}/settings", setup_pages.change_settings, methods=["POST"]),
    Route("/sign-in", sign_in.sign_in, methods=["GET", "POST"]),
    Route("/sign-out", sign_in.sign_out, methods=["POST"]),
)


def create_app(settings: Settings, scheduled: bool = False) -> Starlette:
    """`scheduled` says that `serve` is making the runs."""
    sessions = Middleware(
        SessionMiddleware,
        secret_key=secrets.token_urlsafe(),  # never stored, so a restart signs everyone out
        session_cookie=f"surgewatch-{settings.web.port}",  # cookies do not tell ports apart
        max_age=SESSION_SECONDS,
        https_only=(settings.web.url or "").lower().startswith("https:"),
    )
    app = Starlette(
        routes=ROUTES,
        middleware=[sessions, Middleware(BaseHTTPMiddleware, dispatch=guard)],
        exception_handlers={HTTPException: _explain, SurgewatchError: _explain},
    )
    app.router.redirect_slashes = False  # it would leave out a proxy's path
    app.state.settings, app.state.scheduled = settings, scheduled
    app.state.access, app.state.guesses = access_for(settings.web), Guesses()
    app.state.sessions = Sessions()
    app.state.drawn_record, app.state.documents = None, {}
    app.state.workers = anyio.Semaphore(WORKERS_AT_ONCE)
    app.state.uploads = anyio.Semaphore(UPLOADS_AT_ONCE)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):
        return problem(request, 503, redact(str(error)))
    plainer = {
        "Not Found": "There is no page at this address.",
        "Method Not Allowed": "Nothing was changed. Use the buttons on the pages.",
    }
    response = problem(request, error.status_code, plainer.get(error.detail, error.detail))
    response.headers.update(error.headers or {})
    return response
