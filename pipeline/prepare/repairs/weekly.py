"""Repair weekly counts, each with only what came before it.

A week's row is that week's count. Only a report that reads two ways waits for the next: a jump beyond what
its witnesses bear out, a count that may also hold the missing weeks before it, or a sudden dip.
"""

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask
from models.cleaned import Repair, Repaired
from pipeline.prepare.repairs.incomplete import is_far_below
from pipeline.prepare.repairs.jumps import SPIKE_MARGIN, SPIKE_TIMES_PEAK, is_borne_out
from pipeline.prepare.repairs.witnesses import PSEUDOCOUNT

_ZERO_IS_ODD = 12.0  # the count after which a zero is more likely a missed report
_NEVER_VANISHES = 25.0  # after a smaller count, a third zero in a row is believed
_LONGEST_SHARED, _LONGEST_GUESSED = 4, 2  # weeks
_STEADY = 4 / 3  # a week within this factor of the one before has not clearly moved
_CHANCE_SDS = 2.0  # Poisson deviations
_HABIT = 2  # more gaps made up for than not

Rows = NDArray[np.intp]


def repair_weeks(raw: Floats, witnessed: Floats, made_up: Floats) -> Repaired:
    """The arguments are those of `repair_counts`."""
    ledger = _Ledger(raw, witnessed, made_up)
    for week in range(raw.shape[1]):
        ledger.enter(week)
    return Repaired(ledger.values, ledger.informed, ledger.repairs, ledger.held_back)


