"""The whole analysis on small tables. Oracles are steady states, simulations and cases worked on paper."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.levels import Level
from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset, Provenance
from pipeline.errors import InputError
from pipeline.wording.reasons import worded
from pipeline.wording.result_json import json_text
from tests.support.analysed import COVID, LAST_DAY, assessed, inputs, simulated_wave, table

FLAT = np.ones(90)
RISING = np.r_[np.ones(62), np.exp(0.07 * np.arange(28))]


def days_ago(days):
    return LAST_DAY - dt.timedelta(days=days)


def kinds(result):
    return {issue.kind for issue in result.data_issues}


@pytest.mark.parametrize("step_days", [1, 7])
def test_steady_admissions_fill_admissions_times_stay_beds(step_days):
    (result,) = assessed(table(admissions=10 * step_days * FLAT, step_days=step_days))
    ward = result.capacity["ward"]
    assert ward.forecast.quantile(0.5) == pytest.approx(10 * COVID.ward_days, rel=0.02)
    assert not ward.calibrated
    assert ward.forecast.horizons_days[1] == step_days


def test_day_zero_is_the_census_though_cases_imply_a_third_of_it():
    cases = 40 / (COVID.admitted_share * COVID.ward_days)
    (result,) = assessed(table(cases=cases * FLAT, ward=np.r_[FLAT[1:] * np.nan, 120]))
    path = result.capacity["ward"].forecast.quantile(0.5)
    assert path[0] == pytest.approx(120)
    assert 110 < path[1] <= 120
    assert "census_mismatch" in kinds(result)


def test_a_projection_without_a_census_is_wider():
    (counted,) = assessed(table(cases=500 * FLAT, ward=500))
    (estimated,) = assessed(table(cases=500 * FLAT))
    widths = [
        np.log(beds.forecast.quantile(0.975) / beds.forecast.quantile(0.025))
        for beds in (counted.capacity["ward"], estimated.capacity["ward"])
    ]
    assert (widths[1] > widths[0]).all()


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(["cases", "admissions", "ward", "icu", "ventilator"]), min_size=1),
)
def test_any_columns_give_finite_nested_forecasts_and_strict_json(seed, columns):
    frame = simulated_wave(seed, regions=1, days=70 + seed % 60)
    assessment = assess(*inputs(frame[["date", "region", "icu_capacity", *sorted(columns)]]), LAST_DAY)
    capacity = assessment.regions[0].capacity
    icu, ventilated = (capacity[name].forecast for name in ("icu", "ventilator"))
    assert np.isfinite(capacity["ward"].forecast.values).all()
    assert (ventilated.values <= icu.values + 1e-9).all()
    json.loads(json_text(assessment), parse_constant=pytest.fail)


@settings(max_examples=25)
@given(
    st.lists(st.one_of(st.just(np.nan), st.integers(-5, 30), st.integers(0, 10**7)), min_size=1, max_size=40),
    st.sampled_from(["cases", "admissions", "ward", "icu", "deaths"]),
    st.sampled_from([1, 7]),
)
def test_no_series_crashes_it_or_gives_an_unexplained_unknown(values, column, step_days):
    assessment = assess(*inputs(table(step_days=step_days, icu_capacity=20, **{column: values})), LAST_DAY)
    (result,) = assessment.regions
    assert all(
        part.reason for part in (result.wave, *result.capacity.values()) if part.level is Level.UNKNOWN
    )
    json.loads(json_text(assessment), parse_constant=pytest.fail)


def test_a_rise_towards_capacity_is_a_warning_with_a_date_and_a_scenario():
    (result,) = assessed(table(cases=100 * RISING, icu=10 * RISING**0.7, icu_capacity=70))
    icu = result.capacity["icu"]
    assert icu.level is Level.WARNING
    assert LAST_DAY + dt.timedelta(days=7) < icu.breach_date < LAST_DAY + dt.timedelta(days=24)
    assert icu.act_by.extra_beds.median > 0
    assert result.capacity["ward"].level is Level.UNKNOWN


@pytest.mark.parametrize("column", ["cases", "ward"])
@pytest.mark.parametrize("times", [1.2, 1.4, 2, 3, 10])
def test_one_odd_day_opens_no_capacity_warning(column, times):
    for days_after in (0, 1, 2, 4):
        columns = {"cases": 200 * FLAT, "ward": 200 * FLAT}
        columns[column][-1 - days_after] *= times
        (result,) = assessed(table(ward_capacity=300, **columns))
        assert result.capacity["ward"].level.rank < Level.WARNING.rank


def test_a_jump_that_would_fill_the_beds_is_a_watch_until_the_next_count():
    (first,) = assessed(table(ward=np.r_[50 * FLAT, 120], ward_capacity=100))
    (second,) = assessed(table(ward=np.r_[50 * FLAT, 120, 122], ward_capacity=100))
    assert first.capacity["ward"].level is Level.WATCH
    assert "census_jump" in kinds(first)
    assert second.capacity["ward"].level is Level.CRITICAL


def test_more_ventilated_than_in_icu_is_left_out():
    (result,) = assessed(table(icu=20 * FLAT, ventilator=np.r_[10 * FLAT[1:], 25]))
    assert result.capacity["ventilator"].occupied == 10
    assert [(issue.kind, issue.raw) for issue in result.data_issues] == [("impossible", 25)]


def test_old_data_gives_no_all_clear_but_its_warnings_stand():
    (calm,) = assessed(table(cases=100 * FLAT, ward=50, ward_capacity=500, last_day=days_ago(10)))
    (rising,) = assessed(table(cases=100 * RISING, last_day=days_ago(10)))
    assert calm.stale
    assert (calm.wave.level, calm.capacity["ward"].level) == (Level.UNKNOWN, Level.UNKNOWN)
    assert rising.wave.level is Level.WARNING


def test_weekly_data_is_not_stale_after_ten_days():
    assert not assessed(table(cases=700 * FLAT, step_days=7, last_day=days_ago(10)))[0].stale


def test_declared_incomplete_days_announce_no_decline():
    (result,) = assessed(table(cases=np.r_[200 * FLAT, 180, 140, 80, 20]), incomplete_days=4)
    assert result.rt.estimate.median == pytest.approx(1, abs=0.02)
    assert "incomplete" in kinds(result)
    assert result.history.index[-1].date() == LAST_DAY


def test_a_capacity_that_looks_like_a_rate_is_queried_beside_the_alert():
    (result,) = assessed(table(ward=400 * FLAT, ward_capacity=30, population=1e6))
    assert result.capacity["ward"].level is Level.CRITICAL
    assert "capacity_doubt" in kinds(result)


def test_nothing_is_projected_from_a_few_cases_after_a_gap():
    (result,) = assessed(table(cases=np.r_[2 * FLAT, np.zeros(12), 4, 5], icu_capacity=20))
    assert result.rt.estimate is None
    assert result.capacity["icu"].forecast is None
    assert result.capacity["icu"].level is Level.NONE


def test_running_totals_passed_as_counts_raise_no_wave_and_name_the_cure():
    totals = np.cumsum(np.random.default_rng(0).poisson(100, 90))
    (result,) = assessed(table(cases=totals))
    assert result.wave.level is Level.UNKNOWN
    assert {"cumulative": ["cases"]} in [
        fix.choices[0] for issue in result.data_issues for fix in issue.fixes
    ]


def test_weekend_zeros_are_one_issue_not_one_each():
    (result,) = assessed(table(cases=[300, 100, 100, 100, 100, 0, 0] * 10))
    assert [issue.kind for issue in result.data_issues].count("not_reported") == 1


def test_an_empty_region_is_reported_and_the_others_go_on():
    empty, fine = assessed(pd.concat([table("Empty", cases=np.nan * FLAT), table("Fine", cases=100 * FLAT)]))
    assert empty.failure
    assert fine.wave.level is Level.NONE


def test_results_depend_neither_on_the_batches_nor_on_the_regions_asked_for():
    frame = simulated_wave(3, regions=5, days=100)

    def regions(**options):
        return json.loads(json_text(assess(*inputs(frame, **options), LAST_DAY)))["regions"]

    whole = regions()
    assert regions(settings={"compute": {"batch_size": 2}}) == whole
    assert regions(regions=["region 2"]) == [each for each in whole if each["region"] == "Region 2"]


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"regions": ["Nroth"]}, "Did you mean 'North'"),
        ({"capacity": [{"region": "Nroth", "icu": 5}]}, "Did you mean 'North'"),
        ({"population": 1000.0}, "--region"),
        ({"as_of": dt.date(2000, 1, 1)}, "later --as-of"),
    ],
)
def test_a_mistake_names_its_cure(options, cure):
    with pytest.raises(InputError, match=cure):
        assessed(pd.concat([table(cases=FLAT), table("South", cases=FLAT)]), **options)


def test_beds_that_the_config_closes_next_week_are_a_breach_on_that_day():
    closing = LAST_DAY + dt.timedelta(days=10)
    capacity = [{"ward": 500}, {"start": closing, "ward": 60}]
    ward = assessed(table(ward=100 * FLAT), capacity=capacity)[0].capacity["ward"]
    assert (ward.level, ward.capacity, ward.breach_date) == (Level.WARNING, 500, closing)


@pytest.mark.parametrize("action", [{"value": 150}, {"exclude": True}, {"spread_days": 60}])
def test_a_correction_is_applied_and_listed_with_the_raw_value(action):
    cases = np.r_[150 * FLAT, 400, 150]
    (result,) = assessed(
        table(cases=cases), correction=[{"date": days_ago(1), "note": "old tests", **action}]
    )
    (issue,) = [issue for issue in result.data_issues if issue.kind == "correction"]
    assert issue.raw == 400
    assert "old tests" in worded(issue)
    assert result.rt.estimate.median == pytest.approx(1, abs=0.02)
    if "spread_days" in action:
        assert result.history["repaired"].sum() == pytest.approx(cases.sum())


def two_diseases(covid, flu, **provenance):
    watches = [
        {"name": name, "data": name, "disease": name, "beds": "trust"} for name in ("covid-19", "influenza")
    ]
    datasets = {
        watch["name"]: Dataset(frame, Provenance("a test table", **provenance))
        for watch, frame in zip(watches, (covid, flu), strict=True)
    }
    return assess(datasets, Settings.model_validate({"watch": watches}), LAST_DAY).regions


def test_diseases_that_each_fit_their_shared_beds_can_fill_them_together():
    weekly = table(ward=50 * FLAT, ward_capacity=100, step_days=7, last_day=days_ago(2))
    covid, flu, total = two_diseases(table(ward=60 * FLAT, ward_capacity=100), weekly)
    ward = total.capacity["ward"]
    assert (ward.occupied, ward.capacity, ward.level) == (110, 100, Level.CRITICAL)
    assert ward.forecast.quantile(0.5) == pytest.approx(110, rel=0.03)
    assert total.history["ward"].iloc[-1] == 110
    assert covid.capacity["ward"].capacity is flu.capacity["ward"].capacity is None


def test_a_hospital_without_an_icu_is_not_full():
    (result,) = assessed(table(cases=0 * FLAT, icu=0, icu_capacity=0))
    assert result.capacity["icu"].level is Level.NONE


@pytest.mark.parametrize("days_on", [3, 10, 20])
def test_a_smooth_rise_to_a_plateau_is_not_taken_for_running_totals(days_on):
    (result,) = assessed(table(cases=100 * np.r_[RISING, np.full(days_on, RISING[-1])]))
    assert "cumulative" not in kinds(result)
