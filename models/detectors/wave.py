"""Evidence into wave levels, for every region and period at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask, latch, trailing_count
from models import rise as wave
from models.detectors.confirmation import confirmed_by_epyestim
from models.detectors.paper import paper_triggers
from models.detectors.triggers import Triggers, doubted, too_few
from models.features.evidence import Evidence
from models.levels import Level
from models.panel import WEEK_DAYS
from pipeline.config.analysis import Sensitivity, WaveRule
from pipeline.config.settings import Settings
from pipeline.weights import Weights

LIKELY_GROWING, DECLINING = 0.75, 0.1  # chances that Rt exceeds 1
_CLEAR_DAYS = 3  # so that a holiday does not end a warning
_DECLINE_DAYS, _STALL_DAYS = 21, 56  # of a sure decline, or without likely growth, that end it too
_BORNE_OUT_Z = 1e-3  # any rise at all
_WATCH_MARGIN = 0.1  # below the probability for a warning


@dataclass(frozen=True)
class Thresholds:
    """A warning clears well below the probability at which it opens, so that it does not flicker."""

    warn: float
    clear: float


# By the days in a period. Daily data has seven chances a week to pass, so its thresholds are higher.
THRESHOLDS: Mapping[Sensitivity, Mapping[int, Thresholds]] = {
    "early": {1: Thresholds(0.7, 0.17), 7: Thresholds(0.45, 0.15)},
    "balanced": {1: Thresholds(0.85, 0.2), 7: Thresholds(0.6, 0.17)},
    "cautious": {1: Thresholds(0.92, 0.3), 7: Thresholds(0.8, 0.3)},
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
        triggers = weighed(evidence, probability, THRESHOLDS[settings.wave.sensitivity][evidence.step_days])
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
    step_days, growing, warn = evidence.step_days, evidence["rt_p_above_1"], thresholds.warn

    def never(seen: Mask, days: int) -> Mask:
        return np.asarray(trailing_count(seen, max(days // step_days, 1)) == 0)

    enough, doubt = ~too_few(evidence) & (evidence["size"] > 0), doubted(evidence)
    # One report opens nothing, unless the other regions bear it out.
    borne_out = np.fmax(evidence["rest_z"], evidence["others_z"]) > _BORNE_OUT_Z
    confirmed = growing >= LIKELY_GROWING
    faded = never(probability >= thresholds.clear, _CLEAR_DAYS) | too_few(evidence, share=0.5)
    over = never(~(growing < DECLINING), _DECLINE_DAYS) | never(confirmed, _STALL_DAYS)
    stirs = enough & (probability >= max(warn - _WATCH_MARGIN, 0.5)) & (growing > 0.5)
    settled = never(stirs, WEEK_DAYS) | ~(probability >= 0.5) | ~enough | (growing < 1 - LIKELY_GROWING)
    rising = enough & borne_out & (probability >= warn)
    return Triggers(latch(stirs, settled), rising, confirmed, (faded | over) & ~doubt, doubt)
