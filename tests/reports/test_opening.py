"""The whole area comes first, and is never one of its parts. The oracle is an invented province."""

import datetime as dt
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alerts.messages.briefing import briefing_of
from alerts.messages.digest import digest_of
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.results import ActBy, Latest, Trend, Wave
from pipeline.wording.area import areas
from pipeline.wording.differing import differing
from pipeline.wording.mutual_aid import mutual_aid
from pipeline.wording.opening import opening_of
from reports.daily.output import report_html
from reports.terminal.assessment import print_assessment
from tests.support.area import DISTRICTS, VIRUSES, province, virus_in
from tests.support.pages import text_of
from tests.support.results import AS_OF, assessment, breaching, calm, hospital, notice, occupancy

LONG_SILENT = virus_in("West", "RSV", stale=True, wave=Wave(), data_through=AS_OF - dt.timedelta(150))


@pytest.mark.parametrize("made", [False, True])
def test_page_terminal_and_briefing_open_alike_and_count_only_the_parts(made, capsys):
    whole = province(made=made)
    opening = opening_of(whole)
    assert re.fullmatch(r"Province: Influenza very high.*; RSV moderate.*; COVID-19 .*", opening.headline)
    assert opening.tally == ((Level.WARNING, 4),)
    print_assessment(whole)
    terminal, page = capsys.readouterr().out, report_html(whole)
    briefing = briefing_of(whole.by_urgency(), whole, Settings())
    told = " ".join([briefing.headline + ".", briefing.summary, *briefing.items[0].detail.paragraphs])
    for text in (terminal, text_of(page), told):
        assert text.index(opening.headline) < text.index("Of 4 regions, 4 have a wave warning")
        assert "0-14: 121 admissions a week per 100,000" in text and "5 regions" not in text
    assert "Province" not in page.partition('id="regions"')[2].partition("</table>")[0]
    assert [item.place for item in briefing.items if item.rows] == sorted(DISTRICTS)


def test_a_reader_of_some_districts_is_not_given_a_total_that_she_does_not_follow():
    whole = province(made=True)
    own = [each for each in whole.by_urgency() if each.region in ("North", "East")]
    assert briefing_of(own, whole, Settings()).headline == "Briefing: Influenza wave warning in both regions"


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([Level.NONE, Level.UNKNOWN, Level.WARNING]), min_size=4, max_size=4))
def test_a_calm_total_hides_no_warning_and_no_gap(levels):
    changed = [
        virus_in(name, "RSV", wave=Wave(level, 0.5)) for name, level in zip(DISTRICTS, levels, strict=True)
    ]
    whole = province(*changed)
    rsv = replace(whole, regions=tuple(each for each in whole.regions if each.disease == "RSV"))
    opening = opening_of(rsv)
    assert opening.headline.startswith("Province: RSV moderate")
    assert opening.level is max(levels, key=lambda level: level.rank)
    assert ("still under a wave warning in" in opening.headline) == (Level.WARNING in levels)
    assert any("No all clear" in line for line in opening.findings) == (Level.UNKNOWN in levels)
    assert dict(opening.tally) == {level: levels.count(level) for level in levels}


def test_the_top_says_that_one_deadline_has_passed_and_when_the_next_is():
    result = breaching("A")
    late = replace(result.capacity["icu"], act_by=ActBy("too_late", 0.8, 0.8))
    result = replace(result, capacity={**result.capacity, "ward": result.capacity["icu"], "icu": late})
    top = text_of(report_html(assessment(result)).partition("</section>")[0])
    assert re.search(r"Act now: .* ICU capacity has passed. Act by 23 Oct to stay within ward", top)
    assert opening_of(assessment(result, settings=Settings(action={"show": "none"}))).deadline == ""


