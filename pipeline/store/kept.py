"""Watches kept from the pages: their settings, every upload, and who changed what. Nothing is deleted."""

import datetime as dt
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

import sqlalchemy as sa

from pipeline.clock import utc_now
from pipeline.config.kept import UNNAMED, KeptWatch, Setup
from pipeline.config.section import Section
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import has_profile
from pipeline.errors import InputError
from pipeline.sources.context import source_to_offer
from pipeline.store.packing import inflate
from pipeline.store.schema import kept_watches as watches_table
from pipeline.store.schema import uploads, watch_changes
from pipeline.store.sheets import (
    Layer,
    Span,
    Tables,
    laid_over,
    pack_rows,
    pack_tables,
    span_of,
    unpack_rows,
    unpack_tables,
)

Action = Literal["uploaded", "typed", "withdrew", "restored", "set"]
DAMAGED = (
    "An upload is damaged in the store. Upload the sheet again, withdraw the upload, or restore a backup."
)


class SheetReading(Section):
    """How a sheet was read, and so how the next one will be."""

    read: dict[str, Any] = {}  # `[watch.read]`
    disease: str | None = None  # if someone chose it
    diseases: tuple[str, ...] = ()  # the keys of its tables
    columns: dict[str, tuple[str | None, str | None]] = {}  # each heading's role and disease


@dataclass(frozen=True)
class Sheet:
    file_name: str
    content: bytes
    reading: SheetReading


@dataclass(frozen=True)
class Kept:
    id: int
    name: str
    setup: Setup
    reading: SheetReading  # of the newest sheet that stands
    version: int  # the number of its latest change
    changed_at: dt.datetime
    last_day: dt.date  # with a figure

    @property
    def watches(self) -> tuple[KeptWatch, ...]:
        return kept_watches(self.name, self.setup, self.reading.diseases)

    @property
    def has_public_source(self) -> bool:
        return any(map(source_to_offer, self.watches))


@dataclass(frozen=True)
class Change:
    id: int
    made_at: dt.datetime
    author: str
    action: Action
    details: dict[str, Any]  # the settings before and after, or the number of the upload concerned
    withdrawn: bool | None  # None unless it is an upload
    file_name: str | None
    first_day: dt.date | None
    last_day: dt.date | None


def kept_watches(name: str, setup: Setup, diseases: Sequence[str]) -> tuple[KeptWatch, ...]:
    """One for each disease of the table. Those with a profile share its beds."""
    in_beds = [each for each in diseases if has_profile(each)]
    watches = []
    for disease in diseases:
        own: dict[str, object] = {"name": f"{name}/{(disease or Watch().disease).replace('/', '-')}"}
        own |= {} if disease == UNNAMED else {"disease": disease}
        own |= {"beds": name} if disease in in_beds and len(in_beds) > 1 else {}
        watch = KeptWatch.model_validate(setup.watch_settings() | own | {"tell": setup.tell})
        source = source_to_offer(watch) if setup.context else None
        watches.append(watch.model_copy(update={"context": source}) if source else watch)
    return tuple(watches)


def read_kept(connection: sa.Connection, number: int | None = None) -> list[Kept]:
    """All of them by name, or only that one."""
    query = watches_table.select().order_by(watches_table.c.name)
    rows = connection.execute(query if number is None else query.where(watches_table.c.id == number))
    return [_kept(connection, row) for row in rows.all()]


def _kept(connection: sa.Connection, row: sa.Row[Any]) -> Kept:
    own = watch_changes.select().where(watch_changes.c.watch_id == row.id)
    latest = connection.execute(own.order_by(watch_changes.c.id.desc()).limit(1)).one()
    sheets = _standing(row.id, uploads.c.reading).where(uploads.c.file_name.is_not(None))
    reading = SheetReading.model_validate(connection.scalar(sheets.limit(1)))
    last_day = connection.execute(
        _standing(row.id, sa.func.max(uploads.c.last_day)).order_by(None)
    ).scalar_one()
    return Kept(
        row.id, row.name, Setup.model_validate(row.setup), reading, latest.id, latest.made_at, last_day
    )


def last_change_at(connection: sa.Connection) -> dt.datetime | None:
    changed: dt.datetime | None = connection.scalar(sa.select(sa.func.max(watch_changes.c.made_at)))
    return changed


def read_changes(connection: sa.Connection, number: int) -> list[Change]:
    """Newest first."""
    columns = [
        (watch_changes.c if name in watch_changes.c else uploads.c)[name] for name in Change.__match_args__
    ]
    query = sa.select(*columns).select_from(watch_changes.outerjoin(uploads))
    own = query.where(watch_changes.c.watch_id == number).order_by(watch_changes.c.id.desc())
    return [Change(*row) for row in connection.execute(own)]


