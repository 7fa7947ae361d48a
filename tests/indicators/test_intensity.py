"""The Moving Epidemic Method, on a case worked by hand from the steps in Vega et al. (2013, 2015)."""

import datetime as dt

import numpy as np
import pytest

from indicators.intensity import earlier_seasons, epidemic_period, mem_thresholds
from models.levels import Level
from tests.support.analysed import assessed, table

FIRST = np.array([1, 2, 10, 40, 30, 14, 2, 1.0])  # adds up to 100
SECOND = np.array([3, 4, 5, 20, 80, 60, 25, 3.0])  # and 200


def test_the_epidemic_is_the_weeks_that_each_add_2_8_percent():
    assert FIRST[epidemic_period(FIRST)].tolist() == [10, 40, 30, 14]  # the next would add 2%
    assert SECOND[epidemic_period(SECOND)].tolist() == [20, 80, 60, 25]  # 2.5%


def test_the_thresholds_worked_by_hand():
    """Before: 1, 2, 3, 4, 5, with mean 3 and deviation 1.581; so 3 + 1.645 x 1.581 = 5.60.

    During: the logs of the eight have mean 3.3403 and deviation 0.7052. The 40%, 90% and 97.5% points of the
    normal distribution are -0.2533, 1.2816 and 1.96, which give exp(3.1617), exp(4.2441) and exp(4.7225).
    """
    assert mem_thresholds([FIRST, SECOND]) == pytest.approx([5.60, 23.61, 69.69, 112.45], rel=2e-3)


def winters(heights, weeks_into_last, peak_week=26):
    weeks = np.arange(round(52.18 * (len(heights) - 1)) + weeks_into_last)
    season, place = np.divmod(weeks, 52.18)
    return np.round(20 + np.take(heights, season.astype(int)) * np.exp(-0.5 * ((place - peak_week) / 4) ** 2))


@pytest.mark.parametrize("peak_week", [14, 26, 38])
def test_seasons_are_found_in_any_hemisphere_and_the_present_one_is_left_out(peak_week):
    seasons = earlier_seasons(winters([300, 500, 400, 9000], peak_week + 1, peak_week))
    assert [each.max() for each in seasons] == pytest.approx([320, 520, 420], rel=0.02)


def test_a_record_season_that_has_stopped_growing_is_no_all_clear():
    (result,) = assessed(
        table(step_days=7, admissions=winters([300, 500, 400, 1500], 30)), disease="influenza"
    )
    assert (result.intensity.level, result.intensity.method, result.intensity.seasons) == (
        "very_high",
        "mem",
        3,
    )
    assert result.level.rank >= Level.WATCH.rank and result.peak.passed_probability > 0.7
    assert result.latest.year_ago == winters([300, 500, 400, 1500], 30)[-53]


def test_with_one_earlier_season_it_says_what_it_compared_with():
    (result,) = assessed(table(step_days=7, admissions=winters([400, 350], 27)))
    assert (result.intensity.level, result.intensity.method) == ("high", "history")
    assert result.intensity.reason.code == "no_earlier_seasons"


def test_the_configs_thresholds_come_first():
    given = [{"low": 5, "moderate": 10, "high": 15, "very_high": 30}]
    (result,) = assessed(table(step_days=7, admissions=[20] * 5), intensity=given)
    assert (result.intensity.level, result.intensity.method, result.level) == ("high", "user", Level.WATCH)


def test_noise_around_a_constant_is_seldom_high():
    counts = np.random.default_rng(0).poisson(30, (40, 200))
    levels = [assessed(table(step_days=7, admissions=row))[0].intensity.level for row in counts[:10]]
    assert set(levels) <= {"baseline", "low"}


def test_california_at_its_record_is_not_green(shared, cli):
    data, day = shared / "data/tidy/us-influenza.csv", dt.date(2025, 2, 8)
    said = cli(
        "assess", "--data", data, "--disease", "influenza", "--region", "California", "--as-of", day
    ).out
    assert "very high" in said and "no sign of a wave" not in said.lower()
