"""Indices, rates and beds of every cause. Oracle: cases on paper."""

from tests.support.tables import column, daily, read, rows


def test_occupied_icu_beds_are_the_diseases_own_unless_the_beds_open_are_given():
    assert column(read(daily("icu_beds_occupied", 7)), "icu") == [7]
    table = read(daily("icu_beds_occupied,icu_beds_open", "7,9"))
    assert "icu" not in table.frame
    assert rows(table, "icu_beds_occupied", "icu_beds_open") == [(7, 9)]


def test_planned_beds_are_kept_and_are_no_mistyped_date():
    table = read("date,beds_open,beds_occupied\n2021-03-13,100,90\n2021-03-14,100,92\n2029-01-01,120,\n")
    assert column(table, "beds_open") == [100, 100, 120]
    assert not table.issues
