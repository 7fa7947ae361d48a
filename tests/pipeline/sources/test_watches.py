"""A table with several diseases becomes a watch for each. Oracle: cases on paper."""

import json
from pathlib import Path

import pandas as pd
import pytest

import surgewatch
from pipeline.config.load import Selection
from pipeline.errors import InputError
from pipeline.sources.loading import load
from pipeline.sources.watches import load_watches
from tests.support.tables import TODAY, daily, saved, workbook

HEADER = "Flu inpatients,COVID inpatients,RSV inpatients,ICU patients,Total beds open,Total beds occupied"
SHEET = daily(HEADER, *["42,11,15,28,600,552"] * 30)


def newest(**flags):
    """The last row of each watch, by its name."""
    watches = load_watches(Selection(**flags)).watch
    return {w.name: load(w, None, TODAY).frame.iloc[-1].drop(["date", "region"]).to_dict() for w in watches}


def test_each_disease_has_its_own_column_and_the_beds_of_every_cause():
    data = (str(saved(SHEET, "site.csv")),)
    beds = {"beds_occupied": 552, "beds_open": 600, "icu_beds_occupied": 28}
    assert newest(data=data) == {
        "site/covid-19": {"ward": 11, **beds},
        "site/influenza": {"ward": 42, **beds},
        "site/rsv": {"ward": 15, **beds},
    }
    assert {watch.beds for watch in load_watches(Selection(data=data)).watch} == {"site"}
    assert newest(data=data, disease="flu") == {"site/flu": {"ward": 42, **beds}}


@pytest.mark.parametrize(
    "content",
    [
        "date,pathogen,admissions\n2021-03-13,Influenza,4\n2021-03-13,RSV,7\n2021-03-13,Rhinovirus,9\n",
        "date,what,admissions\n2021-03-13,Flu,4\n2021-03-13,Respiratory syncytial virus,7\n",
        "date,metric,value\n2021-03-13,flu admissions,4\n2021-03-13,RSV admissions,7\n",
        "date,totalconfflunewadm,totalconfrsvnewadm,totalconfrsvnewadmadult\n2021-03-13,4,7,2\n",
        "date,Admissions (influenza),Admissions (RSV),Admissions\n2021-03-13,4,7,300\n",
        {
            "Flu": [["date", "admissions"], ["2021-03-13", 4]],
            "RSV": [["date", "admissions"], ["2021-03-13", 7]],
        },
    ],
)
def test_diseases_in_rows_columns_or_sheets(content):
    path = workbook("t.xlsx", **content) if isinstance(content, dict) else saved(content, "t.csv")
    others = {"t/rhinovirus": {"admissions": 9}} if "Rhinovirus" in content else {}
    assert (
        newest(data=(str(path),)) == {"t/influenza": {"admissions": 4}, "t/rsv": {"admissions": 7}} | others
    )
    with pytest.raises(InputError, match="but not covid-19"):
        newest(data=(str(path),), disease="covid-19")


def test_a_named_watch_keeps_its_name_and_a_flag_picks_the_same_watch():
    saved(SHEET, "site.csv")
    Path("surgewatch.toml").write_text('[[watch]]\nname = "County"\ndata = "site.csv"\n')
    assert list(newest()) == ["County", "County/influenza", "County/rsv"]
    assert list(newest(disease="influenza")) == ["County/influenza"]
    assert list(newest(disease="covid-19")) == ["County"]
    Path("surgewatch.toml").write_text('[[watch]]\nname = "County"\ndata = "site.csv"\ndisease = "rsv"\n')
    assert newest()["County"]["ward"] == 15


def test_one_named_disease_is_taken_and_a_name_that_may_be_stored_is_kept():
    (watch,) = load_watches(Selection(data=(str(saved(daily("Flu admissions", 4))),))).watch
    assert (watch.name, watch.disease) == ("table/covid-19", "influenza")


def test_a_table_that_breaks_still_has_its_watches():
    selection = Selection(data=(str(saved(SHEET)),))
    before = load_watches(selection).watch
    saved("<html>Sign in</html>")
    assert load_watches(selection).watch == before


def test_the_command_line_and_python_assess_every_disease(cli):
    said = cli("assess", "--data", saved(SHEET), "--as-of", "2021-04-12", "--json")
    assert {"COVID-19", "RSV"} < {region["disease"] for region in json.loads(said.out)["regions"]}
    results = surgewatch.assess(pd.read_csv("table.csv"), regions=None, as_of="2021-04-12")
    assert {"DataFrame/influenza", "DataFrame/rsv"} < set(results.regions()["watch"])