class _Ledger:
    """The repairs so far, and where each region stands."""

    def __init__(self, raw: Floats, witnessed: Floats, made_up: Floats) -> None:
        self.raw, self.witnessed, self.made_up = raw, witnessed, made_up
        self.values, self.held_back = np.full(raw.shape, np.nan), np.full(raw.shape, np.nan)
        self.informed, self.repairs = np.zeros(raw.shape, bool), np.zeros(raw.shape, np.int8)
        regions = len(raw)
        self.last = np.full(regions, -1)  # the newest week whose report was accepted
        self.recent = np.full((3, regions), np.nan)  # the values up to it, newest first
        self.waiting = np.full(regions, -1)  # the week of a report that awaits the next
        self.may_cover = np.zeros(regions, bool)  # that report may hold the gap before it
        self.habit = np.zeros(regions, np.intp)
        self.zeros = np.zeros(regions, np.intp)  # in a row

    def enter(self, t: int) -> None:
        count, level = self.raw[:, t], self.recent[0]
        believed = (self.zeros >= _LONGEST_GUESSED) & (level < _NEVER_VANISHES)
        odd_zero = (count == 0) & (level >= _ZERO_IS_ODD) & ~believed
        self.zeros = (self.zeros + 1) * (count == 0)
        reported = (count >= 0) & ~odd_zero
        fell = np.zeros(len(count), bool)
        if len(rows := np.flatnonzero(reported & (self.waiting >= 0))):
            fell[rows] = self._settle(t, rows)
        if len(rows := np.flatnonzero(reported)):
            self._judge(t, rows, fell[rows] | (count[rows] == 0))

    def _judge(self, t: int, rows: Rows, may_be_low: Mask) -> None:
        """Accept each report, or have it wait."""
        before, earlier, _ = self.recent[:, rows]
        weeks, made_up = t - self.last[rows], self.made_up[rows, max(t - 1, 0)]
        count, slip = self._net_of_slip(t, rows, before * weeks)
        rise = np.exp(self._expected_growth(t, rows) * np.minimum(weeks, 2))
        after_gap = (weeks > 1) & (weeks <= _LONGEST_SHARED + 1) & (made_up != 0) & (before >= 0)
        ample = after_gap & (count > before * np.sqrt(weeks))
        shared = slip | (after_gap & (made_up == 1)) | (ample & (self.habit[rows] >= _HABIT))
        own = np.where(shared, count / weeks, count)
        noise = _CHANCE_SDS * np.sqrt(before * weeks)
        may_cover = ample & ~shared & (count > np.fmax(before * rise * np.sqrt(weeks), before + noise))
        may_cover &= count < _STEADY * before * weeks + noise
        limit = SPIKE_TIMES_PEAK * np.fmax(before, earlier) * rise + SPIKE_MARGIN
        high = may_cover | (own > limit * np.where(shared, 1, np.sqrt(weeks)))
        low = ~may_be_low & (weeks <= _LONGEST_GUESSED + 1) & ~shared
        low &= is_far_below(own, self._least_expected(rows, weeks))
        waits = high | low
        self.waiting[rows[waits]], self.may_cover[rows] = t, may_cover | shared
        self.repairs[rows, t] = np.select(
            [high, low, slip], [Repair.UNCONFIRMED, Repair.INCOMPLETE, Repair.TYPING_SLIP]
        )
        self.held_back[rows[high], t] = own[high]
        self.informed[rows, t] = ~waits
        self.habit[rows] -= after_gap & ~ample & (self.habit[rows] > 0)
        self._accept(rows[~waits], np.full((~waits).sum(), t), own[~waits], shared[~waits])

    def _expected_growth(self, t: int, rows: Rows) -> Floats:
        """What the witnesses show, or the series' own last rise beyond chance."""
        before, earlier = self.recent[0, rows] + PSEUDOCOUNT, np.fmax(*self.recent[1:, rows]) + PSEUDOCOUNT
        own = np.minimum(np.log(before / earlier) - 1 / np.sqrt(before), np.log(SPIKE_TIMES_PEAK))
        return np.asarray(np.fmax(self.witnessed[rows, t], own))

    def _least_expected(self, rows: Rows, weeks: Rows) -> Floats:
        """The lower of the last two weeks, allowing for a fall under way."""
        before, earlier, _ = self.recent[:, rows]
        return np.asarray(np.minimum(before, earlier) * np.minimum((before + 1) / (earlier + 1), 1) ** weeks)

    def _net_of_slip(self, t: int, rows: Rows, due: Floats) -> tuple[Floats, Mask]:
        """A running total typed too low gives a negative count, and then one too high by as much."""
        count = self.raw[rows, t]
        net = count + np.fmin(self.raw[rows, max(t - 1, 0)], 0)
        slip = (net < count) & (net >= due / _STEADY - _CHANCE_SDS * np.sqrt(due)) & (net >= 0)
        slip &= abs(net - due) < abs(count - self.recent[0, rows])
        return np.where(slip, net, count), slip

    def _settle(self, t: int, rows: Rows) -> Mask:
        """Take the reading of each waiting report that this one is nearer to. Gives the falls it confirms."""
        week, before, covers = self.waiting[rows], self.recent[0, rows], self.may_cover[rows]
        dip = self.repairs[rows, week] == Repair.INCOMPLETE
        count = np.where(dip, self.raw[rows, week], self.held_back[rows, week])
        now = self.raw[rows, t] / np.where(covers, t - week, 1)
        real = np.where(
            dip, now**2 <= before * np.maximum(count, before / 4), is_borne_out(count, before, now)
        )
        real |= t - week > _LONGEST_SHARED + 1  # a report so much later cannot speak against it
        share = self.raw[rows, week] / (week - self.last[rows])
        shared = covers & (~real | (count == share))
        backlog = ~real & ~dip & ~(covers & (count > share))
        usual = np.fmin(np.sqrt(before * np.fmax(now, before)), count)
        self.habit[rows] = np.maximum(self.habit[rows] + covers * np.where(shared, 1, -1), 0)
        self.repairs[rows, week] = np.select([backlog, dip & ~real], [Repair.BACKLOG, Repair.INCOMPLETE])
        kept = real | ~dip  # a dip that did not last is a gap
        value = np.select([backlog, shared], [usual, share], count)
        self._accept(rows[kept], week[kept], value[kept], shared[kept])
        self.waiting[rows] = -1
        return np.asarray(dip & real)

    def _accept(self, rows: Rows, week: Rows, value: Floats, shared: Mask) -> None:
        """Enter each value, and fill the gap before it: with its share, or on the curve between the two."""
        self.values[rows, week] = value
        gap = np.where(self.last[rows] < 0, 0, week - self.last[rows] - 1)
        slope = np.log((self.recent[0, rows] + 1) / (value + 1)) / (gap + 1)
        for lag in range(1, gap.max(initial=0) + 1):
            inside = gap >= lag
            cells = rows[inside], week[inside] - lag
            guess = np.where(gap <= _LONGEST_GUESSED, (value + 1) * np.exp(slope * lag * inside) - 1, np.nan)
            true_zero = (self.raw[cells] == 0) & (value[inside] == 0)
            self.values[cells] = np.where(true_zero, 0, np.where(shared, value, guess.round(6))[inside])
            kind = np.where(shared[inside], Repair.NOT_REPORTED, Repair.MISSING)
            self.repairs[cells] = np.where(true_zero | (self.repairs[cells] > 0), self.repairs[cells], kind)
        self.last[rows] = week
        weeks = week - np.arange(3)[:, None]
        self.recent[:, rows] = np.where(weeks >= 0, self.values[rows, np.maximum(weeks, 0)], np.nan)
