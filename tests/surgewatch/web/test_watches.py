"""Keeping a watch, over HTTP. Oracles: the sheet's own figures, a webhook, and `assess` on the download."""

import datetime as dt
import io
import json
import threading
import zipfile

import pandas as pd
import pytest

from flows import guard
from flows.daily import daily_run
from flows.run import Run
from pipeline.config.kept import Setup
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset, Provenance
from pipeline.errors import InputError
from pipeline.store.database import open_store
from pipeline.store.kept import SheetReading, kept_watches, read_changes, read_kept, read_tables, save_setup
from surgewatch.web.pages import Form
from surgewatch.web.typed_rows import boxes_of, latest_period, typed_tables
from tests.support.servers import http_server
from tests.support.sheets import bed_sheet, workbook
from tests.support.site import ONE_DAY, Site, census_table
from tests.support.web import fields_of, in_process, pages, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)
pytestmark = pytest.mark.slow


class Desk:
    """A visitor who has kept a table of North's ICU, whose column has a heading of her own."""

    def __init__(self, site, visitor):
        self.site, self.visitor, self.today = site, visitor, site.settings.today()

    def table(self, days_ago, heading="Bay 7"):
        last = self.today - days_ago * ONE_DAY
        table = census_table(last, (), ["North"], self.today - 40 * ONE_DAY).assign(icu_capacity=60)
        return table.rename(columns={"icu": heading})

    def send(self, table, path="/watches/1/sheet"):
        files = {"table": ("ward.csv", table.to_csv(index=False).encode())}
        return self.visitor.post(path, data={"csrf": self.visitor.token("/try"), "by": "Ann"}, files=files)

    def keep(self, days_ago=2, name="Ward"):
        page = self.send(self.table(days_ago), "/try")
        return self.visitor.go_on(page, want="keep", by="Ann", name=name, **{"role-2": "icu"})

    def type(self, patients):
        page = self.visitor.get("/watches/1")
        [box] = (key for key in fields_of(page) if key.endswith("/icu"))
        return self.visitor.go_on(page, "/watches/1/row", **{box: patients})

    def set(self, **fields):
        return self.visitor.go_on(self.visitor.get("/watches/1/settings"), **fields)

    def stored(self):
        with open_store(self.site.settings).reading() as connection:
            [table] = read_tables(connection, 1).values()
            return table.frame, read_changes(connection, 1)

    def run(self, days_on=0):
        return daily_run(Run(self.site.settings, self.today + days_on * ONE_DAY))


@pytest.fixture
def desk(tmp_path, hook, pages, in_process):
    site = Site(tmp_path, hook)
    site.config.write_text('out = "out"\n[rt]\nsecond_opinions = 0\n')
    desk = Desk(site, pages(site.settings))
    assert desk.keep().url.path == "/watches/1/settings"
    return desk


def test_the_next_sheet_needs_no_answer_and_a_double_click_keeps_it_once(desk):
    for _ in range(2):
        assert desk.send(desk.table(1)).url.path == "/watches/1/report"
    frame, changes = desk.stored()
    assert frame["icu"].tolist() == [20] * 40
    assert [(each.action, each.author) for each in changes] == [("uploaded", "Ann")] * 2
    assert desk.visitor.get("/watches/1/uploads/2").text == desk.table(1).to_csv(index=False)
    assert "has the headings of Ward" in words(desk.send(desk.table(0), "/try"))
    assert "already a watch called ward" in words(desk.keep(name="ward"))


def test_a_changed_heading_is_asked_about_once(desk):
    asked = desk.send(desk.table(1, "Bay 8"))
    assert "“Bay 7”, which held ICU patients, is no longer there" in words(asked)
    assert len(desk.stored()[1]) == 1
    assert desk.visitor.go_on(asked, want="use", **{"role-2": "icu"}).url.path == "/watches/1/report"
    assert desk.send(desk.table(0, "Bay 8")).url.path == "/watches/1/report"
    assert desk.stored()[0]["icu"].tolist() == [20] * 41


