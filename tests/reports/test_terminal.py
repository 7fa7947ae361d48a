"""The terminal's view of an assessment. The oracles are invented results whose content is known."""

import re
from dataclasses import replace

import pytest

from pipeline.dataset import DataIssue
from reports.terminal import printing
from reports.terminal import progress as progress_module
from reports.terminal.assessment import print_assessment
from reports.terminal.progress import progress
from tests.support.results import assessment, beds, breaching, calm, failed, hospital, rising, stale


@pytest.fixture
def shown(capsys):
    def show(whole, **options):
        print_assessment(whole, **options)
        return capsys.readouterr().out

    return show


def test_the_table_has_what_needs_attention_and_leaves_the_calm_out(shown):
    out = shown(assessment())
    assert re.search(r"Lombardia +warning +warning 97% +- +2 Nov 78% +23 Oct", out)
    assert "Sardegna: no new data since 10 Oct 2020" in out
    assert "Basilicata: could not be analysed: only 3 days of data" in out
    assert "Molise" not in out
    assert "Molise" in shown(assessment(), everything=True)


def test_a_narrow_screen_shows_only_the_beds_that_fill_first(shown, monkeypatch):
    monkeypatch.setattr(printing, "_PIPE_WIDTH", 80)
    result = breaching("Friuli Venezia Giulia")
    result = replace(result, capacity=result.capacity | {"ventilator": beds()})
    out = shown(assessment(result, *(calm(name) for name in "ABC")))
    assert re.search(r"Friuli Venezia Giulia +warning +warning 97% +ICU 2 Nov 78% +23 Oct", out)


def test_a_screen_too_narrow_for_a_table_gets_sentences(shown, monkeypatch):
    monkeypatch.setattr(printing, "_PIPE_WIDTH", 45)
    out = shown(assessment())
    assert "123 of 384 beds in use. Act by 23 Oct to stay within ICU capacity." in out
    assert "Veneto: cases doubling in about 7 days; wave warning" in out and "Level" not in out


def test_unjudged_regions_are_not_crowded_out_by_hundreds_of_alarms(shown):
    one = breaching()
    many = [replace(one, region=f"R{number}", label=f"R{number}") for number in range(300)]
    out = shown(assessment(*many, failed(), failed_watches={"south": "the server answered 503"}))
    assert "270 more need attention" in out
    assert "Basilicata" in out and "No data for south: the server answered 503." in out


def test_all_clear_is_said_only_when_all_were_judged(shown):
    quiet = [calm(name) for name in "ABCD"]
    assert "No region needs attention" in shown(assessment(*quiet))
    assert "No region needs attention" not in shown(assessment(*quiet, stale()))


def test_a_single_region_gets_its_grounds(shown):
    out = shown(assessment(breaching(), simulated=True, capacity_note="capacities are examples"))
    for expected in ("not a real outbreak", "Act by 23 Oct", "Rt is 1.6", "Capacities are examples."):
        assert expected in out


@pytest.mark.parametrize("others", [0, 4])
@pytest.mark.parametrize("colour", [False, True])
def test_names_are_neither_markup_nor_control_codes(shown, monkeypatch, others, colour):
    monkeypatch.setenv("TTY_COMPATIBLE", str(int(colour)))
    odd = "[/red]:smile:\x1b]0;title\x07\x9b2J"
    regions = [rising(odd), failed(odd, failure=odd), *(calm(str(number)) for number in range(others))]
    out = shown(assessment(*regions, credit=odd))
    assert out.count("[/red]:smile:") >= 4
    assert not re.search(r"[\x07\x9b\x1b]", re.sub(r"\x1b\[[\d;]*m", "", out))


def test_progress_is_silent_for_short_work_and_never_on_stdout(capsys, monkeypatch):
    def work():
        with progress() as display:
            assert display.mapper("Projecting", abs, [-1, -2]) == [1, 2]
        return capsys.readouterr()

    assert work() == ("", "")
    monkeypatch.setattr(progress_module, "LOG_EVERY_SECONDS", 0)
    out, err = work()
    assert out == "" and "Projecting: 2 of 2 batches done" in err


def test_a_hospital_is_one_place_whose_beds_come_first(shown):
    out = shown(assessment(*hospital()))
    assert out.index("570 of 600 in use") < out.index("Day by day") < out.index("; wave warning")
    assert not re.search(r"regions|No capacity is given|Act by|deaths", out)


@pytest.mark.parametrize("names", ["AB", "ABCD"])
def test_a_doubt_about_the_whole_table_is_shown_once(shown, names):
    doubt = DataIssue("doubt", "These may be sums over seven days.", column="cases")
    out = shown(assessment(*(calm(name, data_issues=(doubt,)) for name in names)))
    assert out.count("sums over seven days") == 1
