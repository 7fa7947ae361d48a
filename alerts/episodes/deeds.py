"""What people have done about alerts, with their notes. It is added to, and never changed."""

import datetime as dt
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Literal

import sqlalchemy as sa

from pipeline.store.schema import deeds

Action = Literal["noted", "acknowledged", "unacknowledged", "silenced", "unsilenced", "closed"]
REPEAT = dt.timedelta(minutes=1)  # the same deed within this long is a double click


@dataclass(frozen=True)
class Deed:
    action: Action
    author: str
    note: str
    made_at: dt.datetime | None  # None if it dates from a release that kept no time
    episode_id: int | None = None
    silence_id: int | None = None
    until: dt.datetime | None = None


def add_deed(connection: sa.Connection, deed: Deed) -> None:
    last = _read(connection, _query().order_by(deeds.c.id.desc()).limit(1))
    if not (last and _repeats(deed, last[0])):
        connection.execute(deeds.insert(), asdict(deed))


def read_deeds(connection: sa.Connection, episode_id: int, silence_ids: Collection[int]) -> list[Deed]:
    """Those of an alert and of these silences, oldest first."""
    own = (deeds.c.episode_id == episode_id) | deeds.c.silence_id.in_(silence_ids)
    return _read(connection, _query().where(own).order_by(deeds.c.id))


def _repeats(deed: Deed, last: Deed) -> bool:
    def near(one: dt.datetime | None, other: dt.datetime | None) -> bool:
        return abs(one - other) < REPEAT if one and other else one is other

    alike = replace(deed, made_at=last.made_at, until=last.until) == last
    return alike and near(deed.made_at, last.made_at) and near(deed.until, last.until)


def _query() -> sa.Select[tuple[object, ...]]:
    return sa.select(*(deeds.c[name] for name in Deed.__match_args__))


def _read(connection: sa.Connection, query: sa.Select[tuple[object, ...]]) -> list[Deed]:
    return [Deed(**row) for row in connection.execute(query).mappings()]
