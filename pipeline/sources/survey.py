"""A first look at a table: what was understood, what to ask, and the answers as settings."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from models.measures import DECLARED, LABELS, NUMERIC_COLUMNS, SIGNALS, MeasureKind
from pipeline.config.load import changed, default_name
from pipeline.config.watch import Watch
from pipeline.config.writing import as_config
from pipeline.dataset import WHOLE
from pipeline.diseases import check_spelling, has_profile
from pipeline.errors import InputError, SurgewatchError
from pipeline.reading import Table, read_diseases, read_table
from pipeline.reading.findings import listed
from pipeline.reading.meanings.names import disease_named, key
from pipeline.reading.table import examples_in
from pipeline.reason import OPEN, Fix, Problem, as_settings
from pipeline.sources.context import source_to_offer
from pipeline.sources.loading import disease_key, local_files
from pipeline.sources.watches import split_watch
from pipeline.wording.reasons import worded

ROLES = ("date", "region", "published", "group", "age_group", *DECLARED)


@dataclass(frozen=True)
class ColumnUse:
    table: str
    name: str
    role: str | None  # None if it is not used
    disease: str | None  # None if it serves them all
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Answer:
    label: str
    read: Mapping[str, Any]  # for `answered`


@dataclass(frozen=True)
class Question:
    text: str
    fixes: tuple[Fix, ...]
    blocking: bool  # the table cannot be read until it is answered

    @property
    def answers(self) -> tuple[Answer, ...]:
        """The choices that leave nothing open."""
        found = {as_settings(each): each for fix in self.fixes for each in fix.choices}
        return tuple(Answer(label, read) for label, read in found.items() if not _is_open(read))

    @property
    def sifted_column(self) -> str | None:
        """The column by whose values the user may choose rows."""
        choices = (each["only"] for fix in self.fixes for each in fix.choices if "only" in each)
        return next((column for only in choices for column in only if _is_open(only)), None)


@dataclass(frozen=True)
class Survey:
    watches: tuple[Watch, ...]
    columns: tuple[ColumnUse, ...] = ()
    questions: tuple[Question, ...] = ()
    problems: tuple[Problem, ...] = ()  # that stop it from being read
    summary: tuple[str, ...] = ()
    unsplit: Watch | None = None  # for a config, where diseases without a profile may come and go

    @property
    def contexts(self) -> dict[str, str]:
        """The public source to offer each watch of the config. One for many diseases must have them all."""
        offers = {each.name: source_to_offer(each) for each in self.watches if has_profile(each.disease)}
        if self.unsplit:
            offers = {self.unsplit.name: next(iter(offers.values()), None)} if all(offers.values()) else {}
        return {name: source for name, source in offers.items() if source}

    @property
    def error(self) -> str | None:
        return str(InputError.listing(*self.problems)) if self.problems else None


def _is_open(value: object) -> bool:
    if isinstance(value, Mapping | list):
        return any(map(_is_open, value.values() if isinstance(value, Mapping) else value))
    return value == OPEN


def survey(watch: Watch, today: dt.date) -> Survey:
    """Bad data raises nothing: it gives `error`, and the questions that would get past it."""
    given, watch = watch, watch.model_copy(update={"name": watch.name or default_name(watch)})
    watches: tuple[Watch, ...] = (watch,)
    examples, options = {}, watch.read.showing(watch.show)
    try:
        check_spelling(watch.disease)
        with local_files(watch) as (paths, names):
            examples = examples_in(paths, watch.read, names)
            found = {} if "disease" in watch.model_fields_set else read_diseases(paths, options, today, names)
            watches = split_watch(watch, found, is_new=True)
            tables = {
                each.disease: found.get(each.disease)
                or read_table(
                    paths,
                    options,
                    today,
                    names,
                    disease_key(each.disease),
                    profiled=has_profile(each.disease),
                )
                for each in watches
            }
    except SurgewatchError as error:
        problems = (error.problems if isinstance(error, InputError) else ()) or (Problem(str(error)),)
        asked = [Question(each.text, each.fixes, True) for each in problems]
        once = {each.fixes: each for each in reversed(asked) if each.answers or each.sifted_column}
        return Survey(watches, tuple(_uses(examples, {})), tuple(reversed(once.values())), problems)
    doubts = [issue for table in tables.values() for issue in table.issues if issue.date is None]
    unread = dict.fromkeys(worded(issue.message) for issue in doubts if issue.kind == "unread_column")
    doubts = [issue for issue in doubts if issue.kind != "unread_column"]
    questions = tuple(dict.fromkeys(Question(worded(each.message), each.fixes, False) for each in doubts))
    unsplit = None if all(map(has_profile, found)) else given
    return Survey(
        watches,
        tuple(_uses(examples, tables)),
        questions,
        (),
        (*_summary(tables, bool(found)), *unread),
        unsplit,
    )


def answered(watch: Watch, read: Mapping[str, Any]) -> Watch:
    """Tables of settings, and `ignore`, are added to."""
    given = watch.read.model_dump(exclude_unset=True)
    for name, value in read.items():
        if isinstance(value, Mapping) and isinstance(given.get(name), Mapping):
            given[name] = {**given[name], **value}
        elif name in ("ignore", "cumulative", "missing") and isinstance(value, list | tuple):
            given[name] = list(dict.fromkeys([*given.get(name, ()), *value]))
        else:
            given[name] = value
    return changed(watch, {"read": given}, "The answer")


def with_role(watch: Watch, column: str, role: str | None) -> Watch:
    """The user's word on one column: one of ROLES, or None not to use it.

    Columns of people or beds that share a role are added up, but each disease's stays its own.
    """
    read = watch.read.model_dump(exclude_unset=True)
    columns = {ours: [n for n in theirs if n != column] for ours, theirs in watch.read.columns.items()}
    if by_heading := isinstance(watch.read.measure, dict | None):
        read["measure"] = {name: ours for name, ours in (read.get("measure") or {}).items() if name != column}
    if by_heading and role in (*SIGNALS, "hospital") and disease_named(column):
        read["measure"][column] = role
    elif role:
        adds_up = role in DECLARED and DECLARED[role].kind is not MeasureKind.INDEX
        columns[role] = [*(columns.get(role, ()) if adds_up else ()), column]
    read["columns"] = {ours: theirs for ours, theirs in columns.items() if theirs}
    read["ignore"] = [name for name in watch.read.ignore if key(name) != key(column)] + [column] * (not role)
    return changed(watch, {"read": read | {"measure": read.get("measure") or None}}, "The answer")


def _uses(
    examples: Mapping[tuple[str, str], tuple[str, ...]], tables: Mapping[str, Table]
) -> Iterator[ColumnUse]:
    roles: dict[tuple[str, str], dict[str, str]] = {}
    for disease, table in tables.items():
        for file in table.description:
            for heading, role in file.roles.items():
                roles.setdefault((file.name, heading), {})[disease] = role
    for place in dict.fromkeys([*examples, *roles]):
        used = roles.get(place, {})
        sole = next(iter(used)) if len(used) == 1 < len(tables) else None
        yield ColumnUse(*place, next(iter(used.values()), None), sole, examples.get(place, ()))


def _summary(tables: Mapping[str, Table], named: bool) -> Iterator[str]:
    if others := [disease for disease in tables if not has_profile(disease)]:
        yield f"Watched for more cases than expected, having no profile: {listed(others, 10)}."
    for disease, table in tables.items():
        if len(others) > 1 and disease in others:
            continue
        frame = table.frame
        regions = list(frame["region"].unique())
        where = (
            ""
            if regions == [WHOLE]
            else f" in {regions[0] if len(regions) == 1 else f'{len(regions):,} regions'}"
        )
        measures: Sequence[str] = [LABELS[name] for name in NUMERIC_COLUMNS if name in frame]
        dates = f"{frame['date'].min():%Y-%m-%d} to {frame['date'].max():%Y-%m-%d}"
        if table.is_unread:
            measures = ["nothing of the disease itself", *measures]
        yield f"{disease if named else 'The table'}{where}, {dates}: {listed(measures)}."


def config_text(found: Survey, folder: Path) -> str:
    """A config for the survey's watches, with paths from `folder`, and its open questions as comments."""
    return as_config(
        (found.unsplit,) if found.unsplit else found.watches,
        found.summary,
        [(str(Problem(q.text, q.fixes)), [a.label for a in q.answers]) for q in found.questions],
        folder,
        names_diseases=found.unsplit is not None,
        contexts=found.contexts,
    )
