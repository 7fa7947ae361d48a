"""`surgewatch refit`. The oracles are known weights, simulated waves and the released weights file."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from models import solvers
from pipeline.errors import InputError
from pipeline.weights import load_weights
from tests.support.analysed import LAST_DAY, assessed, table
from tests.support.waves import noisy, wave

RELEASED = Path(__file__).with_name("released_weights.toml")
RANDOM = np.random.default_rng(0)
INPUTS, EVEN = RANDOM.uniform(-1, 1, (40_000, 3)), np.ones(40_000)
ERRORS = stats.t(5).rvs(40_000, random_state=0)


def test_the_logistic_fit_recovers_known_weights_and_keeps_a_bounded_one_at_zero():
    outcomes = (np.random.default_rng(1).random(len(INPUTS)) < expit(INPUTS @ [2, -1, -0.3])).astype(float)
    found = solvers.logistic(INPUTS, outcomes, EVEN, 0, [None, None, 0])
    np.testing.assert_allclose(found, [2, -1, 0], atol=0.15)


def test_the_other_fits_recover_known_weights():
    outcomes = INPUTS @ [0.7, 0.3, 0] + 0.1 * ERRORS
    np.testing.assert_allclose(solvers.median_regression(INPUTS, outcomes, EVEN, 0), [0.7, 0.3, 0], atol=0.02)
    np.testing.assert_allclose(solvers.stacked(INPUTS, outcomes, EVEN), [0.7, 0.3, 0], atol=0.02)
    terms = np.c_[EVEN, INPUTS[:, 0]]
    np.testing.assert_allclose(
        solvers.log_scale(terms, np.exp(terms @ [-1, 0.5]) * ERRORS, EVEN), [-1, 0.5], atol=0.03
    )


def test_refitted_weights_are_used_when_the_config_names_them(cli):
    cases = noisy(np.tile(wave(50, 14, 56, 56), 4)[:-70], regions=4)
    pd.concat([table(f"R{row}", cases=own) for row, own in enumerate(cases)]).to_csv("own.csv", index=False)
    Path("conf").mkdir()
    assert cli("refit", "--data", "own.csv", "--out", "conf/weights.toml").status == 0
    assert set(tomllib.loads(Path("conf/weights.toml").read_text())["forecast"]) == {"counts"}
    Path("conf/own.toml").write_text('[[watch]]\ndata = "../own.csv"\n[wave]\nweights = "weights.toml"\n')
    own, shipped = (
        json.loads(cli("assess", *flags, "--as-of", LAST_DAY, "--json").out)["regions"][0]
        for flags in (["--config", "conf/own.toml"], ["--data", "own.csv"])
    )
    assert own["wave"]["level"] == "warning" and own["wave"]["drivers"] != shipped["wave"]["drivers"]
    assert own["forecast"] != shipped["forecast"]


@pytest.mark.parametrize("days", [3, 120])
def test_too_little_history_is_refused(cli, days):
    table(cases=[50] * days).to_csv("own.csv", index=False)
    outcome = cli("refit", "--data", "own.csv")
    assert (outcome.status, "too little history" in outcome.err) == (2, True)


def test_weights_from_the_first_release_load_whole_and_still_tell_a_wave_from_calm():
    released = tomllib.loads(RELEASED.read_text())
    assert [load_weights(RELEASED).wave(days) for days in (1, 7)] == [released["daily"], released["weekly"]]
    frames = (table(cases=noisy(mean)[0]) for mean in (wave(), np.full(140, 100.0)))
    levels = [assessed(frame, settings={"wave": {"weights": RELEASED}})[0].wave.level for frame in frames]
    assert levels == ["warning", "none"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[daily]\ngrowth = 1", "lacks its baseline"),
        ("[daily]\nbaseline = 0\nluck = 1", "has no term luck"),
        ("[daily]\nbaseline = nan", "must be a number"),
        ("[forecast.counts.members]\nregression = [1]", "a list of 8 numbers"),
        ("[monthly]\nbaseline = 0", "monthly is not a table of weights"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, problem):
    (tmp_path / "weights.toml").write_text(text)
    with pytest.raises(InputError, match=problem):
        load_weights(tmp_path / "weights.toml")
