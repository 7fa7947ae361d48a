"""Which column tells of transmission in each region on each day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.growth import periods_per_week, weekly_totals
from indicators.latest import at_periods, carried_forward, latest_period
from indicators.windows import Floats, Mask, lagged, trailing_max
from pipeline.diseases import Disease
from pipeline.measures import RESOURCES, SIGNALS, MeasureName
from pipeline.prepare.repairs import Cleaned

HOLD_DAYS = 14  # how long a result stands without a new report
MIN_WEEKLY_COUNT = 10.0  # below it, chance alone doubles or halves a week's count


@dataclass(frozen=True, eq=False)
class Signal:
    """One column, as arrays of regions by periods."""

    counts: Floats  # per period. A census is scaled so that a week's total is its mean.
    totals: Floats  # over the week
    reported: Mask  # the period brought a usable report
    source: NDArray[np.intp]  # the period whose result stands in each period; -1 if none does

    def held(self, values: Floats) -> Floats:
        """Values computed from `counts`, as they were known in each period."""
        return at_periods(values, self.source)

    def take(self, rows: NDArray[np.intp]) -> "Signal":
        return Signal(self.counts[rows], self.totals[rows], self.reported[rows], self.source[rows])


def signals_of(cleaned: Cleaned) -> dict[MeasureName, Signal]:
    """The columns that have values, best first."""
    return {name: _signal(cleaned, name) for name in SIGNALS if name in cleaned.columns}


def _signal(cleaned: Cleaned, name: MeasureName) -> Signal:
    step_days, column = cleaned.panel.step_days, cleaned.columns[name]
    hold = HOLD_DAYS // step_days
    counts = column.values
    if name in RESOURCES:
        counts = carried_forward(counts, hold) / periods_per_week(step_days)
    latest = latest_period(column.informed)
    source = np.where(np.arange(latest.shape[1]) - latest <= hold, latest, -1)
    return Signal(counts, weekly_totals(counts, step_days), column.informed, source)


def choose(signals: dict[MeasureName, Signal], shape: tuple[int, int], step_days: int) -> NDArray[np.int8]:
    """The index in SIGNALS of the best column in each period; -1 where none has a recent report.

    A column with two weeks to compare comes before one without. One that has read zero for a fortnight
    while another has real numbers has been abandoned, and gives way; so does one that is overdue.
    """
    week = periods_per_week(step_days)
    chosen, best = np.full(shape, -1, np.int8), np.zeros(shape, np.int8)
    overdue = np.zeros(shape, bool)
    for name, signal in signals.items():
        comparable = ~np.isnan(signal.held(signal.totals + lagged(signal.totals, week)))
        most = signal.held(trailing_max(signal.totals, week + 1))
        earlier_is_zero = best == 2
        alive = (most > 0) & ~(earlier_is_zero & (most < MIN_WEEKLY_COUNT))
        merit = (signal.source >= 0).astype(np.int8) + comparable + (comparable & alive)
        late = np.arange(shape[1]) - signal.source > week
        better = (merit > best) | ((merit == best) & overdue & ~late & (most >= MIN_WEEKLY_COUNT))
        chosen[better], overdue[better] = SIGNALS.index(name), late[better]
        best = np.maximum(best, merit)
    return chosen


def per_case(name: MeasureName, disease: Disease) -> float:
    """Roughly a column's weekly total for each weekly case, to judge its size by one standard."""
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
