"""Forecasts in the hubverse quantile format, as forecast hubs take them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.scores import HORIZONS_DAYS
from models.panel import WEEK_DAYS
from models.quantiles import QUANTILE_LEVELS
from pipeline.prepare.repairs.coverage import HEAD_COUNTS
from pipeline.results import Assessment, Forecast, RegionResult
from pipeline.sources.us_states import fips_codes
from reports.exports.spreadsheet import write_csv

FILE_NAME = "hubverse.csv"
COLUMNS = (
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
)
_DISEASES = {"covid-19": "covid", "influenza": "flu"}  # as the CDC's hubs write them
_INCIDENT = {"admissions": "hosp", "cases": "case", "deaths": "death", "ed_percent": "prop ed visits"}


def hubverse_table(forecasts: pd.DataFrame, disease: str, step_days: int) -> pd.DataFrame:
    """From the columns of forecasts.csv, with `region` already the hub's location.

    Hubs count from the period after the data: that is the reference date, and its horizon is 0.
    """
    period = "wk" if step_days == WEEK_DAYS else "day"
    name = _DISEASES.get(disease.lower(), disease.lower())
    targets = {target: f"{period} {_target(target, name)}" for target in forecasts["target"].unique()}
    columns = (
        forecasts["origin"] + pd.Timedelta(days=step_days),
        forecasts["target"].map(targets),
        forecasts["horizon"] // step_days - 1,
        forecasts["origin"] + pd.to_timedelta(forecasts["horizon"], unit="D"),
        forecasts["region"],
        "quantile",
        forecasts["quantile"],
        forecasts["value"].mask(forecasts["target"] == "ed_percent", (forecasts["value"] / 100).round(6)),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _target(measure: str, disease: str) -> str:
    if measure in _INCIDENT:
        return f"inc {disease} {_INCIDENT[measure]}"
    return f"prev {measure}" if measure.endswith("_occupied") else f"prev {disease} {measure}"


def write_hubverse(assessment: Assessment, folder: Path) -> Path:
    write_csv(forecasts_for_hubs(assessment), folder / FILE_NAME)
    return folder / FILE_NAME


def forecasts_for_hubs(assessment: Assessment) -> pd.DataFrame:
    """Today's forecasts, at the horizons that a backtest scores."""
    results = assessment.regions
    codes = {
        watch: fips_codes([result.region for result in results if result.watch == watch])
        for watch in {result.watch for result in results}
    }
    places = [(result.disease, codes[result.watch].get(result.region, result.region)) for result in results]
    watched = Counter(places)
    groups: dict[tuple[str, int], list[tuple[str, str, Forecast]]] = {}
    for result, (disease, place) in zip(results, places, strict=True):
        location = place if watched[disease, place] == 1 else f"{place} ({result.watch})"
        for target, forecast in _forecasts(result).items():
            groups.setdefault((disease, result.step_days), []).append((location, target, forecast))
    tables = [hubverse_table(_long(made), *key) for key, made in groups.items()]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(COLUMNS))


def _forecasts(result: RegionResult) -> dict[str, Forecast]:
    """Beds that nobody counted are left out: no hub could score them."""
    made: dict[str, Forecast | None] = {
        resource: beds.forecast for resource, beds in result.capacity.items() if beds.occupied is not None
    }
    if result.signal in _INCIDENT and result.step_days == WEEK_DAYS:  # a daily one is a mean over its week
        made[result.signal] = result.forecast
    made["admissions"] = result.admissions or made.get("admissions")
    if result.step_days == WEEK_DAYS:
        made["ed_percent"] = result.emergency_visits or made.get("ed_percent")
    return {
        target: _as_reported(target, each, result.reporting_share) for target, each in made.items() if each
    }


def _as_reported(target: str, forecast: Forecast, share: float) -> Forecast:
    """Hubs score the sum over the hospitals that report, whereas we forecast that over all of them."""
    if target not in HEAD_COUNTS or share == 1:
        return forecast
    return replace(forecast, values=np.round(forecast.values * share))


def _long(made: list[tuple[str, str, Forecast]]) -> pd.DataFrame:
    keys, values = [], []
    for location, target, forecast in made:
        for index, horizon in enumerate(forecast.horizons_days):
            if horizon in HORIZONS_DAYS and np.isfinite(forecast.values[index]).all():
                keys.append((location, forecast.origin, target, horizon))
                values.append(forecast.values[index])
    table = pd.DataFrame(keys, columns=["region", "origin", "target", "horizon"])
    table = table.assign(origin=pd.to_datetime(table["origin"]), horizon=table["horizon"].astype(int))
    table = table.merge(pd.DataFrame({"quantile": QUANTILE_LEVELS}), how="cross")
    exact = pd.Series(np.ravel(values), dtype=float)
    return table.assign(value=exact.where(table["target"] == "ed_percent", exact.round(2)))
