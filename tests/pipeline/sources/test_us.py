"""The `us` source against a server that follows CDC's documentation. Oracle: sums done on paper."""

import datetime as dt

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import FeedError
from pipeline.prepare.known import known_data
from pipeline.prepare.panel import panels_of
from pipeline.sources import SOURCES, paging
from pipeline.sources.watches import per_disease
from tests.support.analysed import assessed
from tests.support.feeds import (
    SATURDAY,
    Reply,
    as_json,
    dates,
    nhsn_row,
    nhsn_rows,
    socrata,
)

NHSN, WEDNESDAY, VISITS = SOURCES["us"].all_feeds


@pytest.mark.parametrize(("disease", "scale"), [("covid-19", 1), ("influenza", 2), ("rsv", 3)])
def test_us_gives_general_beds_and_adult_icu_beds(publisher, loaded, disease, scale):
    """800 of 1,000 beds are in use, 70 of 100 in ICU. Of 50 patients, 5 are in ICU, and 4 of those adults."""
    publisher.serve(NHSN.url, socrata(nhsn_rows()))
    dataset = loaded("us", disease=disease)
    (panel,) = panels_of(dataset.frame)

    assert panel.regions == ("California", "Texas", "US", "Wyoming")
    assert (panel.step_days, panel.date(19), panel.population[3]) == (7, SATURDAY, 587_618)
    assert {name: set(values.ravel()) for name, values in panel.columns.items()} == {
        "admissions": {40 * scale},
        "ward": {45 * scale},
        "icu": {4 * scale},
        "beds_open": {900},
        "beds_occupied": {730},
        "icu_beds_open": {75},
        "icu_beds_occupied": {60},
        "reporting_percent": {92.5},
    }


@pytest.mark.parametrize(("weeks_ahead", "newest"), [(1, [40, 31]), (0, [40, 40]), (-3, [40, 40])])
def test_us_wednesdays_table_adds_only_the_week_that_fridays_lacks(publisher, loaded, weeks_ahead, newest):
    days = dates(SATURDAY + dt.timedelta(weeks=weeks_ahead), 5, 7)
    publisher.serve(NHSN.url, socrata([nhsn_row(day, "TX") for day in dates(SATURDAY, 5, 7)]))
    publisher.serve(WEDNESDAY.url, socrata([nhsn_row(day, "TX", totalconfc19newadm=31) for day in days]))

    assert loaded("us").frame["admissions"].tolist()[-2:] == newest


def test_us_emergency_visits_are_the_states_own_and_the_diseases(publisher, loaded):
    shares = [
        ("United States", "All", 2.5),
        ("Texas", "All", 3.5),
        ("Texas", "Travis", 9),
        ("Guam", "All", 1),
    ]
    visits = [
        {"week_end": f"{day}T00:00:00.000", "geography": place, "county": county}
        | {"percent_visits_influenza": share, "percent_visits_covid": 0.1}
        for place, county, share in shares
        for day in dates(SATURDAY + dt.timedelta(7), 2, 7)
    ]
    publisher.serve(NHSN.url, socrata(nhsn_rows(1)))
    publisher.serve(VISITS.url, socrata(visits))
    frame = loaded("us", disease="influenza").frame

    np.testing.assert_array_equal(frame["ed_percent"], [np.nan, 3.5, 2.5, np.nan])


@pytest.mark.parametrize(("disease", "completed"), [("covid-19", 40 / 0.91), ("influenza", 80 / 0.95)])
def test_us_a_new_install_allows_for_the_newest_weeks_late_reports(publisher, loaded, disease, completed):
    publisher.serve(NHSN.url, socrata(nhsn_rows()))
    dataset = loaded("us", disease=disease)
    panel = known_data(dataset, Watch(source="us"), SATURDAY + dt.timedelta(6)).panels[0]

    assert panel["admissions"][0, -1] == round(completed)


@pytest.mark.parametrize(("mirrored", "sent"), [(False, "token-0123"), (True, None)])
def test_an_app_token_goes_to_the_cdc_alone(server, monkeypatch, tmp_path, mirrored, sent):
    monkeypatch.setenv(paging.SOCRATA_TOKEN, "token-0123")
    monkeypatch.setenv("SURGEWATCH_MIRROR", server.url * mirrored)
    NHSN.download(server.serve(NHSN.url, socrata(nhsn_rows(2))), tmp_path / "rows.json")
    assert {query.get("$$app_token") for _, query in server.requests} == {sent}


