"""Each hospital's general beds and ICU on the last day of its data."""

import math

import numpy as np
from scipy.special import stdtrit

from indicators.latest import latest_period
from indicators.windows import Floats
from models.cleaned import Cleaned
from models.detectors.occupancy import judge_occupancy
from models.features.tracks import HOLD_DAYS
from models.levels import LEVELS, Level
from models.measures import LABELS, OCCUPANCY_COLUMNS, BedKind
from models.panel import Periods
from models.parameters.assumed import DEGREES_OF_FREEDOM
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.hospital_forecast import (
    FEWEST_DAYS,
    Diseases,
    HospitalForecast,
    forecast_hospital,
    occupied_of,
    open_of,
)
from pipeline.config.watch import Watch
from pipeline.results import Forecast, Occupancy
from pipeline.weights import Weights

_YEAR_DAYS = 364  # so that weekdays agree
_FEWEST_DISPLACED = 1.0


def occupancy_by_region(
    cleaned: Cleaned, origins: Periods, diseases: Diseases, watch: Watch, weights: Weights
) -> dict[str, dict[BedKind, Occupancy]]:
    found: dict[str, dict[BedKind, Occupancy]] = {region: {} for region in cleaned.panel.regions}
    for kind, (name, _) in OCCUPANCY_COLUMNS.items():
        if name in cleaned.columns:
            hospitals = forecast_hospital(cleaned, kind, origins, diseases, watch, weights)
            levels, chances = judge_occupancy(hospitals), hospitals.p_over_limit
            full = 100 * occupied_of(cleaned, kind) / open_of(cleaned, kind)
            newest = latest_period(~np.isnan(hospitals.occupied))[:, -1]
            for row in np.flatnonzero(~np.isnan(cleaned.panel[name]).all(axis=1)):
                at = int(row), int(newest[row])
                if newest[row] < max(len(origins) - 1 - cleaned.panel.periods(HOLD_DAYS), 0):
                    own = Occupancy(
                        reason=f"There has been no usable count of {LABELS[name]} for over {HOLD_DAYS} days."
                    )
                else:
                    own = _described(
                        cleaned, kind, hospitals, at, LEVELS[levels[at]], chances[at], full[row], watch
                    )
                found[cleaned.panel.regions[row]][kind] = own
    return found


def _described(
    cleaned: Cleaned,
    kind: BedKind,
    hospitals: HospitalForecast,
    at: tuple[int, int],
    level: Level,
    chances: Floats,
    full_percent: Floats,
    watch: Watch,
) -> Occupancy:
    panel, settings, ahead = cleaned.panel, watch.occupancy, hospitals.forecast[at]
    occupied, beds_open, limit = (
        float(each[at]) for each in (hospitals.occupied, hospitals.beds_open, hospitals.limit)
    )
    origin, days = int(hospitals.origins[at[1]]), hospitals.days_ahead
    if np.isnan(ahead.centre).any():
        reason = f"A forecast of occupancy needs {max(FEWEST_DAYS, 2 * panel.step_days)} days of it."
        return Occupancy(open=_known(beds_open), occupied=occupied, reason=reason)
    forecast = Forecast(panel.date(origin), tuple(days.tolist()), ahead.quantiles(QUANTILE_LEVELS))
    if not beds_open > 0:
        column = OCCUPANCY_COLUMNS[kind][1]
        reason = f"The beds open are not given. Add the column {column}, or set it under [[watch.capacity]]."
        return Occupancy(occupied=occupied, forecast=forecast, reason=reason)
    most = ahead.values(stdtrit(DEGREES_OF_FREEDOM, np.array([settings.confidence])))[:, 0].round()
    extra = np.maximum(np.ceil(most / limit - hospitals.open_ahead[at] - 1e-9), 0)
    then = origin + (days - _YEAR_DAYS) // panel.step_days
    displaced = 1 - float(hospitals.added_share[at])
    beds_displaced = displaced * float(hospitals.respiratory_rise[at].max())
    return Occupancy(
        level,
        beds_open,
        occupied,
        round(100 * limit, 1),
        (settings.limit_percent if kind == "beds" else settings.icu_limit_percent) is None,
        forecast,
        tuple(hospitals.open_ahead[at].tolist()),
        tuple(chances.tolist()),
        tuple((extra * (chances > 1 - settings.confidence)).tolist()),
        settings.confidence,
        tuple(_known(full_percent[each]) if each >= 0 else None for each in then),
        _known(displaced),
        beds_displaced if beds_displaced >= _FEWEST_DISPLACED else None,
    )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
