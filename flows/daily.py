"""The daily run: fetch, assess, record, report, send. Prefect comes in only through the Engine."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from alerts.channels import wanted
from alerts.delivery import briefings, outbox
from alerts.delivery.heartbeat import beat
from alerts.delivery.messages import Message, compose
from alerts.delivery.sending import Delivery, deliver
from alerts.episodes.findings import feed_fault, findings_of, finished_run
from alerts.episodes.ledger import read_ledger
from alerts.episodes.review import Ledger, review
from alerts.notices import Notice
from alerts.routes import Destination, destinations, route_mistakes
from flows.failure import explained, tell_of_failure
from flows.kept import assess_around_faults, end_unwatched, with_kept
from flows.notification import announce, attach, is_partial, preview, preview_briefing, report_folder
from flows.run import Engine, Outcome, Run
from flows.survival import lost_history, salvaging, send_unrecorded, try_to_keep_record
from pipeline.analysis.assessment import assess
from pipeline.analysis.second_opinions import with_second_opinions
from pipeline.config.load import NOTHING_TO_ANALYSE, shown_name
from pipeline.dataset import Dataset
from pipeline.errors import FeedError, InputError
from pipeline.results import Assessment
from pipeline.sources.loading import ReadTables
from pipeline.store.database import Store, StoreBusy, StoreError, existing_store, open_store
from pipeline.store.intake import Intake, take_in
from pipeline.store.runs import RunFault, add_faults, last_completed_at, previous_result, save_run
from pipeline.store.versions import save_version
from pipeline.wording.result_json import Json, region_json, to_json
from pipeline.wording.rounding import day, plural
from reports.archive import archive_report
from reports.daily.memory import recall
from reports.daily.output import charted_places, write_report


def daily_run(run: Run, engine: Engine | None = None, problems: Sequence[str] = ()) -> Outcome | None:
    """None if the run was due and another has already stood in for it, or nothing is watched yet.

    `problems` are those met before it began. A run that reaches no result tells the operator and raises.
    """
    engine = engine or Engine()
    waiting = partial(engine.say, "Another run is using the store. Waiting for it to finish.")
    told = False
    try:
        store = open_store(run.settings)
        with store.run_lock(run.settings.store.wait_seconds, waiting):
            try:
                run = with_kept(store, run)
                return None if _needless(store, run) else _work(store, run, engine, problems)
            except Exception as error:
                told = True
                raise tell_of_failure(store, run, engine, error) from None
    except Exception as error:
        if told:
            raise
        if isinstance(error, StoreError) and not isinstance(error, StoreBusy):
            _alert_from_feeds_alone(None, run, engine)
        raise tell_of_failure(None, run, engine, error) from None


def dry_run(run: Run, engine: Engine) -> Outcome:
    """What a run would send. The store is only read, and no file is written under `out`."""
    store = existing_store(run.settings, upgrade=False)
    run = with_kept(store, run) if store else run
    assessment, _ = _assessed(store, run, engine)
    ledger, unsent = Ledger(), dict[str, Message]()
    due = briefings.due(None, run.settings, run.day, run.historical)
    if store:
        with store.transaction() as connection:
            ledger = read_ledger(connection, run.day, run.historical, run.started_at)
            due = briefings.due(connection, run.settings, run.day, run.historical)
            for each in outbox.queued(connection):
                if message := outbox.message_of(connection, each.id):
                    unsent[f"{each.destination} (message {each.id}, queued on {day(each.written_on)})"] = (
                        message
                    )
    found = review(ledger, findings_of(assessment, ledger.open_subjects), run.day, run.settings)
    for to, notices in briefings.beside_briefings(found.shares, due).items():
        message = compose(to, notices, assessment, run.settings, historical=run.historical)
        if wanted(to, message):
            unsent[str(to)] = message
    for to in due:
        unsent[f"{to} (briefing)"] = briefings.compose_briefing(to, assessment, run.settings, run.historical)
    return Outcome(assessment, found.notices, unsent=unsent, problems=_feed_problems(assessment))


def _needless(store: Store, run: Run) -> bool:
    if not run.settings.watch and (lost := lost_history(store, run)):
        raise StoreError(lost[0])  # every watch was kept in it
    if run.due_at and not run.settings.watch:
        return True
    with store.transaction() as connection:
        last = last_completed_at(connection, run.settings)
    return bool(run.due_at and last and last >= run.due_at and not run.historical)


def _work(store: Store, run: Run, engine: Engine, earlier_problems: Sequence[str]) -> Outcome:
    problems, report = [*earlier_problems, *lost_history(store, run)], None
    engine = salvaging(engine, store, problems)
    try:
        assessment, intakes = _assessed(store, run, engine)
    except StoreError:
        _alert_from_feeds_alone(store, run, engine)
        raise
    recording = partial(_record, store, run, assessment, intakes)
    try:
        run_id, notices, unkept = engine.step("Record the result and queue the alerts", recording, retries=2)
    except StoreError:
        send_unrecorded(store, run, engine, assessment)
        raise
    problems += unkept
    try:
        report = engine.step("Write the report", partial(_report, store, run, assessment))
        problems += attach(store, run, run_id, report)
    except Exception as error:  # the alerts matter more
        problems.append(f"The report was not written. {explained(error, run.settings)}")
    deliveries = deliver(store, run.settings, run.today, engine.step)
    news, deliveries = _tell_of_problems(store, run, engine, run_id, problems, deliveries)
    previews = []
    if not destinations(run.settings) and (notices or news):
        previews = preview(report_folder(store, run), run, [*notices, *news], assessment)
    if not destinations(run.settings):
        previews += preview_briefing(report_folder(store, run), run, assessment)
    problems += [_undelivered(each) for each in deliveries if each.waiting]
    if not problems and not run.historical:
        problems += filter(None, [beat(run.settings)])
    problems += _feed_problems(assessment)
    return Outcome(assessment, notices, report, previews, deliveries, problems=problems)


def _alert_from_feeds_alone(store: Store | None, run: Run, engine: Engine) -> None:
    if not run.historical:
        with suppress(Exception):  # the store's fault is the one to report
            send_unrecorded(store, run, engine, _assessed(None, run, engine)[0])


def _assessed(store: Store | None, run: Run, engine: Engine) -> tuple[Assessment, dict[str, Intake]]:
    if not run.settings.watch:
        raise InputError(NOTHING_TO_ANALYSE)
    intakes = {name: Intake(each) for name, each in run.kept.items() if isinstance(each, Dataset)}
    faults: dict[str, Exception] = {
        name: each for name, each in run.kept.items() if isinstance(each, InputError)
    }
    read: ReadTables = {}  # a table of many diseases is read once
    for watch in (each for each in run.settings.watch if each.name not in run.kept):
        fetching = partial(take_in, store, watch, run.as_of, run.today, run.accept_shorter, read)
        try:
            intakes[watch.name] = engine.step(f"Fetch {shown_name(watch)}", fetching, retries=1)
        except (FeedError, InputError) as fault:
            faults[watch.name] = fault
    if not intakes:
        raise next(iter(faults.values()))
    for name in (name for name, intake in intakes.items() if intake.reproduced):
        engine.say(f"{name}: using the data that the run of {day(run.day, year=True)} fetched.")
    datasets = {name: intake.dataset for name, intake in intakes.items()}
    failed = {name: str(fault) for name, fault in faults.items()}
    with engine.mapper() as mapper:

        def assessed(tables: Mapping[str, Dataset], without: Mapping[str, str]) -> Assessment:
            return assess(tables, run.settings, run.day, mapper, failed_watches=without)

        assessment = with_second_opinions(assess_around_faults(assessed, run, datasets, failed), mapper)
    for mistake in route_mistakes(assessment):
        engine.say(f"Warning: {mistake}")
    return assessment, intakes


def _record(
    store: Store, run: Run, assessment: Assessment, intakes: Mapping[str, Intake]
) -> tuple[int, Sequence[Notice], list[str]]:
    """The data, the result, the episodes and the messages are kept together or not at all."""
    with store.transaction() as connection:
        run_id = save_run(
            connection,
            run.settings,
            as_of=run.day,
            historical=run.historical,
            started_at=run.started_at,
            result=_result(assessment),
            partial=is_partial(connection, run),
        )
        add_faults(connection, run_id, _data_faults(assessment))
        end_unwatched(connection, run)
        unkept = try_to_keep_record(connection, run, run_id, assessment)
        for name, intake in intakes.items():
            if intake.history:
                save_version(connection, run_id, name, intake.history, run.historical)
        ledger = read_ledger(connection, run.day, run.historical, run.started_at)
        findings = findings_of(assessment, ledger.open_subjects)
        return run_id, announce(connection, run, run_id, ledger, findings, assessment), unkept


def _result(assessment: Assessment) -> Json:
    """Without the forecasts, which the track record keeps in far fewer bytes."""
    regions = [region_json(result, brief=True) for result in assessment.regions]
    return to_json(replace(assessment, regions=())) | {"regions": regions}


def _report(store: Store, run: Run, assessment: Assessment) -> Path:
    with store.transaction() as connection:
        previous = previous_result(connection, run.settings, run.day, run.historical)
        charted = [result for place in charted_places(assessment) for result in place.results]
        memory = recall(connection, charted, run.day, None if run.historical else run.started_at)
    folder = report_folder(store, run)
    page = write_report(assessment, folder, previous, historical=run.historical, memory=memory)
    if folder == run.settings.out and not run.historical:
        archive_report(page, run.day)
    return page


def _tell_of_problems(
    store: Store, run: Run, engine: Engine, run_id: int, problems: Sequence[str], first: Sequence[Delivery]
) -> tuple[Sequence[Notice], list[Delivery]]:
    """Judge the run itself. A refusal is reported at once, and an outage once it has lasted overnight."""
    lasting = [
        each for each in first if each.refused or (each.waiting_since and each.waiting_since < run.today)
    ]
    down = _not_to_be_told(first, lasting, run)
    with store.transaction() as connection:
        add_faults(connection, run_id, [RunFault(None, text) for text in problems])
        waiting = outbox.queued(connection)
        ledger = read_ledger(connection, run.day, run.historical, run.started_at)
        finding = finished_run([*problems, *([] if run.historical else map(_undelivered, lasting))])
        news = announce(connection, run, run_id, ledger, [finding], None, unreachable=down)
        behind = [each for each in outbox.queued(connection) if each.destination in down]
    merged = {each.destination: each for each in first}
    for each in deliver(store, run.settings, run.today, engine.step, {q.id for q in (*waiting, *behind)}):
        merged[each.destination] = _added(merged.get(each.destination), each)
    return news, list(merged.values())


def _not_to_be_told(first: Sequence[Delivery], lasting: Sequence[Delivery], run: Run) -> list[Destination]:
    """The fault may lie in one message, so its own destination is tried too, if it refused or is the last."""
    failing = [each for each in first if each.waiting and not each.sent]
    nobody_else = {each.destination for each in failing} >= set(destinations(run.settings))
    return [
        each.destination
        for each in failing
        if each.waiting > 1 or not (each.refused or (nobody_else and each in lasting))
    ]


def _added(first: Delivery | None, second: Delivery) -> Delivery:
    if first is None:
        return second
    sent, waiting = first.sent + second.sent, first.waiting + second.waiting
    return replace(first if first.waiting else second, sent=sent, waiting=waiting)


def _undelivered(delivery: Delivery) -> str:
    since = f" since {day(delivery.waiting_since)}" if delivery.waiting_since else ""
    cure = f" See `surgewatch alerts list`; `alerts discard {delivery.destination}` gives up."
    return (
        f"{plural(delivery.waiting, 'message')} for {delivery.destination} undelivered{since}, and queued "
        f"for the next run. {delivery.error}{cure if delivery.refused else ''}"
    )


def _data_faults(assessment: Assessment) -> list[RunFault]:
    faults = []
    for watch in assessment.settings.watch:
        results = [result for result in assessment.regions if result.watch == watch.name]
        if fault := feed_fault(assessment, watch, results):
            faults.append(RunFault(watch.name, fault))
    return faults


def _feed_problems(assessment: Assessment) -> list[str]:
    faults = {name: source.feed_fault for name, source in assessment.sources.items()}
    return [
        *(f"{name}: {reason}" for name, reason in assessment.failed_watches.items()),
        *(f"{name}: {fault} The last good copy was used." for name, fault in faults.items() if fault),
    ]
