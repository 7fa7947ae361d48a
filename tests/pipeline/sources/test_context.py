"""The offer of a public source as `context`. Oracle: the table of sources in docs/sources.md."""

import pytest

from pipeline.config.watch import Watch
from pipeline.sources.context import source_to_offer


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
