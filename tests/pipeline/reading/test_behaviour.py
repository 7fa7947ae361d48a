"""Headings that the values contradict. Oracle: simulated patients, whose true meaning is known."""

import numpy as np
import pandas as pd
import pytest

from pipeline.config.watch import Watch
from pipeline.reading import read_diseases
from pipeline.sources.survey import answered, survey, with_role
from tests.support.tables import TODAY, column, daily, kinds, read, refusal, saved

DAYS = 70


def table_of(step_days=1, **columns):
    frame = pd.DataFrame(columns)
    dates = pd.date_range("2021-03-13", periods=len(frame), freq=f"{step_days}D")
    return frame.set_index(dates).to_csv(index_label="date")


def ward(seed, admitted_a_day, stay_days=7):
    """Admissions, and the patients that they leave in beds."""
    random = np.random.default_rng(seed)
    admitted = random.poisson(np.broadcast_to(admitted_a_day, DAYS))
    patients = [int(admitted[0] * stay_days)]
    for new in admitted[1:]:
        patients.append(new + random.binomial(patients[-1], 1 - 1 / stay_days))
    return admitted, np.array(patients)


def offered(table):
    return [choice for issue in table.issues for fix in issue.fixes for choice in fix.choices]


@pytest.mark.parametrize("seed", range(4))
def test_true_censuses_and_counts_raise_no_doubt_even_in_a_steep_wave(seed):
    for growth in (0.0, 0.03, 0.08):
        admitted, patients = ward(seed, 8 * np.exp(growth * np.arange(DAYS).clip(25) - 25 * growth))
        assert not read(table_of(admissions=admitted, hospitalized=patients, hospital_capacity=400)).issues


@pytest.mark.parametrize(("heading", "a_day"), [("hospitalized", 10), ("icu", 1.5), ("ventilator", 0.7)])
def test_a_census_that_never_falls_is_not_used(heading, a_day):
    admitted, _ = ward(0, a_day)
    table = read(table_of(cases=ward(1, 50)[0], **{heading: 100 + admitted.cumsum()}))
    assert list(table.frame) == ["date", "region", "cases"]
    assert [issue.reason.code for issue in table.issues] == ["never_falls"]


def test_only_the_region_that_gives_a_running_total_loses_its_census():
    admitted, patients = ward(0, 10)
    table = read(
        *(table_of(region=name, ward=each) for name, each in [("A", patients), ("B", admitted.cumsum())])
    )
    assert table.frame.groupby("region")["ward"].count().to_dict() == {"A": DAYS, "B": 0}
    assert [issue.region for issue in table.issues] == ["B"]


def test_the_first_answer_turns_a_running_total_into_admissions():
    admitted, _ = ward(0, 10)
    text = table_of(cases=ward(1, 50)[0], hospitalized=admitted.cumsum())
    assert column(read(text, **offered(read(text))[0]), "admissions")[1:] == list(admitted[1:])


@pytest.mark.parametrize("seed", range(4))
def test_cases_that_barely_move_are_asked_about(seed):
    table = read(table_of(**{"Confirmed cases": ward(seed, 20)[1]}))
    assert kinds(table) == ["stock"]
    assert offered(table)[0] == {"columns": {"hospital": "Confirmed cases"}}


@pytest.mark.parametrize("parts", [("New female", "New male"), ("North side", "South side")])
def test_a_total_of_the_columns_beside_it_is_the_periods_own(parts):
    one, other = np.array([10, 9, 20, 30, 45]), np.array([5, 9, 15, 30, 50])
    assert column(
        read(table_of(7, **{parts[0]: one, parts[1]: other, "Total cases": one + other})), "cases"
    ) == [15, 18, 35, 60, 95]


def test_a_total_of_running_totals_stays_one_and_says_so():
    table = read(daily("female,male,total cases", "1,2,3", "4,4,8", "9,6,15"))
    assert (column(table, "cases"), kinds(table)) == ([None, 5, 7], ["total"])


