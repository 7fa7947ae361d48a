"""Rt, the signs of a rise, and the indicators of critical slowing down."""

from __future__ import annotations

import numpy as np

from indicators.latest import carried_forward
from indicators.rt import cori
from indicators.slowing import INDICATOR_PERIODS, NAMES, TREND_PERIODS, kendall_trend, slowing_indicators
from indicators.windows import Floats, known_sum, lagged, trailing_max, trailing_sum
from models.features.states import HOLD_DAYS
from models.features.terms.covariates import covariates_of
from models.features.terms.registry import TERMS, Term, Terms, computed_once, term
from models.measures import COUNTS, INDICES, RESOURCES
from models.panel import WEEK_DAYS
from models.parameters.assumed import INDEX_SIZE, MAX_RT, MIN_WEEKLY_COUNT, SHARED_DRIFT_SD

_LATEST_DAYS = 3
_Z_95, _T_95 = 1.959964, 2.228  # the normal's, and Student's t with 10 degrees of freedom


@term
def comparable(x: Terms) -> Floats:
    """1 where there are two weeks to compare, and the newer is recent."""
    return x.at(x.state.comparable)


@term
def estimable_growth(x: Terms) -> Floats:
    """g, where it can stand for Rt: there are enough cases, and earlier ones to have caused them."""
    rt = x.panel.pathogen.generation.rt(x["growth"] / WEEK_DAYS)
    sound = (x["comparable"] == 1) & (x["pooled_size"] >= MIN_WEEKLY_COUNT) & (x["size"] > 0) & (rt <= MAX_RT)
    sound &= (x["week_before"] != 0) | (x["size"] < x["pooled_size"] / 2)
    return np.where(sound, x["growth"], np.nan)


@term
def rt_median(x: Terms) -> Floats:
    """(1 + scale x g / 7) ** shape, for a gamma generation interval (Wallinga and Lipsitch 2007)."""
    return _rt(x, 0)


@term
def rt_lower(x: Terms) -> Floats:
    """The lower end of its 95% interval."""
    return _rt(x, -1)


@term
def rt_upper(x: Terms) -> Floats:
    """The upper end."""
    return _rt(x, 1)


@term
def rt_p_above_1(x: Terms) -> Floats:
    """`p_growing`, where Rt is estimated."""
    return np.where(np.isnan(x["estimable_growth"]), np.nan, x["p_growing"])


def _rt(x: Terms, side: int) -> Floats:
    """The noise is itself estimated, so the tails are Student's as far as the doubt comes from noise."""
    noisy = x["noise_sd"] ** 2 / (x["noise_sd"] ** 2 + SHARED_DRIFT_SD**2)
    z = side * (_Z_95 + noisy * (_T_95 - _Z_95))
    return x.panel.pathogen.generation.rt((x["estimable_growth"] + z * x["growth_sd"]) / WEEK_DAYS)


@term
def own_rt(x: Terms) -> Floats:
    """The posterior median of Cori et al. (2013), from the region's counts alone.

    A generation is shorter than a week, so weekly counts give it by their growth.
    """
    counts, generation = _per_period(x), x.panel.pathogen.generation
    if x.column in INDICES:  # as the count that is as noisy
        counts = counts * INDEX_SIZE / x.series.floor / x.week
    if x.week > 1:
        mean, expected = cori(counts, generation.weights())
        # A gamma's median is below its mean by a third of its squared coefficient of variation.
        rt: Floats = mean * (1 - (1 / (mean * expected + 1) + 1 / (expected + 1)) / 3)
    else:
        expected = lagged(counts, 1)
        rt = generation.rt(np.log((counts + 0.5) / (expected + 0.5)) / WEEK_DAYS)
    return x.at(np.where(expected >= MIN_WEEKLY_COUNT / 2, rt, np.nan))


@term
def latest_z(x: Terms) -> Floats:
    """The last three days over the same days a week before, in deviations of noise. NaN for weekly data."""
    if x.week == 1:
        return np.full(x["growth"].shape, np.nan)
    share = _LATEST_DAYS / WEEK_DAYS
    latest = np.log(trailing_sum(_per_period(x), _LATEST_DAYS) + share * x.series.floor)
    return x.at((latest - lagged(latest, WEEK_DAYS)) / np.sqrt(2 * x.state.noise / share))


@term
def rest_z(x: Terms) -> Floats:
    """The rise of the last week or two without the report that added most to it, in deviations of noise."""
    series, waited = x.series, ~np.isnan(x.panel.cleaned.columns[x.column].held_back)
    # A count that waited for the next, and was borne out by it, is a report of its own.
    settled = np.log(series.settled + series.floor)
    logs = carried_forward(np.where(waited & (x.column in COUNTS) & (x.week == 1), settled, series.logs))
    steps = np.nan_to_num(logs - lagged(logs, 1))
    rests = (known_sum(steps, n) - trailing_max(steps, n) for n in (x.week, 2 * x.week))
    return x.at(np.maximum(*rests) / np.sqrt(2 * x.state.noise))


@term
def others_z(x: Terms) -> Floats:
    """How surely the other regions are rising: `pooled_rising` less this region's most, by its precision."""
    return (x["pooled_rising"] - 1 + x["others_share"]) * np.sqrt(x.at(x.common.weight))


@computed_once
def _per_period(x: Terms) -> Floats:
    """A census is scaled so that a week's total is its mean, as the indicators' trends expect of a count."""
    values, step_days = x.panel.cleaned.columns[x.column].values, x.panel.cleaned.panel.step_days
    if x.column in COUNTS:
        return values
    held = carried_forward(values, HOLD_DAYS // step_days)
    return held * step_days / WEEK_DAYS if x.column in RESOURCES else held


@computed_once
def _indicators(x: Terms) -> Floats:
    return np.array([*slowing_indicators(_per_period(x), INDICATOR_PERIODS[WEEK_DAYS // x.week]).values()])


def _slowing_terms(place: int, name: str) -> dict[str, Term]:
    """The indicator, and Kendall's tau of it: here, in the regions' mean, and in that of a leading signal."""

    def leading(x: Terms) -> Floats:
        kinds = covariates_of(x.column)
        others = [x.views[each] for each in (*kinds["clinical"], *kinds["wastewater"]) if each in x.views]
        if not others:
            return np.full(x["growth"].shape, np.nan)
        return others[0](others[0].state.common.slowing[f"{name}_trend"])

    return {
        name: lambda x: x.at(_indicators(x)[place]),
        f"{name}_trend": lambda x: x.at(
            kendall_trend(_indicators(x)[place], TREND_PERIODS[WEEK_DAYS // x.week])
        ),
        f"{name}_pooled": lambda x: x.at(x.common.slowing[f"{name}_trend"]),
        f"{name}_leading": leading,
    }


for _place, _name in enumerate(NAMES):
    TERMS.update(_slowing_terms(_place, _name))
