"""An assessment as tables. Their columns are promises: add, never rename."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from backtest.record_keeping import forecasts_by_target
from indicators.intensity import NAMES as THRESHOLD_NAMES
from models.measures import INDICES, OCCUPANCY_COLUMNS
from models.quantiles import MAIN_LEVELS
from pipeline.results import Assessment, Forecast, RegionResult
from pipeline.wording import units
from pipeline.wording.result_json import MAIN_PLACES, Json, issue_json, region_json

_IDENTITY = ["watch", "region", "disease"]
_BY_DAY = ("p_over_limit", "extra_beds")


def regions_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per watch and region, the most urgent first. The table's own totals and groups come last."""
    return _frame(assessment, sorted(assessment.by_urgency(), key=lambda result: result.role != "region"))


def totals_frame(assessment: Assessment) -> pd.DataFrame:
    """The same for totals and then groups, whether the table holds them or they are made."""
    found = [each for each in (*assessment.regions, *assessment.totals) if each.role != "region"]
    return _frame(assessment, sorted(found, key=lambda result: result.role != "total"))


def _frame(assessment: Assessment, results: Sequence[RegionResult]) -> pd.DataFrame:
    rows = [_row(result) for result in results]
    columns = list(_row(RegionResult("", "", "", "")))
    frame = pd.DataFrame(rows, columns=columns)
    frame.insert(len(_IDENTITY), "as_of", pd.Timestamp(assessment.as_of))
    for name in columns:
        if name.endswith(("_date", "_since", "_through")):
            frame[name] = pd.to_datetime(frame[name])
        elif frame[name].isna().all() and not name.endswith(
            ("failure", "signal", "parent", "_method", "_status", "_level", "_method")
        ):
            frame[name] = np.nan  # a column of figures stays one where none is estimated
    return frame


def _row(result: RegionResult) -> Json:
    region = region_json(result, brief=True)
    plain = (*_IDENTITY, "level", "headline", "data_through", "stale", "failure", "population", "signal")
    row = {key: region[key] for key in plain}
    row |= {f"wave_{key}": region["wave"][key] for key in ("level", "probability", "since")}
    row |= {f"rt_{key}": region["rt"][key] for key in ("median", "lower", "upper", "p_above_1")}
    row |= {key: region["rt"][key] for key in ("doubling_days", "halving_days")}
    for name, indicator in region["indicators"].items():
        row |= {name: indicator["value"], f"{name}_trend": indicator["trend"]}
    for name, beds in region["capacity"].items():
        keys = ("level", "occupied", "capacity", "breach_probability", "breach_date", "calibrated")
        row |= {f"{name}_{key}": beds[key] for key in keys}
        row |= {f"{name}_act_by_{key}": (beds["act_by"] or {}).get(key) for key in ("status", "date")}
    return (
        row
        | _signal(result, region)
        | _occupancy(region["occupancy"] or {})
        | _excess(region["excess"] or {})
        | _standing(result, region)
    )


def _standing(result: RegionResult, region: Json) -> Json:
    row: Json = {"role": result.role, "parent": result.parent, "phase": result.phase.value}
    thresholds, nowcast = region["intensity"]["thresholds"], (region["latest"] or {}).get("nowcast")
    row |= {f"threshold_{key}": (thresholds or {}).get(key) for key in THRESHOLD_NAMES}
    row["threshold_method"] = result.intensity.method
    return row | {f"nowcast_{key}": (nowcast or {}).get(key) for key in ("median", "lower", "upper")}


def _signal(result: RegionResult, region: Json) -> Json:
    """The forecast is that for two weeks on, with its 80% range."""
    latest, peak = region["latest"] or {}, region["peak"]
    row = {f"latest_{key}": latest.get(key) for key in ("date", "value", "week_mean", "per_100k", "year_ago")}
    row |= {"intensity_level": region["intensity"]["level"], "trend": region["trend"]}
    date, ahead = units.ahead(result.forecast) if result.forecast else (None, None)
    row["forecast_date"] = date
    row |= {
        f"forecast_{key}": ahead and round(getattr(ahead, key), 4) for key in ("median", "lower", "upper")
    }
    row["peak_passed_probability"] = peak["passed_probability"]
    return row | {f"peak_{key}": (peak[key] or {}).get("median") for key in ("date", "height")}


def _excess(excess: Json) -> Json:
    keys = ("level", "date", "observed", "expected", "upper", "method", "p_value")
    return {f"excess_{key}": excess.get(key) for key in keys}


def _occupancy(kinds: Json) -> Json:
    """The chance and the extra beds are the highest of the days forecast."""
    row: Json = {}
    for kind in OCCUPANCY_COLUMNS:
        beds = kinds.get(kind, {})
        figures = {key: beds.get(key) for key in ("level", "occupied", "open", "limit_percent")}
        for key in _BY_DAY:
            figures[key] = max((value for value in beds.get(key, ()) if value is not None), default=None)
        row |= {f"occupancy_{kind}_{key}": value for key, value in figures.items()}
    return row


def forecasts_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per region, target and day, with a column for each main quantile: q0.025 to q0.975."""
    found = [(result, *each) for result in assessment.regions for each in forecasts_by_target(result).items()]
    heads = [(r.watch, r.region, r.disease, target, forecast.origin) for r, target, forecast in found]
    frame = pd.DataFrame(heads, columns=[*_IDENTITY, "target", "origin"])
    frame["origin"] = pd.to_datetime(frame["origin"])
    forecasts = [forecast for *_, forecast in found]
    frame = frame.loc[frame.index.repeat([len(each.horizons_days) for each in forecasts])]
    frame = frame.reset_index(drop=True)
    frame["horizon_days"] = np.array([days for each in forecasts for days in each.horizons_days], dtype=int)
    frame["date"] = frame["origin"] + pd.to_timedelta(frame["horizon_days"], unit="D")
    values = np.concatenate(
        [np.empty((0, len(MAIN_PLACES))), *(each.values[:, MAIN_PLACES] for each in forecasts)]
    )
    indices = frame["target"].isin(INDICES).to_numpy()[:, None]  # they may lie far below 1
    frame[[f"q{level}" for level in MAIN_LEVELS]] = np.where(indices, values.round(4), values.round(1))
    for key in _BY_DAY:
        frame[key] = np.array([value for each in found for value in _by_day(key, *each)], dtype=float).round(
            3
        )
    return frame


def _by_day(key: str, result: RegionResult, target: str, forecast: Forecast) -> Sequence[float]:
    found = [
        getattr(beds, key) for kind, beds in result.occupancy.items() if OCCUPANCY_COLUMNS[kind][0] == target
    ]
    return found[0] if found and found[0] else [np.nan] * len(forecast.horizons_days)


def issues_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per data issue, with the value as published and as used."""
    rows = [
        {key: getattr(result, key) for key in _IDENTITY} | issue_json(issue)
        for result in assessment.regions
        for issue in result.data_issues
    ]
    frame = pd.DataFrame(rows, columns=[*_IDENTITY, "kind", "date", "column", "raw", "used", "message"])
    return frame.astype({"raw": float, "used": float}).assign(date=pd.to_datetime(frame["date"]))
