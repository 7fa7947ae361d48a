"""From findings to messages, with the report's charts in them."""

from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path

import sqlalchemy as sa

from alerts.delivery import outbox
from alerts.delivery.messages import compose, write_previews
from alerts.episodes.findings import Finding
from alerts.episodes.ledger import save_review
from alerts.episodes.review import Ledger, review
from alerts.notices import Notice
from alerts.routes import Destination
from flows.run import Run
from pipeline.analysis.results import Assessment
from pipeline.store.database import Store
from pipeline.store.runs import last_completed_at
from reports.daily.output import alert_chart


def announce(
    connection: sa.Connection,
    run: Run,
    run_id: int,
    ledger: Ledger,
    findings: Sequence[Finding],
    assessment: Assessment | None,
    unreachable: Collection[Destination] = (),
) -> Sequence[Notice]:
    """Move the episodes on, and queue a digest for each destination that has something to hear."""
    found = review(ledger, findings, run.day, run.settings, unreachable)
    save_review(connection, run_id, found, run.day if run.historical else None)
    chart = cache(alert_chart)
    messages = {
        to: compose(to, notices, assessment, run.settings, historical=run.historical, chart=chart)
        for to, notices in found.shares.items()
    }
    outbox.enqueue(connection, run_id, run.today, messages)
    return found.notices


def preview(folder: Path, run: Run, notices: Sequence[Notice], assessment: Assessment | None) -> list[Path]:
    settings = run.settings
    return write_previews(folder, notices, assessment, settings, historical=run.historical, chart=alert_chart)


def report_folder(store: Store, run: Run) -> Path:
    """A report on a past day never takes the place of the present one."""
    if run.historical:
        with store.transaction() as connection:
            if last_completed_at(connection):
                return run.settings.out / "past" / run.day.isoformat()
    return run.settings.out
