"""Forecasts, paths and peaks. The oracles are SciPy, closed forms and cases worked on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from models import calibration, paths
from models.forecast import WEEKS_AHEAD, LogForecast
from models.forecasters import pathway
from models.parameters.assumed import DEGREES_OF_FREEDOM
from models.peak import peaks_of
from models.quantiles import QUANTILE_LEVELS
from tests.support.waves import COVID

WEEKS, DAYS = np.arange(WEEKS_AHEAD + 1.0), np.arange(29.0)
RISING = LogForecast(np.log1p(100 * np.exp(0.14 * WEEKS)), 0.07 * WEEKS, np.array(1.0))


def paths_of(forecast, place=0):
    return paths.daily_paths(forecast, paths.errors_of(COVID.course, place)["ward"], DAYS)


def test_quantiles_are_scipys_t():
    law = stats.t(DEGREES_OF_FREEDOM, RISING.centre[-1], RISING.scale[-1])
    assert RISING.quantiles([0.9])[-1, 0] == pytest.approx(np.expm1(law.ppf(0.9)))


@given(st.floats(0, 12), st.floats(0, 3))
def test_quantiles_rise_and_are_never_negative(centre, scale):
    (values,) = LogForecast(np.array([centre]), np.array([scale]), np.array(1.0)).quantiles(QUANTILE_LEVELS)
    assert values[0] >= 0 and (np.diff(values) >= 0).all()


def test_the_paths_have_the_published_quantiles_on_every_day():
    levels = [0.1, 0.5, 0.9]
    published = RISING.after(DAYS / 7).quantiles(levels)
    np.testing.assert_allclose(np.quantile(paths_of(RISING), levels, axis=1).T, published, rtol=0.01)


@pytest.mark.parametrize("beds", [0, 90, 150, 200, 5000])
def test_counting_paths_by_rank_is_the_same_as_drawing_them(beds):
    errors, days = paths.errors_of(COVID.course)["ward"], np.arange(29.0)
    capacity = np.where(days < 10, beds + 20.0, beds)
    drawn = paths.chance_of_reaching(paths.daily_paths(RISING, errors, days), capacity)
    np.testing.assert_array_equal(paths.chance_by_ranks(RISING, errors, days, capacity), drawn)


def test_a_breach_on_any_day_is_likelier_than_on_the_last():
    on_the_last = stats.t(DEGREES_OF_FREEDOM, RISING.centre[4], RISING.scale[4]).sf(np.log1p(199.5))
    chances = paths.chance_of_reaching(paths_of(RISING), np.full(29, 200.0))
    assert (np.diff(chances) >= 0).all()
    assert on_the_last - 1 / paths.PATHS <= chances[-1] < on_the_last + 0.1


def test_a_sure_path_breaches_on_the_day_worked_on_paper():
    sure = LogForecast(np.log(100) + 0.14 * WEEKS, 1e-4 * WEEKS, np.array(0.0))  # ln 1.5 / 0.02 = 20.3
    assert paths.likely_day(paths.chance_of_reaching(paths_of(sure), np.full(29, 150.5))) == 21


def test_a_sum_of_diseases_is_surer_than_either_but_less_so_than_independent_ones():
    one, other = (paths_of(RISING, place)[14] for place in (0, 1))
    assert np.sqrt(0.5) < np.log(one + other).std() / np.log(one).std() < 0.9


def test_a_stage_follows_its_differential_equation():
    upstream = np.array([10.0, 30, 20])
    solved = solve_ivp(
        lambda day, x: (2 * upstream[min(int(day // 7), 2)] - x) / 9,
        (0, 21),
        [5],
        t_eval=[0, 7, 14, 21],
        max_step=0.02,
    )
    np.testing.assert_allclose(pathway.carried(np.array(5.0), upstream, 2, 9), solved.y[0], rtol=2e-3)


@pytest.mark.parametrize("true_times", [0.7, 1.0, 1.5])
def test_recalibration_moves_four_fifths_of_the_way_after_a_year_of_errors(true_times):
    forecast = LogForecast(np.full((200, 60, 9), 8.0), np.full((200, 60, 9), 0.1), np.ones((200, 60)))
    outcomes = np.expm1(8 + 0.1 * true_times * stats.t(DEGREES_OF_FREEDOM).rvs((200, 60, 4), random_state=1))
    factor = calibration.scale_factors(calibration.standard_errors(forecast, outcomes))[:, -1].mean()
    sizes = np.minimum(np.abs(true_times * stats.t(DEGREES_OF_FREEDOM).rvs(10**5, random_state=2)), 4)
    assert factor == pytest.approx(0.2 + 0.8 * sizes.mean() / calibration.TYPICAL_ERROR, abs=0.05)


def test_no_past_errors_leave_the_spread_as_fitted():
    assert (calibration.scale_factors(np.full((1, 3, 4), np.nan)) == 1).all()


def test_the_peak_worked_on_paper():
    """An older, higher wave lies beyond a trough, so the present one's highest week is 50, a week ago."""
    ahead = np.array([[40, 30], [45, 49], [60, 55], [52, 70]], float).T
    peaks = peaks_of(np.array([90.0, 20, 35, 50, 48]), ahead, rising=True)
    assert peaks.passed_probability == 0.5
    assert (peaks.weeks.tolist(), peaks.heights.tolist()) == ([-1, -1, 1, 2], [50, 50, 60, 70])
