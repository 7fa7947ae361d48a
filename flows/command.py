"""One daily run from the command line, and how it is shown."""

from collections.abc import Iterator
from contextlib import nullcontext

from alerts.delivery.messages import compose
from alerts.routes import Destination, destinations
from flows.daily import daily_run, dry_run
from flows.failure import check_early
from flows.run import Engine, Outcome, PartlyFailed, Run
from flows.server import PrefectUnavailable
from flows.session import run_as_flow
from pipeline.store.database import make_folder
from pipeline.wording.rounding import plural
from reports.terminal.assessment import print_assessment
from reports.terminal.printing import say
from reports.terminal.progress import Progress, progress

FLOW_NAME = "surgewatch-daily"


def run_and_show(run: Run, dry: bool = False) -> None:
    """Raises PartlyFailed, after showing what was done, if any of the work failed."""
    check_early(run)
    if not dry:
        make_folder(run.settings.out)
    with progress() as shown:
        plain = Engine(mapper=lambda: nullcontext(shown.mapper), say=say)
        outcome = dry_run(run, plain) if dry else _as_flow(run, shown, plain)
    assert outcome, "only a scheduled run is ever skipped"
    print_assessment(outcome.assessment)
    print("", *(_would_send(run, outcome) if dry else done_lines(run, outcome)), sep="\n")
    if outcome.problems:
        raise PartlyFailed(outcome)


def done_lines(run: Run, outcome: Outcome) -> Iterator[str]:
    if outcome.report:
        yield f"Report: {outcome.report}"
    if outcome.previews:
        text, *others = outcome.previews
        yield f"Alerts, not sent as no channel is set up: {text} (also {', '.join(p.name for p in others)})"
    sent = [each for each in outcome.deliveries if each.sent]
    for each in sent:
        yield f"Sent {plural(each.sent, 'message')} to {each.destination}" + " as historical" * run.historical
    if not outcome.previews and not outcome.deliveries:
        yield "No route takes today's alerts." if outcome.notices else "Nothing new to send."


def _as_flow(run: Run, shown: Progress, plain: Engine) -> Outcome | None:
    def work() -> Outcome | None:
        from flows.tasks import daily_tasks  # noqa: PLC0415 (Prefect loads once its home is set)

        return daily_tasks(run, shown)

    shown.stage("Starting Prefect")
    try:
        return run_as_flow(FLOW_NAME, work, f"as of {run.day}")
    except PartlyFailed as partly:
        return partly.outcome
    except PrefectUnavailable as error:  # the alerts matter more than the record of their tasks
        return daily_run(run, plain, problems=[f"The run went on without Prefect. {error}"])


def _would_send(run: Run, outcome: Outcome) -> Iterator[str]:
    unsent = dict(outcome.unsent)
    if outcome.notices and not destinations(run.settings):
        unsent["nobody, as no channel is set up"] = compose(
            Destination("slack"), outcome.notices, outcome.assessment, run.settings, historical=run.historical
        )
    for to, message in unsent.items():
        yield f"--- Would send to {to} ---\n{message.text.rstrip()}\n"
    yield "Dry run: nothing was sent or changed." if unsent else "Dry run: there is nothing new to send."
