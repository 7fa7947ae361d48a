"""The flow that `serve` schedules, and that can be deployed to a work pool as `flows.deployment.daily`."""

import datetime as dt
import os
from pathlib import Path
from typing import Any

from prefect import Flow, flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.runtime import flow_run
from prefect.states import Cancelled, Completed, Failed

from flows.command import FLOW_NAME, done_lines
from flows.failure import tell_of_crash, tell_of_failure
from flows.kept import scheduled_settings
from flows.run import Engine, Outcome, PartlyFailed, Run
from flows.server import STOPPING
from flows.tasks import daily_tasks
from pipeline.config.settings import Settings
from pipeline.errors import InputError, SurgewatchError
from pipeline.secrets import redact
from reports.terminal.printing import say
from reports.terminal.progress import progress

# Where `serve` leaves the channels it started with, for the day on which the config no longer loads.
LAST_SETTINGS = "SURGEWATCH_LAST_SETTINGS"


def _crashed(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    if STOPPING.is_set() or flow_run.parameters.get("as_of"):
        return
    reason = "Its process was killed, ran out of memory or lost Prefect's server."
    say(f"A run ended abnormally. {reason}")
    settings = _settings(flow_run.parameters["config"], flow_run.parameters.get("out"))
    run = Run(settings, settings.today(), due_at=flow_run.expected_start_time)
    tell_of_crash(run, Engine(say=say), reason)


@flow(name=FLOW_NAME, persist_result=False, on_crashed=[_crashed])
def daily(config: str, out: str | None = None, as_of: dt.date | None = None) -> State[Any]:
    """Fetch, assess, record, report and send. `config` is the path of a surgewatch.toml on the worker."""
    try:
        settings = _settings(config, out)
        run = Run(settings, settings.today(), as_of, due_at=flow_run.scheduled_start_time)
        with progress() as shown:
            outcome = daily_tasks(run, shown)
    except KeyboardInterrupt:
        return Cancelled(message="Stopped with Ctrl-C.")
    except SurgewatchError as error:
        if isinstance(error, PartlyFailed):
            _log(run, error.outcome)
        say(f"Error: {redact(str(error))}")
        return Failed(message=redact(str(error)))
    if outcome is None:
        return Completed(
            name="Skipped", message="Nothing is watched, or a run has been made since it was due."
        )
    _log(run, outcome)
    return Completed()


def _log(run: Run, outcome: Outcome) -> None:
    say("; ".join([f"Run as of {run.day}", *done_lines(run, outcome)]))


def _settings(config: str, out: str | None) -> Settings:
    try:
        settings = scheduled_settings(Path(config))
    except InputError as error:
        last = Settings.model_validate_json(os.environ.get(LAST_SETTINGS, "{}"))
        raise tell_of_failure(None, Run(last, last.today()), Engine(say=say), error) from None
    return settings.model_copy(update={"out": Path(out)}) if out else settings
