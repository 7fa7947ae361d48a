"""Oracle: the independent scorer, which shares no code with the product."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

from backtest.evaluation import evaluate
from backtest.replay import Replay
from models.quantiles import MAIN_LEVELS
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance

pytestmark = pytest.mark.filterwarnings("ignore:.*dayofweek")  # in the scorer
UNSTATED = (
    "phase",
    "p_growing",
    "rt_median",
    "wave_probability",
    "ward_probability",
    "icu_probability",
    "ventilator_probability",
)


def independent_scores(shared, truth, folder):
    return runpy.run_path(str(shared / "yardstick" / "score.py"))["score"](truth, folder)


def rough_warnings(table, rng):
    """Runs of warnings that are partly right, with some days left out."""
    by_region = table.groupby("region")
    growing = by_region.cases.transform(lambda cases: cases.rolling(7).sum().pct_change(7, fill_method=None))
    warnings = table[["region", "date"]].assign(wave=(growing > 0.1).astype(int))
    for bed in ("ward", "icu", "ventilator"):
        load = table.get(bed, np.nan) / table.get(f"{bed}_capacity", np.nan)
        warnings[bed] = (load + rng.normal(0, 0.1, len(table)) > 0.45).astype(int)
    return warnings[rng.random(len(table)) > 0.002]


def rough_forecasts(table, rng):
    """Noisy flat forecasts, some of them missing or short of a level."""
    beds = [bed for bed in ("ward", "icu", "ventilator") if bed in table]
    rows = table[table.date.dt.day_of_week == 0].rename(columns={"date": "origin"})
    rows = rows.melt(["region", "origin"], beds, "target").dropna()
    rows = rows.merge(pd.DataFrame({"horizon": [7, 14, 21, 28]}), how="cross")
    rows = rows.assign(value=rows.value * rng.lognormal(0, 0.2, len(rows)))
    rows = rows.merge(pd.DataFrame({"quantile": [0.01, *MAIN_LEVELS]}), how="cross")
    return (
        rows.assign(value=rows.value * (0.5 + rows["quantile"]))
        .round({"value": 2})
        .sample(frac=0.99, random_state=rng)
    )


@pytest.mark.parametrize(
    ("name", "regions"),
    [
        ("italy", ["Lombardia", "Molise"]),
        pytest.param("south-africa", None, marks=pytest.mark.slow),
        ("germany", None),
        pytest.param("italy", None, marks=pytest.mark.slow),
    ],
)
def test_scores_equal_the_independent_scorer(shared, tmp_path, name, regions):
    rng = np.random.default_rng(0)
    table = pd.read_csv(shared / "data" / "tidy" / f"{name}.csv", parse_dates=["date"])
    table = table[table.region.isin(regions)] if regions else table
    warnings, forecasts = rough_warnings(table, rng), rough_forecasts(table, rng)
    for stem, frame in {"truth": table, "warnings": warnings, "forecasts": forecasts}.items():
        frame.to_csv(tmp_path / f"{stem}.csv", index=False)

    expected = independent_scores(shared, tmp_path / "truth.csv", tmp_path)
    replayed = Replay(warnings.assign(**dict.fromkeys(UNSTATED, np.nan)), forecasts, table)

    scores = evaluate(replayed, Dataset(table, Provenance(name)), Watch(), Settings()).scores

    assert expected["wave"]["events"] > 0
    assert {key: scores[key] for key in expected} == expected


def test_the_command_prints_what_the_independent_scorer_finds_in_its_files(shared, cli, tmp_path):
    table = pd.read_csv(shared / "data" / "tidy" / "italy.csv")
    table[table.region.isin(["Liguria", "Molise"]) & (table.date < "2021-07")].to_csv(
        "truth.csv", index=False
    )

    printed = json.loads(cli("backtest", "--data", "truth.csv", "--out", "out", "--json").out)

    expected = independent_scores(shared, tmp_path / "truth.csv", tmp_path / "out")
    assert expected["icu_capacity"]["events"] > 0
    assert expected["ward_forecast"]["14d"]["answered"] == 1
    assert {key: printed[key] for key in expected} == expected
