"""An analysis of many days, as the rows of a replay's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats
from models import published
from models.demand import Demand
from models.detectors import DETECTORS, detect
from models.detectors.protocol import Rules, Signals, Situation
from models.features.evidence import Evidence
from models.hospital import HospitalForecast
from models.levels import Level
from models.measures import OCCUPANCY_COLUMNS, OCCUPANCY_KINDS, RESOURCES, BedKind, MeasureName
from models.published import HORIZONS_DAYS
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.orchestrator import Analysis

_FORECAST_COUNTS: tuple[MeasureName, ...] = ("cases", "admissions")
_KEY = ["region", "origin", "target", "horizon"]
_REGIONS_AT_ONCE = 8  # the paths of a sum are large


@dataclass(frozen=True, eq=False)
class Span:
    """The days of one vintage."""

    days: pd.DatetimeIndex
    newest: pd.DatetimeIndex  # for each day, the newest date with a value
    released_days: int  # how many came with the first of them
    step_days: int

    @staticmethod
    def of(
        measured: pd.DatetimeIndex, days: pd.DatetimeIndex, reached: pd.Timestamp, step_days: int
    ) -> "Span":
        """`reached` is the newest date known before these days; NaT in the first vintage."""
        days = days[days >= measured[0]]
        newest = measured[measured.searchsorted(days, side="right") - 1]
        return Span(days, newest, 1 if pd.isna(reached) else max((newest[0] - reached).days, 1), step_days)

    def is_issued(self, dates: NDArray[np.datetime64]) -> NDArray[np.bool_]:
        """Mondays. The first along the last axis ends a release, and stands in for a Monday within it."""
        weekday = (dates.astype("datetime64[D]").astype(int) + 3) % 7
        return np.asarray(
            (self.step_days > 1)
            | (weekday < np.where(np.arange(dates.shape[-1]) == 0, self.released_days, 1))
        )


@dataclass(frozen=True, eq=False)
class Tables:
    daily: pd.DataFrame = field(default_factory=pd.DataFrame)
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)

    @staticmethod
    def joined(parts: "Sequence[Tables]", first_only: bool) -> "Tables":
        """With `first_only`, a week's forecast is the one made when it was first reported."""
        daily = pd.concat([part.daily for part in parts]).groupby(["region", "date"]).first().reset_index()
        kinds = [kind for kind in DETECTORS if kind in daily or kind in ("wave", *RESOURCES)]
        for name in (
            *("rt_median", "phase", "p_growing"),
            *(f"{kind}_probability" for kind in kinds if kind not in OCCUPANCY_KINDS.values()),
        ):
            daily[name] = daily.get(name, np.nan)
        daily[kinds] = daily.reindex(columns=kinds).fillna(0).astype(np.int8)
        forecasts = _stacked([part.forecasts for part in parts], [*_KEY, "quantile", "value"])
        limits = _stacked([part.limits for part in parts], [*_KEY, "limit", "beds_open", "p_over_limit"])
        if first_only:
            forecasts, limits = forecasts.drop_duplicates([*_KEY, "quantile"]), limits.drop_duplicates(_KEY)
        return Tables(daily, forecasts, limits)


