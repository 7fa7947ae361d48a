"""Encodings, separators, containers and rows that are no data. Oracle: the clean file, and cases on paper."""

import datetime as dt
import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

from pipeline.wording.reasons import worded
from tests.support.tables import column, daily, kinds, read, refusal, rows, saved, workbook

HEADER = "date,region,cases,icu\n"
BODY = "2021-03-13,Zürich,1204,31\n2021-03-14,Zürich,980,33\n2021-03-13,NA,5,0\n"
CLEAN = HEADER + BODY
EXPECTED = [("2021-03-13", "NA", 5, 0), ("2021-03-13", "Zürich", 1204, 31), ("2021-03-14", "Zürich", 980, 33)]
CELLS = [
    ["date", "region", "cases", "icu"],
    *([dt.date.fromisoformat(day), *rest] for day, *rest in EXPECTED),
]


def is_clean(table):
    return rows(table, "date", "region", "cases", "icu") == EXPECTED and not table.issues


SAVED_AS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "one stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   ").replace("NA", "NA  "),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "markdown": "|date|region|cases|icu|\n|---|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.splitlines()),
    "spaces": CLEAN.replace(",", " , ").replace("1204", '"1,204"'),
    "names": " Report Date ,REGION,Number of new COVID-19 cases,ICU patients (n)\n" + BODY,
    "title": "Cases, by region\nDate:,2021-03-15\n\n,,Counts,Beds\n" + CLEAN,
    "units": HEADER + "YYYY-MM-DD,name,people,beds\n" + BODY,
    "notes": CLEAN + ",,,\nTotal,,2189,64\n\nSource: the ministry, 15 March, 2021\n* provisional\n",
    "template": CLEAN + "2021-03-15,,,\n",
    "header twice": CLEAN.replace("2021-03-14", HEADER + "2021-03-14"),
    "spare separators": HEADER + BODY.replace("\n", ",\n"),
    "letter case": CLEAN.replace("Zürich,980", "ZÜRICH.,980"),
    "same row twice": CLEAN + "2021-03-14,Zürich,980,33\n",
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(way):
    assert is_clean(read(SAVED_AS[way]))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Śląskie", "cp1250"),
        ("Středočeský", "cp1250"),
        ("Şanlıurfa", "cp1254"),  # noqa: RUF001
        ("Москва", "cp1251"),
        ("東京都", "cp932"),
        ("서울", "cp949"),
        ("浙江省", "gbk"),
    ],
)
def test_other_code_pages(name, page):
    assert column(read(daily("region,cases", f"{name},1").encode(page)), "region") == [name]


def test_a_guessed_code_page_is_flagged_and_can_be_set():
    greek = daily("region,cases", "Αττική,1").encode("cp1253")
    assert "encoding" in worded(read(greek).issues[0])
    table = read(greek, encoding="cp1253")
    assert (column(table, "region"), table.issues) == (["Αττική"], ())


def test_every_mistake_is_given_at_once_with_its_place():
    first = 'Title\ndate,note,cases\n2021-03-13,"two\nlines",ten\n\n2021-02-30,,4\n2021-03-15,,1,204\n,,7\n'
    message = refusal(first, daily("icu", "3", "12%"))
    assert 'table.csv, line 3, column cases: "ten" is not a number' in message
    assert 'table.csv, line 6, column date: "2021-02-30" is not a date' in message
    assert "table.csv, line 7: has more cells than the header's 3" in message
    assert 'table.csv, line 8, column date: "" is not a date' in message
    assert 'table1.csv, line 3, column icu: "12%"' in message


