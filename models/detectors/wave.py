"""Evidence into wave levels, for every region and period at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask, latch, trailing_count
from models import rise
from models.choices import Sensitivity
from models.detectors.confirmation import confirmed_by_epyestim
from models.detectors.paper import paper_triggers
from models.detectors.protocol import Signals, Situation, first_level
from models.detectors.triggers import MIN_WEEKLY_PER_100K, Triggers, doubted, too_few
from models.features.evidence import Evidence
from models.levels import Level
from models.panel import WEEK_DAYS
from models.parameters.assumed import MIN_WEEKLY_COUNT

MEMORY_DAYS = 365  # no level depends on older evidence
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


def detect_wave(situation: Situation) -> Signals | None:
    """The probability is that a rise is under way. Each parameter is a driver's share of its log-odds."""
    evidence, rules = situation.evidence, situation.rules
    if evidence is None:
        return None
    fitted = rules.weights.wave(evidence.step_days)
    drivers = rise.log_odds(rise.terms_of(evidence), fitted, evidence["others_share"])
    probability = np.where(evidence.judgeable, rise.probability(drivers, fitted), np.nan)
    if rules.wave_rule == "paper":  # it has no weights, so the trends that it looks at stand for them
        triggers = paper_triggers(evidence)
        drivers = {name: evidence[f"{name}_trend"] for name in ("variance", "dispersion")}
    else:
        triggers = weighed(evidence, probability, THRESHOLDS[rules.sensitivity][evidence.step_days])
    opens = triggers.rising & triggers.confirmed
    if rules.epyestim_seed is not None:
        opens = confirmed_by_epyestim(evidence, triggers, rules.epyestim_seed, rules.latest_only)
    warned = latch(opens, triggers.clears, MEMORY_DAYS // evidence.step_days)
    level = first_level(
        {
            Level.UNKNOWN: ~evidence.judgeable,
            Level.WARNING: warned,
            Level.WATCH: triggers.watch | triggers.doubted,
        }
    )
    probability[(too_few(evidence) | np.isnan(evidence["rt_median"])) & (level == Level.NONE.rank)] = np.nan
    return Signals(level, probability, _reasons(evidence, triggers, level, probability), drivers)


def _reasons(
    evidence: Evidence, triggers: Triggers, level: NDArray[np.int8], probability: Floats
) -> dict[str, Mask]:
    growing, watch, calm = evidence["rt_p_above_1"], level == Level.WATCH.rank, level == Level.NONE.rank
    held = (level == Level.WARNING.rank) & ~triggers.doubted & ~(growing >= LIKELY_GROWING)
    return {
        "wave_needs_two_weeks": level == Level.UNKNOWN.rank,
        "held_without_rt": held & triggers.rising,
        "held_on_weaker_evidence": held,
        "report_in_doubt": watch & triggers.doubted,
        "unconfirmed_by_rt": watch & triggers.rising,
        "weak_evidence": watch,
        "none_last_week": calm & (evidence["weekly"] == 0),
        "too_few": calm & (evidence["pooled_size"] < MIN_WEEKLY_COUNT),
        "too_few_per_head": calm & (evidence["weekly_per_100k"] < MIN_WEEKLY_PER_100K),
        "rise_without_rt": calm & (probability > 0.5) & ~(growing > 0.5),
    }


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
