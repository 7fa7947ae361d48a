"""Tables that are easily taken for something else. Oracles: cases on paper, and simulated counts."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.reading.names import role_of
from pipeline.reading.vocabulary import concepts
from tests.support.tables import column, daily, kinds, read, refusal, rows, workbook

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
        ("Cases per million", None),
        ("hospitals_reporting", None),
        ("% beds occupied", None),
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


def test_a_share_of_hospitals_is_in_per_cent_and_an_unknown_percentage_is_asked_about():
    assert column(read(weekly("cases,percent reporting", "5,0.95", "5,0.5")), "reporting_percent") == [95, 50]
    assert "columns.positivity" in refusal(weekly("odd pct", *RATES), columns={"cases": "odd pct"})


def test_an_identifier_does_not_make_totals_a_list_of_cases():
    table = weekly("seen,record_id", *(f"{100 + n},R{n}" for n in range(8)))
    assert 'columns.cases = "seen"' in refusal(table)
    assert column(read(table, columns={"cases": "seen"}), "cases")[-1] == 107


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("heading", "settings"), [("sex", {}), ("group", {"add_up": True})])
def test_a_coded_total_is_not_added_to_its_parts(seed, heading, settings):
    parts = np.random.default_rng(seed).poisson(20, (10, 2))
    table = weekly(f"{heading},cases", *([f"9,{a + b}", f"1,{a}", f"2,{b}"] for a, b in parts))
    assert column(read(table, **settings), "cases") == list(parts.sum(axis=1))


def test_groups_that_surely_add_up_are_added_and_overlaps_and_rates_never():
    assert column(read(weekly("age,cases", ["0-59,1", "60+,2", "Unknown,4"])), "cases") == [7]
    overlapping = weekly("age,cases", ["0-74,1", "75+,4", "85+,2"])
    assert "add_up" not in refusal(overlapping)
    assert '"75+" overlaps "85+"' in refusal(overlapping, add_up=True)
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
