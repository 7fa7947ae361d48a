"""Submissions to FluSight and the CDC's COVID-19 and RSV hubs, laid out as in each hub's repository."""

import calendar
import datetime as dt
import json
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from models.panel import WEEK_DAYS
from pipeline.config.hub import HubSettings
from pipeline.results import Assessment
from pipeline.sources.us_states import STATES
from reports.exports.hubverse import forecasts_for_hubs
from reports.exports.spreadsheet import write_csv
from reports.files import staged

FOLDER = "hubs"
HUBS = {"flu": "FluSight-forecast-hub", "covid": "covid19-forecast-hub", "rsv": "rsv-forecast-hub"}
FIRST_HORIZON, LAST_HORIZON = -1, 3
_LOCATIONS = {"US", *(fips for _, _, fips, people in STATES if people)}  # not the small territories


def write_submissions(assessment: Assessment, out: Path) -> list[Path]:
    """One forecast file and its model's metadata for each hub that has any. It needs `[hub]`."""
    team = assessment.settings.hub
    if team is None or assessment.simulated:
        return []
    forecasts, model_id, written = forecasts_for_hubs(assessment), f"{team.team}-{team.model}", []
    for disease, hub in HUBS.items():
        table = submission(forecasts, disease, assessment.as_of)
        if table.empty:
            continue
        name = f"{table['reference_date'].iloc[0]:%Y-%m-%d}-{model_id}.csv"
        with staged(folder := out / FOLDER / hub / "model-output" / model_id) as drafts:
            write_csv(table, drafts / name)
        with staged(out / FOLDER / hub / "model-metadata") as drafts:
            (drafts / f"{model_id}.yml").write_text(_yaml(metadata(team)), encoding="utf-8", newline="\n")
        written.append(folder / name)
    return written


def submission(forecasts: pd.DataFrame, disease: str, as_of: dt.date) -> pd.DataFrame:
    """The rows that one hub takes, for the round of the week of `as_of`.

    A round has one reference date, so a place whose data ends a week early gets horizons -1 to 2.
    """
    admissions, visits = f"wk inc {disease} hosp", f"wk inc {disease} prop ed visits"
    rows = forecasts[forecasts["target"].isin([admissions, visits]) & forecasts["location"].isin(_LOCATIONS)]
    if rows.empty:
        return rows
    saturday = pd.Timestamp(as_of + dt.timedelta((calendar.SATURDAY - as_of.weekday()) % WEEK_DAYS))
    if (rows["reference_date"] > saturday).any():  # final data, read as of the last day of its newest week
        saturday += pd.Timedelta(days=WEEK_DAYS)
    weeks = (rows["target_end_date"] - saturday).dt.days / WEEK_DAYS
    rows = rows.assign(reference_date=saturday, horizon=weeks.astype(int))
    rows = rows[weeks.isin(range(FIRST_HORIZON, LAST_HORIZON + 1))]
    counted = rows["target"] == admissions
    written = (
        rows["value"].map("{:.0f}".format).where(counted, rows["value"].clip(upper=1).map("{:.6f}".format))
    )
    return rows.assign(value=written)


def metadata(team: HubSettings) -> dict[str, object]:
    """The keys that all three hubs' model-metadata-schema.json allow, with all that any requires."""
    return {
        "team_name": team.contributors[0].affiliation,
        "team_abbr": team.team,
        "model_name": team.model,
        "model_abbr": team.model,
        "model_version": version("surgewatch"),
        "model_contributors": [each.model_dump() for each in team.contributors],
        "website_url": team.website,
        "license": team.license,
        "designated_model": True,
        "data_inputs": "Weekly hospital admissions (NHSN) and the share of emergency visits (NSSP).",
        "methods": "An ensemble of trend and regression forecasts of the logarithm, made by surgewatch.",
        "methods_long": (
            "The newest weeks are corrected for late reports. A Kalman filter estimates each location's "
            "level and growth, and the growth is partly pooled across locations. An ensemble with weights "
            "fitted on earlier seasons forecasts the change in the logarithm. Quantiles come from a "
            "heavy-tailed distribution whose width is adjusted to the errors of recent forecasts. Admissions "
            "are forecast for all hospitals, and multiplied by the share that has lately reported."
        ),
        "ensemble_of_models": True,
        "ensemble_of_hub_models": False,
    }


def _yaml(values: dict[str, object]) -> str:
    """JSON values are YAML too, and leave no doubt about quoting."""
    return "".join(f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
