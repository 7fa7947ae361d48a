"""The Moving Epidemic Method, on a case worked by hand from the steps in Vega et al. (2013, 2015)."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indicators.intensity import earlier_seasons, epidemic_period, mem_thresholds
from models.intensity import thresholds_from
from models.levels import Level
from tests.support.analysed import assessed, table

FIRST = np.r_[np.ones(12), 100, 400, 300, 140, np.ones(12)]
SECOND = np.r_[np.full(12, 3.0), 200, 800, 600, 250, np.full(12, 3.0)]


def test_the_epidemic_is_the_weeks_that_each_add_2_8_percent_of_the_smoothed_curve():
    """The oracle smooths with NumPy's own weighted straight line at each point."""
    held = [max(FIRST[start : start + n].sum() for start in range(len(FIRST))) for n in range(len(FIRST) + 1)]
    weeks = np.arange(len(held))
    smooth = [np.polyfit(weeks - n, held, 1, w=np.exp(-0.25 * (weeks - n) ** 2))[1] for n in weeks]
    length = np.argmax(np.diff(smooth) < 0.028 * FIRST.sum())
    assert FIRST[epidemic_period(FIRST)].sum() == held[length] and length == 5


def test_the_thresholds_follow_vega_et_al():
    """The 40%, 90% and 97.5% limits of the epidemics' geometric mean, and the 95% limit before them."""
    periods = [epidemic_period(each) for each in (FIRST, SECOND)]
    logs = np.log(np.r_[FIRST[periods[0]], SECOND[periods[1]]])
    before = np.r_[FIRST[: periods[0].start], SECOND[: periods[1].start]]
    limits = np.exp(logs.mean() + np.array([-0.2533, 1.2816, 1.96]) * logs.std(ddof=1))
    assert mem_thresholds([FIRST, SECOND]) == pytest.approx(
        [before.mean() + 1.645 * before.std(ddof=1), *limits], rel=1e-3
    )


def winters(heights, weeks_into_last, peak_week=26):
    weeks = np.arange(round(52.18 * (len(heights) - 1)) + weeks_into_last)
    season, place = np.divmod(weeks, 52.18)
    return np.round(20 + np.take(heights, season.astype(int)) * np.exp(-0.5 * ((place - peak_week) / 4) ** 2))


@pytest.mark.parametrize("peak_week", [14, 26, 38])
def test_seasons_are_found_in_any_hemisphere_and_the_present_one_is_left_out(peak_week):
    seasons = earlier_seasons(winters([300, 500, 400, 9000], peak_week + 1, peak_week), 33).values()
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


def intensity(heights, disease="influenza", **watch):
    return assessed(table(step_days=7, admissions=winters(heights, 27) - 20), disease=disease, **watch)[
        0
    ].intensity


def test_an_empty_season_is_left_out_and_named_so_a_record_is_high():
    found = intensity([1500, 5, 1700, 2100, 2200])
    assert found.level in ("high", "very_high") and found.seasons == 3
    assert list(found.left_out.values()) == ["near_empty"]


def test_seasons_of_a_pandemic_do_not_set_the_thresholds_of_later_waves():
    found = intensity([9000, 12000, 1500, 1200, 1600], "covid-19")
    assert found.level in ("high", "very_high") and list(found.left_out.values()) == ["earlier_era"] * 2


def test_a_season_can_be_excluded():
    (name,) = intensity([1500, 5, 1700, 2100, 2200]).left_out
    assert intensity([1500, 900, 1700, 2100, 2200], exclude_seasons=[name]).left_out == {name: "excluded"}


@given(st.lists(st.integers(0, 20_000), min_size=3, max_size=7), st.booleans())
def test_thresholds_rise_and_high_is_never_above_the_record(heights, seasonal):
    weekly = winters([*heights, 0], 10) - 20
    if found := thresholds_from(weekly, 1, dt.date(2024, 1, 6), seasonal):
        assert (np.diff(found.values) >= 0).all() and found.values[2] <= weekly.max() + 3 * np.sqrt(
            weekly.max() * 2
        ) + 15
