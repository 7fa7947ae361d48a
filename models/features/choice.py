"""Which column tells of transmission in each region on each day."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from indicators.windows import trailing_max
from models.features.tracks import Track, View
from models.measures import SIGNALS, MeasureName
from pipeline.diseases import Disease

MIN_WEEKLY_COUNT = 10.0  # below it, chance alone doubles or halves a week's count


def choose(tracks: Mapping[MeasureName, Track], shape: tuple[int, int]) -> NDArray[np.int8]:
    """The index in SIGNALS of the best column in each period; -1 where none has a recent report.

    A column with two weeks to compare comes before one without. One that has read zero for a fortnight
    while another has real numbers has been abandoned, and gives way; so does one that is overdue.
    """
    chosen, best = np.full(shape, -1, np.int8), np.zeros(shape, np.int8)
    overdue = np.zeros(shape, bool)
    for name, track in tracks.items():
        if (best == 3).all() and not overdue.any():
            break
        at = View(track, slice(None))
        comparable, most = at(track.comparable) == 1, at(trailing_max(track.series.size, track.week + 1))
        earlier_is_zero = best == 2
        alive = (most > 0) & ~(earlier_is_zero & (most < MIN_WEEKLY_COUNT))
        merit = (at.source >= 0).astype(np.int8) + comparable + (comparable & alive)
        late = at.age_periods - track.lag > track.week
        better = (merit > best) | ((merit == best) & overdue & ~late & (most >= MIN_WEEKLY_COUNT))
        chosen[better], overdue[better] = SIGNALS.index(name), late[better]
        best = np.maximum(best, merit)
    return chosen


def per_case(name: MeasureName, disease: Disease) -> float:
    """Roughly a column's value for each weekly case, to judge sizes by one standard. NaN for an index."""
    in_icu = disease.admitted_share * disease.icu_share
    ventilated = in_icu * disease.ventilated_share
    return {
        "cases": 1.0,
        "admissions": disease.admitted_share,
        "ward": disease.admitted_share * disease.ward_days / 7,
        "icu": (in_icu * disease.icu_days + ventilated * disease.ventilator_days) / 7,
        "ventilator": ventilated * disease.ventilator_days / 7,
        "deaths": ventilated * disease.ventilated_fatality,
    }.get(name, np.nan)
