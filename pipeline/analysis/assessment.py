"""The whole analysis of a day: from each watch's data to every region's levels."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from models.cleaned import Cleaned
from models.demand import Demand
from models.detectors import detect
from models.detectors.protocol import Rules, Situation
from models.measures import RESOURCES, Resource
from models.panel import WEEK_DAYS, Panel
from models.panel_forecast import RECORD_HORIZON_WEEKS, ColumnForecast, Origins
from pipeline.analysis.ages import with_ages
from pipeline.analysis.bed_outlook import with_beds_of_parts
from pipeline.analysis.bed_results import beds_by_region
from pipeline.analysis.caveats import with_caveats, without_false_fall, without_stopped
from pipeline.analysis.excess import with_excess
from pipeline.analysis.forecast_results import with_outlooks
from pipeline.analysis.hospital_results import occupancy_by_region
from pipeline.analysis.neighbours import load_neighbours
from pipeline.analysis.orchestrator import Spec, analyse, hold_days
from pipeline.analysis.pools import bed_pools
from pipeline.analysis.region_results import Context, further_signals, region_results
from pipeline.analysis.second_opinions import with_second_opinions
from pipeline.analysis.shared_beds import Judged, with_shared_beds
from pipeline.batches import Mapper, on_all_cores
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.diseases import has_profile, load_disease
from pipeline.errors import InputError
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import Known, known_data, measured_periods, regions_of
from pipeline.prepare.versions import is_versioned, known_on
from pipeline.reason import Reason
from pipeline.results import Assessment, Beds, RegionResult, Signal, TrackRecord
from pipeline.weights import load_weights

_FILLS_UP_DAYS = 28
_FEWEST_FORECASTS = 4  # for a track record


def assess(
    datasets: Mapping[str, Dataset],
    settings: Settings,
    as_of: dt.date,
    mapper: Mapper = on_all_cores,
    *,
    failed_watches: Mapping[str, str] | None = None,
) -> Assessment:
    """`datasets` are keyed by the names of `settings.watch`. Nothing in them after `as_of` is used."""
    profiled = {
        w.name: datasets[w.name] for w in settings.watch if w.name in datasets and has_profile(w.disease)
    }
    judged = judge_regions(profiled, settings, as_of, mapper, with_sums=True)
    regions, totals = (tuple(each.result for each in judged if each.made == made) for made in (False, True))
    totals = tuple(with_beds_of_parts(each, regions) if each.occupancy else each for each in totals)
    sources = {name: dataset.provenance for name, dataset in datasets.items()}
    extras = {name: dataset.extras for name, dataset in datasets.items()}
    assessment = Assessment(as_of, regions, sources, settings, dict(failed_watches or {}), totals, extras)
    assessment = with_excess(with_ages(assessment), datasets)
    return with_second_opinions(assessment, mapper) if settings.rt.method == "epyestim" else assessment


def judge_regions(
    datasets: Mapping[str, Dataset],
    settings: Settings,
    as_of: dt.date,
    mapper: Mapper = on_all_cores,
    with_sums: bool = False,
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
            judged += _watch(
                datasets[watch.name], spelt, settings, as_of, mapper, watch.name in pools, with_sums
            )
    return [_without_advice_on_transmission(each) for each in with_shared_beds(judged, pools, as_of)]


def _without_advice_on_transmission(judged: Judged) -> Judged:
    """A hospital cannot cut Rt."""
    if not (result := judged.result).is_institution:
        return judged
    capacity = {name: replace(beds, act_by=None) for name, beds in result.capacity.items()}
    assumptions = tuple(each for each in result.assumptions if each.code != "excess_death_risks")
    return replace(judged, result=replace(result, capacity=capacity, assumptions=assumptions))


def _watch(
    dataset: Dataset,
    watch: Watch,
    settings: Settings,
    as_of: dt.date,
    mapper: Mapper,
    shares_beds: bool,
    with_sums: bool,
) -> list[Judged]:
    known = known_data(dataset, watch, as_of, with_sums)
    if not known.panels:
        begins = f"begins on {known_on(dataset.frame).min().date()}" if len(dataset.frame) else "has no rows"
        raise InputError(
            f"Nothing is known on {as_of}: {dataset.provenance.title} {begins}. Give a later --as-of."
        )
    max_age_days = dataset.provenance.max_age_days if watch.max_age_days is None else watch.max_age_days
    context = Context(watch, load_disease(watch.disease), settings, as_of, max_age_days, known.nowcasts)
    neighbours = load_neighbours(watch, as_of, settings.today())
    theirs, wanted = neighbours.known_on(as_of, dataset), set(watch.regions)
    spec = Spec(
        watch,
        context.disease.pathogen,
        settings,
        load_weights(settings.wave.weights),
        0,
        hold_days(dataset, watch),
    )
    judged = [
        each
        for panel in known.panels
        if not wanted or wanted & set(panel.regions)
        for each in _panel(panel, known, theirs, spec, context, mapper, shares_beds)
    ]
    absent = set(watch.regions) - {each.result.region for each in judged}
    judged += [Judged(context.failed(region, Reason.of("no_rows", as_of=as_of))) for region in absent]
    issues = defaultdict(list)
    for issue in (*known.issues, *neighbours.issues(theirs, known.panels[0].dates[-1].date())):
        issues[issue.region].append(issue)
    if _delay_is_unknown(dataset, watch, known):
        issues[None].append(DataIssue("incomplete", Reason("delay_unknown"), column="cases"))
    return [
        replace(each, result=_with_issues(each.result, [*issues[None], *issues[each.result.region]]))
        for each in sorted(judged, key=lambda each: each.result.region)
    ]


def _delay_is_unknown(dataset: Dataset, watch: Watch, known: Known) -> bool:
    """Dated by onset, with nothing to learn the delay from. Rows saved a month later had filled up."""
    if not dataset.extras.by_onset or known.nowcasts or known.incomplete_days or watch.incomplete_days == 0:
        return False
    if is_versioned(dataset.frame):
        return not (dataset.frame.duplicated(["region", "date"]).any())
    return bool((dataset.frame["date"].max() - known.panels[0].dates[-1]).days < _FILLS_UP_DAYS)


def _with_issues(result: RegionResult, more: Sequence[DataIssue]) -> RegionResult:
    issues = sorted((*more, *result.data_issues), key=lambda issue: issue.date or dt.date.min)
    return without_false_fall(without_stopped(replace(result, data_issues=tuple(issues))))


def _panel(
    whole: Panel,
    known: Known,
    neighbours: Cleaned | None,
    spec: Spec,
    context: Context,
    mapper: Mapper,
    shares_beds: bool,
) -> Iterator[Judged]:
    settings, last = context.settings, int(measured_periods(whole).max(initial=0))
    spec = replace(spec, first=last)
    if whole.regions[0] in known.made:  # beds that are given for each region are already in their sum
        own = tuple(each for each in spec.watch.capacity if each.region is not None)
        spec = replace(spec, watch=spec.watch.model_copy(update={"capacity": own}))
    analysis = analyse(
        whole.until(last), known.lags(whole), spec, partial(region_results, context), mapper, neighbours
    )
    results = with_outlooks([result for batch in analysis.kept for result in batch], analysis)
    wanted, size = set(context.watch.regions or whole.regions), settings.compute.batch_size
    rows = [row for row, region in enumerate(whole.regions) if region in wanted]
    batches = [analysis.demand.take(rows[first : first + size]) for first in range(0, len(rows), size)]
    described = mapper("Beds", partial(_beds, context, spec.rules()), batches)
    hospitals = {} if shares_beds else occupancy_by_region(analysis, [analysis])
    records = {
        name: _track_records(analysis.forecasts.columns.get(name), analysis.origins) for name in RESOURCES
    }
    for row, (beds, signals) in zip(rows, (each for batch in described for each in batch), strict=True):
        result = replace(results[row], role=whole.index.roles[row], parent=whole.index.parents[row])
        if not result.failure:
            result = replace(
                result,
                capacity={
                    name: replace(each, track_record=records[name].get(row)) for name, each in beds.items()
                },
                occupancy=hospitals.get(result.region, {}),
                signals={**result.signals, **signals},
            )
            result = with_caveats(
                result, context.disease, {"ward": float(analysis.forecasts.implied_ward[row])}
            )
        yield Judged(result, analysis, row, result.region in known.made)


def _beds(
    context: Context, rules: Rules, demand: Demand
) -> list[tuple[dict[Resource, Beds], dict[str, Signal]]]:
    signals = detect(Situation(rules, demand=demand))
    beds = beds_by_region(demand, signals, context.settings.action, context.as_of)
    return [(own, further_signals(signals, row)) for row, own in enumerate(beds)]


def _track_records(column: ColumnForecast | None, origins: Origins) -> dict[int, TrackRecord]:
    """By row."""
    if column is None:
        return {}
    found, days = column.coverage(origins), RECORD_HORIZON_WEEKS * WEEK_DAYS
    return {
        row: TrackRecord(days, int(made), int(found.inside_95[row]), float(found.median_error_percent[row]))
        for row, made in enumerate(found.forecasts)
        if made >= _FEWEST_FORECASTS
    }
