"""Oracles: what R's surveillance 1.20.3 printed for the same simulated counts, and scipy's distributions."""

import datetime as dt
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.excess import LAST_DAY, beside_r, simulated
from models.aberration.ears import ears
from models.aberration.expectation import count_quantile, count_tail
from models.aberration.farrington import farrington
from models.aberration.screening import Weeks, classify, compare, q_values, weekly_sums
from models.levels import LEVELS, Level
from tests.support.misses import missed

# By `beside_r(as_table(awkward()), 1)`, which calls farringtonFlexible as in benchmarks/farrington.R.
R_EXPECTED = "0.014353 20.087613 2.245485 0.017281 77.576972 2.362876 4.293566 0.022938 0.103632 1.716271"
R_UPPER = [0, 36, 9, 1, 109, 8, 11, 1, 2, 8]
R_ALARMS = [3]


def awkward():
    """With a past outbreak, a present rise, a gap of 30 weeks, and a series of two cases."""
    counts = simulated(12, seed=7)[:10]
    counts[0, 100:104] += 40
    counts[1, -1] += 15
    counts[2, 30:60] = np.nan
    counts[3] = 0
    counts[3, [5, 200, -1]] = 1, 1, 3
    return counts


def judged(counts, any_case=False, open_weeks=0):
    counts = np.atleast_2d(np.array(counts, float))
    each = np.ones(len(counts), np.intp)
    found = compare(
        Weeks(LAST_DAY, counts, np.zeros(counts.shape, bool), each * any_case > 0, each * open_weeks)
    )
    return found, [LEVELS[rank] for rank in classify([found])[0]]


def test_farrington_gives_what_r_printed():
    counts = awkward()
    found = farrington(counts, counts[:, -1], LAST_DAY)
    assert found.expected == pytest.approx(np.array(R_EXPECTED.split(), float), rel=1e-4)
    assert found.upper.tolist() == R_UPPER
    assert np.flatnonzero(counts[:, -1] > found.upper).tolist() == R_ALARMS


@pytest.mark.slow
def test_farrington_agrees_with_r_on_salmonella_newport():
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(surveillance)"], check=False).returncode
    ):
        pytest.skip("needs R with the package surveillance")
    both, _, _ = beside_r(None, 6)
    assert both["our_upper"].tolist() == both["upper"].tolist()
    assert both["our_alarm"].tolist() == both["alarm"].tolist()


def test_ears_gives_the_bound_of_r_where_counts_are_large():
    """earsC, method C2 with alpha 0.01, printed 142.0564."""
    assert ears(np.array([[112, 95, 130, 104, 88, 121, 109, 99, 117, 180.0]])).upper == [142]


@given(st.floats(0.01, 5000), st.floats(1.01, 30), st.integers(0, 200))
def test_the_count_distribution_is_scipys(mean, dispersion, count):
    theirs, ours = (
        stats.nbinom(mean / (dispersion - 1), 1 / dispersion),
        (np.array(mean), np.array(dispersion)),
    )
    assert count_quantile(0.99, *ours) == theirs.ppf(0.99)
    assert count_tail(np.array(count), *ours) == pytest.approx(theirs.sf(count - 1), rel=1e-6, abs=1e-200)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_q_values_are_scipys(p_values):
    assert q_values(np.array(p_values)) == pytest.approx(stats.false_discovery_control(p_values))


@given(
    st.integers(1, 300),
    st.floats(0, 0.9),
    st.sampled_from([0, 1, 1e6]),
    st.integers(0, 99),
    st.dates(dt.date(2000, 1, 1)),
)
def test_any_gaps_and_sizes_give_a_finite_limit_or_none(weeks, missing, scale, seed, date):
    counts = simulated(4, weeks, seed=seed) * scale
    counts[:, :-1][np.random.RandomState(seed).uniform(size=(4, weeks - 1)) < missing] = np.nan
    with np.errstate(divide="raise", over="raise"):
        results = farrington(counts, counts[:, -1], date), ears(counts)
    for found in results:
        known = np.isfinite(found.expected)
        assert (np.isfinite(found.upper) == known).all() and (np.isfinite(found.p_value) == known).all()
        assert ((found.p_value[known] >= 0) & (found.p_value[known] <= 1)).all()


def test_a_series_limit_does_not_depend_on_the_others_or_on_missing_years_before_it():
    counts = simulated(6)
    counts[0, :100] = np.nan
    alone = farrington(counts[:1, 100:], counts[:1, -1], LAST_DAY)
    assert farrington(counts, counts[:, -1], LAST_DAY).expected[0] == pytest.approx(alone.expected[0])


@pytest.mark.parametrize(("weeks", "method"), [(266, "farrington"), (30, "ears")])
def test_four_and_then_five_cases_on_a_fifth_of_one_are_a_watch_and_then_a_warning(weeks, method):
    quiet = [1, 0, 0, 0, 0] * (weeks // 5)
    assert judged([*quiet, 4])[1] == [Level.WATCH]
    found, levels = judged([*quiet, 4, 5])
    assert (levels, found.method[0]) == ([Level.WARNING], method)


def test_a_first_single_case_is_an_alert_only_where_any_case_is_and_stands_four_weeks():
    assert judged([0] * 265 + [1])[1] == [Level.NONE]
    levels = [judged([0, 1] + [0] * since, any_case=True)[1][0] for since in range(5)]
    assert levels == [Level.WARNING] * 4 + [Level.NONE]


def test_an_outbreak_that_goes_on_does_not_become_its_own_baseline():
    assert judged([2, 3, 1, 2] * 5 + [30] * 10)[1] == [Level.WARNING]


def test_too_short_a_history_is_no_all_clear():
    assert [judged([3] * weeks)[1][0] for weeks in (3, 4)] == [Level.UNKNOWN, Level.NONE]


def test_a_week_that_is_still_being_reported_is_judged_again():
    counts = [2, 3, 1, 2] * 70 + [25, 1]
    found, levels = judged(counts, open_weeks=2)
    assert (judged(counts)[1], levels, found.weeks_ago[0]) == ([Level.NONE], [Level.WARNING], 1)


def test_in_a_long_list_chance_passes_many_limits_but_only_the_outbreak_is_an_alert():
    counts = simulated(3000, dispersion=1)
    counts[7, -1] = 3 * counts[7, -9:].max() + 15
    found, levels = judged(counts)
    assert (found.observed > found.upper).sum() > 8
    assert [row for row, level in enumerate(levels) if level is not Level.NONE] == [7]


def test_days_add_up_to_whole_weeks_that_end_with_the_last():
    days = np.array(
        [[9, 9] + [1] * 7 + [np.nan] * 7 + [5, -8, 0, 0, 0, 0, 0] + [np.nan, 2, 2, 2, 2, 2, np.nan]]
    )
    np.testing.assert_array_equal(weekly_sums(days, 1), [[np.nan, 7, np.nan, 0, 10]])


@pytest.mark.slow
@pytest.mark.parametrize("dispersion", [1, pytest.param(2, marks=missed("24% of lists have an alert"))])
def test_at_most_one_list_in_ten_without_an_outbreak_has_an_alert(dispersion):
    lists = (judged(simulated(1000, dispersion=dispersion, seed=seed))[1] for seed in range(100))
    assert np.mean([set(levels) != {Level.NONE} for levels in lists]) <= 0.1
