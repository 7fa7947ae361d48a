"""How high a region's signal is: its newest report, its weeks so far, and its intensity."""

import math
from dataclasses import replace

import numpy as np

from indicators import intensity
from indicators.windows import Floats
from models.features.evidence import Evidence
from models.intensity import FEWEST_WEEKS, RECENT_WEEKS, thresholds_from
from models.measures import INDICES, MeasureName
from models.parameters.assumed import INDEX_SIZE
from pipeline.analysis.wave_results import rows_a_week
from pipeline.config.watch import Watch
from pipeline.prepare.nowcast import Nowcasts
from pipeline.reason import Reason
from pipeline.results import Intensity, IntensityLevel, Latest, Range, WeeklyHistory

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
    per_100k = (
        math.nan if signal in INDICES else mean * 1e5 / panel.take(slice(row, row + 1)).people[0, period]
    )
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
    evidence: Evidence, signal: MeasureName, row: int, weeks: WeeklyHistory, watch: Watch
) -> Intensity:
    region, now = evidence.panel.regions[row], weeks.values[-1]
    own = [each for each in watch.intensity if each.region == region]
    if entries := own or [each for each in watch.intensity if not each.region]:
        given = np.array([getattr(entries[-1], name) for name in intensity.NAMES])
        return _classed(now, given, Intensity(method="user"))
    one = (
        evidence["floor"][row, -1]
        / (INDEX_SIZE if signal in INDICES else 1)
        / rows_a_week(signal, evidence.step_days)
    )
    seasonal = evidence.filtered.pathogen.seasonal
    found = thresholds_from(weeks.values, one, weeks.last_date, seasonal, watch.exclude_seasons)
    if found is None:
        return Intensity(reason=Reason.of("short_history", weeks=FEWEST_WEEKS + RECENT_WEEKS))
    reason = Reason.of("no_earlier_seasons", since=found.since) if found.method == "history" else None
    basis = Intensity(
        seasons=found.seasons,
        method=found.method,
        reason=reason,
        left_out=found.left_out,
        adjusted=found.adjusted,
    )
    return _classed(now, found.values, basis)


def _classed(value: float, thresholds: Floats, basis: Intensity) -> Intensity:
    named = dict(zip(intensity.NAMES, thresholds.tolist(), strict=True))
    return replace(basis, level=_LEVELS[int((value >= thresholds).sum())], thresholds=named)
