"""The oracle is the invented results of tests/support/results.py, whose every figure is set by hand."""

import datetime as dt
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Provenance
from pipeline.errors import InputError
from pipeline.results import Intensity, IntensityLevel, Trend, Wave
from pipeline.wording import explanation, sentences
from pipeline.wording.opening import opening_of
from pipeline.wording.result_json import to_json
from reports.daily import output
from reports.daily.changes import compare
from reports.daily.output import alert_chart, report_html, write_report
from reports.daily.report import MOST_CHARTED
from tests.support.pages import text_of
from tests.support.results import (
    AS_OF,
    NO_BEDS,
    assessment,
    breaching,
    calm,
    failed,
    occupancy,
    rising,
    seasonal,
    stale,
    with_beds,
)

FILES = ["data_issues.csv", "forecasts.csv", "hubverse.csv", "regions.csv", "report.html", "results.json"]


def full(name):
    return with_beds(breaching(name, Level.CRITICAL), occupied=400.0)


def quiet(name, **changes):
    return calm(name, intensity=Intensity(IntensityLevel.BASELINE), **changes)


def test_the_page_and_its_tables_are_written_together(tmp_path):
    folder = tmp_path / "new" / "out"
    assert write_report(assessment(), folder) == folder / "report.html"
    assert sorted(path.name for path in folder.iterdir()) == FILES
    assert json.loads((folder / "results.json").read_text()) == to_json(assessment())
    assert pd.read_csv(folder / "regions.csv")["region"][0] == "Lombardia"


