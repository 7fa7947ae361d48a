"""No slot of the schedule passes in silence: one that Prefect leaves without a run gets a run without it."""

import datetime as dt
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flows.daily import daily_run
from flows.failure import explained
from flows.run import Engine, Run
from flows.session import api_fault
from pipeline.clock import utc_now
from pipeline.config.load import Selection
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.sources.watches import load_watches
from pipeline.store.database import open_store
from pipeline.store.runs import last_started_at
from reports.terminal.assessment import say

CHECK_SECONDS = 10.0
MISSES_OF_AN_OUTAGE = 3
GRACE_SECONDS = 120.0  # for Prefect to start a run. One that has begun holds the store, and is waited for.
_NO_REASON = "Prefect's server answers but started no run. Check that the deployment is not paused."


@dataclass(frozen=True)
class _Slot:
    due_at: dt.datetime
    overdue_at: float  # on the monotonic clock, which stands still while the machine sleeps
    settings: Settings


def guard_schedule(settings: Settings, config: Path, stop: threading.Event) -> None:
    """It judges by the store, since Prefect's runner waits in silence whatever is wrong."""
    misses, met, awaited = 0, None, None
    while not stop.wait(CHECK_SECONDS):
        fault = api_fault()
        misses = misses + 1 if fault else 0
        if misses == MISSES_OF_AN_OUTAGE:
            say(f"{fault} Until then, runs go on without it.")
        if awaited is None and (latest := settings.schedule.last_slot(utc_now())) != met:
            awaited = _Slot(latest, time.monotonic() + GRACE_SECONDS, _reloaded(settings, config))
        if awaited is None or stop.is_set():
            continue
        if not _has_had_a_run(awaited):
            if misses < MISSES_OF_AN_OUTAGE and time.monotonic() < awaited.overdue_at:
                continue
            _stand_in(awaited, fault or _NO_REASON)
        met, awaited = awaited.due_at, None


def _reloaded(settings: Settings, config: Path) -> Settings:
    with suppress(SurgewatchError):  # else the config as it was at the start will do
        return load_watches(Selection(config=config)).model_copy(update={"out": settings.out})
    return settings


def _has_had_a_run(slot: _Slot) -> bool:
    """A run that failed counts, as it has raised its own alarm."""
    with suppress(SurgewatchError, OSError), open_store(slot.settings).transaction() as connection:
        began = last_started_at(connection, slot.settings)
        return began is not None and began >= slot.due_at
    return False


def _stand_in(slot: _Slot, reason: str) -> None:
    settings, problem = slot.settings, f"The run went on without Prefect. {reason}"
    try:
        if daily_run(Run(settings, settings.today(), due_at=slot.due_at), Engine(say=say), [problem]):
            say(problem)
    except Exception as error:  # it has told the operator, and the next slot still needs its guard
        say(f"Error: {explained(error, settings)}")
