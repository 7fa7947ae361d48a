"""What a region's charts have in common."""

import datetime as dt

import numpy as np

from indicators.windows import Floats
from models.measures import COUNTS, DECLARED, INDICES, LABELS
from pipeline.results import Forecast
from pipeline.wording import units
from pipeline.wording.plain import capital
from reports.charts.chart import Mark, fan
from reports.charts.look import BLUE
from reports.charts.scales import numbers

FAN_ROOM = 2  # times the highest count, or the median that is quoted
LEAST_TOP = 4  # patients: one more or less should not fill a chart


def any_known(values: Floats) -> bool:
    return bool(np.isfinite(values).any())


def highest(*arrays: Floats) -> float:
    return float(np.nanmax(np.concatenate([[0.0], *arrays])))


def measure_title(measure: str, step_days: int) -> str:
    if measure in COUNTS:
        return f"New {measure} per {'day' if step_days == 1 else 'week'}"
    unit = DECLARED[measure].unit if measure in INDICES else ""
    return capital(LABELS[measure]) + (f" ({unit})" if unit else "")


def forecast_fan(
    forecast: Forecast, start: tuple[dt.date, float] | None = None, colour: str = BLUE
) -> list[Mark]:
    """It opens from `start`, a day and its figure, if the forecast itself begins later."""
    joined = [start] if start and start[0] < forecast.dates[0] else []
    x = numbers([*(date for date, _ in joined), *forecast.dates])

    def at(level: float) -> Floats:
        return np.append([value for _, value in joined], forecast.quantile(level))

    bands = {"95% range": (at(0.025), at(0.975)), "80% range": (at(0.1), at(0.9))}
    return fan(x, at(0.5), bands, colour=colour)


def ceiling(counted: Floats, forecast: Forecast | None, measure: str = "") -> float:
    """The chart's top. An exponential fan leaves through it, or it would flatten all that matters."""
    known = (highest(counted) or 1) if measure in INDICES else max(highest(counted), LEAST_TOP)
    if forecast is None:
        return 1.15 * known
    _, quoted = units.ahead(forecast)
    shown = max(known, quoted.median)
    wanted = np.clip(1.1 * quoted.upper, 1.5 * known, FAN_ROOM * shown)
    return max(1.15 * shown, min(1.05 * highest(forecast.quantile(0.975)), float(wanted)))
