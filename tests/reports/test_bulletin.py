"""The bulletin. The oracles are an invented province, a calendar, and Chromium's own page count."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.dataset import DataIssue, Extras
from pipeline.results import Latest, WeeklyHistory
from reports.bulletin.output import write_bulletin
from reports.charts.figures import chart_frame
from reports.charts.timeline import timeline
from reports.daily.context_charts import context_charts
from reports.daily.output import write_report
from reports.daily.signal_charts import area_chart, season_start, signal_chart
from surgewatch.cli import main
from tests.support.area import age_group, province, virus_in
from tests.support.browser import PHONE, chromium, layout_faults, visit  # noqa: F401
from tests.support.hospital import counted_hospital
from tests.support.pages import text_of
from tests.support.results import AS_OF, WATCH, assessment, breaching, calm, failed, seasonal, stale

# ruff: noqa: F811  (fixtures are imported)


def test_the_sheet_has_each_virus_ages_and_the_figures_of_its_charts(tmp_path):
    page = write_bulletin(province(simulated=True), tmp_path).read_text()
    text = text_of(page)
    assert "Province: the week ending 20 Oct 2020" in text and "Simulated data" in text
    assert text.count("A year ago1,600") == 3 and "0-14121, rising" in text
    linked = re.findall(r'href="(bulletin[^"]+)"', page)
    assert len(linked) == 8 and {*linked, "bulletin.html"} == {path.name for path in tmp_path.iterdir()}
    figures = pd.read_csv(tmp_path / "bulletin-influenza.csv").groupby("series").last()
    assert figures.loc["This year", "value"] == seasonal().weekly_history.values[-1]
    assert figures.loc["High", ["lower", "upper"]].tolist() == [1900, 2800]


@pytest.mark.parametrize("results", [[stale(), failed()], counted_hospital()], ids=["unjudged", "hospital"])
def test_other_tables_get_a_sheet_that_says_what_their_report_does(results, tmp_path):
    text = text_of(write_bulletin(assessment(*results), tmp_path).read_text())
    assert ("570 of 600" if results[-1].occupancy else "No all clear") in text


@pytest.mark.parametrize(("peak", "start"), [("2020-01-15", "2020-08-01"), ("2020-07-15", "2020-01-01")])
def test_the_season_starts_away_from_the_peaks_and_its_axis_stands_still(peak, start):
    days = (pd.date_range(end=AS_OF, periods=150, freq="7D") - pd.Timestamp(peak)).days.to_numpy()
    values = np.exp(3 * np.cos(2 * np.pi * days / 365.25))
    now = seasonal(weekly_history=WeeklyHistory(AS_OF, values))
    earlier = seasonal(weekly_history=WeeklyHistory(AS_OF - dt.timedelta(weeks=6), values[:-6]))
    first = season_start([now])
    assert first.isoformat() == start
    assert area_chart(now, AS_OF, first).x_range == area_chart(earlier, AS_OF, first).x_range


def test_a_nowcast_is_drawn_as_reported_still_to_come_and_expected():
    result = calm()
    history = result.history.assign(nowcast=np.nan, nowcast_lower=np.nan, nowcast_upper=np.nan)
    history.loc[str(AS_OF), ["raw", "repaired", "nowcast", "nowcast_lower", "nowcast_upper"]] = 5, 9, 9, 7, 14
    result = replace(result, history=history)
    figures = chart_frame(signal_chart(result, timeline(result))).query("date == @AS_OF").set_index("series")
    assert figures.loc[
        ["Reported", "With those still to come", "Expected, with 80% range"], "value"
    ].tolist() == [
        5,
        9,
        9,
    ]


def test_shown_columns_end_on_the_day_assessed_and_flows_go_by_weekday():
    result = calm()
    weekday = result.history.index.day_of_week
    history = result.history.assign(all_admissions=100.0, all_discharges=np.where(weekday == 6, 60.0, 107.0))
    dates = pd.date_range(AS_OF - dt.timedelta(7), periods=9)
    shown = pd.DataFrame({"date": dates, "region": result.region, "OPEL": [2.0] * 7 + [3, 4]})
    whole = replace(assessment(replace(result, history=history)), extras={WATCH: Extras(shown=shown)})
    flows, opel = context_charts(whole, whole.regions)
    assert "Sunday, with 40 more admitted" in flows.caption
    assert (opel.title, opel.caption) == ("OPEL", "3 on 20 Oct, and 2 a week before.")


@pytest.mark.slow
def test_the_command_writes_the_sheet(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["bulletin", "--source", "demo", "--out", str(tmp_path)])
    assert str(tmp_path / "bulletin.html") in capsys.readouterr().out
    assert "Places that differ" in (tmp_path / "bulletin.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_crowded_week_prints_on_one_sheet_and_fits_a_phone(tmp_path, visit, paper):
    names = [f"<b>Region of Waterloo Public Health {number}" for number in range(9)]
    ages = tuple(age_group(f"{age}-{age + 9}", 100.0 + age, 10.0 + age) for age in range(0, 100, 10))
    doubts = tuple(DataIssue("doubt", f"Doubt {n} about how these counts were reported") for n in range(4))
    changed = [virus_in(name, "RSV", latest=Latest(AS_OF, 3e3, 3e3), data_issues=doubts) for name in names]
    changed += [virus_in(name, "COVID-19", capacity=breaching().capacity) for name in names]
    page = visit(write_bulletin(province(*changed, districts=names, ages=ages), tmp_path), PHONE)
    assert layout_faults(page) == []
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


@pytest.mark.slow
def test_a_long_table_shows_its_first_rows_and_finds_the_others(tmp_path, visit):
    one = failed()
    many = [replace(one, region=f"R{number:03}", label=f"R{number:03}") for number in range(200)]
    page = visit(write_report(assessment(*many), tmp_path))
    rows = page.locator("#regions tbody tr:visible bdi")
    assert rows.count() == 30
    page.get_by_role("searchbox").fill("r199")
    assert rows.all_inner_texts() == ["R199"]
    page.get_by_role("searchbox").fill("")
    page.get_by_role("button", name="170 more").click()
    assert rows.count() == 200
