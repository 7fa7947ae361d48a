"""What is wrong at this moment with the runs, the feeds and the deliveries. Every page says it."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import sqlalchemy as sa

from alerts.delivery import outbox
from pipeline.clock import utc_now
from pipeline.config.kept import belongs_to
from pipeline.config.operation import ScheduleSettings
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.secrets import redact
from pipeline.store.database import existing_store
from pipeline.store.kept import Kept, read_kept
from pipeline.store.runs import RunRecord, last_faults, last_run
from pipeline.wording.rounding import day, plural
from surgewatch.web.times import clock

LONGEST_GRACE = dt.timedelta(hours=1)


@dataclass(frozen=True)
class Fault:
    brief: str  # for `/healthz`, which is open to all: nothing of the data, or of why
    text: str


NO_RUN = Fault(
    "no run has been made for the present",
    "No run has been made for the present, so nothing is being watched, and nobody is alerted.",
)


def current_faults(settings: Settings) -> list[Fault]:
    """The worst first."""
    try:
        if (store := existing_store(settings)) is None:
            return [NO_RUN]
        with store.reading() as connection:
            if (last := last_run(connection)) is None:
                return [NO_RUN]
            return [
                *_run_faults(last, settings),
                *_delivery_faults(outbox.queued(connection), last),
                *_left_undone(connection, last),
            ]
    except SurgewatchError as error:
        return [Fault("the store cannot be read", redact(str(error)))]


def missed_run(schedule: ScheduleSettings, last: dt.datetime, now: dt.datetime) -> dt.datetime | None:
    """When the run after `last` was due, once it has had an hour or the next one is due as well."""
    due = schedule.next_slot(last)
    deadline = min(due.astimezone(dt.UTC) + LONGEST_GRACE, schedule.next_slot(due))
    return due if now > deadline else None


def _run_faults(last: RunRecord, settings: Settings) -> Iterator[Fault]:
    doubt = "so alerts may be missing or out of date"
    if missed := missed_run(settings.schedule, last.started_at, utc_now()):
        due = f"one was due on {clock(missed, settings)}"
        yield Fault(f"the runs have stopped; {due}", f"The runs have stopped ({due}), {doubt}.")
    if last.failure:
        yield Fault("the last run failed", f"The run of {clock(last.started_at, settings)} failed, {doubt}.")


def _delivery_faults(queued: Sequence[outbox.Queued], last: RunRecord) -> Iterator[Fault]:
    """A message that has not been tried is no fault while its run may still be under way."""
    abandoned = utc_now() - last.started_at > LONGEST_GRACE
    for to, own in groupby(sorted(queued, key=lambda each: each.destination), lambda each: each.destination):
        waiting = list(own)
        if abandoned or any(each.failures for each in waiting):
            text = (
                f"{plural(len(waiting), 'message')} for {to} undelivered since {day(waiting[0].written_on)}."
            )
            yield Fault("messages are undelivered", text)


def _left_undone(connection: sa.Connection, last: RunRecord) -> Iterator[Fault]:
    faults = last_faults(connection)
    kept = read_kept(connection) if any(fault.watch for fault in faults) else []
    for watch, text in faults:
        owner = next((each for each in kept if belongs_to(watch, each.name)), None)
        if watch is None:
            yield Fault("the last run left work undone", text)
        elif owner is None or not _is_seen_to(owner, last):
            yield Fault("a feed is down or out of date", f"{owner.name if owner else watch}: {text}")


def _is_seen_to(kept: Kept, last: RunRecord) -> bool:
    """It has been stopped, or brought up to date since the run."""
    fresh = kept.changed_at > last.started_at and (last.as_of - kept.last_day).days <= 1
    return kept.setup.stopped or fresh
