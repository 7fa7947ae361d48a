"""A hospital's usual limit and the chance of passing it. The oracles are cases on paper and simulations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import fullness
from models.forecast import LogForecast

BEDS = np.full((1, 364), 500.0)


def test_the_usual_limit_is_that_of_the_busiest_quarter():
    shares = np.r_[np.full(150, 0.88), np.linspace(0.9, 1.0, 91), np.full(123, 0.88)]
    assert fullness.usual_limit(500 * shares[None], BEDS, 1)[0, -1] == pytest.approx(0.99)


def test_a_hospital_with_room_is_never_unusually_full():
    assert fullness.usual_limit(0.6 * BEDS, BEDS, 1)[0, -1] == fullness.LEAST_LIMIT


def test_a_unit_that_is_always_full_has_a_limit_that_it_reaches():
    beds = np.full((1, 364), 10.0)
    limit = fullness.usual_limit(beds, beds, 1)[0, -1]
    assert limit < 1 and fullness.patients_at(limit, beds)[0, -1] == 10


def test_the_chance_is_the_share_of_draws_from_the_forecast():
    forecast = LogForecast(np.log([501.0]), np.array([0.03]), np.ones(()), 1.1, 0.8)
    draws = forecast.values(np.random.default_rng(0).standard_t(5, 100_000))[0].round()
    for patients in (470, 500, 520):
        chance = forecast.chance_above(np.array([patients - 0.5]))
        assert chance == pytest.approx(np.mean(draws >= patients), abs=0.005)


@given(st.floats(0, 2000), st.integers(50, 110))
def test_the_beds_needed_are_the_fewest_that_keep_the_patients_below_the_limit(patients, percent):
    needed = fullness.beds_needed(np.array(patients), percent / 100)
    assert fullness.patients_at(percent / 100, needed - 1) <= round(patients)
    assert fullness.patients_at(percent / 100, needed) > round(patients)
