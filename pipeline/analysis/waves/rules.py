"""Evidence into wave levels, for every region and period at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, latch, trailing_count
from models import wave
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.levels import Level
from pipeline.analysis.waves.confirmation import confirmed_by_epyestim
from pipeline.analysis.waves.paper import paper_triggers
from pipeline.analysis.waves.triggers import Triggers, doubted, too_few
from pipeline.analysis.weights import Weights
from pipeline.config.analysis import Sensitivity, WaveRule
from pipeline.config.settings import Settings
from pipeline.prepare.panel import WEEK_DAYS

_CLEAR_DAYS = 3  # so that a holiday does not end a warning
_WATCH_MARGIN = 0.1  # below the probability for a warning
DECLINING = 0.1  # the chance that Rt exceeds 1


@dataclass(frozen=True)
class Thresholds:
    """A warning clears well below the probability at which it opens, so that it does not flicker."""

    warn: float
    clear: float


THRESHOLDS: Mapping[Sensitivity, Thresholds] = {
    "early": Thresholds(0.65, 0.35),
    "balanced": Thresholds(0.75, 0.35),
    "cautious": Thresholds(0.88, 0.45),
}


@dataclass(frozen=True, eq=False)
class WaveHistory:
    """Arrays of regions by periods, each value as known then."""

    rule: WaveRule
    level: NDArray[np.int8]  # Level.rank
    probability: Floats  # that a rise is under way, whichever the rule; NaN where there are too few cases
    drivers: Mapping[str, Floats]  # each one's share of its log-odds
    triggers: Triggers


def judge(
    evidence: Evidence, settings: Settings, weights: Weights, *, latest_only: bool = False
) -> WaveHistory:
    """epyestim is slow, so with `latest_only` it confirms only the episode that is still open."""
    fitted = weights.wave(evidence.step_days)
    drivers = wave.log_odds(wave.terms_of(evidence), fitted, evidence["others"])
    probability = np.where(evidence.judgeable, wave.probability(drivers, fitted), np.nan)
    if settings.wave.rule == "paper":
        triggers = paper_triggers(evidence)
    else:
        triggers = weighed(evidence, probability, THRESHOLDS[settings.wave.sensitivity])
    opens = triggers.rising & triggers.confirmed
    if settings.rt.method == "epyestim":
        opens = confirmed_by_epyestim(evidence, triggers, settings.seed, latest_only)
    level = np.select(
        [~evidence.judgeable, latch(opens, triggers.clears), triggers.watch | triggers.doubted],
        [Level.UNKNOWN.rank, Level.WARNING.rank, Level.WATCH.rank],
        Level.NONE.rank,
    ).astype(np.int8)
    probability[(too_few(evidence) | np.isnan(evidence.rt_median)) & (level == Level.NONE.rank)] = np.nan
    return WaveHistory(settings.wave.rule, level, probability, drivers, triggers)


def weighed(evidence: Evidence, probability: Floats, thresholds: Thresholds) -> Triggers:
    week, days = WEEK_DAYS // evidence.step_days, max(_CLEAR_DAYS // evidence.step_days, 1)
    enough = ~too_few(evidence) & (evidence["size"] > 0)
    doubt = doubted(evidence)
    rising = enough & (probability >= thresholds.warn)
    faded = trailing_count(probability >= thresholds.clear, days) == 0
    falls = trailing_count(~(evidence["rt_p_above_1"] < DECLINING), days) == 0
    clears = ((faded | falls) | too_few(evidence, share=0.5)) & ~doubt
    stirs = enough & (probability >= thresholds.warn - _WATCH_MARGIN)
    settled = (trailing_count(stirs, week) == 0) | ~(probability >= 0.5) | ~enough
    return Triggers(latch(stirs, settled), rising, evidence.rt_median > 1, clears, doubt)
