"""The live sources against servers that follow the publishers' documentation. Oracle: sums done on paper."""

import datetime as dt

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from pipeline.analysis.levels import Level
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import FeedError
from pipeline.prepare.known import known_data
from pipeline.prepare.panel import panels_of
from pipeline.sources import SOURCES, paging
from pipeline.sources.transport import mirror_path
from pipeline.sources.watches import per_disease
from tests.support.analysed import assessed
from tests.support.feeds import Reply, as_json, dates, nhsn_row, socrata, ukhsa, ukhsa_row

SATURDAY = dt.date(2026, 8, 15)
NHSN, WEDNESDAY, VISITS = SOURCES["us"].all_feeds
(WHO,) = SOURCES["who"].all_feeds
ADMISSIONS, CENSUS, CASES, *COVID_REGIONS = SOURCES["england"].feeds["covid-19"]
INFLUENZA, *INFLUENZA_REGIONS = SOURCES["england"].feeds["influenza"]
(RSV,) = SOURCES["england"].feeds["rsv"]
JURISDICTIONS = ("CA", "GU", "Region 9", "TX", "USA", "WY")


def nhsn_rows(weeks=20):
    return [nhsn_row(day, code) for code in JURISDICTIONS for day in dates(SATURDAY, weeks, 7)]


def serve_england(publisher, days=800):
    for number, feed in enumerate((ADMISSIONS, CENSUS, CASES), 1):
        rows = [
            ukhsa_row(day, 100.0 * number + day.day, age=age)
            for day in dates(SATURDAY, days)
            for age in ("all", "85+")
        ]
        publisher.serve(feed.url, ukhsa(rows, feed.url))
    for feed in (INFLUENZA, RSV):
        rates = [ukhsa_row(monday, 2.0) for monday in dates(dt.date(2026, 8, 10), 30, 7)]
        publisher.serve(feed.url, ukhsa(rates, feed.url))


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
    (panel,) = known_data(dataset, Watch(source="us"), SATURDAY + dt.timedelta(6)).panels

    assert panel["admissions"][0, -1] == round(completed)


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


def test_england_follows_links_within_the_mirror_and_outlasts_throttling(publisher, loaded):
    serve_england(publisher)
    publisher.faults = {1: Reply(), 4: Reply(status=429)}
    frame = loaded("england").frame

    assert len(frame) == 800
    assert frame.iloc[-1][["admissions", "ward", "cases"]].tolist() == [115, 215, 315]
    assert len(publisher.requests) == 3 * 3 + 2 + len(COVID_REGIONS)


@pytest.mark.parametrize("disease", ["influenza", "rsv"])
def test_england_rates_become_weekly_admissions_dated_by_sunday(publisher, loaded, disease):
    serve_england(publisher)
    dataset = loaded("england", disease=disease)
    (panel,) = panels_of(dataset.frame)

    assert (panel.step_days, str(panel.date(29))) == (7, "2026-08-16")
    assert set(panel["admissions"][0]) == {1154}  # 2 per 100,000 of 57.69 million
    assert "not a count" in dataset.issues[-1].message


def test_england_has_its_regions_and_one_note_for_those_that_it_lacks(publisher, loaded):
    serve_england(publisher)
    for feed in INFLUENZA_REGIONS[-2:]:
        publisher.serve(feed.url, ukhsa([ukhsa_row(dt.date(2026, 8, 10), 1.25)], feed.url))
    dataset = loaded("england", disease="influenza")
    rates = dataset.frame.dropna(subset="admissions_per_100k").set_index("region")["admissions_per_100k"]

    assert rates.to_dict() == {"West Midlands": 1.25, "Yorkshire and Humber": 1.25}
    assert [issue.kind for issue in dataset.issues].count("feed_left_out") == 1
    assert "/geography_types/UKHSA%20Region/geographies/West%20Midlands/" in INFLUENZA_REGIONS[-2].url


def test_england_values_still_arriving_do_not_pass_for_a_decline(publisher, loaded):
    values = zip(dates(SATURDAY, 5), (200, 200, 140, 80, 20), strict=True)
    rows = [ukhsa_row(day, value, in_reporting_delay_period=value < 200) for day, value in values]
    publisher.serve(ADMISSIONS.url, ukhsa([*rows, ukhsa_row(SATURDAY, 9, sex="f")], ADMISSIONS.url))
    dataset = loaded("england")

    assert dataset.frame["admissions"].tolist() == [200, 200]
    assert [issue.raw for issue in dataset.issues if issue.kind == "incomplete"] == [140, 80, 20]


@pytest.mark.parametrize(
    ("number", "page", "words"),
    [
        (0, {"count": 0, "next": None, "results": []}, "no rows"),
        (1, {"count": 800, "next": None, "results": []}, "gave 365 rows"),
        (1, {"count": 801, "next": None, "results": []}, "changed while"),
        (1, {"detail": "Slow down"}, "changed its layout"),
    ],
)
def test_england_a_partial_reply_is_a_fault(publisher, loaded, number, page, words):
    serve_england(publisher)
    publisher.faults = {number: as_json(page)}

    with pytest.raises(FeedError, match=words):
        loaded("england")


def test_england_a_link_that_leads_in_a_circle_ends(publisher, loaded):
    page = {"count": 2, "next": "?page=2", "results": [ukhsa_row(SATURDAY, 1)]}
    publisher.serve(ADMISSIONS.url, as_json(page))

    with pytest.raises(FeedError, match="same page again"):
        loaded("england")


