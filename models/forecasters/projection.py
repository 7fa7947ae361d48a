"""The 28-day projection of each resource: its middle and its spread, on the scale log(1 + patients)."""

from collections.abc import Mapping

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.forecast import Projection
from models.forecasters.sigma_points import Member, Schedule, Start, beds_of, run_members
from models.parameters.tuning import Tuning

HORIZON_DAYS = 28
_TURNOVER_DAYS = 10.0
_CUSHION_PATIENTS = 4.0  # on the log scale, an empty unit would otherwise seem likely to fill by chance
# The central member, then one a standard deviation up in each of growth, its drift and severity.
_SIGMA_POINTS = np.vstack([np.zeros(3), np.eye(3)]).T


def project(start: Start, tuning: Tuning) -> dict[str, Projection]:
    """The forecast, before its spread is calibrated on past errors."""

    def fading(extra: Value, day: int) -> Floats:
        """People react and the susceptible run out, so no growth lasts."""
        kept = np.where(start.growth_per_day > 0, tuning.rise_kept**day, tuning.fall_kept**day)
        return np.asarray(start.growth_per_day * kept + start.heading_per_day * (1 - kept) + extra)

    plain = run_ensemble(start, fading, HORIZON_DAYS, tuning)
    middles = _corrected({name: each.middle for name, each in plain.items()}, start, tuning)
    return {name: Projection(middles[name], each.spread) for name, each in plain.items()}


def run_ensemble(start: Start, schedule: Schedule, days: int, tuning: Tuning) -> dict[str, Projection]:
    """SEI[H]RD alone. On the log scale it is close to linear in each uncertainty, so four members do."""
    growth, drift, severity = (row.reshape(-1, *[1] * start.growth_per_day.ndim) for row in _SIGMA_POINTS)
    members = Member(
        growth * np.hypot(tuning.growth_sd, tuning.growth_sd_share * start.growth_per_day),
        drift * tuning.growth_drift_sd,
        np.exp(severity * tuning.severity_sd),
        np.exp(severity * tuning.icu_share_sd),
    )
    runs = [beds_of(start.state), *run_members(start, members, schedule, days)]
    shape = runs[-1]["ward"].shape
    turned_over = 1 - np.exp(-2 * np.arange(days + 1) / _TURNOVER_DAYS)
    projections = {}
    for name in runs[0]:
        paths = np.log1p(np.stack([np.broadcast_to(day[name], shape) for day in runs]))
        middle = np.moveaxis(paths[:, 0], 0, -1)
        ensemble = np.moveaxis(((paths[:, 1:] - paths[:, :1]) ** 2).sum(axis=1), 0, -1)
        patients = np.exp((middle + middle[..., :1]) / 2) + _CUSHION_PATIENTS
        chance = tuning.counting_noise**2 * turned_over / patients
        unknown_start = start.census_sd[name][..., None] ** 2
        projections[name] = Projection(middle, np.sqrt(ensemble + chance + unknown_start))
    return projections


def _corrected(model: Mapping[str, Floats], start: Start, tuning: Tuning) -> dict[str, Floats]:
    """Draw each counted resource towards its own fading trend, and towards the stage before it."""
    days_of_trend = np.cumsum(np.r_[0, tuning.trend_kept ** np.arange(HORIZON_DAYS)])
    later = start.heading_per_day[..., None] * (np.arange(HORIZON_DAYS + 1) - days_of_trend)
    corrected: dict[str, Floats] = {}
    upstream_change = None
    for name, path in model.items():
        today = path[..., :1]
        change = path - today
        own = (
            np.log1p(np.expm1(today) * np.exp(start.trend_per_day[name][..., None] * days_of_trend + later))
            - today
        )
        weight = tuning.ward_trend_weight if name == "ward" else tuning.icu_trend_weight
        correction = weight * np.nan_to_num(own - change)
        if upstream_change is not None:
            follows = np.log1p(np.expm1(today) * np.exp(upstream_change)) - today
            correction = correction + tuning.icu_upstream_weight * np.nan_to_num(follows - change)
        corrected[name] = path + correction
        upstream_change = change + correction
    return corrected
