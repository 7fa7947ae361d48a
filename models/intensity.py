"""Thresholds of intensity from a series' own history: which seasons count, and what bounds the result."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from indicators import intensity
from indicators.seasons import YEAR_WEEKS
from indicators.windows import Floats
from models.parameters.assumed import OVERDISPERSION, REPORTING_SD

RECENT_WEEKS = 8  # belong to the present wave, so they set no threshold for it
FEWEST_WEEKS = 13
_SHARES_OF_HIGHEST = np.array([0.2, 0.4, 0.75, 1.0])
_CHANCE_SDS = np.array([2, 4, 6, 8])  # above the usual week: chance alone must not reach a threshold
_MOST_OF_RECORD = np.array([0.5, 0.75, 1.0, 1.5])  # so a record week is always high
_LEAST_RECORD = 15  # cases: a record of fewer is chance
# A winter virus has mild seasons and severe ones. Any other disease that falls so far has changed for good.
_ERA_TIMES = {True: 5.0, False: 2.0}

Exclusion = Literal["excluded", "near_empty", "earlier_era"]


@dataclass(frozen=True, eq=False)
class Thresholds:
    values: Floats  # by `intensity.NAMES`
    method: Literal["mem", "history"]
    seasons: int
    left_out: Mapping[str, Exclusion]  # by the season's name
    since: dt.date  # the first week that counts
    adjusted: bool  # the method's own thresholds were raised above chance, or lowered to the record


def season_name(middle: dt.date) -> str:
    """Such as "2020/21", or "2020" for a season that peaks from May to September."""
    if 5 <= middle.month <= 9:
        return str(middle.year)
    first = middle.year - (middle.month < 5)
    return f"{first}/{(first + 1) % 100:02}"


def thresholds_from(
    weekly: Floats, one: float, last_date: dt.date, seasonal: bool, excluded: Collection[str] = ()
) -> Thresholds | None:
    """`one` is what a single case adds to a weekly value. None where the history is too short."""
    if np.count_nonzero(~np.isnan(weekly[:-RECENT_WEEKS])) < FEWEST_WEEKS:
        return None
    first_date = last_date - dt.timedelta(weeks=len(weekly) - 1)
    seasons = intensity.earlier_seasons(weekly, intensity.SEASON_WEEKS if seasonal else YEAR_WEEKS)
    names = {middle: season_name(first_date + dt.timedelta(weeks=middle)) for middle in seasons}
    left_out = _left_out(
        weekly, seasons, [middle for middle in names if _among(names[middle], excluded)], seasonal
    )
    counts = ~np.isnan(weekly) & (np.arange(len(weekly)) < len(weekly) - RECENT_WEEKS)
    for middle, why in left_out.items():
        start = 0 if why == "earlier_era" else max(middle - 26, 0)
        counts[start : middle + 26] = False
    if counts.sum() < FEWEST_WEEKS:
        return None
    kept = [each for middle, each in seasons.items() if middle not in left_out][-intensity.MOST_SEASONS :]
    by_mem, earlier = len(kept) >= intensity.FEWEST_SEASONS, weekly[counts]
    record = max(each.max() for each in kept) if by_mem else earlier.max()
    found = intensity.mem_thresholds(kept) if by_mem else _SHARES_OF_HIGHEST * record
    bounded = _bounded(found, np.sort(earlier)[len(earlier) // 4], record, one)
    return Thresholds(
        values=bounded,
        method="mem" if by_mem else "history",
        seasons=len(kept),
        left_out={names[middle]: why for middle, why in sorted(left_out.items())},
        since=first_date + dt.timedelta(weeks=int(counts.argmax())),
        adjusted=not np.allclose(bounded, found),
    )


def _among(name: str, given: Collection[str]) -> bool:
    """A season goes by its first year, so 2020-21 and 2020/2021 will do."""
    return any(each.strip()[:4] == name[:4] for each in given)


def _left_out(
    weekly: Floats, seasons: Mapping[int, Floats], excluded: Collection[int], seasonal: bool
) -> dict[int, Exclusion]:
    found: dict[int, Exclusion] = dict.fromkeys(excluded, "excluded")
    middles = np.array([middle for middle in seasons if middle not in found])
    if not len(middles):
        return found
    peaks, present = np.array([seasons[middle].max() for middle in middles]), np.nanmax(weekly[-26:])
    # A winter virus may skip a season, which ends no era. Any other disease's low years are its new era.
    empty = intensity.near_empty(peaks) if seasonal else peaks == 0
    old = np.zeros(len(peaks), bool)
    old[~empty] = intensity.earlier_era(np.append(peaks[~empty], present), _ERA_TIMES[seasonal])
    if not old.all():
        empty[~old] |= intensity.near_empty(peaks[~old])
    found |= dict.fromkeys(middles[empty].tolist(), "near_empty")
    return found | dict.fromkeys(middles[old].tolist(), "earlier_era")


def _bounded(thresholds: Floats, usual: float, record: float, one: float) -> Floats:
    chance = math.sqrt(OVERDISPERSION * (usual + one) * one + (REPORTING_SD * usual) ** 2)
    raised = np.maximum(thresholds, usual + _CHANCE_SDS * chance)
    # The record is counted from the usual week, and is at least what chance alone would reach.
    reach = max(record - usual, _LEAST_RECORD * one, 3 * chance)
    bounded = np.minimum(raised, usual + _MOST_OF_RECORD * reach)
    # A season that began early can put the epidemic threshold above the others.
    return np.minimum.accumulate(bounded[::-1])[::-1]
