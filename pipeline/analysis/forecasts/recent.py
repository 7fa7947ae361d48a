"""What the projection needs to know of each region at each origin, from the weeks before it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from indicators.latest import at_periods, carried_forward, latest_period
from indicators.windows import Floats, trailing_sum
from models.forecasters.growth import Trend, census_trend, count_trend
from models.forecasters.present import Observed
from models.length_of_stay import WeeklyCensus
from pipeline.measures import RESOURCES, MeasureName
from pipeline.prepare.panel import WEEK_DAYS, Periods
from pipeline.prepare.repairs import Cleaned
from pipeline.prepare.repairs.census import log_steps
from pipeline.prepare.repairs.repaired import Repaired

HISTORY_WEEKS = 12
OLDEST_USABLE_DAYS = 14
_TURN_DAYS = 3


@dataclass(frozen=True, eq=False)
class _Anchor:
    """The newest informed period at each origin, from which weeks are counted back."""

    period: Periods  # -1 where there is none recent enough
    age_days: Floats
    step_days: int

    def weekly(self, values: Floats, weeks: int, back_days: int = 0) -> Floats:
        """Regions by origins by weeks, newest first."""
        periods = self.period[..., None] - (WEEK_DAYS * np.arange(weeks) + back_days) // self.step_days
        return at_periods(values, periods.reshape(len(values), -1)).reshape(periods.shape)


def observe(
    cleaned: Cleaned, origins: Periods, incomplete_periods: int = 0
) -> tuple[Observed, Mapping[str, Trend]]:
    """Weekly counts and censuses before each origin, and each measure's trend."""
    step_days = cleaned.panel.step_days
    shape = (len(cleaned.panel.regions), len(origins))
    absent = Repaired(*(np.full((shape[0], 1), fill) for fill in (np.nan, False, np.int8(0), np.nan)))
    counts: dict[str, Floats] = {}
    censuses: dict[str, WeeklyCensus] = {}
    ages: dict[str, Floats] = {}
    trends: dict[str, Trend] = {}
    measures: tuple[MeasureName, ...] = ("cases", "admissions", *RESOURCES)
    for name in measures:
        column = cleaned.columns.get(name, absent)
        anchor = _anchor(column, origins, 0 if name in RESOURCES else incomplete_periods, step_days)
        ages[name] = anchor.age_days
        if name in RESOURCES:
            censuses[name], trends[name] = _census(column, anchor)
        else:
            counts[name], trends[name] = _counts(column, anchor)
    population = np.broadcast_to(cleaned.panel.population[:, None], shape)
    return Observed(population, counts, censuses, ages), trends


def _anchor(column: Repaired, origins: Periods, lag_periods: int, step_days: int) -> _Anchor:
    usable = origins - lag_periods
    latest = latest_period(column.informed)[:, np.clip(usable, 0, column.informed.shape[1] - 1)]
    recent = (latest >= 0) & (usable >= 0) & ((usable - latest) * step_days <= OLDEST_USABLE_DAYS)
    return _Anchor(
        np.where(recent, latest, -1), np.where(recent, (origins - latest) * step_days, np.nan), step_days
    )


def _counts(column: Repaired, anchor: _Anchor) -> tuple[Floats, Trend]:
    totals = trailing_sum(column.values, WEEK_DAYS // anchor.step_days)
    weekly = anchor.weekly(totals, HISTORY_WEEKS)
    before_turn = anchor.weekly(totals, 2, _TURN_DAYS) if anchor.step_days == 1 else None
    return weekly / WEEK_DAYS, count_trend(weekly, before_turn)


def _census(column: Repaired, anchor: _Anchor) -> tuple[WeeklyCensus, Trend]:
    """Earlier counts are scaled by the steps since, as if they had been counted as today's are."""
    scale = np.exp(log_steps(column))
    held = carried_forward(column.values, OLDEST_USABLE_DAYS // anchor.step_days) / scale
    today = anchor.weekly(scale, 1)
    ends = today * anchor.weekly(held, HISTORY_WEEKS + 1)
    ends[..., :1] = anchor.weekly(column.values, 1)  # to the last digit, for comparing with capacity
    if anchor.step_days > 1:
        return WeeklyCensus(ends, (ends[..., :-1] + ends[..., 1:]) / 2), census_trend(ends, None)
    trapezoid = today * anchor.weekly(trailing_sum(held, WEEK_DAYS), HISTORY_WEEKS) + np.diff(ends) / 2
    before_turn = today * anchor.weekly(held, 2, _TURN_DAYS)
    return WeeklyCensus(ends, trapezoid / WEEK_DAYS), census_trend(ends, before_turn)