def read_layers(
    connection: sa.Connection, number: int, made_before: dt.datetime | None = None
) -> list[Layer]:
    """The uploads that stand, newest first. A sheet that later ones cover is not even unpacked."""
    columns = (uploads.c[name] for name in ("change_id", "file_name", "first_day", "last_day"))
    query = _standing(
        number, *columns, sa.case((uploads.c.file_name.is_(None), uploads.c.tables)).label("typed")
    )
    rows = connection.execute(query.where(watch_changes.c.made_at < made_before) if made_before else query)
    layers: list[Layer] = []
    for is_sheet, own in groupby(_uncovered(rows.all()), lambda row: row.file_name is not None):
        if not is_sheet:  # a year of typed days would otherwise take seconds
            layers.append(Layer(unpack_rows([row.typed for row in own]), None))
            continue
        for row in own:
            packed = connection.execute(
                sa.select(uploads.c.tables).where(uploads.c.change_id == row.change_id)
            )
            layers.append(Layer(unpack_tables(packed.scalar_one()), (row.first_day, row.last_day)))
    return layers


def _uncovered(newest_first: Sequence[sa.Row[Any]]) -> Iterator[sa.Row[Any]]:
    spoken: set[int] = set()
    for row in newest_first:
        days = range(row.first_day.toordinal(), row.last_day.toordinal() + 1)
        if row.file_name is None or not spoken.issuperset(days):
            spoken.update(days if row.file_name else ())
            yield row


def read_tables(connection: sa.Connection, number: int) -> dict[str, Dataset]:
    return laid_over(read_layers(connection, number))


def is_repeat(connection: sa.Connection, number: int, sheet: Sheet | None, tables: Tables) -> bool:
    """Whether the last upload that stands is just this, as after a double click."""
    last = connection.execute(_standing(number, uploads.c.tables, uploads.c.reading).limit(1)).one()
    return bool(last.tables == _packed(sheet, tables) and last.reading == _reading(sheet))


def read_file(connection: sa.Connection, number: int, upload: int) -> tuple[str, bytes] | None:
    """An upload's name and content, as it came."""
    query = sa.select(uploads.c.file_name, uploads.c.content).join(watch_changes)
    row = connection.execute(
        query.where(watch_changes.c.watch_id == number, uploads.c.change_id == upload)
    ).first()
    return (row.file_name, inflate(row.content)) if row and row.file_name else None


def keep(connection: sa.Connection, name: str, setup: Setup, sheet: Sheet, tables: Tables, by: str) -> int:
    row = {"name": name, "setup": Setup().model_dump(mode="json")}
    number: int = connection.execute(watches_table.insert().returning(watches_table.c.id), row).scalar_one()
    add_upload(connection, number, sheet, tables, by)
    save_setup(connection, number, Setup(), setup, by)
    return number


def add_upload(connection: sa.Connection, number: int, sheet: Sheet | None, tables: Tables, by: str) -> None:
    """Without a sheet, the tables are a day's figures that were typed."""
    span: Span = span_of(tables)
    row = {
        "change_id": _log(connection, number, by, "uploaded" if sheet else "typed"),
        "withdrawn": False,
        "file_name": sheet.file_name if sheet else None,
        "first_day": span[0],
        "last_day": span[1],
        "reading": _reading(sheet),
        "tables": _packed(sheet, tables),
        "content": zlib.compress(sheet.content if sheet else b""),
    }
    connection.execute(uploads.insert(), row)


def set_withdrawn(connection: sa.Connection, number: int, upload: int, withdrawn: bool, by: str) -> None:
    changes = read_changes(connection, number)
    wanted = next((each for each in changes if each.id == upload and each.withdrawn is not None), None)
    if wanted is None:
        raise InputError("This watch has no such upload.")
    if wanted.withdrawn == withdrawn:
        return
    if withdrawn and _sheets(changes) == [wanted]:
        raise InputError("That is the only sheet. Upload the right one first, or stop the watch.")
    connection.execute(uploads.update().where(uploads.c.change_id == upload).values(withdrawn=withdrawn))
    _log(connection, number, by, "withdrew" if withdrawn else "restored", upload=upload)


def save_setup(connection: sa.Connection, number: int, before: Setup, after: Setup, by: str) -> None:
    old, new = before.model_dump(mode="json"), after.model_dump(mode="json")
    if changed := {key: [old[key], value] for key, value in new.items() if value != old[key]}:
        connection.execute(watches_table.update().where(watches_table.c.id == number).values(setup=new))
        _log(connection, number, by, "set", **changed)


def _packed(sheet: Sheet | None, tables: Tables) -> bytes:
    return pack_tables(tables) if sheet else pack_rows(tables)


def _reading(sheet: Sheet | None) -> dict[str, Any]:
    return sheet.reading.model_dump(mode="json") if sheet else {}


def _sheets(changes: Sequence[Change]) -> list[Change]:
    return [each for each in changes if each.file_name and not each.withdrawn]


def _standing(number: int, *columns: sa.ColumnElement[Any]) -> sa.Select[*tuple[Any, ...]]:
    query = sa.select(*columns).select_from(uploads.join(watch_changes))
    return query.where(watch_changes.c.watch_id == number, ~uploads.c.withdrawn).order_by(
        uploads.c.change_id.desc()
    )


def _log(connection: sa.Connection, number: int, by: str, action: Action, **details: object) -> int:
    row = {"watch_id": number, "made_at": utc_now(), "author": by, "action": action, "details": details}
    made: int = connection.execute(watch_changes.insert().returning(watch_changes.c.id), row).scalar_one()
    return made
