"""Every day's levels and every week's forecasts, from only what was known then.

It runs the daily analysis over all days at once. Only a change to the past (a new version
of the data, or a backlog that the config spreads) starts a new vintage, which is computed afresh.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.latest import at_periods
from indicators.windows import Floats
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.beds.rules import judge_beds
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.forecasts.admissions import HORIZONS_DAYS, forecast_admissions
from pipeline.analysis.forecasts.demand import Demand
from pipeline.analysis.forecasts.outlook import (
    CHECKED_HORIZONS_DAYS,
    Calendar,
    Outlook,
)
from pipeline.analysis.levels import Level
from pipeline.analysis.orchestrator import Keep, Question, analyse
from pipeline.analysis.waves import WaveHistory
from pipeline.batches import Mapper, in_turn
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import Disease, load_disease
from pipeline.errors import InputError
from pipeline.measures import COUNTS
from pipeline.prepare.corrections import overridden, region_named, spelt_as_in
from pipeline.prepare.known import known_data, measured_periods, regions_of
from pipeline.prepare.panel import Panel, Periods
from pipeline.prepare.versions import is_versioned, known_at, known_on

_DAY = dt.timedelta(days=1)

Columns = dict[str, NDArray[Any]]  # regions by origins


@dataclass(frozen=True, eq=False)
class Replay:
    daily: pd.DataFrame  # region, date, wave, ward, icu, ventilator (0 or 1), their `_probability`, rt_median
    forecasts: pd.DataFrame  # region, origin, target, horizon, quantile, value
    truth: pd.DataFrame  # the final table, with the config's overrides and nothing repaired


@dataclass(frozen=True)
class _Plan:
    watch: Watch
    disease: Disease
    settings: Settings


def replay(
    dataset: Dataset, watch: Watch, settings: Settings, until: dt.date | None = None, mapper: Mapper = in_turn
) -> Replay:
    regions = regions_of(dataset)
    for wanted in watch.regions:
        region_named(wanted, regions, "to replay")
    plan = _Plan(spelt_as_in(watch, regions), load_disease(watch.disease), settings)
    vintages = _vintages(dataset.frame, watch, until)
    if len(vintages) > 2:
        shares = [vintages[first : first + 8] for first in range(0, len(vintages), 8)]
        parts = [
            part
            for share in mapper("Versions", partial(_in_vintages, dataset=dataset, plan=plan), shares)
            for part in share
        ]
    else:
        parts = _in_vintages(vintages, dataset, plan, mapper)
    if not parts:
        raise InputError(
            f"{dataset.provenance.title} has no counts or patients to replay. See `surgewatch check`."
        )
    daily = pd.concat([daily for daily, _ in parts]).sort_values(["region", "date"], ignore_index=True)
    forecasts = pd.concat([each for _, made in parts for each in made], ignore_index=True)
    if len(vintages) > 1:  # a week's forecast is the one made when it was first reported
        forecasts = forecasts.drop_duplicates(["region", "origin", "target", "horizon", "quantile"])
    truth, _ = overridden(known_at(dataset.frame, vintages[-1][1]), plan.watch)
    tables = (_chosen(table, plan.watch) for table in (daily, forecasts, truth))
    return Replay(*tables)


def _chosen(table: pd.DataFrame, watch: Watch) -> pd.DataFrame:
    return (table[table["region"].isin(watch.regions)] if watch.regions else table).reset_index(drop=True)


def _vintages(frame: pd.DataFrame, watch: Watch, until: dt.date | None) -> list[tuple[dt.date, dt.date]]:
    """The first and last day of each."""
    known = known_on(frame)
    first, last = known.min().date(), min(known.max().date(), until or dt.date.max)
    if last < first:
        raise InputError(f"Nothing is known on {until}: the data begins on {first}. Give a later --as-of.")
    starts = {first, *(each.date for each in watch.correction if each.spread_days)}
    if is_versioned(frame):
        starts |= {day.date() for day in known[frame["published"].notna()].drop_duplicates()}
    ordered = sorted(day for day in starts if first <= day <= last)
    return list(zip(ordered, [*(day - _DAY for day in ordered[1:]), last], strict=True))


def _in_vintages(
    vintages: Sequence[tuple[dt.date, dt.date]], dataset: Dataset, plan: _Plan, mapper: Mapper = in_turn
) -> list[tuple[pd.DataFrame, list[pd.DataFrame]]]:
    parts = []
    for first, last in vintages:
        known, days = known_data(dataset, plan.watch, last), pd.date_range(first, last)
        reached = dataset.frame["date"][known_on(dataset.frame) < days[0]].max()
        for panel in known.panels:
            if len(measured_periods(panel)):
                parts.append(_in_vintage(panel, days, reached, plan, known.incomplete_periods(panel), mapper))
    return parts


def _in_vintage(
    panel: Panel, days: pd.DatetimeIndex, reached: pd.Timestamp, plan: _Plan, lag: int, mapper: Mapper
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """`reached` is the newest date known before these days; NaT in the first vintage."""
    measured = measured_periods(panel)
    days = days[days >= panel.dates[measured[0]]]
    newest = measured[panel.dates[measured].searchsorted(days, side="right") - 1]
    released = 1 if pd.isna(reached) else max((panel.dates[newest[0]] - reached).days, 1)
    issued = _forecast_origins(panel, np.unique(newest), released)
    question = Question(plan.watch, plan.disease, plan.settings, newest[0], newest[-1], lag)
    batches = analyse(
        panel, question, Keep(partial(_waves, newest, lag), partial(_beds, newest, issued)), mapper
    )
    columns = [waves | levels for waves, (levels, _) in batches]
    daily = pd.DataFrame(
        {"region": np.repeat(panel.regions, len(days)), "date": np.tile(days, len(panel.regions))}
        | {name: np.concatenate([batch[name] for batch in columns]).ravel() for name in columns[0]}
    )
    complete = _forecast_origins(panel, np.unique(newest[newest >= lag] - lag), released)
    admissions = _long(
        panel, complete, "admissions", HORIZONS_DAYS, forecast_admissions(panel, complete, plan.disease)
    )
    return daily, [*(table for _, (_, tables) in batches for table in tables), admissions]


def _forecast_origins(panel: Panel, periods: Periods, released_days: int) -> Periods:
    """Mondays. The first period ends a release of so many days, and stands in for a Monday among them."""
    if panel.step_days > 1:
        return periods
    covered_days = np.where(np.arange(len(periods)) == 0, released_days, 1)
    return periods[panel.dates[periods].day_of_week < covered_days]


def _waves(origins: Periods, lag: int, evidence: Evidence, waves: WaveHistory, _: Calendar) -> Columns:
    panel = evidence.cleaned.panel
    counted = np.logical_or.reduce([~np.isnan(panel[name]) for name in COUNTS])
    lags = lag * np.logical_or.accumulate(counted, axis=1)[:, origins]
    periods = np.maximum(origins - lags, 0)
    return {
        "wave": (np.take_along_axis(waves.level, periods, axis=1) >= Level.WARNING.rank).astype(np.int8),
        "wave_probability": at_periods(waves.probability, periods),
        "rt_median": at_periods(evidence.rt_median, periods),
    }


def _beds(
    origins: Periods, issued: Periods, panel: Panel, demand: Demand, _: Outlook, calendar: Calendar
) -> tuple[Columns, list[pd.DataFrame]]:
    columns: Columns = {}
    forecasts = []
    for name, load in demand.loads.items():
        history = judge_beds(load, name, panel.step_days)
        columns[name] = (history.level >= Level.WARNING.rank).astype(np.int8)[
            :, origins - calendar.origins[0]
        ]
        columns[f"{name}_probability"] = history.probability[:, origins - calendar.origins[0]]
        weekly = load[:, issued - calendar.origins[0]]
        quantiles = weekly.projection[..., list(CHECKED_HORIZONS_DAYS)].quantiles(QUANTILE_LEVELS)
        quantiles[np.isnan(weekly.counted) & np.isnan(weekly.capacity[..., 0])] = (
            np.nan
        )  # of no use to anyone
        forecasts.append(_long(panel, issued, name, CHECKED_HORIZONS_DAYS, quantiles))
    return columns, forecasts


def _long(
    panel: Panel, origins: Periods, target: str, horizons: Sequence[int], values: Floats
) -> pd.DataFrame:
    """`values` are regions by origins by horizons by QUANTILE_LEVELS."""
    known = ~np.isnan(values)
    region, origin, horizon, level = np.nonzero(known)
    return pd.DataFrame(
        {
            "region": pd.Index(panel.regions, dtype="str")[region],
            "origin": panel.dates[origins][origin],
            "target": target,
            "horizon": np.array(horizons)[horizon],
            "quantile": np.array(QUANTILE_LEVELS)[level],
            "value": values[known],
        }
    )
