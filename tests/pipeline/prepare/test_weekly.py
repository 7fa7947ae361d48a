"""Weekly counts, indices and repeats. Oracles: cases worked on paper, and simulations with known truth."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.measures import MeasureKind
from pipeline.prepare.known import known_data
from pipeline.prepare.repairs import clean
from pipeline.prepare.repairs.issues import repair_issues
from pipeline.prepare.repairs.repeats import repeated
from pipeline.reading.meanings.cumulative import new_from_totals, new_from_versioned_totals
from pipeline.wording.reasons import worded
from tests.support.analysed import LAST_DAY, inputs, table
from tests.support.waves import panel_of

FLAT, GAP = [100] * 8, np.nan


def used(counts, name="admissions", **others):
    """The first region's values after FLAT, and the newest if it is held back."""
    column = clean(panel_of(7, **{name: counts}, **others)).columns[name]
    values = [None if np.isnan(value) else round(value, 1) for value in column.values[0, len(FLAT) :]]
    return values, None if np.isnan(held := column.held_back[0, -1]) else held


@pytest.mark.parametrize(
    ("reports", "values", "held_back"),
    [
        ([400], [None], 400),
        ([400, 600], [400, 600], None),
        ([400, 100], [100, 100], None),
        ([150, 500], [150, 500], None),  # its own rise bears it out
        ([GAP, 100], [100, 100], None),
        ([GAP, 200], [None, None], 200),
        ([0, 200], [None, None], 200),
        ([GAP, 200, 280], [141.5, 200, 280], None),  # the root of 101 times 201, less 1
        ([GAP, 200, 100], [100, 100, 100], None),
        ([GAP, GAP, 300, 100], [100] * 4, None),
        ([GAP, 200] * 3, [100] * 6, None),  # by now a habit
        ([121, 160, 220, 220], [121, 160, 220, None], None),  # a repeat in a rise
        ([10], [None], None),
        ([GAP, 10], [None, None], None),
        ([10, 100], [100, 100], None),
        ([10, 190, 100], [95, 95, 100], None),
        ([10, 8], [10, 8], None),
        ([-8900, 9100], [100, 100], None),
        ([0] * 5, [None] * 5, None),
    ],
)
def test_each_reading_of_a_week(reports, values, held_back):
    assert used(FLAT + reports) == (values, held_back)


@pytest.mark.parametrize("name", ["admissions", "ward", "ed_percent"])
def test_a_jump_that_witnesses_bear_out_is_used_at_once_but_not_a_slip(name):
    scale = 100 if name == "ed_percent" else 1
    jump, slip, doubling, calm = (np.array([*FLAT, last]) / scale for last in (320, 3200, 200, 100))
    assert used([jump, doubling, doubling, calm, doubling], name) == ([320 / scale], None)
    assert used(jump, name, positivity=doubling * scale / 20) == ([320 / scale], None)
    assert used([slip, doubling, doubling], name) == ([None], 3200 / scale)
    assert used([jump, jump + calm, calm], name) == ([None], 320 / scale)  # a total is no witness


def test_last_season_bears_out_a_jump_in_the_same_weeks_only():
    year = [*FLAT, 150, 250, 400, 600, 400, 200, *[98, 100] * 23]
    assert used([*year, 320])[1] is None
    assert used([*year[:-20], 320])[1] == 320


def test_regions_that_all_lack_a_week_are_not_witnesses_to_the_next():
    for nothing in (GAP, 0):
        assert used([[*FLAT, nothing, 200]] * 5)[1] == 200


def test_an_index_waits_on_a_jump_and_is_worded_in_its_own_unit():
    assert used([2] * 8 + [20, 2.1], "positivity")[0] == [None, 2.1]
    assert used([2] * 8 + [8, 11], "positivity")[0] == [8, 11]
    (issue,) = repair_issues(clean(panel_of(7, positivity=[2] * 8 + [20.5])), 0)
    assert worded(issue).startswith("Test positivity at 20.5% may be a real rise")


@pytest.mark.parametrize(
    ("reports", "watch", "newest"),
    [
        ([140, 200], {"correction": [{"date": LAST_DAY - dt.timedelta(7), "exclude": True}]}, 200),
        ([GAP, 200], {"read": {"cumulative": ["cases"]}}, 100),
    ],
)
def test_the_config_settles_whether_a_gap_was_made_up_for(reports, watch, newest):
    datasets, made = inputs(table(step_days=7, cases=FLAT + reports), **watch)
    (panel,) = known_data(datasets["test"], made.watch[0], LAST_DAY).panels
    assert clean(panel).columns["cases"].values[0, -1] == newest


@pytest.mark.parametrize(
    ("totals", "counts"),
    [([200, 480], [200, 280]), ([92, 9500], [92, 108]), ([8000, 8100], [-1300, 100])],
    ids=["a new season", "digits lost", "a recount"],
)
def test_a_running_total_may_restart(totals, counts):
    frame = table(step_days=7, cases=[9000, 9100, 9200, 9300, *totals])
    assert new_from_totals(frame, ["cases"])["cases"].tolist()[-2:] == counts
    versions = frame.assign(published=frame["date"] + pd.Timedelta(days=3))
    assert new_from_versioned_totals(versions, ["cases"])["cases"].tolist()[-2] == counts[0]


@pytest.mark.parametrize("level", [2, 10, 100, 3000])
@pytest.mark.parametrize("rounding", [1, 5])
def test_chance_repeats_are_believed(level, rounding):
    """Simulated: Poisson counts, and a ward with stays of nine days."""
    random = np.random.default_rng(0)
    ward = [random.poisson(level, 50)]
    for _ in range(199):
        ward.append(random.binomial(ward[-1], 8 / 9) + random.poisson(level / 9, 50))
    counts = random.poisson(level, (50, 200))
    series = [
        (np.transpose(ward), 1, MeasureKind.CENSUS),
        *((counts, step, MeasureKind.COUNT) for step in (1, 7)),
    ]
    for values, step_days, kind in series:
        assert repeated(np.round(values / rounding) * rounding, step_days, kind).mean() < 0.002


def test_a_full_unit_may_stay_full():
    icu = [*np.random.default_rng(0).poisson(40, 30), *[60] * 20]
    assert clean(panel_of(icu=icu, icu_capacity=[60] * 50)).columns["icu"].informed[0, -1]
    assert not clean(panel_of(icu=icu, icu_capacity=[90] * 50)).columns["icu"].informed[0, -1]


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1, 7]))
def test_what_is_known_in_a_period_depends_on_no_later_one(seed, step_days):
    random = np.random.default_rng(seed)

    def series():
        values = random.poisson(40 * np.exp(random.normal(0, 0.3, (4, 70)).cumsum(axis=1))).astype(float)
        values *= random.choice([1, 0, GAP, -1, 8, 0.1], values.shape, p=[0.8, 0.05, 0.06, 0.02, 0.04, 0.03])
        return np.take_along_axis(
            values, np.maximum.accumulate(np.arange(70) * (random.random((4, 70)) < 0.7), 1), 1
        )

    panel = panel_of(step_days, cases=series(), ward=series(), wastewater=series())
    whole = clean(panel)
    for t in random.integers(0, 70, 4):
        for name, cut in clean(panel.until(t)).columns.items():
            column, informed = whole.columns[name], cut.informed[:, t]
            assert not (column.values < 0).any()
            np.testing.assert_array_equal(cut.informed, column.informed[:, : t + 1])
            np.testing.assert_array_equal(cut.held_back, column.held_back[:, : t + 1])
            np.testing.assert_array_equal(cut.values[informed], column.values[informed, : t + 1])