def _stacked(tables: Sequence[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)] or [table for table in tables if len(table.columns)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def _by_day(
    regions: Sequence[str], span: Span, dates: Any, signals: Mapping[str, Signals], **figures: Floats
) -> pd.DataFrame:
    """Each day has the newest of the origins, whose `dates` are given."""
    places = np.searchsorted(dates, span.newest.to_numpy(), side="right") - 1
    for kind, each in signals.items():
        figures |= {kind: (each.level >= Level.WARNING.rank) * 1.0, f"{kind}_probability": each.probability}
    keys = {"region": np.repeat(regions, len(span.days)), "date": np.tile(span.days, len(regions))}
    return pd.DataFrame(keys | {name: values[:, places].ravel() for name, values in figures.items()})


def waves(span: Span, evidence: Evidence, signals: Mapping[str, Signals]) -> Tables:
    panel = evidence.panel
    dates = panel.dates.to_numpy()[evidence.periods]
    figures = {name: evidence[name] for name in ("rt_median", "p_growing")}
    return Tables(
        _by_day(panel.regions, span, dates, signals, phase=signals["wave"].parameters["phase"], **figures)
    )


def beds(demand: Demand, span: Span, rules: Rules) -> Tables:
    dates = (demand.origin_days - 719_163).astype("datetime64[D]")  # the ordinal of 1 January 1970
    places = np.searchsorted(dates, span.newest.to_numpy(), side="right") - 1
    issued = np.unique(places)
    issued, forecasts = issued[span.is_issued(dates[issued])], []
    for name, load in demand.loads.items():
        rows = range(0, len(demand.regions), _REGIONS_AT_ONCE)
        cells = (np.s_[first : first + _REGIONS_AT_ONCE, issued] for first in rows)
        values = np.concatenate(
            [demand.quantiles(name, each, np.array(HORIZONS_DAYS), QUANTILE_LEVELS) for each in cells]
        )
        values[np.isnan(load.counted[:, issued]) & np.isnan(load.capacity[:, issued, 0])] = (
            np.nan
        )  # of no use
        forecasts.append(_long(demand.regions, dates[issued], name, HORIZONS_DAYS, values))
    signals = detect(Situation(rules, demand=demand))
    return Tables(_by_day(demand.regions, span, dates, signals), pd.concat(forecasts))


def counts(analysis: Analysis[object], span: Span) -> Tables:
    panel, forecasts = analysis.cleaned.panel, []
    places = np.unique(panel.dates.searchsorted(span.newest)) - analysis.origins.periods[0]
    for name in (name for name in _FORECAST_COUNTS if name in analysis.forecasts.columns):
        periods, _ = analysis.published(name, places)
        dates = panel.dates.to_numpy()[periods]
        wanted = span.is_issued(dates) & (np.diff(periods, prepend=-1) > 0)
        if (some := wanted.any(axis=0)).any():
            found = published.per_period(analysis.cleaned, name, *analysis.published(name, places[some]))
            values = np.where(wanted[:, some, None, None], found.quantiles(QUANTILE_LEVELS).round(), np.nan)
            forecasts.append(_long(panel.regions, dates[:, some], name, HORIZONS_DAYS, values))
    return Tables(forecasts=_stacked(forecasts, []))


def hospital(analysis: Analysis[object], kind: BedKind, found: HospitalForecast, span: Span) -> Tables:
    panel, origins, target = analysis.cleaned.panel, analysis.origins.periods, OCCUPANCY_COLUMNS[kind][0]
    every = np.unique(panel.dates.searchsorted(span.newest) - origins[0])
    dates, days = panel.dates.to_numpy()[origins], found.days_ahead.tolist()
    signals = detect(Situation(analysis.spec.rules(), hospitals={kind: found}))
    issued = every[span.is_issued(dates[every])]
    chances = _long(panel.regions, dates[every], target, days, found.p_over_limit[:, every, :, None])
    stated = ~np.isnan(found.p_over_limit[:, every])
    limits = np.broadcast_to(found.limit[:, every, None], stated.shape)
    return Tables(
        _by_day(panel.regions, span, dates, signals),
        _long(
            panel.regions, dates[issued], target, days, found.forecast[:, issued].quantiles(QUANTILE_LEVELS)
        ),
        chances[_KEY].assign(
            limit=limits[stated], beds_open=found.open_ahead[:, every][stated], p_over_limit=chances["value"]
        ),
    )


def _long(
    regions: Sequence[str],
    origins: NDArray[np.datetime64],
    target: str,
    horizons: Sequence[int],
    values: Floats,
) -> pd.DataFrame:
    """`values` are regions by origins by horizons by QUANTILE_LEVELS."""
    known = ~np.isnan(values)
    region, origin, horizon, level = np.nonzero(known)
    return pd.DataFrame(
        {
            "region": pd.Index(list(regions), dtype="str")[region],
            "origin": np.broadcast_to(origins.astype("datetime64[s]"), values.shape[:2])[region, origin],
            "target": target,
            "horizon": np.array(horizons)[horizon],
            "quantile": np.array(QUANTILE_LEVELS)[level],
            "value": values[known],
        }
    )
