"""Oracle: the tidy tables, which were made from the same published files by other code."""

import numpy as np
import pandas as pd
import pytest

from pipeline.sources import SOURCES


@pytest.mark.parametrize(
    ("source", "regions", "columns"),
    [
        ("italy", 22, ["population", "cases", "ward", "icu", "ward_capacity", "icu_capacity"]),
        ("south-africa", 10, ["population", "cases", "ward", "icu"]),
        ("india", 37, ["cases"]),  # its tidy table takes populations from another year
        ("germany", 1, ["population", "cases", "icu", "ventilator"]),
    ],
)
def test_a_source_equals_its_tidy_table(real_files, loaded, source, regions, columns):
    dataset = loaded(source)
    tidy = pd.read_csv(
        real_files / "tidy" / f"{source}.csv", parse_dates=["date"], index_col=["region", "date"]
    )
    ours = dataset.frame.set_index(["region", "date"]).reindex(tidy.index)

    for column in columns:
        np.testing.assert_array_equal(ours[column], tidy[column], err_msg=column)
    assert dataset.frame["region"].nunique() == regions
    assert dataset.frame["population"].gt(0).all()
    assert dataset.provenance.feed_fault is None
    if archive := SOURCES[source].archive:
        assert dataset.frame["date"].max().date() == archive.ended
        assert "Example capacities" in dataset.provenance.capacity_note


def test_india_shares_a_third_of_the_papers_beds_by_population(real_files, loaded):
    last = loaded("india").frame.groupby("region").last()
    beds = last[["ward_capacity", "icu_capacity", "ventilator_capacity"]]

    assert beds.loc["India"].tolist() == [583_333, 29_326, 16_133]
    np.testing.assert_allclose(beds.drop("India").sum(), beds.loc["India"], rtol=0.005)


def test_sicilys_recount_is_reported_and_the_new_cases_are_used(real_files, loaded):
    """Oracle: the publisher's issue 713, in which the total fell from 3,464 to 3,070."""
    recounts = [issue for issue in loaded("italy").issues if issue.region == "Sicilia"]

    assert any("by 394" in issue.message and str(issue.date) == "2020-06-19" for issue in recounts)


def test_germany_says_that_the_states_are_left_out(real_files, loaded):
    messages = [issue.message for issue in loaded("germany").issues if issue.kind == "feed_left_out"]

    assert [message.partition(".")[0] for message in messages] == [
        "Left out: the states' cases",
        "Left out: the states' ICU census",
    ]


def test_a_mirror_of_a_mirror_holds_the_same_bytes(real_files, cli, tmp_path):
    outcome = cli("mirror", "copy")
    files = [path for path in (tmp_path / "copy").rglob("*") if path.is_file()]

    assert outcome.status == 0
    assert len(files) == 12
    for path in files:
        assert path.read_bytes() == (real_files / "mirror" / path.relative_to(tmp_path / "copy")).read_bytes()
