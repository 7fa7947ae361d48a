"""`sources` and `mirror`, as a user calls them."""

import json
from pathlib import Path

import pytest

from pipeline.sources import SOURCES
from pipeline.sources.transport import mirror_path
from tests.support.feeds import Reply

(WHO,) = SOURCES["who"].all_feeds
TABLE = b"Date_reported,Country,New_cases,New_deaths\n2026-08-02,Peru,5,0\n2026-08-09,Peru,6,0\n"


def test_sources_says_who_to_credit_and_how_each_was_tested(cli):
    listed = {source["name"]: source for source in json.loads(cli("sources", "--json").out)["sources"]}
    text = cli("sources").out

    assert set(listed) == {
        "italy",
        "south-africa",
        "india",
        "germany",
        "us",
        "england",
        "who",
        "demo",
        "demo-hospital",
    }
    assert {name for name, source in listed.items() if "real files" in source["tested"]} == {
        "italy", "south-africa", "india", "germany",
    }  # fmt: skip
    for source in listed.values():
        assert all(source[key] and source[key] in text for key in ("name", "credit", "licence", "tested"))


@pytest.mark.parametrize(
    "fault", [Reply(b"<html>"), Reply(TABLE[:-20]), Reply(status=404), Reply(status=500)]
)
def test_mirror_keeps_its_good_file_when_the_feed_breaks(publisher, cli, tmp_path, fault):
    publisher.serve(WHO.url, TABLE)
    assert cli("mirror", "copy", "--source", "who").status == 0
    publisher.serve(WHO.url, fault)
    outcome = cli("mirror", "copy")

    assert outcome.status == 1
    assert "fetched for who." in outcome.err
    assert [path.read_bytes() for path in (tmp_path / "copy").rglob("*") if path.is_file()] == [TABLE]


def test_mirror_goes_on_after_a_source_that_fails(publisher, cli, tmp_path):
    publisher.serve(WHO.url, TABLE)
    outcome = cli("mirror", "copy", "--source", "us", "--source", "who")

    assert outcome.status == 1
    assert (tmp_path / "copy" / mirror_path(WHO.url)).read_bytes() == TABLE


def test_mirror_fails_when_there_was_nothing_to_copy(publisher, cli):
    assert cli("mirror", "copy").status == 1


def test_mirror_refuses_to_refresh_a_folder_from_itself(cli, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_MIRROR", "./copy/")
    outcome = cli("mirror", "copy")

    assert outcome.status == 2
    assert "Unset SURGEWATCH_MIRROR" in outcome.err


def test_mirror_into_a_file_is_explained(publisher, cli, tmp_path):
    (tmp_path / "copy").touch()

    assert cli("mirror", "copy").status == 2


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_the_docs_say_of_each_source_what_the_command_says(source):
    page = (Path(__file__).resolve().parents[3] / "docs" / "sources.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| `{source.name}` |"))

    assert source.kind in row
    assert row.endswith(f"| {source.tested} |")
