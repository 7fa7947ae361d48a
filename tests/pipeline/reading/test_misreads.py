"""Tables that are easily taken for something else. Oracles: cases on paper, and simulated counts."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.reading import ReadSettings
from pipeline.config.watch import Watch
from pipeline.reading import read_diseases
from pipeline.reading.meanings.names import role_of
from pipeline.reading.meanings.vocabulary import concepts
from pipeline.sources.survey import survey
from tests.support.tables import TODAY, column, daily, kinds, read, refusal, rows, saved, workbook

RATES = [0.38, 0.42, 0.4, 0.51, 0.77, 1.2, 1.9, 2.86, 4.47]


def weekly(header, *weeks):
    """Each week is a row's cells, or a list of rows."""
    days = (dt.date(2021, 3, 13) + dt.timedelta(weeks=week) for week in range(len(weeks)))
    each = (week if isinstance(week, list) else [week] for week in weeks)
    return "\n".join(
        [f"date,{header}", *(f"{d},{row}" for d, w in zip(days, each, strict=True) for row in w), ""]
    )


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("totalconfrsvhosppats", "hospital"),
        ("Flu patients in critical care", "icu"),
        ("G&A beds occupied", "beds_occupied"),
        ("Staffed ICU beds", "icu_beds_open"),
        ("% positive", "positivity"),
        ("Positivity (%)", "positivity"),
        ("% WEIGHTED ILI", "ili_percent"),
        ("Hospitalization rate per 100,000", "admissions_per_100k"),
        ("Wastewater viral activity level", "wastewater"),
        ("Escalation beds open", None),
        ("Flu ICU admissions", None),
        ("Adult admissions", None),
        ("Cases per 1,000 beds", None),
        ("hospitals_reporting", None),
        ("% beds occupied", "beds_percent"),
        ("% beds occupied by flu", None),
        ("Paediatric RSV inpatients", None),
    ],
)
def test_a_heading_is_understood_only_as_a_whole(heading, role):
    assert role_of(heading) == role


@given(st.sampled_from(["flu admissions", "beds occupied", "percent positive"]), st.text("qxzj", min_size=1))
def test_an_unknown_word_takes_a_headings_meaning_away(heading, word):
    assert role_of(heading) and "?" in concepts(word)
    assert role_of(f"{heading} {word}") is None


@pytest.mark.parametrize(
    ("content", "settings", "role"),
    [
        (weekly("percent_visits_flu", *RATES), {"columns": {"cases": "percent_visits_flu"}}, "ed_percent"),
        (weekly("crude rate", *RATES), {"columns": {"cases": "crude rate"}}, "cases_per_100k"),
        (
            weekly("metric,unit,value", *(f"admissions,per 100k,{r}" for r in RATES)),
            {},
            "admissions_per_100k",
        ),
        (
            '"Hospitalization rates (per 100,000)"\n' + weekly("Weekly rate", *RATES),
            {},
            "admissions_per_100k",
        ),
        (weekly("positivity", *(f"{rate}%" for rate in RATES)), {}, "positivity"),
        (weekly("admissions", *RATES), {}, "admissions_per_100k"),
        (weekly("admissions", *RATES), {"columns": {"admissions": "admissions"}}, "admissions"),
    ],
)
def test_rates_and_percentages_are_not_counts(content, settings, role):
    table = read(content, **settings)
    assert list(table.frame) == ["date", "region", role]
    assert column(table, role) == RATES


@pytest.mark.parametrize(
    ("heading", "role", "factor"),
    [
        ("new_cases_per_million", "cases_per_100k", 0.1),
        ("Admissions per 10k", "admissions_per_100k", 10),
        ("Admissions per 1000", "admissions_per_100k", 100),
        ("Proportion positive", "positivity", 100),
    ],
)
def test_other_denominators_are_converted(heading, role, factor):
    assert column(read(weekly(heading, 0.25, "NA", 0.5)), role) == [0.25 * factor, None, 0.5 * factor]


