"""What a place's section draws. The oracle is the invented results of tests/support/results.py."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from models.levels import Level
from models.measures import RESOURCES
from pipeline.config.settings import Settings
from pipeline.results import Beds, Latest, SecondOpinion, Wave
from reports.charts.chart import Line, Points, Span
from reports.charts.scales import numbers
from reports.charts.timeline import timeline
from reports.daily.memory import Memory
from reports.daily.output import report_html
from reports.daily.places import places_of
from reports.daily.ranking import ranking
from reports.daily.sections import section
from tests.support.pages import text_of
from tests.support.results import (
    AS_OF,
    NO_BEDS,
    assessment,
    backlog,
    beds,
    breaching,
    calm,
    failed,
    forecast,
    rising,
    stale,
    with_beds,
)


def drawn(result):
    whole = assessment(result)
    part = section(places_of(whole)[0], whole, Memory())
    charts = [*(panel.chart for panel in part.diseases + part.beds), *part.details[0].charts]
    return {chart.title: chart for chart in charts if chart}


def without(result, *columns):
    return replace(result, history=result.history.assign(**dict.fromkeys(columns, np.nan)))


def test_charts_share_one_time_axis_and_show_capacity_repairs_and_warnings():
    result = breaching(data_issues=(backlog(),))
    result.history.loc["2020-10-15", "raw"] = 1e6
    figures = drawn(result)
    assert len(figures) == 7
    assert {chart.x_range[1] for chart in figures.values()} == {AS_OF + dt.timedelta(28)}
    assert len({chart.x_range for chart in figures.values()}) == 1
    cases = figures["New cases per day"]
    (ring,) = (mark for mark in cases.marks if isinstance(mark, Points))
    assert ring.x == numbers(dt.date(2020, 10, 15))
    assert ring.y == result.history.loc["2020-10-15", "repaired"]
    assert cases.y_range[1] < 3000  # the backlog does not flatten the series
    (shade,) = (mark for mark in cases.marks if isinstance(mark, Span))
    assert (shade.label, shade.end - shade.start) == ("Wave warning", 20)
    icu = figures["ICU patients"]
    assert [mark.y[-1] for mark in icu.marks if mark.label == "Capacity (384)"] == [384]
    assert 384 < icu.y_range[1] < 1000


def test_the_second_opinion_is_drawn_and_its_dissent_is_said():
    series = pd.DataFrame(
        {"median": 0.8, "lower": 0.7, "upper": 0.9}, pd.date_range("2020-09-01", "2020-10-10")
    )
    result = rising(rt=replace(rising().rt, second_opinion=SecondOpinion(series, disagrees=True)))
    (chart,) = (chart for title, chart in drawn(result).items() if title.startswith("Rt"))
    assert "disagrees" in chart.caption
    assert [set(mark.y) for mark in chart.marks if isinstance(mark, Line) and "epy" in mark.label] == [{0.8}]


def test_no_chart_or_column_is_empty():
    cases_only = without(
        replace(calm(), capacity=NO_BEDS), *RESOURCES, "variance", "autocorrelation", "dispersion"
    )
    assert [title[:3] for title in drawn(cases_only)] == ["New", "Rt:"]
    assert [column.heading for column in ranking([cases_only], None, Settings().action).columns] == ["Trend"]
    census = NO_BEDS | {"icu": beds(Level.UNKNOWN, capacity=None)}
    census_only = without(replace(calm(signal="icu"), capacity=census), "ward", "ventilator", "icu_capacity")
    assert not re.search(
        "Ward|Ventilat|cases per|Capacity", str([vars(c) for c in drawn(census_only).values()])
    )
    assert timeline(failed()) is None


def test_weekly_data_is_drawn_and_worded_by_the_week():
    weekly = rising(
        step_days=7,
        signal="admissions",
        forecast=forecast(2000, 0.02, step_days=7),
        latest=Latest(AS_OF, 2000, 2000),
    )
    weekly = replace(weekly, history=weekly.history.iloc[::-7].iloc[::-1])
    text = text_of(report_html(assessment(weekly))).partition("Glossary")[0]
    assert "in the week ending 20 Oct" in text
    assert re.search("Expect about 2,600 admissions .* in the week ending 3 Nov", text)
    assert not re.search("per day|a day|Daily|7-day", text)


def test_a_scheduled_capacity_is_drawn_and_a_distant_one_is_said():
    scheduled = with_beds(breaching(), capacity_ahead=(384.0,) * 10 + (500.0,) * 19)
    (line,) = (mark for mark in drawn(scheduled)["ICU patients"].marks if mark.label.startswith("Capacity"))
    assert line.label == "Capacity (384 now, then 500)"
    assert line.x[line.y == 500][0] == numbers(dt.date(2020, 10, 30))
    vast = with_beds(without(calm(), "icu_capacity"), capacity=50_000.0)
    assert drawn(vast)["ICU patients (capacity lies far above this chart)"].y_range[1] < 200


def test_shared_beds_are_judged_once_and_claim_nothing_about_waves():
    part = replace(rising("A"), capacity={"icu": Beds(occupied=60.0, reason="These beds are shared: see B.")})
    total = replace(breaching("A"), watch="beds/x", label="B", parts=(part.watch,), wave=Wave(Level.NONE))
    part = without(part, "ward", "ventilator", "icu")
    text = text_of(report_html(assessment(part, without(total, "raw", "rt_median"), calm("C"))))
    for words in ("ICU beds could run out within 4 weeks in B.", "60in shared beds"):
        assert words in text
    assert not re.search("No sign of a wave|Beds are not judged", text)


def test_stale_data_leaves_a_marked_gap_up_to_today():
    marks = drawn(stale())["New cases per day"].marks
    assert [(mark.start, mark.end) for mark in marks if mark.label == "No data"] == [
        (dt.date(2020, 10, 10), AS_OF)
    ]
