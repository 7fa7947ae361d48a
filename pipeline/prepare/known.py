"""A watch's data as it stood on a day: what the daily run and the replay both start from."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from models.measures import COUNTS, MEASURES, RESOURCES, CountName
from models.panel import Panel, Periods, late_sd_column
from pipeline.config.countries import public_holidays
from pipeline.config.watch import Watch
from pipeline.dataset import ALL_REGIONS, DataIssue, Dataset
from pipeline.prepare import hierarchy
from pipeline.prepare.corrections import matching, overridden
from pipeline.prepare.nowcast import Nowcast, NowcastKey, Nowcasts, nowcast
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs.coverage import coverage_of, scaling_share
from pipeline.reason import Reason


@dataclass(frozen=True, eq=False)
class Known:
    panels: list[Panel]
    issues: tuple[DataIssue, ...]
    incomplete_days: int  # the newest counts that are too low to use
    nowcasts: Nowcasts  # for the counts that were scaled: `panels` hold their medians
    completed: frozenset[tuple[str, str]]  # regions and columns that `incomplete_days` need not apply to
    made: frozenset[str] = frozenset()  # the groups and totals that the table does not hold

    def lags(self, panel: Panel) -> dict[CountName, Periods]:
        """For each count, how many of each region's newest periods are not to be used."""
        lag = math.ceil(self.incomplete_days / panel.step_days)
        return {
            name: np.array([0 if (region, name) in self.completed else lag for region in panel.regions])
            for name in COUNTS
        }


def known_data(dataset: Dataset, watch: Watch, day: dt.date, with_sums: bool = False) -> Known:
    """`with_sums` makes the groups and the total that the table lacks."""
    source = dataset.provenance
    frame, revisions, nowcasts = nowcast(dataset.frame, day, source.completeness)
    frame, corrections = overridden(frame, watch)
    corrected = {(issue.region, issue.column, issue.date) for issue in corrections}
    nowcasts = {key: each for key, each in nowcasts.items() if key not in corrected}
    panels = [
        _with_gaps_explained(_without_rows_in_advance(panel), watch, (*revisions, *corrections))
        for panel in panels_of(frame)
    ]
    read = tuple(issue for issue in dataset.issues if issue.date is None or issue.date <= day)
    pooled, made = _in_hierarchy(
        [_with_unscaled(panel, nowcasts) for panel in panels], dataset, watch, with_sums
    )
    return Known(
        [*pooled, *(panel for panel, _ in made)],
        (*read, *revisions, *corrections, *_blank(frame), *(issue for _, issues in made for issue in issues)),
        source.incomplete_days if watch.incomplete_days is None else watch.incomplete_days,
        nowcasts | {key: each for panel in panels for key, each in _for_whole_area(nowcasts, panel)},
        frozenset(_completed(frame, revisions) if watch.incomplete_days is None else ()),
        frozenset(panel.regions[0] for panel, _ in made),
    )


def _in_hierarchy(
    panels: Sequence[Panel], dataset: Dataset, watch: Watch, with_sums: bool
) -> tuple[list[Panel], list[tuple[Panel, tuple[DataIssue, ...]]]]:
    """The panels to pool, and the made sums. Those are of the largest panel, where rhythms differ."""
    if not panels:
        return [], []
    groups, held = dataset.extras.groups, [name for panel in panels for name in panel.regions]
    largest = max(range(len(panels)), key=lambda place: len(panels[place].regions))
    total = watch.total and (matching(watch.total, held) or watch.total)
    known_total = dataset.provenance.total if dataset.provenance.total in held else None
    total = total or known_total or hierarchy.recognise_total(panels[largest], groups)
    if with_sums and not total and len(panels[largest].regions) > 1:
        total = ALL_REGIONS
    years = range(min(each.dates[0].year for each in panels), max(each.dates[-1].year for each in panels) + 2)
    holidays = frozenset(public_holidays(watch.country, years)) if watch.country else None
    placed = [replace(hierarchy.with_roles(each, groups, total), public_holidays=holidays) for each in panels]
    made = hierarchy.made_sums(placed[largest], total, held) if with_sums else ()
    pooled = [group for panel in placed for group in hierarchy.pooling_groups(panel)]
    return pooled, [(panel, issues) for panel, issues in made if len(measured_periods(panel))]


