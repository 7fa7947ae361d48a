"""Several people on one set of alerts. Oracles: what each of them typed, and what a webhook was sent."""

import pandas as pd
import pytest

from alerts import operator_actions
from alerts.episodes.findings import Subject
from alerts.episodes.lifecycle import Silence
from flows.daily import daily_run
from flows.run import Run
from pipeline.config.load import Selection
from pipeline.config.web import WEB_PASSWORD
from surgewatch.operating import picks_a_part, run_settings
from tests.support.site import ONE_DAY, Site, census_table
from tests.support.web import PASSWORD, Visitor, pages, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)
pytestmark = pytest.mark.slow


@pytest.fixture
def site(tmp_path, hook):
    """Today, North has 20 patients for 18 ICU beds, and 90 for 80 on its wards."""
    site = Site(tmp_path, hook)
    site.today = site.settings.today()
    table = census_table(site.today, first_day=site.today - 40 * ONE_DAY).assign(ward=90)
    table.assign(ward_capacity=table["icu_capacity"] + 62).to_csv(site.table, index=False)
    return site


def number_of(site, kind):
    return next(
        each.id for each in operator_actions.standing(site.settings).episodes if each.subject.kind == kind
    )


def test_each_alert_has_its_own_figures_and_every_note_and_the_report_follows_at_once(site, pages):
    site.run(site.today)
    visitor, icu = pages(site.settings), f"/alerts/{number_of(site, 'icu')}"
    ward = visitor.read(f"/alerts/{number_of(site, 'ward')}")
    assert ("90 patients for 80 beds" in ward, "for 18 beds" in ward) == (True, False)

    visitor.submit(icu, action="acknowledge", by="Ann", note="Opening bay 4")
    visitor.submit(icu, action="acknowledge", by="Bob", note="Calling in staff")
    for _ in range(2):  # a double click
        visitor.submit(icu, action="silence", length="3d", by="Cy", note="Known")
    assert "acknowledged by Bob" in visitor.read("/") and "by Cy: Known" in visitor.read("/")
    site.run(site.today)
    visitor.submit(icu, unsilence="1", by="Di")
    visitor.submit(icu, action="unacknowledge", by="Bob")
    assert not any(name in visitor.read("/") for name in ("Bob", "Known"))
    assert operator_actions.standing(site.settings).silences == []
    history = visitor.read(icu).partition("History")[2]
    deeds = [
        "taken back by Bob",
        "ended by Di",
        "by Cy: Known",
        "Bob: Calling in staff",
        "Ann: Opening bay 4",
    ]
    assert [history.count(each) for each in deeds] == [1] * 5


def test_a_silence_covers_a_place_and_its_waiting_messages_but_not_the_others_news(site, pages):
    site.publish(site.today, first_day=site.today - 40 * ONE_DAY, full=["North", "South"])
    site.hook.fail(503, times=3)
    site.run(site.today)
    visitor = pages(site.settings)
    assert "1 message for webhook undelivered" in visitor.read("/")
    assert visitor.get("/healthz").text == "failing: messages are undelivered\n"
    north = next(
        e.id for e in operator_actions.standing(site.settings).episodes if e.subject.region == "North"
    )
    visitor.submit(f"/alerts/{north}", action="silence", scope="place", length="1d", by="Ann")
    [silence] = operator_actions.standing(site.settings).silences
    assert (silence.kind, silence.watch, silence.region) == (None, None, "North")
    assert visitor.get("/healthz").status_code == 200
    site.run(site.today)
    assert site.heard() == [[("opened", "icu", "South")]]
    operator_actions.unsilence(site.settings, silence.id)
    site.run(site.today)
    assert site.heard() == [[("opened", "icu", "North")]]


def test_a_table_without_regions_is_one_place_with_all_its_diseases(site):
    dates = pd.date_range(end=site.today, periods=40)
    columns = {"influenza icu": 12, "rsv icu": 12, "icu_capacity": 20}
    pd.DataFrame(columns, index=dates.rename("date")).to_csv(site.table)
    settings = run_settings(Selection(config=site.config), None)
    daily_run(Run(settings, site.today))
    until = operator_actions.expiry("1d", None, settings)
    made = operator_actions.silence(settings, Silence(until), number_of(site, "icu"), whole_place=True)
    assert [made.covers(Subject("wave", watch.name, "all")) for watch in settings.watch] == [True, True]
    assert not made.covers(Subject("wave", "another/rsv", "all"))


def test_a_feed_that_is_down_and_a_report_that_is_not_written_show_everywhere(site, pages, monkeypatch):
    site.run(site.today)
    visitor = pages(site.settings)
    site.table.unlink()
    with monkeypatch.context() as full:
        full.setattr("flows.daily.write_report", lambda *_, **__: (site.out / "nowhere").read_text())
        site.run(site.today)
    for path in ("/", "/status", "/days", "/watches", "/try"):
        assert "The report was not written" in visitor.read(path) and "beds.csv" in visitor.read(path)
    answer = visitor.get("/healthz")
    assert (answer.status_code, "beds" in answer.text) == (503, False)


def test_a_run_of_one_region_leaves_the_full_report(site):
    site.run(site.today)
    before = {
        path: path.read_bytes() for path in site.out.rglob("*.*") if path.suffix not in (".db", ".lock")
    }
    south = Selection(config=site.config, regions=("South",))
    outcome = daily_run(Run(run_settings(south, None), site.today, only_part=picks_a_part(south)))
    assert outcome.report == site.out / "partial" / "report.html"
    assert {path: path.read_bytes() for path in before} == before
    assert not picks_a_part(Selection(config=site.config, data=(str(site.table),)))


def test_signing_out_ends_the_session_for_every_copy_of_its_cookie_and_a_note_survives(
    site, pages, monkeypatch
):
    site.run(site.today)
    monkeypatch.setenv(WEB_PASSWORD, PASSWORD)
    visitor = pages(site.settings)
    visitor.submit("/sign-in", password=PASSWORD)
    token = visitor.token()
    with Visitor(visitor.address) as copy:
        copy.cookies.update(visitor.cookies)
        visitor.post("/sign-out", data={"csrf": token})
        assert copy.get("/alerts").url.path == "/sign-in"
        typed = {"csrf": token, "action": "acknowledge", "by": "Ann", "note": "Opening bay 4"}
        refused = copy.post("/alerts/1", data=typed)
        assert (refused.status_code, "Opening bay 4" in words(refused), "North" in refused.text) == (
            403,
            True,
            False,
        )
        assert operator_actions.history(site.settings, 1)[1] == []
        assert ">Opening bay 4</textarea>" in copy.submit("/sign-in?next=alerts/1", password=PASSWORD).text