WHO_FILE = """\ufeffDate_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths\r
2026-08-02,NA,Namibia,AFR,5,105,,7\r
2026-08-09,NA,Namibia,AFR,,105,0,7\r
2026-08-02,BQ,"Bonaire, Sint Eustatius and Saba",AMR,-2,10,0,0\r
2026-08-09,BQ,"Bonaire, Sint Eustatius and Saba",AMR,0,10,0,0\r
2026-08-02,XXF,International conveyance (Diamond Princess),OTHER,,712,,13\r
2026-08-09,XXF,International conveyance (Diamond Princess),OTHER,,712,,13\r
""".encode()  # noqa: E501


def test_who_keeps_blank_zero_and_negative_apart(publisher, loaded):
    publisher.serve(WHO.url, WHO_FILE)
    frame = loaded("who").frame

    assert frame["region"].unique().tolist() == ["Bonaire, Sint Eustatius and Saba", "Namibia"]
    np.testing.assert_array_equal(frame["cases"], [-2, 0, 5, np.nan])


REGISTER = (
    "datum,bundesland_id,behandlungsgruppe,faelle_covid_aktuell,intensivbetten_frei,intensivbetten_belegt,"
    "anzahl_meldebereiche\n"
)


def serve_germany(publisher, states=True):
    cases, icu, _, state_cases, state_icu = SOURCES["germany"].all_feeds
    incidence = "Meldedatum,Altersgruppe,Bevoelkerung,Faelle_neu"
    publisher.serve(cases.url, f"{incidence}\n2026-08-21,00+,84000,30\n2026-08-21,80+,6000,9\n".encode())
    publisher.serve(
        icu.url, f"{REGISTER}2026-08-22,00,Erwachsene,6,90,500,40\n2026-08-22,00,Kinder,1,9,9,4\n".encode()
    )
    if states:
        publisher.serve(state_cases.url, f"{incidence},Bundesland_id\n2026-08-21,00+,13000,4,09\n".encode())
        publisher.serve(state_icu.url, f"{REGISTER}2026-08-22,9,Erwachsene,2,NA,50,5\n".encode())


def test_germany_joins_the_states_by_number_with_or_without_a_leading_zero(publisher, loaded):
    serve_germany(publisher)
    frame = loaded("germany").frame

    assert frame["region"].tolist() == ["Bayern", "Bayern", "Germany", "Germany"]
    np.testing.assert_array_equal(
        frame[["population", "cases", "icu", "icu_beds_open"]],
        [
            [13000, 4, np.nan, np.nan],
            [13000, np.nan, 2, np.nan],
            [84000, 30, np.nan, np.nan],
            [84000, np.nan, 6, 590],
        ],
    )


def test_germany_a_day_that_few_units_reported_is_left_out_and_the_shrinkage_is_said(publisher, loaded):
    serve_germany(publisher)
    days = zip(dates(SATURDAY, 10), [12] * 9 + [2], strict=True)
    rows = "".join(f"{day},04,Erwachsene,4,{units},{9 * units},{units}\n" for day, units in days)
    publisher.serve(SOURCES["germany"].all_feeds[-1].url, (REGISTER + rows).encode())
    dataset = loaded("germany")

    np.testing.assert_array_equal(
        dataset.frame.query("region == 'Bremen'")["icu_beds_open"], [120] * 9 + [np.nan]
    )
    assert [(issue.region, issue.kind) for issue in dataset.issues if issue.region] == [
        ("Bremen", "definition"),
        ("Bremen", "low_reporting"),
    ]


def test_germany_states_that_vanish_are_a_fault_but_a_mirror_without_them_is_not(
    publisher, loaded, monkeypatch
):
    serve_germany(publisher)
    loaded("germany")
    publisher.routes.clear()
    serve_germany(publisher, states=False)
    vanished = loaded("germany")
    monkeypatch.setenv("SURGEWATCH_MIRROR", f"{publisher.url}?another")
    national = loaded("germany")

    assert (vanished.frame["region"].nunique(), "404" in vanished.provenance.feed_fault) == (2, True)
    assert (national.frame["region"].nunique(), national.provenance.feed_fault) == (1, None)


def test_a_mirror_of_paged_apis_reads_the_same_as_a_folder_and_from_a_plain_server(
    publisher, loaded, cli, tmp_path, monkeypatch
):
    publisher.serve(NHSN.url, socrata(nhsn_rows(), 50))
    publisher.serve(WHO.url, WHO_FILE)
    serve_england(publisher, days=400)
    publisher.serve(COVID_REGIONS[0].url, ukhsa([ukhsa_row(SATURDAY, 7)], COVID_REGIONS[0].url))
    serve_germany(publisher)
    watches = [
        (name, disease) for name in ("us", "england", "who", "germany") for disease in SOURCES[name].feeds
    ]
    expected = [loaded(name, disease=disease).frame for name, disease in watches]

    assert cli("mirror", "copy").status == 0
    for feed in (NHSN, ADMISSIONS, CENSUS, CASES, INFLUENZA, RSV, COVID_REGIONS[0]):
        publisher.serve(feed.url, (tmp_path / "copy" / mirror_path(feed.url)).read_bytes())
    for number, mirror in enumerate(("copy", publisher.url)):
        monkeypatch.setenv("SURGEWATCH_MIRROR", mirror)
        monkeypatch.setenv("SURGEWATCH_CACHE", f"empty-{number}")
        for (name, disease), frame in zip(watches, expected, strict=True):
            assert_frame_equal(loaded(name, disease=disease).frame, frame)
