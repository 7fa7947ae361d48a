"""The figures that the forecasters and the wave rule share. docs/methods.md defines each."""

from collections.abc import Mapping

import numpy as np

from indicators.windows import Floats, Mask, lagged, trailing_mean
from models.features.common import RESTLESS_WEEKS, moves
from models.features.tracks import Track, View
from models.forecast import PAST_WEEKS, WEEKS, Features
from models.forecasters.regression import SEASONAL
from models.measures import RESOURCES, MeasureName
from models.panel import WEEK_DAYS, Periods
from models.parameters.assumed import FASTEST_GROWTH

_NEW_YEAR_DAYS, _FESTIVE_DAYS = 5, 12  # the widths of the holidays' bump, and of the doubt around them
_TURN_WEEKS = 0.45  # three days; none of weekly data
_AGREEMENT_WEEKS = 26
_AGREEMENT_PRIOR = 0.004  # what is believed beforehand is worth a record with this mean squared growth

# The other columns that may lead each column, best first, and how well each kind is believed to follow it.
_UPSTREAM: Mapping[MeasureName, tuple[MeasureName, ...]] = {
    "admissions": ("cases",),
    "ward": ("admissions", "cases"),
    "icu": ("admissions", "cases", "ward"),
    "ventilator": ("admissions", "cases", "icu"),
    "deaths": ("admissions", "cases"),
}
_DOWNSTREAM: Mapping[MeasureName, tuple[MeasureName, ...]] = {
    "cases": ("admissions", "ward", "icu"),
    "admissions": ("ward", "icu"),
    "ward": ("icu",),
    "icu": ("ward",),
    "ventilator": ("icu",),
}
_CLINICAL: tuple[MeasureName, ...] = ("ed_percent", "ili_percent", "positivity")
_BELIEVED = {"upstream": 1.0, "hospital": 1.0, "clinical": 0.0, "wastewater": 0.0}


def witnesses(name: MeasureName) -> dict[str, tuple[MeasureName, ...]]:
    return {
        "upstream": _UPSTREAM.get(name, ()),
        "hospital": _DOWNSTREAM.get(name, ()),
        "clinical": tuple(other for other in _CLINICAL if other != name),
        "wastewater": () if name == "wastewater" else ("wastewater",),
    }


def features_at(tracks: Mapping[MeasureName, Track], origins: Periods) -> dict[MeasureName, Features]:
    views = {name: View(track, origins) for name, track in tracks.items()}
    comparable = {name: view(view.track.comparable) == 1 for name, view in views.items()}
    # One census is enough to start from where another column shows the trend.
    trending = np.logical_or.reduce(list(comparable.values()))
    return {
        name: _features(
            view,
            own_terms(view) | witness_terms(views, name),
            trending if name in RESOURCES else comparable[name],
        )
        for name, view in views.items()
    }


def _features(at: View, terms: dict[str, Floats], usable: Mask) -> Features:
    track, series = at.track, at.track.series
    floor, amount, now = at(series.floor), at(series.amount), at(series.logs)
    # Earlier values are scaled by any steps since, as if they had been counted as today's are.
    earlier = np.stack([at(series.logs, weeks) - now for weeks in range(PAST_WEEKS, 0, -1)], axis=-1)
    past = np.maximum(np.exp(earlier) * (amount + floor)[..., None] - floor[..., None], 0)
    past = np.concatenate([past, np.where(usable, amount, np.nan)[..., None]], axis=-1)
    season, holiday, days = at(track.shared.season), at(track.shared.holiday), at(track.shared.new_year_days)
    calendar = {
        "season_ahead": season[..., 1:].cumsum(axis=-1),
        "season_now": season[..., 0],
        "holiday_ahead": holiday[..., 1:].cumsum(axis=-1),
        "holiday_now": holiday[..., 0],
        "new_year": _near(days[..., None] + WEEK_DAYS * WEEKS, _NEW_YEAR_DAYS)
        - _near(days, _NEW_YEAR_DAYS)[..., None],
        "festive": _near(days, _FESTIVE_DAYS),
    }
    noisy = np.tanh(3 * terms["noise_sd"])
    products = {
        f"noisy_{name}": noisy * terms[name]
        for name in ("misfit", "own_growth", "shared_growth", "shared_rise")
    }
    products["small_excess"] = np.maximum(terms["own_excess"], 0) * terms["smallness"]
    products["bend_near_peak"] = terms["acceleration"] * terms["near_peak"]
    products["new_year_rise"] = terms["shared_rise"][..., None] * calendar["new_year"]
    products["festive_growth"] = terms["shared_growth"] * calendar["festive"]
    products["risen"] = np.maximum(terms["above_recent"], 0)
    products |= {f"seasonal_{name}": track.shared.seasonal * (terms | calendar)[name] for name in SEASONAL}
    known = {name: np.nan_to_num(x) for name, x in {**terms, **calendar, **products, **_unrest(at)}.items()}
    return Features(past, floor, at.age_periods / track.week, track.held_back[:, at.periods], known)


def _near(days: Floats, width_days: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (days / width_days) ** 2))


