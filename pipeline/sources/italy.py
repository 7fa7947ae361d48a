"""Italy and its 21 regions and autonomous provinces, from the Dipartimento della Protezione Civile."""

import datetime as dt
from pathlib import Path

import pandas as pd

from pipeline.dataset import DataIssue, Dataset, Provenance
from pipeline.reading import new_from_totals
from pipeline.sources.source import Archive, Feed, Parts, Source
from pipeline.sources.tables import read_csv, typed, whole_on_last_date, with_example_beds

_BASE = "https://raw.githubusercontent.com/pcm-dpc/COVID-19/master"
_COLUMNS = {
    "data": "date",
    "nuovi_positivi": "cases",
    "totale_casi": "total_cases",
    "deceduti": "deaths",
    "ricoverati_con_sintomi": "ward",
    "terapia_intensiva": "icu",
}
_BEDS_PER_100K = {"ward": 40, "icu": 4}


def _nation(path: Path) -> pd.DataFrame:
    return typed(read_csv(path, _COLUMNS)).assign(region="Italy")


def _regions(path: Path) -> pd.DataFrame:
    return whole_on_last_date(typed(read_csv(path, _COLUMNS | {"denominazione_regione": "region"})))


def _populations(path: Path) -> pd.DataFrame:
    bands = typed(read_csv(path, {"denominazione_regione": "region", "totale_generale": "population"}))
    names = bands["region"].replace({"Bolzano": "P.A. Bolzano", "Trento": "P.A. Trento"})
    return bands.groupby(names)[["population"]].sum().reset_index()


NATION = Feed(
    f"{_BASE}/dati-andamento-nazionale/dpc-covid19-ita-andamento-nazionale.csv", "the country", _nation
)
REGIONS = Feed(f"{_BASE}/dati-regioni/dpc-covid19-ita-regioni.csv", "the regions", _regions)
POPULATIONS = Feed(
    f"{_BASE}/dati-statistici-riferimento/popolazione-istat-regione-range.csv", "populations", _populations
)


def _recounts(frame: pd.DataFrame) -> tuple[DataIssue, ...]:
    """Days on which the running total fell while the column of new cases says otherwise."""
    rows = frame[(frame["total_cases"] < 0) & (frame["cases"] >= 0)]
    return tuple(
        DataIssue(
            "recount",
            f"A recount cut the total of cases by {-change:,.0f}, while {cases:,.0f} new cases were "
            "published. The new cases were used.",
            region,
            date.date(),
            "cases",
        )
        for region, date, change, cases in rows[["region", "date", "total_cases", "cases"]].to_numpy()
    )


def _build(parts: Parts) -> Dataset:
    people = parts.frames[POPULATIONS].set_index("region")["population"]
    people["Italy"] = people.sum()
    frame = pd.concat([parts.frames[NATION], parts.frames[REGIONS]], ignore_index=True)
    frame = new_from_totals(frame, ["deaths", "total_cases"]).assign(population=frame["region"].map(people))
    return Dataset(with_example_beds(frame, _BEDS_PER_100K), SOURCE.provenance, _recounts(frame))


SOURCE: Source = Source(
    name="italy",
    summary="Italy and 21 regions: daily cases, deaths, ward and ICU census",
    kind="archive",
    tested="on real files",
    feeds={"covid-19": (NATION, REGIONS, POPULATIONS)},
    build=_build,
    provenance=Provenance(
        "Italy",
        "Dipartimento della Protezione Civile; populations from Istat",
        "CC BY 4.0",
        capacity_note="Example capacities, not official counts: 40 ward and 4 ICU beds per 100,000 people.",
        total="Italy",
    ),
    archive=Archive(ended=dt.date(2025, 1, 8), day_to_try=dt.date(2020, 10, 20)),
)
