"""The whole analysis of a day: from each watch's data to every region's levels."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.analysis.beds.description import beds_by_region
from pipeline.analysis.beds.rules import MEMORY_DAYS
from pipeline.analysis.day.caveats import with_caveats, without_stopped
from pipeline.analysis.day.regions import Context, region_results
from pipeline.analysis.day.second_opinions import with_second_opinions
from pipeline.analysis.day.shared_beds import Judged, bed_pools, with_shared_beds
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.forecasts.admissions import HORIZONS_DAYS, forecast_admissions
from pipeline.analysis.forecasts.demand import Demand
from pipeline.analysis.forecasts.outlook import (
    RECORD_HORIZON_DAYS,
    Calendar,
    Outlook,
    Record,
)
from pipeline.analysis.orchestrator import Keep, Question, analyse
from pipeline.analysis.results import Assessment, Beds, Forecast, RegionResult, TrackRecord
from pipeline.analysis.waves import WaveHistory
from pipeline.batches import Mapper, in_turn
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.measures import Resource
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import known_data, measured_periods, regions_of
from pipeline.prepare.panel import Panel
from pipeline.prepare.versions import known_on

_FEWEST_FORECASTS = 4  # for a track record


def assess(
    datasets: Mapping[str, Dataset],
    settings: Settings,
    as_of: dt.date,
    mapper: Mapper = in_turn,
    *,
    failed_watches: Mapping[str, str] | None = None,
) -> Assessment:
    """`datasets` are keyed by the names of `settings.watch`. Nothing in them after `as_of` is used."""
    regions = tuple(each.result for each in judge_regions(datasets, settings, as_of, mapper))
    sources = {name: dataset.provenance for name, dataset in datasets.items()}
    assessment = Assessment(as_of, regions, sources, settings, dict(failed_watches or {}))
    return with_second_opinions(assessment, mapper) if settings.rt.method == "epyestim" else assessment


def judge_regions(
    datasets: Mapping[str, Dataset],
    settings: Settings,
    as_of: dt.date,
    mapper: Mapper = in_turn,
    keep_demand: bool = False,
) -> list[Judged]:
    sources = {name: dataset.provenance for name, dataset in datasets.items()}
    names = {name: regions_of(dataset) for name, dataset in datasets.items()}
    watches = [watch for watch in settings.watch if watch.name in datasets]
    if len(watches) == len(settings.watch):  # --region applies to every watch, and needs to be in one
        for wanted in {wanted for watch in watches for wanted in watch.regions}:
            region_named(wanted, {region for regions in names.values() for region in regions}, "to analyse")
    pools, judged = bed_pools(settings, sources), []
    for watch in watches:
        spelt = spelt_as_in(watch, names[watch.name])
        if spelt.regions or not watch.regions:
            keep = keep_demand or watch.name in pools
            judged += _watch(datasets[watch.name], spelt, settings, as_of, mapper, keep)
    return with_shared_beds(judged, sources, settings, as_of)


def _watch(
    dataset: Dataset, watch: Watch, settings: Settings, as_of: dt.date, mapper: Mapper, keep_demand: bool
) -> list[Judged]:
    known = known_data(dataset, watch, as_of)
    if not known.panels:
        begins = f"begins on {known_on(dataset.frame).min().date()}" if len(dataset.frame) else "has no rows"
        raise InputError(
            f"Nothing is known on {as_of}: {dataset.provenance.title} {begins}. Give a later --as-of."
        )
    max_age_days = dataset.provenance.max_age_days if watch.max_age_days is None else watch.max_age_days
    context = Context(watch, load_disease(watch.disease), settings, as_of, max_age_days)
    judged = [
        each
        for panel in known.panels
        for each in _panel(panel, context, known.incomplete_periods(panel), mapper, keep_demand)
    ]
    absent = set(watch.regions) - {each.result.region for each in judged}
    judged += [Judged(context.failed(region, f"There are no rows up to {as_of}.")) for region in absent]
    issues = defaultdict(list)
    for issue in known.issues:
        issues[issue.region].append(issue)
    return [
        replace(each, result=_with_issues(each.result, [*issues[None], *issues[each.result.region]]))
        for each in sorted(judged, key=lambda each: each.result.region)
    ]


def _with_issues(result: RegionResult, more: Sequence[DataIssue]) -> RegionResult:
    issues = sorted((*more, *result.data_issues), key=lambda issue: issue.date or dt.date.min)
    return without_stopped(replace(result, data_issues=tuple(issues)))


def _panel(whole: Panel, context: Context, lag: int, mapper: Mapper, keep_demand: bool) -> Iterator[Judged]:
    last = int(measured_periods(whole).max(initial=0))
    panel = whole.until(last)
    question = Question(context.watch, context.disease, context.settings, last, last, lag)
    keep = Keep(partial(_described, context, lag), partial(_beds, context, keep_demand))
    batches = analyse(panel, question, keep, mapper)
    found = ((result, beds.get(result.region)) for results, beds in batches for result in results)
    for (result, beds), admissions in zip(found, _admissions(panel, context, lag), strict=True):
        if beds:
            if not result.failure:
                result = with_caveats(replace(result, capacity=beds.capacity), context.disease, beds.implied)
            yield Judged(replace(result, admissions=admissions), beds.demand)


def _described(
    context: Context, lag: int, evidence: Evidence, waves: WaveHistory, _: Calendar
) -> list[RegionResult]:
    return region_results(evidence, waves, context, lag)


@dataclass(frozen=True, eq=False)
class _RegionBeds:
    capacity: Mapping[Resource, Beds]
    implied: Mapping[str, float]
    demand: Demand | None


def _beds(
    context: Context, keep_demand: bool, panel: Panel, demand: Demand, outlook: Outlook, _: Calendar
) -> dict[str, _RegionBeds]:
    wanted = set(context.watch.regions or panel.regions)
    rows = [row for row, region in enumerate(panel.regions) if region in wanted]
    described = beds_by_region(demand.take(rows), context.settings.action, context.as_of) if rows else []
    return {
        panel.regions[row]: _RegionBeds(
            {
                name: replace(each, track_record=_track_record(outlook.records[name], row))
                for name, each in beds.items()
            },
            {name: float(values[row, -1]) for name, values in outlook.fit.built_up.items()},
            demand.take([row]) if keep_demand else None,
        )
        for row, beds in zip(rows, described, strict=True)
    }


def _track_record(record: Record, row: int) -> TrackRecord | None:
    if record.forecasts[row] < _FEWEST_FORECASTS:
        return None
    counts = int(record.forecasts[row]), int(record.inside_95[row])
    return TrackRecord(RECORD_HORIZON_DAYS, *counts, float(record.median_error_percent[row]))


def _admissions(panel: Panel, context: Context, lag: int) -> list[Forecast | None]:
    reported = np.flatnonzero(~np.isnan(panel["admissions"][:, : max(panel.shape[1] - lag, 0)]).all(axis=0))
    if not len(reported) or panel.shape[1] - lag - reported[-1] > panel.periods(MEMORY_DAYS):
        return [None] * len(panel.regions)
    quantiles = forecast_admissions(panel, reported[-1:], context.disease)[:, 0]
    origin = panel.date(reported[-1])
    return [
        None if np.isnan(values).any() else Forecast(origin, HORIZONS_DAYS, values) for values in quantiles
    ]
