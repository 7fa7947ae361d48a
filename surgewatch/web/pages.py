"""What the pages share: templates, navigation, posted forms and the wording of times."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import ChoiceLoader, Environment, PackageLoader
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.wording.rounding import day, plural, weekday
from reports.page import environment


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
    """The guard has read it and checked its token."""
    form: Form = request.state.form
    return form


def page(request: Request, template: str, title: str, status: int = 200, **context: Any) -> Response:
    html = _render(request, template, title=title, sources=(), **context)
    return framed(request, html, status=status)


def framed(
    request: Request,
    html: str,
    note: str = "",
    doubt: bool = False,
    status: int = 200,
    files: Sequence[str] = (),
) -> Response:
    """A whole page, such as a report, under the navigation, a note that may express `doubt`, and `files`."""
    here = request.scope["path"].split("/")[1]
    locked = request.app.state.access.password is not None
    signed_in = bool(request.session.get("signed_in"))
    above = {"note": note, "doubt": doubt, "files": files}
    bar = _render(request, "bar.html", here=here, locked=locked, signed_in=signed_in, **above)
    return HTMLResponse(html.replace("<body>", f"<body>\n{bar}", 1), status)


def problem(request: Request, status: int, text: str) -> Response:
    title = "No such page" if status == 404 else "That did not work"
    return page(request, "message.html", title, status, text=text)


def redirect(request: Request, path: str) -> Response:
    return RedirectResponse(_root(request) + path, 303)


def clock(moment: dt.datetime, settings: Settings) -> str:
    """Such as "Mon 2 Nov, 07:00 CET"."""
    local = moment.astimezone(ZoneInfo(settings.schedule.timezone))
    return f"{weekday(local)} {day(local, year=local.year != utc_now().year)}, {local:%H:%M %Z}"


def ago(moment: dt.datetime) -> str:
    minutes = (utc_now() - moment).total_seconds() // 60
    if minutes < 1:
        return "just now"
    if minutes < 120:
        return f"{plural(minutes, 'minute')} ago"
    hours = minutes // 60
    return f"{plural(hours, 'hour') if hours < 48 else plural(hours // 24, 'day')} ago"


def _root(request: Request) -> str:
    """Links are relative, so that a proxy may put the pages under any path."""
    depth: int = request.scope["path"].count("/") - 1
    return "../" * depth or "./"


def _render(request: Request, template: str, **context: Any) -> str:
    settings = settings_of(request)
    shared = {
        "root": _root(request),
        "csrf": request.session.get("csrf", ""),
        "clock": lambda moment: clock(moment, settings),
        "ago": ago,
        "plural": plural,
    }
    return _templates().get_template(template).render(shared | context)


@cache
def _templates() -> Environment:
    loaders = [PackageLoader("surgewatch.web"), PackageLoader("reports")]
    return environment().overlay(loader=ChoiceLoader(loaders))
