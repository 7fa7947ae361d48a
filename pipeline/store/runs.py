"""The record of runs: when, with which settings, and what came out."""

import datetime as dt
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

import sqlalchemy as sa

from pipeline.config.kept import KeptWatch
from pipeline.config.settings import Settings
from pipeline.dataset import Provenance
from pipeline.secrets import redact
from pipeline.store.schema import briefings, runs

_FULL = ~runs.c.historical, ~runs.c.partial


@dataclass(frozen=True)
class RunRecord:
    as_of: dt.date
    started_at: dt.datetime
    failure: str | None


class RunFault(NamedTuple):
    """What a run that reached a result could not do, other than deliver: the outbox knows that."""

    watch: str | None  # whose data was missing or out of date; None for a fault of the run's own
    text: str


def save_run(
    connection: sa.Connection,
    settings: Settings,
    *,
    as_of: dt.date,
    historical: bool,
    started_at: dt.datetime,
    result: dict[str, Any] | None = None,
    failure: str | None = None,
    partial: bool = False,
) -> int:
    values = {
        "subject": _subject(settings),
        "as_of": as_of,
        "historical": historical,
        "started_at": started_at,
        "release": version("surgewatch"),
        "settings": _redacted(settings.model_dump(mode="json")),
        "result": result,
        "failure": failure,
        "partial": partial,
    }
    run_id: int = connection.execute(runs.insert().values(values).returning(runs.c.id)).scalar_one()
    return run_id


def add_faults(connection: sa.Connection, run_id: int, faults: Sequence[RunFault]) -> None:
    if faults:
        earlier = connection.execute(sa.select(runs.c.faults).where(runs.c.id == run_id)).scalar_one()
        together = [*earlier, *([watch, redact(text)] for watch, text in faults)]
        connection.execute(runs.update().where(runs.c.id == run_id).values(faults=together))


def last_faults(connection: sa.Connection) -> list[RunFault]:
    """Of the latest full run that reached a result."""
    query = sa.select(runs.c.faults).where(*_FULL, runs.c.result.is_not(None)).order_by(runs.c.id.desc())
    return [RunFault(*each) for each in connection.scalar(query.limit(1)) or ()]


def leaves_out(connection: sa.Connection, settings: Settings) -> bool:
    """Whether these settings lack a watch or a region that the latest full run had."""
    query = sa.select(runs.c.settings).where(*_FULL, runs.c.result.is_not(None))
    if (last := connection.execute(query.order_by(runs.c.id.desc()).limit(1)).first()) is None:
        return False
    ours = {watch.name: set(watch.regions) for watch in settings.watch}
    theirs = {watch["name"]: set(watch["regions"]) for watch in last.settings["watch"]}
    return not all(
        name in ours and (not ours[name] or set() < regions <= ours[name]) for name, regions in theirs.items()
    )


def previous_result(
    connection: sa.Connection, settings: Settings, as_of: dt.date, historical: bool
) -> dict[str, Any] | None:
    """The result for the latest earlier day, to say what has changed. The present ignores past dates."""
    earlier = [runs.c.subject == _subject(settings), runs.c.as_of < as_of, runs.c.result.is_not(None)]
    if not historical:
        earlier.append(~runs.c.historical)
    query = sa.select(runs.c.result).where(*earlier).order_by(runs.c.as_of.desc(), runs.c.id.desc()).limit(1)
    result: dict[str, Any] | None = connection.scalar(query)
    return result


def latest_result(connection: sa.Connection) -> dict[str, Any] | None:
    """Of the latest full run that reached one."""
    query = sa.select(runs.c.result).where(*_FULL, runs.c.result.is_not(None))
    result: dict[str, Any] | None = connection.scalar(query.order_by(runs.c.id.desc()).limit(1))
    return result


def last_completed_at(connection: sa.Connection, settings: Settings | None = None) -> dt.datetime | None:
    """When the latest present run that reached a result began: of these settings' watches, or of any."""
    query = sa.select(sa.func.max(runs.c.started_at)).where(~runs.c.historical, runs.c.result.is_not(None))
    started: dt.datetime | None = connection.scalar(
        query.where(runs.c.subject == _subject(settings)) if settings else query
    )
    return started


def last_started_at(connection: sa.Connection, settings: Settings) -> dt.datetime | None:
    """When the latest present run of these settings' watches began, whether or not it reached a result."""
    ours = [~runs.c.historical, runs.c.subject == _subject(settings)]
    started: dt.datetime | None = connection.scalar(sa.select(sa.func.max(runs.c.started_at)).where(*ours))
    return started


def last_run(connection: sa.Connection) -> RunRecord | None:
    """The latest full run, whether or not it reached a result."""
    query = sa.select(runs.c.as_of, runs.c.started_at, runs.c.failure).where(*_FULL)
    row = connection.execute(query.order_by(runs.c.id.desc()).limit(1)).first()
    return RunRecord(*row) if row else None


def names_assessed(connection: sa.Connection) -> tuple[list[str], list[str]]:
    """The watches and the regions in the latest result of each sort of run."""
    regions = [region for result in _latest_results(connection) for region in result["regions"]]
    return sorted({r["watch"] for r in regions}), sorted({r["region"] for r in regions})


def sources_used(connection: sa.Connection) -> list[Provenance]:
    """Whom to credit for the data in the store."""
    sources = (source for result in _latest_results(connection) for source in result["sources"].values())
    kept = ("title", "credit", "licence", "simulated")
    return list(dict.fromkeys(Provenance(**{key: source[key] for key in kept}) for source in sources))


def _latest_results(connection: sa.Connection) -> list[dict[str, Any]]:
    latest = sa.select(sa.func.max(runs.c.id)).where(runs.c.result.is_not(None)).group_by(runs.c.subject)
    return list(connection.scalars(sa.select(runs.c.result).where(runs.c.id.in_(latest)).order_by(runs.c.id)))


def briefed(
    connection: sa.Connection, settings: Settings, first: dt.date, last: dt.date, historical: bool
) -> set[str]:
    """The destinations briefed by runs of these watches for these days. Past days are counted apart."""
    alike = runs.c.subject == _subject(settings), runs.c.historical == historical
    query = sa.select(briefings.c.destination).select_from(briefings.join(runs))
    return set(connection.scalars(query.where(runs.c.as_of.between(first, last), *alike)))


def only_ran(connection: sa.Connection, settings: Settings) -> bool:
    """Whether every run in the store was of these settings' watches."""
    return not connection.scalar(sa.select(sa.exists().where(runs.c.subject != _subject(settings))))


def _subject(settings: Settings) -> str:
    """A run of a few regions by `--region` neither stands in for the full run nor is compared with it.

    Kept watches come and go between runs, and make it no other run.
    """
    configured = (watch for watch in settings.watch if not isinstance(watch, KeptWatch))
    return json.dumps({watch.name: sorted(watch.regions) for watch in configured}, sort_keys=True)


def _redacted(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _redacted(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_redacted(inner) for inner in value]
    return redact(value) if isinstance(value, str) else value