def test_places_differ_by_rate_or_direction_but_not_by_a_handful_of_cases():
    whole = province(
        virus_in("North", "Influenza", latest=Latest(AS_OF, 2100.0, 2100.0)),
        virus_in("East", "RSV", trend=Trend.GROWING, population=4e7, latest=Latest(AS_OF, 2900.0, 2900.0)),
        virus_in("West", "RSV", trend=Trend.GROWING),  # its figure fell
        virus_in("South", "RSV", trend=Trend.GROWING, latest=Latest(AS_OF, 3.0, 3.0), population=1000.0),
    )
    (north, east), more = differing(areas(whole), 4)
    assert (north[0].region, east[0].region, more) == ("North", "East", 0)
    assert north[1].startswith("3.0 times the rate of Province; 2,100 admissions")


def test_a_long_silent_place_never_leads_a_message():
    whole, silent = province(LONG_SILENT), notice(LONG_SILENT, "data", level=Level.WARNING)
    reminder = notice(whole.regions[0], "wave", "reminder")
    assert digest_of([silent, reminder], whole, Settings()).subject.startswith("Reminder: North: Influenza")
    alone = digest_of([silent], whole, Settings())
    assert alone.subject.startswith("Province: Influenza very high") and alone.items[0].place == "West"


def test_the_totals_news_leads_and_each_rows_figure_names_its_disease():
    whole = province()
    digest = digest_of(
        [notice(r, "wave") for r in whole.regions if r.disease == "Influenza"], whole, Settings()
    )
    assert digest.subject.startswith("Province: Influenza very high")
    assert {item.rows[0].cells[1] for item in digest.items[1:]} == {"Influenza: 700 admissions"}


def test_of_many_diseases_the_most_serious_are_told():
    calm = [
        replace(virus_in("Province", "RSV", role="total"), watch=str(n), disease=f"D{n}") for n in range(9)
    ]
    whole = province(*calm)
    whole = replace(whole, regions=whole.regions[::-1])
    told = [each.name for each in opening_of(whole).diseases]
    assert len(told) == 6 and next(iter(VIRUSES)) in told


def hospital_with(name, occupied, **changes):
    """Of 600 beds. In 14 days it gains 4.2%, and its 80% range is then 3.8% either way."""
    beds = occupancy(occupied=occupied, **changes)
    return calm(name, population=None, parent="Trust", occupancy={"beds": beds})


def test_mutual_aid_runs_from_the_shortest_to_the_roomiest_against_one_limit(capsys):
    members = [
        hospital_with("Roomy", 500.0, limit_percent=80.0),
        hospital_with("Full", 600.0, level=Level.NONE),
    ]
    members += [hospital_with("Tight", 570.0), hospital_with("Silent", 100.0, level=Level.UNKNOWN)]
    total = replace(hospital_with("Trust", 1770.0, beds_open=2400.0), role="total", parent=None)
    whole = replace(assessment(*members), totals=(total,))
    (aid,) = mutual_aid(whole)
    assert [(row[0], row[2], row[-1]) for row in aid.table.rows] == [
        ("Trust", "630", ""),
        ("Full", "0", "needs 25"),
        ("Tight", "30", "none to spare"),
        ("Roomy", "100", "can take 60"),
        ("Silent", "", "not judged"),
    ]
    print_assessment(whole)
    assert all("can take 60" in text for text in (capsys.readouterr().out, report_html(whole)))
    limited = [hospital_with(name, 500.0, limit_percent=90.0, limit_is_usual=False) for name in "AB"]
    assert mutual_aid(assessment(*limited))[0].table.rows[0][2] == "40"


def test_one_hospitals_beds_go_before_its_wave_in_every_first_line():
    whole = assessment(*hospital(Level.NONE))
    beds = "one-hospital: 30 general beds free, and at worst 6 free on 3 Nov. "
    assert digest_of([notice(whole.regions[0], "wave")], whole, Settings()).subject.startswith(beds)
    assert briefing_of(whole.by_urgency(), whole, Settings()).headline.startswith(
        f"Briefing: {beds}Influenza"
    )
