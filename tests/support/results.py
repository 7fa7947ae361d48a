"""Invented results, built field by field, for testing what comes after the analysis."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import norm

from alerts.notices import Notice
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.levels import Level
from pipeline.analysis.results import (
    ActBy,
    Assessment,
    Beds,
    Driver,
    Forecast,
    Indicator,
    Range,
    RegionResult,
    Rt,
    TrackRecord,
    Wave,
)
from pipeline.config.settings import Settings
from pipeline.dataset import DataIssue, Provenance
from pipeline.measures import RESOURCES

AS_OF = dt.date(2020, 10, 20)
WATCH = "test/covid-19"
INDICATORS = ("variance", "autocorrelation", "dispersion")


def forecast(start, growth, origin=AS_OF, step_days=1):
    """Log-normal quantiles about `start * exp(growth * day)`."""
    days = np.arange(0, 29, step_days)
    spread = np.outer(0.06 * np.sqrt(days), norm.ppf(QUANTILE_LEVELS))
    return Forecast(origin, tuple(days.tolist()), start * np.exp(growth * days[:, None] + spread))


def beds(level=Level.NONE, occupied=40.0, capacity=384.0, growth=-0.01, **changes):
    values = {"breach_probability": 0.0, "calibrated": True, "forecast": forecast(occupied or 30, growth)}
    return Beds(level, occupied, capacity, **values | changes)


def history(growth, wave, capacity, days=120):
    ago = np.arange(1 - days, 1)
    rise = np.exp(growth * np.maximum(ago, -30))
    cases = np.round(2000 * rise * (1 + 0.15 * np.sin(2 * np.pi * ago / 7)))
    rt = np.where(ago > -30, np.exp(4.8 * growth), 1.0)
    columns = {"raw": cases, "repaired": cases, "smoothed": 2000 * rise}
    columns |= {"variance": 900 * rise**2, "autocorrelation": np.tanh(rise), "dispersion": 8 * rise}
    columns |= {"rt_median": rt, "rt_lower": rt - 0.1, "rt_upper": rt + 0.1}
    columns["wave_probability"] = np.where(ago > -20, wave.probability, 0.05)
    columns["wave_level"] = np.where(ago > -20, wave.level.rank, Level.NONE.rank)
    for resource, each in capacity.items():
        columns[resource] = np.round((each.occupied or np.nan) * rise)
        columns[f"{resource}_capacity"] = each.capacity or np.nan
    return pd.DataFrame(columns, index=pd.date_range(end=AS_OF, periods=days, name="date"))


def _region(name, growth, wave, capacity, **changes):
    rt = float(np.exp(4.8 * growth))
    values = {
        "watch": WATCH,
        "region": name,
        "disease": "COVID-19",
        "label": name,
        "population": 10_000_000.0,
        "signal": "cases",
        "data_through": AS_OF,
        "indicators": {name: Indicator(0.6, 0.8 if growth > 0 else -0.2) for name in INDICATORS},
        "rt": Rt(
            Range(rt, rt - 0.1, rt + 0.1), float(growth > 0), Range(growth, growth - 0.02, growth + 0.02)
        ),
        "wave": wave,
        "capacity": capacity,
        "history": history(growth, wave, capacity),
    }
    return RegionResult(**values | changes)


def _roomy():
    ventilator = beds(Level.UNKNOWN, None, None, calibrated=False, breach_probability=None)
    ventilator = replace(ventilator, reason="no ventilator capacity is given")
    return {"ward": beds(occupied=300.0, capacity=4000.0), "icu": beds(), "ventilator": ventilator}


def calm(name="Molise", **changes):
    return _region(name, -0.03, Wave(Level.NONE, 0.03), _roomy(), **changes)


def rising(name="Veneto", level=Level.WARNING, **changes):
    """A wave, with beds to spare."""
    drivers = (Driver("growth", "cases up 101% on the week before", 2.1),)
    return _region(name, 0.1, Wave(level, 0.97, dt.date(2020, 10, 1), drivers), _roomy(), **changes)


def breaching(name="Lombardia", level=Level.WARNING, **changes):
    """A wave that fills the ICU around 2 November."""
    act_by = ActBy(
        "act_by",
        rt=0.8,
        confidence=0.8,
        date=dt.date(2020, 10, 23),
        trigger_occupancy=Range(160, 148, 174),
        extra_beds=Range(612, 187, 1432),
        excess_deaths=Range(240, 61, 707),
    )
    icu = beds(level, 123.0, 384.0, 0.088, breach_probability=0.78, breach_date=dt.date(2020, 11, 2))
    icu = replace(icu, act_by=act_by, track_record=TrackRecord(14, 20, 19, 18.0))
    wave = rising().wave
    return _region(name, 0.1, wave, _roomy() | {"icu": icu}, **changes)


def stale(name="Sardegna", **changes):
    through = AS_OF - dt.timedelta(days=10)
    reason = "the newest row is 10 days old"
    unknown = {key: replace(each, level=Level.UNKNOWN, reason=reason) for key, each in _roomy().items()}
    values = {"stale": True, "data_through": through, "wave": Wave(reason=reason), "capacity": unknown}
    return replace(calm(name), **values | changes)


def failed(name="Basilicata", **changes):
    values = {"failure": "only 3 days of data", "capacity": {resource: Beds() for resource in RESOURCES}}
    return RegionResult(WATCH, name, "COVID-19", name, **values | changes)


def backlog(region="Lombardia", date=dt.date(2020, 10, 15)):
    message = "1,300 cases in one day against about 150 expected; the excess was spread over earlier days"
    return DataIssue("backlog", message, region, date, "cases", 1300.0, 150.0)


def assessment(*regions, as_of=AS_OF, settings=None, failed_watches=None, **provenance):
    """By default one region of each sort. Further keywords are fields of its Provenance."""
    regions = regions or (calm(), rising(), breaching(data_issues=(backlog(),)), stale(), failed())
    source = Provenance(**{"title": "Test table", "credit": "Invented for the tests"} | provenance)
    sources = {result.watch: source for result in regions}
    return Assessment(as_of, tuple(regions), sources, settings or Settings(), failed_watches or {})


def notice(result=None, kind="icu", event="opened", **changes):
    """A notice about `result`, at the level that it has for `kind`."""
    result = result or breaching()
    level = result.capacity[kind].level if kind in RESOURCES else result.wave.level
    values = {"level": level, "watch": result.watch, "region": result.region, "result": result}
    return Notice(event, kind, **values | {"episode_id": 1, "opened_on": AS_OF} | changes)
