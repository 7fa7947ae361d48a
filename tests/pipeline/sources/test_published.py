"""The live sources on replies that their publishers really gave. Oracle: figures read from those replies."""

import datetime as dt
import json

import pytest

from pipeline.sources import SOURCES
from tests.support.feeds import socrata, ukhsa


@pytest.fixture
def published(shared):
    return shared / "data" / "published"


def test_us(published, publisher, loaded):
    rows = json.loads((published / "nhsn_ua7e-t2fy_18_records.json").read_text())
    publisher.serve(SOURCES["us"].all_feeds[0].url, socrata(rows, most_rows=7))
    frame = loaded("us").frame
    first = frame.iloc[0]

    assert (len(frame), first["region"], str(first["date"].date())) == (18, "Colorado", "2021-08-21")
    assert first[["admissions", "ward", "icu"]].tolist() == pytest.approx([852, 600.14 - 232.43, 232.43])
    assert first[["beds_occupied", "beds_open"]].tolist() == [5751, 8415]
    assert first[["icu_beds_occupied", "icu_beds_open"]].tolist() == [961, 1337]


@pytest.mark.parametrize(
    ("disease", "rows", "last_day", "admissions"),
    [("covid-19", 1916, "2025-10-31", 142), ("rsv", 216, "2024-11-24", 2181)],  # 3.78 per 100,000
)
def test_england(published, publisher, loaded, disease, rows, last_day, admissions):
    feed = SOURCES["england"].feeds[disease][0]
    records = json.loads((published / f"ukhsa_{feed.url.rpartition('/')[2]}.json").read_text())
    publisher.serve(feed.url, ukhsa(records, feed.url))
    frame = loaded("england", disease=disease).frame
    last = frame.iloc[-1]

    assert (len(frame), str(last["date"].date()), last["admissions"]) == (rows, last_day, admissions)


def test_who_names_are_mended(published, publisher, loaded):
    publisher.serve(
        SOURCES["who"].all_feeds[0].url, (published / "WHO-COVID-19-global-data.csv").read_bytes()
    )
    names = set(loaded("who").frame["region"])

    assert {"Türkiye", "Côte d'Ivoire", "Namibia"} <= names and "\ufffd" not in "".join(names)


def test_germany_has_all_adult_beds_and_says_that_the_register_has_shrunk(real_files, loaded):
    dataset = loaded("germany")
    notes = [issue.message for issue in dataset.issues if issue.kind == "definition"]

    assert dataset.frame.iloc[-1][["icu_beds_occupied", "icu_beds_open"]].tolist() == [9722, 9722 + 2324]
    assert len(notes) == 1 and "744 units" in notes[0]
    assert "definition" not in [issue.kind for issue in loaded("germany", dt.date(2021, 12, 1)).issues]
