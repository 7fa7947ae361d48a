"""What spreadsheets and their users do to a table. Oracle: the clean table, worked on paper."""

import pandas as pd
import pytest

from pipeline.config.watch import Watch
from pipeline.sources.loading import load
from pipeline.wording.reasons import worded
from tests.support.tables import TODAY, column, daily, kinds, read, refusal, rows, saved, workbook

DAYS = ["2021-03-13", "2021-03-14"]
TWO_REGIONS = [("Mean Chey", 1), ("Mean Chey", 3), ("New York", 2), ("New York", 4)]


def dated(*cells, name="date"):
    return "\n".join([f"{name};cases", *(f"{cell};1" for cell in cells), ""])


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "Australia/Sydney", "Asia/Kolkata", "Asia/Dubai"])
def test_local_midnight_in_utc_asks_for_the_zone(zone):
    table = dated(*(pd.Timestamp(day, tz=zone).tz_convert("UTC").isoformat() for day in DAYS))
    assert "set timezone" in refusal(table)
    assert column(read(table, timezone=zone), "date") == DAYS


def test_one_round_time_among_times_of_events_does_not_stop_the_reading():
    table = dated("2021-03-12T09:41:07Z", "2021-03-13T22:00:00Z", "2021-03-14T17:03:12Z")
    assert column(read(table), "date") == ["2021-03-12", *DAYS]


@pytest.mark.parametrize(
    "text",
    ["14MAR2021:00:00:00", "14.03.2021 08:00 Uhr", "14/03/2021 9am", "14/03/2021 14h00", "2021-03-14 (Sun)"],
)
def test_times_and_weekdays_after_a_date(text):
    assert column(read(dated(text)), "date") == ["2021-03-14"]


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("w/c", "2021-03-08"),
        ("Week commencing (Monday)", "2021-03-08"),
        ("week", "w/e 14/03/2021"),
        ("week", "08/03/2021 - 14/03/2021"),
        ("semaine", "2021-S10"),
    ],
)
def test_a_week_that_says_which_day_it_is_dated_by(name, label):
    assert column(read(dated(label, name=name)), "date") == ["2021-03-14"]


def test_day_and_month_swapped_in_a_column_of_one_spelling_are_refused():
    days = pd.date_range("2021-03-01", "2021-04-20")
    assert "swapped" in refusal(dated(*(f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:%Y-%m-%d}" for d in days)))
    sparse = ["2021-01-05", "2021-01-06", "2021-03-20", "2021-05-09", "2021-06-02", "2021-08-11"]
    assert column(read(dated(*sparse)), "date") == sparse


def book(*cases):
    days = pd.date_range(DAYS[0], periods=len(cases)).date
    return workbook(Data=[["date", "cases"], *zip(days, cases, strict=True)])


def test_thousands_that_a_spreadsheet_took_for_fractions_are_refused():
    assert 'row 3, column cases: "1.204" stands among' in refusal(book(980, 1.204, 1.2))
    assert "stands among" in refusal(daily("cases", 980, 1.204, 1.2, 1.35, 1.41), decimal=",")
    assert column(read(book(980, 1.204), decimal="."), "cases") == [980, 1.204]
    assert column(read(book(210, 204.143, 1.286)), "cases") == [210, 204.143, 1.286]  # averages


def test_a_point_in_a_workbooks_text_parts_thousands_if_the_other_numbers_agree():
    assert column(read(book(980, "1.204")), "cases") == [980, 1204]
    assert "set decimal" in refusal(book(1, "1.286"))


@pytest.mark.parametrize(
    "text",
    [
        "date,Mean Chey,New York,Total,7-day average\n2021-03-13,1,2,3,3\n2021-03-14,3,4,7,5\n",
        "region,2021-03-13,2021-03-14,2021-03-15,Total\nMean Chey,1,3,,4\nNew York,2,4,,6\nTotal,3,7,,10\n",
        "region,date,cases\nMean Chey,2021-03-13,1\nMean Chey,2021-03-14,3\nMean Chey Total,,4\n"
        "New York,2021-03-13,2\nNew York,2021-03-14,4\nNew York Total,,6\nGrand Total,,10\n",
    ],
)
def test_the_margins_of_a_pivot_table_are_no_regions(text):
    found = rows(read(saved(text, "cases.csv")), "region", "cases")
    assert [row for row in found if row[1] is not None] == TWO_REGIONS


def test_a_total_that_stands_alone_is_kept():
    assert rows(read(daily("Total", 3, 7), measure="cases"), "region", "cases") == [
        ("Total", 3),
        ("Total", 7),
    ]


def test_parts_are_not_added_to_their_own_total():
    table = "date,age,cases\n2021-03-13,0-59,1\n2021-03-13,60+,2\n2021-03-13,All ages,3\n"
    assert column(read(table, add_up=True), "cases") == column(read(table), "cases") == [3]
    assert column(read(table, add_up=True, only={"age": "All ages"}), "cases") == [3]
    assert column(read(table, add_up=True, only={"age": ["0-59", "60+"]}), "cases") == [3]


@pytest.mark.parametrize(
    ("header", "ward"),
    [
        ("Total in hospital,of which ICU", 70),
        ("Inpatients (incl. ICU),ICU", 70),
        ("Inpatients excl. ICU,ICU", 100),
    ],
)
def test_names_that_say_whether_icu_is_included(header, ward):
    assert rows(read(daily(header, "100,30")), "ward", "icu") == [(ward, 30)]


def test_an_unknown_hospital_total_is_not_offered_as_the_ward():
    (issue,) = read(daily("hosp_now,icu", "100,30")).issues
    assert 'columns.hospital = "hosp_now"' in worded(issue)


def test_columns_of_two_diseases_are_not_one_epidemic():
    table = daily("COVID-19 cases,COVID deaths,Flu admissions", "9,1,4")
    assert "several diseases: covid-19, influenza" in refusal(table)
    assert "admissions" not in read(table, ignore=["Flu admissions"]).frame


@pytest.mark.parametrize(("disease", "issues"), [("covid-19", ["other_disease"]), ("influenza", [])])
def test_a_column_of_another_disease_than_the_watch_is_flagged(disease, issues):
    watch = Watch(data=str(saved(daily("Flu admissions", 4))), disease=disease)
    assert kinds(load(watch, None, TODAY)) == issues


def test_negative_tests_in_a_line_list_are_flagged_until_left_out():
    table = "case_id,date,result\n1,2021-03-13,Positive\n2,2021-03-13,Negative\n"
    assert kinds(read(table)) == ["non_cases"]
    positives = read(table, only={"result": "positive"})
    assert (kinds(positives), column(positives, "cases")) == ([], [1])


def test_typed_codes_nil_and_a_long_name_for_totals():
    table = read(daily("region,Cumulative number of cases", "'08001,Nil", "08001,4"))
    assert rows(table, "region", "cases") == [("08001", None), ("08001", 4)]
