"""Columns, shapes, totals, repeats and joins. Oracles: cases on paper, and tidy copies of real files."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading import read_frame
from pipeline.wording.reasons import worded
from tests.support.tables import TODAY, column, daily, kinds, read, refusal, rows, saved, workbook

JHU = """Province/State,Country/Region,Lat,Long,3/12/21,3/13/21,3/14/21
,Italy,41.9,12.6,100,130,125
Hubei,China,31.0,112.3,7,7,9
"""


def test_a_renamed_column_is_named_and_never_filled():
    table = read(renamed := daily("cases,icu_total,tests", "5,3,90"))
    assert "icu" not in table.frame
    assert table.description[0].ignored == ("icu_total", "tests")
    assert 'columns.icu = "icu_total"' in worded(table.issues[0])
    assert not read(renamed, ignore="icu_total").issues
    assert column(read(renamed, columns={"icu": "ICU total"}), "icu") == [3]
    message = refusal(renamed, columns={"icu": "icu"})
    assert 'no column "icu"' in message
    assert "date, cases, icu_total, tests" in message
    assert 'columns.icu = "icu_total"' in refusal(daily("icu_total", 3))


@pytest.mark.parametrize(
    "name", ["cases per capita", "Cases (%)", "cases_7day_avg", "active cases", "ICU beds"]
)
def test_a_name_that_is_not_plain_is_not_taken(name):
    assert list(read(daily(f"deaths,{name}", "1,2")).frame) == ["date", "region", "deaths"]


@pytest.mark.parametrize(
    "header",
    [",Ward,,ICU,\ndate,capacity,occupied,capacity,occupied", "date,Ward,,ICU,\n" + ",capacity,occupied" * 2],
)
def test_a_header_of_two_rows(header):
    table = read(f"{header}\n2021-03-13,20,11,4,3\n")
    assert rows(table, "ward_capacity", "ward", "icu_capacity", "icu") == [(20, 11, 4, 3)]


def test_only_likely_measures_are_queried():
    assert not read(daily("cases,hospital_id,icu_admissions,ICU share", "1,2,3,4")).issues
    assert 'columns.icu_capacity = "ICU beds"' in worded(read(daily("cases,ICU beds", "1,2")).issues[0])
    assert "columns.icu_capacity" in worded(read(daily("icu,ICU beds", "1,2")).issues[0])


def test_rival_columns_need_a_choice():
    assert "ignore" in refusal(daily("hospital admissions,admitted", "1,2"))
    assert "a name of its own" in refusal(daily("cases,cases", "1,2"))
    assert column(read(daily("cases,positives", "1,2")), "cases") == [1]
    assert column(
        read(daily("general,high care", "1,2"), columns={"ward": ["general", "high care"]}), "ward"
    ) == [3]


def test_places_are_named_finest_first_and_codes_stay_text():
    places = "Cook,Illinois,US,17031", "Cook,Georgia,US,13075"
    table = daily("county,state,country,fips,cases", *(f"{place},1" for place in places)) + "Source: us\n"
    assert column(read(table), "region") == ["Cook, Georgia", "Cook, Illinois"]
    assert column(read(table, columns={"region": "fips"}), "region") == ["13075", "17031"]
    assert column(read(daily("hospital,icu", "St Mary,1")), "region") == ["St Mary"]


def test_a_code_that_lost_its_zero_is_kept_apart_and_flagged():
    table = read(daily("region,cases", "08001,1", "8001,2"))
    assert column(table, "region") == ["08001", "8001"]
    assert [(issue.kind, issue.region) for issue in table.issues] == [("similar_region", "8001")]


def test_typography_makes_no_new_region_and_a_lost_accent_is_flagged():
    assert len(set(column(read(daily("region,cases", "d'Aosta,1", "d\u2019Aosta,2")), "region"))) == 1
    assert kinds(read(daily("region,cases", "Zürich,1", "Zurich,2"))) == ["similar_region"]


def test_a_column_per_region():
    wide = daily("North,ID,source", "1,2,web", "3,x4,web")
    assert 'measure = "cases"' in refusal(wide)
    assert 'line 3, column ID: "x4"' in refusal(wide, measure="icu")
    table = read(saved(wide.replace("x4", "4"), "admissions.csv"))
    assert rows(table, "region", "admissions") == [("ID", 2), ("ID", 4), ("North", 1), ("North", 3)]
    assert "no column of cases" in refusal(saved(daily("found,tests", "1,2"), "cases.csv"))
    assert "no column of cases" in refusal(saved(daily("North,South", "1,2"), "icu_admissions.csv"))


def test_a_column_per_date_in_the_layout_of_johns_hopkins():
    table = read(saved(JHU, "time_series_covid19_confirmed_global.csv"))
    assert column(table, "region") == ["Hubei, China"] * 3 + ["Italy"] * 3
    assert column(table, "cases") == [None, 0, 2, None, 30, -5]
    assert "does not say what it counts" in refusal(JHU)
    assert 'line 1, column 3/33/21: "3/33/21"' in refusal(
        JHU.replace("3/12", "3/11/21,3/33"), measure="cases"
    )


def test_wide_sheets_are_joined_by_their_names():
    days = [dt.date(2021, 3, 13), dt.date(2021, 3, 14)]
    book = workbook(
        Cases=[["Gebiet", *days], ["Nord", 10, 20]], Intensive=[["Gebiet", *days], ["Nord", 1, 2]]
    )
    table = read(book, measure={"intensive": "icu"})
    assert rows(table, "region", "cases", "icu") == [("Nord", 10, 1), ("Nord", 20, 2)]


def test_a_column_per_date_in_excels_day_numbers():
    assert column(read("region,44268,44269,44270\nA,1,2,3\n", measure="icu"), "date")[0] == "2021-03-13"


def test_a_row_per_measure():
    table = read("date,metric,value\n2021-03-13,Cases,10\n2021-03-13,icu,2\n2021-03-13,tests,n.k.\n")
    assert (rows(table, "cases", "icu"), table.description[0].ignored) == ([(10, 2)], ("tests",))


def test_a_line_list_is_counted_by_day():
    cases = ["1,2025-07-30,A,", "2,2025-08-01,A,2025-08-01", "3,2025-08-01,A,", "4,2025-07-31,B,", "5,,B,"]
    table = read("\n".join(["case_id,report_date,district,date_admitted", *cases, "6,2052-08-01,B,", ""]))
    assert rows(table, "region", "cases", "admissions") == [
        ("A", 1, 0),
        ("A", 0, 0),
        ("A", 2, 1),
        ("B", 1, 0),
        ("B", 0, 0),
    ]
    assert kinds(table) == ["undated_cases", "future_date"]
    assert column(read("date\n2025-08-01\n2025-08-01\n2025-08-03\n"), "cases") == [2, 0, 1]


def test_a_line_list_with_a_timestamp_for_each_case():
    stamps = pd.date_range("2025-08-01", periods=4 * 1440, freq="min")
    assert column(read(pd.DataFrame({"date": stamps}).to_csv(index_label="case_id")), "cases") == [1440] * 4


def test_a_table_whose_counts_are_not_recognised_is_no_line_list():
    table = "date,age,Anzahl Meldungen\n2025-08-01,0-4,7\n2025-08-01,5-9,9\n"
    assert "no column of cases" in refusal(table)
    assert "no column of cases" in refusal(daily("region", "A", "A"))
    assert "no column of cases" in refusal(daily("sex,case", "f,7", "m,7", "f,9"))
    assert column(read("id,date,age,icu\n1,2025-08-01,50,0\n2,2025-08-01,60,1\n"), "cases") == [2]


def test_running_totals_are_differenced():
    expected = [None, 20, None, -120, 15]
    assert column(read(daily("cases", 1000, 1020, "", 900, 915), cumulative="cases"), "cases") == expected
    assert column(read(daily("Cumulative cases", 1000, 1020, "", 900, 915)), "cases") == expected
    assert "they fall 3 times" in refusal(daily("total cases", 5, 3, 8, 2, 9, 4))
    assert "no deaths" in refusal(daily("cases", 1, 2), cumulative="deaths")


def test_a_recount_and_its_mismatch_are_flagged_and_the_new_counts_used():
    table = read(daily("total_cases,new_cases", "1000,10", "1020,20", "900,3", "915,15"))
    assert column(table, "cases") == [10, 20, 3, 15]
    assert [(issue.kind, issue.date.day) for issue in table.issues] == [
        ("recount", 15),
        ("total_mismatch", 15),
    ]
    assert "changed by -120. The column of new cases is used" in table.issues[1].message


def test_a_revised_total_revises_the_next_count_too():
    versions = ["13,100,2021-03-14", "14,130,2021-03-15", "14,140,2021-03-18", "15,170,2021-03-16"]
    table = read("date,total_cases,published\n" + "".join(f"2021-03-{row}\n" for row in versions))
    assert [
        (day[-2:], cases, known[-2:]) for day, cases, known in rows(table, "date", "cases", "published")
    ] == [
        ("13", None, "14"),
        ("14", 30, "15"),
        ("14", 40, "18"),
        ("15", 40, "16"),
        ("15", 30, "18"),
    ]


def test_hospital_totals_lose_their_icu():
    cells = "50,", "50,10", "50,", "31,40"
    table = read(daily("in hospital,icu", *cells))
    assert column(table, "ward") == [50, 40, None, None]
    assert "ICU 40 exceeds the hospital total 31" in worded(table.issues[0])
    assert column(read(daily("ward,icu", *cells), ward_includes_icu=True), "ward") == [50, 40, None, None]


def test_a_date_given_twice_is_neither_added_nor_picked():
    table = read("date,cases\n2020-05-10,40\n2020-05-12,44\n2020-05-12,47\n2020-05-13,51\n")
    assert column(table, "cases") == [40, None, 51]
    (issue,) = table.issues
    assert "cases 44, 47 (table.csv, lines 3, 4)" in worded(issue)
    assert "gap on 2020-05-11" in worded(issue)


def test_age_groups_are_added_or_chosen_only_when_asked():
    table = "date,age,cases,population\n2021-03-13,young,1,600\n2021-03-13,old,2,400\n"
    assert "They differ in age (young, old)" in refusal(table)
    assert rows(read(table, add_up=True), "cases", "population") == [(3, 1000)]
    assert column(read(table, only={"age": "OLD"}), "cases") == [2]
    assert "only young, old" in refusal(table, only={"age": "all"})
    assert "add_up" in refusal("date,age,cases\n2021-03-13,young,1\n2021-03-13,old,1\n")


def test_files_are_joined_on_region_and_date():
    cases, beds = daily("region,cases", "North,1", "North,2"), "Datum;ICU\n14.03.2021;7\n15.03.2021;8\n"
    table = read(cases, beds, "region,icu_capacity\nNORTH,20\n")
    assert rows(table, "region", "cases", "icu", "icu_capacity") == [
        ("North", 1, None, 20),
        ("North", 2, 7, 20),
        ("North", None, 8, 20),
    ]
    assert kinds(read(cases, daily("region,icu", "Nord,7"))) == ["unmatched_regions"]
    assert "give different cases" in refusal(cases, daily("region,cases", "North,5", "North,6"))


def test_totals_run_on_from_one_file_to_the_next():
    table = read(daily("total_cases", 10, 15), "date,total_cases\n2021-03-14,15\n2021-03-15,22\n")
    assert column(table, "cases") == [None, 5, 7]


def test_a_joined_version_is_a_whole_row():
    versions = "date,cases,published\n2021-03-13,5,2021-03-14\n2021-03-13,9,2021-03-16\n"
    table = read(versions, daily("icu", 3))
    assert rows(table, "published", "cases", "icu") == [
        (None, None, 3),
        ("2021-03-14", 5, 3),
        ("2021-03-16", 9, 3),
    ]


DAYS = pd.date_range("2021-03-27", periods=3)
PLAIN = pd.DataFrame({"date": DAYS, "region": "8001", "cases": [1, np.nan, 3]})
FRAMES = {
    "index": PLAIN.set_index("date").rename_axis(None),
    "two levels": PLAIN.set_index(["region", "date"]),
    "shuffled": PLAIN.iloc[[2, 0, 1]],
    "zoned": PLAIN.assign(date=DAYS.tz_localize("Europe/Berlin")),
    "periods": PLAIN.assign(date=DAYS.to_period("D")),
    "objects": PLAIN.assign(date=DAYS.date, cases=[1, None, "3"], notes=[[1], {}, None]),
    "nullable": PLAIN.convert_dtypes(),
    "arrow": PLAIN.convert_dtypes(dtype_backend="pyarrow"),
    "categories": PLAIN.astype("category"),
    "integer codes": PLAIN.assign(region=8001),
    "float codes": PLAIN.assign(region=8001.0),
    "sparse": PLAIN.astype({"cases": "Sparse[float]"}),
}


@pytest.mark.parametrize("way", FRAMES)
def test_a_dataframe_reads_the_same_whatever_its_types(way):
    before = FRAMES[way].copy()
    frame = read_frame(FRAMES[way], ReadSettings(), TODAY).frame
    pd.testing.assert_frame_equal(frame, PLAIN.astype({"date": "datetime64[us]"}))
    pd.testing.assert_frame_equal(FRAMES[way], before)


def test_a_dataframes_mistakes_are_placed_too():
    with pytest.raises(InputError, match=r'row 2, column cases: "many"'):
        read_frame(PLAIN.assign(cases=[1, "many", 3]), ReadSettings(), TODAY)
    with pytest.raises(InputError, match="no rows"):
        read_frame(pd.DataFrame(), ReadSettings(), TODAY)


@pytest.mark.parametrize(
    ("pattern", "tidy", "raw_region", "region", "names", "settings"),
    [
        ("dpc-covid19-ita-regioni.csv", "italy", "Lombardia", "Lombardia", ["cases", "ward", "icu"], {}),
        ("*_timeline_confirmed.csv", "south-africa", "GP", "Gauteng", ["cases"], {}),
        ("states.csv", "india", "Kerala", "Kerala", ["cases"], {"cumulative": "cases"}),
        (
            "*Inzidenz_Deutschland.csv",
            "germany",
            "all",
            "Germany",
            ["population"],
            {"only": {"Altersgruppe": "00+"}},
        ),
    ],
)
def test_publishers_files_give_their_tidy_copies(shared, pattern, tidy, raw_region, region, names, settings):
    ours = read(next((shared / "data/mirror").rglob(pattern)), **settings).frame
    theirs = pd.read_csv(shared / f"data/tidy/{tidy}.csv", parse_dates=["date"])
    ours, theirs = (
        f[f["region"] == r].set_index("date")[names] for f, r in ((ours, raw_region), (theirs, region))
    )
    pd.testing.assert_frame_equal(
        ours.loc["2021"], theirs.loc["2021"].dropna(), check_dtype=False, check_freq=False
    )
