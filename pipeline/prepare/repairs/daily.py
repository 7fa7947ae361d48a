"""Repair daily counts, each with only what came before it.

Nothing is decided on a day that looks wrong. A gap or a spike waits for the next report, which shows
whether the gap was made up for and whether the spike was the start of an outbreak.
"""

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask
from models.cleaned import Repair, Repaired
from models.panel import WEEK_DAYS
from pipeline.prepare.repairs.incomplete import looks_incomplete
from pipeline.prepare.repairs.jumps import SPIKE_MARGIN, SPIKE_TIMES_PEAK, is_borne_out

_MADE_UP_SHARE = 0.75  # of what a gap should have held, for the next report to count as covering it
_DOUBTED_SHARE = 0.3  # the same where such gaps are a habit; a second report so small is believed
_OUTAGE_PERIODS = 3  # from this gap on, a report covers it if it is nearer to that than to a single period
_GUESS_GROWTH = 1.25  # on the level of a week earlier, at most
_LONGEST_SHARED_DAYS = 28
_LONGEST_GUESSED_DAYS = 14  # a longer gap that was not made up for stays unknown
_ZEROS_BELIEVED_DAYS = 14
_ZERO_IS_ODD = 8.0  # the usual count from which a zero is more likely a missed report
_NEVER_VANISHES = 24.0  # counts so high do not drop to nothing overnight

Rows = NDArray[np.intp]


def repair_days(raw: Floats, witnessed: Floats, made_up: Floats) -> Repaired:
    """The arguments are those of `repair_counts`."""
    ledger = _Ledger(np.ascontiguousarray(raw.T), witnessed.T, made_up.T)
    for period in range(raw.shape[1]):
        ledger.enter(period)
    values, reported, repairs = ledger.values.T.copy(), ledger.informed.T.copy(), ledger.repairs.T.copy()
    incomplete = reported & looks_incomplete(values)
    informed = reported & ~incomplete
    pending = ~np.logical_or.accumulate(informed[:, ::-1], axis=1)[:, ::-1]
    repairs[pending & incomplete] = Repair.INCOMPLETE
    return Repaired(values, informed, repairs, ledger.held_back.T.copy())


