"""Accuracy on tables that the weights have not seen. The oracle is hindsight, by the project's scorer."""

from functools import cache

import numpy as np
import pytest

from backtest.run import backtest
from pipeline.config.settings import Settings
from studies.left_out import all_examples, fitted_without
from studies.public_tables import PUBLISHERS, table

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared")]
examples = cache(all_examples)


def left_out_scores(publisher, names, folder):
    weights = folder / "weights.toml"
    weights.write_text(fitted_without(PUBLISHERS[publisher], examples()))
    for name in names:
        dataset, watch = table(name)
        settings = Settings.model_validate({"watch": [watch], "wave": {"weights": str(weights)}})
        yield backtest(dataset, watch, settings).scores


def mean_of(scores, target, figure):
    return np.mean([each[figure] for found in scores for each in found[f"{target}_forecast"].values()])


def test_daily_beds_and_waves(tmp_path):
    scores = list(left_out_scores("Italy", ["italy"], tmp_path))
    assert mean_of(scores, "ward", "relative_wis") <= 0.62
    assert mean_of(scores, "icu", "relative_wis") <= 0.66
    assert 0.92 <= mean_of(scores, "ward", "cover_95") <= 0.98
    assert scores[0]["wave"]["warned_0d"] >= 0.85 and scores[0]["wave"]["false_per_region_year"] <= 0.5


def test_weekly_admissions_of_three_viruses(tmp_path):
    names = [f"us-signals-{virus}" for virus in ("influenza", "rsv", "covid")]
    scores = list(left_out_scores("US", names, tmp_path))
    assert mean_of(scores, "admissions", "relative_wis") <= 0.74
    assert 0.92 <= mean_of(scores, "admissions", "cover_95") <= 0.98
