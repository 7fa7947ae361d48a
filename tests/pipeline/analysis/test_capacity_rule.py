"""Cases worked on paper: each day's chance is set, and the levels follow from the rule's text."""

import numpy as np
from scipy import stats

from models.demand import BedUse, Demand, PathogenDemand
from models.detectors.capacity import CLEAR_CHANCE, HOLD_DAYS, WARNING_CHANCE, detect_breach
from models.detectors.protocol import Situation
from models.forecast import WEEKS_AHEAD, LogForecast
from models.levels import LEVELS
from models.parameters.assumed import DEGREES_OF_FREEDOM
from tests.support.analysed import COVID

HIGH, BETWEEN, LOW = WARNING_CHANCE + 0.15, CLEAR_CHANCE + 0.01, 0.01


def levels(chances, counted=10.0, age_days=0.0, step_days=1, week=4, history_days=99):
    centre = np.zeros((1, len(chances), WEEKS_AHEAD + 1))
    centre[0, :, week] = np.log1p(99.5) + 0.1 * stats.t(DEGREES_OF_FREEDOM).ppf(chances)
    cells = np.ones(centre.shape[:2])
    load = BedUse(
        np.full((*cells.shape, 29), 100.0),
        cells * counted,
        cells * age_days,
        cells == 0,
        cells * history_days,
    )
    part = PathogenDemand(
        COVID.pathogen, {"icu": LogForecast(centre, np.full(centre.shape, 0.1), cells)}, None
    )
    demand = Demand(("A",), np.arange(len(chances)), step_days, {"icu": load}, (part,))
    history = detect_breach("icu", Situation(None, demand=demand))
    return [LEVELS[rank].value for rank in history.level[0]]


def test_one_day_is_a_watch_and_two_are_a_warning():
    assert levels([LOW] * 4 + [0.99, LOW])[4:] == ["watch", "none"]
    assert levels([LOW] * 4 + [HIGH] * 2)[4:] == ["watch", "warning"]


def test_a_weekend_without_reports_does_not_confirm_friday():
    assert "warning" not in levels([LOW, HIGH, HIGH, HIGH, LOW], age_days=[0, 0, 1, 2, 0])


def test_a_week_of_weekly_data_is_enough():
    assert levels([LOW, HIGH], step_days=7) == ["none", "warning"]


def test_after_a_few_days_of_data_patients_must_be_set_to_rise():
    assert levels([HIGH] * 2, week=0, history_days=9)[-1] == "watch"
    assert levels([HIGH] * 2, week=4, history_days=9)[-1] == "warning"


def test_a_warning_stands_until_the_chance_is_clearly_low():
    assert levels([HIGH, HIGH, BETWEEN, BETWEEN, LOW])[2:] == ["warning", "warning", "none"]


def test_a_warning_is_not_held_for_ever():
    found = levels([HIGH, HIGH] + [BETWEEN] * (HOLD_DAYS + 1))
    assert found[-2] == "warning"
    assert found[-1] != "warning"


def test_critical_is_full_now_or_likely_within_a_week():
    assert levels([LOW, LOW], counted=[99, 100]) == ["none", "critical"]
    assert levels([0.6, 0.6], week=1)[-1] == "critical"
    assert levels([0.6, 0.6], week=2)[-1] == "warning"
