"""The oracle is a simulated wave whose course is known, with verdicts that are right or wrong by design."""

import numpy as np
import pandas as pd
import pytest

from backtest.statements import score_statements
from backtest.truth import timelines
from models.levels import PHASES, Phase
from tests.support.analysed import replayed, table

WEEKS = np.arange(80)
WAVE = table(step_days=7, cases=np.round(30 + 1000 * np.exp(-0.5 * ((WEEKS - 40) / 5) ** 2)))


def scored(phase=Phase.UNKNOWN, p_growing=0.5, wave=0, weeks=WEEKS):
    daily = WAVE[["region", "date"]].assign(phase=PHASES.index(phase), p_growing=p_growing, wave=wave)
    return score_statements(timelines(WAVE), daily.iloc[weeks], "cases")


@pytest.mark.parametrize(
    ("statement", "said", "right", "wrong"),
    [
        ("rising", {"p_growing": 0.99}, 35, 45),
        ("falling", {"p_growing": 0.01}, 45, 35),
        ("near_the_top", {"phase": Phase.PEAK}, 41, 30),
        ("past_its_peak", {"phase": Phase.DECLINING}, 45, 33),
        ("no_wave", {"phase": Phase.QUIET}, 20, 39),
        ("wave_warning", {"wave": 1}, 28, 15),
    ],
)
def test_each_statement_is_right_in_one_week_and_wrong_in_another(statement, said, right, wrong):
    assert scored(**said, weeks=[right])[statement] == {"made": 1, "right": 1}
    assert scored(**said, weeks=[wrong])[statement] == {"made": 1, "right": 0}


def test_on_a_clean_wave_every_kind_is_made_and_nearly_always_right():
    replay = replayed(WAVE)
    found = pd.DataFrame(score_statements(timelines(replay.truth), replay.daily, "cases")).T
    assert (found["made"] > 0).all() and (found["right"] >= 0.7).all()
