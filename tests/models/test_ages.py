"""Age groups. The oracles are publishers' labels sorted on paper, and simulated counts of known growth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.ages import distinct_groups, probability_of_growth


@pytest.mark.parametrize(
    ("labels", "kept"),
    [
        ("60+|00+|Unbekannt|15-59|00-14", "00-14|15-59|60+|Unbekannt"),
        ("< 18|0-4 yr|5-17 yr|>= 18|18-64 yr|65+ yr|65-74 yr|75+", "0-4 yr|5-17 yr|18-64 yr|65-74 yr|75+"),
        ("0-4|0-17|18+", "0-17|18+"),  # the finer group would lose the schoolchildren
        ("1-4 years|6-11 months|<6 months|5 and over", "<6 months|6-11 months|1-4 years|5 and over"),
        ("5-15|0-5", "0-5|5-15"),
        ("not stated|children|adults", "children|adults|not stated"),
        ("children|0-17|18+", "0-17|18+"),
    ],
)
def test_groups_are_ordered_and_count_nobody_twice(labels, kept):
    assert distinct_groups(labels.split("|")) == kept.split("|")


@settings(max_examples=40, derandomize=True)
@given(st.sets(st.tuples(st.integers(0, 18), st.integers(1, 6)), min_size=1, max_size=9))
def test_no_year_of_age_is_in_two_groups(spans):
    kept = distinct_groups([f"{5 * start}-{5 * (start + size) - 1}" for start, size in spans])
    years = [year for label in kept for year in range(int(label.split("-")[0]), int(label.split("-")[1]) + 1)]
    assert years == sorted(set(years)) and len(years) >= 5 * max(size for _, size in spans)


def test_groups_that_move_apart_are_told_apart_although_the_newest_week_is_half_reported():
    rng, weeks = np.random.default_rng(0), np.arange(-2, 1)
    expected = 300 * np.exp(np.outer([0.3, -0.3], weeks)) * [1, 1, 0.5]
    draws = rng.poisson(expected, (200, 2, 3)).astype(float)
    chances = np.array([probability_of_growth(each, each.sum(axis=0), -0.07, 0.05) for each in draws])
    assert (chances[:, 0] > 0.9).mean() > 0.95 and (chances[:, 1] < 0.1).mean() > 0.95


def test_pure_noise_is_seldom_a_sure_trend_and_small_or_missing_counts_have_none():
    draws = np.random.default_rng(1).poisson(30, (500, 3)).astype(float)
    chances = probability_of_growth(draws, np.ones(3), 0, 0)
    assert ((chances > 0.9) | (chances < 0.1)).mean() < 0.2
    assert np.isnan(probability_of_growth(np.array([[1, 3, 8], [20, 40, np.nan]]), np.ones(3), 0, 0)).all()
