"""The offer of a public source as `context`. Oracle: the table of sources in docs/sources.md."""

import datetime as dt
from pathlib import Path

import pytest

from pipeline.config.kept import Setup
from pipeline.config.load import Selection, load_settings
from pipeline.config.watch import Watch
from pipeline.sources.context import source_to_offer
from pipeline.store.kept import kept_watches


@pytest.mark.parametrize(
    ("country", "disease", "source"),
    [
        ("us-oh", "rsv", "us"),
        ("GB-ENG", "influenza", "england"),
        ("DE-BY", "covid-19", "germany"),
        ("DE", "influenza", None),
        ("US", "measles", None),
        ("GB", "influenza", None),
        ("GB-SCT", "influenza", None),
        ("IT", "covid-19", None),  # an archive says nothing of today
        (None, "covid-19", None),
    ],
)
def test_a_source_is_offered_only_for_its_own_country_and_diseases(country, disease, source):
    assert source_to_offer(Watch(country=country, disease=disease)) == source


def test_init_leaves_the_offer_off_until_its_line_is_uncommented(cli):
    rows = (f"{dt.date(2024, 1, 1) + dt.timedelta(n)},{20 + n},{9 + n % 3}\n" for n in range(30))
    Path("ward.csv").write_text("Date,COVID inpatients,Flu inpatients\n" + "".join(rows))
    assert cli("init", "--data", "ward.csv", "--country", "DE").status == 0

    def contexts():
        return {watch.disease: watch.context for watch in load_settings(Selection()).watch}

    assert contexts() == {"covid-19": None, "influenza": None}
    config = Path("surgewatch.toml")
    config.write_text(config.read_text().replace("# context =", "context ="))
    assert contexts() == {"covid-19": "germany", "influenza": None}


def test_a_kept_watch_has_a_context_only_by_choice_and_only_a_source():
    def contexts(**setup):
        return [
            each.context for each in kept_watches("Ward", Setup(country="DE", **setup), ["covid-19", "rsv"])
        ]

    assert contexts() == [None, None]
    assert contexts(context=True) == ["germany", None]
    with pytest.raises(ValueError, match="context"):
        contexts(context="neighbours.csv")
