"""The peak of the present wave, read from its past weeks and its paths."""

from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats

_DIP_TIMES = 1.5  # a fall by this much parts one wave from the next, as in the backtest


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

    Where a rise is known to be under way, the wave began at the last low point, however shallow.
    """
    highest = len(past) - 1
    for week in range(len(past) - 2, -1, -1):
        if past[week] > past[highest]:
            highest = week
        elif past[week] * (1 if rising else _DIP_TIMES) < past[highest]:
            break
    return highest


def peaks_of(past: Floats, paths: Floats, rising: bool) -> Peaks:
    """`paths` are the weeks after `past` by paths."""
    highest, ahead = highest_so_far(past, rising), paths.max(axis=0)
    passed = ahead <= past[highest]
    return Peaks(
        np.where(passed, highest + 1 - len(past), paths.argmax(axis=0) + 1), np.maximum(ahead, past[highest])
    )
