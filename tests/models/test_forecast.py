from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from models.forecast import TAIL_DEGREES, Projection, added, widening
from models.parameters.tuning import TUNING
from models.partial_pooling import partially_pooled
from models.quantiles import QUANTILE_LEVELS

DAYS = np.arange(29)


def test_quantiles_and_the_chance_of_a_breach_are_scipys_t():
    projection = Projection(np.log1p(100 * np.exp(0.02 * DAYS)), 0.01 * DAYS)
    law = stats.t(TAIL_DEGREES, projection.middle[-1], projection.spread[-1])
    assert projection.quantiles([0.9])[-1, 0] == pytest.approx(np.expm1(law.ppf(0.9)))
    assert projection.chance_of_reaching(200) == pytest.approx(law.sf(np.log1p(199.5)))


def test_a_sure_path_breaches_on_the_day_worked_on_paper():
    projection = Projection(np.log1p(100 + 10.0 * DAYS), np.full(29, 0.001))
    assert projection.likely_day_of_reaching(175) == 8


def test_the_chance_on_any_day_matches_paths_drawn_at_random():
    projection = Projection(np.log1p(100 + 40 * np.sin(DAYS / 9)), 0.004 * DAYS)
    draws = stats.t(TAIL_DEGREES).rvs(40_000, random_state=0)[:, None]
    reached = np.expm1(projection.middle + draws * projection.spread) >= 149.5
    assert projection.chance_of_reaching(150) == pytest.approx(reached.any(axis=1).mean(), abs=0.01)
    first_days = reached.argmax(axis=1)[reached.any(axis=1)]
    assert projection.likely_day_of_reaching(150) == pytest.approx(np.median(first_days), abs=1)


@given(st.floats(0, 12), st.floats(0, 3))
def test_quantiles_rise_and_are_never_negative(middle, spread):
    values = Projection(np.array(middle), np.array(spread)).quantiles(QUANTILE_LEVELS)
    assert values[0] >= 0
    assert (np.diff(values) >= 0).all()


def test_diseases_add_up_and_their_sum_is_surer_than_either():
    part = Projection(np.log1p(np.full(29, 500.0)), np.full(29, 0.2))
    total = added([part, part], correlation=0)
    assert np.expm1(total.middle) == pytest.approx(1000)
    assert total.spread == pytest.approx(0.2 / np.sqrt(2))


@pytest.mark.parametrize("true_times", [0.6, 1.0, 1.7])
def test_widening_recovers_how_much_too_narrow_the_intervals_were(true_times):
    misses = true_times * stats.t(TAIL_DEGREES).rvs((200, 60, 4), random_state=1)
    factors = widening(misses, np.ones(misses.shape), replace(TUNING, prior_weeks=1e-6))
    assert factors[:, -1].mean() == pytest.approx(true_times, rel=0.06)


def test_no_past_errors_leave_the_spread_as_fitted():
    assert (widening(np.full((1, 3, 4), np.nan), np.ones((1, 3, 4)), TUNING) == 1).all()


def test_pooling_cuts_the_error_of_regions_that_move_together():
    random = np.random.default_rng(0)
    truth = random.normal(0, 0.3, (1, 200))
    noisy = truth + random.normal(0, 0.2, (20, 200))
    shrunk = partially_pooled(noisy, np.full(noisy.shape, 0.04), common_sd=0.3, least_between_sd=0.05)
    assert np.abs(shrunk - truth).mean() < 0.5 * np.abs(noisy - truth).mean()


def test_a_calm_country_does_not_average_away_one_outbreak():
    estimates = np.r_[np.zeros(500), 0.7][:, None]
    assert partially_pooled(estimates, np.full(estimates.shape, 0.01), 0.3, 0.05)[-1, 0] >= 0.5 - 1e-9
