"""A run that reaches no result: putting the failure into words, and telling the operator."""

import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import sqlalchemy as sa

from alerts.channels import DeliveryError, wanted
from alerts.delivery.messages import compose
from alerts.delivery.sending import deliver, persistently, send_once
from alerts.episodes.findings import failed_run
from alerts.episodes.ledger import read_ledger
from alerts.notices import Notice
from alerts.routes import Destination, destinations, route
from flows.notification import announce, is_partial, preview, report_folder
from flows.run import Engine, Run
from pipeline.config.settings import Settings
from pipeline.errors import InputError, SurgewatchError
from pipeline.results import Assessment
from pipeline.secrets import redact
from pipeline.sources.loading import check_watch
from pipeline.store.database import Store, existing_store, open_store
from pipeline.store.runs import last_completed_at, save_run
from pipeline.store.versions import has_fetched
from reports.daily.output import PAGE

TRACE_FILE = "last-failure.log"


def explained(error: Exception, settings: Settings) -> SurgewatchError:
    """`error` as it may be shown and stored: in plain words, with no secret and no chain of causes."""
    if isinstance(error, SurgewatchError):
        error.args = (redact(str(error)),)
        return error
    if isinstance(error, OSError) and error.filename:
        return SurgewatchError(redact(f"Cannot use {error.filename}: {error.strerror}."))
    text = f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}."
    with suppress(OSError):
        trace = settings.out / TRACE_FILE
        trace.write_text(redact("".join(traceback.format_exception(error))), encoding="utf-8")
        text += f" This may be a bug in surgewatch; the details are in {trace}."
    return SurgewatchError(redact(text))


def check_early(run: Run) -> None:
    """Spare someone at the terminal the wait for Prefect. A routine run goes on, and tells people."""
    try:
        for watch in run.settings.watch:
            check_watch(watch, run.as_of)
    except InputError:
        if not _may_do_without_input(run):
            raise


def _may_do_without_input(run: Run) -> bool:
    try:
        store = existing_store(run.settings, upgrade=False)
    except SurgewatchError:
        return True  # the run itself will say what is wrong with the store
    if store is None:
        return False
    with store.transaction() as connection:
        return has_fetched(connection, run.settings, run.day) or _is_routine(connection, run)


def _is_routine(connection: sa.Connection, run: Run) -> bool:
    """Whether people count on this run: it is scheduled, or the same one has worked before."""
    return not run.historical and bool(run.due_at or last_completed_at(connection, run.settings))


def tell_of_crash(run: Run, engine: Engine, reason: str) -> None:
    """For a run that died without a word of its own. If only the sending was left, that is done instead."""
    failure = SurgewatchError(reason)
    try:
        store = open_store(run.settings)
        with store.run_lock(run.settings.store.wait_seconds):
            if _left_its_report(store, run):
                deliver(store, run.settings, run.today)
            else:
                tell_of_failure(store, run, engine, failure)
    except SurgewatchError:
        tell_of_failure(None, run, engine, failure)


def _left_its_report(store: Store, run: Run) -> bool:
    with store.transaction() as connection:
        began = last_completed_at(connection, run.settings)
    report = run.settings.out / PAGE
    if not (began and run.due_at and began >= run.due_at and report.is_file()):
        return False
    return report.stat().st_mtime >= began.timestamp()


def tell_of_failure(store: Store | None, run: Run, engine: Engine, error: Exception) -> SurgewatchError:
    """Returns the error to raise. `store` is given only while its run lock is held."""
    failure = explained(error, run.settings)
    if store:
        try:
            _through_outbox(store, run, engine, failure)
            return failure
        except Exception as second:
            engine.say(f"The failure could not be recorded. {explained(second, run.settings)}")
    if not (run.historical and isinstance(failure, InputError)):
        _straight(run, engine, failure)
    return failure


def _through_outbox(store: Store, run: Run, engine: Engine, failure: SurgewatchError) -> None:
    with store.transaction() as connection:
        if isinstance(failure, InputError) and not _is_routine(connection, run):
            return  # a slip of someone at the terminal is no news to anybody else
        run_id = save_run(
            connection,
            run.settings,
            as_of=run.day,
            historical=run.historical,
            started_at=run.started_at,
            failure=str(failure),
            partial=is_partial(connection, run),
        )
        ledger = read_ledger(connection, run.day, run.historical, run.started_at)
        notices = announce(connection, run, run_id, ledger, [failed_run(str(failure))], None)
    if notices and not destinations(run.settings):
        preview(report_folder(store, run), run, notices, None)
    for each in deliver(store, run.settings, run.today, engine.step):
        if each.waiting:
            engine.say(f"{each.destination} could not be told. {each.error}")


def _straight(run: Run, engine: Engine, failure: SurgewatchError) -> None:
    """With no store there is no outbox, and no memory of having said it before."""
    finding = failed_run(str(failure))
    notice = Notice("opened", "run", finding.level, detail=finding.detail)
    send_straight(run, engine, route([notice], run.settings))


def send_straight(
    run: Run,
    engine: Engine,
    shares: Mapping[Destination, Sequence[Notice]],
    assessment: Assessment | None = None,
) -> None:
    """Past the outbox, so a destination that is down does not hear later."""
    for to, notices in shares.items():
        message = compose(to, notices, assessment, run.settings, historical=run.historical)
        try:
            if wanted(to, message):
                persistently(partial(send_once, to, message, run.settings))
        except DeliveryError as error:
            engine.say(f"{to} could not be told. {error}")