class _Ledger:
    """The repairs so far, as periods by regions, and what is usual in each region."""

    def __init__(self, raw: Floats, witnessed: Floats, made_up: Floats) -> None:
        self.raw, self.witnessed, self.made_up = raw, witnessed, made_up
        self.values, self.levels = np.full(raw.shape, np.nan), np.full(raw.shape, np.nan)
        self.informed, self.silent = np.zeros(raw.shape, bool), np.zeros(raw.shape, bool)
        self.repairs = np.zeros(raw.shape, np.int8)
        self.held_back = np.full(raw.shape, np.nan)
        regions = raw.shape[1]
        self.level, self.peak = np.full(regions, np.nan), np.full(regions, np.nan)  # of the recent periods
        self.started = np.zeros(regions, bool)
        self.gap = np.zeros(regions, np.intp)  # silent periods since the last report
        self.zeros = np.zeros(regions, np.intp)  # in a row
        self.recounted = np.zeros(regions, bool)  # the gap holds a negative count
        self.doubted = np.zeros(regions, bool)  # the last report was too small for its usual gap
        self.last_gap, self.last_gap_end = np.zeros(regions, np.intp), np.zeros(regions, np.intp)
        self.spike = np.full(regions, -1)  # the period of a spike that awaits the next report
        self.spike_span = np.zeros(regions, np.intp)  # the periods that it was shared over
        self.soaring = np.zeros(regions, bool)  # a spike was borne out, and counts have leapt since

    def enter(self, t: int) -> None:
        silent = self._is_silent(t)
        self.silent[t] = silent & self.started
        self.values[t] = np.where(silent, np.nan, self.raw[t])
        span = np.ones_like(self.gap)
        if len(rows := np.flatnonzero(~silent & (self.gap > 0))):
            span[rows] = self._close_gaps(t, rows)
        limit = self.peak * SPIKE_TIMES_PEAK * np.exp(self.witnessed[t]) + SPIKE_MARGIN
        high = self.values[t] > np.where(self.soaring, SPIKE_TIMES_PEAK * limit, limit)
        self.soaring &= silent | (self.values[t] > limit)
        if len(rows := np.flatnonzero(~silent & (self.spike >= 0))):
            high[rows] = self._settle_spikes(t, rows, high[rows])
        if len(rows := np.flatnonzero(high)):
            self.spike[rows], self.spike_span[rows], self.repairs[t, rows] = t, span[rows], Repair.BACKLOG
        self.informed[t], self.held_back[t, high] = ~silent & ~high, self.values[t, high]
        self.started |= ~silent
        self.gap = (self.gap + 1) * self.silent[t]
        self.zeros = (self.zeros + 1) * (self.raw[t] == 0)
        self.recounted = (self.recounted & silent) | (self.raw[t] < 0)
        self._update_usual(t)

    def _is_silent(self, t: int) -> Mask:
        """Blank, negative, or a zero that means "no report"."""
        count = self.raw[t]
        silent: Mask = ~(count >= 0)
        if (zero := count == 0).any():
            odd = (self.level >= _ZERO_IS_ODD) | (self.spike >= 0)  # the spike may be a first batch
            if t >= 7:  # a weekday without reports stays one when counts fall
                odd |= self.silent[t - 7] & (self.raw[t - 7] == 0)
            lasting = self.zeros >= _ZEROS_BELIEVED_DAYS
            silent |= zero & odd & ~(lasting & (self.level < _NEVER_VANISHES))
        return silent

    def _close_gaps(self, t: int, rows: Rows) -> Rows:
        """Share the report over the gap before it, or else guess the gap. Gives the periods covered."""
        gap, level = self.gap[rows], self.level[rows]
        count, slip = self._net_of_slip(t, rows)
        due, told = level * (gap + 1), self.made_up[t - 1, rows]
        true_zeros = (count == 0) & (self.zeros[rows] >= np.minimum(gap, _ZEROS_BELIEVED_DAYS))
        habit = self._is_habit(t, rows, count >= due / 2)
        doubted = habit & ~self.doubted[rows] & (gap >= self.last_gap[rows]) & (count < _DOUBTED_SHARE * due)
        # Neither may an odd day echo in a guess, nor an outage leave a dip to rebound from.
        earlier = self.levels[np.maximum(t - gap - 1 - WEEK_DAYS, 0), rows]
        guess = np.fmin(level, _GUESS_GROWTH * earlier)
        outage = (gap >= _OUTAGE_PERIODS) & ~habit & ~true_zeros
        made_up = ~(count < np.where(outage, guess * np.sqrt(gap + 1), _MADE_UP_SHARE * due))
        covered = (made_up | (habit & ~doubted)) & ~((told == 0) & (gap == 1))
        shared = (slip | true_zeros | covered) & (gap <= _LONGEST_SHARED_DAYS)
        perhaps_true = (self.raw[t - 1, rows] == 0) & (level < _NEVER_VANISHES) & (gap > 7)
        guessed = ~shared & ~perhaps_true & (gap <= _LONGEST_GUESSED_DAYS)
        share = np.fmax(count / (gap + 1), np.where(outage, guess, 0))
        own = np.select([shared, doubted], [share, np.fmin(count, guess)], count)
        filling = np.select([shared, guessed], [own, guess], np.nan)
        kind = np.select([true_zeros, shared], [Repair.NONE, Repair.NOT_REPORTED], Repair.MISSING)
        for lag in range(1, min(gap.max(), _LONGEST_SHARED_DAYS) + 1):
            inside = gap >= lag
            self.values[t - lag, rows[inside]] = filling[inside]
            self.repairs[t - lag, rows[inside]] = kind[inside]
            self.silent[t - lag, rows[inside & true_zeros]] = False
        self.values[t, rows], self.repairs[t, rows[slip]] = own, Repair.TYPING_SLIP
        self.repairs[t, rows[doubted & (own != count)]] = Repair.INCOMPLETE
        self.last_gap[rows], self.last_gap_end[rows], self.doubted[rows] = gap, t, doubted
        return np.where(shared, gap + 1, 1)

    def _net_of_slip(self, t: int, rows: Rows) -> tuple[Floats, Mask]:
        """A total typed too low gives a negative count, and then one too high by as much."""
        count, gap, level = self.raw[t, rows], self.gap[rows], self.level[rows]
        net = count + np.fmin(self.raw[t - gap, rows], 0)
        slip = (net < count) & (net >= 0) & (abs(net - level * (gap + 1)) < abs(count - level))
        return np.where(slip, net, count), slip

    def _is_habit(self, t: int, rows: Rows, half_due: Mask) -> Mask:
        """Gaps like this one are how the region reports, so even a small report covers its gap."""
        gap = self.gap[rows]
        recurs = (t - gap - self.last_gap_end[rows] <= 7) & (2 * self.last_gap[rows] >= gap)
        same_weekday = self.silent[np.maximum(t - gap - 7, 0), rows]
        irregular = half_due & ((self.raw[t - gap, rows] == 0) | (gap > 1))
        habit: Mask = recurs & ~self.recounted[rows] & (same_weekday | irregular)
        return habit

    def _settle_spikes(self, t: int, rows: Rows, high: Mask) -> Mask:
        """Keep each spike that this report bears out. Gives whether the report is a new spike itself."""
        period, span, peak = self.spike[rows], self.spike_span[rows], self.peak[rows]
        spike, now = self.values[period, rows], self.values[t, rows]
        real = is_borne_out(spike, peak, now)
        usual = np.fmin(np.fmax(now, self.level[rows]), spike)
        for lag in range(span.max()):
            inside = ~real & (span > lag)
            self.values[period[inside] - lag, rows[inside]] = usual[inside]
        self.repairs[period[real], rows[real]] = Repair.NONE
        self.spike[rows], self.soaring[rows] = -1, real | high
        higher: Mask = now > SPIKE_TIMES_PEAK**2 * spike
        return higher

    def _update_usual(self, t: int) -> None:
        recent = self.values[max(t + 1 - WEEK_DAYS, 0) : t + 1]
        level = recent.sum(axis=0) / WEEK_DAYS  # NaN, and so left alone, until all are known
        fresh = self.informed[t] & (level >= 0) & (t + 1 >= WEEK_DAYS)
        np.copyto(self.level, level, where=fresh)
        np.copyto(self.peak, recent.max(axis=0), where=fresh)
        self.levels[t] = self.level
