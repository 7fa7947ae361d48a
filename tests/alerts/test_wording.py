"""Sentences and figures. The oracles are cases worked on paper, with ln 2 / r for doubling times."""

import datetime as dt
import math
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.levels import Level
from pipeline.results import ActBy, Range, SecondOpinion
from pipeline.wording import explanation, rounding, sentences
from pipeline.wording.document import statement_of
from tests.support.analysed import assessed, table
from tests.support.results import AS_OF, backlog, breaching, calm, failed, forecast, stale, with_beds


def with_icu(**changes):
    return with_beds(breaching(), "icu", **changes)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "ICU likely full around 2 Nov (78%); 123 of 384 beds in use"),
        ({"breach_probability": 0.35}, "ICU could be full around 2 Nov (35%); 123 of 384 beds in use"),
        ({"breach_probability": 0.497}, "ICU likely full around 2 Nov (50%); 123 of 384 beds in use"),
        ({"breach_probability": 1.0}, "ICU likely full around 2 Nov (over 99%); 123 of 384 beds in use"),
        ({"occupied": None}, "ICU likely full around 2 Nov (78%); an estimated 120 of 384 beds in use"),
        ({"occupied": 401.0}, "ICU is full; 401 patients for 384 beds"),
        (
            {"occupied": None, "capacity": 100.0},
            "ICU may already be full; an estimated 120 patients for 100 beds",
        ),
    ],
)
def test_beds(changes, status):
    assert sentences.headline(with_icu(**changes)) == f"Lombardia: {status}"


def test_nothing_unjudged_reads_as_calm():
    assert sentences.status(calm()) == "cases halving in about 23 days; no wave warning"
    assert sentences.status(stale()) == "no new data since 10 Oct 2020, so no all clear"
    assert sentences.status(failed()) == "could not be analysed: only 3 days of data"


def test_weekly_data_is_never_passed_off_as_daily():
    result = with_icu(forecast=forecast(123, 0.088, step_days=7), breach_date=dt.date(2020, 11, 3))
    result = replace(result, step_days=7, signal="admissions", data_issues=(replace(backlog(), column=None),))
    assert "likely full in the week ending 3 Nov" in sentences.status(result)
    assert "since the week ending 1 Oct" in " ".join(statement_of(result, "wave").grounds)
    assert sentences.trend(result).startswith("weekly admissions doubling")
    assert "By the week ending 3 Nov" in sentences.forecast_sentence(result, "icu")
    assert explanation.caveats(result, "icu")[0].startswith("Data for the week ending 15 Oct")


def test_a_second_opinion_is_dated_and_a_disagreement_is_a_caveat():
    series = pd.DataFrame({"median": 0.8, "lower": 0.7, "upper": 0.9}, index=pd.to_datetime(["2020-10-10"]))
    figure = "epyestim puts Rt at 0.8 (0.7 to 0.9) for infections on 10 Oct"
    for disagrees, said in (
        (False, lambda result, _: explanation.growth(result)),
        (True, explanation.caveats),
    ):
        result = breaching()
        result = replace(result, rt=replace(result.rt, second_opinion=SecondOpinion(series, disagrees)))
        for kind in ("wave", "icu"):
            (line,) = [line for line in said(result, kind) if figure in line]
            assert ("disagrees" in line) is disagrees


def test_caveats_are_those_that_bear_on_the_alert():
    old = backlog(date=AS_OF - dt.timedelta(days=60))
    result = replace(with_icu(calibrated=False), data_issues=(old, replace(backlog(), column="deaths")))
    assert explanation.caveats(result, "wave") == []
    (caveat,) = explanation.caveats(result, "icu")
    assert "not calibrated" in caveat


