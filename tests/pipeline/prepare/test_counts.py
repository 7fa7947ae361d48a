"""Faults that others have met, each worked on paper, and properties of the repair."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.cleaned import Repair
from pipeline.prepare.repairs.counts import repair_counts
from tests.support.analysed import assessed, table
from tests.support.waves import judged, noisy, wave

FLAT = [100] * 28


def repaired(counts, step_days=1):
    found = repair_counts(np.array([counts], float), step_days)
    return found.values[0].tolist(), {
        int(t): Repair(found.repairs[0, t]) for t in found.repairs[0].nonzero()[0]
    }


def test_a_recount_is_replaced_by_a_usual_day():
    assert repaired([*FLAT, -400, 100]) == ([100] * 30, {28: Repair.NEGATIVE})


def test_a_total_typed_too_low_cancels_with_the_next():
    assert repaired([*FLAT, -8900, 9100]) == ([100] * 30, {28: Repair.NEGATIVE, 29: Repair.TYPING_SLIP})


def test_a_total_typed_too_high_cancels_with_the_next():
    assert repaired([*FLAT, 9100, -8900, 100]) == ([100] * 31, {28: Repair.BACKLOG, 29: Repair.NEGATIVE})


def test_a_backlog_drives_neither_rt_nor_the_variance():
    counts = noisy(np.full(75, 150.0), size=1e6)[0]
    dumped = np.where(np.arange(75) == 60, 1300, counts)
    found, without = judged(cases=dumped), judged(cases=counts)
    assert repaired(dumped)[1] == {60: Repair.BACKLOG}
    np.testing.assert_allclose(found.evidence["rt_median"][0, 60:], 1, atol=0.08)
    np.testing.assert_allclose(found.evidence["variance"][0, 60:], without.evidence["variance"][0, 60:], 0.3)
    assert not found.warned.any() and not found.history.level[0, 61:].any()  # a watch while it is in doubt


def test_a_backlog_is_flagged_on_its_own_day_with_its_raw_value():
    (result,) = assessed(table(cases=[150] * 60 + [1300]))
    assert [(each.kind, each.raw) for each in result.data_issues] == [("backlog", 1300)]
    assert result.rt.estimate.median == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "burst", [[900, 1000, 950], [400, 1200, 3600, 10800]], ids=["to a new level", "tripling daily"]
)
def test_an_explosion_is_kept_whole_and_warned_of_by_its_third_day(burst):
    assert repaired(FLAT + burst) == (FLAT + burst, {})
    assert judged(cases=FLAT + burst).warned[0, [28, 30]].tolist() == [False, True]


def test_a_backlog_inside_an_explosion_is_still_found():
    assert repaired([*FLAT, 400, 500, 20000, 700, 800]) == (
        [*FLAT, 400, 500, 700, 700, 800],
        {30: Repair.BACKLOG},
    )


@pytest.mark.parametrize("nothing", [0, np.nan])
@pytest.mark.parametrize("week", [[300, 100, 100, 100, 100, None, None], [700] + [None] * 6])
def test_days_without_reports_leave_rt_at_1_on_every_weekday(week, nothing):
    found = judged(cases=[nothing if count is None else count for count in week] * 9)
    np.testing.assert_allclose(found.evidence["rt_median"][0, -14:], 1, atol=0.01)
    assert not found.history.level[0, -14:].any()


def test_a_batch_far_too_small_is_doubted_once_and_then_believed():
    values, repairs = repaired(([0] * 6 + [700]) * 6 + ([0] * 6 + [140]) * 2)
    assert (values[-14:], repairs[48]) == ([100] * 7 + [20] * 7, Repair.INCOMPLETE)


def test_a_holiday_is_shared_if_it_is_made_up_for_and_filled_if_not():
    assert repaired([*FLAT, 0, 200]) == ([100] * 30, {28: Repair.NOT_REPORTED})
    assert repaired([*FLAT, 0, 100]) == ([100] * 30, {28: Repair.MISSING})


@pytest.mark.parametrize("daily", [2, 8, 100])
@pytest.mark.parametrize("first_batched", [False, True])
def test_a_change_of_rhythm_is_no_wave(daily, first_batched):
    spells = [[daily] * 70, ([0] * 6 + [7 * daily]) * 10]
    found = judged(cases=np.concatenate(spells[::-1] if first_batched else spells))
    assert not found.warned.any()
    assert found.evidence["weekly"][0, -1] == pytest.approx(7 * daily)


@pytest.mark.parametrize("nothing", [0, np.nan])
@pytest.mark.parametrize("days", [3, 10, 20, 60])
def test_the_end_of_an_outage_is_no_wave(days, nothing):
    found = judged(cases=[100] * 70 + [nothing] * days + [100] * 42)
    assert not found.warned.any()
    assert found.on().rt.estimate.median == pytest.approx(1, abs=0.01)


def test_a_long_outage_is_not_an_all_clear():
    found = judged(cases=[100] * 70 + [0] * 20).on()
    assert (found.wave.level, found.rt.estimate) == ("unknown", None)


def test_a_small_outbreak_may_truly_end():
    found = judged(cases=[10] * 28 + [0] * 20).on().wave
    assert (found.level, found.reason.code) == ("none", "none_last_week")


def test_late_reports_do_not_announce_a_decline():
    (result,) = assessed(table(cases=[200] * 60 + [180, 140, 80, 20]))
    assert [(each.kind, each.raw) for each in result.data_issues] == [("incomplete", 80), ("incomplete", 20)]
    assert result.rt.estimate.upper > 1


def test_a_lasting_drop_is_believed():
    assert repaired(FLAT + [30] * 5) == (FLAT + [30] * 5, {})


def test_clean_counts_are_left_alone():
    counts = noisy(wave(falling_days=42), regions=20)
    found = repair_counts(counts, 1)
    settled = ~np.isnan(found.values)
    assert settled.mean() > 0.999
    np.testing.assert_array_equal(found.values[settled], counts[settled])


COUNTS = st.sampled_from([0, 0, np.nan, -50, 1, 9, 40, 100, 100, 100, 120, 700, 1e5])


@given(st.lists(COUNTS, min_size=1, max_size=70), st.sampled_from([1, 7]))
def test_no_repair_is_negative_or_changes_once_it_is_used(counts, step_days):
    counts = np.array([counts], float)
    cuts = np.where(np.tri(counts.size, dtype=bool), counts, np.nan)  # row t knows periods up to t
    whole, cut = repair_counts(counts, step_days), repair_counts(cuts, step_days)
    assert not (whole.values < 0).any()
    np.testing.assert_array_equal(np.diag(cut.informed), whole.informed[0])
    for t in np.flatnonzero(whole.informed[0]):
        np.testing.assert_array_equal(cut.values[t, : t + 1], whole.values[0, : t + 1])
