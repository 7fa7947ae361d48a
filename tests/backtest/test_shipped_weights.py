"""The weights that ship. The oracles are the hubs' independent scorer, and a refit from neutral values."""

import json
import subprocess
import sys

import numpy as np
import pytest

from pipeline.weights import load_weights
from studies.left_out import all_examples, fitted_without

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("table", "disease", "most"), [("us-influenza", "influenza", 0.565), ("us-covid", "covid-19", 0.6)]
)
def test_admissions_forecasts_beat_the_hubs_ensembles(shared, cli, tmp_path, table, disease, most):
    versions, hub = (shared / "data" / "tidy" / f"{table}{end}.csv" for end in ("", "-hub"))
    assert cli("backtest", "--data", versions, "--disease", disease, "--out", tmp_path / "out").status == 0
    command = [sys.executable, shared / "yardstick" / "score_hub.py", versions, hub, tmp_path / "out"]
    scores = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert scores["product"]["relative_wis"] < min(most, scores["ensemble"]["relative_wis"])
    assert 0.92 <= scores["product"]["cover_95"] <= 0.98


@pytest.mark.usefixtures("shared")
def test_a_refit_on_the_public_tables_gives_them_back(tmp_path):
    (tmp_path / "weights.toml").write_text(fitted_without((), all_examples()))
    refitted = load_weights(tmp_path / "weights.toml").tables
    for name, table in load_weights().tables.items():
        for key, value in table.items():
            np.testing.assert_allclose(refitted[name][key], value, atol=0.05, err_msg=f"{name}.{key}")
