"""A hospital's usual limit and the chance of passing it. The oracles are cases on paper and simulations."""

import numpy as np
import pytest

from models import fullness
from models.forecast import LogForecast
from pipeline.weights import load_weights

BEDS = np.full((1, 364), 500.0)


def chances(occupied, expected, beds_ahead=500.0, limit=0.95):
    """Of each of the 14 days after the last, where the forecast is sure of `expected` within about 2%."""
    forecast = LogForecast(
        np.full((1, 1, 14), np.log1p(expected)), np.full((1, 1, 14), 0.02), np.ones((1, 1))
    )
    usual, most = fullness.usual_limit(occupied, BEDS, 1), fullness.most_patients(limit, np.array(beds_ahead))
    terms = fullness.terms_of(occupied, BEDS, usual, 1, np.array([363]), forecast, most)
    return fullness.chance_over(terms, load_weights().chance_over("beds", 1))[0, 0]


def test_the_usual_limit_is_that_of_the_busiest_quarter():
    shares = np.r_[np.full(150, 0.88), np.linspace(0.9, 1.0, 91), np.full(123, 0.88)]
    assert fullness.usual_limit(500 * shares[None], BEDS, 1)[0, -1] == pytest.approx(0.99)


def test_a_hospital_with_room_is_never_unusually_full():
    assert fullness.usual_limit(0.6 * BEDS, BEDS, 1)[0, -1] == fullness.LEAST_LIMIT


def test_a_surge_or_a_closure_makes_a_calm_hospital_likely_to_pass_its_limit():
    occupied = np.random.default_rng(0).normal(440, 8, BEDS.shape).round()
    assert chances(occupied, 440).max() < 0.05
    assert chances(occupied, 540).min() > 0.5
    assert chances(occupied, 440, beds_ahead=420).min() > 0.9


def test_the_chance_rises_with_the_forecast_and_falls_with_the_limit():
    occupied = np.random.default_rng(1).normal(470, 10, BEDS.shape).round().clip(max=500)
    assert (np.diff([chances(occupied, each) for each in range(420, 560, 10)], axis=0) >= 0).all()
    by_limit = [chances(occupied, 475, limit=each / 100) for each in range(85, 106)]
    assert (np.diff(by_limit, axis=0) <= 0).all()
