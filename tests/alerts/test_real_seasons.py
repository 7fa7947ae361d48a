"""Real tables, week after week. The oracles are tests/support/story.py and a count of words.

studies/one_story.py makes the same check of every week of every table.
"""

import datetime as dt

import pytest

from alerts.delivery.briefings import compose_briefing
from alerts.delivery.messages import compose
from alerts.routes import Destination
from tests.support.seasons import assessed, tables_in, weeks_of, with_news
from tests.support.story import contradictions, disagreements

pytestmark = pytest.mark.slow


def faults(assessment):
    return [
        f"{assessment.as_of}, {result.region}: {fault}"
        for result in assessment.regions
        for fault in (*contradictions(result), *disagreements(result))
    ]


@pytest.mark.parametrize(
    ("name", "first", "weeks"),
    [("italy", dt.date(2020, 9, 1), 18), ("us-influenza", dt.date(2024, 11, 16), 24)],
)
def test_every_week_of_a_season_tells_one_story_in_under_500_words(shared, name, first, weeks):
    days = [first + dt.timedelta(weeks=week) for week in range(weeks)]
    words = []
    for assessment, notices in with_news(assessed(shared / "data" / "tidy" / f"{name}.csv", days)):
        assert faults(assessment) == []
        if notices:
            mail = compose(Destination("email"), notices, assessment, assessment.settings)
            words.append(len(mail.text.split()))
    assert len(words) > weeks / 2 and max(words) <= 500


def test_a_briefing_on_italy_at_its_worst_is_under_500_words(shared):
    for assessment in assessed(shared / "data" / "tidy" / "italy.csv", [dt.date(2020, 11, 24)]):
        mail = compose_briefing(Destination("email"), assessment, assessment.settings)
        assert "Lombardia" in mail.text and len(mail.text.split()) <= 500


def test_a_week_of_every_table_tell_one_story(shared):
    tables = tables_in(shared / "data" / "tidy")
    assert tables
    for path in tables:
        weeks = weeks_of(path)
        for assessment in assessed(path, [weeks[len(weeks) // 2]]):
            assert faults(assessment) == [], path.name
