"""`alerts list`: the open alerts, the silences and the undelivered messages."""

import datetime as dt
import json
from itertools import groupby
from zoneinfo import ZoneInfo

from alerts.episodes.lifecycle import Episode
from alerts.operator_actions import Standing
from pipeline.config.settings import Settings
from pipeline.wording.names import subject_name
from pipeline.wording.plain import one_line
from pipeline.wording.rounding import day
from reports.terminal.printing import Cell, print_table

SCHEMA = 1


def local_time(moment: dt.datetime, settings: Settings) -> str:
    return f"{moment.astimezone(ZoneInfo(settings.schedule.timezone)):%Y-%m-%d %H:%M %Z}"


def print_standing(standing: Standing, settings: Settings) -> None:
    print(one_line(_heading(standing, settings)))
    if standing.episodes:
        several = len({episode.subject.watch for episode in standing.episodes} - {None}) > 1
        rows = (_row(episode, standing, several) for episode in standing.episodes)
        print()
        print_table(["Alert", "Level", "Kind", "Where", "Opened", "Last sent", "State"], rows)
    else:
        print("No open alerts.")
    if standing.silences:
        print()
        print_table(
            ["Silence", "Of", "Until", "By", "Note"],
            (
                [str(s.id), s.scope, local_time(s.until, settings), s.silenced_by or "-", s.note]
                for s in standing.silences
            ),
        )
    if standing.queued:
        by_destination = groupby(
            sorted(standing.queued, key=lambda q: q.destination), lambda q: q.destination
        )
        queues = [(str(to), list(queue)) for to, queue in by_destination]
        print()
        print_table(
            ["Undelivered to", "Messages", "Since", "Why"],
            (
                [to, str(len(q)), day(q[0].written_on), q[0].last_error or "Not tried yet."]
                for to, q in queues
            ),
        )


def standing_json(standing: Standing) -> str:
    content = {
        "schema": SCHEMA,
        "last_run": standing.last_run and vars(standing.last_run),
        "alerts": [
            {
                "alert": episode.id,
                **vars(episode.subject),
                "level": episode.level,
                "detail": episode.detail,
                "opened_on": episode.opened_on,
                "closed_on": episode.closed_on,
                "last_sent_on": episode.told_on,
                "acknowledged_at": episode.acknowledged_at,
                "acknowledged_by": episode.acknowledged_by if episode.acknowledged_at else "",
                "silenced": _silenced(episode, standing),
                "note": episode.note,
            }
            for episode in standing.episodes
        ],
        "silences": [vars(silence) for silence in standing.silences],
        "undelivered": [vars(each) | {"destination": str(each.destination)} for each in standing.queued],
    }
    return json.dumps(content, default=lambda moment: moment.isoformat())


def _heading(standing: Standing, settings: Settings) -> str:
    if standing.past_day:
        return f"Historical: the alerts of the runs as of {day(standing.past_day, year=True)}."
    last = standing.last_run
    if last is None:
        return "No run has been made for the present. For the alerts of a past date, give --as-of."
    when = local_time(last.started_at, settings)
    if last.failure:
        return f"The last run, at {when}, FAILED. {last.failure}"
    old = (settings.today() - last.as_of).days
    return f"Last run: {when}." + f" That is {old} days ago, so this list may be out of date." * (old > 1)


def _silenced(episode: Episode, standing: Standing) -> bool:
    return not episode.closed_on and any(silence.covers(episode.subject) for silence in standing.silences)


def _row(episode: Episode, standing: Standing, several_watches: bool) -> list[Cell]:
    subject = episode.subject
    by = f" by {episode.acknowledged_by}" if episode.acknowledged_by else ""
    states = [
        f"ended {day(episode.closed_on)}" if episode.closed_on else "",
        f"acknowledged{by}" if episode.acknowledged_at else "",
        "silenced" if _silenced(episode, standing) else "",
        f"lower since {day(episode.lower_since)}" if episode.lower_since and not episode.closed_on else "",
        episode.note,
        episode.detail if not episode.closed_on else "",
    ]
    return [
        str(episode.id),
        episode.level,
        subject.kind,
        subject_name(subject.watch, subject.region, several_watches),
        day(episode.opened_on),
        day(episode.told_on) if episode.told_on else "-",
        "; ".join(filter(None, states)),
    ]
