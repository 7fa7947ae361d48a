"""Where a region's signal is heading: its forecasts and its peak."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indicators.windows import Floats
from models import paths, published
from models.detectors.phase import HOLIDAY_WEEK
from models.forecast import WEEKS_AHEAD
from models.levels import Phase
from models.measures import COUNTS, RESOURCES, MeasureName
from models.panel import Periods
from models.parameters.assumed import MIN_WEEKLY_COUNT
from models.peak import highest_so_far, peaks_of
from models.published import HORIZONS_DAYS
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.act_by import range_of
from pipeline.analysis.orchestrator import Analysis
from pipeline.analysis.wave_results import rows_a_week
from pipeline.prepare.repairs.coverage import scaling_share
from pipeline.reason import Reason
from pipeline.results import RECENT_DAYS, DateRange, Forecast, Peak, RegionResult

NO_WAVE = Reason("no_wave")
_WAVE_TIMES = 2.0  # between the lowest and highest recent weeks, where nothing else says that there is a wave
_LAST = np.array([-1])


def with_outlooks(results: Sequence[RegionResult], analysis: Analysis[object]) -> list[RegionResult]:
    """`results` are those of all the analysis's regions, in order."""
    found, columns = list(results), analysis.forecasts.columns
    if "admissions" in columns:
        last, forecast = analysis.published("admissions", _LAST)
        values = (
            published.per_period(analysis.cleaned, "admissions", last, forecast)
            .quantiles(QUANTILE_LEVELS)
            .round()
        )
        forecasts = _forecasts(analysis, last, values)
        found = [replace(each, admissions=own) for each, own in zip(found, forecasts, strict=True)]
    if "ed_percent" in columns:
        last, forecast = analysis.published("ed_percent", _LAST)
        values = published.ahead(forecast).quantiles(QUANTILE_LEVELS)
        forecasts = _forecasts(
            analysis, last, values / rows_a_week("ed_percent", analysis.cleaned.panel.step_days)
        )
        found = [replace(each, emergency_visits=own) for each, own in zip(found, forecasts, strict=True)]
    if (coverage := analysis.cleaned.coverage) is not None:
        # The newest week alone would understate it, as late hospitals are still to report.
        recent = scaling_share(coverage[:, -analysis.cleaned.panel.periods(RECENT_DAYS) :])
        shares = np.median(recent, axis=1).tolist()
        found = [replace(each, reporting_share=own) for each, own in zip(found, shares, strict=True)]
    for name in columns:
        if rows := [row for row, each in enumerate(found) if each.signal == name and each.latest]:
            _add_signal(found, rows, analysis, name)
    return found


def _add_signal(
    found: list[RegionResult], rows: Sequence[int], analysis: Analysis[object], name: MeasureName
) -> None:
    column, step_days = analysis.forecasts.columns[name], analysis.cleaned.panel.step_days
    (last, forecast), per_row = analysis.published(name, _LAST), rows_a_week(name, step_days)
    values = published.ahead(forecast).quantiles(QUANTILE_LEVELS) / per_row
    forecasts = _forecasts(analysis, last, values.round() if name in COUNTS and per_row == 1 else values)
    errors = paths.errors_of(analysis.spec.pathogen.course)[name if name in RESOURCES else "signal"]
    for row in rows:
        result, weeks = found[row], found[row].weekly_history
        if forecasts[row] and weeks:
            peak = Peak(reason=NO_WAVE)
            if result.phase is not Phase.DECLINING and column.on_holiday[row] >= HOLIDAY_WEEK:
                peak = Peak(reason=NO_WAVE if result.phase is Phase.QUIET else Reason("peak_in_holidays"))
            elif result.phase is not Phase.QUIET:
                ahead = column.forecast[row, -1].values(errors)[1:] / per_row
                peak = peak_of(weeks.values, ahead, weeks.last_date, result.phase is Phase.RISING)
            found[row] = replace(result, forecast=forecasts[row], peak=peak)


def _forecasts(analysis: Analysis[object], periods: Periods, values: Floats) -> list[Forecast | None]:
    panel = analysis.cleaned.panel
    return [
        None if np.isnan(each).any() else Forecast(panel.date(period), HORIZONS_DAYS, each)
        for period, each in zip(periods[:, 0], values[:, 0], strict=True)
    ]


def stands_out(past: Floats, least: float = MIN_WEEKLY_COUNT) -> bool:
    highest = past[highest_so_far(past, rising=False)]
    return bool(highest >= max(least, _WAVE_TIMES * np.nanmin(past)))


def peak_of(past: Floats, ahead: Floats, last_date: dt.date, rising: bool) -> Peak:
    """`past` is weekly and ends on `last_date`; `ahead` is the later weeks by paths."""
    peaks = peaks_of(past, ahead, rising)
    weeks = range_of(peaks.weeks)
    if weeks.upper >= WEEKS_AHEAD:
        return Peak(
            peaks.passed_probability,
            reason=Reason("peak_too_early"),
        )
    dates = (last_date + dt.timedelta(weeks=each) for each in (weeks.median, weeks.lower, weeks.upper))
    return Peak(peaks.passed_probability, DateRange(*dates), range_of(peaks.heights))
