"""People's journeys in Chromium, on loopback. Oracles: the store, and what the sheet itself says."""

import datetime as dt
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from alerts import operator_actions
from pipeline.config.settings import Settings
from pipeline.config.web import WEB_PASSWORD
from tests.support.browser import DESKTOP, PHONE, chromium, layout_faults  # noqa: F401
from tests.support.sheets import bed_sheet, workbook
from tests.support.site import ONE_DAY
from tests.support.web import PASSWORD, in_process, pages, site_with_alert  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)
pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="alert(1)"><script>alert(2)</script>{{7*7}}&amp;'


@pytest.fixture
def browse(chromium, pages):
    """The test fails if a page throws, is refused something by its policy, or asks another host."""
    contexts, complaints = [], []

    def open_page(settings=None, path="/", width=DESKTOP, javascript=True):
        address = pages(settings).address
        context = chromium.new_context(
            viewport={"width": width, "height": 800}, java_script_enabled=javascript
        )
        contexts.append(context)
        context.set_default_timeout(120_000)
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(str(error.error)))
        context.on("request", lambda each: each.url.startswith(address) or complaints.append(each.url))
        page = context.new_page()
        page.goto(address + path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail("the keyboard does not reach it")


def press(page, role, name):
    tab_to(page, page.get_by_role(role, name=name, exact=True))
    with page.expect_navigation():
        page.keyboard.press("Enter")


def report_of(page):
    tab_to(page, page.get_by_role("button", name="Show the report"))
    with page.context.expect_page() as opened:
        page.keyboard.press("Enter")
    opened.value.locator("#age").wait_for()
    opened.value.wait_for_load_state()
    return opened.value


def upload(page, path, box="Drop a file here", button="Read it"):
    with page.expect_file_chooser() as chooser:  # first, as a key sent at once can overtake the interception
        tab_to(page, page.get_by_label(box))
        page.keyboard.press("Space")
    chooser.value.set_files(path)
    press(page, "button", button)


def test_from_a_messages_link_to_an_acknowledgement_by_keyboard_on_a_phone(tmp_path, browse, monkeypatch):
    monkeypatch.setenv(WEB_PASSWORD, PASSWORD)
    site = site_with_alert(tmp_path, full=[MARKUP], regions=[MARKUP, "South"])
    page = browse(site.settings, "/alerts/1", PHONE)
    tab_to(page, page.get_by_label("Password"))
    page.keyboard.type(PASSWORD)
    press(page, "button", "Sign in")
    assert MARKUP in page.locator("h1").inner_text()

    tab_to(page, page.get_by_label("Your name"))
    page.keyboard.type(MARKUP)
    tab_to(page, page.get_by_label("Note"))
    page.keyboard.type(MARKUP)
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")  # in the name's box, where it must choose nothing for anyone
    assert not operator_actions.history(site.settings, 1)[1]
    press(page, "button", "Acknowledge")
    assert page.get_by_role("status").inner_text().count(MARKUP) == 2
    press(page, "button", "Silence")  # the name is remembered
    standing = operator_actions.standing(site.settings)
    assert standing.episodes[0].acknowledged_by == standing.silences[0].silenced_by == MARKUP
    assert layout_faults(page) == []

    for name in ("Report", "Earlier days", "Track record", "Watches", "Status", "Try your table", "Alerts"):
        press(page, "link", name)
        assert page.locator("[aria-current=page]").inner_text() == name
        assert (layout_faults(page), page.locator("img[src=x]").count()) == ([], 0)
    press(page, "button", f"End the silence of icu alerts in {MARKUP} of beds/covid-19")
    assert operator_actions.standing(site.settings).silences == []
    press(page, "button", "Sign out")
    assert page.locator("h1").inner_text() == "Sign in"


def test_an_analyst_answers_a_question_corrects_a_column_and_takes_the_config(tmp_path, browse, cli):
    """Every date can be read day first or month first, and the ICU's column has a heading of its own."""
    days = [dt.date(2021, 3, day) for day in range(1, 13)]
    table = pd.DataFrame({"date": [f"{day:%d/%m/%Y}" for day in days], "cases": 30, MARKUP: 20})
    table.assign(icu_capacity=18).to_csv("sheet.csv", index=False)
    page = browse()
    upload(page, "sheet.csv")
    tab_to(page, page.get_by_label("None of these"))
    page.keyboard.press("ArrowDown")  # round to the first answer
    assert page.get_by_label("The day comes first").is_checked()
    press(page, "button", "Continue")
    page.get_by_text("1 column not used").click()
    page.get_by_label(MARKUP).select_option(label="ICU patients")
    press(page, "button", "Read it again")
    assert "Critical" in report_of(page).inner_text("main")
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="The config").click()
    download.value.save_as(download.value.suggested_filename)
    [region] = json.loads(cli("assess", "--json", "--as-of", days[-1]).out)["regions"]
    assert (region["capacity"]["icu"]["occupied"], region["level"]) == (20, "critical")


def test_a_bed_managers_sheet_from_upload_to_report_by_keyboard_on_a_phone(shared, browse):
    """Its last row has 552 of 600 beds occupied, and 28 in an ICU whose size it does not give."""
    page = browse(width=PHONE)
    upload(page, Path(shutil.copy(shared / "cases" / "one-hospital.xlsx", ".")))
    tab_to(page, page.get_by_text("What the table may not say"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("spinbutton", name="ICU beds open"))
    page.keyboard.type("40")
    assert layout_faults(page) == []
    report = report_of(page)
    said = report.inner_text("main")
    assert [
        each for each in ("Influenza", "COVID-19", "RSV", "552 of 600", "28 of 40") if each not in said
    ] == []
    assert layout_faults(report) == []


def test_from_her_workbook_to_a_kept_watch_and_on_for_two_days_by_keyboard_on_a_phone(browse, in_process):
    def fill(label, text):
        tab_to(page, page.get_by_label(label).locator("visible=true").last)
        page.keyboard.type(text)

    today = Settings().today()
    sheets = [bed_sheet(today, today - days * ONE_DAY) for days in (2, 1)]
    sheets[1].loc[100, "Block A"] -= 5
    for name, sheet in zip(("first.xlsx", "second.xlsx"), sheets, strict=True):
        Path(name).write_bytes(workbook(sheet))
    page = browse(width=PHONE)
    upload(page, "first.xlsx")
    tab_to(page, page.get_by_text("2 columns not used"))
    page.keyboard.press("Enter")
    for block in ("Block A", "Block B"):
        fill(block, "General beds occ")
    fill("Your name", MARKUP)
    press(page, "button", "Keep this table")
    fill("Limit for general beds", "85")
    press(page, "button", "Save")
    assert layout_faults(page) == []

    press(page, "link", "Add figures")
    upload(page, "second.xlsx", "Drop the new sheet", "Upload it")
    assert (page.locator("tbody tr").count(), layout_faults(page)) == (1, [])
    press(page, "button", "Keep the new figures")
    said = page.inner_text("main")
    assert "85%" in said and f"{sheets[1].iloc[-1][['Block A', 'Block B']].sum()} of 440" in said

    press(page, "link", "Add figures")
    tab_to(page, page.get_by_text("Or type a day's figures"))
    page.keyboard.press("Enter")
    fill("General beds occupied", "399")
    assert (layout_faults(page), page.locator("img[src=x]").count()) == ([], 0)
    press(page, "button", "Add the day")
    assert ("399 of 440" in page.inner_text("main"), layout_faults(page)) == (True, [])
