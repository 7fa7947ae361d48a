"""The report in Chromium. `visit` fails any test whose page logs, throws or asks for another resource."""

import datetime as dt
from dataclasses import replace

import pytest

from models.levels import Level
from models.measures import RESOURCES
from pipeline.wording.result_json import to_json
from reports.daily.output import write_report
from tests.support.browser import DESKTOP, PHONE, chromium, layout_faults, visit  # noqa: F401
from tests.support.hospital import counted_hospital
from tests.support.results import (
    assessment,
    backlog,
    beds,
    breaching,
    calm,
    failed,
    forecast,
    rising,
    seasonal,
    stale,
)

# ruff: noqa: F811  (fixtures are imported)

MARKUP = '<img src=x onerror="alert(1)"></table><script>alert(2)</script>{{7*7}}&amp;'
BY_URGENCY = ["Lombardia", "Forlì", "Basilicata", "Sardegna", MARKUP]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    regions = calm(MARKUP), rising("Forlì"), breaching(data_issues=(backlog(),)), stale(), failed()
    previous = to_json(assessment(rising(MARKUP), calm(f"{MARKUP}!")))
    results = assessment(*regions, title=MARKUP, capacity_note=MARKUP, feed_fault=MARKUP)
    return write_report(results, tmp_path_factory.mktemp("report"), previous, historical=True)


def listed(page):
    return page.locator("#regions tbody tr:visible bdi").all_inner_texts()


def unfolded(page):
    page.evaluate("document.querySelectorAll('details.region').forEach(each => each.open = true)")
    return page


def test_search_and_sort(report, visit):
    page = visit(report)
    assert listed(page) == BY_URGENCY
    search = page.get_by_role("searchbox")
    for words, found in [
        ("FORLI", ["Forlì"]),
        ("icu warn", ["Lombardia"]),
        ("stale", ["Sardegna"]),
        ("zz", []),
    ]:
        search.fill(words)
        assert listed(page) == found
    assert page.locator("output").inner_text() == "0 of 5 found"
    search.fill("")
    page.get_by_role("button", name="Region").click()
    assert listed(page) == [MARKUP, "Basilicata", "Forlì", "Lombardia", "Sardegna"]
    page.get_by_role("button", name="Trend").click()
    assert listed(page) == ["Lombardia", "Forlì", MARKUP, "Basilicata", "Sardegna"]
    page.get_by_role("button", name="Trend").click()  # reversed, but those with no trend stay last
    assert listed(page) == [MARKUP, "Lombardia", "Forlì", "Basilicata", "Sardegna"]
    page.get_by_role("button", name="Level").click()
    assert listed(page) == BY_URGENCY


def test_the_keyboard_alone_finds_a_region_and_comes_back(report, visit):
    page = visit(report)

    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus-visible").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("input")
    page.keyboard.type("warning")
    tab_to("th button")
    page.keyboard.press("Space")
    assert listed(page) == ["Forlì", "Lombardia"]
    tab_to("tbody a")
    page.keyboard.press("Enter")
    assert page.locator(":target[open] > summary h3").inner_text() == "Forlì Warning"
    tab_to(":target a")
    page.keyboard.press("Enter")
    assert page.locator(":target").inner_text() == "Regions, most urgent first"


def test_without_javascript_all_is_there_and_no_control_is_dead(report, visit):
    page = visit(report, javascript=False)
    assert listed(page) == BY_URGENCY
    levels = page.locator("#regions .level").all_inner_texts()
    assert levels == ["Warning", "Warning", "Not judged", "Not judged", "No alert"]
    page.locator("#region-1 > summary").click()
    assert page.locator("#region-1 figure:visible").count() == 3
    page.locator("#region-1").get_by_text("Rt, indicators").click()
    assert page.locator("#region-1 figure:visible").count() == 7
    assert page.locator("input:visible, button:visible").count() == 0


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_markup_stays_text_and_everything_fits(report, visit, width):
    page = unfolded(visit(report, width))
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 1
    assert page.locator("#region-5 > summary bdi").inner_text() == MARKUP
    assert layout_faults(page) == []


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_seasons_and_heat_maps_fit(tmp_path, visit, width):
    regions = [seasonal(f"{MARKUP} {number}") for number in range(6)]
    page = unfolded(visit(write_report(assessment(*regions), tmp_path), width))
    assert page.locator(".heat tbody tr").count() == 6 and page.locator("img").count() == 0
    assert layout_faults(page) == []


def test_a_hospitals_beds_fit_a_phone_and_one_sheet(tmp_path, visit):
    page = visit(write_report(assessment(*counted_hospital()), tmp_path, historical=True), PHONE)
    assert layout_faults(page) == []
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    page.set_viewport_size({"width": 688, "height": 900})
    page.emulate_media(media="print")
    assert page.locator(".after-beds").bounding_box()["y"] < 1016


def test_print_fits_a4_and_drops_the_controls(report, visit):
    page = unfolded(visit(report, 688))  # A4 less the margins
    page.emulate_media(media="print")
    assert layout_faults(page) == []
    assert not page.get_by_role("searchbox").is_visible()
    assert page.locator("#region-1").bounding_box()["height"] < 1016


@pytest.mark.slow
def test_the_widest_table_fits_every_screen(tmp_path, visit):
    vast = beds(Level.CRITICAL, None, 1_234_567.0, calibrated=False, forecast=forecast(2e6, 0.1))
    result = breaching("Dadra and Nagar Haveli and Daman and Diu")
    vast = replace(vast, act_by=replace(result.capacity["icu"].act_by, status="too_late", date=None))
    page = visit(write_report(assessment(replace(result, capacity=dict.fromkeys(RESOURCES, vast))), tmp_path))
    for width in (320, 700, 930, 1160):
        page.set_viewport_size({"width": width, "height": 900})
        assert layout_faults(page) == [], width
    page.set_viewport_size({"width": 688, "height": 900})
    page.emulate_media(media="print")
    assert layout_faults(page) == []


@pytest.mark.slow
@pytest.mark.parametrize(("days", "shown"), [(1, False), (10, True)])
def test_a_report_left_behind_says_how_old_it_is(tmp_path, visit, days, shown):
    as_of = dt.datetime.now(dt.UTC).date() - dt.timedelta(days)
    page = visit(write_report(assessment(failed(), as_of=as_of), tmp_path))
    assert page.get_by_text(f"This report is {days} days old").is_visible() == shown
