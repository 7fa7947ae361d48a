"""What an operator can see and do between runs. Each call is one transaction on the store."""

import datetime as dt
import difflib
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from alerts.channels import DeliveryError
from alerts.delivery import outbox
from alerts.delivery.sending import THREADS_PER_CHANNEL, send_once
from alerts.delivery.trial import compose_test
from alerts.episodes import ledger
from alerts.episodes.lifecycle import Episode, Silence
from alerts.notices import Kind
from alerts.routes import Destination, destinations
from pipeline.clock import utc_now
from pipeline.config.alerts import URL_VARIABLES
from pipeline.config.settings import Settings
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.store.database import existing_store
from pipeline.store.runs import RunRecord, last_run, latest_result, names_assessed
from pipeline.wording.names import subject_name
from pipeline.wording.plain import one_line

LONGEST_SILENCE_DAYS = 366
_UNIT_MINUTES = {"m": 1, "h": 60, "d": 24 * 60, "w": 7 * 24 * 60}
_LENGTH = re.compile(r"(\d{1,6}) ?(m|mins?|minutes?|h|hours?|d|days?|w|weeks?)", re.ASCII)


@dataclass(frozen=True)
class Standing:
    episodes: Sequence[Episode]  # the most serious first
    silences: Sequence[Silence]
    queued: Sequence[outbox.Queued]
    last_run: RunRecord | None  # of the present
    past_day: dt.date | None = None  # the episodes are those of the runs for this day


def standing(settings: Settings, past_day: dt.date | None = None, closed_too: bool = False) -> Standing:
    with _transaction(settings) as connection:
        since = dt.date.min if closed_too else dt.date.max
        episodes = ledger.read_episodes(connection, past_day, closed_since=since)
        episodes.sort(key=lambda episode: (episode.closed_on is not None, -episode.level.rank))
        silences = ledger.read_silences(connection, utc_now())
        return Standing(episodes, silences, outbox.queued(connection), last_run(connection), past_day)


def headlines(settings: Settings) -> dict[tuple[str | None, str | None], str]:
    """What the latest run said of each watch and region."""
    with _transaction(settings) as connection:
        result = latest_result(connection)
    return {(r["watch"], r["region"]): r["headline"] for r in result["regions"]} if result else {}


def acknowledge(settings: Settings, numbers: Sequence[int], note: str, by: str = "") -> list[Episode]:
    with _transaction(settings) as connection:
        episodes = ledger.episodes_numbered(connection, numbers)
        for each in episodes:
            own_note = each.note if each.acknowledged_by == _kept(by) else ""  # not another's words
            signed = replace(each, acknowledged_by=_kept(by), note=_kept(note) or own_note)
            ledger.update_episode(connection, replace(signed, acknowledged_at=utc_now()))
        return episodes


def close(settings: Settings, numbers: Sequence[int], note: str) -> list[Episode]:
    with _transaction(settings) as connection:
        episodes = ledger.episodes_numbered(connection, numbers)
        for each in episodes:
            closed = replace(each, closed_on=settings.today(), note=_kept(note) or each.note)
            ledger.update_episode(connection, closed)
        return episodes


def silence(settings: Settings, wanted: Silence, number: int | None = None) -> Silence:
    """With `number`, of that alert's region and kind. A name that matches nothing is refused."""
    with _transaction(settings) as connection:
        if number is not None:
            subject = ledger.episodes_numbered(connection, [number])[0].subject
            wanted = replace(wanted, kind=subject.kind, watch=subject.watch, region=subject.region)
        else:
            watches, regions = names_assessed(connection)
            subjects = [episode.subject for episode in ledger.read_episodes(connection)]
            wanted = replace(
                wanted,
                kind=_known("kind", wanted.kind, get_args(Kind)),
                watch=_known("watch", wanted.watch, [*watches, *(s.watch for s in subjects if s.watch)]),
                region=_known("region", wanted.region, [*regions, *(s.region for s in subjects if s.region)]),
            )
        wanted = replace(wanted, note=_kept(wanted.note), silenced_by=_kept(wanted.silenced_by))
        return ledger.save_silence(connection, wanted)


