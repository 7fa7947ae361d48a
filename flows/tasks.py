"""The daily run inside a Prefect flow: its steps as named tasks, its log, and its summary."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from flows.daily import daily_run
from flows.failure import explained
from flows.run import Engine, Outcome, PartlyFailed, Run
from flows.runners import Sealed, task_mapper
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.errors import FeedError
from pipeline.steps import T
from pipeline.store.database import StoreError
from pipeline.wording import sentences
from pipeline.wording.plain import one_line
from pipeline.wording.rounding import plural
from reports.terminal.printing import say
from reports.terminal.progress import Progress

RETRY_DELAY_SECONDS = 3
SUMMARY_ROWS = 50


def daily_tasks(run: Run, shown: Progress) -> Outcome | None:
    """Call it inside a flow, which it fails if any part of the work did."""
    engine = Engine(
        step=partial(_as_task, run.settings, shown),
        mapper=partial(task_mapper, run.settings.compute, shown.update),
        say=_say_and_log,
    )
    outcome = daily_run(run, engine)
    if outcome is None:
        get_run_logger().info("Nothing to do: a run has been made since this one was due.")
        return None
    with suppress(Exception):  # the work is done, whether or not Prefect's server still answers
        create_markdown_artifact(summary(outcome), key="surgewatch-summary", description="The run's result")
    if outcome.problems:
        raise PartlyFailed(outcome)
    return outcome


def summary(outcome: Outcome) -> str:
    assessment = outcome.assessment
    urgent = [result for result in assessment.by_urgency() if result.level is not Level.NONE]
    lines = [f"# As of {assessment.as_of}", "", _plain(sentences.overview(assessment)), ""]
    lines += [f"- **{_plain(text)}**" for text in (*sentences.banners(assessment), *outcome.problems)]
    lines += [
        f"- {plural(each.sent, 'message')} sent to {_plain(str(each.destination))}"
        for each in outcome.deliveries
        if each.sent
    ]
    if urgent:
        lines += ["", "| Level | What |", "|---|---|"]
        lines += [f"| {r.level} | {_plain(sentences.headline(r))} |" for r in urgent[:SUMMARY_ROWS]]
    if len(urgent) > SUMMARY_ROWS:
        lines += ["", f"The report has {len(urgent) - SUMMARY_ROWS:,} more."]
    return "\n".join(lines)


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~#!@:])", r"\\\1", one_line(text))


def _say_and_log(text: str) -> None:
    say(text)
    get_run_logger().warning(text)


def _may_pass(_task: Task[..., Any], _run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, FeedError | StoreError)


def _as_task(settings: Settings, shown: Progress, name: str, work: Callable[[], T], retries: int = 0) -> T:
    @task(
        name=name,
        task_run_name=name.replace("{", "{{").replace("}", "}}"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=RETRY_DELAY_SECONDS,
        retry_condition_fn=_may_pass,
    )
    def step() -> Sealed:
        try:
            return Sealed(work())
        except Exception as error:  # Prefect stores its text and its traceback
            raise explained(error, settings) from None

    shown.stage(name)
    result: T = step().value
    return result
