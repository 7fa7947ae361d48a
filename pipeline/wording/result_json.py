"""An assessment as strict JSON. Its keys are promises: add, never rename."""

import datetime as dt
import math
from functools import lru_cache
from typing import Any

import numpy as np
import pydantic_core

from models.measures import RESOURCES
from models.quantiles import MAIN_LEVELS, QUANTILE_LEVELS
from pipeline.dataset import DataIssue, Provenance
from pipeline.results import (
    ActBy,
    AgeGroup,
    Assessment,
    Beds,
    Excess,
    Forecast,
    Indicator,
    Intensity,
    Latest,
    Occupancy,
    Peak,
    Range,
    RegionResult,
    Rt,
    SecondOpinion,
    Signal,
)
from pipeline.wording.reasons import worded
from pipeline.wording.sentences import headline, latest_opinion

SCHEMA = 1
Json = dict[str, Any]

_INDICATORS = ("variance", "autocorrelation", "dispersion")
MAIN_PLACES = [QUANTILE_LEVELS.index(level) for level in MAIN_LEVELS]


def to_json(assessment: Assessment) -> Json:
    """Plain values only, with None for what is not estimated."""
    return _head(assessment) | {"regions": [region_json(result) for result in assessment.regions]}


def json_text(assessment: Assessment) -> str:
    """`to_json` in ASCII. Encoding one region at a time keeps thousands of them quick and small."""
    regions = (region_json(result) for result in assessment.regions)
    return pydantic_core.to_json(_head(assessment) | {"regions": regions}, ensure_ascii=True).decode()


def _head(assessment: Assessment) -> Json:
    return {
        "schema": SCHEMA,
        "as_of": assessment.as_of.isoformat(),
        "simulated": assessment.simulated,
        "sources": {watch: _source(source) for watch, source in assessment.sources.items()},
        "failed_watches": dict(assessment.failed_watches),
        "totals": [region_json(result) for result in assessment.totals],
    }


def region_json(result: RegionResult, brief: bool = False) -> Json:
    """One region. A `brief` one leaves out the bulk: its forecasts and its older data issues."""
    forecasts = not brief
    indicators = {name: result.indicators.get(name, Indicator()) for name in _INDICATORS}
    wave = result.wave
    return {
        "region": result.region,
        "watch": result.watch,
        "disease": result.disease,
        "level": result.level.value,
        "headline": headline(result),
        "data_through": _date(result.data_through),
        "stale": bool(result.stale),
        "failure": worded(result.failure) or None,
        "population": _count(result.population),
        "signal": result.signal,
        "parts": list(result.parts),
        "role": result.role,
        "parent": result.parent,
        "step_days": int(result.step_days),
        "indicators": {
            name: {"value": _number(each.value), "trend": _number(each.trend)}
            for name, each in indicators.items()
        },
        "rt": _rt(result.rt),
        "wave": {
            "level": wave.level.value,
            "probability": _number(wave.probability),
            "since": _date(wave.since),
            "drivers": [
                {"name": d.name, "text": worded(d.reason), "weight": _number(d.weight)} for d in wave.drivers
            ],
            "reason": worded(wave.reason) or None,
            "evidence": wave.evidence,
        },
        "capacity": {name: _beds(result.capacity.get(name, Beds()), forecasts) for name in RESOURCES},
        "admissions": forecast_json(result.admissions) if forecasts else None,
        "latest": _latest(result.latest),
        "trend": result.trend.value,
        "phase": result.phase.value,
        "intensity": _intensity(result.intensity),
        "forecast": forecast_json(result.forecast) if forecasts else None,
        "peak": _peak(result.peak),
        "ages": [_age_group(each) for each in result.ages],
        "excess": _excess(result.excess),
        "occupancy": {name: occupancy_json(each, forecasts) for name, each in result.occupancy.items()}
        or None,
        "signals": {kind: _signal(each) for kind, each in result.signals.items()},
        "data_issues": [
            issue_json(issue) for issue in (result.recent_issues if brief else result.data_issues)
        ],
        "assumptions": [worded(each) for each in result.assumptions],
    }


def _number(value: float | None, decimals: int = 4) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), decimals)


def _count(value: float | None, decimals: int = 1) -> float | int | None:
    number = _number(value, decimals)
    return int(number) if number is not None and number == int(number) else number


def _date(date: dt.date | None) -> str | None:
    return None if date is None else date.isoformat()[:10]


def _range(values: Range | None, decimals: int = 4) -> Json | None:
    return None if values is None else {key: _number(value, decimals) for key, value in vars(values).items()}


def _source(source: Provenance) -> Json:
    shown = ("title", "credit", "licence", "simulated", "capacity_note", "feed_fault")
    return {key: getattr(source, key) for key in shown}


def _rt(rt: Rt) -> Json:
    growth = rt.growth_per_day
    # Across zero growth, ln 2 over the median would lie outside its own interval.
    rising, falling = growth is not None and growth.lower > 0, growth is not None and growth.upper < 0
    days = math.log(2) / abs(growth.median) if growth and growth.median else None
    return {
        **(_range(rt.estimate) or dict.fromkeys(("median", "lower", "upper"))),
        "p_above_1": _number(rt.p_above_1),
        "growth_per_day": _range(growth),
        "doubling_days": _number(days, 1) if rising else None,
        "halving_days": _number(days, 1) if falling else None,
        "reason": worded(rt.reason) or None,
        "second_opinion": _second_opinion(rt.second_opinion),
    }


