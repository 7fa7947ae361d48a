"""Every day's levels and every week's forecasts, from only what was known then.

It runs the daily analysis over all days at once. Only a change to the past (a new version
of the data, or a backlog that the config spreads) starts a new vintage, which is computed afresh.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from backtest import tables
from backtest.tables import Span, Tables
from models.demand import sums
from models.measures import BEDS_OPEN, CAPACITIES, OCCUPANCY_COLUMNS, RESOURCES
from models.panel import Panel
from models.weights import Weights
from pipeline.analysis.neighbours import Neighbours, load_neighbours
from pipeline.analysis.orchestrator import Spec, analyse, hold_days
from pipeline.analysis.pools import forecast_hospitals
from pipeline.batches import Mapper, in_turn, on_all_cores
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.prepare.corrections import overridden, region_named, spelt_as_in
from pipeline.prepare.known import known_data, measured_periods, regions_of
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs.coverage import coverage_of, on_one_scale
from pipeline.prepare.versions import is_versioned, known_at, known_on
from pipeline.weights import load_weights

_DAY = dt.timedelta(days=1)

Member = tuple[Dataset, Watch]


@dataclass(frozen=True, eq=False)
class Replay:
    daily: (
        pd.DataFrame
    )  # region, date, each warning (0 or 1), its `_probability`, rt_median, phase, p_growing
    forecasts: pd.DataFrame  # region, origin, target, horizon, quantile, value
    truth: pd.DataFrame  # the final table, with the config's overrides, for all sites, and nothing repaired
    # region, origin, target, horizon, limit (a share of beds_open), beds_open, p_over_limit
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class _Plan:
    members: Sequence[Member]
    settings: Settings
    weights: Weights
    neighbours: Sequence[Neighbours]  # for each member


def replay(
    dataset: Dataset,
    watch: Watch,
    settings: Settings,
    until: dt.date | None = None,
    mapper: Mapper = on_all_cores,
) -> Replay:
    return replay_together([(dataset, watch)], settings, until, mapper)


def replay_together(
    members: Sequence[Member], settings: Settings, until: dt.date | None = None, mapper: Mapper = on_all_cores
) -> Replay:
    """One watch; or several that share beds, whose patients are added up."""
    for dataset, watch in members:
        for wanted in watch.regions:
            region_named(wanted, regions_of(dataset), "to replay")
    members = [(dataset, spelt_as_in(watch, regions_of(dataset))) for dataset, watch in members]
    today = settings.today()
    neighbours = [load_neighbours(watch, until or today, today) for _, watch in members]
    plan = _Plan(members, settings, load_weights(settings.wave.weights), neighbours)
    vintages = _vintages(members, [each.dataset for each in neighbours if each.dataset], until)
    if len(vintages) > 2:
        shares = [vintages[first : first + 8] for first in range(0, len(vintages), 8)]
        parts = [
            part for share in mapper("Versions", partial(_in_vintages, plan=plan), shares) for part in share
        ]
    else:
        parts = _in_vintages(vintages, plan, mapper)
    if not parts:
        title = members[0][0].provenance.title
        raise InputError(f"{title} has no counts or patients to replay. See `surgewatch check`.")
    whole = Tables.joined(parts, first_only=len(vintages) > 1)
    truth = _added([_truth(dataset, watch, vintages[-1][1]) for dataset, watch in members])
    return Replay(
        *(_chosen(table, members[0][1]) for table in (whole.daily, whole.forecasts, truth, whole.limits))
    )


def _asks_for_sums(dataset: Dataset, watch: Watch) -> bool:
    return bool(watch.total or dataset.extras.groups)


def _truth(dataset: Dataset, watch: Watch, day: dt.date) -> pd.DataFrame:
    table = overridden(known_at(dataset.frame, day), watch)[0]
    if "reporting_percent" in table:  # forecasts are for all the sites, so outcomes must be too
        table = pd.concat([_rows_of(on_one_scale(each, coverage_of(each))) for each in panels_of(table)])
    if not _asks_for_sums(dataset, watch):
        return table
    known = known_data(dataset, watch, day, with_sums=True)
    made = [_rows_of(each) for each in known.panels if each.regions[0] in known.made]
    return pd.concat([table, *made], ignore_index=True)


def _added(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each census, where all the diseases of its region were counted, beside the beds."""
    if len(frames) == 1:
        return frames[0]
    whole = (*CAPACITIES, *BEDS_OPEN, *(occupied for occupied, _ in OCCUPANCY_COLUMNS.values()))
    rows = (
        pd.concat(frames).reindex(columns=["region", "date", *RESOURCES, *whole]).groupby(["region", "date"])
    )
    counts = rows[list(RESOURCES)].count()
    complete = counts.eq(rows.size().groupby("region").transform("max"), axis=0)
    table = rows[list(RESOURCES)].sum().where(complete).join(rows[list(whole)].min())
    return table.dropna(axis=1, how="all").reset_index()


