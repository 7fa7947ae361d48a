"""The process that reads an upload: a Job on standard input, and an Outcome on standard output."""

import datetime as dt
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path

from pipeline.analysis.assessment import assess
from pipeline.config.load import changed
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.diseases import load_disease
from pipeline.errors import SurgewatchError
from pipeline.sources.loading import load
from pipeline.sources.survey import Survey, answered, config_text, survey, with_role
from pipeline.wording.rounding import day
from reports.daily.output import report_html
from surgewatch.web.trial import TRIAL_SECONDS, Column, Job, Outcome, Question
from surgewatch.web.trial_words import answer_text, problem_text


def work(job: Job) -> Outcome:
    """The file is in the working directory."""
    outcome = Outcome()
    try:
        watch = _watch(job)
        found = survey(watch, job.today)
        outcome = _described(watch, found)
        if job.want == "reading" or found.error or any(each.blocking for each in found.questions):
            return outcome
        if job.want == "config":
            return outcome.model_copy(update={"document": config_text(found, Path.cwd())})
        document, note = _report(Settings(watch=found.watches), job.choices.as_of, job.today)
        return outcome.model_copy(update={"document": document, "note": note})
    except SurgewatchError as error:
        return outcome.model_copy(update={"error": str(error)})


def _watch(job: Job) -> Watch:
    choices = job.choices
    beds = choices.model_dump(include={"ward", "icu", "beds_open", "icu_beds_open"}, exclude_none=True)
    values = {
        "read": choices.read,
        "disease": choices.disease,
        "population": choices.population,
        "occupancy": choices.model_dump(include={"limit_percent"}, exclude_none=True),
        "capacity": [beds] if beds else None,
    }
    watch = changed(Watch(data=(job.file_name,)), {key: value for key, value in values.items() if value})
    for answer in choices.answers:
        watch = answered(watch, answer)
    for column, role in choices.roles.items():
        watch = with_role(watch, column, role)
    return watch


def _described(watch: Watch, found: Survey) -> Outcome:
    columns = {each.name: each for each in reversed(found.columns)}  # a setting holds for every sheet
    return Outcome(
        read=watch.read.model_dump(mode="json", exclude_defaults=True),
        summary=found.summary,
        columns=tuple(
            Column(name=each.name, role=each.role, disease=each.disease, examples=each.examples)
            for each in (columns[name] for name in dict.fromkeys(each.name for each in found.columns))
        ),
        questions=tuple(_questions(found)),
        diseases=tuple(
            load_disease(each.disease).name + ("" if "disease" in each.model_fields_set else " (assumed)")
            for each in found.watches
        ),
        error="\n".join(map(problem_text, found.problems)) or None,
    )


def _questions(found: Survey) -> Iterator[Question]:
    for each in found.questions:
        answers = tuple((answer_text(answer.read), answer.read) for answer in each.answers)
        yield Question(
            text=each.text, answers=answers, blocking=each.blocking, sifted_column=each.sifted_column
        )


def _report(settings: Settings, as_of: dt.date | None, today: dt.date) -> tuple[str, str]:
    """A table too old to judge today is shown as on its last day, and says so."""
    datasets = {watch.name: load(watch, as_of, today) for watch in settings.watch}
    assessment, note = assess(datasets, settings, as_of or today), ""
    dated = [result for result in assessment.regions if result.data_through]
    if as_of is None and dated and all(result.stale for result in dated):
        last = max(result.data_through for result in dated if result.data_through)
        assessment = assess(datasets, settings, last)
        note = f"The table ends on {day(last, year=True)}, too long ago to judge today. "
    return report_html(assessment, historical=assessment.as_of != today), note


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
        result = work(Job.model_validate_json(sys.stdin.buffer.read()))
    sys.stdout.buffer.write(result.model_dump_json().encode())
