"""The wave's level, for every region and period at once.

A warning is a rise that is likely to matter within weeks. A watch is a rise that is not,
or a wave that is still high.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask, latch, trailing_count
from models import rise
from models.choices import Sensitivity
from models.detectors.confirmation import confirmed_by_epyestim
from models.detectors.paper import paper_triggers
from models.detectors.phase import HOLIDAY_WEEK, NEAR_TOP, course_of
from models.detectors.protocol import Signals, Situation, first_level
from models.detectors.triggers import MIN_WAVE_COUNT, MIN_WEEKLY_PER_100K, Triggers, doubted, too_few
from models.features.evidence import Evidence
from models.levels import Level
from models.panel import WEEK_DAYS

MEMORY_DAYS = 365  # no level depends on older evidence
LIKELY_GROWING, DECLINING = 0.7, 0.1  # chances that growth is above nought
_LIKELY_DECLINING, _TURNED_DAYS = 0.25, 7  # and well below its top for so long: the wave has turned
_CLEAR_DAYS = 3  # so that a long weekend does not end a warning
_DECLINE_DAYS, _STALL_DAYS = 21, 42  # of a sure decline, or without likely growth, that end it too
_BORNE_OUT_Z = 0.1
_FLAT_LOG_ODDS = 1.0  # from here on, its own values contradict the other regions' rise
_INFORMATIVE_COUNT = 30  # in a week; fewer often lag behind a rise, or mimic one, by chance
_FLAT_DAYS = 14  # of that, to end a warning
_WATCH_MARGIN = 0.1  # below the probability for a warning
_LONE_MARGIN = 0.1  # by which a region without neighbours, whose evidence is never as sure, is warned sooner
_STOPS_MATTERING = 0.95  # of the chance of mattering at which a warning opens
_OWN_Z = 1.28  # from its own values alone, growth has a chance of nine in ten


@dataclass(frozen=True)
class Thresholds:
    """A warning clears well below the probability at which it opens, so that it does not flicker."""

    warn: float
    clear: float
    matters: float  # the least chance that the rise matters within weeks


# By the days in a period. Daily data has seven chances a week to pass, so its thresholds are higher.
THRESHOLDS: Mapping[Sensitivity, Mapping[int, Thresholds]] = {
    "early": {1: Thresholds(0.65, 0.1, 0.0), 7: Thresholds(0.35, 0.1, 0.15)},
    "balanced": {1: Thresholds(0.78, 0.13, 0.1), 7: Thresholds(0.4, 0.13, 0.43)},
    "cautious": {1: Thresholds(0.9, 0.25, 0.4), 7: Thresholds(0.7, 0.25, 0.6)},
}


def detect_wave(situation: Situation) -> Signals | None:
    """The probability is that a rise is under way.

    The parameters are `phase`, `borrowed`, and each driver's share of the probability's log-odds.
    """
    evidence, rules = situation.evidence, situation.rules
    if evidence is None:
        return None
    fitted, memory = rules.weights.wave(evidence.step_days), MEMORY_DAYS // evidence.step_days
    drivers = rise.log_odds(rise.terms_of(evidence), fitted, evidence["others_share"])
    probability = np.where(evidence.judgeable, rise.probability(drivers, fitted), np.nan)
    thresholds = THRESHOLDS[rules.sensitivity][evidence.step_days]
    mattering = rise.chance_of_mattering(evidence, rules.weights.tables["mattering"])
    if rules.wave_rule == "paper":  # it has no weights, so the trends that it looks at stand for them
        triggers = paper_triggers(evidence)
        drivers = {name: evidence[f"{name}_trend"] for name in ("variance", "dispersion")}
    else:
        triggers = weighed(evidence, probability, mattering, thresholds)
    opens = triggers.rising & triggers.growing
    if rules.epyestim_seed is not None:
        opens = confirmed_by_epyestim(evidence, triggers, rules.epyestim_seed, rules.latest_only)
    warned = latch(opens, triggers.clears, memory)
    course = course_of(evidence, warned | triggers.watch, memory)
    watched = triggers.watch | triggers.doubted | course.high
    level = first_level({Level.UNKNOWN: ~evidence.judgeable, Level.WARNING: warned, Level.WATCH: watched})
    probability[(too_few(evidence) | (evidence["size"] == 0)) & (level == Level.NONE.rank)] = np.nan
    own = (evidence["alone_z"] >= _OWN_Z) & (evidence["size"] >= MIN_WAVE_COUNT)
    borrowed = (warned | triggers.watch) & (evidence["others_share"] > 0.5) & ~own
    reasons = _reasons(evidence, triggers, level, probability, mattering < thresholds.matters)
    return Signals(
        level, probability, reasons, {"phase": course.phase * 1.0, "borrowed": borrowed * 1.0, **drivers}
    )


def weighed(evidence: Evidence, probability: Floats, mattering: Floats, thresholds: Thresholds) -> Triggers:
    step_days, chance, doubt = evidence.step_days, evidence["p_growing"], doubted(evidence)

    def never(seen: Mask, days: int) -> Mask:
        return np.asarray(trailing_count(seen, max(days // step_days, 1)) == 0)

    informative = evidence["size"] >= _INFORMATIVE_COUNT
    warn = thresholds.warn - _LONE_MARGIN * (1 - evidence["others_share"]) * informative
    enough, growing = ~too_few(evidence) & (evidence["size"] > 0), chance >= LIKELY_GROWING
    # One report opens nothing, unless the other regions bear it out.
    borne_out = np.fmax(evidence["rest_z"], evidence["others_z"]) > _BORNE_OUT_Z
    flat = (evidence["flat_log_odds"] >= _FLAT_LOG_ODDS) & informative
    rising = enough & borne_out & ~flat & (probability >= warn) & (mattering >= thresholds.matters)
    faded = never(probability >= thresholds.clear, _CLEAR_DAYS) | (
        mattering < _STOPS_MATTERING * thresholds.matters
    )
    over = never(~(chance < DECLINING), _DECLINE_DAYS) | never(growing, _STALL_DAYS)
    turned = (chance < _LIKELY_DECLINING) & (evidence["level"] < NEAR_TOP * evidence["quarter_high"])
    ends = (faded | never(~flat, _FLAT_DAYS) | never(~turned, _TURNED_DAYS)) & ~(
        evidence["on_holiday"] >= HOLIDAY_WEEK
    )
    clears = (ends | over | too_few(evidence, share=0.5)) & ~doubt
    stirs = enough & ~flat & (probability >= np.maximum(warn - _WATCH_MARGIN, 0.5)) & growing
    # A small area's week without a case does not end what its neighbours show.
    settled = (
        never(stirs | (evidence["size"] == 0), WEEK_DAYS)
        | ~(probability >= 0.5)
        | too_few(evidence)
        | (chance < 0.5)
    )
    return Triggers(latch(stirs, settled), rising, growing, clears, doubt)


def _reasons(
    evidence: Evidence, triggers: Triggers, level: NDArray[np.int8], probability: Floats, too_low: Mask
) -> dict[str, Mask]:
    watch, calm = level == Level.WATCH.rank, level == Level.NONE.rank
    stirs = watch & triggers.watch
    return {
        "wave_needs_two_weeks": level == Level.UNKNOWN.rank,
        "warning_held": (level == Level.WARNING.rank) & ~triggers.doubted & ~triggers.growing,
        "report_in_doubt": watch & triggers.doubted,
        "rt_not_above_1": stirs & triggers.rising,
        "too_low_to_matter": stirs & too_low,
        "weak_evidence": stirs,
        "wave_still_high": watch,
        "none_last_week": calm & (evidence["weekly"] == 0),
        "too_few": calm & (evidence["pooled_size"] < MIN_WAVE_COUNT),
        "too_few_per_head": calm & (evidence["weekly_per_100k"] < MIN_WEEKLY_PER_100K),
        "rise_not_yet_seen": calm & (probability > 0.5),
    }
