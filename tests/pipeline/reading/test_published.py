"""Real files as their publishers saved them. Oracle: pandas, told each file's layout."""

import datetime as dt

import pandas as pd
import pytest

from pipeline.config.reading import ReadSettings
from pipeline.config.watch import Watch
from pipeline.reading import read_table
from pipeline.sources.survey import answered, survey

pytestmark = pytest.mark.slow
TODAY = dt.date(2026, 1, 15)
SIX_DAYS = pd.Timedelta(days=6)


def keyed(values, regions, dates, **parsing):
    keys = [pd.Series(regions, values.index), pd.to_datetime(dates, **parsing)]
    return values.groupby(keys).sum(min_count=1)


def rivm(path):
    rows = pd.read_csv(path, sep=";", parse_dates=["Date_of_statistics_week_start"])
    return {
        "admissions": keyed(rows.Hospital_admission, "all", rows.Date_of_statistics_week_start + SIX_DAYS)
    }


def flusurv(path):
    rows = pd.read_csv(path, skiprows=2)
    rows = rows[(rows.filter(like="CATEGORY") == "Overall").all(axis=1)]
    fourth = pd.to_datetime(rows["MMWR-YEAR"].astype(int).astype(str) + "-01-04")
    ends = fourth + pd.to_timedelta((5 - fourth.dt.day_of_week) % 7 + 7 * (rows["MMWR-WEEK"] - 1), "D")
    return {"admissions_per_100k": keyed(rows["WEEKLY RATE"], "Entire Network", ends)}


def chicago(path):
    rows = pd.read_csv(path)
    ours = {"cases": "LAB_FLU_POSITIVE", "positivity": "LAB_FLU_PCT_POSITIVE"}
    return {name: keyed(rows[theirs], "all", rows.WEEK_END) for name, theirs in ours.items()}


def who(path):
    rows = pd.read_csv(path).dropna(subset="New_cases")
    return {"cases": keyed(rows.New_cases, rows.Country, rows.Date_reported)}


def france(path):
    rows = pd.read_csv(path, sep=";", dtype={"dep": str}).query("sexe == 0")
    return {
        "icu": keyed(rows.rea, rows.dep, rows.jour),
        "ward": keyed(rows.hosp - rows.rea, rows.dep, rows.jour),
    }


def nicaragua(path):
    rows = pd.read_csv(path)
    return {"cases": keyed(rows.disease_cases, rows.location, rows.time_period.str[-10:])}


def nhsn(path):
    rows = pd.read_json(path)
    ours = {
        "admissions": rows.totalconfflunewadm,
        "ward": rows.totalconffluhosppats - rows.totalconffluicupats,
        "reporting_percent": rows.totalconfflunewadmperchosprep,
        "beds_open": rows.numinptbeds - rows.numicubeds,
        "icu_beds_occupied": rows.numicubedsocc,
    }
    return {name: keyed(values, rows.jurisdiction, rows.weekendingdate) for name, values in ours.items()}


def ukhsa_days(path):
    rows = pd.read_json(path)
    return {"admissions": keyed(rows.metric_value, rows.geography, rows.date)}


def ukhsa_weeks(path):
    rows = pd.read_json(path).query("age == 'all'")
    return {"admissions_per_100k": keyed(rows.metric_value, rows.geography, rows.date + SIX_DAYS)}


def wales(path):
    def summed(sheet):
        rows = pd.read_excel(path, sheet)
        return keyed(rows.select_dtypes("number").sum(axis=1), rows.HB, rows.Wk_End_Date, dayfirst=True)

    icu = summed("Flu CC IP cases")
    ward = summed("Flu hosp IP cases") - icu
    return {"admissions": summed("Flu com acq cases adm to hosp"), "icu": icu, "ward": ward[ward >= 0]}


def nhs_sitrep(path):
    def measure(sheet, heading):
        cells = pd.read_excel(path, sheet, header=None)
        rows = cells.iloc[15:].dropna(subset=4).set_index(4).loc[:, cells.iloc[14].drop(4) == heading]
        rows.columns = pd.to_datetime(cells.iloc[13].ffill()[rows.columns])
        return pd.to_numeric(rows.stack(), errors="coerce")

    return {
        "beds_occupied": measure("G&A beds", "Total beds occ'd"),
        "icu_beds_open": measure("Adult critical care", "CC Adult Open"),
    }


def nhs_weekly(path):
    def measure(sheet):
        rows = pd.read_excel(path, sheet, header=14).dropna(subset="Name").set_index("Name").iloc[:, 3:]
        rows = rows.loc[~rows.index.duplicated(keep=False), [isinstance(c, dt.datetime) for c in rows]]
        rows.index = [" ".join(name.split()) for name in rows.index]
        return pd.to_numeric(rows.rename(columns=pd.Timestamp).stack(), errors="coerce")

    beds = ("Adult G&A Beds Occupied COVID", "Adult G&A Bed Occupied NonCOVID", "Adult G&A Beds Unoccupied")
    return {
        "admissions": measure("Hosp ads & diag"),
        "icu": measure("Adult CC Beds Occupied COVID"),
        "beds_open": sum(map(measure, beds)),
    }


@pytest.mark.parametrize(
    ("pattern", "disease", "oracle", "settings"),
    [
        ("COVID-19_zieken*", "covid-19", rivm, 0),
        ("FluSurveillance*", "influenza", flusurv, 0),
        ("Influenza_Surv*", "influenza", chicago, 0),
        ("WHO*", "covid-19", who, 0),
        ("covid_hospit*", "covid-19", france, 0),
        ("nicaragua*", "covid-19", nicaragua, 0),
        ("nhsn*", "influenza", nhsn, 0),
        ("ukhsa_COVID*", "covid-19", ukhsa_days, 0),
        ("ukhsa_RSV*", "rsv", ukhsa_weeks, 0),
        ("wales*", "influenza", wales, 2),
        ("nhs_winter*", "covid-19", nhs_sitrep, 0),
        ("nhs_weekly*", "covid-19", nhs_weekly, 0),
    ],
)
def test_a_file_is_read_with_the_first_answer_to_each_question(shared, pattern, disease, oracle, settings):
    (path,) = (shared / "data" / "published").glob(pattern)
    found, options = survey(Watch(data=str(path)), TODAY), ReadSettings()
    assert len(found.questions) == settings
    (watch,) = (watch for watch in found.watches if watch.disease == disease)
    for question in found.questions:
        watch = answered(watch, question.answers[0].read)
        options = watch.read
    frame = read_table([path], options, TODAY, disease=disease).frame.set_index(["region", "date"])
    for name, expected in oracle(path).items():
        expected = expected.dropna()
        assert len(expected) > 10
        assert frame[name].reindex(expected.index).to_numpy() == pytest.approx(expected.to_numpy(float))
