"""Seeing, acknowledging and silencing alerts. Every change is one of `operator_actions`."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from alerts import operator_actions
from alerts.episodes.lifecycle import Episode, Silence
from alerts.operator_actions import Standing
from pipeline.config.settings import Settings
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.store.database import existing_store
from pipeline.wording.names import KIND_NAMES, subject_name
from pipeline.wording.plain import sentence
from surgewatch.web.pages import LONGEST_NOTE, Form, author_of, form_of, page, redirect, settings_of

LENGTHS = {"12h": "12 hours", "1d": "1 day", "3d": "3 days", "1w": "1 week", "2w": "2 weeks"}
DEEDS = {
    "noted": "Note",
    "acknowledged": "Acknowledged",
    "unacknowledged": "Acknowledgement taken back",
    "silenced": "Silenced",
    "unsilenced": "Silence ended",
    "closed": "Ended",
}
_LARGEST_NUMBER = 2**31 - 1  # that a database takes


@dataclass(frozen=True)
class Shown:
    episode: Episode
    title: str
    place: str  # empty for a fault of a whole feed or run
    account: tuple[str, ...]  # the first sentence is its status
    silences: list[Silence]


def alerts(request: Request) -> Response:
    standing = standing_of(settings_of(request))
    context: dict[str, Any] = {
        "alerts": shown_alerts(standing),
        "silences": standing.silences,
        "has_run": standing.last_run,
    }
    return page(request, "alerts.html", "Open alerts", **context)


def alert(request: Request, mistake: str = "") -> Response:
    settings, number = settings_of(request), number_in(request)
    found = operator_actions.history(settings, number) if existing_store(settings) else None
    if found is None:
        raise HTTPException(404, "There is no alert with that number.")
    shown = _shown(found[0], standing_of(settings))
    typed = form_of(request) if mistake else Form({"note": request.session.pop("draft", "")}, {})
    context = {"deeds": found[1], "deed_names": DEEDS, "lengths": LENGTHS, "typed": typed}
    return page(
        request, "alert.html", shown.title, 400 if mistake else 200, alert=shown, mistake=mistake, **context
    )


def change_alert(request: Request) -> Response:
    number = number_in(request)
    try:
        _change(settings_of(request), number, form_of(request), author_of(request))
    except InputError as error:
        return alert(request, f"Nothing was changed. {error}")
    return redirect(request, f"alerts/{number}")


def end_silence(request: Request) -> Response:
    try:
        by = author_of(request)
    except InputError as error:
        raise HTTPException(400, f"Nothing was changed. {error}") from None
    _unsilence(settings_of(request), number_in(request), by)
    return redirect(request, "alerts")


def number_in(request: Request, key: str = "number") -> int:
    number: int = request.path_params[key]
    if number > _LARGEST_NUMBER:
        raise HTTPException(404)
    return number


def standing_of(settings: Settings) -> Standing:
    return operator_actions.standing(settings) if existing_store(settings) else Standing([], [], [], None)


def shown_alerts(standing: Standing) -> list[Shown]:
    several = _has_several_watches(standing)
    return [_shown(episode, standing, several) for episode in standing.episodes]


def _change(settings: Settings, number: int, form: Form, by: str) -> None:
    action, note = form["action"], form["note"].replace("\r\n", "\n")
    if len(note) > LONGEST_NOTE:
        raise InputError(f"Keep the note within {LONGEST_NOTE} letters.")
    if (found := operator_actions.history(settings, number)) is None:
        raise InputError("There is no such alert.")
    episode = found[0]
    if action == "note":
        if not note:
            raise InputError("Write the note first.")
        operator_actions.add_note(settings, number, note, by)
    elif episode.closed_on:
        raise InputError("The alert has ended.")
    elif action == "unacknowledge":
        operator_actions.unacknowledge(settings, number, note, by)
    elif form["unsilence"].isdecimal():
        _unsilence(settings, int(form["unsilence"]), by, note)
    elif form["level"] not in ("", episode.level):  # nobody signs for an escalation that they have not seen
        raise InputError("The alert's level has changed since you opened this page. Read it again first.")
    elif action == "acknowledge":
        operator_actions.acknowledge(settings, [number], note, by)
    elif action == "silence" and form["length"] in LENGTHS:
        wanted = Silence(operator_actions.expiry(form["length"], None, settings), note=note, silenced_by=by)
        operator_actions.silence(settings, wanted, number, whole_place=form["scope"] == "place")
    elif action == "close":
        operator_actions.close(settings, [number], note, by)
    else:
        raise InputError("Choose Acknowledge, or Silence and for how long.")


def _unsilence(settings: Settings, number: int, by: str, note: str = "") -> None:
    with suppress(InputError):  # it has ended already, as after a double click
        operator_actions.unsilence(settings, number, by, note)


def _has_several_watches(standing: Standing) -> bool:
    return len({episode.subject.watch for episode in standing.episodes} - {None}) > 1


def _shown(episode: Episode, standing: Standing, several_watches: bool | None = None) -> Shown:
    subject = episode.subject
    several = _has_several_watches(standing) if several_watches is None else several_watches
    name = subject_name(subject.watch, subject.region, several)
    place = name.partition("/")[0] if subject.region == WHOLE else subject.region or ""
    account = episode.account or (sentence(episode.detail or "Its figures will come with the next run"),)
    covering = [each for each in standing.silences if each.covers(subject) and not episode.closed_on]
    return Shown(episode, f"{name}: {KIND_NAMES[subject.kind]} alert", place, account, covering)