@pytest.mark.parametrize(
    ("days_behind", "ending"),
    [(0, "of 1,300 beds in use"), (12, "889 of 1,300 beds in use (counted 6 Mar)"), (22, "25 Feb)")],
)
def test_a_census_that_ends_before_the_cases_is_quoted_with_its_date(days_behind, ending):
    """As England's, which is published monthly. The cases run to 18 March."""
    ward = [880 + 9 * (day % 2) for day in range(200 - days_behind)] + [math.nan] * days_behind
    cases = [300 + day % 5 for day in range(200)]
    (result,) = assessed(table(cases=cases, ward=ward, ward_capacity=1300), max_age_days=47)
    status = sentences.status(result, "ward")

    assert status.endswith(ending) and "889" in status


def test_the_scenario_says_what_it_assumes_and_what_waiting_costs():
    assert explanation.act_by_sentence(breaching(), "icu") == (
        "Scenario: act by 23 Oct, or when about 160 ICU beds are in use. Cutting Rt to 0.8 by then keeps "
        "demand within capacity with 80% confidence. If nothing is done and transmission stays as it is (the "
        "forecast expects growth to fade), the shortfall within 4 weeks is about 610 ICU beds (190 to "
        "1,400), which could mean about 240 extra deaths (61 to 710)."
    )
    assert "fade" not in explanation.act_by_sentence(replace(breaching(), rt=calm().rt), "icu")


@pytest.mark.parametrize(
    ("extra", "text"),
    [
        (Range(0, 0, 52.4), "up to 52 more ICU beds could be needed"),
        (Range(2, 0, 130), "about 2 more ICU beds (0 to 130) could be needed"),
        (Range(28, 9, 74), "about 28 more ICU beds (9 to 74) would be needed"),
    ],
)
def test_a_shortfall_that_may_not_come_is_not_promised(extra, text):
    late = with_icu(act_by=ActBy("too_late", 0.8, 0.8, extra_beds_with_action=extra))
    assert text in explanation.act_by_sentence(late, "icu")
    assert explanation.act_by_brief(late, "icu") == f"Act now. Even with action today, {text}."


def test_a_forecast_from_old_data_is_not_told_as_the_future():
    assert sentences.forecast_sentence(stale(), "icu").startswith("On old data, the forecast for 3 Nov was")


def test_shared_beds_are_not_called_free_of_waves():
    shared = calm(parts=("covid", "flu"), signal=None)
    assert "wave" not in sentences.status(shared) and "unlikely to be full" in sentences.status(shared)


def test_a_held_warning_does_not_claim_that_the_beds_are_safe():
    result = with_icu(breach_probability=0.14, breach_date=None, level=Level.WARNING)
    assert sentences.status(result).startswith("ICU could be full within 4 weeks (14%)")


@pytest.mark.parametrize(
    ("days", "step_days", "text"),
    [
        ((7, 9, 6), 1, "doubling in about 7 days (6 to 9 days)"),
        ((-21, -14, -35), 7, "halving in about 3 weeks (2 to 5 weeks)"),
        ((80, -14, 23), 1, "direction uncertain: at fastest, halving in 14 days or doubling in 23 days"),
        ((900, -400, 300), 1, "steady"),
    ],
)
def test_pace(days, step_days, text):
    assert rounding.pace(Range(*(math.log(2) / each for each in days)), step_days) == text


def test_rt_shows_which_side_of_one_it_is_on():
    assert rounding.rt_range(Range(1.43, 1.31, 1.52)) == "1.4 (1.3 to 1.5)"
    assert rounding.rt_range(Range(1.08, 0.97, 1.2)) == "1.08 (0.97 to 1.20)"
    assert rounding.rt_range(Range(1.92, 1.01, 3.26)) == "1.9 (1.01 to 3.3)"


@given(st.floats(0, 1e9))
def test_an_estimate_has_two_figures_at_most_and_stays_near(value):
    digits = rounding.about(value).replace(",", "")
    assert len(digits.rstrip("0")) <= 2
    assert abs(int(digits) - value) <= 0.5 + 0.05 * value


@given(st.floats(0, 1))
def test_no_chance_is_certain(probability):
    assert rounding.percent(probability) not in ("0%", "100%")
