"""Seasons, rates and the heat map. Oracles: series whose every value is known, and sums worked on paper."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from pipeline.results import Intensity, Latest, WeeklyHistory
from reports.charts.chart import Zone
from reports.charts.inline import figure
from reports.charts.look import HEAT
from reports.charts.scales import numbers
from reports.charts.timeline import timeline
from reports.daily import cells
from reports.daily.heat_map import heat_maps
from reports.daily.output import alert_chart, report_html
from reports.daily.signal_charts import season_chart, signal_chart
from tests.support.results import AS_OF, assessment, calm, seasonal


def marks_of(result):
    chart = season_chart(result, timeline(result))
    return chart, {mark.label: mark for mark in chart.marks}


def test_earlier_years_lie_on_the_same_weeks_of_the_calendar():
    """Each week's value is its age in weeks. Three years are 156.5 weeks, so 157 are nearer than 156."""
    _, marks = marks_of(seasonal(weekly_history=WeeklyHistory(AS_OF, np.arange(200.0)[::-1])))
    today = marks["This year"].x == numbers(AS_OF)
    years = ("This year", "2019/20", "2018/19", "2017/18")
    assert [marks[name].y[today].item() for name in years] == [0, 52, 104, 157]
    assert np.isnan(marks["This year"].y[marks["This year"].x > numbers(AS_OF)]).all()


def test_the_season_has_its_bands_nowcast_and_forecast():
    result = seasonal()
    chart, marks = marks_of(result)
    zones = [(zone.name, zone.low) for zone in chart.marks if isinstance(zone, Zone)]
    assert zones == [("Low", 300), ("Moderate", 900), ("High", 1900), ("Very high", 2800)]
    assert ">Very high</text>" in figure(chart)
    assert marks["Reported for 20 Oct, so far"].y == [2950]
    assert marks["With late reports (80% range)"].y == [3000, 3500]
    assert marks["Forecast"].y.tolist() == [result.latest.week_mean, *result.forecast.quantile(0.5)]
    assert alert_chart(result, "intensity").startswith(b"\x89PNG")


def test_a_report_that_is_held_back_is_never_cut_off_the_chart():
    chart, marks = marks_of(seasonal(latest=Latest(AS_OF, 50_000, 3000, held_back=True)))
    assert marks["Reported for 20 Oct, not yet borne out"].y[0] == 50_000 < chart.y_range[1]


def test_a_first_season_gets_its_recent_weeks_and_a_percentage_its_own_scale():
    result = calm(signal="ed_percent", weekly_history=WeeklyHistory(AS_OF, np.ones(17)))
    result = replace(result, history=result.history.assign(raw=0.4, repaired=0.4, smoothed=0.4))
    assert season_chart(result, timeline(result)) is None
    chart = signal_chart(result, timeline(result))
    assert chart.title == "Share of emergency visits (%)" and chart.y_range[1] < 0.5


@pytest.mark.parametrize(
    ("changes", "rate"),
    [({"step_days": 7}, "5.0"), ({}, "35.0"), ({"signal": "ward"}, "5.0"), ({"signal": "positivity"}, "")],
)
def test_a_rate_is_per_week_for_counts_and_a_percentage_has_none(changes, rate):
    assert cells.rate(calm(population=2e6, latest=Latest(AS_OF, 100, 100), **changes)).text == rate


def level_regions(**changes):
    weeks = WeeklyHistory(AS_OF, np.full(30, 1000.0))
    return [
        seasonal(f"R{n}", **{"population": 1e5 * 3**n, "weekly_history": weeks} | changes) for n in range(6)
    ]


def test_the_heat_map_is_of_rates_highest_first_and_old_data_leaves_a_gap():
    regions = level_regions()
    old = WeeklyHistory(AS_OF - dt.timedelta(weeks=2), np.full(30, 1000.0))
    (heat,) = heat_maps([replace(regions[0], weekly_history=old), *regions[:0:-1]])
    assert heat.title == "Influenza: admissions a week per 100,000"
    classes = ["under 50", "50+", "100+", "200+", "500+", "1,000+", "no data"]
    assert [name for _, name in heat.legend] == classes
    assert [row.result.region for row in heat.rows] == ["R1", "R2", "R3", "R4", "R5", "R0"]
    assert HEAT[3] in heat.rows[0].strip  # 333 per 100,000
    assert [row.strip.count('z"') + row.strip.count("zM") for row in heat.rows[-2:]] == [26, 24]


def test_without_populations_the_heat_map_falls_back_and_a_few_regions_get_none():
    assert "intensity" in heat_maps(level_regions(population=None))[0].title
    assert "highest week" in heat_maps(level_regions(population=None, intensity=Intensity()))[0].title
    assert 'class="heat"' not in report_html(assessment(*level_regions()[:5]))
