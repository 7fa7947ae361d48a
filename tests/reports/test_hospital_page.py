"""One hospital's page. The oracle is an invented hospital whose every figure is set in the test support."""

import datetime as dt
from dataclasses import replace

from models.levels import Level
from pipeline.wording import hospital as words
from reports.charts.scales import numbers
from reports.daily.hospital import hospital_of, hospital_verdict, occupancy_chart
from reports.daily.output import alert_chart, report_html
from reports.daily.places import places_of
from reports.daily.ranking import ranking
from tests.support.hospital import counted_hospital
from tests.support.pages import text_of
from tests.support.results import AS_OF, assessment, breaching, calm, occupancy


def test_it_answers_the_bed_manager_before_it_speaks_of_rt():
    results = counted_hospital()
    whole, page = results[-1], report_html(assessment(*results))
    top = text_of(page.partition('after-beds">')[0])
    for said in (
        words.status(whole)[1:],
        words.extra_beds_sentence(whole, "beds"),
        words.last_winter_sentence(whole, "beds"),
        words.peak_sentence(whole),
        words.displacement_sentence(whole),
        words.DEMAND_NOTE,
        "Influenza: ward patients doubling",
    ):
        assert top.count(said) == 1
    assert not any(word in top for word in ("Rt", "egion", "deaths", "not judged"))
    assert page.count('<section class="region') == 1


def test_each_day_has_its_row_and_the_likely_ones_stand_out():
    results = counted_hospital()
    general, icu = hospital_of(results[-1], results, AS_OF).beds
    assert len(general.days.rows) == len(icu.days.rows) == 14
    assert general.days.rows[-1] == ("Tue 3 Nov", "594 (99%)", "76%", "35", "93%")  # 570 * 1.042
    assert general.day_marks == [""] * 3 + ["possible"] * 3 + ["likely"] * 8
    assert not any(icu.day_marks) and not icu.extra_beds


def test_the_limit_follows_planned_closures():
    closing = occupancy(open_ahead=(600.0,) * 7 + (500.0,) * 7)
    whole = counted_hospital(occupancy={"beds": closing})[-1]
    marks = {mark.label: mark for mark in occupancy_chart(whole, "beds").marks}
    limit = marks["Unusually full (97%)"]
    assert (limit.y[0], limit.y[-1]) == (582, 485)
    assert limit.x[limit.y == 485][0] == numbers(dt.date(2020, 10, 28))
    assert alert_chart(whole, "occupancy").startswith(b"\x89PNG")


def test_old_data_is_said_before_any_comfort():
    results = counted_hospital(stale=True, occupancy={"beds": occupancy(Level.UNKNOWN)})
    (place,) = places_of(assessment(*results))
    assert hospital_verdict(place)[0] == (Level.UNKNOWN, "No new data since 20 Oct 2020, so no all clear.")


def test_a_warning_goes_before_beds_that_are_not_judged_and_these_still_get_a_range():
    unopened = replace(occupancy(Level.UNKNOWN), open=None, open_ahead=(), p_over_limit=(), extra_beds=())
    results = counted_hospital(occupancy={"beds": occupancy(Level.WATCH), "icu": unopened})
    (place,) = places_of(assessment(*results))
    assert [level for level, _ in hospital_verdict(place)] == [Level.WATCH, Level.WARNING, Level.UNKNOWN]
    general, icu = hospital_of(results[-1], results, AS_OF).beds
    assert "80% range" in icu.days.columns and "80% range" not in general.days.columns


def test_a_hospital_among_regions_shares_their_columns():
    results = assessment(breaching(), *counted_hospital())
    mixed = ranking(results.by_urgency(), None, results.settings.action)
    (row,) = (row for row in mixed.rows if row.result.occupancy)
    cells = {column.heading: cell.text for column, cell in zip(mixed.columns, row.cells, strict=True)}
    assert (cells["Ward use"], cells["ICU use"]) == ("95% of all beds", "75% of all beds")


def test_two_tables_that_name_no_region_are_two_places():
    other = replace(calm("all"), watch="annex/influenza", label="annex (COVID-19)")
    places = places_of(assessment(*counted_hospital(), other))
    assert [(place.name, len(place.results)) for place in places] == [("one-hospital", 4), ("annex", 1)]


def test_a_state_opens_with_its_season_and_then_its_beds():
    page = report_html(assessment(calm(step_days=7, occupancy={"beds": occupancy(Level.NONE)}), calm("B")))
    assert page.index('class="disease') < page.index("General beds in use")
