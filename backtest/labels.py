"""What happened, judged with hindsight: rises, waves and breaches.

Every array holds one value for each consecutive day, NaN where it is missing, and a day is a position
in it. These labels look ahead on purpose, so nothing that warns may use them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import find_peaks

from indicators.windows import Floats

Bools = NDArray[np.bool_]

WARM_UP_DAYS = 56  # of history before anything is scored
UNSETTLED_DAYS = 21  # at the end, where a rise cannot yet be told from noise
RISE_FACTOR = 1.5
WAVE_FACTOR = 3.0
WAVE_CASES_PER_DAY = 50.0
WAVE_CASES_PER_HEAD = 3e-5
TAKE_OFF_SHARE = 0.2  # of a rise's height
EARLY_DAYS = 7  # a warning may open this long before the trough
CLEARING_DAYS = 14  # and may take this long after the peak to clear
MIN_BEDS = 20  # a handful of beds is crossed by chance
BREACH_GAP_DAYS = 28  # below capacity, before reaching it counts as a new breach
LOOK_AHEAD_DAYS = 42
CALM_LOAD = 0.8
_FEW = 3  # added to a week's count, so that one case after none is no rise


@dataclass(frozen=True)
class LabelledRise:
    trough: int
    take_off: int
    peak: int
    is_wave: bool


@dataclass(frozen=True)
class Event:
    """A take-off or a breach. A warning earns no lead for days before `earliest`."""

    day: int
    earliest: int
    peak: int | None = None  # of a wave


@dataclass(frozen=True, eq=False)
class Labels:
    """All that one region's warnings of one kind are judged by."""

    events: tuple[Event, ...]
    scored: Bools
    unfounded: Bools  # a warning that opens on such a day is false
    quiet: Bools  # no warning should stand on such a day
    outcome: Floats  # 1 or 0: whether what the day's probability speaks of came true; NaN if unknowable

    def from_day(self, first: float) -> "Labels":
        """With nothing scored before that day."""
        kept = np.arange(len(self.scored)) >= first
        events = tuple(event for event in self.events if kept[event.day])
        scored, unfounded, quiet = (mask & kept for mask in (self.scored, self.unfounded, self.quiet))
        return Labels(events, scored, unfounded, quiet, np.where(kept, self.outcome, np.nan))


def openings(on: Bools) -> NDArray[np.intp]:
    """The first day of each unbroken run."""
    return np.flatnonzero(np.diff(on.astype(np.int8), prepend=0) == 1)


def case_level(cases: Floats) -> Floats:
    """The smoothed case curve. Its running median keeps a one-day backlog from making a wave."""
    level = pd.Series(np.fmax(cases, 0))
    level = level.rolling(7, center=True, min_periods=1).mean()
    level = level.rolling(15, center=True, min_periods=1).median()
    return level.rolling(7, center=True, min_periods=1).mean().to_numpy(dtype=float)


def find_rises(cases: Floats, population: float | None) -> list[LabelledRise]:
    """Every climb of the smoothed curve by half or more. Without a population, size alone makes a wave."""
    level = case_level(cases)
    least_peak = np.fmax(WAVE_CASES_PER_DAY, WAVE_CASES_PER_HEAD * (population or 0))
    closed = np.append(level, 0)  # so that a rise still under way has a peak
    peaks = find_peaks(np.log(closed + 1), prominence=np.log(RISE_FACTOR))[0].tolist()
    rises = []
    for previous, peak in zip([0, *peaks], peaks, strict=False):
        span = level[previous : peak + 1]
        low, high = span.min(), span[-1]
        trough = previous + int(np.flatnonzero(span == low)[-1])
        take_off = trough + int(np.argmax(level[trough : peak + 1] >= low + TAKE_OFF_SHARE * (high - low)))
        rises.append(LabelledRise(trough, take_off, peak, bool(high >= max(WAVE_FACTOR * low, least_peak))))
    return rises


