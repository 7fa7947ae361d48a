"""The terms of whichever column best tells of transmission, in each region and period."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask, trailing_max
from models.features.states import AsOf, FilteredPanel
from models.features.terms import Terms, terms_at
from models.measures import SIGNALS
from models.panel import Panel, Periods
from models.parameters.assumed import MIN_WEEKLY_COUNT


@dataclass(frozen=True, eq=False)
class Evidence:
    """`evidence[name]` is that term of the signal, as regions by `periods`; NaN where there is none."""

    filtered: FilteredPanel
    periods: Periods  # consecutive
    signal: NDArray[np.int8]  # the place in SIGNALS; -1 where no column has a recent report
    _parts: list[tuple[Mask, Periods, Terms]]  # for each column: where it is the signal, and its terms there
    _found: dict[str, Floats] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._found:
            self._found[name] = self._merged(name)
        return self._found[name]

    def _merged(self, name: str) -> Floats:
        if len(self._parts) == 1 and self._parts[0][0].all():
            return self._parts[0][2][name]
        whole = np.full(self.signal.shape, np.nan)
        for used, places, terms in self._parts:
            whole[used] = terms[name][used[:, places]]
        return whole

    @property
    def panel(self) -> Panel:
        return self.filtered.cleaned.panel

    @property
    def step_days(self) -> int:
        return self.panel.step_days

    @property
    def judgeable(self) -> Mask:
        return np.asarray(self["comparable"] == 1)


def gather(filtered: FilteredPanel, first: int = 0) -> Evidence:
    """From the period `first` on."""
    periods = np.arange(first, filtered.cleaned.panel.shape[1])
    signal, parts = _choose_signal(filtered, periods), []
    for column in filtered.states:
        used = signal == SIGNALS.index(column)
        # A column that stands in for a few days is read on those days alone.
        if len(places := np.flatnonzero(used.any(axis=0))):
            parts.append((used, places, terms_at(filtered, periods[places])[column]))
    return Evidence(filtered, periods, signal, parts)


def _choose_signal(filtered: FilteredPanel, periods: Periods) -> NDArray[np.int8]:
    """A column with two weeks to compare comes before one without.

    One that has read zero for a fortnight while another has real numbers has been abandoned, and gives
    way; so does one that is overdue.
    """
    shape = len(filtered.cleaned.panel.regions), len(periods)
    chosen, best, overdue = np.full(shape, -1, np.int8), np.zeros(shape, np.int8), np.zeros(shape, bool)
    for name, state in filtered.states.items():
        if (best == 3).all() and not overdue.any():
            break
        at = AsOf(state, periods)
        comparable, most = at(state.comparable) == 1, at(trailing_max(state.series.size, state.week + 1))
        earlier_is_zero = best == 2
        alive = (most > 0) & ~(earlier_is_zero & (most < MIN_WEEKLY_COUNT))
        merit = (at.last_observed >= 0).astype(np.int8) + comparable + (comparable & alive)
        late = at.age_periods - state.lag > state.week
        better = (merit > best) | ((merit == best) & overdue & ~late & (most >= MIN_WEEKLY_COUNT))
        chosen[better], overdue[better] = SIGNALS.index(name), late[better]
        best = np.maximum(best, merit)
    return chosen
