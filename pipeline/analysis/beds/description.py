"""Each region's ward, ICU and ventilator results on the last day of a demand."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np

from models.forecasters.projection import HORIZON_DAYS
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.beds.act_by import act_by
from pipeline.analysis.beds.rules import TINY_UNIT_BEDS, BedHistory, judge_beds, only_doubt
from pipeline.analysis.forecasts.demand import Demand, Load
from pipeline.analysis.levels import LEVELS, Level
from pipeline.analysis.results import Beds, Forecast
from pipeline.config.analysis import ActionSettings
from pipeline.measures import RESOURCES, Resource


def beds_by_region(demand: Demand, action: ActionSettings, today: dt.date) -> list[dict[Resource, Beds]]:
    origin = dt.date.fromordinal(demand.origin_days[-1])
    by_resource = {name: _beds(demand.loads[name], name, origin, demand.step_days) for name in RESOURCES}
    regions = [dict(zip(RESOURCES, each, strict=True)) for each in zip(*by_resource.values(), strict=True)]
    at_risk = [row for row, region in enumerate(regions) if any(map(_at_risk, region.values()))]
    for row, plans in zip(at_risk, act_by(demand.take(at_risk), action, today), strict=True):
        for name, plan in plans.items():
            level = regions[row][name].level
            # Under a mere watch, a date is worth knowing, but "too late" would only alarm.
            if level.rank >= Level.WARNING.rank or (level is Level.WATCH and plan.date):
                regions[row][name] = replace(regions[row][name], act_by=plan)
    return regions


def _at_risk(beds: Beds) -> bool:
    return beds.level.rank >= Level.WATCH.rank


def _beds(load: Load, name: Resource, origin: dt.date, step_days: int) -> list[Beds]:
    history, now = judge_beds(load, name, step_days), load[:, -1]
    horizons = tuple(range(0, HORIZON_DAYS + 1, step_days))
    quantiles = now.projection[:, ::step_days].quantiles(QUANTILE_LEVELS)
    breach_days = np.where(
        now.counted >= now.capacity[:, 0], 0, now.projection.likely_day_of_reaching(now.capacity)
    )
    doubt, found = only_doubt(now), []
    for row, values in enumerate(quantiles):
        level, chance = LEVELS[history.level[row, -1]], _known(history.probability[row, -1])
        forecast = None if np.isnan(values).any() else Forecast(origin, horizons, values)
        occupied, capacity = _known(now.counted[row]), _known(now.capacity[row, 0])
        likely = _at_risk(Beds(level))  # where a breach is remote, a date would only alarm
        beds = Beds(
            level,
            occupied,
            capacity,
            tuple(ahead.tolist()) if np.ptp(ahead := now.capacity[row, ::step_days]) > 0 else (),
            chance,
            origin + dt.timedelta(days=int(breach_days[row])) if likely else None,
            calibrated=occupied is not None and forecast is not None,
            forecast=forecast,
        )
        found.append(replace(beds, reason=_reason(beds, name, history, row, bool(doubt[row]))))
    return found


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _reason(beds: Beds, name: Resource, history: BedHistory, row: int, doubt: bool) -> str | None:
    if beds.capacity is None:
        return (
            f"No capacity is given. Add the column {name}_capacity, or set {name} under [[watch.capacity]]."
        )
    if beds.forecast is None:
        return "A projection needs two recent weeks of cases, admissions or patients in beds."
    if history.unconfirmed[row, -1] and not beds.occupied and beds.capacity < TINY_UNIT_BEDS:
        return "A patient or two would fill so few beds, so there is no warning until one is counted."
    if doubt and beds.level is Level.WATCH:
        return (
            "No steep rise is expected: the chance comes from not knowing how many beds are in use. "
            f"The column {name} would settle it."
        )
    if history.unconfirmed[row, -1]:
        return "It becomes a warning if the chance stays this high."
    if history.held[row, -1]:
        return "The chance has fallen, but the warning stands until it is clearly low."
    return None