def _unrest(at: View) -> dict[str, Floats]:
    """How much the series has moved lately, and how far beyond chance its trend has missed."""
    track, series, week = at.track, at.track.series, at.track.week
    missed = np.abs(series.logs - lagged(series.logs + track.misfit + track.growth, week))
    surprise = np.minimum(missed / np.sqrt(series.noise + 0.01), 6)
    return {
        "restless": at(
            trailing_mean(moves(series, week), RESTLESS_WEEKS * week, track.shared.restless, 4 * week)
        ),
        "surprise": at(trailing_mean(surprise, 13 * week, 1.0, 3 * week)),
    }


def own_terms(at: View) -> dict[str, Floats]:
    """From one column of all the regions. NaN where unknown."""
    track, series, shared = at.track, at.track.series, at.track.shared
    growth, common, misfit = at(track.growth), at(shared.trend.growth), at(track.misfit)
    height, shared_height, others = at(track.height), at(shared.height), at(track.others)
    level = (at(series.amount) + at(series.floor)) * np.exp(misfit)
    # The ten keeps a handful of patients from counting as a peak.
    near_peak = np.clip(level * -np.expm1(-height) / (at(track.earlier_peak) + 10 * at(series.floor)), 0, 1.5)
    lasting = FASTEST_GROWTH * np.tanh(common / FASTEST_GROWTH)
    now, noise = at(series.logs), at(track.noise)
    turn = at(shared.change) - at(shared.change, _TURN_WEEKS)
    own_turn = (
        now - at(series.logs, 1) - at(series.logs, _TURN_WEEKS) + at(series.logs, 1 + _TURN_WEEKS) - turn
    )
    return {
        "growth": growth,
        "growth_sd": np.sqrt(at(track.variance)),
        "fastest": np.fmax.reduce([at(track.growth, weeks) for weeks in range(0, 12, 2)]),
        "size": at(series.size),
        "noise_sd": np.sqrt(noise),
        "others": others,
        "misfit": np.clip(misfit, -1.5, 1.5),
        "own_growth": _soft(growth - common),
        "shared_growth": lasting,
        "shared_rise": np.maximum(lasting, 0),
        "ahead_of_others": np.clip(height - shared_height, -2, 2),
        "shared_height": np.tanh(shared_height / 2),
        "near_peak": near_peak,
        "rise_near_peak": near_peak * np.maximum(lasting, 0),
        "turn": _soft(turn) * _sure(at(shared.trend.variance)),
        "own_turn": _soft(own_turn) * _sure(noise),
        "acceleration": _soft(common - at(shared.trend.growth, 1)),
        "slow_acceleration": _soft(common - at(shared.trend.growth, 3)),
        "month_rise": _soft((at(shared.trend.level) - at(shared.trend.level, 8)) / 4),
        "above_recent": np.clip(now + misfit - at(trailing_mean(series.logs, 8 * track.week)), -2, 2),
        "own_excess": np.clip(
            now + misfit - at(shared.path) - at(trailing_mean(series.logs - shared.path, 26 * track.week)),
            -2,
            2,
        ),
        "smallness": 1 / np.sqrt(at(series.size) + 1),
    }


def witness_terms(views: Mapping[MeasureName, View], name: MeasureName) -> dict[str, Floats]:
    """What other columns add, as far as each has moved with this one. One that is late adds nothing."""
    at = views[name]
    terms: dict[str, Floats] = {}
    for kind, others in witnesses(name).items():
        found = np.full((4, *at.source.shape), np.nan)
        for other in (views[each] for each in others if each in views):
            found = np.where(np.isnan(found[0]), _witness(at, other, _BELIEVED[kind]), found)
        terms |= dict(
            zip((f"{kind}_{term}" for term in ("growth", "gap", "turn", "rise")), found, strict=True)
        )
    return terms


def _witness(at: View, other: View, believed: float) -> Floats:
    own, theirs, window = at.track, other.track, _AGREEMENT_WEEKS * at.track.week
    both = np.where(np.isnan(own.misfit + theirs.misfit), np.nan, 1)
    together = trailing_mean(own.growth * theirs.growth * both, window) + believed * _AGREEMENT_PRIOR
    each = trailing_mean((own.growth**2 + theirs.growth**2) / 2 * both, window) + _AGREEMENT_PRIOR
    timely = (other(theirs.comparable) == 1) & (other.age_periods < at.age_periods + at.track.week)
    # Read where both have reported, so that no later value of either is used.
    agreement = np.where(other.source < at.source, other(together / each), at(together / each))
    worth = np.where(timely, np.clip(agreement, 0, 1), np.nan)
    gaps = [
        other(theirs.series.logs, weeks) + other(theirs.misfit, weeks) - at(own.series.logs, weeks)
        for weeks in range(4)
    ]
    gap = gaps[0] - at(own.misfit) - (gaps[1] + gaps[2] + gaps[3]) / 3
    growth = other(theirs.growth)
    bend = growth - other(theirs.growth, 1)
    return np.asarray(
        worth * np.nan_to_num([_soft(growth - at(own.growth)), _soft(gap), _soft(bend), _soft(growth)])
    )


def _soft(change: Floats) -> Floats:
    """No wild figure outvotes the rest."""
    return np.asarray(FASTEST_GROWTH * np.tanh(change / FASTEST_GROWTH))


def _sure(variance: Floats) -> Floats:
    return 0.01 / (0.01 + variance)
