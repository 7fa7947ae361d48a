"""What an operator can see and do between runs. Each call is one transaction on the store."""

import datetime as dt
import difflib
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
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
from alerts.episodes.deeds import Action, Deed, add_deed, read_deeds
from alerts.episodes.lifecycle import Episode, Silence
from alerts.notices import Kind
from alerts.routes import Destination, destinations
from pipeline.clock import utc_now
from pipeline.config.alerts import URL_VARIABLES
from pipeline.config.settings import Settings
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.store.database import required_store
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
    with required_store(settings).reading() as connection:
        since = dt.date.min if closed_too else dt.date.max
        episodes = ledger.read_episodes(connection, past_day, closed_since=since)
        episodes.sort(key=lambda episode: (episode.closed_on is not None, -episode.level.rank))
        silences = ledger.read_silences(connection, utc_now())
        return Standing(episodes, silences, outbox.queued(connection), last_run(connection), past_day)


def history(settings: Settings, number: int) -> tuple[Episode, list[Deed]] | None:
    """An alert, open or ended, and all that was done about it and about its silences."""
    with required_store(settings).reading() as connection:
        if (episode := ledger.read_episode(connection, number)) is None:
            return None
        zone = ZoneInfo(settings.schedule.timezone)
        since = ledger.read_silences(connection, dt.datetime.combine(episode.opened_on, dt.time(), zone))
        covering = [each.id for each in since if each.id and each.covers(episode.subject)]
        deeds = read_deeds(connection, number, covering)
    ended = episode.closed_on or dt.date.max
    own = (
        d
        for d in deeds
        if d.episode_id == number or not d.made_at or d.made_at.astimezone(zone).date() <= ended
    )
    return episode, list(own)


def acknowledge(settings: Settings, numbers: Sequence[int], note: str, by: str = "") -> list[Episode]:
    with _transaction(settings) as connection:
        episodes = ledger.episodes_numbered(connection, numbers)
        for each in episodes:
            own_note = each.note if each.acknowledged_by == _kept(by) else ""  # not another's words
            signed = replace(each, acknowledged_by=_kept(by), note=_kept(note) or own_note)
            seen = replace(signed, acknowledged_at=utc_now(), told_burden=each.burden)
            ledger.update_episode(connection, seen)
            add_deed(connection, _deed("acknowledged", by, note, each.id))
        return episodes


def unacknowledge(settings: Settings, number: int, note: str, by: str) -> None:
    with _transaction(settings) as connection:
        [episode] = ledger.episodes_numbered(connection, [number])
        ledger.update_episode(connection, replace(episode, acknowledged_at=None, note=""))
        add_deed(connection, _deed("unacknowledged", by, note, number))


def add_note(settings: Settings, number: int, note: str, by: str) -> None:
    """To an alert that may have ended."""
    with _transaction(settings) as connection:
        add_deed(connection, _deed("noted", by, note, number))


def close(settings: Settings, numbers: Sequence[int], note: str, by: str = "") -> list[Episode]:
    with _transaction(settings) as connection:
        episodes = ledger.episodes_numbered(connection, numbers)
        for each in episodes:
            closed = replace(each, closed_on=settings.today(), note=_kept(note) or each.note)
            ledger.update_episode(connection, closed)
            add_deed(connection, _deed("closed", by, note, each.id))
        return episodes


def silence(
    settings: Settings, wanted: Silence, number: int | None = None, whole_place: bool = False
) -> Silence:
    """With `number`, of that alert, or of every alert of its place. A name that matches nothing is refused.

    It takes the place of a silence of the same alerts, and holds back their messages that are still waiting.
    """
    with _transaction(settings) as connection:
        if number is None:
            wanted = _spelt_out(connection, wanted)
        else:
            subject = ledger.episodes_numbered(connection, [number])[0].subject
            wanted = replace(wanted, kind=subject.kind, watch=subject.watch, region=subject.region)
            wanted = _widened(connection, wanted) if whole_place and subject.region else wanted
        in_force = ledger.read_silences(connection, utc_now())
        same = next((each.id for each in in_force if _scope(each) == _scope(wanted)), None)
        signed = replace(wanted, id=same, note=_kept(wanted.note), silenced_by=_kept(wanted.silenced_by))
        made = ledger.save_silence(connection, signed)
        deed = _deed("silenced", made.silenced_by, made.note, number)
        add_deed(connection, replace(deed, silence_id=made.id, until=made.until))
        outbox.hold_back(connection, made)
        return made


def unsilence(settings: Settings, number: int, by: str = "", note: str = "") -> Silence:
    with _transaction(settings) as connection:
        for each in ledger.read_silences(connection, utc_now()):
            if each.id == number:
                add_deed(connection, replace(_deed("unsilenced", by, note), silence_id=number))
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


def _transaction(settings: Settings) -> AbstractContextManager[sa.Connection]:
    return required_store(settings).transaction()


def _deed(action: Action, by: str, note: str, number: int | None = None) -> Deed:
    return Deed(action, _kept(by), _kept(note), utc_now(), number)


def _scope(silence: Silence) -> tuple[object, ...]:
    return silence.kind, silence.watch, silence.region, silence.parts


def _spelt_out(connection: sa.Connection, wanted: Silence) -> Silence:
    watches, regions = names_assessed(connection)
    subjects = [episode.subject for episode in ledger.read_episodes(connection)]
    return replace(
        wanted,
        kind=_known("kind", wanted.kind, get_args(Kind)),
        watch=_known("watch", wanted.watch, [*watches, *(s.watch for s in subjects if s.watch)]),
        region=_known("region", wanted.region, [*regions, *(s.region for s in subjects if s.region)]),
    )


def _widened(connection: sa.Connection, own: Silence) -> Silence:
    """A place is a region in every watch. A table without regions is one, with all that shares its beds."""
    if own.region != WHOLE:
        return replace(own, kind=None, watch=None)
    results = (latest_result(connection) or {}).get("regions", ())
    pools = ((each["watch"], tuple(each.get("parts") or ())) for each in results if each["region"] == WHOLE)
    shared = (pool for pool in pools if pool[1] and own.watch in (pool[0], *pool[1]))
    watch, parts = next(shared, (own.watch, ()))
    return replace(own, kind=None, watch=watch, parts=parts)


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
