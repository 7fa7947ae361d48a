"""All that is said of a pool of beds, read from one distribution of its patients for each day."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indicators.windows import Floats
from models.detectors.occupancy import CLEAR_TIMES, WARNING_TIMES, level_of, times_the_usual_odds
from models.forecast import LogForecast
from models.fullness import beds_needed, patients_at
from models.levels import LEVELS, Level
from models.quantiles import QUANTILE_LEVELS
from pipeline.results import Occupancy, RegionResult


def read_from(beds: Occupancy, patients: LogForecast, open_ahead: Floats) -> Occupancy:
    """`beds` has its limit, its confidence and the dates of its forecast."""
    assert beds.forecast is not None and beds.limit_percent is not None
    limit = beds.limit_percent / 100
    needed = beds_needed(patients.quantiles([beds.confidence])[:, 0], limit)
    return replace(
        beds,
        distribution=patients,
        forecast=replace(beds.forecast, values=patients.quantiles(QUANTILE_LEVELS)),
        open_ahead=tuple(open_ahead.tolist()),
        p_over_limit=tuple(patients.chance_above(patients_at(limit, open_ahead) - 0.5).tolist()),
        beds_needed=tuple(needed.tolist()),
        extra_beds=tuple(np.maximum(np.ceil(needed - open_ahead), 0).tolist()),
    )


def changed(beds: Occupancy, opened: Floats, added: Floats, added_scale: Floats | float = 0.0) -> Occupancy:
    """With so many more beds and patients on each day. The scale of the added patients is in patients."""
    if beds.distribution is None or not (opened.any() or added.any()):
        return beds
    before = np.exp(beds.distribution.centre)
    after = np.maximum(before + added, beds.distribution.floor)
    # Fewer patients are no less sure than before, and more are no surer.
    scale = np.hypot(beds.distribution.scale * np.minimum(before, after), added_scale) / after
    patients = replace(beds.distribution, centre=np.log(after), scale=scale)
    found = read_from(beds, patients, np.maximum(np.array(beds.open_ahead) + opened, 0))
    return found if beds.level is Level.UNKNOWN else replace(found, level=_level(found))


def _level(beds: Occupancy) -> Level:
    """A warning that stands is held, as it would be from one day to the next."""
    assert beds.forecast is not None and beds.limit_percent is not None
    chances = np.array(beds.p_over_limit)
    times = times_the_usual_odds(chances, np.array(beds.forecast.horizons_days), beds.habit_share)
    warned = times >= (CLEAR_TIMES if beds.level.rank >= Level.WARNING.rank else WARNING_TIMES)
    now = (np.array(each) for each in (beds.occupied, beds.open, beds.limit_percent / 100))
    return LEVELS[int(level_of(warned, chances, *now))]


def with_beds_of_parts(total: RegionResult, regions: Sequence[RegionResult]) -> RegionResult:
    """A made sum's patients and beds change by the sum of its hospitals' changes.

    Its spread stays its own: the summed series has shown how far the hospitals move together.
    """
    parts = [
        each
        for each in regions
        if (each.watch, each.role) == (total.watch, "region")
        and (total.role == "total" or each.parent == total.region)
    ]
    summed = {
        kind: _summed(beds, [each.occupancy[kind] for each in parts if kind in each.occupancy])
        for kind, beds in total.occupancy.items()
    }
    return replace(total, occupancy=summed)


def _summed(total: Occupancy, parts: Sequence[Occupancy]) -> Occupancy:
    if total.forecast is None or total.distribution is None:
        return total
    days = total.forecast.dates
    moves = [
        (np.array(each.open_ahead) - (each.open or 0), each.forecast.quantile(0.5) - (each.occupied or 0))
        for each in parts
        if each.forecast and each.distribution and each.forecast.dates == days
    ]
    if not moves:
        return total
    opened, risen = np.sum(moves, axis=0)
    own_opened = np.array(total.open_ahead) - (total.open or 0)
    own_risen = total.forecast.quantile(0.5) - (total.occupied or 0)
    return changed(total, opened - own_opened, risen - own_risen)
