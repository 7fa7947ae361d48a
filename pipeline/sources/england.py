"""England and its regions, from the UK Health Security Agency's data dashboard."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from pipeline.dataset import DataIssue, Dataset, Provenance
from pipeline.sources.paging import download_linked, results_of
from pipeline.sources.source import Feed, Parts, Source
from pipeline.sources.tables import KEYS, joined, read_json, read_records, typed

_URL = (
    "https://api.ukhsa-dashboard.data.gov.uk/themes/infectious_disease/sub_themes/respiratory/topics/{topic}"
    "/geography_types/{kind}/geographies/{name}/metrics/{metric}"
)
_QUERY = {"age": "all", "page_size": "365"}
_EVERYONE = {"age": "all", "sex": "all", "stratum": "default"}
_POPULATION = 57_690_300  # Office for National Statistics, mid-2023
_MONTHLY_MAX_AGE_DAYS = 47  # a month of COVID-19 hospital data appears on the next one's second Thursday
_REGIONS = {
    "NHS Region": (
        "East of England", "London", "Midlands", "North East and Yorkshire", "North West", "South East",
        "South West",
    ),
    "UKHSA Region": (
        "East Midlands", "East of England", "London", "North East", "North West", "South East", "South West",
        "West Midlands", "Yorkshire and Humber",
    ),
}  # fmt: skip

_SCALED = DataIssue(
    "definition",
    "Admissions are a sample of hospitals' weekly rate, scaled to England's population: not a count.",
    "England",
    column="admissions",
)
_WITH_ICU = DataIssue("definition", "The ward census includes patients in ICU.", column="ward")


def _rows(region: str, measure: str, path: Path) -> pd.DataFrame:
    optional = {name: name for name in _EVERYONE} | {"in_reporting_delay_period": "provisional"}
    text = read_records(results_of(read_json(path)), {"date": "date", "metric_value": measure}, optional)
    for name, everyone in _EVERYONE.items():
        if name in text and (name == "age" or text[name].nunique() > 1):
            text = text[text[name].str.casefold() == everyone]
    provisional = text["provisional"].str.casefold() == "true" if "provisional" in text else False
    return typed(text[["date", measure]]).assign(region=region, provisional=provisional)


def _weekly_rate(region: str, measure: str, path: Path) -> pd.DataFrame:
    """Published per 100,000 and dated by the week's Monday; we date a week by its last day."""
    rows = _rows(region, measure, path)
    rows["date"] += pd.to_timedelta(6 - rows["date"].dt.day_of_week, unit="D")
    if measure == "admissions":
        rows[measure] = (rows[measure] * _POPULATION / 1e5).round()
    return rows


def _feed(topic: str, metric: str, measure: str, *, optional: bool = False) -> Feed:
    holds = "the ward census" if measure == "ward" else measure
    return _feed_of("Nation", "England", topic, metric, measure, holds, optional)


def _regional(kind: str, topic: str, metric: str, measure: str) -> tuple[Feed, ...]:
    return tuple(
        _feed_of(kind, name, topic, metric, measure, "one or more regions", True) for name in _REGIONS[kind]
    )


def _feed_of(kind: str, name: str, topic: str, metric: str, measure: str, holds: str, optional: bool) -> Feed:
    url = _URL.format(topic=topic, kind=quote(kind), name=quote(name), metric=metric)
    parse = partial(_weekly_rate if metric.endswith("RateByWeek") else _rows, name, measure)
    return Feed(url, holds, parse, partial(download_linked, _QUERY), optional)


def _settled(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[DataIssue]]:
    """Without the values that UKHSA marks as still arriving, which would pass for a decline."""
    (measure,) = rows.columns.difference([*KEYS, "provisional"])
    message = "UKHSA marks this value as still incomplete, so it was left out."
    issues = [
        DataIssue("incomplete", message, region, date.date(), measure, raw)
        for region, date, raw in rows.loc[rows["provisional"], [*KEYS, measure]].dropna().to_numpy()
    ]
    return rows.loc[~rows["provisional"], [*KEYS, measure]], issues


def _build(parts: Parts) -> Dataset:
    settled = [_settled(rows) for rows in parts.frames.values()]
    frame = joined(rows for rows, _ in settled)
    frame["population"] = frame["region"].map({"England": _POPULATION})
    issues = tuple(issue for _, found in settled for issue in found)
    if parts.disease != "covid-19":
        return Dataset(frame, SOURCE.provenance, (_SCALED, *issues))
    provenance = replace(SOURCE.provenance, max_age_days=_MONTHLY_MAX_AGE_DAYS)
    return Dataset(frame, provenance, (_WITH_ICU, *issues) if "ward" in frame else issues)


_ADMISSIONS, _CENSUS = "COVID-19_healthcare_admissionByDay", "COVID-19_healthcare_occupiedBedsByDay"
_INFLUENZA = "influenza_healthcare_hospitalAdmissionRateByWeek"

SOURCE: Source = Source(
    name="england",
    summary="England and its regions: daily COVID-19 admissions and census; weekly influenza and RSV",
    kind="live",
    country="GB-ENG",
    tested="England's COVID-19 and RSV admissions on real replies; the rest only against its documentation",
    feeds={
        "covid-19": (
            _feed("COVID-19", _ADMISSIONS, "admissions"),
            _feed("COVID-19", _CENSUS, "ward", optional=True),
            _feed("COVID-19", "COVID-19_cases_casesByDay", "cases", optional=True),
            *_regional("NHS Region", "COVID-19", _ADMISSIONS, "admissions"),
            *_regional("NHS Region", "COVID-19", _CENSUS, "ward"),
        ),
        "influenza": (
            _feed("Influenza", _INFLUENZA, "admissions"),
            # A region's sample is a few hospitals. Scaled up, it would pass for a large and exact count.
            *_regional("UKHSA Region", "Influenza", _INFLUENZA, "admissions_per_100k"),
        ),
        "rsv": (_feed("RSV", "RSV_healthcare_admissionRateByWeek", "admissions"),),
    },
    build=_build,
    provenance=Provenance(
        "England",
        "UK Health Security Agency; population from the Office for National Statistics",
        "Open Government Licence v3.0",
        max_age_days=21,  # a week appears 4 days after its end; out of season, less often than weekly
        incomplete_days=0,  # the feed marks them itself
        total="England",
    ),
)
