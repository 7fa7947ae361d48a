"""The weekly counts that are compared with what is expected.

They are as reported, but for the analyst's own corrections. The repairs made for waves would take a true
batch of a rare disease for a backlog.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.aberration.screening import Weeks, weekly_sums
from models.measures import COUNTS, CountName
from models.panel import WEEK_DAYS, Panel
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.diseases import disease_name, has_profile
from pipeline.diseases.unprofiled import is_any_case
from pipeline.errors import InputError
from pipeline.prepare.corrections import matching, overridden, region_named, spelt_as_in
from pipeline.prepare.known import regions_of
from pipeline.prepare.panel import panels_of
from pipeline.prepare.seasons import in_seasons
from pipeline.prepare.versions import known_at

_OPEN_DAYS_BY_ONSET = 14  # assumed: by then most cases have been reported


@dataclass(frozen=True, eq=False)
class Subject:
    """A watch whose counts are compared."""

    watch: Watch  # with its regions spelt as in the table
    dataset: Dataset
    disease: str  # as it is shown
    signal: CountName
    any_case: bool
    is_wanted: bool  # it has one of the regions asked for

    @property
    def open_weeks(self) -> int:
        days = self.watch.incomplete_days
        if days is None:
            days = (
                self.dataset.provenance.incomplete_days or _OPEN_DAYS_BY_ONSET * self.dataset.extras.by_onset
            )
        return math.ceil(days / WEEK_DAYS)

    def wants(self, region: str) -> bool:
        return self.is_wanted and (not self.watch.regions or region in self.watch.regions)


@dataclass(frozen=True, eq=False)
class Series:
    subject: Subject
    region: str
    step_days: int
    through: dt.date | None  # its newest period with a count
    counts: Floats  # by week, the last of which ends on that day
    issues: tuple[DataIssue, ...]


def subjects_of(watches: Sequence[Watch], datasets: Mapping[str, Dataset]) -> list[Subject]:
    """The diseases without a profile, and those of which any case is an alert."""
    watches = [each for each in watches if each.name in datasets]
    compared = [each for each in watches if not has_profile(each.disease) or _is_any_case(each)]
    if not compared:
        return []
    held = {each.name: regions_of(datasets[each.name]) for each in watches}
    for watch in compared:
        held[watch.name] += filter(None, [_total_to_make(watch, held[watch.name])])
    regions = {region for names in held.values() for region in names}
    of_table = defaultdict(set)  # a rare disease need not have reached every place that the config names
    for watch in compared:
        of_table[watch.source, watch.data].update(held[watch.name])
    for wanted in {wanted for each in compared for wanted in each.regions}:
        region_named(wanted, regions, "to analyse")
    subjects = []
    for watch in compared:
        dataset, spelt = datasets[watch.name], spelt_as_in(watch, of_table[watch.source, watch.data])
        name, is_wanted = disease_name(watch.disease), bool(spelt.regions or not watch.regions)
        if signal := next((each for each in COUNTS if _has_values(dataset, each)), None):
            subjects.append(Subject(spelt, dataset, name, signal, _is_any_case(watch), is_wanted))
        elif not has_profile(watch.disease):
            raise InputError(
                f"{dataset.provenance.title} has no counts of cases, admissions or deaths. {name} has no "
                "profile, so only those can be watched. Add such a column, or give a profile's path."
            )
    return subjects


def _total_to_make(watch: Watch, regions: Collection[str]) -> str | None:
    """A food that is sold everywhere may add only one case in each place."""
    is_missing = watch.total and not has_profile(watch.disease) and not matching(watch.total, regions)
    return watch.total if is_missing else None


def _has_values(dataset: Dataset, name: CountName) -> bool:
    return name in dataset.frame and bool(dataset.frame[name].notna().any())


def _is_any_case(watch: Watch) -> bool:
    return is_any_case(disease_name(watch.disease)) if watch.any_case is None else watch.any_case


def series_on(subject: Subject, day: dt.date) -> list[Series]:
    """Every place of the table, as known on `day`. Those not asked for still belong to the list."""
    frame, corrections = overridden(known_at(subject.dataset.frame, day), subject.watch)
    frame = frame[["date", "region", subject.signal]]
    if total := _total_to_make(subject.watch, regions_of(subject.dataset)):
        summed = frame.groupby("date")[subject.signal].sum(min_count=1).reset_index()
        frame = pd.concat([frame, summed.assign(region=total)], ignore_index=True)
    issues = defaultdict(list)
    for issue in (*subject.dataset.issues, *corrections):
        if issue.date is None or issue.date <= day:
            issues[issue.region].append(issue)
    return [
        replace(each, issues=(*issues[None], *issues[each.region]))
        for panel in panels_of(frame)
        for each in _of_panel(subject, panel)
    ]


def _of_panel(subject: Subject, panel: Panel) -> Iterator[Series]:
    values = panel[subject.signal]
    newest = np.where(np.isfinite(values), np.arange(values.shape[1]), -1).max(axis=1)
    for period in np.unique(newest).tolist():
        rows, through = np.flatnonzero(newest == period), panel.date(period) if period >= 0 else None
        sums = weekly_sums(values[rows, : max(period, 0) + 1], panel.step_days)
        for row, counts in zip(rows, sums, strict=True):
            yield Series(subject, panel.regions[row], panel.step_days, through, counts, ())


def stacked(series: Sequence[Series]) -> list[tuple[list[Series], Weeks]]:
    """Those that end on the same day as one block, whatever their disease, to be fitted at once."""
    by_end: dict[dt.date, list[Series]] = defaultdict(list)
    for each in series:
        if each.through:
            by_end[each.through].append(each)
    return [(members, _block(members, end)) for end, members in by_end.items()]


def _block(members: Sequence[Series], end: dt.date) -> Weeks:
    counts = np.full((len(members), max(len(each.counts) for each in members)), np.nan)
    for row, each in enumerate(members):
        counts[row, -len(each.counts) :] = each.counts
    dates = np.datetime64(end) - WEEK_DAYS * np.arange(counts.shape[1])[::-1]
    settings = [each.subject.watch.exclude_seasons for each in members]
    excluded = {seasons: in_seasons(dates, seasons) for seasons in set(settings)}
    return Weeks(
        date=end,
        counts=counts,
        excluded=np.array([excluded[seasons] for seasons in settings]),
        any_case=np.array([each.subject.any_case for each in members]),
        open_weeks=np.array([each.subject.open_weeks for each in members]),
    )
