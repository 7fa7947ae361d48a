"""Each region's ward, ICU and ventilator results on the last day of a demand."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.demand import Demand
from models.detectors.protocol import Signals
from models.forecast import HORIZON_DAYS
from models.levels import Level
from models.measures import RESOURCES, Resource
from models.paths import likely_day
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.act_by import act_by
from pipeline.analysis.region_results import reason_of
from pipeline.analysis.wave_results import known
from pipeline.config.analysis import ActionSettings
from pipeline.results import Beds, Forecast


def beds_by_region(
    demand: Demand, signals: Mapping[str, Signals], action: ActionSettings, today: dt.date
) -> list[dict[Resource, Beds]]:
    by_resource = [
        _with_plans(_beds(demand, name, signals[name]), demand, name, action, today) for name in RESOURCES
    ]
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


def _beds(demand: Demand, name: Resource, signals: Signals) -> list[Beds]:
    now, step_days = demand.loads[name][:, -1], demand.step_days
    origin, horizons = (
        dt.date.fromordinal(demand.origin_days[-1]),
        tuple(range(0, HORIZON_DAYS + 1, step_days)),
    )
    quantiles = demand.quantiles(name, np.s_[:, -1], np.array(horizons, float), QUANTILE_LEVELS)
    found = []
    for row, values in enumerate(quantiles):
        level, chance = signals.level_at(row), known(signals.probability[row, -1])
        forecast = None if np.isnan(values).any() else Forecast(origin, horizons, values)
        occupied, capacity = known(now.counted[row]), known(now.capacity[row, 0])
        likely = _at_risk(Beds(level))  # where a breach is remote, a date would only alarm
        beds = Beds(
            level,
            occupied,
            capacity,
            tuple(ahead.tolist()) if np.ptp(ahead := now.capacity[row, ::step_days]) > 0 else (),
            chance,
            origin + dt.timedelta(days=likely_day(signals.parameters["by_day"][row])) if likely else None,
            calibrated=occupied is not None and forecast is not None,
            forecast=forecast,
            reason=reason_of(signals, row, resource=name),
        )
        found.append(beds)
    return found
