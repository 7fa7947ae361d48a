"""What a run does when its store is emptied, damaged or cannot be written: the alerts still go out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sqlalchemy as sa

from alerts.episodes.findings import findings_of
from alerts.episodes.ledger import read_ledger
from alerts.episodes.review import Ledger, review
from backtest.record_keeping import keep_record
from flows.failure import explained, send_straight
from flows.run import Engine, Run
from models.levels import Level
from pipeline.results import Assessment
from pipeline.steps import T
from pipeline.store.database import Store, StoreDamaged, StoreError
from pipeline.store.packing import Damaged
from pipeline.store.runs import last_completed_at
from pipeline.store.salvage import drop_damaged
from pipeline.wording.plain import listed
from pipeline.wording.rounding import day, plural
from reports.archive import archived_days

_ROWS = {
    "issued": "issued forecast",
    "observed": "outcome record",
    "versions": "stored data version",
    "runs": "earlier result",
    "outbox": "unsent message",
}


def lost_history(store: Store, run: Run) -> list[str]:
    """Only a completed run archives a report, so an archive beside a store without one shows a loss."""
    with store.transaction() as connection:
        if run.historical or last_completed_at(connection):
            return []
    return [
        f"The store {store.name} was empty, although {run.settings.out} has reports up to "
        f"{day(newest, year=True)}. Its acknowledgements, silences, track record and any watches kept on "
        "the pages are gone, and open alerts are sent again. "
        "Restore a backup, unless you meant to start afresh."
        for newest in archived_days(run.settings.out)[:1]
    ]


def salvaging(engine: Engine, store: Store, problems: list[str]) -> Engine:
    """An engine whose steps start again without any damaged rows that they meet, and add to `problems`."""

    def despite_damage(work: Callable[[], T]) -> T:
        try:
            return work()
        except StoreDamaged:
            with store.transaction() as connection:
                dropped = drop_damaged(connection)
            if lost := listed(plural(rows, _ROWS[table]) for table, rows in dropped.items()):
                problems.append(
                    f"The store {store.name} is damaged. The run dropped what could not be read ({lost}) "
                    "and went on. Check the disk, and restore a backup if you need what was lost."
                )
            return work()

    def step(name: str, work: Callable[[], T], retries: int = 0) -> T:
        return engine.step(name, lambda: despite_damage(work), retries)

    return replace(engine, step=step)


def try_to_keep_record(connection: sa.Connection, run: Run, run_id: int, assessment: Assessment) -> list[str]:
    """Returns what went wrong. A fault of the store as a whole is left to the caller."""
    try:
        with connection.begin_nested():
            keep_record(connection, run_id, assessment, run.historical)
    except (Damaged, sa.exc.DBAPIError):
        raise
    except Exception as error:
        return [f"Today's forecasts are not in the track record. {explained(error, run.settings)}"]
    return []


def send_unrecorded(store: Store | None, run: Run, engine: Engine, assessment: Assessment) -> None:
    """Send the alerts that could not be queued. The next run cannot know of it, and sends them again.

    If the store cannot even say what was told, acknowledged or silenced, only critical alerts are sent.
    """
    known = _ledger(store, run) if store else None
    ledger = known or Ledger()
    findings = findings_of(assessment, ledger.open_subjects)
    urgent = [finding for finding in findings if known or finding.level is Level.CRITICAL]
    shares = {
        # A number that was never stored could come to mean another alert.
        to: [n if (n.episode_id or 0) <= ledger.last_id else replace(n, episode_id=None) for n in notices]
        for to, notices in review(ledger, urgent, run.day, run.settings).shares.items()
    }
    send_straight(run, engine, shares, assessment)


def _ledger(store: Store, run: Run) -> Ledger | None:
    with suppress(StoreError), store.transaction() as connection:
        return read_ledger(connection, run.day, run.historical, run.started_at)
    return None
