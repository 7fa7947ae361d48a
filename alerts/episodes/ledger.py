"""Episodes and silences in the store."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import sqlalchemy as sa

from alerts.episodes.findings import Subject
from alerts.episodes.lifecycle import UNSTEADY_DAYS, Episode, Silence
from alerts.episodes.review import Ledger, Review
from models.levels import Level
from pipeline.config.kept import belongs_to
from pipeline.errors import InputError
from pipeline.store.kept import Kept
from pipeline.store.schema import episodes, notices, silences

_LEVELS = ("level", "lower_level", "told_level", "told_peak")
CARRIED_DAYS = 31  # a run for a past day carries on the episodes of one for a day at most this much earlier


def read_ledger(connection: sa.Connection, day: dt.date, historical: bool, now: dt.datetime) -> Ledger:
    past_day = day if historical else None
    last_id = connection.scalar(sa.select(sa.func.max(episodes.c.id))) or 0
    recent = read_episodes(connection, past_day, closed_since=day - dt.timedelta(days=UNSTEADY_DAYS))
    later = episodes.select().where(episodes.c.opened_on <= day, episodes.c.past_day > day)
    settled = {episode.subject for episode in _read(connection, later)} if historical else set()
    return Ledger(recent, read_silences(connection, now), last_id, settled)


def save_review(connection: sa.Connection, run_id: int, review: Review, past_day: dt.date | None) -> None:
    for episode in review.begun:
        connection.execute(episodes.insert(), _row(episode) | {"id": episode.id, "past_day": past_day})
    for episode in review.changed:
        connection.execute(
            episodes.update().where(episodes.c.id == episode.id), _row(episode) | {"past_day": past_day}
        )
    for notice in review.notices:
        told = {"episode_id": notice.episode_id, "event": notice.event, "level": notice.level.value}
        connection.execute(notices.insert(), told | {"run_id": run_id})


def read_episodes(
    connection: sa.Connection, past_day: dt.date | None = None, *, closed_since: dt.date = dt.date.max
) -> list[Episode]:
    """The present episodes, or those that the runs for past days had opened by `past_day`."""
    if past_day is None:
        wanted = episodes.c.closed_on.is_(None) | (episodes.c.closed_on >= closed_since)
        query = episodes.select().where(episodes.c.past_day.is_(None), wanted)
        return _read(connection, query.order_by(episodes.c.id))
    earliest = dt.date.fromordinal(max(past_day.toordinal() - CARRIED_DAYS, 1))
    query = episodes.select().where(episodes.c.past_day >= earliest, episodes.c.opened_on <= past_day)
    found = _read(connection, query.order_by(episodes.c.past_day, episodes.c.id))
    latest = {each.subject: each for each in found}  # days run out of order leave several open
    return [
        each
        for each in found
        if (each.closed_on >= closed_since if each.closed_on else each is latest[each.subject])
    ]


def update_episode(connection: sa.Connection, episode: Episode) -> None:
    connection.execute(episodes.update().where(episodes.c.id == episode.id), _row(episode))


def read_episode(connection: sa.Connection, number: int) -> Episode | None:
    """A present one, open or ended."""
    query = episodes.select().where(episodes.c.id == number, episodes.c.past_day.is_(None))
    return next(iter(_read(connection, query)), None)


def close_unwatched(connection: sa.Connection, kept: Sequence[Kept], day: dt.date) -> None:
    """End the alerts of stopped watches, and of diseases that a kept table no longer has."""
    for episode in read_episodes(connection):
        watch = episode.subject.watch
        for each in (each for each in kept if belongs_to(watch, each.name)):
            live = {name for own in each.watches for name in (own.name, f"beds/{own.beds}")}
            if each.setup.stopped or watch not in live:
                update_episode(connection, replace(episode, closed_on=day))


def episodes_numbered(connection: sa.Connection, numbers: Sequence[int]) -> list[Episode]:
    """The open present episodes with these numbers, all of them or an error."""
    by_number = {episode.id: episode for episode in read_episodes(connection)}
    if unknown := [str(number) for number in numbers if number not in by_number]:
        raise InputError(f"There is no open alert {', '.join(unknown)}. See `surgewatch alerts list`.")
    return [by_number[number] for number in dict.fromkeys(numbers)]


def read_silences(connection: sa.Connection, now: dt.datetime) -> list[Silence]:
    rows = connection.execute(silences.select().where(silences.c.until > now).order_by(silences.c.id))
    return [Silence(**{**row, "parts": tuple(row["parts"])}) for row in rows.mappings()]


def save_silence(connection: sa.Connection, silence: Silence) -> Silence:
    values = asdict(silence)
    if values.pop("id") is not None:
        connection.execute(silences.update().where(silences.c.id == silence.id), values)
        return silence
    return replace(silence, id=connection.scalar(silences.insert().returning(silences.c.id), values))


def _read(connection: sa.Connection, query: sa.Select[Any]) -> list[Episode]:
    return [_episode(dict(row)) for row in connection.execute(query).mappings()]


def _row(episode: Episode) -> dict[str, Any]:
    row = {name: value for name, value in vars(episode).items() if name not in ("id", "subject")}
    return row | vars(episode.subject) | {name: row[name] and row[name].value for name in _LEVELS}


def _episode(row: dict[str, Any]) -> Episode:
    del row["past_day"]
    subject = Subject(row.pop("kind"), row.pop("watch"), row.pop("region"))
    row.update({name: Level(row[name]) for name in _LEVELS if row[name]})
    row.update({name: tuple(row[name]) for name in ("audience", "account", "owed")})
    return Episode(subject=subject, **row)
