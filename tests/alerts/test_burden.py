"""News within one level, and corrections. Oracles: sequences of figures worked on paper."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from alerts.delivery.messages import compose
from alerts.episodes.findings import Finding, Subject
from alerts.routes import Destination
from models.levels import Level
from tests.alerts.test_episodes import ICU, Days
from tests.support import results

HOSPITAL = results.hospital()[-1]
BEDS = Subject("occupancy", HOSPITAL.watch, HOSPITAL.region)
WAVE = Subject("wave", ICU.watch, ICU.region)


def icu(day, patients, beds=610, level=Level.CRITICAL, earlier=None):
    """`earlier` gives the table's capacity of some days before, where it is not `beds`."""
    base = results.seasonal()
    history = pd.DataFrame(
        {"icu": patients, "icu_capacity": beds}, pd.date_range(end=day, periods=10), dtype=float
    )
    for days_ago, capacity in (earlier or {}).items():
        history.iloc[-1 - days_ago, 1] = capacity
    own = replace(base.capacity["icu"], level=level, occupied=patients, capacity=beds)
    result = replace(base, data_through=day, capacity={**base.capacity, "icu": own}, history=history)
    return Finding(ICU, level, day, result)


def hospital(day, extra):
    beds = replace(HOSPITAL.occupancy["beds"], extra_beds=(float(extra),) * 14)
    return Finding(BEDS, Level.WARNING, day, replace(HOSPITAL, data_through=day, occupancy={"beds": beds}))


def wave(day, height):
    base = results.seasonal()
    return Finding(
        WAVE,
        Level.WARNING,
        day,
        replace(base, data_through=day, latest=replace(base.latest, week_mean=height)),
    )


def subjects(make, figures, acknowledged=False):
    """How each day's message begins, by the day's number."""
    days, heard = Days(), {}
    for number, figure in enumerate(figures):
        days.day += dt.timedelta(1)
        finding = make(days.day, *figure) if isinstance(figure, tuple) else make(days.day, figure)
        if notices := days.take(finding).notices:
            subject = compose(Destination("slack"), notices, None, days.settings).subject
            heard[number] = (notices[0].event, subject.partition(":")[0] if notices[0].shift else "")
        assert not days.take(finding).notices
        if acknowledged and number == 0:
            days.acknowledge()
    assert heard.pop(0) == ("opened", "")
    return heard


WORSE = ("escalated", "Worse")


@pytest.mark.parametrize(
    ("patients", "expected"),
    [
        ([436, 470, 520, 641, 660, 700, 800], {3: WORSE, 6: WORSE}),  # it fills, then is a quarter fuller
        ([436, (436, 400)], {1: WORSE}),  # beds have closed
        ([590, 625], {1: WORSE}),
        ([600, 612, 605, 615], {}),
        ([(n, 8) for n in (7, 8, 6, 9, 8, 9, 7, 9)], {}),  # a small unit's noise
    ],
)
def test_an_acknowledged_critical_alert_speaks_when_the_beds_are_materially_fuller(patients, expected):
    assert subjects(icu, patients, acknowledged=True) == expected


def test_an_acknowledged_wave_speaks_when_it_has_doubled():
    assert subjects(wave, [100, 150, 210, 300], acknowledged=True) == {2: WORSE}
    assert subjects(wave, [100, 150, 210, 300, 430]) == {}


@pytest.mark.parametrize(
    ("needed", "expected"),
    [
        ([10, 40], {1: ("escalated", "More beds needed")}),
        ([10, *[20] * 7], {7: ("escalated", "More beds needed")}),
        ([30, *[10] * 7], {7: ("eased", "Fewer beds needed")}),
        ([10, *[11] * 7], {7: ("reminder", "")}),
    ],
)
def test_a_change_in_the_beds_needed_is_news_and_a_large_rise_does_not_wait(needed, expected):
    assert subjects(hospital, needed) == expected


def test_a_figure_that_is_corrected_ends_its_alert_at_once_and_a_real_fall_has_to_last():
    cut = (49, 7, Level.CRITICAL, dict.fromkeys(range(1, 10), 70))  # "49,70" was read as "49,7"
    assert subjects(icu, [cut, (49, 70, Level.NONE)]) == {1: ("resolved", "Correction")}
    reopened = [(49, 70, Level.NONE, {ago: 7}) for ago in (1, 2)]
    assert subjects(icu, [cut, *reopened]) == {2: ("resolved", "")}