def test_changed_history_is_shown_first_and_again_if_the_watch_has_moved_on(desk):
    revised = desk.table(1)
    revised.loc[5, "Bay 7"] = 26
    shown = desk.send(revised)
    assert "It would change 1 figure" in words(shown) and "2026" in words(shown).replace(" ", "")
    desk.type("21")
    again = desk.visitor.go_on(shown)
    assert (again.url.path, desk.stored()[0]["icu"][5]) == ("/watches/1/sheet", 20)
    desk.visitor.go_on(again)
    assert desk.stored()[0]["icu"].iloc[[5, -1]].tolist() == [26, 21]


def test_a_wrong_figure_alerts_and_its_withdrawal_sends_a_correction(desk):
    desk.send(desk.table(1).assign(**{"Bay 7": [20] * 39 + [21]}))
    desk.set(icu="30")
    assert "far above the highest" in words(desk.type("210"))
    assert "zero or more" in words(desk.type("-1"))
    desk.type("33")
    desk.run()
    assert ("opened", "icu", "North") in desk.site.heard()[0]
    typed = desk.stored()[1][0].id
    desk.visitor.submit("/watches/1/withdraw", token_from="/watches/1", withdraw=typed, by="Bob")
    desk.run()
    [correction] = desk.site.hook.requests
    assert correction.json["subject"].startswith("Correction: ")
    assert "Withdrew the figures for" in desk.visitor.read("/watches/1")


def test_the_only_sheet_cannot_be_withdrawn(desk):
    answer = desk.visitor.submit("/watches/1/withdraw", token_from="/watches/1", withdraw=1, by="Bob")
    assert (answer.status_code, len(desk.stored()[1])) == (400, 1)


def test_only_the_ticked_channels_hear_and_a_visitor_can_name_no_other(desk, pages, monkeypatch):
    with http_server() as other:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL_ICU", other.url)
        with desk.site.config.open("a") as config:
            config.write('[[alerts.route]]\nto = "webhook:icu"\nkinds = "run"\n')
        desk.visitor = pages(desk.site.settings)
        ticks = {"tell/webhook": "", "tell/webhook:icu": "on", "tell/a@example.org": "on"}
        assert "Alerts go to webhook:icu." in words(desk.set(icu="18", by="Bob", **ticks))
        desk.run()
        assert (len(other.requests), desk.site.heard()) == (1, [])


def test_settings_have_an_author_and_nobody_overwrites_what_they_have_not_seen(desk):
    old = desk.visitor.get("/watches/1/settings")
    start = str(desk.today + 3 * ONE_DAY)
    desk.set(limit_percent="92", by="Bob", **{"plan-start": start, "plan-icu_beds_open": "70"})
    assert "Someone has changed" in words(desk.visitor.go_on(old, population="5000"))
    for wrong in ({"by": ""}, {"country": "Narnia"}, {"limit_percent": "nan"}, {"plan-start": start}):
        assert desk.set(**wrong).status_code == 400
    latest, _ = desk.stored()[1]
    assert (latest.author, sorted(latest.details)) == ("Bob", ["capacity", "limit_percent"])
    assert "Set 70 ICU beds open from" in desk.visitor.read("/watches/1")


def test_a_missed_upload_is_a_data_alert_until_the_watch_is_stopped(desk):
    desk.set(max_age_days="1")
    desk.run()
    assert desk.site.heard() == [[("opened", "data", "")]]
    assert "Ward: No new figures have been uploaded" in desk.visitor.read("/alerts")
    assert desk.visitor.get("/healthz").status_code == 503
    desk.set(action="stop")
    assert "No alert is open" in desk.visitor.read("/alerts")
    assert desk.visitor.get("/healthz").status_code == 200


def test_the_download_repeats_the_pages_result(desk, cli, tmp_path):
    desk.set(icu="22")
    desk.type("23")
    zipfile.ZipFile(io.BytesIO(desk.visitor.get("/watches/1/files/table-and-config.zip").content)).extractall(
        "got"
    )
    repeated = json.loads(cli("assess", "--config", "got/surgewatch.toml", "--json").out)["regions"]
    assert repeated == desk.visitor.get("/watches/1/files/results.json").json()["regions"]
    desk.run()
    assert repeated == json.loads((desk.site.out / "results.json").read_text())["regions"]
    assert repeated[0]["capacity"]["icu"]["occupied"] == 23


