"""How full a hospital usually is, and the chance that it passes a limit.

The forecast of occupancy alone overstates that chance: hospitals open beds as they fill, and
discharge sooner near their ceiling. So the chance also weighs how full the hospital has let itself get.
Arrays are regions by periods, and a last axis is the periods ahead.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, stdtr

from indicators.latest import carried_forward
from indicators.windows import Floats, ratio, trailing_max, trailing_mean
from models.forecast import LogForecast
from models.occupancy import Days
from models.parameters.assumed import DEGREES_OF_FREEDOM

TERMS = ("baseline", "forecast", "change", "week", "week_over", "highest", "usual", "room", "ceiling")
USUAL_QUANTILE = 0.9
LEAST_LIMIT = 0.85  # below it a hospital has room for a bad day (Bagust et al. 1999)
_ABSORBED_SCALES = 3.0  # the most of a forecast excess that opened beds and earlier discharges take up


def usual_limit(occupied: Floats, beds_open: Floats, step_days: int) -> Floats:
    """The share of its beds that the hospital passed on one day in ten of the past year's busiest quarter.

    Against the whole year, every winter would be unusual. Until there is a quarter, all days count.
    """
    shares = pd.DataFrame(ratio(occupied, beds_open).T)
    year, quarter = (
        shares.rolling(days // step_days, min_periods=fewest).quantile(USUAL_QUANTILE).to_numpy().T
        for days, fewest in ((364, 1), (91, 70 // step_days))
    )
    usual = np.fmax(year, trailing_max(quarter, 304 // step_days))
    return np.asarray(np.maximum(np.round(usual, 3), LEAST_LIMIT))


def most_patients(limit: Floats, beds_open: Floats) -> Floats:
    """Halfway between the last whole patient within the limit and the first one over it."""
    return np.asarray(np.floor(limit * beds_open + 1e-9) + 0.5)


def terms_of(
    occupied: Floats,
    beds_open: Floats,
    usual: Floats,
    step_days: int,
    origins: Days,
    forecast: LogForecast,
    most: Floats,
) -> dict[str, Floats]:
    """TERMS, each of which raises the chance. `most` is by the beds planned for the days ahead."""
    opened, week = carried_forward(beds_open), 7 // step_days
    logs, open_logs = np.log1p(occupied), np.log1p(opened)
    shares = logs - open_logs
    limit = np.log1p(most) - open_logs[:, origins, None]
    departures = np.abs(shares - trailing_mean(shares, 4 * week))
    scatter = trailing_mean(departures, 8 * week, 0.03, week) + 0.5 / (opened + 1)

    def above(share: Floats, scatters: float = 1) -> Floats:
        distance: Floats = (share[:, origins, None] - limit) / (scatters * scatter[:, origins, None])
        return np.arcsinh(distance)

    over = np.arcsinh((forecast.centre - np.log1p(most)) / forecast.scale)
    change = (forecast.centre - trailing_mean(logs, week)[:, origins, None]) / forecast.scale
    recent = above(trailing_mean(shares, week))
    never_overfull = (limit > 0) & (trailing_max(shares, 13 * week)[:, origins, None] <= 0)
    return {
        "baseline": 1 + 0 * over,
        "forecast": over,
        "change": np.arcsinh(change),
        "week": recent,
        "week_over": np.maximum(recent, 0),
        "highest": above(trailing_max(shares, 4 * week), 0.3),
        "usual": above(np.log(usual)),
        "room": np.log(np.maximum(-limit, 0) + 0.01) + 3,
        # Some never report more patients than beds. That counts for less as the forecast says otherwise.
        "ceiling": never_overfull * (np.clip(over, 0, 2) / 2 - 1),
    }


def chance_over(terms: Mapping[str, Floats], weights: Mapping[str, Sequence[float]]) -> Floats:
    odds = sum((terms[name] * np.array(each) for name, each in weights.items()), 0 * terms["baseline"])
    # The tables hold few surges to learn from, so a forecast far over the limit is believed as it stands.
    surge = stdtr(DEGREES_OF_FREEDOM, np.sinh(terms["forecast"]) - _ABSORBED_SCALES)
    return np.asarray(np.maximum(expit(odds), surge))
