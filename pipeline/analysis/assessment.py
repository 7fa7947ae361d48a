"""The whole analysis of a day: from each watch's data to every region's levels."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from models.calibration import Record
from models.demand import Demand
from models.forecasters.hindcast import RECORD_HORIZON_WEEKS
from models.measures import Resource
from models.panel import WEEK_DAYS, Panel
from pipeline.analysis.bed_results import beds_by_region
from pipeline.analysis.caveats import with_caveats, without_stopped
from pipeline.analysis.forecast_results import with_outlooks
from pipeline.analysis.hospital_results import occupancy_by_region
from pipeline.analysis.orchestrator import Question, analyse
from pipeline.analysis.region_results import Context, region_results
from pipeline.analysis.second_opinions import with_second_opinions
from pipeline.analysis.shared_beds import Judged, Source, bed_pools, with_shared_beds
from pipeline.batches import Mapper, in_turn
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import Known, known_data, measured_periods, regions_of
from pipeline.prepare.versions import known_on
from pipeline.results import Assessment, Beds, RegionResult, TrackRecord
from pipeline.weights import load_weights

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
) -> list[Judged]:
    names = {name: regions_of(dataset) for name, dataset in datasets.items()}
    watches = [watch for watch in settings.watch if watch.name in datasets]
    if len(watches) == len(settings.watch):  # --region applies to every watch, and needs to be in one
        for wanted in {wanted for watch in watches for wanted in watch.regions}:
            region_named(wanted, {region for regions in names.values() for region in regions}, "to analyse")
    pools, judged = bed_pools(settings, datasets), []
    for watch in watches:
        spelt = spelt_as_in(watch, names[watch.name])
        if spelt.regions or not watch.regions:
            judged += _watch(datasets[watch.name], spelt, settings, as_of, mapper, watch.name in pools)
    return with_shared_beds(judged, pools)


def _watch(
    dataset: Dataset, watch: Watch, settings: Settings, as_of: dt.date, mapper: Mapper, shares_beds: bool
) -> list[Judged]:
    known = known_data(dataset, watch, as_of)
    if not known.panels:
        begins = f"begins on {known_on(dataset.frame).min().date()}" if len(dataset.frame) else "has no rows"
        raise InputError(
            f"Nothing is known on {as_of}: {dataset.provenance.title} {begins}. Give a later --as-of."
        )
    max_age_days = dataset.provenance.max_age_days if watch.max_age_days is None else watch.max_age_days
    weights = load_weights(settings.wave.weights)
    context = Context(
        watch, load_disease(watch.disease), settings, as_of, max_age_days, weights, known.nowcasts
    )
    judged = [each for panel in known.panels for each in _panel(panel, known, context, mapper, shares_beds)]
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


def _panel(
    whole: Panel, known: Known, context: Context, mapper: Mapper, shares_beds: bool
) -> Iterator[Judged]:
    last = int(measured_periods(whole).max(initial=0))
    question = Question(context.watch, context.disease, context.settings, context.weights, last, last)
    analysis = analyse(
        whole.until(last), known.lags(whole), question, partial(region_results, context), mapper
    )
    outlook, cleaned, demand = analysis.outlook, analysis.cleaned, analysis.demand
    results = with_outlooks([result for batch in analysis.waves for result in batch], analysis)
    wanted = set(context.watch.regions or whole.regions)
    rows, size = (
        [row for row, region in enumerate(whole.regions) if region in wanted],
        context.settings.compute.batch_size,
    )
    batches = [demand.take(rows[first : first + size]) for first in range(0, len(rows), size)]
    described = (each for batch in mapper("Beds", partial(_beds, context), batches) for each in batch)
    source, hospitals = Source(context, cleaned, demand, outlook.calendar.origins), {}
    if not shares_beds:
        hospitals = occupancy_by_region(
            cleaned, source.origins, [(cleaned, demand)], context.watch, context.weights
        )
    for row, beds in zip(rows, described, strict=True):
        result = results[row]
        if not result.failure:
            capacity = {
                name: replace(each, track_record=_track_record(outlook.records.get(name), row))
                for name, each in beds.items()
            }
            result = replace(result, capacity=capacity, occupancy=hospitals.get(result.region, {}))
            result = with_caveats(result, context.disease, {"ward": float(outlook.implied_ward[row])})
        yield Judged(result, source, row)


def _beds(context: Context, demand: Demand) -> list[dict[Resource, Beds]]:
    return beds_by_region(demand, context.settings.action, context.as_of)


def _track_record(record: Record | None, row: int) -> TrackRecord | None:
    if record is None or record.forecasts[row] < _FEWEST_FORECASTS:
        return None
    counts = int(record.forecasts[row]), int(record.inside_95[row])
    return TrackRecord(RECORD_HORIZON_WEEKS * WEEK_DAYS, *counts, float(record.median_error_percent[row]))
