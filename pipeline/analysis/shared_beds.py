"""Diseases that share beds are added up against one capacity, as a result of their own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.cleaned import Cleaned
from models.demand import Demand, sums
from models.forecast import PAST_WEEKS, WEEKS
from models.levels import Level
from models.measures import CAPACITIES, OCCUPANCY_COLUMNS, RESOURCES, BedKind
from models.panel import WEEK_DAYS, Periods
from pipeline.analysis.bed_results import beds_by_region
from pipeline.analysis.caveats import capacity_doubts, without_all_clear, without_stopped
from pipeline.analysis.forecast_results import NO_WAVE, is_rising, peak_of, stands_out
from pipeline.analysis.hospital_results import occupancy_by_region
from pipeline.analysis.region_results import Context
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.reading.cells.regions import WHOLE
from pipeline.results import Beds, Occupancy, Peak, RegionResult, Rt, Wave

WHOLE_HOSPITAL = tuple(name for pair in OCCUPANCY_COLUMNS.values() for name in pair)


@dataclass(frozen=True, eq=False)
class Source:
    """What lies behind the results of one panel."""

    context: Context
    cleaned: Cleaned
    demand: Demand
    origins: Periods


@dataclass(frozen=True, eq=False)
class Judged:
    result: RegionResult
    source: Source | None = None
    row: int = 0  # in the source's demand

    @property
    def demand(self) -> Demand | None:
        return self.source.demand.take([self.row]) if self.source else None


def bed_pools(settings: Settings, datasets: Mapping[str, Dataset]) -> dict[str, str]:
    """The beds of each watch that shares them. A feed's hospitals are shared among its diseases."""
    pools = {
        watch.name: pool
        for watch in settings.watch
        if watch.name in datasets
        and (
            pool := watch.beds
            or (any(name in datasets[watch.name].frame for name in WHOLE_HOSPITAL) and watch.source)
        )
    }
    return {name: pool for name, pool in pools.items() if list(pools.values()).count(pool) > 1}


def with_shared_beds(judged: Sequence[Judged], pools: Mapping[str, str]) -> list[Judged]:
    members: dict[str, list[Judged]] = defaultdict(list)
    for each in judged:
        if each.result.watch in pools and each.source and not each.result.failure:
            members[pools[each.result.watch]].append(each)
    totals = [
        total
        for pool, own in members.items()
        for total in sorted(
            _pool(own, pool, [name for name in pools if pools[name] == pool]),
            key=lambda each: each.result.region,
        )
    ]
    wholes = {
        (watch, each.result.region): each.result.label for each in totals for watch in each.result.parts
    }
    parts = (
        replace(each, result=_part(each.result, wholes[key]))
        if (key := (each.result.watch, each.result.region)) in wholes
        else each
        for each in judged
    )
    return [*parts, *totals]


def _pool(members: Sequence[Judged], pool: str, watches: Sequence[str]) -> Iterator[Judged]:
    sources = list(dict.fromkeys(each.source for each in members if each.source))
    results = {(each.source, each.result.region): each.result for each in members}
    hospitals, left = _hospitals(sources), {each.result.region for each in members}
    for places, whole in sums([source.demand for source in sources], np.s_[-1:]):
        own = [sources[place] for place in places]
        demand = whole.take(
            [
                row
                for row, region in enumerate(whole.regions)
                if all((each, region) in results for each in own)
            ]
        )
        context, source = own[0].context, replace(own[0], demand=demand)
        for row, beds in enumerate(
            beds_by_region(demand, context.settings.action, context.as_of) if demand.regions else []
        ):
            region = demand.regions[row]
            parts = [results[each, region] for each in own]
            others = (
                [each.result for each in members if each.result.region == region]
                if len(parts) < len(watches)
                else parts
            )
            total = replace(
                _total(parts, others, pool, watches), capacity=beds, occupancy=hospitals.get(region, {})
            )
            yield Judged(_checked(replace(total, peak=_peak(total, parts, demand.take([row])))), source, row)
            left.discard(region)
    for region in (
        region for region in left if hospitals.get(region)
    ):  # no disease can be forecast, but the beds can
        parts = [each.result for each in members if each.result.region == region]
        total = _total(parts, parts, pool, watches)
        yield Judged(_checked(replace(total, capacity=parts[0].capacity, occupancy=hospitals[region])))


