"""Late reports in every layout. Oracle: counting the simulated cases that had been reported by a day."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from pipeline.prepare.versions import known_at
from tests.support.tables import column, kinds, read, rows

START = pd.Timestamp("2021-03-06")


def simulated_cases(seed=0, step_days=1, number=400):
    random = np.random.default_rng(seed)
    periods, delay = random.integers(0, 20, number), np.minimum(random.geometric(0.45, number) - 1, 5)
    onset = START + pd.to_timedelta(periods * step_days, "D")
    cases = pd.DataFrame(
        {"onset": onset, "delay": delay, "report": onset + pd.to_timedelta(delay * step_days, "D")}
    )
    return cases[cases["report"] <= onset.max()]


def triangle(cases, totals):
    counts = pd.crosstab(cases["onset"], cases["delay"]).astype(float)
    counts = counts.cumsum(axis=1) if totals else counts
    return counts.mask(np.add.outer(np.arange(len(counts)), counts.columns) >= len(counts))


def long(cases, totals, step_days):
    cells = triangle(cases, totals).stack().dropna().rename("cases").reset_index()
    return cells.assign(report=cells["onset"] + pd.to_timedelta(cells["delay"] * step_days, "D"))


def layouts(cases, totals, step_days):
    cells, unit = long(cases, totals, step_days), "w" if step_days == 7 else "d"
    yield cells[["onset", "report", "cases"]].set_axis(["reference_date", "report_date", "confirm"], axis=1)
    yield cells[["onset", "report", "cases"]].set_axis(["date", "published", "cases"], axis=1)
    yield cells[["onset", "report", "cases"]].set_axis(["onset_date", "report_date", "count"], axis=1)
    yield cells[["onset", "delay", "cases"]].set_axis(["date", "delay", "cases"], axis=1)
    yield triangle(cases, totals).rename(columns=f"value_{{}}{unit}".format).reset_index(names="date")
    by_report = cells.pivot_table("cases", "onset", cells["report"].dt.strftime("%Y-%m-%d"))
    yield by_report.reset_index(names="date")


def counts_known(table, day):
    known = known_at(table.frame, day.date())
    return known[known["cases"] > 0].set_index("date")["cases"].to_dict()


@pytest.mark.parametrize("step_days", [1, 7])
@pytest.mark.parametrize("totals", [False, True])
def test_a_triangle_gives_what_was_known_on_each_day(totals, step_days):
    cases = simulated_cases(step_days=step_days)
    for layout in layouts(cases, totals, step_days):
        table = read(layout.to_csv(index=False))
        for day in (START + pd.Timedelta(days=n * step_days) for n in (4, 19)):
            assert counts_known(table, day) == cases[cases["report"] <= day].groupby("onset").size().to_dict()


@pytest.mark.parametrize("seed", range(3))
def test_a_line_list_as_of_a_day_is_the_list_as_it_then_stood(seed):
    cases = (
        simulated_cases(seed, number=40).drop(columns="delay").set_axis(["onset_date", "report_date"], axis=1)
    )
    cases["county"] = np.random.default_rng(seed).choice(["Ash", "Elm"], len(cases))
    table = read(cases.to_csv(index_label="case_id"))
    assert table.extras.by_onset
    assert len(table.frame) <= 2 * 20 + len(cases)
    for day in (dt.date(2021, 3, 14), dt.date(2021, 3, 21)):
        then = cases[cases["report_date"] <= pd.Timestamp(day)]
        known = known_at(table.frame, day).reset_index(drop=True)
        assert known["cases"].sum() == len(then)
        assert known.equals(
            known_at(read(then.to_csv(index_label="case_id")).frame, day).reset_index(drop=True)
        )


def test_a_case_without_an_onset_is_dated_by_its_report():
    listed = "".join(f"{n},2021-03-13,2021-03-14\n" for n in range(9))
    table = read(f"case_id,date_onset,date_report\n{listed}9,NA,2021-03-14\n")
    assert rows(table, "date", "cases") == [("2021-03-13", 9), ("2021-03-14", 1)]
    assert kinds(table) == ["undated_cases"]


@pytest.mark.parametrize("other", ["date_of_admission", "onset_date"])
def test_cases_are_counted_by_report_where_the_other_date_is_mostly_blank(other):
    table = read(f"case_id,{other},date_report\na,NA,2021-03-13\nb,,2021-03-13\nc,2021-03-14,2021-03-14\n")
    assert column(table, "cases") == [2, 1]
    assert not table.extras.by_onset


def test_the_setting_says_what_the_values_cannot():
    text = "date,published,cases\n2021-03-13,2021-03-13,2\n2021-03-13,2021-03-14,5\n2021-03-14,2021-03-14,1\n"
    assert column(read(text), "cases") == [2, 5, 1]
    assert column(read(text, versions="additions"), "cases") == [2, 7, 1]


def test_zeros_that_pad_a_triangle_are_no_reports_and_make_no_later_dates():
    cases = simulated_cases(step_days=7)
    padded = triangle(cases, False).fillna(0).rename(columns="value_{}w".format).reset_index(names="date")
    frame = read(padded.to_csv(index=False)).frame
    assert frame["published"].max() == frame["date"].max() == cases["onset"].max()


def test_a_sunday_that_ends_the_week_beside_it_is_not_moved():
    """In 2026, each ISO week ends on the Sunday that opens the MMWR week of its number."""
    table = read("week,date,cases\n1,2026-01-04,1\n2,2026-01-11,2\n3,2026-01-18,3\n")
    assert column(table, "date")[0] == "2026-01-04"


@pytest.mark.parametrize("header", ["w1,w2,w3", "1,2,3"])
def test_numbered_wards_and_regions_are_no_delays(header):
    assert column(read(f"date,{header}\n2021-03-13,9,4,1\n", measure="cases"), "region") == header.split(",")
