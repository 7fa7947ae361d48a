"""India and its states and union territories, from the covid19india.org and incovid19.org volunteers."""

import datetime as dt
from pathlib import Path

import pandas as pd

from pipeline.dataset import Dataset, Provenance
from pipeline.sources.source import Archive, Feed, Parts, Source
from pipeline.sources.tables import Malformed, daily_counts, read_csv, typed, with_example_beds

_BASE = "https://raw.githubusercontent.com/incovid19/data/gh-pages/csv/latest"
_NATIONAL_BEDS = {"ward": 1_750_000, "icu": 87_979, "ventilator": 48_400}  # Kaddy (2021), section 7.1.1
_SHARE_FREE = 1 / 3  # other patients fill at least two thirds


def _totals(path: Path) -> pd.DataFrame:
    columns = {"Date": "date", "State": "region", "Confirmed": "cases", "Deceased": "deaths"}
    totals = typed(read_csv(path, columns))
    return totals[totals["region"] != "State Unassigned"]


def _populations(path: Path) -> pd.DataFrame:
    people = typed(read_csv(path, {"State UT": "region", "Population": "population"})).dropna()
    if "India" not in set(people["region"]):
        raise Malformed("has no row for India")
    return people


TOTALS = Feed(f"{_BASE}/states.csv", "cases and deaths", _totals)
POPULATIONS = Feed(f"{_BASE}/states_meta.csv", "populations", _populations)


def _build(parts: Parts) -> Dataset:
    people = parts.frames[POPULATIONS].set_index("region")["population"]
    frame = daily_counts(parts.frames[TOTALS])
    frame["population"] = frame["region"].map(people)
    rates = {name: beds * _SHARE_FREE * 1e5 / people["India"] for name, beds in _NATIONAL_BEDS.items()}
    return Dataset(with_example_beds(frame, rates), SOURCE.provenance)


SOURCE: Source = Source(
    name="india",
    summary="India and 36 states and territories: daily cases and deaths",
    kind="archive",
    tested="on real files",
    feeds={"covid-19": (TOTALS, POPULATIONS)},
    build=_build,
    provenance=Provenance(
        "India",
        "covid19india.org volunteers, continued by incovid19.org",
        "CC BY 4.0",
        capacity_note="Example capacities, not official counts: a third of India's 1.75 million beds, "
        "87,979 ICU beds and 48,400 ventilators (Kaddy 2021), shared out by population.",
        total="India",
    ),
    archive=Archive(ended=dt.date(2022, 7, 29), day_to_try=dt.date(2021, 4, 10)),
)
