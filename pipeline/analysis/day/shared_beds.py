"""Diseases that share beds are added up against one capacity, as a result of their own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.analysis.beds.description import beds_by_region
from pipeline.analysis.day.caveats import capacity_doubts, without_all_clear, without_stopped
from pipeline.analysis.forecasts.demand import Demand, summed
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Beds, RegionResult, Rt, Wave
from pipeline.config.settings import Settings
from pipeline.dataset import Provenance
from pipeline.measures import CAPACITIES, RESOURCES
from pipeline.reading.regions import WHOLE


@dataclass(frozen=True, eq=False)
class Judged:
    """A region's result, with the demand behind it where that is needed again."""

    result: RegionResult
    demand: Demand | None = None


def bed_pools(settings: Settings, sources: Mapping[str, Provenance]) -> dict[str, str]:
    """The beds of each watch that shares them. A feed's free beds are shared among its diseases."""
    pools = {
        watch.name: pool
        for watch in settings.watch
        if watch.name in sources
        and (pool := watch.beds or (sources[watch.name].capacity_is_census_plus_free and watch.source))
    }
    return {name: pool for name, pool in pools.items() if list(pools.values()).count(pool) > 1}


def with_shared_beds(
    judged: Sequence[Judged], sources: Mapping[str, Provenance], settings: Settings, today: dt.date
) -> list[Judged]:
    pools = bed_pools(settings, sources)
    groups = defaultdict(list)
    for each in judged:
        if each.result.watch in pools and any(beds.forecast for beds in each.result.capacity.values()):
            groups[pools[each.result.watch], each.result.region].append(each)
    sums = []
    replaced: dict[int, Judged] = {}
    for (pool, _), members in groups.items():
        absent = [
            name for name in pools if pools[name] == pool and name not in [m.result.watch for m in members]
        ]
        plus_free = all(sources[member.result.watch].capacity_is_census_plus_free for member in members)
        demand = summed([member.demand for member in members if member.demand], plus_free)
        beds = beds_by_region(demand, settings.action, today)[0]
        total = _total([member.result for member in members], pool, absent, plus_free)
        total = replace(total, capacity=beds)
        total = replace(total, data_issues=(*total.data_issues, *capacity_doubts(total)))
        sums.append(
            Judged(
                without_all_clear(without_stopped(total)),
                demand,
            )
        )
        replaced |= {
            id(member): replace(member, result=_part(member.result, total.label)) for member in members
        }
    return [*(replaced.get(id(each), each) for each in judged), *sums]


def _total(parts: Sequence[RegionResult], pool: str, absent: Sequence[str], plus_free: bool) -> RegionResult:
    first, apart = parts[0], "Waves are judged for each disease on its own."
    diseases = " + ".join(part.disease for part in parts)
    left_out = [f"{name} has no usable data here, and is left out of the sum." for name in absent]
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
        data_issues=tuple(
            issue for part in parts for issue in part.recent_issues if issue.column in RESOURCES
        ),
        assumptions=(f"Patients are the sum of {diseases}.", *left_out),
        history=_summed_history([part.history for part in parts if part.history is not None], plus_free),
        parts=tuple(part.watch for part in parts),
    )


def _summed_history(parts: Sequence[pd.DataFrame], plus_free: bool) -> pd.DataFrame:
    dates = max(parts, key=len).index
    aligned = [part.reindex(dates, method="ffill", tolerance=pd.Timedelta(days=6)) for part in parts]
    total = aligned[0] * np.nan
    for name, beds in zip(RESOURCES, CAPACITIES, strict=True):
        total[name] = np.sum([part[name] for part in aligned], axis=0)
        least = np.fmin.reduce([part[beds] - (part[name] if plus_free else 0) for part in aligned])
        total[beds] = least + (total[name] if plus_free else 0)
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