def test_us_diseases_share_their_beds():
    settings = Settings(watch=[Watch(source="us", disease=name) for name in ("influenza", "rsv")])

    assert [watch.beds for watch in per_disease(settings).watch] == ["us", "us"]


@pytest.mark.parametrize("most_rows", [7, 40, 119, 120])
def test_us_pages_are_followed_to_the_end_whatever_the_servers_cap(publisher, loaded, waits, most_rows):
    publisher.serve(NHSN.url, socrata(nhsn_rows(), most_rows))

    assert len(loaded("us").frame) == 80
    assert waits.count(paging.PAUSE_SECONDS) == len(publisher.requests) - 3  # none before a feed's first


def test_us_absent_values_are_missing_and_no_beds_is_no_report(publisher, loaded):
    before = nhsn_row(SATURDAY - dt.timedelta(7), "TX", numicubedsadult=0, numicubedsoccadult=0)
    publisher.serve(NHSN.url, socrata([before, nhsn_row(SATURDAY, "TX", totalconfc19newadm=None)]))
    frame = loaded("us").frame

    np.testing.assert_array_equal(frame[["admissions", "icu_beds_open"]], [[40, np.nan], [np.nan, 75]])


@pytest.mark.parametrize("whole", [100, 1], ids=["per cent", "fractions"])
@pytest.mark.parametrize(
    ("shares", "truth", "level"),
    [
        ([0.95, 0.75, 0.57, 0.44, 0.33], [200, 260, 340, 440, 570], Level.WARNING),
        ([0.33, 0.44, 0.57, 0.75, 0.95], [200] * 5, Level.NONE),
    ],
)
def test_us_the_share_of_hospitals_reporting_is_passed_on(publisher, loaded, shares, truth, level, whole):
    shares, truth = ([each[0]] * 20 + each for each in (shares, truth))
    rows = [
        nhsn_row(day, "TX", totalconfc19newadm=round(count * share))
        | {"totalconfc19newadmperchosprep": share * whole}
        for day, share, count in zip(dates(SATURDAY, 25, 7), shares, truth, strict=True)
    ]
    publisher.serve(NHSN.url, socrata(rows))
    frame = loaded("us").frame[["date", "region", "admissions", "reporting_percent"]]
    (result,) = assessed(frame, SATURDAY)

    assert frame["reporting_percent"].tolist() == pytest.approx([100 * share for share in shares])
    assert result.wave.level is level


def test_us_rsv_starts_when_reporting_it_became_mandatory(publisher, loaded):
    publisher.serve(NHSN.url, socrata(nhsn_rows(120)))

    assert str(loaded("us", disease="rsv").frame["date"].min().date()) == "2024-11-09"


@pytest.mark.parametrize(
    ("number", "reply", "words"),
    [
        (0, as_json([]), "no rows"),
        (1, as_json([]), "gave 40 rows, though it says that it has 120"),
        (1, Reply(b'[{"weekendingdate": "20'), "not JSON"),
        (2, as_json({"error": True}), "changed its layout"),
        (2, Reply(status=400), "400"),
    ],
)
def test_us_one_bad_page_spoils_the_reply(publisher, loaded, number, reply, words):
    publisher.serve(NHSN.url, socrata(nhsn_rows(), 40))
    publisher.faults = {number: reply}

    with pytest.raises(FeedError, match=words):
        loaded("us")


def test_us_a_week_that_is_half_uploaded_or_a_lost_column_is_a_fault(publisher, loaded):
    publisher.serve(NHSN.url, socrata(nhsn_rows()))
    good = loaded("us")
    for rows, words in [
        ([*nhsn_rows(), nhsn_row(SATURDAY + dt.timedelta(7), "CA")], "1 regions of 4"),
        ([row | {"totalconfc19icupats": None} for row in nhsn_rows()], "no longer has totalconfc19icupats"),
    ]:
        publisher.serve(NHSN.url, socrata(rows))
        stand_in = loaded("us")
        assert words in stand_in.provenance.feed_fault
        assert_frame_equal(stand_in.frame, good.frame)
