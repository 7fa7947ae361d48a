"""The oracles are ewstools, pandas, SciPy, and a simulated epidemic driven slowly through R = 1."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

from indicators.slowing import NAMES, kendall_trend, slowing_indicators
from indicators.windows import trailing_max, trailing_mean, trailing_sum
from tests.support.waves import noisy, wave

WINDOW = 21


def test_rolling_values_are_those_of_ewstools():
    import ewstools  # noqa: PLC0415  (slow to load)

    counts = noisy(wave())[0]
    theirs = ewstools.TimeSeries(pd.Series(counts))
    theirs.compute_var(rolling_window=WINDOW)
    theirs.compute_auto(rolling_window=WINDOW, lag=1)
    variance = theirs.ews["variance"].to_numpy() * (WINDOW - 1) / WINDOW  # it divides by n - 1
    ours = slowing_indicators(counts, WINDOW)
    np.testing.assert_allclose(ours["variance"], variance, rtol=1e-9)
    np.testing.assert_allclose(ours["autocorrelation"], theirs.ews["ac1"], atol=1e-9)
    np.testing.assert_allclose(ours["dispersion"], variance / pd.Series(counts).rolling(WINDOW).mean())


def test_the_trend_is_scipys_kendall_tau():
    values = np.random.default_rng(1).normal(size=60).cumsum()
    expected = [kendalltau(np.arange(14), values[end - 14 : end]).statistic for end in range(14, 61)]
    np.testing.assert_allclose(kendall_trend(values, 14), [np.nan] * 13 + expected)


def test_a_flat_series_has_no_variance_no_trend_and_no_autocorrelation():
    found = slowing_indicators(np.full(50, 1e6 / 3), WINDOW)
    assert (found["variance"][-1], kendall_trend(found["variance"], 14)[-1]) == (0, 0)
    assert np.isnan(found["autocorrelation"][-1])


def test_all_three_rise_as_an_epidemic_nears_its_threshold():
    """A branching process with imports has autocorrelation R and dispersion 1 / (1 - R^2)."""
    random, reproduction = np.random.default_rng(2), np.linspace(0.2, 1.02, 800)
    cases = np.zeros((200, len(reproduction)))
    for day in range(1, len(reproduction)):
        cases[:, day] = random.poisson(reproduction[day] * cases[:, day - 1] + 10)
    found = slowing_indicators(cases, 100)
    approach = np.flatnonzero(reproduction < 1)[100::25]
    for name in NAMES:
        trends = kendall_trend(found[name][:, approach], len(approach))[:, -1]
        assert (trends > 0.5).mean() > 0.95, name
    assert found["autocorrelation"][:, 440].mean() == pytest.approx(reproduction[390], abs=0.05)
    assert found["dispersion"][:, 440].mean() == pytest.approx(1 / (1 - reproduction[390] ** 2), rel=0.06)


@given(
    st.lists(st.integers(0, 10**6).map(float) | st.just(np.nan), min_size=1, max_size=70), st.integers(1, 80)
)
def test_windows_are_those_of_pandas(values, window):
    values = np.array(values)
    partial = pd.Series(values).rolling(window, min_periods=1)
    np.testing.assert_array_equal(trailing_sum(values, window), pd.Series(values).rolling(window).sum())
    np.testing.assert_allclose(trailing_mean(values, window), partial.mean())
    np.testing.assert_array_equal(trailing_max(values, window), partial.max())
