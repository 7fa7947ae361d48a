"""How often each kind of first sentence was right, by hindsight. docs/backtest.md defines them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from backtest.scores import Score, share_of
from backtest.truth import Timeline, by_day
from indicators.windows import Floats, Mask
from models.levels import PHASES, Phase
from models.measures import COUNTS

STATEMENTS = ("rising", "falling", "near_the_top", "past_its_peak", "no_wave", "wave_warning")
_SURE = 0.9  # the chance from which a trend is stated without "probably"
_FEWEST = 20  # in a week: hindsight cannot tell the direction of a smaller count


def score_statements(truth: Mapping[str, Timeline], daily: pd.DataFrame, signal: str) -> Score:
    """For each statement, the region-weeks in which it was made, and the share of them that bore it out."""
    said = {name: by_day(truth, daily, name) for name in ("phase", "p_growing", "wave")}
    found: dict[str, list[Mask]] = {name: [np.zeros(0, bool)] for name in STATEMENTS}
    for region, timeline in truth.items():
        if timeline.has(signal) and region in said["phase"]:
            values = pd.Series(timeline.per_day(signal)).rolling(7).sum().to_numpy()
            weeks = np.arange((len(values) - 1) % 7, len(values), 7)
            phase, p_growing, warned = (said[name][region][weeks] for name in said)
            for name, right in _checked(
                values[weeks], phase, p_growing, warned, _FEWEST * (signal in COUNTS)
            ):
                found[name].append(right)
    outcomes = {name: np.concatenate(each) for name, each in found.items()}
    return {name: {"made": len(each), "right": share_of(each)} for name, each in outcomes.items()}


def _checked(
    weekly: Floats, phase: Floats, p_growing: Floats, warned: Floats, fewest: float
) -> Iterator[tuple[str, Mask]]:
    smooth = pd.Series(weekly).rolling(3, center=True, min_periods=2).mean()

    def highest(first: int, last: int) -> Floats:
        """Of the weeks from `first` to `last` after each; NaN where the data ends sooner."""
        padded = smooth.reindex(range(len(smooth) + last))
        found = padded.rolling(last - first + 1, min_periods=1).max().shift(-last)[: len(smooth)]
        return found.where(smooth.shift(-min(last, 6)).notna()).to_numpy()

    level, top = smooth.to_numpy(), highest(-26, 26)
    low = smooth.rolling(53, center=True, min_periods=1).min().to_numpy()
    change = (smooth.shift(-1) - smooth.shift(1)).to_numpy()
    directed, known = (level >= fewest) & ~np.isnan(change), ~np.isnan(top + level)
    is_wave = top >= np.maximum(3 * low, fewest)
    yield "rising", (change > 0)[directed & (p_growing >= _SURE)]
    yield "falling", (change < 0)[directed & (p_growing <= 1 - _SURE)]
    yield "near_the_top", (level >= 0.5 * highest(-8, 8))[known & (phase == PHASES.index(Phase.PEAK))]
    past = highest(1, 8) < 1.25 * highest(-12, 0)
    yield "past_its_peak", past[known & (phase == PHASES.index(Phase.DECLINING))]
    calm = ~is_wave | (level - low < 0.5 * (top - low))
    yield "no_wave", calm[known & (phase == PHASES.index(Phase.QUIET)) & (warned == 0)]
    yield "wave_warning", (is_wave & (highest(0, 6) - low >= 0.2 * (top - low)))[known & (warned == 1)]