def test_a_share_of_hospitals_is_in_per_cent_and_an_unknown_percentage_is_asked_about():
    assert column(read(weekly("cases,percent reporting", "5,0.95", "5,0.5")), "reporting_percent") == [95, 50]
    assert "columns.positivity" in refusal(weekly("odd pct", *RATES), columns={"cases": "odd pct"})


def test_an_identifier_does_not_make_totals_a_list_of_cases():
    table = weekly("seen,record_id", *(f"{100 + n},R{n}" for n in range(8)))
    assert 'columns.cases = "seen"' in refusal(table)
    assert column(read(table, columns={"cases": "seen"}), "cases")[-1] == 107


def test_nor_does_it_where_regions_start_late_or_the_table_is_short():
    late = weekly(
        "region,seen,record_id", *([f"{r},{n},{r}{n}" for r in "ABC"[: 1 + n // 3]] for n in range(9))
    )
    assert 'columns.cases = "seen"' in refusal(late)
    assert "line_list" not in refusal(late)
    assert "line_list" in refusal(weekly("seen,record_id", "5,a", "9,b", "30,c"))


@pytest.mark.parametrize("heading", ["Beds closed", "cases_14d"])
def test_what_is_no_measure_is_not_offered_as_one(heading):
    assert f'"{heading}"' not in refusal(daily(heading, 4, 9, 7))


def test_a_fortnights_sum_is_doubted_even_when_mapped():
    sums = np.convolve(np.random.default_rng(0).poisson(30, 200), np.ones(14, int), "valid")
    (doubt,) = read(daily("n14", *sums), columns={"cases": "n14"}).issues
    assert "14 times too high" in doubt.message


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Flu patients,RSV patients,Beds available,Beds occupied", "12,5,600,550"),
        ("Flu patients,RSV patients,Beds available,Beds occupied", "12,5,50,550"),
        ("Flu A,Flu B,RSV,Total beds,Occupied beds", "9,3,5,600,550"),
        ("Flu A inpatients,Flu B inpatients,RSV inpatients,Bed capacity,Midnight census", "9,3,5,600,550"),
        (
            "Flu A inpatients,Flu inpatients,RSV inpatients,Hospital capacity,Total inpatients",
            "9,12,5,600,550",
        ),
    ],
)
def test_a_hospitals_sheet_in_its_own_words(header, cells):
    tables = read_diseases([saved(daily(header, cells))], ReadSettings(), TODAY)
    found = {disease: rows(table, "ward", "beds_occupied", "beds_open") for disease, table in tables.items()}
    assert found == {"influenza": [(12, 550, 600)], "rsv": [(5, 550, 600)]}


def test_columns_named_only_by_disease_are_asked_about_and_none_vanishes():
    table = saved(daily("Flu,RSV", "4,5"))
    assert 'measure = "cases" or "admissions"' in survey(Watch(data=str(table)), TODAY).error
    assert rows(read_diseases([table], ReadSettings(measure="admissions"), TODAY)["rsv"], "admissions") == [
        (5,)
    ]
    unclear = daily("Flu isolation,RSV inpatients", "4,5")
    assert read(unclear).issues[0].reason.parameters["disease"] == "influenza"
    assert not read(unclear, ignore="Flu isolation").issues


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("heading", "settings"), [("sex", {}), ("group", {"add_up": True})])
def test_a_coded_total_is_not_added_to_its_parts(seed, heading, settings):
    parts = np.random.default_rng(seed).poisson(20, (10, 2))
    table = weekly(f"{heading},cases", *([f"9,{a + b}", f"1,{a}", f"2,{b}"] for a, b in parts))
    assert column(read(table, **settings), "cases") == list(parts.sum(axis=1))


