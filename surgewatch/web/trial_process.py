"""The process that works on a table: a job on standard input, and an Outcome on standard output.

The analysis takes seconds to load, so a job that only reads does without it.
"""

import os
import signal
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter

from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.sources.loading import ReadTables, load
from pipeline.sources.survey import Survey
from pipeline.sources.watches import per_disease
from pipeline.store.sheets import pack_tables
from surgewatch.web.trial import READING, TABLES, TRIAL_SECONDS, AnyJob, ConfigJob, Job, Outcome, WatchJob
from surgewatch.web.trial_reading import disease_of, surveyed

_JOBS: TypeAdapter[AnyJob] = TypeAdapter(Annotated[AnyJob, Field(discriminator="kind")])


def work(job: AnyJob) -> Outcome:
    """The file is in the working directory."""
    outcome = Outcome()
    try:
        if isinstance(job, ConfigJob):
            from surgewatch.web.what_if import of_config

            return Outcome(document=of_config(job))
        if isinstance(job, WatchJob):
            from surgewatch.web.trial_reports import of_watch

            return Outcome(document=of_watch(job))
        found, outcome = surveyed(job)
        if job.want == READING or not outcome.is_read:
            return outcome
        settings = per_disease(Settings(watch=found.watches))
        reading = outcome.reading.model_copy(update={"diseases": tuple(map(disease_of, settings.watch))})
        made, note = _of_file(job, found, settings)
        return outcome.model_copy(update={"reading": reading, "document": made, "note": note})
    except SurgewatchError as error:
        return outcome.model_copy(update={"error": str(error)})


def _of_file(job: Job, found: Survey, settings: Settings) -> tuple[bytes, str]:
    if job.want == TABLES:
        read: ReadTables = {}
        return pack_tables(
            {disease_of(watch): load(watch, None, job.today, read=read) for watch in settings.watch}
        ), ""
    from surgewatch.web.trial_reports import of_file

    return of_file(job, found, settings)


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
