"""Every forecast and level as a run issued it, and the figures that they are checked against."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from indicators.windows import Floats
from models.quantiles import MAIN_LEVELS
from pipeline.store import schema
from pipeline.store.packing import pack_exact, pack_rounded, unpack_exact, unpack_rounded

Key = tuple[str, str]  # watch, region
KEYS_AT_ONCE = 200  # in one query


@dataclass(frozen=True, eq=False)
class IssuedForecast:
    target: str  # the measure
    origin: dt.date
    horizons_days: tuple[int, ...]
    quantiles: Floats  # horizons by MAIN_LEVELS
    start: float | None  # the figure at the origin, as it was known then
    limit: float | None = None  # the beds that it was judged against


@dataclass(frozen=True, eq=False)
class Bulletin:
    """What one run said of one region."""

    as_of: dt.date
    historical: bool  # of a run for a past day, so nobody was told it at the time
    label: str
    disease: str
    signal: str | None
    step_days: int
    level: str
    levels: Mapping[str, str]  # of `wave`, `trend`, `intensity`, and each measure of beds that was judged
    forecasts: Sequence[IssuedForecast]
    simulated: bool = False
    warnings_only: bool = False  # from format 1, which kept a forecast only if it came with a warning


@dataclass(frozen=True, eq=False)
class Observed:
    """A region's figures by measure, one for every day from `first_day`. NaN is missing."""

    first_day: dt.date
    values: Mapping[str, Floats]

    @property
    def days(self) -> int:
        return max(map(len, self.values.values()), default=0)

    def over(self, other: "Observed") -> "Observed":
        """Its own figures, and `other`'s where it has none."""
        first = min(self.first_day, other.first_day)
        days = max((each.first_day - first).days + each.days for each in (self, other))
        merged: dict[str, Floats] = defaultdict(lambda: np.full(days, np.nan))
        for each in (other, self):
            offset = (each.first_day - first).days
            for name, values in each.values.items():
                np.copyto(merged[name][offset : offset + len(values)], values, where=~np.isnan(values))
        return Observed(first, dict(merged))


def save_bulletins(connection: sa.Connection, run_id: int, bulletins: Mapping[Key, Bulletin]) -> None:
    rows = [_named(key) | {"run_id": run_id} | _packed(bulletin) for key, bulletin in bulletins.items()]
    if rows:
        connection.execute(schema.issued.insert(), rows)


def read_bulletins(
    connection: sa.Connection, keys: Collection[Key], since: dt.date = dt.date.min
) -> dict[Key, list[Bulletin]]:
    """Of the runs for `since` and later days: by day, and within a day in the order of the runs."""
    table, runs = schema.issued, schema.runs
    query = sa.select(table, runs.c.as_of, runs.c.historical).join(runs).where(runs.c.as_of >= since)
    found: dict[Key, list[Bulletin]] = {key: [] for key in keys}
    for key, row in _rows(connection, query.order_by(runs.c.as_of, runs.c.id), table, keys):
        found[key].append(_unpacked(row))
    return found


def keys_issued(connection: sa.Connection) -> list[Key]:
    query = sa.select(schema.issued.c.watch, schema.issued.c.region).distinct()
    return sorted((watch, region) for watch, region in connection.execute(query))


def save_observed(connection: sa.Connection, as_of: dt.date, fresh: Mapping[Key, Observed]) -> None:
    """Revised figures replace the old. A run for an earlier day than the last only fills gaps."""
    table = schema.observed
    stored = dict(_rows(connection, table.select(), table, fresh))
    new, changed = [], []
    for key, seen in fresh.items():
        if (row := stored.get(key)) is None:
            new.append(_named(key) | _observed_row(seen, as_of))
            continue
        merged = seen.over(_observed(row)) if as_of >= row.as_of else _observed(row).over(seen)
        place = {"its_watch": row.watch, "its_region": row.region}
        changed.append(place | _observed_row(merged, max(as_of, row.as_of)))
    if new:
        connection.execute(table.insert(), new)
    if changed:
        same = table.c.watch == sa.bindparam("its_watch"), table.c.region == sa.bindparam("its_region")
        connection.execute(table.update().where(*same), changed)


def read_observed(connection: sa.Connection, keys: Collection[Key]) -> dict[Key, Observed]:
    table = schema.observed
    return {key: _observed(row) for key, row in _rows(connection, table.select(), table, keys)}


def _named(key: Key) -> dict[str, Any]:
    """PostgreSQL refuses NUL."""
    return {"watch": key[0].replace("\0", "\ufffd"), "region": key[1].replace("\0", "\ufffd")}


def _rows(
    connection: sa.Connection, query: sa.Select[Any], table: sa.Table, keys: Collection[Key]
) -> list[tuple[Key, sa.Row[Any]]]:
    by_watch: dict[str, dict[str, Key]] = defaultdict(dict)
    for key in keys:
        name = _named(key)
        by_watch[name["watch"]][name["region"]] = key
    rows = []
    for watch, wanted in by_watch.items():
        regions = list(wanted)
        for first in range(0, len(regions), KEYS_AT_ONCE):
            some = table.c.watch == watch, table.c.region.in_(regions[first : first + KEYS_AT_ONCE])
            rows += [(wanted[row.region], row) for row in connection.execute(query.where(*some))]
    return rows


def _packed(bulletin: Bulletin) -> dict[str, Any]:
    details = {
        name: getattr(bulletin, name)
        for name in ("label", "disease", "signal", "step_days", "levels", "simulated", "warnings_only")
    }
    details["forecasts"] = [
        [each.target, each.origin.isoformat(), each.horizons_days, each.start, each.limit]
        for each in bulletin.forecasts
    ]
    values = np.concatenate([np.empty(0), *(each.quantiles.T.ravel() for each in bulletin.forecasts)])
    return {"level": bulletin.level, "details": details, "quantiles": pack_rounded(values)}


def _unpacked(row: sa.Row[Any]) -> Bulletin:
    details, values, forecasts = dict(row.details), unpack_rounded(row.quantiles), []
    for target, origin, horizons, start, limit in details.pop("forecasts"):
        size = len(horizons) * len(MAIN_LEVELS)
        quantiles, values = values[:size].reshape(len(MAIN_LEVELS), -1).T, values[size:]
        forecasts.append(
            IssuedForecast(target, dt.date.fromisoformat(origin), tuple(horizons), quantiles, start, limit)
        )
    return Bulletin(row.as_of, row.historical, level=row.level, forecasts=forecasts, **details)


def _observed_row(seen: Observed, as_of: dt.date) -> dict[str, Any]:
    figures = pack_exact(np.array(list(seen.values.values())))
    return {"as_of": as_of, "first_day": seen.first_day, "measures": list(seen.values), "figures": figures}


def _observed(row: sa.Row[Any]) -> Observed:
    figures = unpack_exact(row.figures).reshape(len(row.measures), -1)
    return Observed(row.first_day, dict(zip(row.measures, figures, strict=True)))
