"""What the pages share: templates, navigation, and posted forms."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from pipeline.config.settings import Settings
from pipeline.errors import InputError
from pipeline.wording.plain import one_line
from pipeline.wording.rounding import plural
from reports.page import environment
from surgewatch.web.health import NO_RUN, current_faults
from surgewatch.web.times import ago, clock

LONGEST_NAME, LONGEST_NOTE = 80, 500
_CARE_FOR_RUNS = ("alerts", "status")  # pages that say so even where nothing is set up to be watched


@dataclass(frozen=True)
class Form:
    fields: dict[str, str]
    files: dict[str, tuple[str, bytes]]  # the name that the browser gave, and the content

    def __getitem__(self, key: str) -> str:
        return self.fields.get(key, "").strip()


def settings_of(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


def form_of(request: Request) -> Form:
    """The guard has read it and checked its token. It is empty where nothing was posted."""
    form: Form = getattr(request.state, "form", None) or Form({}, {})
    return form


def author_of(request: Request) -> str:
    """Every change has one. The name is offered again for the rest of the session."""
    name = one_line(form_of(request)["by"]).encode(errors="replace").decode()
    if not name:
        raise InputError("Give your name, so that others know who did it.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"Keep the name within {LONGEST_NAME} letters.")
    request.session["by"] = name
    return name


def is_admitted(request: Request) -> bool:
    state = request.app.state
    return state.access.password is None or state.sessions.holds(request.session.get("id", ""))


def page(request: Request, template: str, title: str, status: int = 200, **context: Any) -> Response:
    html = render(request, template, **{"title": title, "sources": (), "mistake": ""} | context)
    return framed(request, html, status=status)


def framed(
    request: Request, html: str, note: str = "", doubt: bool = False, status: int = 200, above: str = ""
) -> Response:
    """A whole page, such as a report, under the navigation, what is at fault, a note and the HTML `above`."""
    settings, here = settings_of(request), request.scope["path"].split("/")[1]
    admitted = is_admitted(request)
    faults = current_faults(settings) if admitted else []
    unattended = request.scope["path"].startswith("/watches/") and not request.app.state.scheduled
    if faults == [NO_RUN] and not (settings.watch or unattended or here in _CARE_FOR_RUNS):
        faults = []
    bar = render(
        request,
        "bar.html",
        here=here,
        locked=request.app.state.access.password is not None,
        admitted=admitted,
        faults=list(dict.fromkeys(fault.text for fault in faults)),
        note=note,
        doubt=doubt,
        above=Markup(above),
    )
    return HTMLResponse(html.replace("<body>", f"<body>\n{bar}", 1), status)


def problem(request: Request, status: int, text: str) -> Response:
    title = "No such page" if status == 404 else "That did not work"
    return page(request, "message.html", title, status, text=text)


def redirect(request: Request, path: str) -> Response:
    return RedirectResponse(_root(request) + path, 303)


def download(name: str, content: bytes) -> Response:
    plain = quote(name)
    given = f'filename="{name}"' if plain == name else f"filename*=utf-8''{plain}"
    headers: Mapping[str, str] = {"Content-Disposition": f"attachment; {given}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def render(request: Request, template: str, **context: Any) -> str:
    settings = settings_of(request)
    shared = {
        "root": _root(request),
        "csrf": request.session.get("csrf", ""),
        "typed": form_of(request),
        "author": form_of(request)["by"] or request.session.get("by", ""),
        "longest_name": LONGEST_NAME,
        "longest_note": LONGEST_NOTE,
        "today": settings.today(),
        "clock": lambda moment: clock(moment, settings),
        "ago": ago,
        "plural": plural,
    }
    return _templates().get_template(template).render(shared | context)


def _root(request: Request) -> str:
    """Links are relative, so that a proxy may put the pages under any path."""
    depth: int = request.scope["path"].count("/") - 1
    return "../" * depth or "./"


@cache
def _templates() -> Environment:
    loaders = [PackageLoader("surgewatch.web"), PackageLoader("reports")]
    return environment().overlay(loader=ChoiceLoader(loaders))