def test_a_failure_leaves_the_last_report_whole(tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError("No space left on device")

    write_report(assessment(calm()), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(output.hubverse, "write_hubverse", disk_full)
    with pytest.raises(OSError, match="No space"):
        write_report(assessment(), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_same_results_give_the_same_page():
    assert report_html(assessment()) == report_html(assessment())


@pytest.mark.parametrize(
    ("regions", "level", "verdict"),
    [
        (
            [quiet("A"), quiet("B")],
            "none",
            "No sign of a wave, or of ward or ICU beds running out, in any of the 2 regions.",
        ),
        ([replace(quiet("A"), capacity=NO_BEDS)], "none", "No sign of a wave in A."),
        ([quiet("A"), calm("B")], "none", "No alert in any of the 2 regions."),  # of unknown height
        ([quiet("A"), quiet("B", trend=Trend.GROWING)], "none", "No alert in any of the 2 regions."),
        ([quiet("A"), seasonal("B", disease="COVID-19")], "watch", "COVID-19 is high in B."),
        (
            [calm("A", occupancy={"beds": occupancy()}), calm("B")],
            "warning",
            "Beds are or may soon be very full in A.",
        ),
        (
            [calm(), rising("A", Level.WATCH)],
            "watch",
            "No warnings. COVID-19 shows early signs of a wave in A.",
        ),
        ([stale("A"), rising("B", Level.WATCH)], "unknown", "No all clear: the data is out of date in A."),
        (
            [failed("A"), failed("B"), calm()],
            "unknown",
            "No all clear: 2 of 3 regions could not be fully judged.",
        ),
        (
            [stale("A"), rising(stale=True)],
            "unknown",
            "No all clear: there is no new data since 20 Oct 2020.",
        ),
        ([rising("A"), rising("B"), stale()], "warning", "COVID-19 wave warning in 2 of 3 regions."),
        ([breaching("{0}"), rising()], "warning", "ICU beds could run out within 4 weeks in {0}."),
        ([full("A"), full("B")], "critical", "ICU beds have run out in both regions."),
        (
            [full("A"), breaching("B"), breaching("C")],
            "critical",
            "ICU beds have run out in A. ICU beds could run out within 4 weeks in 2 more regions.",
        ),
    ],
)
def test_the_verdict_says_the_worst_thing_first(regions, level, verdict):
    summary = opening_of(assessment(*regions))
    assert (summary.level, summary.headline) == (level, verdict)


@given(st.lists(st.sampled_from([calm, rising, breaching, stale, failed, full]), min_size=1, max_size=4))
def test_only_calm_everywhere_is_an_all_clear_and_every_gap_is_named(makers):
    summary = opening_of(assessment(*(make(f"R{index}") for index, make in enumerate(makers))))
    assert (summary.level is Level.NONE) == (set(makers) == {calm})
    named = {result.region for _, results in summary.unjudged for result in results}
    assert named == {f"R{index}" for index, make in enumerate(makers) if make in (stale, failed)}
    assert sum(number for _, number in summary.tally) == len(makers)


def test_a_failed_watch_is_no_all_clear_even_with_nothing_else_to_show():
    partly = assessment(calm(), failed_watches={"flu": "the server did not answer"})
    for each in (partly, replace(partly, regions=(), sources={})):
        text = text_of(report_html(each))
        assert "No all clear: there is no data for flu." in text
        assert "the server did not answer" in text


def test_the_report_says_what_the_alert_says():
    result, text = breaching(), text_of(report_html(assessment()))
    assert f"{sentences.headline(result)}. Act by 23 Oct to stay within ICU capacity." in text
    assert sentences.forecast_sentence(result, "icu", chance=False) in text
    assert "Replayed from today's data" in text
    assert "typically 18% off; the 95% range held 19 of 20 times" in text


def test_a_disease_that_nobody_named_is_said_to_be_assumed():
    def page(**named):
        watch = Watch(name=calm().watch, data=("flu.csv",), **named)
        return text_of(report_html(replace(assessment(calm()), settings=Settings(watch=(watch,)))))

    assert "COVID-19 (assumed)" in page() and "--disease" in page()
    assert "(assumed)" not in page(disease="covid-19")


def test_what_is_not_real_or_not_measured_is_said_before_the_table():
    results = assessment(simulated=True, feed_fault="HTTP 503", capacity_note="Example capacities")
    top, _, rest = text_of(report_html(results, historical=True)).partition("most urgent first")
    for words in (
        "Simulated data",
        "Historical",
        "HTTP 503",
        "Example capacities",
        "no new data since 10 Oct",
    ):
        assert top.count(words) == 1
    assert "A rough estimate for 3 Nov, not calibrated" in rest
    assert not re.search("Simulated|Historical|Example cap", text_of(report_html(assessment())))


def test_the_foot_gives_credits_and_settings_but_no_address():
    watch = Watch(name="own", data="https://example.org/a.csv?token=hunter2", max_age_days=9)
    page = report_html(assessment(settings=Settings(watch=(watch,)), licence="CC BY 4.0"))
    foot = text_of(page.partition("<footer>")[2])
    for words in ("Invented for the tests", "CC BY 4.0", "Data to 20 Oct 2020", "action.rt: 0.8", "days = 9"):
        assert words in foot
    assert "hunter2" not in page


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        (calm("A"), calm("A"), None),
        (calm("A"), breaching("A"), ("worse", "wave up to warning; ICU up to warning")),
        (rising("A"), calm("A"), ("better", "wave warning ended")),
        (full("A"), breaching("A"), ("better", "ICU down to warning")),
        (rising("A"), stale("A"), ("unknown", "data is now out of date (was warning)")),
        (rising("A"), replace(rising("A"), wave=Wave()), ("unknown", "wave no longer judged (was warning)")),
        (quiet("A"), seasonal("A"), ("worse", "now very high (was at baseline)")),
        (
            calm("A", occupancy={"beds": occupancy()}),
            calm("A", occupancy={"beds": occupancy(Level.NONE)}),
            ("better", "general beds warning ended"),
        ),
        (calm("A"), failed("A"), ("unknown", "could not be analysed")),
        (with_beds(breaching("A"), breach_date=dt.date(2020, 11, 3)), breaching("A"), None),
        (
            with_beds(breaching("A"), breach_date=dt.date(2020, 11, 9)),
            breaching("A"),
            ("worse", "ICU full around 2 Nov, not 9 Nov"),
        ),
    ],
)
def test_changes_since_the_last_run(before, now, expected):
    changes = compare(assessment(now), to_json(assessment(before)))
    assert [(each.direction, each.text) for each in changes.regions] == ([expected] if expected else [])


def test_a_vanished_region_is_named_and_a_later_run_is_no_last_run():
    previous = to_json(assessment(calm("A"), breaching("B")))
    assert "Missing B: in the last run" in text_of(report_html(assessment(calm("A")), previous))
    assert compare(assessment(as_of=AS_OF - dt.timedelta(1)), previous) is None


def test_two_diseases_in_one_place_are_two_rows_and_one_section():
    flu = rising("A", watch="flu", disease="Influenza", label="A (Influenza)")
    both = assessment(rising("A", label="A (COVID-19)"), flu, calm("B"))
    assert opening_of(both).headline == "COVID-19 wave warning in A. Influenza wave warning in A."
    changes = compare(both, to_json(assessment(rising("A"), calm("B"))))
    assert [(each.result, each.direction) for each in changes.regions] == [(flu, "new")]
    assert len(set(re.findall(r'id="region-\d+"', report_html(both)))) == 2


def test_deaths_are_shown_only_when_the_config_asks():
    scenario = explanation.act_by_sentence(breaching(), "icu")
    asked = Settings.model_validate({"action": {"show": "all"}})
    assert "extra deaths" in scenario and scenario in text_of(report_html(assessment(settings=asked)))
    assert "deaths" not in text_of(report_html(assessment()))


def test_a_real_source_beside_a_simulated_one_is_not_called_simulated():
    real = assessment(calm(), capacity_note="Example capacities")
    mixed = replace(real, sources={**real.sources, "demo": Provenance("Demo", simulated=True)})
    text = text_of(report_html(mixed))
    assert "Simulated data in part: Demo." in text
    assert "Test table: Example capacities." in text


@pytest.mark.slow
def test_thousands_of_regions_are_all_listed_and_the_most_urgent_drawn():
    quiet = calm()
    many = [replace(quiet, region=f"R{index}", label=f"R{index}") for index in range(2999)]
    page = report_html(assessment(*many, breaching()))
    assert page.count('<th scope="row">') == 3000
    assert page.count('<details class="region"') == MOST_CHARTED
    assert "Lombardia" in page.partition('id="region-1"')[2][:100]
    assert len(page.encode()) < 7e6


@pytest.mark.parametrize("kind", ["wave", "icu", "data"])
def test_an_alert_gets_a_small_picture_where_there_is_data(kind):
    png = alert_chart(breaching(), kind)
    assert png.startswith(b"\x89PNG")
    assert len(png) < 100_000
    assert alert_chart(failed(), kind) == b""


def test_a_file_given_for_the_folder_is_named_as_the_user_wrote_it(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match=r"out: it is a file"):
        write_report(assessment(calm()), tmp_path / "out", None)
