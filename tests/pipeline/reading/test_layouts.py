"""JSON, ODS, crossed headings and week labels. Oracles: cases on paper, and Python's ISO calendar."""

import datetime as dt
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import limits
from pipeline.reading.cells.stamps import parse_stamp
from tests.support.ods import spreadsheet
from tests.support.tables import column, kinds, read, refusal, rows, workbook

RECORDS = [{"date": "2021-03-13", "cases": "4", "positivity": "1.234"}, {"date": "2021-03-14", "cases": 5}]
MARCH_13, MARCH_14 = dt.date(2021, 3, 13), dt.date(2021, 3, 14)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"count": 2, "next": None, "results": RECORDS}),
        json.dumps({"result": {"fields": [{"id": "date"}], "records": RECORDS}}),
        json.dumps({"features": [{"attributes": record} for record in RECORDS]}),
    ],
)
def test_json_records_however_they_are_wrapped(content):
    assert rows(read(content), "date", "cases", "positivity") == [
        ("2021-03-13", 4, 1.234),
        ("2021-03-14", 5, None),
    ]


def test_one_page_of_a_reply_is_a_doubt_and_a_bad_value_is_placed():
    assert kinds(read(json.dumps({"next": "page=2", "results": RECORDS}))) == ["one_page"]
    assert 'row 3, column cases: "many"' in refusal(
        json.dumps([*RECORDS, {"date": "2021-03-15", "cases": "many"}])
    )
    assert "without a list of records" in refusal("[[1, 2]]")
    assert "damaged" in refusal("[" * 100_000)
    assert "JSON that is damaged or cut short at line 1" in refusal(f"// saved\n{json.dumps(RECORDS)}")


def test_an_opendocument_sheet_gives_its_values_and_not_how_they_are_shown():
    cells = [["Report"], [], ["date", "cases", "icu", "", "region"], [MARCH_13, 1204.5, 7, "", "A & B"]]
    table = read(spreadsheet([*cells, [MARCH_14, 3, 3, "", "A & B"]]))
    assert rows(table, "region", "date", "cases", "icu") == [
        ("A & B", "2021-03-13", 1204.5, 7),
        ("A & B", "2021-03-14", 3, 3),
    ]


def test_json_and_repeated_cells_are_held_to_the_limits():
    assert str(limits.WORKBOOK_CELLS) in refusal(spreadsheet([["date", "cases"], [MARCH_13, 1]], times=10**9))
    assert str(limits.JSON_VALUES) in refusal("[" + "{}," * limits.JSON_VALUES.most + "{}]")
    assert str(limits.JSON_VALUES) in refusal(json.dumps([{str(key): 1} for key in range(3000)]))


@pytest.mark.parametrize(
    "content",
    [
        "date,cases_North,icu_North,cases_South,icu_South\n2021-03-13,1,2,3,4\n2021-03-14,5,6,7,8\n",
        "date,North - ICU,North - new cases,South - ICU,South - new cases\n"
        "2021-03-13,2,1,4,3\n2021-03-14,6,5,8,7\n",
        ",North,,South,\ndate,cases,icu,cases,icu\n2021-03-13,1,2,3,4\n2021-03-14,5,6,7,8\n",
        ",Cases,,ICU,\ndate,North,South,North,South\n2021-03-13,1,3,2,4\n2021-03-14,5,7,6,8\n",
        "region,2021-03-13,,2021-03-14,\n,cases,icu,cases,icu\nNorth,1,2,5,6\nSouth,3,4,7,8\nSource: us\n",
        "region,cases 13/03/2021,icu 13/03/2021,cases 14/03/2021,icu 14/03/2021\n"
        "North,1,2,5,6\nSouth,3,4,7,8\n",
        [
            [None, MARCH_13, None, MARCH_14],
            ["Site", "Cases", "ICU", "Cases", "ICU"],
            ["North", 1, 2, 5, 6],
            ["South", 3, 4, 7, 8],
        ],
    ],
)
def test_a_column_for_each_measure_and_region_or_date(content):
    table = read(workbook(Data=content) if isinstance(content, list) else content)
    assert rows(table, "region", "date", "cases", "icu") == [
        ("North", "2021-03-13", 1, 2),
        ("North", "2021-03-14", 5, 6),
        ("South", "2021-03-13", 3, 4),
        ("South", "2021-03-14", 7, 8),
    ]


def test_age_groups_in_columns_are_not_regions():
    assert "no column of cases" in refusal("date,cases_0_17,cases_18_64,cases_65plus\n2021-03-13,1,2,3\n")


@pytest.mark.parametrize(
    ("header", "cells", "last_day"),
    [
        ("period", "2025-12-15/2025-12-21", "2025-12-21"),
        ("week", "15-21 Dec 2025", "2025-12-21"),
        ("week", "29 Dec 2025 - 4 Jan 2026", "2026-01-04"),
        ("period", "2025SunW53", "2026-01-03"),  # as the CDC's calendar has it
        ("period", "2025WedW1", "2025-01-07"),
        ("YEAR,MMWR-YEAR,MMWR-WEEK", "2024-25,2025,1", "2025-01-04"),
    ],
)
def test_weeks_are_dated_by_their_last_day(header, cells, last_day):
    assert column(read(f"{header},cases\n{cells},1\n"), "date") == [last_day]


@given(st.dates(dt.date(1990, 1, 1), dt.date(2100, 1, 1)))
def test_a_week_that_starts_on_monday_is_the_iso_week(day):
    year, week, _ = day.isocalendar()
    assert parse_stamp(f"{year}MonW{week}").moment("ymd").date() == dt.date.fromisocalendar(year, week, 7)


@pytest.mark.parametrize("first", [dt.date(2024, 11, 4), dt.date(2020, 11, 2), dt.date(2021, 11, 1)])
@pytest.mark.parametrize("dated_on", [0, 6])
def test_week_numbers_beside_the_calendar_year(first, dated_on):
    mondays = [first + dt.timedelta(weeks=week) for week in range(14)]
    lines = [f"{(day + dt.timedelta(dated_on)).year},{day.isocalendar().week},1" for day in mondays]
    table = read("\n".join(["year,iso week,cases", *lines]))
    assert column(table, "date") == [str(day + dt.timedelta(6)) for day in mondays]


def test_sundays_are_moved_by_their_week_numbers_and_otherwise_doubted():
    sundays = ["2025-01-05", "2025-01-12", "2025-01-19"]

    def table(header, first_week):
        return "\n".join([header, *(f"{day},{first_week + n},9" for n, day in enumerate(sundays))])

    assert column(read(table("date,epiweek,cases", 2)), "date")[0] == "2025-01-11"
    assert column(read(table("date,week,cases", 1)), "date") == sundays
    (doubt,) = read(table("time_value,x,cases", 1)).issues
    assert (doubt.kind, doubt.date) == ("week_dating", None)
    assert not read(table("time_value,x,cases", 1), week_dated_by="last_day").issues


def test_an_exports_stamp_is_not_the_date():
    lines = [f"2021-04-01 00:30:00,2021-03-{day:02},{day}" for day in (1, 8, 15)]
    table = read("\n".join(["Date_of_report,statistics week start,admissions", *lines]))
    assert rows(table, "date", "admissions") == [("2021-03-07", 1), ("2021-03-14", 8), ("2021-03-21", 15)]
