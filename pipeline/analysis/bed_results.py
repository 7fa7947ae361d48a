"""Each region's ward, ICU and ventilator results on the last day of a demand."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np

from models.demand import Demand
from models.detectors.capacity import TINY_UNIT_BEDS, BedHistory, judge_beds
from models.forecast import HORIZON_DAYS
from models.levels import LEVELS, Level
from models.measures import RESOURCES, Resource
from models.paths import likely_day
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.act_by import act_by
from pipeline.config.analysis import ActionSettings
from pipeline.results import Beds, Forecast


def beds_by_region(demand: Demand, action: ActionSettings, today: dt.date) -> list[dict[Resource, Beds]]:
    by_resource = [_with_plans(_beds(demand, name), demand, name, action, today) for name in RESOURCES]
    return [dict(zip(RESOURCES, each, strict=True)) for each in zip(*by_resource, strict=True)]


def _with_plans(
    found: list[Beds], demand: Demand, name: Resource, action: ActionSettings, today: dt.date
) -> list[Beds]:
    at_risk = [row for row, beds in enumerate(found) if _at_risk(beds)]
    for row, plan in zip(
        at_risk, act_by(demand.take(at_risk), name, action, today) if at_risk else [], strict=True
    ):
        # Under a mere watch, a date is worth knowing, but "too late" would only alarm.
        if plan and (found[row].level.rank >= Level.WARNING.rank or plan.date):
            found[row] = replace(found[row], act_by=plan)
    return found


def _at_risk(beds: Beds) -> bool:
    return beds.level.rank >= Level.WATCH.rank


def _beds(demand: Demand, name: Resource) -> list[Beds]:
    history, now, step_days = judge_beds(demand, name), demand.loads[name][:, -1], demand.step_days
    origin, horizons = (
        dt.date.fromordinal(demand.origin_days[-1]),
        tuple(range(0, HORIZON_DAYS + 1, step_days)),
    )
    quantiles = demand.quantiles(name, np.s_[:, -1], np.array(horizons, float), QUANTILE_LEVELS)
    doubt, found = history.only_doubt[:, -1], []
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
            origin + dt.timedelta(days=likely_day(history.chances[row])) if likely else None,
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
