"""Germany and its 16 states, from the Robert Koch-Institut and the DIVI intensive care register."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from models.measures import OCCUPANCY_COLUMNS
from pipeline.dataset import DataIssue, Dataset, Provenance
from pipeline.sources.source import Feed, Parts, Source
from pipeline.sources.tables import (
    KEYS,
    Malformed,
    joined,
    read_csv,
    thinly_reported,
    typed,
    whole_on_last_date,
)

_BASE = "https://raw.githubusercontent.com/robert-koch-institut"
_INCIDENCE = f"{_BASE}/COVID-19_7-Tage-Inzidenz_in_Deutschland/main/COVID-19-Faelle_7-Tage-Inzidenz"
_REGISTER = (
    f"{_BASE}/Intensivkapazitaeten_und_COVID-19-Intensivbettenbelegung_in_Deutschland/main/Intensivregister"
)
_REGISTER_COMPLETE = dt.datetime(2020, 4, 20)  # until then it grew by hospitals joining
_REGIONS = (  # in the order of their official numbers, from 0
    "Germany", "Schleswig-Holstein", "Hamburg", "Niedersachsen", "Bremen", "Nordrhein-Westfalen", "Hessen",
    "Rheinland-Pfalz", "Baden-Württemberg", "Bayern", "Saarland", "Berlin", "Brandenburg",
    "Mecklenburg-Vorpommern", "Sachsen", "Sachsen-Anhalt", "Thüringen",
)  # fmt: skip
_CASES = {"Meldedatum": "date", "Altersgruppe": "group", "Bevoelkerung": "population", "Faelle_neu": "cases"}
_CENSUS = {"datum": "date", "bundesland_id": "region", "behandlungsgruppe": "group"}
_BEDS = {
    "faelle_covid_aktuell": "icu",
    "intensivbetten_belegt": "icu_beds_occupied",
    "intensivbetten_frei": "free",
    "anzahl_meldebereiche": "units",
}
_USUAL_DAYS = 28
_NOTED_SHARE_OF_UNITS = 0.9  # of the most that have ever reported


def _rows_of(group: str, text: pd.DataFrame) -> pd.DataFrame:
    """One age group's rows, with regions by name. The files differ in case and in leading zeros."""
    rows = typed(text[text["group"].str.casefold() == group.casefold()].drop(columns="group"))
    if rows.empty:
        raise Malformed(f"has no rows for the group {group}")
    names = rows["region"].str.zfill(2).map({f"{number:02d}": name for number, name in enumerate(_REGIONS)})
    if names.isna().any():
        raise Malformed(f"has {rows['region'][names.isna()].iloc[0][:40]!r} as the number of a state")
    return whole_on_last_date(rows.assign(region=names))


def _national_cases(path: Path) -> pd.DataFrame:
    return _rows_of("00+", read_csv(path, _CASES).assign(region="00"))


def _state_cases(path: Path) -> pd.DataFrame:
    return _rows_of("00+", read_csv(path, _CASES | {"Bundesland_id": "region"}))


def _icu(path: Path) -> pd.DataFrame:
    rows = _rows_of("Erwachsene", read_csv(path, _CENSUS | _BEDS))
    rows = rows[rows["date"] >= _REGISTER_COMPLETE]
    beds = rows["icu_beds_occupied"] + rows["free"]
    return rows.assign(icu_beds_open=beds.where(beds > 0)).drop(columns="free")


def _ventilated(path: Path) -> pd.DataFrame:
    columns = _CENSUS | {"faelle_covid_aktuell_invasiv_beatmet": "ventilator"}
    return _rows_of("Erwachsene", read_csv(path, columns))


_FEEDS = (
    Feed(f"{_INCIDENCE}_Deutschland.csv", "the country's cases", _national_cases),
    Feed(f"{_REGISTER}_Deutschland_Kapazitaeten.csv", "the country's ICU census", _icu),
    Feed(f"{_REGISTER}_Deutschland_Covid_Versorgungsart.csv", "the ventilated", _ventilated, optional=True),
    Feed(f"{_INCIDENCE}_Bundeslaender.csv", "the states' cases", _state_cases, optional=True),
    Feed(f"{_REGISTER}_Bundeslaender_Kapazitaeten.csv", "the states' ICU census", _icu, optional=True),
)


def _shrinkage(frame: pd.DataFrame, day: dt.date) -> Iterator[DataIssue]:
    """Some units have closed and others have only stopped reporting, so nothing is scaled up."""
    known = frame[frame["date"] <= pd.Timestamp(day)].dropna(subset="units")
    for region, now, most in known.groupby("region")["units"].agg(["last", "max"]).itertuples():
        if now < _NOTED_SHARE_OF_UNITS * most:
            message = (
                f"ICU patients and beds are those of the {now:,.0f} units that report; once {most:,.0f} did."
            )
            yield DataIssue("definition", message, region, column="icu_beds_occupied")


def _build(parts: Parts) -> Dataset:
    frame = joined(parts.frames.values()).sort_values(KEYS)
    frame["population"] = frame.groupby("region")["population"].ffill()  # the census is a day ahead of cases
    thin = thinly_reported(frame["units"], frame["region"], _USUAL_DAYS)
    message = "Only {:,.0f} units reported, far fewer than usual, so the day's ICU figures were left out."
    left_out = [
        DataIssue("low_reporting", message.format(units), region, date.date(), "icu", raw)
        for region, date, units, raw in frame.loc[thin, [*KEYS, "units", "icu"]].dropna().to_numpy()
    ]
    frame.loc[thin, frame.columns.intersection(["icu", "ventilator", *OCCUPANCY_COLUMNS["icu"]])] = np.nan
    return Dataset(frame, SOURCE.provenance, (*_shrinkage(frame, parts.day), *left_out))


SOURCE: Source = Source(
    name="germany",
    summary="Germany and 16 states: daily cases, adult ICU patients and all adult ICU beds",
    kind="live",
    country="DE",
    tested="the country on real files; the states only against their documentation",
    feeds={"covid-19": _FEEDS},
    build=_build,
    provenance=Provenance(
        "Germany",
        "Robert Koch-Institut and DIVI-Intensivregister",
        "CC BY 4.0",
        max_age_days=4,
        incomplete_days=2,  # cases are dated by notification, and reach the institute a day or two later
        total="Germany",
    ),
    has_all_beds=True,
)
