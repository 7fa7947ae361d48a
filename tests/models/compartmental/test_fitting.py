"""Oracle: waves simulated from known parameters by the outbreak solver, which the fit does not use."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from models.compartmental import kaddy, seird
from models.compartmental.fitting import ObservedWave, fit_wave
from models.compartmental.likelihood import deviance_residuals, likeliest_size, log_likelihood
from tests.support.planning import COURSE, KNOWN, KNOWN_R0, known_wave, noisy, solved_wave

START = asdict(seird.PRESETS["england"].course) | {"population": KNOWN["population"]}
FREE = ["stay_days", "hospital_fatality"]


def test_likelihood_is_scipys_negative_binomial():
    counts, means = np.array([0.0, 3, 40, 900]), np.array([0.5, 6, 31, 1000])
    assert log_likelihood(counts, means, 7) == pytest.approx(
        stats.nbinom.logpmf(counts, 7, 7 / (7 + means)).sum()
    )


def test_squared_residuals_are_twice_the_likelihood_lost():
    counts, means = np.array([1.0, 3, 40, 900]), np.array([0.5, 6, 31, 1000])
    lost = log_likelihood(counts, counts, 7) - log_likelihood(counts, means, 7)
    assert (deviance_residuals(counts, means, 7) ** 2).sum() == pytest.approx(2 * lost)


def test_the_size_of_the_noise_is_recovered():
    means = np.full(4000, 200.0)
    assert likeliest_size(noisy({"x": means}, 12, seed=1)["x"], means) == pytest.approx(12, rel=0.1)


def test_seird_parameters_are_recovered_from_exact_counts():
    fitted = fit_wave(seird.FAMILY, START, FREE, ObservedWave(known_wave(), change_days=(50,)))
    assert fitted.converged
    assert [each.value for each in fitted.r0] == pytest.approx(KNOWN_R0, rel=0.005)
    assert [fitted.values[name] for name in FREE] == pytest.approx([KNOWN[name] for name in FREE], rel=0.005)


def test_noisy_weekly_counts_with_gaps_are_enough():
    daily = known_wave()
    weekly = {name: daily[name].reshape(-1, 7).sum(axis=1) for name in ("admissions", "deaths")}
    observed = noisy(weekly | {"hospital": daily["hospital"][6::7]}, 300, seed=2)
    observed["deaths"][[3, 9]] = np.nan
    fitted = fit_wave(seird.FAMILY, START, FREE, ObservedWave(observed, 7, (50,)))
    assert [each.value for each in fitted.r0] == pytest.approx(KNOWN_R0, rel=0.05)
    assert [fitted.values[name] for name in FREE] == pytest.approx([KNOWN[name] for name in FREE], rel=0.1)


def test_seihrd_parameters_are_recovered():
    truth = asdict(COURSE) | {"population": 5e8}  # so that few are immune when the data starts
    measures = ["cases", "admissions", "ward", "icu", "ventilator"]
    exact = solved_wave(kaddy.FAMILY, truth, KNOWN_R0)
    observed = noisy({name: exact[name] for name in measures}, 200, seed=3)
    free = kaddy.FAMILY.fittable(set(measures))
    wrong = truth | {"admitted_share": 0.01, "ward_days": 5, "icu_share": 0.5, "ventilated_share": 0.1}
    fitted = fit_wave(kaddy.FAMILY, wrong, free, ObservedWave(observed, change_days=(50,)))
    assert len(free) == 4
    assert [fitted.values[name] for name in free] == pytest.approx([truth[name] for name in free], rel=0.08)
    assert [each.value for each in fitted.r0] == pytest.approx(KNOWN_R0, rel=0.02)


def test_what_the_data_cannot_show_gets_a_wide_interval():
    observed = noisy({"admissions": known_wave()["admissions"]}, 50, seed=4)
    fitted = fit_wave(seird.FAMILY, START, ["stay_days"], ObservedWave(observed, change_days=(50,)))
    assert fitted.estimates["stay_days"].upper > 50 * fitted.estimates["stay_days"].lower


@pytest.mark.slow
def test_intervals_cover_the_truth():
    covered = []
    for seed in range(25):
        wave = ObservedWave(noisy(known_wave(), 30, seed), change_days=(50,))
        fitted = fit_wave(seird.FAMILY, START, FREE, wave)
        truths = [*KNOWN_R0, *(KNOWN[name] for name in FREE)]
        estimates = [*fitted.r0, *fitted.estimates.values()]
        covered += [each.lower <= truth <= each.upper for each, truth in zip(estimates, truths, strict=True)]
    assert 0.88 <= np.mean(covered) < 1