@pytest.mark.parametrize("fractions", [slice(0, 17), slice(17, None), slice(19, None), slice(5, 6)])
def test_a_percentage_keeps_its_scale(fractions):
    true = np.random.default_rng(0).normal(6.5, 0.4, 20).round(2)
    written = true.copy()
    written[fractions] /= 100
    table = read(table_of(7, positivity=written.round(4)))
    assert column(table, "positivity") == pytest.approx(true)
    assert kinds(table) == ["scale_change"]


@pytest.mark.parametrize(
    ("factor", "kind"), [(1000, "doubtful_column"), (0.001, "scale_change"), (0.01, "scale_change")]
)
def test_a_change_of_unit_is_named_and_undone_unless_it_is_called_real(factor, kind):
    true = np.random.default_rng(0).lognormal(10, 0.05, 20).round(-3)
    text = table_of(7, wastewater=true * np.where(np.arange(20) > 16, factor, 1))
    assert (column(read(text), "wastewater"), kinds(read(text))) == (pytest.approx(true), [kind])
    assert column(read(text, unit_changes=False), "wastewater")[-1] == pytest.approx(true[-1] * factor)


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_index_is_not_taken_to_change_its_unit(seed):
    assert not read(table_of(7, wastewater=np.random.default_rng(seed).lognormal(8, 1, 60).round())).issues


@pytest.mark.parametrize("heading", ["icu available beds", "ICU beds free", "icu capacity"])
def test_beds_that_fall_as_patients_rise_are_the_free_ones(heading):
    patients = ward(0, 3)[1]
    assert set(column(read(table_of(icu=patients, **{heading: 45 - patients})), "icu_capacity")) == {45}


@pytest.mark.parametrize(
    ("header", "row", "pool"),
    [
        ("Beds open,Occupancy %", "200,95.5", "beds"),
        ("Total beds,Bed occupancy rate", "200,0.955", "beds"),
        ("Beds open,Occupancy", "200,95.5%", "beds"),
        ("Beds occupied,% occupied", "191,95.5", "beds"),
        ("Beds open,Beds free", "200,9", "beds"),
        ("ICU beds open,ICU occupancy", "200,95.5%", "icu_beds"),
        ("ICU capacity,ICU occupancy (%)", "200,95.5", "icu_beds"),
    ],
)
def test_any_two_figures_of_a_pool_give_its_beds_and_patients(header, row, pool):
    table = read(daily(header, row))
    assert (column(table, f"{pool}_open"), column(table, f"{pool}_occupied")) == ([200], [191])


@pytest.mark.parametrize("heading", ["Admissions", "Total admissions"])
@pytest.mark.parametrize("with_flu", [False, True])
def test_admissions_that_fill_the_whole_hospital_are_of_every_cause(heading, with_flu):
    admitted, patients = ward(0, 90)
    flu = {"Flu inpatients": ward(1, 5)[1]} if with_flu else {}
    table = read(table_of(**{heading: admitted, "Beds occupied": patients, "Beds open": 720}, **flu))
    assert "admissions" not in table.frame
    assert column(table, "all_admissions") == list(admitted)
    assert offered(table) == [{"columns": {role: heading}} for role in ("all_admissions", "admissions")]


def test_admissions_that_fill_the_diseases_own_beds_are_the_diseases():
    admitted, patients = ward(0, 20)
    table = read(table_of(admissions=admitted, ward=patients, beds_occupied=ward(1, 90)[1], beds_open=720))
    assert (column(table, "admissions"), kinds(table)) == (list(admitted), [])


def test_no_setting_is_offered_that_the_values_contradict():
    rates = np.random.default_rng(0).uniform(1, 9, 12).round(1)
    assert "admissions_per_100k" in refusal(table_of(7, SARI_Hospitalisierungsinzidenz=rates))
    assert "columns.cases_per_100k" in refusal(table_of(7, **{"SARI incidence": rates}))
    ever = read(table_of(cases=ward(1, 50)[0], **{"ever in hospital": ward(0, 10)[0].cumsum()}))
    assert not any("columns" in choice for choice in offered(ever))
    void = read(daily("G&A beds available,G&A covid void beds,G&A beds occupied", "100,2,90"))
    assert offered(void) == [{"ignore": ["G&A covid void beds"]}]


