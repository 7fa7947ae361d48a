"""The peak of the present wave, read from its past weeks and its paths."""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats

_DIP_TIMES = 1.2  # a week so far below a later one is a trough
_WAVE_WEEKS = 14


@dataclass(frozen=True, eq=False)
class Peaks:
    """One for each path."""

    weeks: Floats  # from the newest report; 0 or less has passed
    heights: Floats

    @property
    def passed_probability(self) -> float:
        return float(np.mean(self.weeks <= 0))


def highest_so_far(past: Floats, rising: bool) -> int:
    """The place of the present wave's highest week in `past`, whose last is known.

    A rise is a new wave if it follows a trough, and then earlier heights do not count.
    """
    first = max(len(past) - _WAVE_WEEKS, 0)
    if rising:
        highest_since = np.fmax.accumulate(past[::-1])[::-1]
        first = max(first, int(np.flatnonzero(past * _DIP_TIMES < highest_since).max(initial=0)))
    return first + int(np.nanargmax(past[first:]))


def peaks_of(past: Floats, paths: Floats, rising: bool) -> Peaks:
    """`paths` are the weeks after `past` by paths."""
    highest, ahead = highest_so_far(past, rising), paths.max(axis=0)
    passed = ahead <= past[highest]
    return Peaks(
        np.where(passed, highest + 1 - len(past), paths.argmax(axis=0) + 1), np.maximum(ahead, past[highest])
    )
