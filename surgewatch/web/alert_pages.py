"""Seeing, acknowledging and silencing alerts. Every change is one of `operator_actions`."""

from dataclasses import dataclass

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from alerts import operator_actions
from alerts.episodes.lifecycle import Episode, Silence
from alerts.operator_actions import Standing
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.errors import InputError
from pipeline.store.database import existing_store
from pipeline.wording.names import KIND_NAMES, subject_name
from surgewatch.web.health import missed_run
from surgewatch.web.pages import Form, form_of, page, redirect, settings_of

LENGTHS = {"12h": "12 hours", "1d": "1 day", "3d": "3 days", "1w": "1 week", "2w": "2 weeks"}
LONGEST_NAME, LONGEST_NOTE = 80, 500


@dataclass(frozen=True)
class Shown:
    episode: Episode
    title: str
    headline: str  # of its region in the latest run
    silences: list[Silence]


def alerts(request: Request) -> Response:
    settings = settings_of(request)
    standing = _standing(settings)
    shown = _shown(standing, list(standing.episodes), settings)
    doubt = _doubt(standing, settings)
    return page(request, "alerts.html", "Open alerts", alerts=shown, silences=standing.silences, doubt=doubt)


def alert(request: Request, mistake: str = "") -> Response:
    settings = settings_of(request)
    standing = _standing(settings, closed_too=True)
    found = [episode for episode in standing.episodes if episode.id == request.path_params["number"]]
    if not found:
        raise HTTPException(404, "There is no alert with that number.")
    [shown] = _shown(standing, found, settings)
    typed = form_of(request) if mistake else Form({"by": request.session.get("by", "")}, {})
    context = {"lengths": LENGTHS, "longest_name": LONGEST_NAME, "longest_note": LONGEST_NOTE}
    return page(
        request,
        "alert.html",
        shown.title,
        400 if mistake else 200,
        alert=shown,
        doubt=_doubt(standing, settings),
        mistake=mistake,
        typed=typed,
        **context,
    )


def change_alert(request: Request) -> Response:
    number, form = request.path_params["number"], form_of(request)
    try:
        _change(settings_of(request), number, form)
    except InputError as error:
        return alert(request, f"Nothing was changed. {error}")
    request.session["by"] = form["by"]
    return redirect(request, f"alerts/{number}")


def end_silence(request: Request) -> Response:
    try:
        operator_actions.unsilence(settings_of(request), request.path_params["number"])
    except InputError:
        raise HTTPException(409, "That silence has already ended.") from None
    return redirect(request, "alerts")


def _change(settings: Settings, number: int, form: Form) -> None:
    by, note = form["by"], form["note"]
    if not by:
        raise InputError("Give your name, so that others know who is dealing with it.")
    if len(by) > LONGEST_NAME or len(note) > LONGEST_NOTE:
        raise InputError(f"Keep the name within {LONGEST_NAME} letters, and the note within {LONGEST_NOTE}.")
    levels = {episode.id: episode.level for episode in _standing(settings).episodes}
    if number not in levels:
        raise InputError("The alert has ended.")
    if form["level"] not in ("", levels[number]):  # nobody signs for an escalation that they have not seen
        raise InputError("The alert's level has changed since you opened this page. Read it again first.")
    if form["action"] == "acknowledge":
        operator_actions.acknowledge(settings, [number], note, by)
    elif form["action"] == "silence" and form["length"] in LENGTHS:
        until = operator_actions.expiry(form["length"], None, settings)
        operator_actions.silence(settings, Silence(until, note=note, silenced_by=by), number)
    else:
        raise InputError("Choose Acknowledge, or Silence and for how long.")


def _standing(settings: Settings, closed_too: bool = False) -> Standing:
    if existing_store(settings) is None:
        return Standing([], [], [], None)
    return operator_actions.standing(settings, closed_too=closed_too)


def _shown(standing: Standing, episodes: list[Episode], settings: Settings) -> list[Shown]:
    headlines = {(e.subject.watch, e.subject.region): "" for e in episodes}
    several_watches = len({watch for watch, _ in headlines}) > 1
    return [
        Shown(
            episode,
            _title(episode, several_watches),
            " ".join(episode.account[:1]) or episode.detail,
            [silence for silence in standing.silences if silence.covers(episode.subject)],
        )
        for episode in episodes
    ]


def _title(episode: Episode, several_watches: bool) -> str:
    subject = episode.subject
    place = subject_name(subject.watch, subject.region, several_watches)
    return f"{place}: {KIND_NAMES[subject.kind]} alert"


def _doubt(standing: Standing, settings: Settings) -> str:
    """An empty list must not pass for an all clear."""
    last = standing.last_run
    if last is None:
        return "No run has been made for the present, so nothing is being watched yet."
    if last.failure or missed_run(settings.schedule, last.started_at, utc_now()):
        return "The last run failed or is overdue, so alerts may be missing or out of date."
    return ""
