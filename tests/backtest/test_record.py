"""The track record. Oracles: cases worked on paper, and the results that the runs themselves gave."""

import json
from dataclasses import replace

import numpy as np
import pytest

from backtest.record import Misses, RegionRecord, series_of
from backtest.record_alerts import spells
from backtest.record_keeping import observed_in
from pipeline.results import Latest, Range
from pipeline.store.issued import Bulletin, IssuedForecast, Observed
from tests.support.promises import PROMISES, keys
from tests.support.results import AS_OF, calm
from tests.support.servers import http_server
from tests.support.site import DAY, ONE_DAY, Site

SPREAD = np.array([-20, -10, -5, 0, 5, 10, 20.0])


def said(day, median, level="none", as_of=None, historical=False, target="icu"):
    """A forecast of `median` a week after `day`, which counts from DAY, with a 95% range of 20 either way."""
    forecast = IssuedForecast(target, DAY + day * ONE_DAY, (7,), np.array([median + SPREAD]), 100.0, 120.0)
    when = DAY + (day if as_of is None else as_of) * ONE_DAY
    return Bulletin(when, historical, "North", "Flu", "cases", 1, level, {"icu": level}, [forecast])


def seen(values, target="icu"):
    return Observed(DAY, {target: np.array(values, dtype=float)})


def test_forecasts_are_scored_against_what_came_and_the_rest_wait():
    outcomes = seen([100] * 7 + [104, 110, 130, np.nan])
    series = series_of([said(day, 100) for day in range(6)], outcomes)["icu"]
    tally = series.tally(7)
    assert (len(series.forecasts), series.settled) == (6, 3)
    assert (tally.forecasts, tally.inside_50, tally.inside_95) == (3, 1, 2)
    assert tally.error_percent == pytest.approx(100 * (4 + 10 + 30) / 344)


def test_a_drawn_region_keeps_the_last_year_of_each_sort_of_run():
    bulletins = [said(0, 100, historical=True), said(1, 100), said(500, 100), said(800, 100)]
    kept = RegionRecord("flu", "North", bulletins, None).last_year().bulletins
    assert [(each.as_of - DAY).days for each in kept] == [0, 500, 800]


def test_no_change_is_given_only_the_past():
    """After a flat past it has no spread, so its score is its error: log(201 / 101)."""
    series = series_of([said(20, 200)], seen([100] * 27 + [200]))["icu"]
    assert series.tally(7).flat_wis == pytest.approx(np.log(201 / 101))
    assert series.tally(7).relative_wis < 0.05


def test_a_daily_signal_is_settled_by_its_weeks_mean():
    series = series_of([said(6, 100, target="cases")], seen([100] * 7 + [140] * 5 + [0, 0], "cases"))["cases"]
    assert (series.tally(7).inside_50, series.tally(7).error) == (1, 0)


def test_one_origin_counts_once_as_it_was_first_issued():
    bulletins = [said(0, 50), said(0, 100), said(0, 150, as_of=3), said(0, 200, historical=True)]
    (forecast,) = series_of(bulletins, None)["icu"].forecasts
    assert forecast.quantiles[0, 3] == 100


@pytest.mark.parametrize(
    ("last_weeks", "misses"),
    [([100, 100, 130], None), ([130, 100, 130], Misses(3, 2, 0)), ([70, 130, 79], Misses(3, 1, 2))],
)
def test_two_misses_in_three_weeks_are_bad_but_one_weeks_daily_misses_are_not(last_weeks, misses):
    series = series_of([said(day, 100) for day in range(21)], seen(np.repeat([100, *last_weeks], 7)))["icu"]
    assert series.bad_misses(DAY + 27 * ONE_DAY) == misses
    assert series.bad_misses(DAY + 200 * ONE_DAY) is None


def test_a_warning_is_set_beside_the_highest_count_after_it():
    levels = ["none", "warning", "critical", "none"]
    bulletins = [said(day, 100, level) for day, level in enumerate(levels)]
    (spell,) = spells("w", "North", bulletins, seen([500, 90, 110, 125, 100]))
    assert (spell.level, spell.first_day, spell.last_day) == ("critical", DAY + ONE_DAY, DAY + 2 * ONE_DAY)
    assert (spell.before, spell.highest, spell.highest_on, spell.limit) == (90, 125, DAY + 3 * ONE_DAY, 120)


def test_an_incomplete_report_settles_nothing():
    late = replace(calm(), latest=Latest(AS_OF, 10, 20, Range(20, 15, 30)))
    assert np.isnan(observed_in(late).values["cases"][-2:]).tolist() == [False, True]


@pytest.fixture
def site(tmp_path):
    with http_server() as hook:
        yield Site(tmp_path, hook)


def test_the_command_counts_what_was_really_issued_and_keeps_past_days_apart(site, cli):
    assert "Make a run first" in cli("record").err
    site.run()
    first = json.loads(cli("record", "--json").out)
    assert first["issued"] >= 2 and (first["settled"], first["scores"]) == (0, [])
    later = DAY + 7 * ONE_DAY
    site.publish(later)
    site.run(later)
    site.run(later, as_of=DAY - 7 * ONE_DAY)
    record = json.loads(cli("record", "--json").out)
    assert record["live"] == {"issued": 2 * first["issued"], "settled": 2, "days": 2}
    assert record["historical"] == {"issued": first["issued"], "settled": 2, "days": 1}
    weekly = [
        (s["historical"], s["forecasts"], s["coverage_95"])
        for s in record["scores"]
        if s["horizon_days"] == 7
    ]
    assert weekly == [(False, 2, 1), (True, 2, 1)]
    assert [(a["region"], a["highest"], a["limit"]) for a in record["alerts"]] == [("North", 20, 18)] * 2
    for place, promised in PROMISES["record"].items():
        assert sorted(dict(keys(record, "record"))[place]) == sorted(promised.split())
    told = cli("record").out
    page = (site.out / "record.html").read_text(encoding="utf-8")
    for text in (told, page):
        assert "issued on 2 days from 1 Mar 2021 to 8 Mar 2021" in text and "replayed for 22 Feb 2021" in text
    assert page.count("<figure") == 4
