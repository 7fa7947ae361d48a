"""Invented results, built field by field, for testing what comes after the analysis."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import norm

from alerts.notices import Notice
from models.levels import Level, Phase
from models.measures import RESOURCES
from models.quantiles import QUANTILE_LEVELS
from pipeline.config.settings import Settings
from pipeline.dataset import DataIssue, Provenance
from pipeline.results import (
    ActBy,
    Assessment,
    Beds,
    DateRange,
    Driver,
    Forecast,
    Indicator,
    Intensity,
    IntensityLevel,
    Latest,
    Occupancy,
    Peak,
    Range,
    RegionResult,
    Rt,
    TrackRecord,
    Trend,
    Wave,
    WeeklyHistory,
)
from pipeline.wording.sentences import levels

AS_OF = dt.date(2020, 10, 20)
NO_BEDS = {resource: Beds() for resource in RESOURCES}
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
        "trend": Trend.GROWING if growth > 0 else Trend.DECLINING,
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


def seasonal(name="California", **changes):
    """Weekly influenza admissions, very high and just past their peak, in their third season."""
    weeks = np.arange(-150, 1)
    values = np.round(40 + 3300 * np.exp(weeks / 90 - (((weeks + 27) % 52 - 26) / 5) ** 2))
    ahead = forecast(values[-1], -0.02, step_days=7)
    thresholds = {"low": 300.0, "moderate": 900.0, "high": 1900.0, "very_high": 2800.0}
    past = DateRange(*(AS_OF + dt.timedelta(days) for days in (-7, -7, 7)))
    fields = {
        "disease": "Influenza",
        "signal": "admissions",
        "step_days": 7,
        "latest": Latest(AS_OF, 2950.0, values[-1], Range(values[-1], 3000, 3500), 29.5, values[-53]),
        "trend": Trend.STEADY,
        "phase": Phase.PEAK,
        "intensity": Intensity(IntensityLevel.VERY_HIGH, thresholds, 2, "mem"),
        "forecast": Forecast(AS_OF, ahead.horizons_days[1:], ahead.values[1:]),
        "peak": Peak(0.7, past, Range(3300, 3300, 3900)),
        "weekly_history": WeeklyHistory(AS_OF, values),
    }
    return _region(name, -0.002, Wave(Level.NONE, 0.2), _roomy(), **fields | changes)


def occupancy(level=Level.WARNING, occupied=570.0, beds_open=600.0, limit_percent=97.0, **changes):
    """Normal quantiles about a rise of 0.3% a day."""
    days = np.arange(1, 15)
    median, sd = occupied * (1 + 0.003 * days), 0.008 * occupied * np.sqrt(days)
    limit = beds_open * limit_percent / 100
    fields = {
        "forecast": Forecast(
            AS_OF, tuple(days.tolist()), median[:, None] + np.outer(sd, norm.ppf(QUANTILE_LEVELS))
        ),
        "open_ahead": (beds_open,) * 14,
        "p_over_limit": tuple(norm.sf(limit, median, sd).tolist()),
        "extra_beds": tuple(
            np.ceil(np.maximum(norm.ppf(0.9, median, sd) - limit, 0) * 100 / limit_percent).tolist()
        ),
        "last_winter_percent": (93.0,) * 14,
        "displaced_share": 0.9,
        "displaced_beds": round(0.04 * occupied),
    }
    return Occupancy(level, beds_open, occupied, limit_percent, **fields | changes)


def hospital(level=Level.WARNING):
    """One hospital's three diseases, and last the result that adds them up and has its occupancy."""

    def counted(patients, growth):
        shared = Beds(occupied=patients, calibrated=True, forecast=forecast(patients, growth))
        return {"ward": shared, "icu": Beds(), "ventilator": Beds()}

    place = {"region": "all", "population": None, "signal": "ward"}
    parts = [
        replace(
            (rising if growth > 0 else calm)(f"one-hospital ({disease})"),
            watch=f"one-hospital/{disease.lower()}",
            disease=disease,
            capacity=counted(patients, growth),
            latest=Latest(AS_OF, patients, patients),
            trend=Trend.GROWING if growth > 0 else Trend.LIKELY_DECLINING,
            **place,
        )
        for disease, patients, growth in (
            ("Influenza", 42.0, 0.03),
            ("COVID-19", 14.0, -0.01),
            ("RSV", 12.0, -0.01),
        )
    ]
    whole = RegionResult(
        "beds/one-hospital",
        "all",
        "Influenza + COVID-19 + RSV",
        "one-hospital",
        data_through=AS_OF,
        wave=Wave(Level.NONE, reason="Waves are judged for each disease on its own."),
        capacity=counted(68.0, 0.015),
        peak=Peak(0.1, DateRange(*(AS_OF + dt.timedelta(days) for days in (21, 7, 42))), Range(105, 75, 170)),
        occupancy={"beds": occupancy(level), "icu": occupancy(Level.NONE, 18.0, 24.0, 96.0)},
        parts=tuple(part.watch for part in parts),
    )
    return [*parts, whole]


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
    level = levels(result).get(kind, result.wave.level)
    values = {"level": level, "watch": result.watch, "region": result.region, "result": result}
    return Notice(event, kind, **values | {"episode_id": 1, "opened_on": AS_OF} | changes)


def with_beds(result, resource="icu", **changes):
    changed = replace(result.capacity[resource], **changes)
    return replace(result, capacity={**result.capacity, resource: changed})
