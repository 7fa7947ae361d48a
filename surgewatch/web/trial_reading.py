"""An uploaded file with a visitor's choices: the watch that they make, and how the reader took it."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from models.measures import DECLARED
from pipeline.config.kept import UNNAMED
from pipeline.config.load import changed
from pipeline.config.section import as_list
from pipeline.config.watch import Watch
from pipeline.diseases import disease_name
from pipeline.reading.meanings.names import role_of
from pipeline.sources.survey import ColumnUse, Survey, answered, survey, with_role
from pipeline.store.kept import SheetReading
from surgewatch.web.trial import Column, Job, Outcome, Question
from surgewatch.web.trial_words import answer_text, blanks_in, is_open

_BY_HEADING = ("columns", "ignore", "only")
_IN_ICU = {name: f"icu_{name}" for name in DECLARED if f"icu_{name}" in DECLARED} | {
    "hospital": "icu",
    "ward": "icu",
}


def surveyed(job: Job) -> tuple[Survey, Outcome]:
    """The file is in the working directory."""
    watch = _watch(job, job.choices.read)
    found = survey(watch, job.today)
    if found.problems and job.follows:
        plain = {key: value for key, value in job.choices.read.items() if key not in _BY_HEADING}
        present = survey(_watch(job, plain), job.today).columns
        headings = {name for each in present for name in (each.name, f"{_sheet_of(each)} {each.name}")}
        if headings:
            watch = _watch(job, plain | _about(headings, job.choices.read))
            found = survey(watch, job.today)
    return found, _described(watch, found, job)


def disease_of(watch: Watch) -> str:
    return watch.disease if "disease" in watch.model_fields_set else UNNAMED


def _watch(job: Job, read: Mapping[str, Any]) -> Watch:
    choices = job.choices
    values = {"read": read, "disease": choices.disease, **choices.setup.watch_settings()}
    given = {key: value for key, value in values.items() if value}
    watch = changed(Watch(data=(job.file_name,)), given, "The form")
    for answer in choices.answers:
        watch = answered(watch, answer)
    for column, role in choices.roles.items():
        watch = with_role(watch, column, role)
    return watch


def _about(headings: Collection[str], read: Mapping[str, Any]) -> dict[str, Any]:
    """The answers about columns that the file still has."""
    columns = {
        role: [n for n in as_list(own) if n in headings] for role, own in read.get("columns", {}).items()
    }
    return {
        "columns": {role: names for role, names in columns.items() if names},
        "ignore": [name for name in read.get("ignore", ()) if name in headings],
        "only": {name: kept for name, kept in read.get("only", {}).items() if name in headings},
    }


def _described(watch: Watch, found: Survey, job: Job) -> Outcome:
    columns = _columns(found)
    reading = SheetReading(
        read=watch.read.model_dump(mode="json", exclude_defaults=True),
        disease=job.choices.disease,
        columns={name: (each.role, each.disease) for name, each in columns.items()},
    )
    questions = tuple(_questions(found))
    asked = {question.text for question in questions}
    return Outcome(
        reading=reading,
        summary=found.summary,
        columns=tuple(columns.values()),
        questions=questions,
        diseases=tuple(disease_name(each.disease) for each in found.watches if disease_of(each)),
        error="\n".join(problem.text for problem in found.problems if problem.text not in asked) or None,
    )


def _sheet_of(column: ColumnUse) -> str:
    return column.table.partition(", sheet ")[2]


def _columns(found: Survey) -> dict[str, Column]:
    """A heading is shown once, unless another sheet uses it for something else."""
    columns: dict[str, Column] = {}
    for each in found.columns:
        first = columns.get(each.name)
        if first is None or (each.role and each.role != first.role):
            name = f"{_sheet_of(each)} {each.name}".strip() if first and first.role else each.name
            columns[name] = Column(name=name, role=each.role, disease=each.disease, examples=each.examples)
    return columns


def _icu_answers(found: Survey) -> dict[str, dict[str, Any]]:
    """For two sheets under the same headings: that one of them is the ICU's."""
    sheets: dict[str, dict[str, str]] = {}
    for each in found.columns:
        if (sheet := _sheet_of(each)) and (role := _IN_ICU.get(role_of(each.name) or "")):
            sheets.setdefault(sheet, {})[role] = f"{sheet} {each.name}"
    if len(sheets) != 2:
        return {}
    return {
        f"The sheet “{sheet}” is the ICU's": {"columns": roles} for sheet, roles in reversed(sheets.items())
    }


def _questions(found: Survey) -> Iterator[Question]:
    """A problem whose every answer has to be typed is a question too."""
    headings = list(dict.fromkeys(column.name for column in found.columns))
    asked = [(each.text, each.fixes, each.blocking) for each in found.questions]
    for problem in found.problems:
        if problem.fixes and all(problem.fixes != fixes for _, fixes, _ in asked):
            asked.append((problem.text, problem.fixes, True))
    for text, fixes, blocking in asked:
        choices = [choice for fix in fixes for choice in fix.choices if not is_open(choice)]
        answers = {answer_text(choice): choice for choice in choices}
        answers |= _icu_answers(found) if {"region_from": "sheet"} in choices else {}
        blanks = tuple(blanks_in(fixes, headings))
        yield Question(text=text, answers=tuple(answers.items()), blanks=blanks, blocking=blocking)
