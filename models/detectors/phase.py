"""Where a region stands in a wave: from its height and its growth together, with hysteresis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats, Mask, latch, ratio
from models.detectors.triggers import too_few
from models.features.evidence import Evidence
from models.levels import PHASES, Phase

# A wave begins and ends at these shares of the way from the year's lowest level to its highest.
_BEGINS, _ENDS = 0.2, 0.15
_LEAST_TIMES, _LEAST_SDS = 2.5, 3.0  # by which a wave must stand above the lowest level, and above its noise
_BACK_TIMES = 1.4  # within this of the lowest level, it is over
_FEWEST = 5.0  # floors
NEAR_TOP = 0.75  # of the wave's highest level
_STILL_HIGH = 0.4  # of the way from the lowest level to the wave's highest
_RISES, _RISES_AGAIN, _STOPS = 0.75, 0.9, 0.5  # chances that it is growing
HOLIDAY_WEEK = 0.3  # of its working days lost: such a week neither ends a rise nor begins a decline


@dataclass(frozen=True, eq=False)
class Course:
    """Regions by periods."""

    phase: NDArray[np.int8]  # the place in PHASES
    high: Mask  # in a wave, and not far below its top


def course_of(evidence: Evidence, alerted: Mask, memory_periods: int) -> Course:
    """`alerted` is where the wave rule sees a rise, which may still be too low to be a wave by its height."""
    level, growing, holiday = evidence["level"], evidence["p_growing"], evidence["on_holiday"] >= HOLIDAY_WEEK
    in_wave, top = _in_wave(evidence, memory_periods), evidence["quarter_high"]
    fallen = level < NEAR_TOP * top
    # A bump on the way down is common, so it takes more to turn a decline into a rise.
    begins_to_rise = (growing >= _RISES_AGAIN) | ((growing >= _RISES) & (~fallen | alerted))
    rising = latch(begins_to_rise, (growing < _STOPS) & ~holiday, memory_periods)
    declining = latch(fallen & ~rising & ~holiday, rising, memory_periods)
    conditions = {
        Phase.UNKNOWN: ~evidence.judgeable,
        Phase.RISING: rising & (in_wave | alerted),
        Phase.DECLINING: in_wave & declining,
        Phase.PEAK: in_wave,
    }
    phase = np.select(
        list(conditions.values()), [PHASES.index(x) for x in conditions], PHASES.index(Phase.QUIET)
    )
    height = ratio(level - _baseline(evidence), evidence["half_year_high"] - _baseline(evidence))
    high = in_wave & latch(height >= _STILL_HIGH + 0.1, ~(height >= _STILL_HIGH), memory_periods)
    return Course(phase.astype(np.int8), high)


def _baseline(evidence: Evidence) -> Floats:
    """A short record may have begun within a wave, so its lowest level is drawn towards nought."""
    return evidence["year_low"] * np.minimum(evidence["weeks_seen"] / 26, 1)


def _in_wave(evidence: Evidence, memory_periods: int) -> Mask:
    level, floor, baseline = evidence["level"], evidence["floor"], _baseline(evidence)
    height = ratio(level - baseline, evidence["usual_high"] - baseline)
    stands_out = np.log((evidence["quarter_high"] + floor) / (evidence["year_low"] + floor))
    real = (stands_out >= np.maximum(np.log(_LEAST_TIMES), _LEAST_SDS * evidence["noise_sd"])) & (
        level >= _FEWEST * floor
    )
    over = (
        (height < _ENDS) | (level + floor < _BACK_TIMES * (baseline + floor)) | (level < _FEWEST * floor / 2)
    )
    return latch(
        (height >= _BEGINS) & real & ~too_few(evidence), over | too_few(evidence, 0.5), memory_periods
    )
