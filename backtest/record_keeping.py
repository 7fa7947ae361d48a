"""What a run adds to the track record: its forecasts and levels, and the newest view of what happened."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import sqlalchemy as sa

from indicators.windows import Floats
from models.measures import OCCUPANCY_COLUMNS, RESOURCES
from models.panel import WEEK_DAYS
from models.quantiles import MAIN_LEVELS, QUANTILE_LEVELS
from pipeline.results import Assessment, Forecast, RegionResult
from pipeline.store.issued import Bulletin, IssuedForecast, Observed, save_bulletins, save_observed

_MAIN_PLACES = [QUANTILE_LEVELS.index(level) for level in MAIN_LEVELS]
_COUNTED = ("admissions", *RESOURCES, *(occupied for occupied, _ in OCCUPANCY_COLUMNS.values()))


def keep_record(connection: sa.Connection, run_id: int, assessment: Assessment, historical: bool) -> None:
    """A simulation is made anew from each date, so no later figure of it settles an earlier forecast."""
    simulated = {watch for watch, source in assessment.sources.items() if source.simulated}
    bulletins, observed = {}, {}
    for result in assessment.regions:
        key, seen = (result.watch, result.region), observed_in(result)
        invented = not simulated.isdisjoint(result.parts or [result.watch])
        bulletins[key] = bulletin_of(result, seen, assessment.as_of, historical, invented)
        if seen and not invented:
            observed[key] = seen
    save_bulletins(connection, run_id, bulletins)
    save_observed(connection, assessment.as_of, observed)


def forecasts_by_target(result: RegionResult) -> dict[str, Forecast]:
    """By the measure that each forecasts. Where the signal is a census, that of its beds has more days."""
    made = {name: beds.forecast for name, beds in result.capacity.items()} | {"admissions": result.admissions}
    if result.signal and made.get(result.signal) is None:
        made[result.signal] = result.forecast
    made |= {OCCUPANCY_COLUMNS[kind][0]: each.forecast for kind, each in result.occupancy.items()}
    return {target: forecast for target, forecast in made.items() if forecast}


def is_averaged(target: str, step_days: int) -> bool:
    """Patients and admissions are forecast for a day. Any other daily signal is forecast as a week's mean."""
    return step_days == 1 and target not in _COUNTED


def weekly_means(daily: Floats) -> Floats:
    """Of the week to each day that has a figure, where most of that week is known."""
    means = pd.Series(daily).rolling(WEEK_DAYS, min_periods=4).mean().to_numpy()
    return np.where(np.isnan(daily), np.nan, means)


def observed_in(result: RegionResult) -> Observed | None:
    """The figures as reported, less those of the signal that are incomplete or in doubt."""
    history = result.history
    if history is None or history.empty:
        return None
    columns = dict(zip(history.columns, history.to_numpy(dtype=float).T, strict=True))
    dates = history.index.to_numpy().astype("datetime64[D]")
    series = {name: columns[name] for name in _COUNTED if name in columns}
    if result.signal and "raw" in columns:
        unsettled, latest = np.isnan(columns["repaired"]), result.latest
        if latest and (latest.nowcast or latest.held_back):
            unsettled |= dates >= np.datetime64(latest.date)
        series[result.signal] = np.where(unsettled, np.nan, columns["raw"])
    days = (dates - dates[0]).astype(int)
    values = {name: _by_day(each, days) for name, each in series.items() if (each >= 0).any()}
    return Observed(dates[0].item(), values) if values else None


def _by_day(values: Floats, days: Floats) -> Floats:
    daily = np.full(int(days[-1]) + 1, np.nan)
    daily[days.astype(int)] = np.where(values >= 0, values, np.nan)
    return daily


def bulletin_of(
    result: RegionResult, seen: Observed | None, as_of: dt.date, historical: bool, simulated: bool = False
) -> Bulletin:
    levels = {"wave": result.wave.level, "trend": result.trend, "intensity": result.intensity.level}
    limits: dict[str, float | None] = {}
    for name, beds in result.capacity.items():
        if beds.capacity is not None:
            levels[name], limits[name] = beds.level, beds.capacity
    for kind, each in result.occupancy.items():
        occupied = OCCUPANCY_COLUMNS[kind][0]
        levels[occupied] = each.level
        limits[occupied] = each.open and each.limit_percent and each.open * each.limit_percent / 100
    forecasts = [
        IssuedForecast(
            target,
            each.origin,
            tuple(map(int, each.horizons_days)),
            each.values[:, _MAIN_PLACES],
            _finite(_start(result, seen, target, each.origin)),
            _finite(limits.get(target)),
        )
        for target, each in forecasts_by_target(result).items()
    ]
    names = {kind: level.value for kind, level in levels.items()}
    about = result.label, result.disease, result.signal, int(result.step_days)
    return Bulletin(as_of, historical, *about, result.level.value, names, forecasts, simulated)


def _start(result: RegionResult, seen: Observed | None, target: str, origin: dt.date) -> float | None:
    """What "no change" would have held on to. It is given the nowcast too, so that the match is fair."""
    latest = result.latest
    if latest and target == result.signal and latest.date == origin:
        if is_averaged(target, result.step_days):
            return latest.week_mean
        return latest.nowcast.median if latest.nowcast else latest.value
    if seen is None or target not in seen.values:
        return None
    day = (origin - seen.first_day).days
    return float(seen.values[target][day]) if 0 <= day < seen.days else None


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
