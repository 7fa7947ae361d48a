"""South Africa and its nine provinces, collated by the University of Pretoria's DSFSI group."""

import datetime as dt
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.dataset import Dataset, Provenance
from pipeline.sources.source import Archive, Feed, Parts, Source
from pipeline.sources.tables import KEYS, daily_counts, read_csv, typed, with_example_beds

_BASE = "https://raw.githubusercontent.com/dsfsi/covid19za/master/data"
_DAY_FIRST = "%d-%m-%Y"
_NATION = "South Africa"
_REGIONS = {
    "EC": "Eastern Cape",
    "FS": "Free State",
    "GP": "Gauteng",
    "KZN": "KwaZulu-Natal",
    "LP": "Limpopo",
    "MP": "Mpumalanga",
    "NC": "Northern Cape",
    "NW": "North West",
    "WC": "Western Cape",
    "total": _NATION,
}
_BEDS_PER_100K = {"ward": 25, "icu": 4}


def _totals(measure: str, path: Path) -> pd.DataFrame:
    wide = typed(read_csv(path, {"date": "date"} | _REGIONS), _DAY_FIRST)
    return wide.melt("date", var_name="region", value_name=measure)


def _census(path: Path) -> pd.DataFrame:
    columns = {"date": "date", "general": "general", "high_care": "high_care", "ICU": "icu"}
    beds = typed(read_csv(path, columns), _DAY_FIRST)
    return beds[["date", "icu"]].assign(region=_NATION, ward=beds["general"] + beds["high_care"])


def _populations(path: Path) -> pd.DataFrame:
    names = ("region", "population")
    people = typed(read_csv(path, {name: name for name in names}, header=names))
    return people.replace({"region": {"Northwest": "North West"}})


_TIMELINE = f"{_BASE}/covid19za_provincial_cumulative_timeline"
CASES = Feed(f"{_TIMELINE}_confirmed.csv", "cases", partial(_totals, "cases"))
DEATHS = Feed(f"{_TIMELINE}_deaths.csv", "deaths", partial(_totals, "deaths"))
CENSUS = Feed(f"{_BASE}/nicd_hospital_surveillance_data.csv", "the hospital census", _census)
POPULATIONS = Feed(f"{_BASE}/district_data/za_province_pop.csv", "populations", _populations)


def _build(parts: Parts) -> Dataset:
    people = parts.frames[POPULATIONS].set_index("region")["population"]
    people[_NATION] = people.sum()
    frame = daily_counts(parts.frames[CASES].merge(parts.frames[DEATHS], on=KEYS, how="left"))
    frame = frame.merge(parts.frames[CENSUS], on=KEYS, how="left")
    frame["population"] = frame["region"].map(people)
    return Dataset(with_example_beds(frame, _BEDS_PER_100K), SOURCE.provenance)


SOURCE: Source = Source(
    name="south-africa",
    summary="South Africa and 9 provinces: daily cases and deaths; national ward and ICU census",
    kind="archive",
    tested="on real files",
    feeds={"covid-19": (CASES, DEATHS, CENSUS, POPULATIONS)},
    build=_build,
    provenance=Provenance(
        "South Africa",
        "DSFSI, University of Pretoria, from the NICD and the Department of Health",
        "CC BY-SA 4.0",
        capacity_note="Example capacities, not official counts: 25 ward and 4 ICU beds per 100,000 people.",
        total=_NATION,
    ),
    archive=Archive(ended=dt.date(2022, 7, 25), day_to_try=dt.date(2021, 11, 22)),
)
