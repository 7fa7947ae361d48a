"""The data that a run works on: today's fetch laid over the stored versions, or those alone."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from models.measures import CAPACITIES, NUMERIC_COLUMNS
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.errors import FeedError, InputError
from pipeline.sources.last_good import CUT_IN_A_LINE, lost_rows
from pipeline.sources.loading import NoGoodCopy, ReadTables, load
from pipeline.store.database import Store
from pipeline.store.versions import Version, as_dataset, last_table, next_version, read_versions


@dataclass(frozen=True, eq=False)
class Intake:
    dataset: Dataset
    history: tuple[Version, ...] = ()  # ends with the version to keep; empty where there is none
    reproduced: bool = False  # it is what the run of that day had


def take_in(
    store: Store | None,
    watch: Watch,
    as_of: dt.date | None,
    today: dt.date,
    accept_shorter: bool = False,
    read: ReadTables | None = None,
) -> Intake:
    """Nothing is written: the new version is kept together with the result that was made from it."""
    history = _stored(store, watch, historical=False)
    if as_of is None or as_of == today:
        return _present(history, watch, as_of, today, accept_shorter, read)
    if any(version.fetched_on == as_of for version in history):
        return Intake(as_dataset([v for v in history if v.fetched_on <= as_of]), reproduced=True)
    return _past(_stored(store, watch, historical=True), history, watch, as_of, today, read)


def _stored(store: Store | None, watch: Watch, historical: bool) -> list[Version]:
    if store is None:
        return []
    with store.transaction() as connection:
        return read_versions(connection, watch.name, historical)


def _present(
    history: Sequence[Version],
    watch: Watch,
    as_of: dt.date | None,
    today: dt.date,
    accept_shorter: bool,
    read: ReadTables | None,
) -> Intake:
    try:
        dataset = load(watch, as_of, today, accept_shorter=accept_shorter, read=read)
        if dataset.provenance.simulated:  # made anew from the date, so there is nothing to keep
            return Intake(dataset)
        if (
            history
            and not accept_shorter
            and (loss := _loss(_comparable(history), dataset.frame) or _cut(history, dataset))
        ):
            raise FeedError(
                f"{dataset.provenance.title} {loss}. If that is meant, run once with --accept-shorter."
            )
        version = next_version(history, dataset, today)
    except (FeedError, InputError) as fault:  # a file that read well yesterday is a feed like any other
        if not history:
            raise
        version = _last_good(history, fault, today)
    versions = (*history, version)
    return Intake(as_dataset(versions), versions)


def _cut(history: Sequence[Version], dataset: Dataset) -> str | None:
    """Whatever wrote the file ended its last line the time before."""
    is_cut = history[-1].provenance.ends_a_line and dataset.provenance.ends_a_line is False
    return CUT_IN_A_LINE if is_cut else None


def _comparable(history: Sequence[Version]) -> pd.DataFrame:
    """The last table, without the capacities that sources gave before they had all-cause beds."""
    retired = CAPACITIES if history[-1].provenance.capacity_is_census_plus_free else ()
    return last_table(history).drop(columns=list(retired), errors="ignore")


def _loss(before: pd.DataFrame, now: pd.DataFrame) -> str | None:
    """A census left blank has an alert of its own. Beds with no capacity would just go unwatched."""
    gone = [
        name
        for name in NUMERIC_COLUMNS
        if name in before and before[name].notna().any()
        if name not in now or (name in CAPACITIES and now[name].isna().all())
    ]
    return f"no longer has {', '.join(gone)}" if gone else lost_rows(before, now)


def _past(
    history: Sequence[Version],
    present: Sequence[Version],
    watch: Watch,
    as_of: dt.date,
    today: dt.date,
    read: ReadTables | None,
) -> Intake:
    """A day on which no run was made is judged on the table as it is now."""
    try:
        dataset = load(watch, as_of, today, read=read)
    except FeedError as fault:
        if not (copies := history or present):
            raise
        last = _last_good(copies, fault, today)
        return Intake(as_dataset([next_version((), Dataset(last_table(copies), last.provenance), today)]))
    if dataset.provenance.simulated:
        return Intake(dataset)
    version = next_version(history, dataset, today)
    undated = tuple(replace(issue, date=None) for issue in version.revisions)  # today is after `as_of`
    return Intake(replace(dataset, issues=dataset.issues + undated), (*history, version))


def _last_good(history: Sequence[Version], fault: FeedError | InputError, today: dt.date) -> Version:
    reason = fault.cause if isinstance(fault, NoGoodCopy) else str(fault)
    return Version(today, None, replace(history[-1].provenance, feed_fault=reason), history[-1].issues)
