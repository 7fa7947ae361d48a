"""Seeded properties. Oracle: the table that a file was written from."""

import csv
import datetime as dt
import io
import random

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from reports.exports.spreadsheet import write_csv
from tests.support.tables import read, rows, saved

in_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
REGIONS = ["North", "NA", "08001", "Île-de-France", "Korea, South", "Valle d'Aosta", "a;b", "Total", "State"]
DATE_FORMATS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y-%m-%d %H:%M",
]
COUNTS = st.none() | st.integers(-50, 999) | st.integers(1000, 5_000_000)


@st.composite
def tables(draw):
    first = draw(st.dates(dt.date(2019, 1, 1), dt.date(2025, 1, 1)))
    days = [first + dt.timedelta(days=day) for day in range(draw(st.integers(1, 16)))]
    regions = sorted(draw(st.sets(st.sampled_from(REGIONS), min_size=1, max_size=3)))
    return [(day, region, draw(COUNTS), draw(st.integers(0, 2000))) for region in regions for day in days]


@st.composite
def ways_to_save(draw):
    separator = draw(st.sampled_from(",;\t"))
    thousands = draw(st.sampled_from(["", "\xa0", "'", ",", "."]))
    date_format, pad = draw(st.sampled_from(DATE_FORMATS)), draw(st.sampled_from(["", " "]))
    order, case = draw(st.permutations(range(4))), draw(st.sampled_from([str.lower, str.upper, str.title]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    quoting, ending = (
        draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    above = draw(st.sampled_from([[], [["Weekly report, by region"], []], [["Exported", "2025-02-03"]]]))
    below = draw(st.sampled_from([[], [[], ["Source: the ministry, 2025"]], [[""] * 4]]))
    shuffler = random.Random(draw(st.integers(0, 99)))

    def number(value):
        return "" if value is None else f"{value:,}".replace(",", thousands)

    def save(table):
        body = [
            [day.strftime(date_format), region, number(cases), number(icu)]
            for day, region, cases, icu in table
        ]
        lines = [list(map(case, ["date", "region", "cases", "icu"])), *shuffler.sample(body, len(body))]
        stream = io.StringIO(newline="")
        writer = csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=ending)
        writer.writerows([*above, *([pad + line[place] + pad for place in order] for line in lines), *below])
        return stream.getvalue().encode(encoding)

    cures = {
        "date_order": "mdy" if date_format.startswith("%m") else "dmy",
        "decimal": "," if thousands == "." else ".",
    }
    return save, cures


@settings(in_folder, max_examples=80)
@given(tables(), ways_to_save())
def test_a_saved_table_reads_back_or_names_the_setting_that_makes_it(table, way):
    save, cures = way
    try:
        found = read(content := save(table))
    except InputError as error:
        found = read(content, **{key: value for key, value in cures.items() if f"set {key}" in str(error)})
    assert rows(found, "date", "region", "cases", "icu") == [(str(day), *rest) for day, *rest in table]


@settings(in_folder, max_examples=25)
@given(tables(), st.integers(0, 15), st.randoms(use_true_random=False))
def test_cutting_a_file_at_a_day_changes_nothing_before_it(table, days, chance):
    totals, lines = {}, []
    for day, region, cases, icu in table:
        totals[region] = totals.get(region, 0) + abs(cases or 0)
        total, beds = "" if cases is None else totals[region], chance.choice([icu, icu, "", "<5"])
        lines.append((day, f'{day},"{region}",{total},{chance.choice([icu, ""])},1500,{beds}\n'))
    cut = table[0][0] + dt.timedelta(days=days)
    header = "date,region,total_cases,new_cases,in_hospital,icu\n"
    whole = read(header + "".join(line for _, line in sorted(lines)))
    early = read(header + "".join(line for day, line in sorted(lines) if day <= cut))
    before = whole.frame[whole.frame["date"] <= pd.Timestamp(cut)].reset_index(drop=True)
    pd.testing.assert_frame_equal(early.frame, before)
    assert set(early.issues) == {issue for issue in whole.issues if issue.date <= cut}


SAMPLES = [
    "date,region,cases,icu,published\n2021-03-13,A,1,2,2021-03-14\n2021-03-14,A,<5,4,\n2021-03-14,B,3,,\n",
    "Region;3/12/21;3/13/21;3/14/21\nA;1;2;3\nB;1.204;5;6\n",
    "date\tNorth\tSouth\n13.03.2021\t1\t2\n14.03.2021\t3\t4\n",
    "case_id,date,county,date_died\n1,2021-03-13,A,\n2,2021-03-15,B,2021-03-16\n",
    "iso_year,iso_week,metric,value\n2021,1,total cases,5\n2021,2,total cases,9\n2021,2,hospital,4\n",
]
SCRAPS = [
    *'",;\t\n\r-/.:0 9W',
    "",
    "\x00",
    "é",
    "²",
    "date",
    "cases",
    "Total",
    "99999999999",
    "T25:00+99",
    "\n\n",
]


@settings(in_folder, max_examples=100)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 110), st.integers(0, 12), st.sampled_from(SCRAPS)), max_size=4),
)
def test_a_damaged_file_is_refused_or_keeps_the_contract(text, edits):
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    try:
        frame = read(saved(text, "cases.csv")).frame
    except InputError as error:
        assert "cases.csv" in str(error)
        return
    keys = [key for key in ("region", "date", "published") if key in frame]
    assert not frame.duplicated(keys).any()
    assert frame.equals(frame.sort_values(keys, na_position="first", ignore_index=True))
    assert frame[["region", "date"]].notna().all(axis=None)
    assert (frame["date"] == frame["date"].dt.normalize()).all()
    assert (frame.drop(columns=keys).dtypes == "float64").all()


@in_folder
@given(st.text("=+-@\t\r\n ;,\"'aA1(|\uff1d", max_size=8))
def test_no_exported_cell_starts_a_formula(tmp_path, text):
    frame = pd.DataFrame({text: [text], "kind": pd.Categorical([text]), "change": [-1.5]})
    write_csv(frame, path := tmp_path / "out.csv")
    for separator in ",;\t":  # a spreadsheet splits by its own locale
        with path.open(encoding="utf-8", newline="") as file:
            cells = [cell.strip() for row in csv.reader(file, delimiter=separator) for cell in row]
        formulas = [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\uff1d"))]
        assert all(set(cell) <= set("+-1.5,kindchage") for cell in formulas)
    assert pd.read_csv(path).iloc[0, -1] == -1.5
