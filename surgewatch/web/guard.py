"""What every request passes before it reaches a page, so that a new page cannot forget a check."""

import json
import re
import secrets
from contextlib import nullcontext
from urllib.parse import quote

import anyio
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware.base import RequestResponseEndpoint
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response

from surgewatch.web.access import Access, same_secret
from surgewatch.web.pages import Form, is_admitted, page, problem, redirect

FORM_BYTES = 64_000
UPLOAD_BYTES = 50_000_000
UPLOAD_PATHS = re.compile(r"/try|/watches/\d+/sheet")
DRAFT_BYTES = 2000  # of a note, so that the cookie stays within its 4,096
UPLOADS_AT_ONCE = 2
ARRIVAL_SECONDS = 120
MOST_FIELDS = 2000
HEADERS = {
    # Each page carries the rest of the policy itself, as it does when it is opened as a file.
    "Content-Security-Policy": "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
READING = ("GET", "HEAD")
FOREIGN = "Nothing was changed: the form is out of date, or came from another site. Open the page again."
SIGNED_OUT = "Nothing was changed, as you are not signed in. Sign in and try again."
TOO_LARGE = (
    f"The file is beyond the limit of {UPLOAD_BYTES // 10**6} MB for an upload. Zip it, keep only the "
    "regions and columns that you watch, or ask whoever runs surgewatch to watch the file itself."
)


async def guard(request: Request, answer: RequestResponseEndpoint) -> Response:
    try:
        response = _turned_away(request) or await _admitted(request, answer)
    except HTTPException as error:
        response = await run_in_threadpool(problem, request, error.status_code, error.detail)
    response.headers.update(HEADERS)
    return response


def _turned_away(request: Request) -> Response | None:
    access: Access = request.app.state.access
    path, own_address = request.scope["path"], (request.scope.get("server") or [""])[0]
    if not access.answers_to(request.headers.get("host", ""), own_address):
        cure = "If it is right, set it as url under [web] in the config."
        return PlainTextResponse(f"These pages do not go by the name in that address. {cure}\n", 400)
    if path == "/healthz":
        return None
    request.session.setdefault("csrf", secrets.token_urlsafe())
    if request.method in READING and not _may_enter(request):
        return redirect(request, f"sign-in?next={quote(path.lstrip('/'))}")
    return None


def _may_enter(request: Request) -> bool:
    return is_admitted(request) or request.scope["path"] == "/sign-in"


async def _admitted(request: Request, answer: RequestResponseEndpoint) -> Response:
    if request.method in READING:
        return await answer(request)
    if request.headers.get("sec-fetch-site", "same-origin") != "same-origin":
        raise HTTPException(403, FOREIGN)
    upload, places = bool(UPLOAD_PATHS.fullmatch(request.scope["path"])), request.app.state.uploads
    if upload and not _may_enter(request):
        raise HTTPException(403, SIGNED_OUT)
    if upload and not places.value:
        raise HTTPException(503, "Other tables are being read. Reload this page in a minute.")
    async with places if upload else nullcontext():  # from before it arrives, since it takes memory
        form = await _form(request, upload)
        if not (_may_enter(request) and _has_token(request, form)):
            return await run_in_threadpool(_refusal, request, form)
        request.state.form = form
        return await answer(request)


def _has_token(request: Request, form: Form) -> bool:
    return bool(form["csrf"]) and same_secret(form["csrf"], request.session.get("csrf", ""))


def _refusal(request: Request, form: Form) -> Response:
    """A note that was being written when the session ended waits on its alert's page."""
    path, note = request.scope["path"], form["note"]
    back = path.lstrip("/") if re.fullmatch(r"/alerts/\d+", path) else ""
    if back and note and len(json.dumps(note)) <= DRAFT_BYTES:
        request.session["draft"] = note
    text = FOREIGN if _may_enter(request) else SIGNED_OUT
    return page(request, "refused.html", "That did not work", 403, text=text, note=note, back=back)


async def _form(request: Request, upload: bool) -> Form:
    """What was posted."""
    length = request.headers.get("content-length", "0")
    if "transfer-encoding" in request.headers or not length.isdecimal():
        raise HTTPException(411, "The form did not say how long it is.")
    most = 2 * UPLOAD_BYTES if upload else FORM_BYTES  # a file that is sent again comes as text
    if int(length) > most:
        raise HTTPException(413, TOO_LARGE if upload else "Nothing was changed, as the form is too long.")
    form = Form({}, {})
    try:
        with anyio.fail_after(ARRIVAL_SECONDS):
            async with request.form(max_files=1, max_fields=MOST_FIELDS, max_part_size=most) as posted:
                for key, value in posted.items():
                    if isinstance(value, str):
                        form.fields[key] = value
                    elif value.filename:
                        form.files[key] = value.filename, await value.read()
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The form took too long to arrive. Try again.") from None
    except ValueError:
        raise HTTPException(400, "The form arrived damaged. Try again.") from None
    return form
