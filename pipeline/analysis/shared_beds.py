"""Diseases that share beds are added up against one capacity, as a result of their own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.demand import Demand, sums
from models.detectors import detect
from models.detectors.protocol import Situation
from models.forecast import PAST_WEEKS, WEEKS
from models.levels import Level, Phase
from models.measures import CAPACITIES, RESOURCES, BedKind
from models.panel import WEEK_DAYS
from pipeline.analysis.bed_results import beds_by_region
from pipeline.analysis.caveats import capacity_doubts, without_all_clear, without_stopped
from pipeline.analysis.forecast_results import NO_WAVE, peak_of, stands_out
from pipeline.analysis.hospital_results import occupancy_by_region
from pipeline.analysis.orchestrator import Analysis
from pipeline.analysis.pools import WHOLE_HOSPITAL
from pipeline.dataset import WHOLE
from pipeline.reason import Reason
from pipeline.results import Beds, Occupancy, Peak, RegionResult, Rt, Wave


@dataclass(frozen=True, eq=False)
class Judged:
    """A result, and what lies behind it."""

    result: RegionResult
    source: Analysis[object] | None = None
    row: int = 0  # in the source's demand
    made: bool = False  # a group or total that the table does not hold

    @property
    def demand(self) -> Demand | None:
        return self.source.demand.take([self.row]) if self.source else None


def with_shared_beds(judged: Sequence[Judged], pools: Mapping[str, str], as_of: dt.date) -> list[Judged]:
    members: dict[str, list[Judged]] = defaultdict(list)
    for each in judged:
        if each.result.watch in pools and each.source and not each.result.failure:
            members[pools[each.result.watch]].append(each)
    totals = [
        total
        for pool, own in members.items()
        for total in sorted(
            _pool(own, pool, [name for name in pools if pools[name] == pool], as_of),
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
    made = {each.result.region for each in judged if each.made}
    return [*parts, *(replace(each, made=each.result.region in made) for each in totals)]


def _pool(members: Sequence[Judged], pool: str, watches: Sequence[str], as_of: dt.date) -> Iterator[Judged]:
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
        if not demand.regions:
            continue
        spec, source = own[0].spec, replace(own[0], demand=demand)
        signals = detect(Situation(spec.rules(), demand=demand))
        for row, beds in enumerate(beds_by_region(demand, signals, spec.settings.action, as_of)):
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


def _hospitals(sources: Sequence[Analysis[object]]) -> dict[str, dict[BedKind, Occupancy]]:
    """Each region's from the first of the watches with the newest count of all its beds."""
    found: dict[str, dict[BedKind, Occupancy]] = {}
    for each in sorted(sources, key=lambda each: -each.demand.origin_days[-1]):
        if not all(found.get(region) for region in each.cleaned.panel.regions):
            own = occupancy_by_region(each, sources)
            found = own | {region: kinds for region, kinds in found.items() if kinds}
    return found


def _checked(total: RegionResult) -> RegionResult:
    total = replace(total, data_issues=(*total.data_issues, *capacity_doubts(total)))
    return without_all_clear(without_stopped(total))


def _total(
    parts: Sequence[RegionResult], every: Sequence[RegionResult], pool: str, watches: Sequence[str]
) -> RegionResult:
    """`every` has also the region's diseases that cannot be forecast, whose doubts are the sum's."""
    first, apart = parts[0], Reason("judged_by_disease")
    diseases, summed = " + ".join(part.disease for part in parts), tuple(part.watch for part in parts)
    left_out = [Reason.of("left_out_of_sum", watch=name) for name in watches if name not in summed]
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
        assumptions=(Reason.of("sum_of", diseases=diseases), *left_out),
        history=_summed_history([part.history for part in parts if part.history is not None]),
        parts=summed,
        role=first.role,
        parent=first.parent,
    )


def _peak(total: RegionResult, parts: Sequence[RegionResult], demand: Demand) -> Peak:
    """Of the ward patients of all the diseases."""
    origin = dt.date.fromordinal(demand.origin_days[-1])
    if total.history is None or np.isnan(counted := demand.loads["ward"].counted[0, -1]):
        return Peak(reason=Reason("not_all_counted"))
    weeks = pd.date_range(end=origin - dt.timedelta(weeks=1), periods=2 * PAST_WEEKS, freq="7D")
    past = np.r_[
        total.history["ward"].ffill(limit=WEEK_DAYS // total.step_days - 1 or None).reindex(weeks), counted
    ]
    rising = any(part.phase is Phase.RISING for part in parts)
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
    reason = Reason.of("beds_shared", place=whole)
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
