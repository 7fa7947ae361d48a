"""The process that works on a table: a job on standard input, and an Outcome on standard output."""

import datetime as dt
import os
import signal
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter

from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.errors import SurgewatchError
from pipeline.results import Assessment
from pipeline.sources.loading import load
from pipeline.sources.survey import Survey, config_text
from pipeline.sources.watches import per_disease
from pipeline.store.kept import kept_watches
from pipeline.store.sheets import pack_tables, unpack_tables
from pipeline.wording.rounding import day
from surgewatch.web.documents import document, with_its_tables
from surgewatch.web.trial import CONFIG, READING, TABLES, TRIAL_SECONDS, Job, Outcome, WatchJob
from surgewatch.web.trial_reading import disease_of, surveyed
from surgewatch.web.what_if import what_if_html

_JOBS: TypeAdapter[Job | WatchJob] = TypeAdapter(Annotated[Job | WatchJob, Field(discriminator="kind")])


def work(job: Job | WatchJob) -> Outcome:
    """The file is in the working directory."""
    outcome = Outcome()
    try:
        if isinstance(job, WatchJob):
            return Outcome(document=_of_watch(job))
        found, outcome = surveyed(job)
        if job.want == READING or not outcome.is_read:
            return outcome
        settings = per_disease(Settings(watch=found.watches))
        reading = outcome.reading.model_copy(update={"diseases": tuple(map(disease_of, settings.watch))})
        made, note = _of_file(job, found, settings)
        return outcome.model_copy(update={"reading": reading, "document": made, "note": note})
    except SurgewatchError as error:
        return outcome.model_copy(update={"error": str(error)})


def _of_watch(job: WatchJob) -> bytes:
    tables = unpack_tables(Path(job.file_name).read_bytes())
    watches = kept_watches(job.name, job.setup, list(tables))
    if job.want == CONFIG:
        return with_its_tables(zip(watches, tables.values(), strict=True))
    settings = Settings.model_validate(job.analysis).model_copy(update={"watch": watches})
    datasets = {watch.name: table for watch, table in zip(watches, tables.values(), strict=True)}
    assessment = assess(datasets, settings, job.today)
    if isinstance(job.want, str):
        return document(assessment, job.want, historical=False)
    return what_if_html(assessment, job.want, job.name).encode()


def _of_file(job: Job, found: Survey, settings: Settings) -> tuple[bytes, str]:
    """What was wanted, and a note on it. A config is made only of settings that have given a result."""
    as_of = None if job.want == TABLES else job.choices.as_of
    datasets = {watch.name: load(watch, as_of, job.today) for watch in settings.watch}
    if job.want == TABLES:
        return pack_tables({disease_of(watch): datasets[watch.name] for watch in settings.watch}), ""
    assessment, note = _assessed(datasets, settings, as_of, job.today)
    historical = assessment.as_of != job.today
    if job.want != CONFIG:
        return document(assessment, job.want, historical), note
    repeat = f"# To repeat the report on the page: surgewatch assess --as-of {assessment.as_of}\n"
    return (repeat + config_text(found, Path.cwd())).encode(), note


def _assessed(
    datasets: Mapping[str, Dataset], settings: Settings, as_of: dt.date | None, today: dt.date
) -> tuple[Assessment, str]:
    """A table too old to judge today is shown as on its last day, and says so."""
    assessment = assess(datasets, settings, as_of or today)
    dated = [result for result in assessment.regions if result.data_through]
    if as_of or not dated or not all(result.stale for result in dated):
        return assessment, ""
    last = max(result.data_through for result in dated if result.data_through)
    note = f"The table ends on {day(last, year=True)}, too long ago to judge today. "
    return assess(datasets, settings, last), note


def _give_way() -> None:
    """To the daily run: for the processor, and first to be killed for memory. And end even if orphaned."""
    if os.name == "posix":
        os.nice(10)
        signal.alarm(TRIAL_SECONDS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


if __name__ == "__main__":
    _give_way()
    os.chdir(sys.argv[1])
    with redirect_stdout(sys.stderr):
        result = work(_JOBS.validate_json(sys.stdin.buffer.read()))
    sys.stdout.buffer.write(result.model_dump_json().encode())
