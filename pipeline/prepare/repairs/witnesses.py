"""How much of a rise the other regions, the other measures and earlier seasons would lead one to expect."""

import numpy as np

from indicators.windows import Floats, lagged, trailing_mean, trailing_sum
from models.measures import COUNTS, INDICES, SIGNALS
from models.panel import WEEK_DAYS, Panel

PSEUDOCOUNT = 5.0
_INDEX_PSEUDOCOUNT = 0.02  # of the highest value so far
_YEAR_WEEKS, _SEASON_WEEKS = 52, 3
_WEIGHTS = {"wastewater": 0.5}  # it often doubles by chance


def witnessed_growth(panel: Panel) -> dict[str, Floats]:
    """For each signal, regions by periods: the greatest log growth per week that a witness shows, or 0.

    No report is its own witness, and none is witnessed by a later one.
    """
    weekly = {name: _weekly(panel, name) for name in SIGNALS if name in panel.columns}
    growth = {name: _growth(each, name, panel.step_days) for name, each in weekly.items()}
    witnessed = {}
    for name, own in growth.items():
        most = np.fmax(_neighbours(own), _season(weekly[name], name, panel.step_days))
        for other in growth.keys() - {name}:
            np.fmax(most, _WEIGHTS.get(other, 1) * growth[other], out=most)
        witnessed[name] = np.fmax(most, 0, out=most)
    return witnessed


def _weekly(panel: Panel, name: str) -> Floats:
    """The last week's total of a count, or its mean of anything else."""
    values = panel[name].astype(np.float32)
    values[values < 0] = np.nan
    if panel.step_days > 1:
        return values
    if name not in COUNTS:
        return trailing_mean(values, WEEK_DAYS).astype(np.float32)
    # A day's backlog often comes to every region and count at once, so today's is no witness.
    return lagged(trailing_sum(np.nan_to_num(values), WEEK_DAYS), 1)


def _pseudocount(weekly: Floats, name: str) -> Floats | float:
    return _INDEX_PSEUDOCOUNT * np.fmax.accumulate(weekly, axis=1) + 1e-9 if name in INDICES else PSEUDOCOUNT


def _growth(weekly: Floats, name: str, step_days: int) -> Floats:
    """Over the higher of the two weeks before. NaN for a handful, and after a gap that it may make up for."""
    week, cushion = WEEK_DAYS // step_days, _pseudocount(weekly, name)
    last = lagged(weekly, week)
    before = np.fmax(last, lagged(weekly, 2 * week))
    tells = (weekly + before >= 2 * cushion) & ((last > 0) | ((last == 0) & (before < 2 * cushion)))
    return np.where(tells, np.log((weekly + cushion) / (before + cushion)), np.nan)


def _neighbours(growth: Floats) -> Floats:
    """Each period's lower median without the fastest region, so that a jump cannot vouch for itself."""
    regions = (~np.isnan(growth)).sum(axis=0, keepdims=True)
    median = np.take_along_axis(np.sort(growth, axis=0), np.maximum(regions - 2, 0) // 2, axis=0)
    return np.where(regions > 1, median, np.nan)


def _season(weekly: Floats, name: str, step_days: int) -> Floats:
    """The region's own growth around the same week, in the steeper of the last two years."""
    week = WEEK_DAYS // step_days
    span = _SEASON_WEEKS * week
    level = weekly + _pseudocount(weekly, name)
    least = np.minimum(level, lagged(level, week))  # so that last year's backlog is not taken for a season
    slope = np.log(least / lagged(np.maximum(level, lagged(level, week)), span)) / (_SEASON_WEEKS - 1)
    last_year = lagged(slope, (_YEAR_WEEKS - 2) * week)
    return np.fmax(last_year, lagged(last_year, _YEAR_WEEKS * week))
