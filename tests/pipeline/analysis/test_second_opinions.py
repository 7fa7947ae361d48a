"""epyestim, against renewal simulations with a known Rt."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from models.smoothed_rt import NotEstimatedError, smoothed_rt
from pipeline.analysis.assessment import assess
from pipeline.analysis.second_opinions import with_second_opinions
from pipeline.results import Range, Rt
from tests.support.analysed import LAST_DAY, inputs, table
from tests.support.waves import COVID, judged, noisy, renewal

RISING = np.round(renewal(np.repeat([1, 1.3], [30, 40]), 100))
EPYESTIM = {"rt": {"method": "epyestim"}}


def series(counts):
    return pd.Series(counts, pd.date_range(end=LAST_DAY, periods=len(counts)), dtype=float)


def opinions(frame, settings=None):
    assessment = with_second_opinions(assess(*inputs(frame, settings), LAST_DAY))
    return {result.region: result.rt.second_opinion for result in assessment.regions}


def test_it_finds_the_true_rt_about_ten_days_late_and_repeats_itself_on_any_thread():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: smoothed_rt(series(RISING), COVID.pathogen, 0), range(2))
    pd.testing.assert_frame_equal(first, second)
    assert first["median"].iloc[-8] == pytest.approx(1.3, abs=0.08)
    assert 8 <= (LAST_DAY - first.index[-1].date()).days <= 11
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    "counts",
    [
        [],
        [0] * 60,
        [np.nan] * 60,
        [50] * 10,
        [50] * 50 + [-5, 50],
        [50] * 50 + [np.nan, 50],
        [50] * 30 + [0] * 30,
    ],
)
def test_what_would_break_it_is_refused_with_a_reason(counts):
    with pytest.raises(NotEstimatedError, match="epyestim"):
        smoothed_rt(series(counts), COVID.pathogen, 0)


def test_only_the_most_urgent_rising_regions_are_asked():
    frame = pd.concat([table("A", cases=RISING), table("B", cases=RISING), table("Calm", cases=[100] * 70)])
    found = opinions(frame, {"rt": {"second_opinions": 1}})
    assert (found["A"].disagrees, found["B"], found["Calm"]) == (False, None, None)
    assert list(found["A"].series) == ["median", "lower", "upper"]


def test_it_disagrees_where_the_real_time_estimate_is_on_the_other_side_of_1():
    assessment = assess(*inputs(table(cases=RISING)), LAST_DAY)
    turned = replace(assessment.regions[0], rt=Rt(Range(0.9, 0.8, 1.0)))
    assert with_second_opinions(replace(assessment, regions=(turned,))).regions[0].rt.second_opinion.disagrees


def test_weekly_data_is_never_passed_to_it_as_daily():
    opinion = opinions(table(step_days=7, cases=RISING.reshape(-1, 7).sum(axis=1)), EPYESTIM)["North"]
    assert (opinion.series, opinion.reason.code) == (None, "epyestim_needs_days")


def test_as_the_confirming_estimate_its_word_opens_the_warning(monkeypatch):
    cases, asked = noisy(RISING)[0], []
    opened = int(judged(cases=cases).warned[0].argmax())

    def late(counts, disease, seed):
        asked.append(len(counts) - 1)
        return pd.DataFrame({"median": [0.9 if asked[-1] < opened + 5 else 1.2]})

    monkeypatch.setattr("models.detectors.confirmation.smoothed_rt", late)
    found = judged(cases=cases, settings=EPYESTIM)
    assert opened + 5 <= found.warned[0].argmax() == asked[-1]
    assert (found.on(opened).wave.level, found.on(opened).wave.reason.code) == (
        "watch",
        "rt_not_above_1",
    )


def test_assess_confirms_with_it_and_shows_it():
    (result,) = assess(*inputs(table(cases=RISING), EPYESTIM), LAST_DAY).regions
    assert result.wave.level == "warning" and result.rt.second_opinion.series["median"].iloc[-1] > 1