def test_groups_that_surely_add_up_are_added_and_overlaps_and_rates_never():
    assert column(read(weekly("age,cases", ["0-59,1", "60+,2", "Unknown,4"])), "cases") == [7]
    assert column(read(weekly("age,cases", ["0-74,1", "75+,4", "85+,2"])), "cases") == [5]
    overlapping = weekly("age,cases", ["0-79,1", "75+,4"])
    assert "add_up" not in refusal(overlapping)
    assert '"0-79" overlaps "75+"' in refusal(overlapping, add_up=True)
    rates = weekly("age,positivity", ["young,1.5", "old,4"])
    assert "add_up" not in refusal(rates)
    assert "cannot be added up" in refusal(rates, add_up=True)


def test_a_measurement_is_not_offered_as_the_region():
    table = weekly("ill,zone,cases", *([f"{n},A,1", f"{n + 50},B,2"] for n in range(9)))
    assert 'columns.region = "zone"' in refusal(table)


@pytest.mark.parametrize("seed", range(5))
def test_rolling_sums_are_told_from_daily_counts_by_their_values(seed):
    counts = np.random.default_rng(seed).poisson(30 * 1.01 ** np.arange(126))
    sums = np.convolve(counts, np.ones(7, int), "valid")
    assert kinds(read(daily("admissions", *sums))) == ["rolling_sum"]
    assert not read(daily("admissions", *counts)).issues
    mapped = {"columns": {"admissions": "adm 7d"}}
    assert column(read(daily("adm 7d", *sums), **mapped), "admissions") == list(sums[1::7])
    assert column(read(daily("adm 7d", *counts), **mapped), "admissions") == list(counts)
    assert column(read(daily("admissions", *sums), rolling_sums=True), "admissions") == list(sums[1::7])


def test_absent_rows_are_zeros_but_never_unasked_after_a_regions_last():
    tiny = [1, 0, 2, 0, 1, 1, 0, 0, 1, 3, 1, 0, 1, 0, 0]
    table = weekly("region,cases", *(["Big,80", *[f"Tiny,{n}"] * (n > 0)] for n in tiny))
    assert column(read(table), "cases")[15:] == tiny[:-2]
    assert [(issue.kind, issue.region) for issue in read(table).issues] == [("absent_rows", "Tiny")]
    assert column(read(table, absent_rows="zero"), "cases")[15:] == tiny
    assert 0 not in column(read(table, absent_rows="missing"), "cases")


def test_a_renamed_region_is_one_and_places_within_one_code_are_not():
    table = read(weekly("region_code,region,cases", "R1,Old,1", "R1,Old,2", "R1,New,3"))
    assert rows(table, "region", "cases") == [("New", 1), ("New", 2), ("New", 3)]
    assert kinds(table) == ["renamed"]
    counties = weekly("state_code,county,cases", ["IL,Cook,1", "IL,Lake,2"], "IL,Will,3")
    assert column(read(counties), "region") == ["Cook", "Lake", "Will"]


def test_a_step_in_population_and_a_row_without_a_region_are_flagged():
    (step,) = read(weekly("cases,population", "5,1000", "5,1010", "9,1700")).issues
    assert (step.kind, step.date) == ("population_step", dt.date(2021, 3, 27))
    table = read(weekly("region,cases", *["A,1"] * 11, ["A,1", ",7"]))
    assert (column(table, "cases"), kinds(table)) == ([1] * 12, ["no_region"])


def test_beds_open_are_the_occupied_and_the_free():
    header = "G&A beds occupied COVID,G&A beds occupied non-COVID,G&A beds unoccupied"
    assert rows(read(daily(header, "10,80,5")), "ward", "beds_occupied", "beds_open") == [(10, 90, 95)]


def test_a_sheet_on_some_of_the_admissions_gives_way_to_the_whole():
    def sheet(count):
        return [["Site", "2021-03-13", "2021-03-14"], ["North", count, count]]

    book = workbook(**{"Admissions from care homes": sheet(1), "Admissions": sheet(9)})
    assert column(read(book), "admissions") == [9, 9]
