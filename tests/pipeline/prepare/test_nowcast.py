"""Completing recent counts. Oracle: simulated feeds whose reporting delays and final counts are known."""

import datetime as dt
import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.prepare.known import known_data
from pipeline.prepare.nowcast import nowcast
from pipeline.prepare.repairs import clean
from pipeline.prepare.repairs.issues import repair_issues
from pipeline.prepare.versions import known_at
from pipeline.wording.reasons import worded
from studies import late_reports
from tests.support.analysed import assessed, inputs, table
from tests.support.misses import missed

START = pd.Timestamp("2024-01-01")


def feed(final, shares, step_days=1, region="A", random=None):
    """A version for each period and age, with `shares` of the final count reported by that age."""
    final = np.asarray(final)
    dates = pd.date_range(START, periods=len(final), freq=f"{step_days}D")
    if random:
        known = random.multinomial(final, np.diff(shares, prepend=0)).cumsum(axis=1)
    else:
        known = np.round(np.outer(final, shares))
    versions = [
        pd.DataFrame({"date": dates, "region": region, "cases": known[:, age].astype(float)}).assign(
            published=dates + pd.Timedelta(days=age * step_days)
        )
        for age in range(len(shares))
    ]
    return pd.concat(versions).sort_values(["date", "published"], ignore_index=True)


def on_last_day(frame):
    return nowcast(frame, frame.date.max().date())


@pytest.mark.parametrize("step_days", [1, 7])
def test_incomplete_recent_counts_do_not_read_as_a_decline(step_days):
    """A flat 200 that ends 180, 140, 80, 20, each later revised to 200."""
    frame = feed([200] * 30, [0.1, 0.4, 0.7, 0.9, 1], step_days)
    assert known_at(frame, frame.date.max().date()).cases[-4:].tolist() == [180, 140, 80, 20]

    table, issues, _ = on_last_day(frame)

    assert table.cases.tolist() == [200] * 30
    assert [(issue.raw, issue.used) for issue in issues] == [(180, 200), (140, 200), (80, 200), (20, 200)]
    assert "still to be reported, so 200 is used" in worded(issues[-1])


def test_history_without_versions_does_not_dilute_what_the_versions_show():
    frame = feed([200] * 90, [0.5, 1])
    old = frame.date < frame.date.max() - pd.Timedelta(days=10)
    frame = pd.concat([frame[old & (frame.cases == 200)].assign(published=frame.published[:0]), frame[~old]])
    assert on_last_day(frame.reset_index(drop=True))[0].cases.iloc[-1] == 200


def test_a_real_fall_stays_a_fall():
    table, *_ = on_last_day(feed([200] * 40 + [160, 120, 80], [0.5, 0.75, 1]))
    assert table.cases[-3:].tolist() == [160, 120, 80]


def test_random_delays_are_corrected_without_bias():
    random = np.random.default_rng(0)
    final = random.poisson(150, (30, 60))
    frame = pd.concat(
        [feed(row, [0.5, 0.8, 0.95, 1], region=f"R{n:02}", random=random) for n, row in enumerate(final)],
        ignore_index=True,
    )
    table, *_ = on_last_day(frame)
    ratio = table.cases.to_numpy().reshape(30, 60)[:, -1] / final[:, -1]
    assert ratio.mean() == pytest.approx(1, abs=0.04)


def test_a_prompt_region_is_not_corrected_for_a_slow_one():
    both = [feed([300] * 40, [0.5, 1], region="Slow"), feed([300] * 40, [1, 1], region="Prompt")]
    table, issues, _ = on_last_day(pd.concat(both, ignore_index=True))
    assert set(table.cases) == {300}
    assert {issue.region for issue in issues} == {"Slow"}


def test_one_rewriting_of_the_whole_history_is_not_taken_for_a_habit():
    frame = feed([100] * 30 + [140] * 10, [1])
    rewritten = frame[:30].assign(cases=140.0, published=frame.date[30])
    assert on_last_day(pd.concat([frame, rewritten], ignore_index=True))[1] == ()


def test_a_handful_that_is_mostly_unreported_takes_its_size_from_the_days_before():
    frame = feed(np.random.default_rng(0).poisson(40, 30), [0.1, 1], random=np.random.default_rng(1))
    for first_report in (0, 1, 8):
        frame.loc[len(frame) - 2, "cases"] = first_report
        assert on_last_day(frame).frame.cases.iloc[-1] == pytest.approx(36 + first_report, abs=8)


def test_first_reports_of_nought_are_missed_ones():
    frame = feed(np.random.default_rng(0).poisson(17_000, 30), [0.8, 0.95, 1], step_days=7)
    frame.loc[[3 * 22, 3 * 27], "cases"] = 0.0
    newest = on_last_day(frame).nowcasts["A", "cases", frame.date.max().date()]
    assert 16_000 < newest.lower <= newest.upper < 18_000


@pytest.mark.parametrize(
    "released", [lambda x: x.dt.weekday == 1, lambda x: x != START + pd.Timedelta(days=60)]
)
def test_weekly_and_skipped_releases_teach_the_right_delay(released):
    frame = feed([300] * 65, np.minimum(np.linspace(0.2, 2, 16), 1))
    completed = on_last_day(frame[released(frame.published)].reset_index(drop=True)).frame
    assert completed.cases[-7:].tolist() == pytest.approx([300] * 7, rel=0.03)


@cache
def simulated_scores(days):
    return late_reports.scores(late_reports.simulated(2, days))


@pytest.mark.parametrize("days", [70, 14])
def test_on_simulated_line_lists_it_halves_the_error(days):
    assert simulated_scores(days)["error_to_raw"] <= 0.5


