"""From findings to messages, with the report's charts in them."""

import logging
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path

import sqlalchemy as sa

from alerts.delivery import briefings, outbox
from alerts.delivery.attachment import attach_report
from alerts.delivery.messages import compose, write_briefing_preview, write_previews
from alerts.episodes.findings import Finding
from alerts.episodes.ledger import save_review
from alerts.episodes.review import Ledger, review
from alerts.notices import Kind, Notice
from alerts.routes import Destination
from flows.run import Run
from pipeline.results import Assessment, RegionResult
from pipeline.store.database import Store
from pipeline.store.runs import last_completed_at, leaves_out
from reports.daily.output import alert_chart

log = logging.getLogger("pipeline.alerts")


def announce(
    connection: sa.Connection,
    run: Run,
    run_id: int,
    ledger: Ledger,
    findings: Sequence[Finding],
    assessment: Assessment | None,
    unreachable: Collection[Destination] = (),
) -> Sequence[Notice]:
    """Move the episodes on, and queue a digest for each destination that has something to hear.

    A briefing follows it where one is due and there is an assessment to give.
    """
    found = review(ledger, findings, run.day, run.settings, unreachable)
    save_review(connection, run_id, found, run.day if run.historical else None)
    due = briefings.due(connection, run.settings, run.day, run.historical) if assessment else []
    chart = cache(_chart_if_possible)
    messages = {
        to: compose(to, notices, assessment, run.settings, historical=run.historical, chart=chart)
        for to, notices in briefings.beside_briefings(found.shares, due).items()
    }
    outbox.enqueue(connection, run_id, run.today, messages, found.shares)
    if assessment and due:
        briefed = {to: briefings.compose_briefing(to, assessment, run.settings, run.historical) for to in due}
        outbox.enqueue(connection, run_id, run.today, briefed)
        briefings.mark_briefed(connection, run_id, due)
    return found.notices


def _chart_if_possible(result: RegionResult, kind: Kind) -> bytes:
    try:
        return alert_chart(result, kind)
    except Exception as error:  # the alert says it all in words too
        log.warning("An alert goes without its chart, which failed with %s.", type(error).__name__)
        return b""


def preview(folder: Path, run: Run, notices: Sequence[Notice], assessment: Assessment | None) -> list[Path]:
    settings = run.settings
    return write_previews(folder, notices, assessment, settings, historical=run.historical, chart=alert_chart)


def preview_briefing(folder: Path, run: Run, assessment: Assessment) -> list[Path]:
    wanted = run.settings.alerts.briefing is not None
    return write_briefing_preview(folder, assessment, run.settings, run.historical) if wanted else []


def attach(store: Store, run: Run, run_id: int, report: Path) -> list[str]:
    """Put the report into this run's mail, if that is asked for. Returns what went wrong."""
    email = run.settings.alerts.email
    if email is None or not email.attach_report:
        return []
    with store.transaction() as connection:
        attached = attach_report(connection, run_id, report)
    cure = "Publish it, and set alerts.report_url in place of attach_report."
    return [] if attached else [f"The report is too large to attach to mail. {cure}"]


def report_folder(store: Store, run: Run) -> Path:
    """A report on a past day, or on part of what is watched, never takes the place of the present one."""
    with store.reading() as connection:
        if run.historical and last_completed_at(connection):
            return run.settings.out / "past" / run.day.isoformat()
        return run.settings.out / "partial" if is_partial(connection, run) else run.settings.out


def is_partial(connection: sa.Connection, run: Run) -> bool:
    """Whoever only ever runs a few regions has no fuller report to protect."""
    return run.only_part and not run.historical and leaves_out(connection, run.settings)
