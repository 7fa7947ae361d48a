"""The live sources against servers that follow the publishers' documentation. Oracle: sums done on paper."""

import datetime as dt

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from pipeline.errors import FeedError
from pipeline.prepare.panel import panels_of
from pipeline.sources import SOURCES
from pipeline.sources.transport import mirror_path
from tests.support.feeds import (
    SATURDAY,
    Reply,
    as_json,
    dates,
    nhsn_rows,
    socrata,
    ukhsa,
    ukhsa_row,
)

NHSN, *_ = SOURCES["us"].all_feeds
(WHO,) = SOURCES["who"].all_feeds
ADMISSIONS, CENSUS, CASES, *COVID_REGIONS = SOURCES["england"].feeds["covid-19"]
INFLUENZA, *INFLUENZA_REGIONS = SOURCES["england"].feeds["influenza"]
(RSV,) = SOURCES["england"].feeds["rsv"]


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
