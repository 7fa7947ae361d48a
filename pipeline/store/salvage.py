"""Giving up the packed values that can no longer be read, so that the rest of the store stays in use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from pipeline.store import schema
from pipeline.store.packing import Damaged, inflate, unpack_table


@dataclass(frozen=True, eq=False)
class _Packed:
    table: sa.Table
    readers: Mapping[str, Callable[[bytes], object]]  # by column
    instead: Mapping[str, object] | None = None  # what a damaged row is set to; with None it is deleted


_PACKED = (
    _Packed(schema.issued, {"details": inflate, "quantiles": inflate}),
    _Packed(schema.observed, {"figures": inflate}),
    _Packed(schema.versions, {"changes": unpack_table, "issues": inflate, "revisions": inflate}),
    _Packed(schema.runs, {"result": inflate}, {"result": None, "failure": "Its stored result was damaged."}),
    _Packed(schema.outbox, {"message": inflate}, {"message": None, "status": "discarded"}),
)


def drop_damaged(connection: sa.Connection) -> dict[str, int]:
    """Reads the whole store. Returns the number of rows given up, by table."""
    dropped = {}
    for packed in _PACKED:
        table = packed.table
        for key in (keys := _damaged_keys(connection, packed)):
            change = table.update().values(packed.instead) if packed.instead else table.delete()
            connection.execute(change.where(sa.tuple_(*table.primary_key) == key))
        if keys:
            dropped[table.name] = len(keys)
    return dropped


def _damaged_keys(connection: sa.Connection, packed: _Packed) -> list[tuple[object, ...]]:
    raw = [sa.type_coerce(packed.table.c[name], sa.types.NullType()) for name in packed.readers]
    query = sa.select(*raw, *packed.table.primary_key).execution_options(yield_per=100)
    keys = []
    for row in connection.execute(query):
        try:
            for read, value in zip(packed.readers.values(), row, strict=False):
                if value is not None:
                    read(value)
        except Damaged:
            keys.append(tuple(row[len(raw) :]))
    return keys
