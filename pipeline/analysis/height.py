"""How high a region's signal is: its newest report, its weeks so far, and its intensity."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from indicators import intensity
from indicators.windows import Floats
from models.features.evidence import Evidence
from models.measures import INDICES, MeasureName
from models.parameters.assumed import INDEX_SIZE, OVERDISPERSION, REPORTING_SD
from pipeline.analysis.wave_results import rows_a_week
from pipeline.config.watch import IntensityThresholds
from pipeline.prepare.nowcast import Nowcasts
from pipeline.reason import Reason
from pipeline.results import Intensity, IntensityLevel, Latest, Range, WeeklyHistory

_RECENT_WEEKS = 8  # belong to the present wave, so they set no threshold for it
_FEWEST_WEEKS = 13
_SHARES_OF_HIGHEST = np.array([0.2, 0.4, 0.75, 1.0])
_CHANCE_SDS = np.array([2, 4, 6, 8])  # above the usual week: chance alone must not reach a threshold
_LEVELS = (IntensityLevel.BASELINE, *map(IntensityLevel, intensity.NAMES))


def weekly_history(evidence: Evidence, signal: MeasureName, row: int) -> WeeklyHistory | None:
    """Up to the report that stands; None if it is too old."""
    state = evidence.filtered.states[signal]
    if (source := int(state.last_observed[row, -1])) < 0:
        return None
    weeks = np.s_[row, source % state.week : source + 1 : state.week]
    values = state.series.amount[weeks]
    values = np.where(np.isnan(values), state.series.settled[weeks], values)
    values = values[np.argmax(~np.isnan(values)) :] / rows_a_week(signal, evidence.step_days)
    return WeeklyHistory(evidence.panel.date(source), values)


def latest_of(
    evidence: Evidence, signal: MeasureName, row: int, weeks: WeeklyHistory, nowcasts: Nowcasts
) -> Latest:
    panel, state = evidence.panel, evidence.filtered.states[signal]
    held_back, period = bool(state.held_back[row, -1] > 0), int(state.last_observed[row, -1])
    if held_back:
        period = int(np.flatnonzero(~np.isnan(panel[signal][row, : panel.shape[1] - state.lag[row, 0]]))[-1])
    date, value, mean = panel.date(period), float(panel[signal][row, period]), float(weeks.values[-1])
    nowcast = nowcasts.get((panel.regions[row], signal, date))
    per_100k = math.nan if signal in INDICES else mean * 1e5 / panel.population[row]
    year_ago = weeks.values[-53] if len(weeks.values) > 52 else math.nan
    return Latest(
        date,
        nowcast.reported if nowcast else mean if math.isnan(value) else value,
        mean,
        Range(nowcast.median, nowcast.lower, nowcast.upper) if nowcast else None,
        None if math.isnan(per_100k) else float(per_100k),
        None if math.isnan(year_ago) else float(year_ago),
        held_back,
    )


def intensity_of(
    evidence: Evidence,
    signal: MeasureName,
    row: int,
    weeks: WeeklyHistory,
    given: Sequence[IntensityThresholds],
) -> Intensity:
    region, values = evidence.panel.regions[row], weeks.values
    if entries := [each for each in given if each.region == region] or [
        each for each in given if not each.region
    ]:
        return _classed(
            values[-1],
            np.array([getattr(entries[-1], name) for name in intensity.NAMES]),
            Intensity(method="user"),
        )
    state = evidence.filtered.states[signal]
    one = state.series.floor[row, state.last_observed[row, -1]] / (INDEX_SIZE if signal in INDICES else 1)
    return from_history(values, one / rows_a_week(signal, evidence.step_days), weeks.last_date)


def from_history(weekly: Floats, one: float, last_date: dt.date) -> Intensity:
    """`one` is what a single case adds to a weekly value."""
    earlier = weekly[:-_RECENT_WEEKS][~np.isnan(weekly[:-_RECENT_WEEKS])]
    if len(earlier) < _FEWEST_WEEKS:
        return Intensity(reason=Reason.of("short_history", weeks=_FEWEST_WEEKS + _RECENT_WEEKS))
    seasons = intensity.earlier_seasons(weekly)
    if len(seasons) >= intensity.FEWEST_SEASONS:
        thresholds, blank = intensity.mem_thresholds(seasons), Intensity(seasons=len(seasons), method="mem")
    else:
        first = last_date - dt.timedelta(weeks=len(weekly) - 1)
        reason = Reason.of("no_earlier_seasons", since=first)
        thresholds, blank = (
            _SHARES_OF_HIGHEST * earlier.max(),
            Intensity(seasons=len(seasons), method="history", reason=reason),
        )
    usual = np.sort(earlier)[len(earlier) // 4]
    chance = math.sqrt(OVERDISPERSION * (usual + one) * one + (REPORTING_SD * usual) ** 2)
    return _classed(weekly[-1], np.maximum(thresholds, usual + _CHANCE_SDS * chance), blank)


def _classed(value: float, thresholds: Floats, blank: Intensity) -> Intensity:
    named = dict(zip(intensity.NAMES, thresholds.tolist(), strict=True))
    return Intensity(
        _LEVELS[int((value >= thresholds).sum())], named, blank.seasons, blank.method, blank.reason
    )
