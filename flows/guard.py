"""No slot of the schedule passes in silence: one that Prefect leaves without a run gets a run without it.

A change on the pages gets one too: a sheet that comes at nine must not wait for seven tomorrow.
"""

import datetime as dt
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flows.daily import daily_run
from flows.failure import explained
from flows.kept import scheduled_settings
from flows.run import Engine, Run
from flows.session import api_fault
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.store.database import existing_store, open_store
from pipeline.store.kept import last_change_at
from pipeline.store.runs import last_started_at
from reports.terminal.printing import say

CHECK_SECONDS = 10.0
MISSES_OF_AN_OUTAGE = 3
GRACE_SECONDS = 120.0  # for Prefect to start a run. One that has begun holds the store, and is waited for.
SETTLE_SECONDS = 60.0  # after a change on the pages, for whoever made it to finish or take it back
_NO_REASON = "Prefect's server answers but started no run. Check that the deployment is not paused."


@dataclass(frozen=True)
class _Slot:
    due_at: dt.datetime
    overdue_at: float  # on the monotonic clock, which stands still while the machine sleeps
    settings: Settings


def guard_schedule(settings: Settings, config: Path, stop: threading.Event) -> None:
    """It judges by the store, since Prefect's runner waits in silence whatever is wrong."""
    misses, met, awaited, followed = 0, None, None, None
    while not stop.wait(CHECK_SECONDS):
        fault = api_fault()
        misses = misses + 1 if fault else 0
        if misses == MISSES_OF_AN_OUTAGE:
            say(f"{fault} Until then, runs go on without it.")
        if awaited is None and (latest := settings.schedule.last_slot(utc_now())) != met:
            awaited = _Slot(latest, time.monotonic() + GRACE_SECONDS, _reloaded(settings, config))
        if awaited is None and (changed := _settled_change(settings)) not in (None, followed):
            followed = changed
            _run_unaided(Run(current := _reloaded(settings, config), current.today(), due_at=changed))
        if awaited is None or stop.is_set():
            continue
        if not _has_had_a_run(awaited):
            if misses < MISSES_OF_AN_OUTAGE and time.monotonic() < awaited.overdue_at:
                continue
            _stand_in(awaited, fault or _NO_REASON)
        met, awaited = awaited.due_at, None


def _reloaded(settings: Settings, config: Path) -> Settings:
    with suppress(SurgewatchError):  # else the config as it was at the start will do
        return scheduled_settings(config).model_copy(update={"out": settings.out})
    return settings


def _has_had_a_run(slot: _Slot) -> bool:
    """A run that failed counts, as it has raised its own alarm."""
    with suppress(SurgewatchError, OSError), open_store(slot.settings).transaction() as connection:
        began = last_started_at(connection, slot.settings)
        return began is not None and began >= slot.due_at
    return False


def _settled_change(settings: Settings) -> dt.datetime | None:
    with suppress(SurgewatchError, OSError):
        if store := existing_store(settings):
            with store.reading() as connection:
                changed = last_change_at(connection)
            if changed and (utc_now() - changed).total_seconds() >= SETTLE_SECONDS:
                return changed
    return None


def _stand_in(slot: _Slot, reason: str) -> None:
    run = Run(slot.settings, slot.settings.today(), due_at=slot.due_at)
    _run_unaided(run, [f"The run went on without Prefect. {reason}"])


def _run_unaided(run: Run, problems: Sequence[str] = ()) -> None:
    """It does nothing if a run has begun since it was due."""
    try:
        if daily_run(run, Engine(say=say), problems):
            say(" ".join(problems) or "Made a run after a change on the pages.")
    except Exception as error:  # it has told the operator, and the next slot still needs its guard
        say(f"Error: {explained(error, run.settings)}")