def wave_labels(cases: Floats, population: float | None) -> Labels:
    """The outcome is "a rise is under way": from a week before its trough to its peak."""
    days = np.arange(len(cases))
    scored = (days >= WARM_UP_DAYS) & (days < len(days) - UNSETTLED_DAYS)
    rising, excused = np.zeros((2, len(days)), dtype=bool)
    events = []
    for rise in find_rises(cases, population):
        first = max(rise.trough - EARLY_DAYS, 0)
        rising[first : rise.peak + 1] = True
        excused[first : rise.peak + CLEARING_DAYS + 1] = True
        if rise.is_wave and scored[rise.take_off]:
            events.append(Event(rise.take_off, first, rise.peak))
    return Labels(
        tuple(events), scored, scored & ~rising, scored & ~excused, np.where(scored, rising, np.nan)
    )


def rise_under_way(weekly: Floats) -> Floats:
    """What the wave model learns from: `wave_labels`' outcome for a series of any size, with gaps.

    `weekly` is each day's count over the week around it, or its patients. NaN where it cannot be told.
    """
    outcome, known = np.full(len(weekly), np.nan), np.r_[False, ~np.isnan(weekly), False]
    for first, end in np.flatnonzero(np.diff(known)).reshape(-1, 2):
        level = pd.Series(weekly[first:end]).rolling(15, center=True, min_periods=1).median()
        logs = np.log(level.rolling(15, center=True, min_periods=1).mean().to_numpy() + _FEW)
        peaks = find_peaks(np.append(logs, 0), prominence=np.log(RISE_FACTOR))[0].tolist()
        rising = np.zeros(len(logs))
        for previous, peak in zip([0, *peaks], peaks, strict=False):
            trough = peak - int(np.argmin(logs[previous : peak + 1][::-1]))
            rising[max(trough - EARLY_DAYS, 0) : peak + 1] = logs[peak] - logs[trough] >= np.log(RISE_FACTOR)
        outcome[first : max(end - UNSETTLED_DAYS, first)] = rising[:-UNSETTLED_DAYS]
    return outcome


def smoothed_load(census: Floats, capacity: Floats) -> Floats:
    """The share of capacity in use, averaged over the week around each day."""
    load = pd.Series(census).interpolate(limit_area="inside") / pd.Series(capacity).ffill()
    return load.rolling(7, center=True).mean().to_numpy(dtype=float)


def find_breaches(load: Floats) -> list[int]:
    """Each first day in four weeks on which the smoothed census reaches capacity."""
    full_days = np.flatnonzero(load >= 1)
    return [int(day) for day in full_days[np.diff(full_days, prepend=-np.inf) > BREACH_GAP_DAYS]]


def capacity_labels(census: Floats, capacity: Floats) -> Labels | None:
    """None where there are too few beds to judge.

    The outcome is "capacity is reached within 28 days", on days when it has not been reached already.
    """
    if np.isnan(capacity).all() or pd.Series(capacity).ffill().median() < MIN_BEDS:
        return None
    load = smoothed_load(census, capacity)
    scored = np.arange(len(load)) >= WARM_UP_DAYS
    events = tuple(Event(day, day - LOOK_AHEAD_DAYS) for day in find_breaches(load) if scored[day])
    lately = pd.Series(load).rolling(CLEARING_DAYS + 1).max().to_numpy()
    calm = scored & (_highest_ahead(load, LOOK_AHEAD_DAYS, at_least=1) < CALM_LOAD) & (lately < 1)
    month = _highest_ahead(load, BREACH_GAP_DAYS, at_least=BREACH_GAP_DAYS + 1)
    outcome = np.where(scored & (load < 1) & ~(census >= capacity) & ~np.isnan(month), month >= 1, np.nan)
    return Labels(events, scored, calm, calm, outcome)


def _highest_ahead(load: Floats, days: int, at_least: int) -> Floats:
    """The highest load from each day to `days` later; NaN with fewer than `at_least` values."""
    return pd.Series(load[::-1]).rolling(days + 1, min_periods=at_least).max().to_numpy(dtype=float)[::-1]
