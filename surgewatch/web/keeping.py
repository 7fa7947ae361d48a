"""Kept watches between the pages and the store. A change is kept only once it has given a report."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from alerts.episodes.ledger import close_unwatched
from pipeline.config.kept import Setup, belongs_to
from pipeline.config.settings import Settings
from pipeline.errors import InputError, SurgewatchError
from pipeline.store import kept as stored
from pipeline.store.database import StoreDamaged, existing_store, open_store, required_store
from pipeline.store.kept import Kept, Sheet
from pipeline.store.sheets import Layer, Tables, pack_tables
from reports.daily.output import PAGE
from surgewatch.web.pages import settings_of
from surgewatch.web.trial import WatchJob, WhatIf, try_table

LONGEST_NAME = 60
DOCUMENTS_REMEMBERED = 8
OVERTAKEN = "Someone has changed this watch since you opened the page. Look at it again first."
_RESERVED = "beds"  # it begins the name of all shared beds


def all_kept(settings: Settings) -> list[Kept]:
    """Empty where the store cannot be read, which every page says anyway."""
    with suppress(SurgewatchError):
        if store := existing_store(settings):
            with store.reading() as connection:
                return stored.read_kept(connection)
    return []


@contextmanager
def looking_at(settings: Settings, number: int) -> Iterator[tuple[sa.Connection, Kept]]:
    if store := existing_store(settings):
        with store.reading() as connection:
            if found := stored.read_kept(connection, number):
                yield connection, found[0]
                return
    raise HTTPException(404, "There is no watch with that number.")


def one_kept(settings: Settings, number: int) -> Kept:
    with looking_at(settings, number) as (_, kept):
        return kept


def with_layers(settings: Settings, number: int) -> tuple[Kept, list[Layer]]:
    with looking_at(settings, number) as (connection, kept):
        return kept, stored.read_layers(connection, number)


def with_any_layers(settings: Settings, number: int) -> tuple[Kept, list[Layer]]:
    """None if one is damaged, which must not keep anyone from replacing it or stopping the watch."""
    try:
        return with_layers(settings, number)
    except StoreDamaged:
        return one_kept(settings, number), []


@contextmanager
def changing(settings: Settings, seen: Kept) -> Iterator[sa.Connection]:
    """Refuses if the watch is no longer as it was `seen`."""
    with required_store(settings).transaction() as connection:
        if stored.read_kept(connection, seen.id)[0].version != seen.version:
            raise InputError(OVERTAKEN)
        yield connection
        close_unwatched(connection, stored.read_kept(connection, seen.id), settings.today())


def keep(settings: Settings, name: str, setup: Setup, sheet: Sheet, tables: Tables, by: str) -> int:
    """The same file under the same name, as from a double click, is the same watch."""
    taken = InputError(f"There is already a watch called {name}. Choose another name.")
    if any(belongs_to(watch.name, name) or watch.name == name for watch in settings.watch):
        raise taken
    with open_store(settings).transaction() as connection:
        for other in stored.read_kept(connection):
            if other.name.casefold() == name.casefold():
                if not stored.is_repeat(connection, other.id, sheet, tables):
                    raise taken
                return other.id
        return stored.keep(connection, name, setup, sheet, tables, by)


async def made(request: Request, name: str, setup: Setup, tables: Tables, want: str | WhatIf = PAGE) -> bytes:
    """The last few are remembered, so the report that vouched for a change is there when it is opened."""
    settings, state = settings_of(request), request.app.state
    analysis = settings.model_dump(mode="json", include={"seed", "rt", "wave", "action"})
    setup = setup.model_copy(update={"tell": None, "stopped": False})  # neither changes a result
    job = WatchJob(name=name, setup=setup, analysis=analysis, want=want, today=settings.today())
    content = await run_in_threadpool(pack_tables, tables)
    key = job.model_dump_json(), hashlib.sha256(content).digest()
    remembered: dict[object, bytes] = state.documents
    if key not in remembered:
        async with state.workers:
            outcome = await try_table(job, content)
        if outcome.document is None:
            raise InputError(outcome.error or "")
        remembered[key] = outcome.document
        if len(remembered) > DOCUMENTS_REMEMBERED:
            del remembered[next(iter(remembered))]
    return remembered[key]


def suggested_name(file_name: str) -> str:
    """Without the date or the number of a copy, which tomorrow's file will not have."""
    stem = re.sub(r"\d[\d._ -]{3,}|\(\d+\)", " ", PurePath(file_name).stem)
    name = " ".join(stem.replace("_", " ").split()).strip(" -")[:LONGEST_NAME]
    return name if name and name.casefold() != _RESERVED else "Our beds"


def checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not name or len(name) > LONGEST_NAME or "/" in name or not name.isprintable():
        raise InputError(f"Give the watch a name of up to {LONGEST_NAME} letters, without a slash.")
    if name.casefold() == _RESERVED:
        raise InputError("Give the watch a name that says whose beds they are.")
    return name
