"""Ages in results. The oracle is a table small enough to add up on paper."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from pipeline.analysis.ages import with_ages
from pipeline.dataset import Extras
from pipeline.wording.result_json import region_json
from tests.support.results import AS_OF, WATCH, assessment, seasonal

WEEKS = [pd.Timestamp(AS_OF + dt.timedelta(weeks=n)) for n in (-2, -1, 0, 1)]
GROUPS = {"15+": ([400, 200, 100, 9], 400_000), "0-14": ([30, 60, 120, 9], 100_000), "unknown": ([9] * 4, 5)}


def aged(rows):
    frame = pd.DataFrame(
        rows, columns=["date", "region", "age_group", "admissions", "population", "published"]
    )
    frame["published"] = pd.to_datetime(frame["published"])
    whole = assessment(*(seasonal(name, parent="Land") for name in "AB"))
    whole = replace(whole, totals=(seasonal("Land", role="total"),), extras={WATCH: Extras(ages=frame)})
    whole = with_ages(whole)
    return {each.region: region_json(each)["ages"] for each in (*whole.regions, *whole.totals)}


def table():
    return [
        (date, region, group, value, people, None)
        for region in "AB"
        for group, (values, people) in GROUPS.items()
        for date, value in zip(WEEKS, values, strict=True)
    ]


def test_each_group_has_its_own_rate_and_trend_and_a_made_total_adds_its_parts():
    found = aged(table())
    assert [(each["age_group"], each["value"], each["per_100k"], each["trend"]) for each in found["A"]] == [
        ("0-14", 120, 120, "growing"),
        ("15+", 100, 25, "declining"),
        ("unknown", 9, None, "unknown"),
    ]
    assert [(each["value"], each["per_100k"]) for each in found["Land"][:2]] == [(240, 120), (200, 25)]


def test_a_part_that_has_not_reported_lowers_neither_the_rate_nor_the_trend():
    children = aged([row for row in table() if row[:2] != (WEEKS[2], "B")])["Land"][0]
    assert (children["value"], children["per_100k"], children["trend"]) == (120, 120, "growing")


@pytest.mark.parametrize(("days", "value"), [(0, 150), (1, 120)])
def test_a_revision_counts_from_the_day_of_its_publication(days, value):
    revised = (WEEKS[2], "A", "0-14", 150, 100_000, AS_OF + dt.timedelta(days))
    assert aged([*table(), revised])["A"][0]["value"] == value
