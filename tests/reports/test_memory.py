"""What a report takes from the store. Oracles: what the test itself did, and a series that jumps."""

import datetime as dt

import numpy as np
import pytest

from alerts import operator_actions
from alerts.episodes.lifecycle import Silence
from tests.support.pages import text_of
from tests.support.site import DAY, ONE_DAY, Site, census_table


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path, None)


def read(outcome):
    return text_of(outcome.report.read_text(encoding="utf-8"))


def test_it_says_who_acknowledged_or_silenced_what(site):
    site.run()
    operator_actions.acknowledge(site.settings, [1], "<b>8 more</b> beds", by="Night desk")
    until = dt.datetime(2999, 5, 4, 12, tzinfo=dt.UTC)
    operator_actions.silence(site.settings, Silence(until, region="South", note="moving", silenced_by="IT"))
    top, _, regions = read(site.run()).partition("most urgent first")
    for part in (top, regions):
        assert part.count("North: ICU alert acknowledged by Night desk on") == 1
        assert part.count("“<b>8 more</b> beds”") == 1
        assert part.count("All alerts in South silenced by IT until 4 May: “moving”") == 1
    assert "Night desk" not in read(site.run(as_of=DAY - ONE_DAY))


def test_issued_forecasts_are_drawn_and_bad_misses_are_said_beside_the_new_one(site):
    """A level 100 patients, who then jump to 400 and drop to 30 between weekly runs."""
    table = census_table(DAY + 14 * ONE_DAY, full=[], regions=["North"])
    table["icu"] = np.repeat([100, 400, 30], [41, 7, 7]) + np.arange(55) % 3
    texts = []
    for day in (DAY + weeks * 7 * ONE_DAY for weeks in range(3)):
        table[table["date"].dt.date <= day].to_csv(site.table, index=False)
        texts.append(read(site.run(day)))
    assert ["As issued" in text for text in texts] == [False, True, True]
    assert ["Recent forecasts have missed" in text for text in texts] == [False, False, True]
    assert "2 of the last 2 weeks ended outside the 95% range" in texts[2]
    assert "have missed" not in read(site.run(DAY + 14 * ONE_DAY, as_of=DAY + 7 * ONE_DAY))
