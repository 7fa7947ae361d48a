"""From the CDC's tables to the hubs' files.

Oracle: flat reported figures, which a hub scores as they are, and the rules in each hub's README and
model-metadata-schema.json.
"""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest
import yaml

from flows.daily import daily_run
from flows.run import Run
from models.quantiles import QUANTILE_LEVELS
from pipeline.config.settings import Settings
from pipeline.sources import SOURCES, paging
from pipeline.sources.watches import per_disease
from reports.exports.hubs import write_submissions
from tests.reports.test_hubverse import SATURDAY as LAST_WEEK
from tests.reports.test_hubverse import weekly_flu
from tests.support.feeds import SATURDAY, dates, nhsn_row, publishing, socrata
from tests.support.results import assessment, forecast

NHSN, _, VISITS = SOURCES["us"].all_feeds
CONTRIBUTOR = {"name": 'A: "B"', "affiliation": "Département", "email": "team@example.org"}
TEAM = {"team": "Team_1", "contributors": [CONTRIBUTOR], "website": "https://example.org"}
REQUIRED = """team_name team_abbr model_name model_abbr model_contributors license designated_model
data_inputs methods methods_long ensemble_of_models ensemble_of_hub_models website_url""".split()  # noqa: SIM905


def read(path):
    return pd.read_csv(path, dtype={"location": str, "value": str})


def written(folder, *regions, days_later=4, hub=TEAM):
    made = replace(
        assessment(*regions), as_of=LAST_WEEK + dt.timedelta(days_later), settings=Settings(hub=hub)
    )
    return write_submissions(made, folder)


@pytest.mark.slow
def test_a_wednesdays_run_writes_each_hubs_file_on_the_scale_that_it_scores(tmp_path, monkeypatch):
    weeks, places = dates(SATURDAY, 30, 7), {"TX": "Texas", "CA": "California", "USA": "United States"}
    reported = {"covid": 400, "flu": 800, "rsv": 1200}
    values = {
        f"totalconf{code}newadm": n for code, n in zip(("c19", "flu", "rsv"), reported.values(), strict=True)
    }
    values |= {f"{name}perchosprep": 80 for name in values}
    shares = dict.fromkeys(("percent_visits_covid", "percent_visits_influenza", "percent_visits_rsv"), 2.5)
    visits = [
        {"week_end": f"{day}T00:00:00.000", "geography": name, "county": "All"} | shares
        for day in weeks
        for name in places.values()
    ]
    watches = [{"source": "us", "disease": disease} for disease in ("covid-19", "influenza", "rsv")]
    monkeypatch.setattr(paging, "PAUSE_SECONDS", 0)
    with publishing() as cdc:
        monkeypatch.setenv("SURGEWATCH_MIRROR", cdc.url)
        cdc.serve(NHSN.url, socrata([nhsn_row(day, code, **values) for day in weeks for code in places]))
        cdc.serve(VISITS.url, socrata(visits))
        settings = per_disease(Settings(out=tmp_path, watch=watches, hub=TEAM))
        assert not daily_run(Run(settings, SATURDAY + dt.timedelta(4))).problems

    round_id = SATURDAY + dt.timedelta(7)
    for disease, hub in {"flu": "FluSight", "covid": "covid19", "rsv": "rsv"}.items():
        folder = tmp_path / "hubs" / f"{hub}-forecast-hub" / "model-output" / "Team_1-surgewatch"
        table = read(folder / f"{round_id}-Team_1-surgewatch.csv")
        assert len(table) == 2 * 3 * 4 * 23 and set(table.location) == {"48", "06", "US"}
        medians = (
            table.query("horizon == 0 and output_type_id == 0.5").set_index("target").value.astype(float)
        )
        # The newest week is taken to be up to 9% short. For all hospitals it would be 25% more again.
        assert (
            medians[f"wk inc {disease} hosp"].between(reported[disease] * 0.95, reported[disease] * 1.2).all()
        )
        assert medians[f"wk inc {disease} prop ed visits"].between(0.023, 0.027).all()


def test_a_file_holds_one_round_and_only_what_its_hub_takes(tmp_path):
    late = replace(weekly_flu("Ohio"), admissions=forecast(100, 0, LAST_WEEK - dt.timedelta(7), step_days=7))
    visits = forecast(0.004, 0, LAST_WEEK, step_days=7)
    (path,) = written(
        tmp_path, weekly_flu("US", emergency_visits=visits), late, weekly_flu("Guam"), weekly_flu("Region 4")
    )
    table = read(path)
    assert path.name == "2024-11-23-Team_1-surgewatch.csv" and set(table.reference_date) == {"2024-11-23"}
    assert table.groupby("location").horizon.agg(set).to_dict() == {"39": {-1, 0, 1, 2}, "US": {0, 1, 2, 3}}
    ahead = pd.to_datetime(table.target_end_date) - pd.to_datetime(table.reference_date)
    assert (ahead.dt.days == 7 * table.horizon).all()
    assert table[table.target == "wk inc flu hosp"].value.str.isdecimal().all()
    assert "0.000040" in set(table.value)
    for _, rows in table.groupby(["target", "location", "horizon"]):
        assert (
            tuple(rows.output_type_id) == QUANTILE_LEVELS and rows.value.astype(float).is_monotonic_increasing
        )


@pytest.mark.parametrize(
    ("days_later", "round_id", "first"), [(0, "11-23", 0), (5, "11-23", 0), (9, "11-30", -1)]
)
def test_the_round_is_that_of_the_runs_week(tmp_path, days_later, round_id, first):
    (path,) = written(tmp_path, weekly_flu("US"), days_later=days_later)
    assert path.name.startswith(f"2024-{round_id}") and read(path).horizon.min() == first


def test_the_metadata_has_what_every_hub_requires_and_nothing_that_one_refuses(tmp_path):
    written(tmp_path, weekly_flu("US"))
    text = (tmp_path / "hubs/FluSight-forecast-hub/model-metadata/Team_1-surgewatch.yml").read_text("utf-8")
    metadata = yaml.safe_load(text)
    assert set(metadata) == {*REQUIRED, "model_version"}
    assert metadata["model_contributors"] == [CONTRIBUTOR] and len(metadata["methods"]) <= 200


def test_nothing_is_written_without_a_team_or_for_places_outside_the_us(tmp_path):
    assert written(tmp_path, weekly_flu("US"), hub=None) == written(tmp_path, weekly_flu("Bayern")) == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_backtest_exports_for_the_hospitals_that_report_too(cli, tmp_path):
    rows = pd.DataFrame({"date": dates(SATURDAY, 40, 7), "region": "Texas", "admissions": 800})
    rows.assign(reporting_percent=80).to_csv("weeks.csv", index=False)
    assert cli("backtest", "--data", "weeks.csv", "--disease", "influenza", "--out", "out").status == 0
    medians = pd.read_csv("out/hubverse.csv").query("horizon == 0 and output_type_id == 0.5").value
    assert medians.median() == pytest.approx(800, rel=0.1)
