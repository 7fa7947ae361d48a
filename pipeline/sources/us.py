"""The United States and its states, weekly, from the CDC: hospitals (NHSN) and emergency visits (NSSP)."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.dataset import Dataset, Provenance
from pipeline.errors import FeedError
from pipeline.sources.paging import download_socrata
from pipeline.sources.source import Feed, Parts, Source
from pipeline.sources.tables import KEYS, read_json, read_records, typed, whole_on_last_date
from pipeline.sources.us_states import NATIONAL_POPULATION, STATES


@dataclass(frozen=True)
class _Disease:
    code: str  # in NHSN's columns
    visits: str  # NSSP's column
    first_week: dt.datetime  # in which every hospital had to report it
    completeness: tuple[float, ...]  # of the newest weeks' admissions, newest first


# Completeness is the states' geometric mean over the releases from November 2024 on.
# RSV takes COVID-19's: nationally, the newest week of each is about 9% low.
_DISEASES = {
    "covid-19": _Disease("c19", "percent_visits_covid", dt.datetime(2020, 8, 8), (0.91, 0.975, 0.985)),
    "influenza": _Disease("flu", "percent_visits_influenza", dt.datetime(2022, 2, 5), (0.95, 0.99)),
    "rsv": _Disease("rsv", "percent_visits_rsv", dt.datetime(2024, 11, 9), (0.91, 0.975, 0.985)),
}
# Not the ten HHS regions, which repeat the states, nor the small territories.
_NAMES = {"USA": "US"} | {code: name for code, name, _, people in STATES if people}
_PEOPLE = {"USA": NATIONAL_POPULATION} | {code: people for code, _, _, people in STATES if people}
_KEYS = {"weekendingdate": "date", "jurisdiction": "region"}
_BEDS = (
    "numinptbeds", "numinptbedsocc", "numicubeds", "numicubedsocc", "numicubedsadult", "numicubedsoccadult",
)  # fmt: skip
_PER_DISEASE = (
    "totalconf{}newadm", "totalconf{}hosppats", "totalconf{}icupats", "numconf{}icupatsadult",
    "totalconf{}newadmperchosprep",
)  # fmt: skip
_VALUES = (*_BEDS, *(name.format(each.code) for each in _DISEASES.values() for name in _PER_DISEASE))
_VISIT_KEYS = {"week_end": "date", "geography": "region", "county": "county"}
_VISITS = tuple(each.visits for each in _DISEASES.values())
_CODES = {"United States": "USA"} | {name: code for code, name in _NAMES.items()}


def _weeks(path: Path) -> pd.DataFrame:
    rows = typed(read_records(read_json(path), _KEYS, {name: name for name in _VALUES}))
    return whole_on_last_date(rows[rows["region"].isin(_NAMES)])


def _visits(path: Path) -> pd.DataFrame:
    text = read_records(read_json(path), _VISIT_KEYS, {name: name for name in _VISITS})
    rows = typed(text[(text["county"] == "All") & text["region"].isin(_CODES)].drop(columns="county"))
    return whole_on_last_date(rows.assign(region=rows["region"].map(_CODES)))


_URL = "https://data.cdc.gov/resource/{}.json"
_HOSPITALS = partial(download_socrata, (*_KEYS, *_VALUES), {})
_FRIDAY = Feed(_URL.format("ua7e-t2fy"), "admissions, patients and beds", _weeks, _HOSPITALS)
_WEDNESDAY = Feed(_URL.format("mpgq-jmmr"), "Wednesday's preliminary week", _weeks, _HOSPITALS, optional=True)
_EMERGENCY = Feed(
    _URL.format("rdmq-nq56"),
    "emergency visits",
    _visits,
    partial(download_socrata, (*_VISIT_KEYS, *_VISITS), {"county": "All"}),
    optional=True,
)


def _hospital_rows(parts: Parts) -> pd.DataFrame:
    """Wednesday's table adds only the weeks that Friday's lacks, so it does no harm when it stalls."""
    final = parts.frames[_FRIDAY]
    early = parts.frames.get(_WEDNESDAY, final)
    rows = pd.concat([final, early[early["date"] > final["date"].max()]], ignore_index=True)
    rows = rows[rows["date"] >= _DISEASES[parts.disease].first_week]
    return rows.reindex(columns=[*KEYS, *_VALUES]).sort_values(KEYS, ignore_index=True)


def _measures(rows: pd.DataFrame, code: str) -> pd.DataFrame:
    """NHSN counts ICU within the hospital, for patients and beds alike. `icu` and its beds are adults'."""
    admissions, hospital, icu, adult_icu, reporting = (rows[name.format(code)] for name in _PER_DISEASE)
    beds, occupied, icu_beds, icu_occupied, adult_beds, adult_occupied = (rows[name] for name in _BEDS)
    general, general_occupied = beds - icu_beds, occupied - icu_occupied
    # No beds at all means that no hospital reported.
    counted, adults_counted = (general > 0) & (general_occupied > 0), (adult_beds > 0) & (adult_occupied >= 0)
    measures = {
        "admissions": admissions,
        "ward": (hospital - icu).where(hospital >= icu),
        "icu": adult_icu.fillna(icu),  # older weeks have the total alone
        "beds_open": general.where(counted).round(),
        "beds_occupied": general_occupied.where(counted).round(),
        "icu_beds_open": adult_beds.where(adults_counted).round(),
        "icu_beds_occupied": adult_occupied.where(adults_counted).round(),
        "reporting_percent": _in_percent(reporting, rows["date"]),
    }
    return pd.DataFrame(measures)


def _in_percent(share: pd.Series, date: pd.Series) -> pd.Series:
    """The table writes some of its shares as fractions."""
    return share.where(share.groupby(date).transform("max") > 1, 100 * share)


def _visit_shares(parts: Parts, keys: pd.DataFrame) -> pd.Series:
    """For the hospitals' weeks alone: a row with nothing else would pass their old data off as fresh."""
    column = _DISEASES[parts.disease].visits
    visits = parts.frames.get(_EMERGENCY, keys).reindex(columns=[*KEYS, column])
    return keys.merge(visits, on=KEYS, how="left")[column]


def _build(parts: Parts) -> Dataset:
    code, rows = _DISEASES[parts.disease].code, _hospital_rows(parts)
    if rows[f"totalconf{code}newadm"].isna().all():
        raise FeedError(f"The NHSN table has no admissions for {parts.disease} (totalconf{code}newadm).")
    keys = rows[["date"]].assign(region=rows["region"].map(_NAMES), population=rows["region"].map(_PEOPLE))
    frame = keys.join(_measures(rows, code)).assign(ed_percent=_visit_shares(parts, rows[KEYS]))
    provenance = replace(SOURCE.provenance, completeness=_DISEASES[parts.disease].completeness)
    return Dataset(frame.dropna(axis="columns", how="all"), provenance)


SOURCE: Source = Source(
    name="us",
    summary="The US, 50 states, DC and Puerto Rico: weekly admissions, patients, beds and emergency visits",
    kind="live",
    country="US",
    tested="Friday's table on a real reply; the others only against their documentation",
    feeds=dict.fromkeys(_DISEASES, (_FRIDAY, _WEDNESDAY, _EMERGENCY)),
    build=_build,
    provenance=Provenance(
        "United States",
        "CDC, National Healthcare Safety Network and National Syndromic Surveillance Program; "
        "populations from the US Census Bureau",
        "Public domain",
        max_age_days=17,  # a week appears 6 days after its end and is the newest for 7; holidays add 4
        total="US",
    ),
    has_all_beds=True,
)
