"""Print the tables of wave accuracy as Markdown: `python -m studies.wave_accuracy FOLDER`.

FOLDER holds three-countries.csv, italy.csv, india.csv, south-africa.csv, germany.csv and us-influenza.csv.
The source `italy` is fetched too, or read from SURGEWATCH_MIRROR.
"""

import datetime as dt
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.scores import Score, score_warnings
from backtest.wave_training import refit
from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from pipeline.analysis.waves.model import WaveModel, load_model
from pipeline.config.watch import Watch
from pipeline.diseases import load_disease
from pipeline.prepare.panel import panels_of
from pipeline.sources.loading import load
from studies.degraded import DAMAGES, by_week, degraded
from studies.wave_trial import Trial

COUNTRIES = ("italy", "india", "south-africa")
COLUMNS = {
    "events": "Waves",
    "warned_0d": "Warned by take-off",
    "warned_21d": "21 days ahead",
    "median_lead": "Median lead, days",
    "false_per_region_year": "False per region-year",
    "quiet_days_warned": "Quiet days warned",
}


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", parse_dates=["date"])


def show(title: str, scores: Mapping[str, Score], columns: Mapping[str, str] = COLUMNS) -> None:
    print(f"\n| {title} | {' | '.join(columns.values())} |\n|{'---|' * (len(columns) + 1)}")
    for name, score in scores.items():
        print(f"| {name} | {' | '.join(f'{score[key]:g}' for key in columns)} |", flush=True)


def fitted(tables: list[pd.DataFrame], without: tuple[str, ...] = ()) -> WaveModel:
    return refit([(panels_of(table)[0], load_disease("covid-19")) for table in tables], load_model(), without)


def log_loss(stated: Floats, happened: Floats) -> float:
    return round(float(-np.log(np.where(happened == 1, stated, 1 - stated)).mean()), 4)


def left_out_countries(trial: Trial, tables: Mapping[str, pd.DataFrame]) -> None:
    scores, warned, pairs, in_sample = {}, {}, [], trial.warned()
    for country, table in tables.items():
        model = fitted([other for name, other in tables.items() if name != country])
        labels = {region: trial.labels[region] for region in table["region"].unique()}
        warned |= {region: on for region, on in trial.warned(model).items() if region in labels}
        pairs.append(trial.probabilities(model, labels))
        scores[f"{country}, in-sample"] = score_warnings(labels, in_sample)
        scores[f"{country}, left out"] = score_warnings(labels, warned)
    show("Country", scores | {"all, each left out in turn": score_warnings(trial.labels, warned)})
    stated, happened = np.concatenate(pairs, axis=1)
    fifths = [np.minimum(stated // 0.2, 4) == fifth for fifth in range(5)]
    rows = {
        f"{20 * fifth} to {20 * fifth + 20}%": {
            "days": days.sum(),
            "stated": stated[days].mean().round(2),
            "happened": happened[days].mean().round(2),
        }
        for fifth, days in enumerate(fifths)
    }
    show("Probability, country left out", rows, {"days": "Days", "stated": "Stated", "happened": "Rising"})


def left_out_evidence(trial: Trial, tables: list[pd.DataFrame]) -> None:
    singly = (*INDICATORS, "growth", "fortnight_growth", "latest_growth", "level")
    sets = {"nothing": (), "all three indicators": INDICATORS} | {name: (name,) for name in singly}
    models = {name: fitted(tables, without) for name, without in sets.items()}
    scores = {
        name: trial.score(model) | {"loss": log_loss(*trial.probabilities(model))}
        for name, model in models.items()
    }
    show("Refitted without", scores, COLUMNS | {"loss": "Log loss"})


def other_data(folder: Path, countries: pd.DataFrame) -> None:
    scores = {}
    for name, damage in DAMAGES.items():
        worse = degraded(countries, damage)
        scores[name] = Trial(worse, truth=worse if name == "small counts" else countries).score()
    tenfold = countries.assign(cases=10 * countries["cases"], population=10 * countries["population"])
    changed = {
        "ten times the size": tenfold,
        "no population": countries.assign(population=np.nan),
        "weekly totals": by_week(countries),
    }
    show("Reporting", scores | {name: Trial(table, countries).score() for name, table in changed.items()})
    italy, versions = read(folder, "italy"), read(folder, "us-influenza").sort_values("published")
    influenza = versions.drop_duplicates(["region", "date"], keep="last").drop(columns="published")
    trials = {
        "Germany": Trial(read(folder, "germany")),
        "US influenza, weekly admissions": Trial(influenza, disease="influenza"),
        "Italy with its hospital columns": Trial(italy),
        "Italy, census only, against waves of cases": Trial(italy.drop(columns="cases"), italy),
        "Italy, census only, against waves of ward patients": Trial(italy.drop(columns="cases")),
    }
    scores = {name: trial.score() for name, trial in trials.items()}
    show("Data", scores | {"Italy, April 2023 to January 2025": italy_after(italy["date"].max())})


def italy_after(last_fitted: pd.Timestamp) -> Score:
    end = dt.date(2025, 1, 8)
    trial = Trial(load(Watch(name="italy", source="italy"), end, end).frame)
    later = {
        region: labels.from_day(trial.truth[region].dates.get_loc(last_fitted) + 1)
        for region, labels in trial.labels.items()
    }
    return score_warnings(later, trial.warned())


def main(folder: Path) -> None:
    countries, tables = read(folder, "three-countries"), {name: read(folder, name) for name in COUNTRIES}
    trial = Trial(countries)
    settings = {name: trial.score(sensitivity=name) for name in ("early", "balanced", "cautious")}
    show("Setting", settings | {'rule = "paper"': trial.score(rule="paper")})
    left_out_countries(trial, tables)
    left_out_evidence(trial, list(tables.values()))
    other_data(folder, countries)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
