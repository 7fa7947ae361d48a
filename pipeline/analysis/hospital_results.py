"""Each hospital's pools of beds on the last day of its data."""

from collections.abc import Sequence

import numpy as np

from indicators.windows import Floats
from models.cleaned import Cleaned
from models.detectors import detect
from models.detectors.protocol import Situation
from models.hospital import FEWEST_DAYS, HospitalForecast, occupied_of, open_of
from models.levels import Level
from models.measures import OCCUPANCY_COLUMNS, OCCUPANCY_KINDS, BedKind
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.bed_outlook import read_from
from pipeline.analysis.orchestrator import Analysis
from pipeline.analysis.pools import forecast_hospitals
from pipeline.analysis.wave_results import known
from pipeline.config.watch import Watch
from pipeline.reason import Reason
from pipeline.results import Forecast, Occupancy

_YEAR_DAYS = 364  # so that weekdays agree
_FEWEST_DISPLACED = 1.0


def occupancy_by_region(
    own: Analysis[object], pool: Sequence[Analysis[object]]
) -> dict[str, dict[BedKind, Occupancy]]:
    cleaned, forecasts = own.cleaned, forecast_hospitals(own, pool)
    signals = detect(Situation(own.spec.rules(), hospitals=forecasts))
    found: dict[str, dict[BedKind, Occupancy]] = {region: {} for region in cleaned.panel.regions}
    for kind, hospitals in forecasts.items():
        name, newest = OCCUPANCY_COLUMNS[kind][0], hospitals.last_counted[:, -1]
        full = 100 * occupied_of(cleaned, kind) / open_of(cleaned, kind)
        for row in np.flatnonzero(~np.isnan(cleaned.panel[name]).all(axis=1)).tolist():
            at, level = (row, int(newest[row])), signals[OCCUPANCY_KINDS[kind]].level_at(row)
            beds = Occupancy(reason=Reason.of("occupancy_stopped", column=name))
            if newest[row] >= 0:
                beds = _described(cleaned, kind, hospitals, at, level, full[row], own.spec.watch)
            found[cleaned.panel.regions[row]][kind] = beds
    return found


def _described(
    cleaned: Cleaned,
    kind: BedKind,
    hospitals: HospitalForecast,
    at: tuple[int, int],
    level: Level,
    full_percent: Floats,
    watch: Watch,
) -> Occupancy:
    panel, settings, ahead = cleaned.panel, watch.occupancy, hospitals.forecast[at]
    occupied, beds_open, limit = (
        float(each[at]) for each in (hospitals.occupied, hospitals.beds_open, hospitals.limit)
    )
    origin, days = int(hospitals.origins[at[1]]), hospitals.days_ahead
    if np.isnan(ahead.centre).any():
        reason = Reason.of("occupancy_too_short", days=max(FEWEST_DAYS, 2 * panel.step_days))
        return Occupancy(level, known(beds_open), occupied, reason=reason)
    forecast = Forecast(panel.date(origin), tuple(days.tolist()), ahead.quantiles(QUANTILE_LEVELS))
    if not beds_open > 0:
        column = OCCUPANCY_COLUMNS[kind][1]
        reason = Reason.of("no_beds_open", column=column)
        return Occupancy(occupied=occupied, forecast=forecast, reason=reason)
    then = origin + (days - _YEAR_DAYS) // panel.step_days
    displaced = 1 - float(hospitals.added_share[at])
    beds_displaced = displaced * float(hospitals.respiratory_rise[at].max())
    beds = Occupancy(
        level,
        beds_open,
        occupied,
        round(100 * limit, 6),
        settings.limit_of(kind) is None,
        forecast,
        confidence=settings.confidence,
        last_winter_percent=tuple(known(full_percent[each]) if each >= 0 else None for each in then),
        displaced_share=known(displaced),
        displaced_beds=beds_displaced if beds_displaced >= _FEWEST_DISPLACED else None,
        habit_share=float(hospitals.habit_share[at]),
        full_share=known(float(hospitals.full_share[at])),
    )

    return read_from(beds, ahead, hospitals.open_ahead[at])
