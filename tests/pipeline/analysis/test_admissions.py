"""The admissions forecast. The oracles are simulations with known means."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.published import HORIZONS_DAYS
from models.quantiles import QUANTILE_LEVELS
from pipeline.diseases import built_in_diseases, load_disease
from tests.support.forecasts import forecast_admissions
from tests.support.misses import missed
from tests.support.waves import panel_of

FLU, COVID = load_disease("influenza"), load_disease("covid-19")
LOWER, MEDIAN, UPPER = (QUANTILE_LEVELS.index(level) for level in (0.025, 0.5, 0.975))


def panel(counts, step_days=7):
    return panel_of(step_days, admissions=counts)


def latest(counts, step_days=7, disease=COVID):
    """Regions by horizons by levels."""
    return forecast_admissions(panel(counts, step_days), [-1], disease)[:, 0]


@pytest.mark.parametrize(("step_days", "periods"), [(7, 3), (7, 80), (1, 21), (1, 400)])
def test_a_steady_count_is_forecast_to_stay_with_growing_doubt(step_days, periods):
    (forecast,) = latest([100] * periods, step_days)
    assert forecast[:, MEDIAN] == pytest.approx(100, abs=2)
    assert (np.diff(forecast[:, UPPER] - forecast[:, LOWER]) >= 0).all()
    assert forecast[-1, UPPER] > forecast[0, UPPER]


@pytest.mark.parametrize("factor", [0.8, pytest.param(1.25, marks=missed("0.33 is kept"))])
def test_a_trend_continues_but_fades(factor):
    counts = 1000 * factor ** np.arange(-9, 1)
    share = np.log(latest(counts)[0, :, MEDIAN] / 1000) / np.log(factor ** np.arange(1, 5))
    assert 0.7 < share[0] < 1.1
    assert 0.4 < share[-1] < share[0]


def test_a_daily_forecast_is_for_its_own_weekday():
    counts = np.tile([130, 120, 110, 100, 100, 90, 50], 30)
    assert latest(counts, 1)[0, :, MEDIAN] == pytest.approx(50, rel=0.08)
    assert latest(counts[:-6], 1)[0, :, MEDIAN] == pytest.approx(130, rel=0.08)


def test_a_small_region_learns_the_trend_from_the_others():
    small, rising = np.full(10, 4.0), 50 * 1.3 ** np.arange(10)
    assert latest([small, *[rising] * 5])[0, 1, MEDIAN] > latest(small)[0, 1, MEDIAN]


def test_earlier_winters_guide_the_forecast():
    """Three sharp winters, and the eve of a fourth."""
    weeks = np.arange(round(3 * 52.18) + 16)
    counts = 50 * np.exp(3 * np.exp(-0.5 * ((weeks % 52.18 - 26) / 3) ** 2))
    without = np.where(weeks > weeks[-1] - 20, counts, np.nan)
    assert latest(counts, disease=FLU)[0, -1, MEDIAN] > 1.05 * latest(without, disease=FLU)[0, -1, MEDIAN]


def test_last_year_s_luck_in_one_small_region_is_not_taken_for_holidays():
    steady = panel(np.random.default_rng(0).poisson(12, 300))
    errors = [
        np.abs(forecast_admissions(steady, np.arange(60, 300), disease)[..., MEDIAN] - 12).mean()
        for disease in (FLU, COVID)
    ]
    assert errors[0] < 1.1 * errors[1]


def test_too_little_data_gives_no_forecast_and_none_at_all_gives_a_calm_one():
    assert np.isnan(latest([5])).all()
    assert np.isnan(latest([5, 6, 7, 8, *[np.nan] * 3])).all()
    calm = latest([0] * 30)
    assert (calm[..., MEDIAN] == 0).all()
    assert calm[..., UPPER].max() < 15


@pytest.mark.parametrize(("step_days", "regions", "mean"), [(7, 20, 200), (7, 1, 30), (1, 10, 20), (1, 1, 3)])
def test_intervals_cover_simulated_epidemics(step_days, regions, mean):
    random = np.random.default_rng(1)
    days = np.arange(0, 1400, step_days)
    cycles = np.sin(2 * np.pi * (days + random.uniform(0, 30, (regions, 1))) / 230) + 0.5 * np.sin(days / 17)
    counts = random.poisson(mean * np.exp(cycles) * random.gamma(100, 0.01, cycles.shape))
    origins = np.arange(56 // step_days, len(days) - 28 // step_days, 7 // step_days)

    forecast = forecast_admissions(panel(counts, step_days), origins, COVID)

    seen = counts[:, origins[:, None] + np.array(HORIZONS_DAYS) // step_days]
    assert 0.92 <= ((forecast[..., LOWER] <= seen) & (seen <= forecast[..., UPPER])).mean() <= 0.998


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([1, 7]), st.floats(0, 1))
def test_forecasts_are_ordered_and_see_nothing_later(seed, step_days, share):
    random = np.random.default_rng(seed)
    counts = random.poisson(random.lognormal(2, 2, (3, 1)) * random.lognormal(0, 0.5, 800 // step_days)) * 1.0
    counts[random.random(counts.shape) < 0.1] = np.nan
    counts[random.random(counts.shape) < 0.01] = -4
    origin = int(share * (counts.shape[1] - 1))

    among_later = forecast_admissions(panel(counts, step_days), [origin, -1], FLU)[:, 0]

    np.testing.assert_array_equal(among_later, latest(counts[:, : origin + 1], step_days, FLU))
    made = among_later[~np.isnan(among_later).any(axis=-1)]
    assert np.isfinite(made).all()
    assert (np.diff(made, prepend=0) >= 0).all()


def test_every_built_in_profile_names_its_sources():
    assert built_in_diseases() == ["covid-19", "influenza", "rsv"]
    assert all(load_disease(name).sources for name in ("influenza", "rsv"))