def _second_opinion(opinion: SecondOpinion | None) -> Json | None:
    if opinion is None:
        return None
    date, rt = latest_opinion(opinion) or (None, None)
    figures = _range(rt) or dict.fromkeys(("median", "lower", "upper"))
    return {
        "date": _date(date),
        **figures,
        "disagrees": bool(opinion.disagrees),
        "reason": worded(opinion.reason) or None,
    }


def _beds(beds: Beds, forecasts: bool) -> Json:
    record = beds.track_record
    return {
        "level": beds.level.value,
        "occupied": _count(beds.occupied),
        "capacity": _count(beds.capacity),
        "breach_probability": _number(beds.breach_probability),
        "breach_date": _date(beds.breach_date),
        "calibrated": bool(beds.calibrated),
        "reason": worded(beds.reason) or None,
        "act_by": _act_by(beds.act_by),
        "track_record": record and {key: _count(value) for key, value in vars(record).items()},
        "forecast": forecast_json(beds.forecast) if forecasts else None,
    }


def _signal(signal: Signal) -> Json:
    return {
        "level": signal.level.value,
        "probability": _number(signal.probability),
        "reason": worded(signal.reason) or None,
    }


def _excess(excess: Excess | None) -> Json | None:
    if excess is None:
        return None
    return {
        "level": excess.level.value,
        "date": _date(excess.date),
        "observed": _count(excess.observed),
        "expected": _number(excess.expected),
        "upper": _count(excess.upper),
        "method": excess.method,
        "p_value": None if excess.p_value is None else float(f"{excess.p_value:.3g}"),
        "four_weeks": _count(excess.four_weeks),
        "reason": worded(excess.reason) or None,
    }


def _latest(latest: Latest | None) -> Json | None:
    if latest is None:
        return None
    return {
        "date": _date(latest.date),
        "value": _count(latest.value, 4),
        "week_mean": _count(latest.week_mean, 4),
        "nowcast": _range(latest.nowcast),
        "per_100k": _number(latest.per_100k, 2),
        "year_ago": _count(latest.year_ago, 4),
        "held_back": bool(latest.held_back),
    }


def _age_group(group: AgeGroup) -> Json:
    return {
        "age_group": group.age_group,
        "measure": group.measure,
        "value": _count(group.value, 4),
        "per_100k": _number(group.per_100k, 2),
        "trend": group.trend.value,
    }


def _intensity(intensity: Intensity) -> Json:
    thresholds = {key: _number(value) for key, value in (intensity.thresholds or {}).items()} or None
    return vars(intensity) | {
        "level": intensity.level.value,
        "left_out": dict(intensity.left_out),
        "thresholds": thresholds,
        "reason": worded(intensity.reason) or None,
    }


def _peak(peak: Peak) -> Json:
    return {
        "passed_probability": _number(peak.passed_probability),
        "date": peak.date and {key: _date(date) for key, date in vars(peak.date).items()},
        "height": _range(peak.height),
        "reason": worded(peak.reason) or None,
    }


def occupancy_json(beds: Occupancy, forecasts: bool = True) -> Json:
    by_date = ("open_ahead", "p_over_limit", "beds_needed", "extra_beds", "last_winter_percent")
    return {
        "level": beds.level.value,
        "open": _count(beds.open),
        "occupied": _count(beds.occupied),
        "free": _count(beds.free),
        "limit_percent": _count(beds.limit_percent),
        "limit_is_usual": bool(beds.limit_is_usual),
        "forecast": forecast_json(beds.forecast) if forecasts else None,
        **{key: [_count(value, 3) for value in getattr(beds, key)] for key in by_date},
        "confidence": _number(beds.confidence),
        "displaced_share": _number(beds.displaced_share, 2),
        "displaced_beds": _count(beds.displaced_beds, 0),
        "reason": worded(beds.reason) or None,
    }


def _act_by(plan: ActBy | None) -> Json | None:
    if plan is None:
        return None
    return {
        "status": plan.status,
        "date": _date(plan.date),
        "rt": _number(plan.rt),
        "confidence": _number(plan.confidence),
        "trigger_occupancy": _range(plan.trigger_occupancy, 0),
        "extra_beds": _range(plan.extra_beds, 0),
        "extra_beds_with_action": _range(plan.extra_beds_with_action, 0),
        "excess_deaths": _range(plan.excess_deaths, 0),
    }


@lru_cache(maxsize=64)
def _dates(origin: dt.date, horizons_days: tuple[int, ...]) -> tuple[str | None, ...]:
    return tuple(_date(origin + dt.timedelta(days=int(days))) for days in horizons_days)


def forecast_json(forecast: Forecast | None) -> Json | None:
    if forecast is None:
        return None
    values = forecast.values[:, MAIN_PLACES].T.astype(np.float64)
    values = np.where(values < 10, values.round(4), values.round(1))  # an index may be far below 1
    finite = np.isfinite(values)
    rows = (
        values.tolist() if finite.all() else np.where(finite, values.astype(object), np.array(None)).tolist()
    )
    return {
        "origin": _date(forecast.origin),
        "dates": list(_dates(forecast.origin, forecast.horizons_days)),
        "quantiles": dict(zip(map(str, MAIN_LEVELS), rows, strict=True)),
    }


def issue_json(issue: DataIssue) -> Json:
    return {
        "kind": issue.kind,
        "date": _date(issue.date),
        "message": worded(issue),
        "column": issue.column,
        "raw": _count(issue.raw),
        "used": _count(issue.used),
    }
