"""`surgewatch refit`. The oracles are known weights, simulated waves and the shipped weights."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from backtest.wave_training import logistic
from pipeline.analysis.waves.model import load_model
from tests.support.analysed import LAST_DAY, table
from tests.support.waves import noisy, wave


def test_the_fit_recovers_known_weights_and_keeps_a_bounded_one_at_zero():
    random = np.random.default_rng(0)
    inputs = random.uniform(-1, 1, (40_000, 3))
    outcomes = (random.random(len(inputs)) < expit(inputs @ [2, -1, -1])).astype(float)
    ones = np.ones(len(inputs))
    found = logistic(inputs, outcomes, ones, 0 * ones, ["growth", "level", "variance"])
    np.testing.assert_allclose(found, [2, -1, 0], atol=0.15)


def test_refitted_weights_are_used_when_the_config_names_them(cli):
    cases = noisy(np.tile(wave(50, 14, 56, 56), 4)[:-70], regions=4)
    pd.concat([table(f"R{row}", cases=own) for row, own in enumerate(cases)]).to_csv("own.csv", index=False)
    Path("conf").mkdir()
    assert cli("refit", "--data", "own.csv", "--out", "conf/weights.toml").status == 0
    fitted = load_model(Path("conf/weights.toml"))
    assert fitted.daily.growth + fitted.daily.fortnight_growth + fitted.daily.latest_growth > 2
    Path("conf/own.toml").write_text('[[watch]]\ndata = "../own.csv"\n[wave]\nweights = "weights.toml"\n')
    waves = [
        json.loads(cli("assess", *flags, "--as-of", LAST_DAY, "--json").out)["regions"][0]["wave"]
        for flags in (["--config", "conf/own.toml"], ["--data", "own.csv"])
    ]
    assert waves[0]["level"] == "warning" and waves[0]["drivers"] != waves[1]["drivers"]


@pytest.mark.parametrize("days", [3, 120])
def test_too_little_history_is_refused(cli, days):
    table(cases=[50] * days).to_csv("own.csv", index=False)
    outcome = cli("refit", "--data", "own.csv")
    assert (outcome.status, "too little history" in outcome.err) == (2, True)


@pytest.mark.slow
def test_the_shipped_weights_are_what_refit_gives(cli, shared):
    files = [shared / "data" / "tidy" / f"{name}.csv" for name in ("italy", "india", "south-africa")]
    fitted = tomllib.loads(cli("refit", *(flag for path in files for flag in ("--data", path))).out)
    for name, shipped in load_model().model_dump().items():
        assert fitted[name] == pytest.approx(shipped, abs=0.03)
