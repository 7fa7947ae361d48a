"""Evidence into wave levels, for every region and period at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.growth import periods_per_week
from indicators.latest import at_periods, latest_period
from indicators.windows import Floats, Mask, latch, ratio, trailing_count
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.features.signals import MIN_WEEKLY_COUNT
from pipeline.analysis.levels import Level
from pipeline.analysis.waves import model
from pipeline.analysis.waves.confirmation import confirmed_by_epyestim
from pipeline.config.analysis import Sensitivity, WaveRule
from pipeline.config.settings import Settings

RISING_TAU = 0.5
MIN_WEEKLY_PER_100K = 0.2  # cases; a hundredth of the lowest peak that the backtest calls a wave
_CLEAR_DAYS = 3  # so that a holiday does not end a warning
_STALL_WEEKS, _STALL_FACTOR = 6, 1.1
_FALL_FACTOR = 3.0
_CENSUS_EBB = -0.2  # in two weeks: beds empty too slowly for the probability to fade in good time
_WATCH_MARGIN = 0.08  # below the probability for a warning


@dataclass(frozen=True)
class Thresholds:
    """A warning clears far below the probability at which it opens, so that it does not flicker."""

    warn: float
    clear: float
    rise_z: float


# By step. Weekly data shows fewer flukes, and its noise estimate also holds true changes of pace.
THRESHOLDS: Mapping[int, Mapping[Sensitivity, Thresholds]] = {
    1: {
        "early": Thresholds(0.7, 0.175, 0.5),
        "balanced": Thresholds(0.8, 0.175, 1.0),
        "cautious": Thresholds(0.85, 0.25, 1.75),
    },
    7: {
        "early": Thresholds(0.6, 0.175, 0.25),
        "balanced": Thresholds(0.72, 0.175, 0.5),
        "cautious": Thresholds(0.85, 0.25, 1.25),
    },
}


@dataclass(frozen=True, eq=False)
class Triggers:
    """What a rule makes of each period, before Rt is asked to confirm it."""

    watch: Mask
    rising: Mask  # opens a warning if Rt is above 1
    clears: Mask


@dataclass(frozen=True, eq=False)
class WaveHistory:
    """Arrays of regions by periods, each value as known then."""

    rule: WaveRule
    level: NDArray[np.int8]  # Level.rank
    probability: Floats  # that a rise is under way, whichever the rule; NaN where there are too few cases
    terms: Mapping[str, Floats]  # each feature's share of its log-odds
    triggers: Triggers


def judge(
    evidence: Evidence,
    settings: Settings,
    fitted: model.WaveModel | None = None,
    *,
    latest_only: bool = False,
) -> WaveHistory:
    """`fitted` stands in for the weights that the settings name.

    epyestim is slow, so with `latest_only` it confirms only the episode that is still open.
    """
    weights = (fitted or model.load_model(settings.wave.weights)).weights(evidence.step_days)
    terms = model.log_odds(model.features(evidence), weights)
    probability = np.where(evidence.judgeable, model.probability(terms, weights), np.nan)
    if settings.wave.rule == "paper":
        triggers = _paper(evidence)
    else:
        triggers = _weighed(evidence, probability, THRESHOLDS[evidence.step_days][settings.wave.sensitivity])
    opens = triggers.rising & (evidence.rt_median > 1)
    if settings.rt.method == "epyestim":
        opens = confirmed_by_epyestim(evidence, triggers.rising, triggers.clears, settings.seed, latest_only)
    level = np.select(
        [~evidence.judgeable, latch(opens, triggers.clears), triggers.watch],
        [Level.UNKNOWN.rank, Level.WARNING.rank, Level.WATCH.rank],
        Level.NONE.rank,
    ).astype(np.int8)
    probability[too_few(evidence) & (level == Level.NONE.rank)] = np.nan
    return WaveHistory(settings.wave.rule, level, probability, terms, triggers)


def too_few(evidence: Evidence, share: float = 1) -> Mask:
    """Below this share of the least count, or the least rate, at which a warning may open."""
    few = evidence["weekly"] < share * MIN_WEEKLY_COUNT
    return few | (evidence["weekly_per_100k"] < share * MIN_WEEKLY_PER_100K)


def _weighed(evidence: Evidence, probability: Floats, thresholds: Thresholds) -> Triggers:
    week, enough = periods_per_week(evidence.step_days), ~too_few(evidence)
    rising = enough & (probability >= thresholds.warn) & (evidence["rise_z"] > thresholds.rise_z)
    faded = trailing_count(probability >= thresholds.clear, max(_CLEAR_DAYS // evidence.step_days, 1)) == 0
    # At a low level the probability stays up even as cases fall, so a warning also ends on the counts alone.
    # `change` is since the evidence was last strong enough to open one.
    change = ratio(evidence["weekly"], at_periods(evidence["weekly"], latest_period(rising)))
    stalled = (trailing_count(rising, _STALL_WEEKS * week) == 0) & (change < _STALL_FACTOR)
    fallen = change < 1 / _FALL_FACTOR
    ebbed = evidence.is_census & (evidence["fortnight_growth"] < _CENSUS_EBB) & (evidence["growth"] < 0)
    clears = faded | ebbed | fallen | stalled | too_few(evidence, share=0.5)
    stirs = enough & (probability >= thresholds.warn - _WATCH_MARGIN) & (evidence["growth_z"] > 0)
    settled = (trailing_count(stirs | rising, week) == 0) | ~(probability >= 0.5) | ~enough
    return Triggers(latch(stirs | rising, settled), rising, clears)


def _paper(evidence: Evidence) -> Triggers:
    """Kaddy (2021): variance or dispersion rises. A warning is held until Rt has been under 1 for a week."""
    rising = (evidence["variance_trend"] > RISING_TAU) | (evidence["dispersion_trend"] > RISING_TAU)
    rising &= ~too_few(evidence)
    ended = trailing_count(evidence.rt_median > 1, periods_per_week(evidence.step_days)) == 0
    return Triggers(rising, rising, ended | too_few(evidence, share=0.5))