def test_a_flood_of_mistakes_is_capped():
    message = refusal(daily("cases", *(f"{n}" if n % 3 else f"{n}x" for n in range(900))))
    assert message.count("\n") == 50
    assert "The same holds for 250 more" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (BODY, "add a header row"),
        ("<!DOCTYPE html><html>Sign in", "web page"),
        ('[{"date": "2021-03-13"}, {"da', "JSON that is damaged"),
        (bytes(range(256)), "not a table"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"PAR1 cut", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut", "damaged"),
        pytest.param(gzip.compress(CLEAN.encode())[:-12], "cut short", id="gzip"),  # its bytes hold the time
        (CLEAN + "2021-03-14,NA,1", "line 5: stops in the middle"),
        (daily("cases,note", '1,"late', "2,", '3,"again"', "4,"), "line 2: a quotation mark"),
        (daily("cases,icu", "980,3", "1,204,", "990,4"), "line 3: has more cells"),
        (CLEAN + "date,region,icu,cases\n2021-03-15,NA,1,20\n", "second table"),
        ("date,cases\n,per 100k\n2021-03-13,12.5\n", "marks a rate"),
        (daily("cases,", "980,", "1,204"), "line 3: has more cells"),
        ("date,cases\n13-Mar,5\n", "has no year"),
        ("week,cases\n13,5\n", "Weeks need their calendar year"),
        (CLEAN + "yesterday,NA,4,0\n", '"yesterday" is not a date'),
        (CLEAN + "2021-03-14,,4,0\n", "line 5, column region"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content)


def test_paths_that_are_no_file():
    assert "Cannot open absent.csv" in refusal(Path("absent.csv"))
    assert "is a folder" in refusal(Path())


def test_a_short_row_is_padded_and_flagged():
    table = read(daily("cases,icu", "1,2", "3", "5,6"))
    assert (column(table, "icu"), kinds(table)) == ([2, None, 6], ["short_row"])


def test_a_workbook_is_read_past_its_other_sheets():
    log = [["date", "change"], [dt.date(2021, 3, 1), "first"], [dt.date(2021, 3, 1), "second"]]
    people = [["Region", "Population"], ["zürich", 1.5e6], ["Bern", 1e6]]
    table = read(workbook(Notes=[["About this file"]], Log=log, Data=[["Title"], [], *CELLS], People=people))
    assert is_clean(table)
    assert column(table, "population") == [None, 1.5e6, 1.5e6]
    assert [sheet.name for sheet in table.description if not sheet.columns] == [
        "book.xlsx, sheet Notes",
        "book.xlsx, sheet Log",
    ]


def test_sheets_that_disagree_need_a_setting():
    book = workbook(
        North=[["date", "cases"], ["2021-03-13", 1]], South=[["date", "cases"], ["2021-03-13", 2]]
    )
    assert 'region_from = "sheet"' in refusal(book)
    assert rows(read(book, region_from="sheet"), "region", "cases") == [("North", 1), ("South", 2)]
    assert column(read(book, sheet="south"), "cases") == [2]
    assert "Its sheets are North, South" in refusal(book, sheet="East")


def test_cells_are_read_as_the_workbook_shows_them():
    cells = [["fips", "date", "cases"], [8001, 44268, 1.234], ["08001", 44269, "#DIV/0!"]]
    book = openpyxl.load_workbook(path := workbook(Data=cells, Old=CELLS))
    book["Data"]["A2"].number_format = "00000"
    book["Old"].sheet_state = "hidden"
    book.save(path)
    table = read(path)
    assert rows(table, "region", "date", "cases") == [
        ("08001", "2021-03-13", 1.234),
        ("08001", "2021-03-14", None),
    ]
    assert "sheet Data, row 3, column cases" in worded(table.issues[0])


def test_merged_cells_name_their_whole_block():
    table = read(daily("region,cases", "North,1", ",2", "South,3", ",4"))
    assert column(table, "region") == ["North", "North", "South", "South"]


def test_an_old_workbook():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for line, row in enumerate(CELLS):
        for place, value in enumerate(row):
            sheet.write(line, place, value, xlwt.Style.default_style if place else dated)
    book.save(stream)
    assert is_clean(read(saved(stream.getvalue(), "old.xls")))


def test_parquet_and_zip():
    frame = pd.DataFrame(CELLS[1:], columns=CELLS[0]).astype({"region": "category", "icu": "Int16"})
    frame.set_index("date").to_parquet("table.parquet")
    assert is_clean(read(Path("table.parquet")))
    with zipfile.ZipFile("export.zip", "w") as archive:
        archive.writestr("README.txt", "About")
        archive.writestr("data/table.csv", CLEAN)
    assert is_clean(read(Path("export.zip")))