def _chosen(table: pd.DataFrame, watch: Watch) -> pd.DataFrame:
    return (table[table["region"].isin(watch.regions)] if watch.regions else table).reset_index(drop=True)


def _vintages(
    members: Sequence[Member], contexts: Sequence[Dataset], until: dt.date | None
) -> list[tuple[dt.date, dt.date]]:
    """The first and last day of each."""
    known = [known_on(dataset.frame) for dataset, _ in members]
    first = min(each.min().date() for each in known)
    last = min(max(each.max().date() for each in known), until or dt.date.max)
    if last < first:
        raise InputError(f"Nothing is known on {until}: the data begins on {first}. Give a later --as-of.")
    starts = {first}
    for (dataset, watch), days in zip(members, known, strict=True):
        starts |= {each.date for each in watch.correction if each.spread_days}
        if is_versioned(dataset.frame):
            starts |= {day.date() for day in days[dataset.frame["published"].notna()].drop_duplicates()}
    for context in (each.frame for each in contexts if is_versioned(each.frame)):
        starts |= {day.date() for day in known_on(context).drop_duplicates()}
    ordered = sorted(day for day in starts if first <= day <= last)
    return list(zip(ordered, [*(day - _DAY for day in ordered[1:]), last], strict=True))


def _in_vintages(
    vintages: Sequence[tuple[dt.date, dt.date]], plan: _Plan, mapper: Mapper = in_turn
) -> list[Tables]:
    return [
        part for first, last in vintages for part in _in_vintage(pd.date_range(first, last), plan, mapper)
    ]


def _in_vintage(days: pd.DatetimeIndex, plan: _Plan, mapper: Mapper) -> list[Tables]:
    analysed = []
    for (dataset, watch), neighbours in zip(plan.members, plan.neighbours, strict=True):
        known = known_data(dataset, watch, days[-1].date(), _asks_for_sums(dataset, watch))
        context = neighbours.known_on(days[-1].date(), dataset)
        reached = dataset.frame["date"][known_on(dataset.frame) < days[0]].max()
        for panel in (panel for panel in known.panels if len(measured_periods(panel))):
            span = Span.of(panel.dates[measured_periods(panel)], days, reached, panel.step_days)
            first, last = panel.dates.searchsorted(span.newest[[0, -1]]).tolist()
            spec = Spec(
                watch,
                load_disease(watch.disease).pathogen,
                plan.settings,
                plan.weights,
                first,
                hold_days(dataset, watch),
            )
            keep = partial(tables.waves, span)
            analysed.append(
                (analyse(panel.until(last), known.lags(panel), spec, keep, mapper, context), span)
            )
    analyses, parts, done = [analysis for analysis, _ in analysed], [], set()
    if len(plan.members) > 1:
        for members, demand in sums([analysis.demand for analysis in analyses], slice(None)):
            span = max((analysed[place][1] for place in members), key=lambda x: (x.newest[-1], -x.step_days))
            parts.append(tables.beds(demand, span, analyses[0].spec.rules()))
    else:
        for analysis, span in analysed:
            beds = tables.beds(analysis.demand, span, analysis.spec.rules())
            parts += [*analysis.kept, beds, tables.counts(analysis, span)]
    for analysis, span in analysed:
        for kind, found in forecast_hospitals(analysis, analyses).items():
            if (key := (kind, analysis.cleaned.panel.regions)) not in done:
                done.add(key)
                parts.append(tables.hospital(analysis, kind, found, span))
    return parts


def _rows_of(panel: Panel) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([panel.regions, panel.dates], names=["region", "date"])
    columns = {name: values.ravel() for name, values in panel.columns.items()}
    rows = pd.DataFrame(columns, index).assign(population=panel.people.ravel())
    return rows.dropna(how="all", subset=list(columns)).reset_index()
