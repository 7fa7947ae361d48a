"""Growth and pooling. The oracles are closed forms and simulations with a known growth."""

import numpy as np
import pytest

from indicators.trend import Drift, filtered, noise_variance
from tests.support.waves import judged


def test_without_drift_the_filter_is_least_squares():
    logs = 0.2 * np.arange(12) + np.random.default_rng(0).normal(0, 0.03, 12)
    trend = filtered(logs[None], np.array(0.01), np.array(0.0), Drift(persistence=1, first_sd=30), week=1)
    assert trend.growth[0, -1] == pytest.approx(np.polyfit(np.arange(12), logs, 1)[0], abs=1e-4)
    assert trend.variance[0, -1] == pytest.approx(0.01 / (12 * np.arange(12).var()), rel=1e-2)


def test_noise_is_learnt_and_a_change_of_pace_is_not_taken_for_it():
    curve, expected = 2 * np.sin(np.arange(200) / 6), np.full((300, 200), 0.01)
    noisy = curve + np.random.default_rng(0).normal(0, 0.2, expected.shape)
    assert noise_variance(noisy, expected, week=1)[:, -1].mean() == pytest.approx(0.04, rel=0.2)
    assert noise_variance(curve + 0 * noisy, expected, week=1)[:, -1].max() < 0.01


def test_pooling_cuts_the_error_of_small_regions_that_move_together():
    logs = np.log(12) + 0.8 * np.sin(np.arange(80) / 5)
    counts = np.random.default_rng(0).poisson(np.exp(logs), (20, 80))
    together = judged(7, admissions=counts).evidence["growth"]
    alone = np.concatenate([judged(7, admissions=row).evidence["growth"] for row in counts])
    errors = [np.nanmean(np.abs(each[:, 1:] - np.diff(logs))[:, 10:]) for each in (together, alone)]
    assert errors[0] < 0.7 * errors[1]