@pytest.mark.parametrize(
    "days", [70, pytest.param(14, marks=missed("0.70, as long delays are not yet seen"))]
)
def test_and_its_ranges_hold(days):
    assert 0.72 <= simulated_scores(days)["covered"] <= 0.88


def test_the_reports_still_to_come_widen_rt_and_the_forecast():
    frame, _ = late_reports.versions("growing", 6, 50, 0)
    (late,) = assessed(frame, late_reports.LAST_DAY)
    (sure,) = assessed(nowcast(frame, late_reports.LAST_DAY).frame, late_reports.LAST_DAY)

    def widths(result):
        rt, values = result.rt.estimate, result.forecast.values[0]
        return np.array([rt.upper - rt.lower, values[-1] / values[0]])

    assert (widths(late) > widths(sure)).all() and late.trend in ("growing", "likely_growing")
    newest = late.history.dropna(subset="nowcast").iloc[-1]
    assert newest.raw <= newest.nowcast_lower < newest.nowcast < newest.nowcast_upper


def test_onset_dates_without_versions_give_no_fall_and_no_peak(cli):
    frame = known_at(late_reports.versions("growing", 6, 200, 0)[0], late_reports.LAST_DAY)
    frame.rename(columns={"date": "onset date"}).to_csv("cases.csv", index=False)
    asked = ("assess", "--data", "cases.csv", "--as-of", late_reports.LAST_DAY, "--json")
    (found,) = json.loads(cli(*asked).out)["regions"]
    assert "declining" not in found["trend"] and found["phase"] in ("unknown", "rising")
    assert found["peak"]["passed_probability"] is None and "by onset" in found["peak"]["reason"]
    assert found["level"] != "none" and any("by onset" in each["message"] for each in found["data_issues"])


def test_a_table_without_revisions_is_left_as_it_is():
    frame = feed([200] * 30, [1])
    for each in (frame, frame.drop(columns="published"), frame[:1]):
        table, issues, _ = on_last_day(each)
        assert (table.cases.tolist(), issues) == (each.cases.tolist(), ())
    assert nowcast(frame, dt.date(2020, 1, 1))[0].empty


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(0, 45))
def test_later_versions_change_nothing(seed, days):
    random = np.random.default_rng(seed)
    frame = feed(random.poisson(30, 40), [0.3, 0.8, 1], random=random).sample(frac=0.9, random_state=seed)
    frame, day = frame.sort_index(), START + pd.Timedelta(days=days)

    whole, cut = nowcast(frame, day.date()), nowcast(frame[frame.published <= day], day.date())

    pd.testing.assert_frame_equal(whole[0], cut[0])
    assert whole[1] == cut[1]


def test_a_first_run_uses_what_the_source_usually_lacks():
    frame = feed([200] * 28 + [196, 180], [1], step_days=7).drop(columns="published")
    completed, _, ranges = nowcast(frame, frame.date.max().date(), completeness=(0.9, 0.98))
    newest = ranges["A", "cases", frame.date.max().date()]
    assert completed.cases.tolist() == [200] * 30
    assert 180 <= newest.lower < newest.median < newest.upper


def test_versions_overrule_what_the_source_usually_lacks():
    frame = feed([200] * 30, [0.5, 1], step_days=7)
    assert nowcast(frame, frame.date.max().date(), completeness=(0.9,)).frame.cases.iloc[-1] == 200


def test_sites_known_to_be_missing_are_not_made_up_for_twice():
    frame = feed([200] * 29 + [160], [1], step_days=7).assign(reporting_percent=[100] * 29 + [80])
    assert nowcast(frame, frame.date.max().date(), completeness=(0.9,)).frame.cases.iloc[-1] == 160


def test_incomplete_days_are_lifted_only_where_the_nowcast_applies():
    frame = pd.concat([feed([300] * 40, [0.5, 1], region="Slow"), feed([300] * 40, [1, 1], region="Prompt")])
    datasets, made = inputs(frame.assign(deaths=30.0), provenance={"incomplete_days": 2})
    known = known_data(datasets["test"], made.watch[0], frame.date.max().date())
    lags = known.lags(known.panels[0])
    assert known.panels[0].regions == ("Prompt", "Slow")
    assert (lags["cases"].tolist(), lags["deaths"].tolist()) == ([2, 0], [2, 2])


@pytest.mark.parametrize(("newest", "quoted"), [(220, ["220 cases"]), (198, [])])
def test_a_repeat_is_judged_as_reported_not_as_scaled(newest, quoted):
    """At 90% complete, 198 becomes last week's 220, and a true repeat becomes 244."""
    frame = feed([100, 104, 97, 102, 121, 160, 220, newest], [1], step_days=7).drop(columns="published")
    datasets, made = inputs(frame, provenance={"completeness": (0.9,)})
    (panel,) = known_data(datasets["test"], made.watch[0], frame.date.max().date()).panels
    repeats = [worded(each) for each in repair_issues(clean(panel), 0) if each.kind == "repeated"]
    assert [message.partition(",")[0] for message in repeats] == quoted


@pytest.mark.parametrize("completeness", [(), (0.8,)])
@pytest.mark.parametrize(("percent", "kind"), [([92] * 4, "definition"), ([92, 75, 50, 25], "coverage")])
def test_figures_quoted_together_are_all_for_the_whole_area(percent, kind, completeness):
    """The truth is 400 admissions and 800 patients throughout, of which a share is reported."""
    percent = np.r_[[92] * 20, percent]
    frame = table(step_days=7, admissions=4.0 * percent, ward=8.0 * percent, reporting_percent=percent)
    (result,) = assessed(frame, provenance={"completeness": completeness})
    assert result.latest.value == result.weekly_history.values[-2] == pytest.approx(400)
    assert set(result.history["ward"]) == {800}
    assert [each.kind for each in result.data_issues if "of sites" in worded(each)] == [kind]