def unsilence(settings: Settings, number: int) -> Silence:
    with _transaction(settings) as connection:
        for each in ledger.read_silences(connection, utc_now()):
            if each.id == number:
                return ledger.save_silence(connection, replace(each, until=utc_now()))
    raise InputError(f"There is no silence {number} in force. See `surgewatch alerts list`.")


def discard(settings: Settings, destination: str) -> int:
    with _transaction(settings) as connection:
        return outbox.discard(connection, Destination.parse(destination))


def try_channels(settings: Settings, names: Sequence[str]) -> dict[Destination, str | None]:
    """What went wrong for each destination. A test is tried once and never queued."""
    wanted = list(dict.fromkeys(map(Destination.parse, names))) or destinations(settings)
    if not wanted:
        raise InputError(
            f"No channel is set up. Set one of {', '.join(URL_VARIABLES.values())}, "
            "or add [alerts.email] to the config."
        )
    with ThreadPoolExecutor(THREADS_PER_CHANNEL) as pool:
        return dict(zip(wanted, pool.map(partial(_tried, settings), wanted), strict=True))


def expiry(length: str | None, until: str | None, settings: Settings) -> dt.datetime:
    """When a silence ends, from a length such as 3d or from a time. A bare date means its start."""
    now = utc_now()
    if length is not None and until is None:
        if not (parts := _LENGTH.fullmatch(length.strip().lower())):
            raise InputError(f"--for {length!r} is not a length. Write it as 90m, 12h, 3d or 2w.")
        span = dt.timedelta(minutes=int(parts[1]) * _UNIT_MINUTES[parts[2][0]])
    elif until is not None and length is None:
        try:
            end = dt.datetime.fromisoformat(until.strip())
        except ValueError:
            raise InputError(
                f"--until {until!r} is not a time. Write YYYY-MM-DD or YYYY-MM-DDTHH:MM."
            ) from None
        span = end.replace(tzinfo=end.tzinfo or ZoneInfo(settings.schedule.timezone)) - now
    else:
        raise InputError("A silence needs an end. Give either --for, such as 3d, or --until.")
    if not dt.timedelta(0) < span <= dt.timedelta(days=LONGEST_SILENCE_DAYS):
        raise InputError(f"A silence must end in the future, and within {LONGEST_SILENCE_DAYS} days.")
    return now + span


def named(episode: Episode) -> str:
    subject = episode.subject
    place = subject_name(subject.watch, subject.region)
    return one_line(f"alert {episode.id} ({place}, {subject.kind}, {episode.level})")


@contextmanager
def _transaction(settings: Settings) -> Iterator[sa.Connection]:
    store = existing_store(settings)
    if store is None:
        place = settings.store.url or settings.out
        raise InputError(f"There is no store in {place}. Make a run first, or give its folder with --out.")
    with store.transaction() as connection:
        yield connection


def _tried(settings: Settings, to: Destination) -> str | None:
    try:
        send_once(to, compose_test(to, settings), settings)
    except DeliveryError as error:
        return str(error)
    return None


def _known(noun: str, name: str | None, known: Sequence[str]) -> str | None:
    if name is None:
        return None
    for each in known:
        if each.casefold() == name.strip().casefold():
            return each
    others = [each for each in dict.fromkeys(known) if each != WHOLE]
    if close_to := difflib.get_close_matches(name, others, n=1):
        hint = f"Did you mean {close_to[0]!r}?"
    else:
        hint = f"There are {', '.join(others[:8]) or 'none: give the number of an alert, or --all'}."
    raise InputError(f"There is no {noun} {name!r}. {one_line(hint)}")


def _kept(note: str) -> str:
    """Text that any database takes: PostgreSQL refuses NUL, and SQLite a stray byte from the shell."""
    return one_line(note).encode(errors="replace").decode()
