"""An assessment as tables. Their columns are promises: add, never rename."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alerts.wording.result_json import MAIN_PLACES, Json, issue_json, region_json
from models.quantiles import MAIN_LEVELS
from pipeline.analysis.results import Assessment, Forecast, RegionResult

_IDENTITY = ["watch", "region", "disease"]


def regions_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per watch and region, the most urgent first."""
    rows = [_row(region_json(result, brief=True)) for result in assessment.by_urgency()]
    columns = list(_row(region_json(RegionResult("", "", "", ""))))
    frame = pd.DataFrame(rows, columns=columns)
    frame.insert(len(_IDENTITY), "as_of", pd.Timestamp(assessment.as_of))
    for name in columns:
        if name.endswith(("_date", "_since", "_through")):
            frame[name] = pd.to_datetime(frame[name])
        elif frame[name].isna().all() and not name.endswith(("failure", "signal", "_status")):
            frame[name] = np.nan  # a column of figures stays one where none is estimated
    return frame


def _row(region: Json) -> Json:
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
    return row


def forecasts_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per region, target and day, with a column for each main quantile: q0.025 to q0.975."""
    found = [(result, *each) for result in assessment.regions for each in _forecasts(result)]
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
    frame[[f"q{level}" for level in MAIN_LEVELS]] = values.round(1)
    return frame


def _forecasts(result: RegionResult) -> Iterator[tuple[str, Forecast]]:
    yield from ((name, beds.forecast) for name, beds in result.capacity.items() if beds.forecast)
    if result.admissions:
        yield "admissions", result.admissions


def issues_frame(assessment: Assessment) -> pd.DataFrame:
    """One row per data issue, with the value as published and as used."""
    rows = [
        {key: getattr(result, key) for key in _IDENTITY} | issue_json(issue)
        for result in assessment.regions
        for issue in result.data_issues
    ]
    frame = pd.DataFrame(rows, columns=[*_IDENTITY, "kind", "date", "column", "raw", "used", "message"])
    return frame.astype({"raw": float, "used": float}).assign(date=pd.to_datetime(frame["date"]))