def _without_rows_in_advance(panel: Panel) -> Panel:
    """A sheet's last rows may hold noughts until they are filled in. No hospital empties altogether."""
    if "beds_occupied" not in panel.columns:
        return panel
    names = [name for name in MEASURES if name in panel.columns]
    filled = np.logical_or.reduce([panel[name] > 0 for name in names])
    unfilled = ~np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    unfilled &= (panel["beds_occupied"] > 0).any(axis=1, keepdims=True)
    if not unfilled.any():
        return panel
    blanked = {name: np.where(unfilled, np.nan, panel[name]) for name in names}
    return replace(panel, columns={**panel.columns, **blanked})


def _with_gaps_explained(panel: Panel, watch: Watch, changes: Sequence[DataIssue]) -> Panel:
    """A running total makes up for every gap. A count that was left out had a row of its own."""
    made_up = {name: np.where(panel[name] < 0, np.nan, 1.0) for name in watch.read.cumulative}
    rows = {region: row for row, region in enumerate(panel.regions)}
    for each in changes:
        if each.used is None and each.raw is not None and each.column in COUNTS and each.region in rows:
            if each.column not in made_up:
                made_up[each.column] = np.full(panel.shape, np.nan)
            made_up[each.column][rows[each.region], panel.dates == pd.Timestamp(each.date or 0)] = 0
    return replace(panel, made_up=made_up)


def _with_unscaled(panel: Panel, nowcasts: Nowcasts) -> Panel:
    """Scaling would hide a repeat, or make one by chance. And a completed count is less sure."""
    unscaled = {column: np.full(panel.shape, np.nan) for column in {column for _, column, _ in nowcasts}}
    sds = {late_sd_column(column): np.zeros(panel.shape) for column in unscaled}
    for key, cell in _cells(nowcasts, panel):
        unscaled[key[1]][cell], sds[late_sd_column(key[1])][cell] = nowcasts[key].reported, nowcasts[key].sd
    return replace(panel, columns={**panel.columns, **sds}, unscaled=unscaled)


def _for_whole_area(nowcasts: Nowcasts, panel: Panel) -> Iterator[tuple[NowcastKey, Nowcast]]:
    """They are quoted beside counts that are scaled for coverage."""
    if (coverage := coverage_of(panel)) is not None:
        share = scaling_share(coverage)
        for key, cell in _cells(nowcasts, panel):
            yield key, Nowcast(*(float(round(each / share[cell])) for each in astuple(nowcasts[key])))


def _cells(nowcasts: Nowcasts, panel: Panel) -> Iterator[tuple[NowcastKey, tuple[int, int]]]:
    rows = {region: row for row, region in enumerate(panel.regions)}
    periods = {date: period for period, date in enumerate(panel.dates.date)}
    for region, column, date in nowcasts:
        if region in rows and date in periods:
            yield (region, column, date), (rows[region], periods[date])


def _completed(frame: pd.DataFrame, revisions: Sequence[DataIssue]) -> Iterator[tuple[str, str]]:
    """Series whose newest count the nowcast has dealt with. A correction to an older one is not enough."""
    latest = {
        (str(each.region), str(each.column)): pd.Timestamp(each.date or 0) for each in revisions if each.date
    }
    for column in {column for _, column in latest}:
        newest = frame.loc[frame[column] > 0, ["region", "date"]].groupby("region")["date"].max()
        yield from (
            (str(name), column)
            for name, day in newest.items()
            if latest.get((str(name), column), pd.NaT) >= day
        )


def _blank(frame: pd.DataFrame) -> Iterator[DataIssue]:
    """A census that the table has a column for, but no count in: it was withdrawn, or has not begun."""
    for name in RESOURCES:
        if name in frame and frame[name].isna().all():
            yield DataIssue("blank_column", Reason.of("blank_column", column=name), column=name)


def measured_periods(panel: Panel) -> Periods:
    """Those in which some region has a value. Rows that hold only a capacity start no projection."""
    measured = np.zeros(panel.shape[1], bool)
    for name in MEASURES:
        measured |= ~np.isnan(panel[name]).all(axis=0)
    return np.flatnonzero(measured)


def regions_of(dataset: Dataset) -> list[str]:
    return [str(name) for name in pd.unique(dataset.frame["region"])]