@pytest.mark.parametrize("header", ["local,imported", "local cases,imported cases"])
def test_local_and_imported_cases_are_offered_as_a_sum(header):
    assert 'columns.cases = ["local' in refusal(daily(header, "9,1", "8,2"))


def test_subtypes_are_not_added_to_the_type_that_holds_them():
    labels = {"Influenza A": 10, "A(H1N1)pdm09": 4, "A(H3N2)": 5, "Influenza B": 3}
    text = "date,subtype,cases\n" + "".join(f"2021-03-13,{label},{n}\n" for label, n in labels.items())
    assert column(read(text), "cases") == column(read(text, add_up=True), "cases") == [13]


def test_a_census_of_some_patients_is_offered_as_a_census():
    text = daily("Flu inpatients,Paediatric RSV inpatients,Beds open,Beds occupied", "4,5,100,90")
    watch = Watch(data=str(saved(text)))
    (question,) = survey(watch, TODAY).questions
    found = survey(answered(watch, question.answers[0].read), TODAY)
    assert [(use.role, use.disease) for use in found.columns][2] == ("hospital", "rsv")
    assert not found.questions


def test_columns_given_one_role_are_added_up_but_each_disease_keeps_its_own():
    header = "Flu pts,Covid +ve,RSV pts,Medical occupied,Surgical occupied,Beds open"
    watch = Watch(data=str(saved(daily(header, "40,9,3,252,150,420"))))
    for name in header.split(",")[:5]:
        watch = with_role(watch, name, "beds_occupied" if "occupied" in name else "hospital")
    tables = read_diseases([saved(daily(header, "40,9,3,252,150,420"))], watch.read, TODAY)
    found = {
        name: (*column(table, "ward"), *column(table, "beds_occupied")) for name, table in tables.items()
    }
    assert found == {"influenza": (40, 402), "covid-19": (9, 402), "rsv": (3, 402)}


def test_an_unread_column_about_beds_is_named_until_it_is_ignored():
    text = daily("Beds open,Beds occupied,Corridor patients,Rainfall", "100,90,7,3")
    assert offered(read(text)) == [{"ignore": ["Corridor patients"]}]
    assert not read(text, ignore="Corridor patients").issues


@pytest.mark.parametrize(("cut", "days"), [(1, 2), (2, 1)])
def test_a_last_row_that_has_lost_digits_is_not_believed(cut, days):
    table = read(daily("icu,icu_capacity", "48,70", "49,70")[:-cut])
    assert (len(table.frame), kinds(table)) == (days, ["cut_row"] * (days == 1))


def test_a_file_that_grows_while_it_is_read_is_refused(monkeypatch):
    path = saved(daily("cases", *range(400))[:-2])
    monkeypatch.setattr("time.sleep", lambda _: path.write_text(daily("cases", *range(400))))
    assert "still being written" in refusal(path)


def test_admissions_beside_discharges_alone_are_asked_about():
    assert kinds(read(daily("Admissions,Discharges", "90,85"))) == ["all_causes"]
    assert not read(daily("Flu admissions,Discharges", "9,8")).issues


def test_a_stock_is_not_offered_as_new_cases():
    assert '"Active cases"' not in refusal(table_of(**{"Active cases": ward(0, 30)[1]}))


@pytest.mark.parametrize(
    "text",
    [
        "cases,date\n30,2021-03-18\n31,2021-03-19\n33,2021-03-2",
        "date,cases,region\n2021-03-18,30,North\n2021-03-19,31,North\n2021-03-20,33,Nor",
    ],
)
def test_a_last_date_or_name_that_is_cut_is_not_believed(text):
    assert (column(read(text), "cases"), kinds(read(text))) == ([30, 31], ["cut_row"])
