"""The terminal, the report and the message tell one story. The oracles are invented results."""

import datetime as dt
import re
from dataclasses import replace

import pytest

from alerts.messages.digest import digest_of
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.results import ActBy
from pipeline.wording.opening import opening_of
from reports.daily import cells
from reports.terminal.assessment import print_assessment
from tests.support.results import AS_OF, assessment, breaching, calm, forecast, notice


def act_by(result):
    return cells.act_by(result, Settings(action={"show": "all"}).action)


def changed(resource, name="Lombardia", **changes):
    result = breaching(name)
    return replace(result, capacity=result.capacity | {resource: replace(result.capacity["icu"], **changes)})


@pytest.fixture
def told(capsys):
    """What the terminal prints, the report's most urgent entry, and the message's first place."""

    def tell(result):
        settings = Settings(action={"show": "all"})
        whole = assessment(result, *(calm(name) for name in "ABC"), settings=settings)
        print_assessment(whole)
        alarming = [name for name, beds in result.capacity.items() if beds.level.rank >= Level.WATCH.rank]
        digest = digest_of([notice(result, kind) for kind in ("wave", *alarming)], whole, settings)
        return capsys.readouterr().out, opening_of(whole).urgent[0][1:], digest.items[0]

    return tell


@pytest.mark.parametrize("ward_day", [1, 2])
def test_a_likely_breach_leads_before_a_possible_one(told, ward_day):
    result = changed(
        "ward", breach_probability=0.34, breach_date=dt.date(2020, 11, ward_day), capacity=4000.0
    )
    out, urgent, item = told(result)
    assert all("ICU likely full around 2 Nov (78%)" in text for text in (out, urgent[0], item.headline))
    assert cells.breach(result).note == "ICU, 78% chance"


def test_a_missed_deadline_means_act_now_everywhere(told):
    result = changed("icu", act_by=ActBy("too_late", 0.8, 0.8))
    out, urgent, item = told(result)
    assert re.search(r"2 Nov 78% +act now", out)
    assert (urgent[1], act_by(result).text) == ("Act now.", "Act now")
    assert item.detail.action.startswith("Scenario: act now.")


def test_a_warning_that_needs_no_action_says_so_everywhere(told):
    result = changed("icu", act_by=ActBy("not_needed", 0.8, 0.8))
    out, urgent, item = told(result)
    assert "not needed" in out and urgent[1].startswith("No action is needed")
    assert act_by(result).note == "not within 4 weeks" and "stays within capacity" in item.detail.action


def test_a_watch_sets_no_deadline_anywhere(told):
    result = changed("icu", level=Level.WATCH, breach_probability=0.2)
    out, urgent, item = told(result)
    assert "Act by" not in out
    assert (urgent[1], act_by(result).text, item.detail.action) == ("", "", "")


def test_a_breach_expected_today_is_not_given_as_a_date(told):
    result = changed("icu", breach_date=AS_OF)
    out, urgent, item = told(result)
    assert "any day 78%" in out and "any day now" in urgent[0] and "any day now" in item.headline
    assert cells.breach(result).text == "Any day now"


def test_a_breach_on_weekly_data_is_dated_by_the_end_of_one_of_its_weeks(told):
    weekly = forecast(123, 0.088, step_days=7)  # weeks end on 20 Oct, 27 Oct and 3 Nov
    result = replace(changed("icu", forecast=weekly, breach_date=dt.date(2020, 10, 30)), step_days=7)
    out, urgent, item = told(result)
    assert "w/e 3 Nov" in out and cells.breach(result).text == "Week to 3 Nov"
    assert "the week ending 3 Nov" in urgent[0] and "the week ending 3 Nov" in item.headline


def test_a_table_that_names_no_region_has_no_where():
    opening = opening_of(assessment(breaching("all")))
    assert opening.headline == "ICU beds could run out within 4 weeks."
    assert opening.findings == ("COVID-19 wave warning.",)
    assert opening_of(assessment(calm("all"))).headline == "No alert."


def test_beds_on_watch_are_said_to_be_other_than_those_that_run_out():
    whole = assessment(breaching(), changed("icu", "Veneto", level=Level.WATCH))
    assert "A shortage is also possible in Veneto." in opening_of(whole).findings
