"""Numbers, dates and weeks. Oracles: cases on paper, `date.isocalendar`, and CDC's MMWR calendar."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.reading.cells.weeks import last_day
from tests.support.tables import column, daily, kinds, read, refusal, rows, workbook


def numbers(*cells, separator=",", **settings):
    return column(
        read(daily("cases", *(f'"{cell}"' for cell in cells), separator=separator), **settings), "cases"
    )


def dated(*cells, name="date"):
    return "\n".join([f"{name};cases", *(f"{cell};{n}" for n, cell in enumerate(cells)), ""])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 1204) for text in ("1,204", "1 204", "1\xa0204", "1'204", "1204.0", "1.204E+03", "+1204")),
        *(
            (text, 1234567.5)
            for text in ("1,234,567.5", "1.234.567,5", "12,34,567.5", "1\u202f234\u202f567,5")
        ),
        *((text, -12) for text in ("-12", "\u221212", "(12)", "12-")),
        *((text, 12) for text in ("12*", "\uff11\uff12", "'12", "12 [p]", "12\u00b2")),
        *((text, None) for text in ("", "NA", "n/a", "-", "..", "NULL", "#N/A")),
        ("0,125", 0.125),
    ],
)
def test_spellings_of_numbers(text, value):
    assert numbers(text, 7) == [value, 7]


@pytest.mark.parametrize("text", ["about 12", "12%", "1,2,3", "1 2", "12.3.4", "1e99", "5-Mar", "TRUE", ">5"])
def test_what_is_no_number(text):
    assert f'line 2, column cases: "{text}" is not a number' in refusal(daily("cases", f'"{text}"', 7))


def test_the_decimal_sign_comes_from_the_column_or_the_table():
    assert numbers("1.204", "12.5") == [1.204, 12.5]
    assert numbers("1.204", "12,5", separator="\t") == [1204, 12.5]
    assert numbers("1.204", "980", separator=";") == [1204, 980]
    assert column(read(daily("cases\tpopulation", "1.204\t1.500.000", separator="\t")), "cases") == [1204]


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(("1.204", "980"), ","), (("1,204", "980"), ";"), (("1,204", "1,20"), ","), (("12.000", "9.000"), ";")],
)
def test_an_ambiguous_number_names_its_setting(cells, separator):
    assert 'set decimal = "."' in refusal(daily("cases", *(f'"{c}"' for c in cells), separator=separator))


def test_the_setting_settles_it():
    assert (numbers("1.204", decimal=","), numbers("1.204", decimal=".")) == ([1204], [1.204])
    assert numbers("-1", "4", missing=[-1]) == [None, 4]


def test_suppressed_counts_are_neither_zero_nor_an_error():
    hidden = ("<5", "≤ 9", "1-4", "*", "suppressed", "-999999", "<100")
    assert numbers(*hidden, 7) == [2.5, 5, 2.5, None, None, None, None, 7]
    assert numbers("<5", 7, suppressed="missing") == [None, 7]
    (issue,) = read(daily("cases", 7, "<5")).issues
    assert (issue.kind, issue.date, issue.used) == ("suppressed", dt.date(2021, 3, 14), 2.5)


def test_a_long_run_of_suppressed_counts_is_thinned_but_stays_recent():
    table = read(daily("cases", *["<5"] * 400))
    assert len(table.issues) < 50
    assert (table.frame["date"].max().date() - table.issues[-1].date).days < 14


@pytest.mark.parametrize(
    "text",
    [
        *("2021-03-14", "2021/3/14", "20210314", "14/03/2021", "3/14/21", "14.3.21", "14-03-2021", "44269"),
        *(
            "14 Mar 2021",
            "March 14th, 2021",
            "14-Mar-21",
            "14MAR2021",
            "14. März 2021",
            "14 de marzo de 2021",
        ),
        *("Sun 14/03/2021", "Sunday, 14 March 2021", "2021年3月14日", "2021-W10-7", "44269,75", "1615680000"),
        *("2021-03-14 23:59:59.5", "2021-03-14T00:00:00Z", "2021-03-14T23:30-08:00", "3/14/2021 11:00:00 PM"),
    ],
)
def test_spellings_of_dates(text):
    assert column(read(dated(text)), "date") == ["2021-03-14"]


def test_day_and_month_are_never_guessed():
    table = dated("01/03/2021", "02/03/2021", "03/03/2021")
    assert 'set date_order = "dmy" or "mdy"' in refusal(table)
    assert column(read(table, date_order="dmy"), "date") == ["2021-03-01", "2021-03-02", "2021-03-03"]
    assert "days apart" in refusal(table, date_order="mdy")
    assert column(read(dated("12/03/2021", "13/03/2021")), "date") == ["2021-03-12", "2021-03-13"]
    assert "year first or last" in refusal(dated("21-03-13", "21-03-14"))
    assert column(read(dated("21-03-13", "21-03-14"), date_order="ymd"), "date")[0] == "2021-03-13"


def test_a_row_that_breaks_the_format_is_cited():
    table = dated("2020-04-05", "4/6/20", "2020-04-07")
    assert 'line 3, column date: "4/6/20"' in refusal(table)
    assert 'line 4, column date: "03/15/2021"' in refusal(dated("13/03/2021", "14/03/2021", "03/15/2021"))
    assert "line 3" in refusal(dated("2020-04-05", "4/6/2020"), date_order="ymd")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [dt.date(2021, 11, 3), dt.date(2021, 12, 3), "13/03/2021", "14/03/2021"]
    assert "swapped day and month" in refusal(workbook(Data=[["date", "cases"], *([c, 1] for c in cells)]))


def test_stamps_across_a_clock_change_fall_on_the_local_days():
    table = dated("2021-03-28T00:00Z", "2021-03-28T23:00Z")
    assert "set timezone" in refusal(table)
    assert column(read(table, timezone="Europe/Berlin"), "date") == ["2021-03-28", "2021-03-29"]


def test_mistyped_years_are_flagged():
    assert kinds(read(dated("2012-03-12", "2021-03-13", "2021-03-14", "2021-03-15"))) == ["stray_date"]
    assert kinds(read(dated("2026-01-14", "2026-01-15", "2027-01-16"))) == ["future_date"]


@pytest.mark.parametrize(
    ("name", "label", "day"),
    [
        ("week", "2025-W31", "2025-08-03"),
        ("date", "2020W53", "2021-01-03"),
        ("ISO week", "2025-31", "2025-08-03"),
        ("Meldewoche", "KW 31/2025", "2025-08-03"),
        ("epiweek", "202531", "2025-08-02"),
        ("MMWR week", "2025-W53", "2026-01-03"),
        ("mmwr_year;mmwr_week", "2021;1", "2021-01-09"),
        ("week commencing", "2025-07-27", "2025-08-02"),
        ("week", "2025-07-28", "2025-08-03"),
        ("week", "2025-08-02", "2025-08-02"),
        ("week", "w/e 2 Aug 2025", "2025-08-02"),
        ("week", "2025-07-27 to 2025-08-02", "2025-08-02"),
        ("year;month;day", "2025;Aug;1", "2025-08-01"),
    ],
)
def test_a_week_is_dated_by_its_last_day(name, label, day):
    assert column(read(dated(label, name=name)), "date") == [day]


def test_mondays_beside_week_labels_are_first_days():
    table = read(dated("2021-03-01;2021-W09", "2021-03-08;2021-W10", name="date;week"))
    assert column(table, "date") == ["2021-03-07", "2021-03-14"]


def test_ambiguous_weeks_name_their_setting():
    numbered, sunday = dated("2026;1", name="year;week"), dated("2025-08-03", name="week")
    assert 'weeks = "iso"' in refusal(numbered)
    assert column(read(numbered, weeks="iso"), "date") == ["2026-01-04"]
    assert column(read(numbered, weeks="mmwr"), "date") == ["2026-01-10"]
    assert 'weeks = "mmwr"' in refusal(dated("2025-W53", name="week"))
    assert "week_dated_by" in refusal(sunday)
    assert column(read(sunday, week_dated_by="first_day"), "date") == ["2025-08-09"]


@given(st.dates(dt.date(1990, 1, 1), dt.date(2090, 1, 1)))
def test_iso_weeks_agree_with_the_standard_library(day):
    year, week, weekday = day.isocalendar()
    assert last_day(year, week, "iso") == day + dt.timedelta(days=7 - weekday)


def test_the_years_with_53_mmwr_weeks_are_those_of_the_cdc():
    assert [year for year in range(2000, 2030) if last_day(year, 53, "mmwr")] == [
        2003,
        2008,
        2014,
        2020,
        2025,
    ]


def test_weekly_rows_under_an_unknown_name_stay_a_week_apart():
    days = [str(dt.date(2021, 3, 6) + dt.timedelta(weeks=week)) for week in range(12)]
    assert column(read(dated(*days, name="when")), "date") == days


def test_months_are_refused_and_rolling_sums_are_not_days():
    assert "Only daily and weekly" in refusal(dated("2021-01-31", "2021-02-28", "2021-03-31"))
    assert "only daily and weekly" in refusal(dated("2021-01", "2021-02"))
    assert rows(read(daily("weekly_admissions", 70, 71, 73)), "date", "admissions") == [("2021-03-14", 71)]
    assert kinds(read(daily("weekly_admissions,icu", "70,1", "71,1"))) == ["unused_column"]
