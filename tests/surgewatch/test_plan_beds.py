"""`plan beds`. The oracle is the same arithmetic on paper, on a simulated hospital."""

import json

import numpy as np
import pytest

from tests.pipeline.analysis.test_hospital import hospital, on
from tests.support.analysed import LAST_DAY

INPUT = ("--data", "sheet.csv", "--as-of", LAST_DAY)


@pytest.fixture
def planned(cli):
    frame = hospital(90, ward=40.0 + np.arange(90) % 3, all_discharges=108.0 + np.arange(90) % 5)
    frame = frame.rename(columns={"ward": "influenza patients in beds"})
    frame.assign(**{"RSV patients in beds": 10 + np.arange(90) % 2}).to_csv("sheet.csv", index=False)
    return lambda *changes: json.loads(cli("plan", "beds", *INPUT, "--json", *changes).out)


def change_in(found, *keys):
    before, after = found["baseline"]["beds"], found["scenario"]["beds"]
    for key in keys:
        before, after = before[key], after[key]
    return np.subtract(after, before)


def test_without_a_change_both_are_what_assess_says(planned, cli):
    found, regions = planned(), json.loads(cli("assess", *INPUT, "--json").out)["regions"]
    assert found["baseline"] == found["scenario"] == next(x["occupancy"] for x in regions if x["occupancy"])


def test_beds_open_and_close_from_their_day_and_change_no_need(planned):
    found = planned("--open", f"{on(2)}:10", "--close", "5:40")
    assert change_in(found, "open_ahead").tolist() == [0, 10, 10, 10, *[-30] * 10]
    assert not change_in(found, "beds_needed").any() and (change_in(found, "p_over_limit")[4:] > 0.3).all()


def test_discharges_fade_with_the_sheets_own_length_of_stay(planned):
    fewer = -change_in(planned("--discharge", f"{on(3)}:30"), "forecast", "quantiles", "0.5")
    assert fewer == pytest.approx([0, 0, *(30 * np.exp(-np.arange(12) / (550 / 110)))], abs=1)


def test_twice_the_admissions_are_twice_the_patients_once_a_stay_has_passed(planned):
    more = change_in(planned("--scale", "flu:2"), "forecast", "quantiles", "0.5")
    assert more == pytest.approx(41 * (1 - np.exp(-np.arange(1, 15) / 4)), rel=0.25)


def test_it_states_its_assumptions_and_speaks_of_no_deaths(planned, cli, tmp_path):
    said = " ".join(cli("plan", "beds", *INPUT, "--scale", "rsv:3", "--out", "out").out.split())
    assert "stay 5 days on average" in said and not any(x in said for x in ("death", "ockdown", "Rt"))
    assert "With the change" in (tmp_path / "out" / "beds.html").read_text()


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        (("--open", "10"), "Write DATE:N"),
        (("--open", "20:10"), "Give an earlier day"),
        (("--close", "2:many"), "--close"),
        (("--scale", "measles:2"), "Choose Influenza or RSV"),
        (("--scale", "flu:-1"), "--scale"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(planned, cli, change, cure):
    outcome = cli("plan", "beds", *INPUT, *change)
    assert outcome.status != 0 and cure in " ".join(outcome.err.split())
