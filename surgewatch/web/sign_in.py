"""Signing in and out, where there is a password."""

import re

from starlette.requests import Request
from starlette.responses import Response

from surgewatch.web.pages import form_of, is_admitted, page, redirect

_OWN_PAGE = re.compile(r"[\w-]+(/[\w-]+)*(\.\w+)?", re.ASCII)


async def sign_in(request: Request) -> Response:
    access, guesses = request.app.state.access, request.app.state.guesses
    wanted = request.query_params.get("next", "")
    wanted = wanted if _OWN_PAGE.fullmatch(wanted) else ""
    if is_admitted(request):
        return redirect(request, wanted)
    if request.method != "POST":
        return page(request, "sign_in.html", "Sign in", mistake="")
    if guesses.too_many:
        mistake = "There have been too many wrong passwords. Wait a minute and try again."
        return page(request, "sign_in.html", "Sign in", 429, mistake=mistake)
    if not access.accepts(form_of(request).fields.get("password", "")):
        guesses.add()
        return page(request, "sign_in.html", "Sign in", 403, mistake="That is not the password.")
    draft = request.session.get("draft")
    request.session.clear()  # a token from before the sign-in is worth nothing after it
    request.session.update({"id": request.app.state.sessions.begin()} | ({"draft": draft} if draft else {}))
    return redirect(request, wanted)


async def sign_out(request: Request) -> Response:
    request.app.state.sessions.end(request.session.get("id", ""))
    request.session.clear()
    return redirect(request, "sign-in")