def _hospitals(sources: Sequence[Source]) -> dict[str, dict[BedKind, Occupancy]]:
    """Each region's from the first of the watches with the newest count of all its beds."""
    found: dict[str, dict[BedKind, Occupancy]] = {}
    diseases = [(each.cleaned, each.demand) for each in sources]
    for each in sorted(sources, key=lambda each: -each.demand.origin_days[-1]):
        if not all(found.get(region) for region in each.cleaned.panel.regions):
            own = occupancy_by_region(
                each.cleaned, each.origins, diseases, each.context.watch, each.context.weights
            )
            found = own | {region: kinds for region, kinds in found.items() if kinds}
    return found


def _checked(total: RegionResult) -> RegionResult:
    total = replace(total, data_issues=(*total.data_issues, *capacity_doubts(total)))
    return without_all_clear(without_stopped(total))


def _total(
    parts: Sequence[RegionResult], every: Sequence[RegionResult], pool: str, watches: Sequence[str]
) -> RegionResult:
    """`every` has also the region's diseases that cannot be forecast, whose doubts are the sum's."""
    first, apart = parts[0], "Waves are judged for each disease on its own."
    diseases, summed = " + ".join(part.disease for part in parts), tuple(part.watch for part in parts)
    left_out = [
        f"{name} has no usable data here, and is left out of the sum."
        for name in watches
        if name not in summed
    ]
    issues = (
        issue
        for part in every
        for issue in part.recent_issues
        if issue.column in (*RESOURCES, *WHOLE_HOSPITAL)
    )
    return RegionResult(
        f"beds/{pool}",
        first.region,
        diseases,
        f"{pool if first.region == WHOLE else first.region} (shared beds)",
        first.population,
        min(part.step_days for part in parts),
        data_through=min(part.data_through or dt.date.max for part in parts),
        stale=any(part.stale for part in parts),
        rt=Rt(reason=apart),
        wave=Wave(Level.NONE, reason=apart),
        data_issues=tuple(dict.fromkeys(issues)),
        assumptions=(f"Patients are the sum of {diseases}.", *left_out),
        history=_summed_history([part.history for part in parts if part.history is not None]),
        parts=summed,
    )


def _peak(total: RegionResult, parts: Sequence[RegionResult], demand: Demand) -> Peak:
    """Of the ward patients of all the diseases."""
    origin = dt.date.fromordinal(demand.origin_days[-1])
    if total.history is None or np.isnan(counted := demand.loads["ward"].counted[0, -1]):
        return Peak(reason="The ward patients of each disease are not all counted.")
    weeks = pd.date_range(end=origin - dt.timedelta(weeks=1), periods=2 * PAST_WEEKS, freq="7D")
    past = np.r_[
        total.history["ward"].ffill(limit=WEEK_DAYS // total.step_days - 1 or None).reindex(weeks), counted
    ]
    rising = any(map(is_rising, parts))
    if not (rising or stands_out(past)):
        return Peak(reason=NO_WAVE)
    return peak_of(
        past, demand.paths("ward", np.s_[0, -1], WEEKS * WEEK_DAYS), origin, rising and past[-1] > past[-2]
    )


def _summed_history(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    dates = max(parts, key=lambda part: (part.index[-1], len(part))).index
    aligned = [part.reindex(dates, method="ffill", tolerance=pd.Timedelta(days=6)) for part in parts]
    total = aligned[0] * np.nan
    for name in RESOURCES:
        total[name] = np.sum([part[name] for part in aligned], axis=0)
    for column in (*CAPACITIES, *WHOLE_HOSPITAL):
        if given := [part[column] for part in aligned if column in part]:
            total[column] = np.fmin.reduce(given)
    return total


def _part(result: RegionResult, whole: str) -> RegionResult:
    """Its own patients are still projected, but not judged against beds that it does not have to itself."""
    reason = f"These beds are shared: see {whole}."
    capacity = {
        name: Beds(
            occupied=beds.occupied,
            calibrated=beds.calibrated,
            reason=reason,
            forecast=beds.forecast,
            track_record=beds.track_record,
        )
        for name, beds in result.capacity.items()
    }
    history = None if result.history is None else result.history.assign(**dict.fromkeys(CAPACITIES, np.nan))
    return replace(result, capacity=capacity, history=history)
