"""Weekly COVID-19 cases and deaths by country, as reported to the World Health Organization."""

import re
from pathlib import Path

import pandas as pd

from pipeline.dataset import Dataset, Provenance
from pipeline.sources.source import Feed, Parts, Source
from pipeline.sources.tables import read_csv, typed, whole_on_last_date

_COLUMNS = {"Date_reported": "date", "Country": "region", "New_cases": "cases", "New_deaths": "deaths"}
# The file has replacement characters in these names.
_NAMES = {
    re.sub(r"[^ -~]", "\ufffd", name): name
    for name in ("Côte d'Ivoire", "Curaçao", "Réunion", "Saint Barthélemy", "Türkiye")
}


def _weeks(path: Path) -> pd.DataFrame:
    """A blank stays missing: most countries that show one have stopped reporting."""
    rows = whole_on_last_date(typed(read_csv(path, _COLUMNS)))
    rows["region"] = rows["region"].replace(_NAMES)
    return rows[~rows["region"].str.startswith("International ")]  # ships


# Not the daily file, which puts most countries' weeks on one day and passes the other six off as days.
_FEED = Feed(
    "https://srhdpeuwpubsa.blob.core.windows.net/whdh/COVID/WHO-COVID-19-global-data.csv",
    "cases and deaths",
    _weeks,
)


def _build(parts: Parts) -> Dataset:
    return Dataset(parts.frames[_FEED], SOURCE.provenance)


SOURCE: Source = Source(
    name="who",
    summary="Every country: weekly cases and deaths; many no longer report",
    kind="live",
    tested="on a real file",
    feeds={"covid-19": (_FEED,)},
    build=_build,
    provenance=Provenance(
        "WHO COVID-19 dashboard",
        "World Health Organization",
        "CC BY 4.0",
        max_age_days=28,  # a week appears about two weeks after its end
        incomplete_days=0,  # a country that is late is blank, not low
    ),
)