@pytest.mark.parametrize("harm", ["settings", "damage"])
def test_a_kept_watch_that_fails_does_not_stop_the_configs(desk, harm):
    desk.site.configure()
    desk.site.publish(desk.today, first_day=desk.today - 40 * ONE_DAY, regions=["East"], full=["East"])
    with open_store(desk.site.settings).transaction() as connection:
        if harm == "damage":
            connection.exec_driver_sql("UPDATE uploads SET tables = x'00'")
        else:
            gone = Setup(capacity=[{"region": "Gone", "icu": 5}])
            save_setup(connection, 1, read_kept(connection)[0].setup, gone, "Ann")
    desk.run()
    assert desk.site.heard() == [[("opened", "data", ""), ("opened", "icu", "East")]]
    assert desk.visitor.get("/watches/1").text.count("Withdraw") >= 1
    if harm == "damage":
        desk.send(desk.table(0))
        assert len(desk.stored()[0]) == 41


def test_the_schedule_runs_after_a_change_without_a_restart(desk, monkeypatch):
    desk.run()
    monkeypatch.setattr(guard, "CHECK_SECONDS", 0.05)
    monkeypatch.setattr(guard, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(guard, "api_fault", lambda: None)
    stop = threading.Event()
    monkeypatch.setattr(guard, "say", lambda text: stop.set())
    thread = threading.Thread(target=guard.guard_schedule, args=(desk.site.settings, desk.site.config, stop))
    thread.start()
    try:
        desk.set(icu="18")
        assert stop.wait(120)
    finally:
        stop.set()
        thread.join()
    assert desk.site.heard() == [[("opened", "icu", "North")]]


def test_the_countrys_source_is_offered_only_where_there_is_one():
    def context(country):
        [watch] = kept_watches("Ward", Setup(country=country, context=True), ["rsv"])
        return watch.context

    assert list(map(context, ["us-oh", "GB-ENG", "GB-SCT", None])) == ["us", "england", None, None]


def test_a_hospitals_what_if_and_its_planned_beds_count_the_same_beds(pages, in_process):
    visitor, today = pages(), Settings().today()
    sheet = bed_sheet(today).rename(columns={"Block A": "Beds occupied"}).assign(**{"Beds open": 260})
    page = visitor.submit("/try", {"table": ("beds.xlsx", workbook(sheet))})
    page = visitor.go_on(page, want="keep", by="Ann")
    assert "What if" in words(page)
    start, end = today + 3 * ONE_DAY, today + 5 * ONE_DAY
    asked = visitor.read(f"/watches/1/what-if?start={start}&opened=25&times=2")
    assert "25 beds opened from" in asked and "2 times the admissions forecast for Influenza" in asked
    assert asked.count("260 > 285") == 12  # days 3 to 14
    assert visitor.get("/watches/1/what-if?opened=-1").status_code == 400
    visitor.go_on(page, **{"plan-start": start, "plan-end": end, "plan-beds_open": 285})
    [region] = visitor.get("/watches/1/files/results.json").json()["regions"]
    assert region["occupancy"]["beds"]["open_ahead"] == [260] * 2 + [285] * 3 + [260] * 9


def test_a_weekly_table_takes_only_the_end_of_a_week():
    frame = pd.DataFrame(
        {"date": pd.date_range("2021-01-03", periods=5, freq="7D"), "region": "all", "cases": 9.0}
    )
    tables, tuesday = {"rsv": Dataset(frame, Provenance("rsv.csv"))}, dt.date(2021, 2, 9)
    [box] = boxes = boxes_of(tables, SheetReading())
    assert latest_period(tables, tuesday) == dt.date(2021, 2, 7)
    row = typed_tables(Form({"date": "2021-02-07", box.key: "12"}, {}), boxes, tables, tuesday)
    assert row["rsv"].frame["cases"].tolist() == [12]
    for date in ("2021-02-08", "2021-02-14", "2020-12-27", ""):
        with pytest.raises(InputError):
            typed_tables(Form({"date": date, box.key: "12"}, {}), boxes, tables, tuesday)
