"""The figures behind an alert, by which a change within one level can be told from noise."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping

import pandas as pd

from alerts.notices import Kind, Shift
from models.measures import OCCUPANCY_COLUMNS, RESOURCES
from models.panel import WEEK_DAYS
from pipeline.results import RegionResult

# By the history's column. The store keeps it, so the day is its ordinal.
Burden = Mapping[str, float]
DAY, SIGNAL = "day", "raw"
HEIGHT = "week_mean"

NOISE_SDS = 2  # a count n varies by about its square root
WORSE_SHARE_OF_BEDS = 0.25
WORSE_SIGNAL_RATIO = 2
REVISED_RATIO = 1.5
FEWEST_BEDS = 3

_BED_COLUMNS = dict([*((name, f"{name}_capacity") for name in RESOURCES), *OCCUPANCY_COLUMNS.values()])


def measure_burden(result: RegionResult | None, kind: Kind) -> dict[str, float]:
    if result is None or result.data_through is None:
        return {}
    figures, week_before = dict(_figures(result, kind)), result.data_through - dt.timedelta(WEEK_DAYS)
    figures |= {_earlier(name): _recorded(result, name, week_before) for name in figures}
    finite = {name: float(n) for name, n in figures.items() if n is not None and math.isfinite(n)}
    return finite and finite | {DAY: result.data_through.toordinal()}


def _figures(result: RegionResult, kind: Kind) -> Iterator[tuple[str, float | None]]:
    if kind in RESOURCES:
        yield kind, result.capacity[kind].occupied
        yield _BED_COLUMNS[kind], result.capacity[kind].capacity
    elif kind == "occupancy":
        for pool, beds in result.occupancy.items():
            yield from zip(OCCUPANCY_COLUMNS[pool], (beds.occupied, beds.open), strict=True)
            yield _extra(OCCUPANCY_COLUMNS[pool][0]), max(beds.extra_beds, default=None)
    elif kind in ("wave", "intensity") and result.latest:
        yield SIGNAL, result.latest.value
        yield HEIGHT, result.latest.week_mean


def _extra(column: str) -> str:
    return f"extra_{column}"


def _earlier(column: str) -> str:
    return f"week_before_{column}"


def worsening(told: Burden, now: Burden) -> Shift | None:
    """Beds that have become full or a quarter fuller, or a need for more of them, beyond their noise."""
    for patients, beds in _BED_COLUMNS.items():
        if not {patients, beds} <= told.keys() & now.keys():
            continue
        # As many as there would be, were the beds as full as when people were told.
        as_then = told[patients] * (now[beds] / told[beds] if told[beds] else 1)
        rise, noise = now[patients] - as_then, math.sqrt(max(as_then, 1))
        filled = as_then < now[beds] <= now[patients]
        fuller = rise >= WORSE_SHARE_OF_BEDS * now[beds] and rise > NOISE_SDS * noise
        if fuller or (filled and rise > noise):
            return "worse"
    return "more_beds" if any(change >= step for change, step in _needs(told, now)) else None


def has_doubled(told: Burden, now: Burden) -> bool:
    if HEIGHT not in told or HEIGHT not in now:
        return False
    return now[HEIGHT] >= WORSE_SIGNAL_RATIO * told[HEIGHT] > 0


def need_changed(told: Burden, now: Burden) -> Shift | None:
    """A change too small for a message of its own, and too large to be sent as a reminder."""
    changes = [change for change, step in _needs(told, now) if abs(change) >= step / 4]
    return ("more_beds" if max(changes) > 0 else "fewer_beds") if changes else None


def _needs(told: Burden, now: Burden) -> Iterator[tuple[float, float]]:
    """For each pool: the change in the extra beds needed, and the daily noise of a pool of that size."""
    for patients, beds in OCCUPANCY_COLUMNS.values():
        if (extra := _extra(patients)) in told and extra in now:
            yield round(now[extra]) - round(told[extra]), max(math.sqrt(now.get(beds, 0)), FEWEST_BEDS)


def was_revised(then: Burden, result: RegionResult, whole_history_too: bool) -> bool:
    """Whether the table now gives quite other figures for the day of `then`.

    Where the week before has moved with it, a feed has changed its definition, and corrected nothing.
    """

    def moved(name: str, key: str, days_before: int) -> bool:
        now = _recorded(result, name, dt.date.fromordinal(int(then[DAY]) - days_before))
        if now is None or key not in then:
            return False
        low, high = sorted([then[key], now])
        return high > REVISED_RATIO * low and high - low >= FEWEST_BEDS

    revised = (name for name in then if moved(name, name, 0))
    return any(whole_history_too or not moved(name, _earlier(name), WEEK_DAYS) for name in revised)


def _recorded(result: RegionResult, column: str, day: dt.date) -> float | None:
    if result.history is None or column not in result.history:
        return None
    value = float(result.history[column].get(pd.Timestamp(day), math.nan))
    return value if math.isfinite(value) else None
