"""Groups, ages, shown columns and the whole hospital's further columns. Oracle: cases on paper."""

import datetime as dt

import pytest

from pipeline.config.watch import Watch
from pipeline.sources.loading import load
from tests.support.tables import TODAY, column, daily, kinds, read, rows, saved, workbook


def by_age(*groups, header="age_group,cases"):
    return f"date,{header}\n" + "".join(f"2021-03-{day},{row}\n" for day in (13, 14) for row in groups)


def last_ages(table, name="cases"):
    return table.extras.ages.groupby("age_group")[name].last().to_dict()


def test_a_group_is_its_regions_larger_area():
    text = by_age("Ash,North,4", "Elm,North,5", "Oak,,6", header="region,group,cases")
    assert read(text).extras.groups == {"Ash": "North", "Elm": "North"}
    lookup = read(by_age("Ash,4", "Elm,5", header="region,cases"), "region,group\nASH,North\nElm,South\n")
    assert lookup.extras.groups == {"Ash": "North", "Elm": "South"}


def test_a_hospital_is_not_named_after_the_region_that_it_is_in():
    table = read(by_age("North West,R1,Ash Trust,90,100", header="Region,Code,Name,beds occupied,beds open"))
    assert table.extras.groups == {"Ash Trust": "North West"}


@pytest.mark.parametrize(
    ("groups", "whole", "kept"),
    [
        (["0-14,3", "15+,5", "unknown,1"], 9, {"0-14": 3, "15+": 5, "unknown": 1}),
        (["0-14,3", "15+,5", "All ages,10"], 10, {"0-14": 3, "15+": 5}),
        (["0-4,2", "0-14,3", "15+,5"], 8, {"0-4": 2, "0-14": 3, "15+": 5}),
        (
            ["0-5 months,2", "6 months to 4 years,3", "5+,5"],
            10,
            {"0-5 months": 2, "6 months to 4 years": 3, "5+": 5},
        ),
        (["Children,3", "Adults,5"], 8, {"Children": 3, "Adults": 5}),
    ],
)
def test_ages_are_kept_beside_the_whole(groups, whole, kept):
    table = read(by_age(*groups))
    assert column(table, "cases") == [whole, whole]
    assert last_ages(table) == kept


def test_an_age_group_has_its_own_population_unless_all_repeat_the_regions():
    own = read(by_age("0-14,3,100", "15+,5,900", header="age_group,cases,population"))
    assert last_ages(own, "population") == {"0-14": 100, "15+": 900}
    assert column(own, "population") == [1000, 1000]
    repeated = read(by_age("0-14,3,1000", "15+,5,1000", header="age_group,cases,population"))
    assert "population" not in repeated.extras.ages


def test_the_ages_of_single_cases_are_put_in_bands():
    table = read("case_id,date,age\na,2021-03-13,4\nb,2021-03-13,65\nc,2021-03-13,90\nd,2021-03-13,\n")
    assert last_ages(table) == {"0-4": 1, "65+": 2, "unknown": 1}


def test_shown_columns_come_from_any_sheet_and_stop_nothing():
    days = [dt.date(2021, 3, 13), dt.date(2021, 3, 14)]
    book = workbook(
        Beds=[
            ["Date", "Beds open", "Beds occupied", "OPEL"],
            [days[0], 9, 8, "OPEL 3"],
            [days[1], 9, 7, "ask"],
        ],
        Stays=[["Date", "Stranded 21+"], [days[0], 2], [days[1], 4]],
    )
    dataset = load(Watch(data=str(book), show=("OPEL", "Stranded 21+", "Diverts")), None, TODAY)
    assert dataset.extras.shown.fillna(-1)[["OPEL", "Stranded 21+"]].to_numpy().tolist() == [[3, 2], [-1, 4]]
    assert list(dataset.frame) == ["date", "region", "beds_occupied", "beds_open"]
    assert [(issue.kind, issue.column) for issue in dataset.issues] == [("not_shown", "Diverts")]


def test_ages_are_those_known_on_the_day_asked_for():
    text = "case_id,onset_date,report_date,age_group\n" + "".join(
        f"{n},2021-03-13,2021-03-{day},{age}\n"
        for n, (day, age) in enumerate([(13, "0-14"), (13, "15+"), (16, "15+")])
    )
    dataset = load(Watch(data=str(saved(text))), dt.date(2021, 3, 14), TODAY)
    assert dataset.extras.ages["cases"].sum() == 2
    assert dataset.extras.by_onset


def test_childrens_beds_and_the_flow_of_all_patients_are_measures_of_their_own():
    table = read(
        daily(
            "Paediatric beds open,Paeds occupied,All admissions,Discharges,All flu admissions",
            "30,28,90,85,4",
        )
    )
    names = (
        "paediatric_beds_open",
        "paediatric_beds_occupied",
        "all_admissions",
        "all_discharges",
        "admissions",
    )
    assert rows(table, *names) == [(30, 28, 90, 85, 4)]
    assert not kinds(table)
    assert "all_discharges" not in read(daily("cases,discharged", "5,3")).frame


def test_rates_by_age_are_pooled_by_their_populations_and_unknown_ages_have_none():
    table = read(
        by_age("0-14,120,100", "15+,20,900", "unknown,,", header="age_group,cases_per_100k,population")
    )
    assert rows(table, "cases_per_100k", "population") == [(30, 1000)] * 2
