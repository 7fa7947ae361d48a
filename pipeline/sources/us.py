"""The United States and its states, weekly, from the CDC's National Healthcare Safety Network (NHSN)."""

import datetime as dt
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.dataset import DataIssue, Dataset, Provenance
from pipeline.errors import FeedError
from pipeline.sources.paging import download_socrata
from pipeline.sources.source import Feed, Parts, Source
from pipeline.sources.tables import KEYS, read_json, read_records, typed, whole_on_last_date
from pipeline.sources.us_states import NATIONAL_POPULATION, STATES

# Each disease's name in the columns, and the first week in which every hospital had to report it.
_DISEASES = {
    "covid-19": ("c19", dt.datetime(2020, 8, 8)),
    "influenza": ("flu", dt.datetime(2022, 2, 5)),
    "rsv": ("rsv", dt.datetime(2024, 11, 9)),
}
# Not the ten HHS regions, which repeat the states, nor the small territories.
_NAMES = {"USA": "US"} | {code: name for code, name, _, people in STATES if people}
_PEOPLE = {"USA": NATIONAL_POPULATION} | {code: people for code, _, _, people in STATES if people}
_KEYS = {"weekendingdate": "date", "jurisdiction": "region"}
_BEDS = ("numinptbeds", "numinptbedsocc", "numicubeds", "numicubedsocc")
_PER_DISEASE = ("newadm", "hosppats", "icupats", "newadmperchosprep")
_VALUES = (*_BEDS, *(f"totalconf{code}{name}" for code, _ in _DISEASES.values() for name in _PER_DISEASE))
_LEAST_SHARE_OF_USUAL_REPORTING = 0.8
_USUAL_WEEKS = 52


def _weeks(path: Path) -> pd.DataFrame:
    rows = typed(read_records(read_json(path), _KEYS, {name: name for name in _VALUES}))
    return whole_on_last_date(rows[rows["region"].isin(_NAMES)])


_FEED = Feed(
    "https://data.cdc.gov/resource/ua7e-t2fy.json",
    "admissions, patients and beds",
    _weeks,
    partial(download_socrata, (*_KEYS, *_VALUES)),
)


def _free(beds: pd.Series, occupied: pd.Series) -> pd.Series:
    """No beds at all means that no hospital reported."""
    return (beds - occupied).clip(lower=0).where(beds > 0)


def _measures(rows: pd.DataFrame, code: str) -> pd.DataFrame:
    """NHSN counts ICU within the hospital, for patients and beds alike; `ward` excludes it."""
    admissions, hospital, icu, _ = (rows[f"totalconf{code}{name}"] for name in _PER_DISEASE)
    ward = (hospital - icu).where(hospital >= icu)
    free_icu = _free(rows["numicubeds"], rows["numicubedsocc"])
    free_ward = (_free(rows["numinptbeds"], rows["numinptbedsocc"]) - free_icu).clip(lower=0)
    capacities = {"ward_capacity": ward + free_ward, "icu_capacity": icu + free_icu}
    return pd.DataFrame({"admissions": admissions, "ward": ward, "icu": icu, **capacities})


def _thinly_reported(reporting: pd.Series, region: pd.Series) -> pd.Series:
    """Weeks in which far fewer hospitals than usual reported: the dip, and the rebound, are not the disease.

    The upper quartile of the past year stays usual through a lapse as long as that of May to October 2024.
    """
    usual = reporting.groupby(region).transform(lambda share: share.rolling(_USUAL_WEEKS, 1).quantile(0.75))
    return reporting < _LEAST_SHARE_OF_USUAL_REPORTING * usual


def _build(parts: Parts) -> Dataset:
    code, first_week = _DISEASES[parts.disease]
    published = parts.frames[_FEED]
    rows = published[published["date"] >= first_week].reindex(columns=[*KEYS, *_VALUES]).sort_values(KEYS)
    if rows[f"totalconf{code}newadm"].isna().all():
        raise FeedError(f"The NHSN table has no admissions for {parts.disease} (totalconf{code}newadm).")
    keys = rows[["date"]].assign(region=rows["region"].map(_NAMES), population=rows["region"].map(_PEOPLE))
    measures = _measures(rows, code)
    reporting = rows[f"totalconf{code}newadmperchosprep"]
    thin = _thinly_reported(reporting, rows["region"])
    issues = tuple(
        DataIssue(
            "low_reporting",
            f"Only {share:.0f}% of hospitals reported, far fewer than usual, so the week was left out.",
            region,
            date.date(),
            "admissions",
            raw,
        )
        for region, date, share, raw in zip(
            keys["region"][thin],
            keys["date"][thin],
            reporting[thin],
            measures["admissions"][thin],
            strict=True,
        )
        if pd.notna(raw)
    )
    frame = keys.join(measures.mask(thin, axis=0)).dropna(axis="columns", how="all")
    return Dataset(frame, SOURCE.provenance, issues)


SOURCE: Source = Source(
    name="us",
    summary="The US, 50 states, DC and Puerto Rico: weekly admissions, ward and ICU census and free beds",
    kind="live",
    tested="only against its documentation",
    feeds=dict.fromkeys(_DISEASES, (_FEED,)),
    build=_build,
    provenance=Provenance(
        "United States",
        "CDC, National Healthcare Safety Network; populations from the US Census Bureau",
        "Public domain",
        capacity_note="Capacity is this disease's patients plus the beds free on the week's Wednesday.",
        capacity_is_census_plus_free=True,
        max_age_days=17,  # a week appears 6 days after its end and is the newest for 7; holidays add 4
        incomplete_days=0,  # revisions add about 2%, which does less harm than losing a week
    ),
)
