"""Every version of a watch's data: one per run, holding only the rows that changed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from pydantic import TypeAdapter

from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset, Extras, Provenance
from pipeline.store import schema
from pipeline.store.changes import changed_rows, keyed, positions_in, standing_rows, versioned_frame
from pipeline.store.database import existing_store
from pipeline.store.packing import pack_table, unpack_table
from pipeline.store.rewrites import REWRITTEN, revision_issues

_PROVENANCE = TypeAdapter(Provenance)
_ISSUES = TypeAdapter(tuple[DataIssue, ...])


@dataclass(frozen=True, eq=False)
class Version:
    fetched_on: dt.date
    changes: pa.Table | None  # None when nothing changed
    provenance: Provenance
    issues: tuple[DataIssue, ...]  # the reader's, on the whole table
    revisions: tuple[DataIssue, ...] = ()  # what this version did to the past
    extras: Extras | None = None  # of these, the store keeps the groups and `by_onset`, with the provenance


def stored_dataset(settings: Settings, watch: Watch, as_of: dt.date | None = None) -> Dataset | None:
    """The watch's data with every version that daily runs had fetched by `as_of`; None if there is none."""
    store = existing_store(settings)
    if store is None:
        return None
    with store.transaction() as connection:
        history = [v for v in read_versions(connection, watch.name) if v.fetched_on <= (as_of or dt.date.max)]
    return as_dataset(history, for_replay=as_of is None) if history else None


def next_version(history: Sequence[Version], dataset: Dataset, today: dt.date) -> Version:
    """How `dataset` differs from the last of `history`."""
    fresh = keyed(dataset.frame)
    known = standing_rows(_log(history)) if history else fresh.iloc[:0]
    positions = positions_in(known, fresh)
    changes = changed_rows(known, fresh, positions)
    table = pa.Table.from_pandas(changes, preserve_index=False).replace_schema_metadata()
    revisions = revision_issues(known, fresh, positions, today) if history and len(changes) else ()
    changed = len(changes) > 0 or not history
    return Version(
        today, table if changed else None, dataset.provenance, dataset.issues, revisions, dataset.extras
    )


def as_dataset(history: Sequence[Version], *, for_replay: bool = False) -> Dataset:
    """The data as known at the last of `history`, with its earlier versions.

    Versions from before a region's history was rewritten are left out, so that nothing is fitted across
    two definitions or learnt as a reporting delay. A replay of every day needs them all.
    """
    revisions = [issue for version in history for issue in version.revisions]
    restarts = {i.region: i.date for i in revisions if i.kind == REWRITTEN and i.region and i.date}
    frame = versioned_frame(_log(history), {} if for_replay else restarts)
    extras = next((version.extras for version in reversed(history) if version.extras), Extras())
    return Dataset(frame, history[-1].provenance, (*history[-1].issues, *revisions), extras)


def last_table(history: Sequence[Version]) -> pd.DataFrame:
    """The table as it was last fetched."""
    return standing_rows(_log(history)).drop(columns=["fetched_on", "withdrawn"])


def has_fetched(connection: sa.Connection, settings: Settings, day: dt.date) -> bool:
    """Whether a present run kept data of these watches on `day`."""
    table = schema.versions
    names = [watch.name for watch in settings.watch]
    found = sa.exists().where(table.c.watch.in_(names), ~table.c.historical, table.c.fetched_on == day)
    return bool(connection.scalar(sa.select(found)))


def read_versions(connection: sa.Connection, watch: str, historical: bool = False) -> list[Version]:
    """What the present runs fetched, oldest first; or what the runs for past dates did."""
    table = schema.versions
    query = table.select().where(table.c.watch == watch, table.c.historical == historical)
    history: list[Version] = []
    for row in connection.execute(query.order_by(table.c.run_id)):
        if not history and row.changes is None:  # the version that it repeats was damaged, and is gone
            continue
        earlier_issues = history[-1].issues if history else ()
        history.append(
            Version(
                row.fetched_on,
                None if row.changes is None else unpack_table(row.changes),
                _PROVENANCE.validate_python(row.provenance),
                earlier_issues if row.issues is None else _ISSUES.validate_python(row.issues),
                _ISSUES.validate_python(row.revisions),
                Extras(**row.provenance["extras"]) if "extras" in row.provenance else None,
            )
        )
    return history


def save_version(
    connection: sa.Connection, run_id: int, watch: str, history: Sequence[Version], historical: bool = False
) -> None:
    """Keep the last of `history`; the store has the others."""
    table, version = schema.versions, history[-1]
    extras = version.extras and {"groups": dict(version.extras.groups), "by_onset": version.extras.by_onset}
    same_issues = len(history) > 1 and history[-2].issues == version.issues
    connection.execute(
        table.insert().values(
            watch=watch,
            run_id=run_id,
            historical=historical,
            fetched_on=version.fetched_on,
            changed_rows=0 if version.changes is None else version.changes.num_rows,
            changes=None if version.changes is None else pack_table(version.changes),
            provenance=_PROVENANCE.dump_python(version.provenance, mode="json")
            | ({"extras": extras} if extras else {}),
            issues=None if same_issues else _ISSUES.dump_python(version.issues, mode="json"),
            revisions=_ISSUES.dump_python(version.revisions, mode="json"),
        )
    )


def _log(history: Sequence[Version]) -> pd.DataFrame:
    tables = [
        changes.append_column("fetched_on", pa.repeat(pa.scalar(day, pa.timestamp("us")), changes.num_rows))
        for version in history
        if (changes := version.changes) is not None
        for day in [dt.datetime.combine(version.fetched_on, dt.time())]
    ]
    log: pd.DataFrame = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    return log
