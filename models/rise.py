"""Two logistic models: that a rise is under way, and that it will soon be high enough to matter."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from scipy.special import expit

from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats

_LOW_AND_HIGH_CASES = 100, 40_000  # in a week
_LOW_AND_HIGH_PER_100K = 1, 1000
_STEADY_VARIANCE_RATIO = 3.5  # to that of noise

# Each term under the driver that an alert names it by.
DRIVERS = {
    "growth": ("growth", "pace", "fortnight_growth", "latest_growth", "above_recent", "own_z", "lone_z"),
    "neighbours": (
        "pooled_growth",
        "pooled_z",
        "pooled_rising",
        "pooled_turn",
        "pooled_bend",
        "pooled_long_bend",
        "pooled_month",
        "pooled_rebound",
    ),
    "leading": ("hospital_turn", "hospital_growth", "leading_growth", "leading_turn"),
    "level": (
        "level",
        "height",
        "pooled_height",
        "near_peak",
        "ahead_of_others",
        "smallness",
        "climbed",
        "fallen",
        "over_year_low",
    ),
    "steady": ("steady",),
    **{name: (name, f"{name}_pooled", f"{name}_leading") for name in INDICATORS},
}
TERMS = tuple(term for terms in DRIVERS.values() for term in terms)


MATTERS_FROM, MATTERS_WEEKS = 0.2, 6
MATTERING_TERMS = (
    *("year_gap", "year_gap_ahead", "half_year_gap", "half_year_gap_ahead", "seasonal_year_gap"),
    *("seasonal_year_gap_ahead", "seasonal", "seasonal_size", "over_year_low", "level", "height"),
    *("smallness", "pooled_growth"),
)


class Measures(Protocol):
    def __getitem__(self, name: str, /) -> Floats: ...


def terms_of(seen: Measures) -> dict[str, Floats]:
    """Each is a feature, clipped to within 1 either way by tanh at the scale shown, and 0 where unknown."""
    z = seen["growth"] / seen["growth_sd"]
    clinical = np.isnan(seen["clinical_rise"])
    found = {
        "growth": np.tanh(z / 4),
        "pace": np.tanh(seen["growth"] / 0.2),
        "fortnight_growth": np.tanh((seen["growth"] + seen["last_growth"]) / 0.6),
        "latest_growth": np.tanh(seen["latest_z"] / 4),
        "above_recent": np.tanh(seen["above_recent"]),
        "own_z": np.tanh(seen["alone_z"] / 3),
        "lone_z": np.tanh(seen["alone_z"] / 3) * (1 - seen["others_share"]),
        **{name: seen[name] for name in ("climbed", "fallen", "over_year_low")},
        "pooled_growth": np.tanh(seen["shared_growth"] / 0.2),
        "pooled_z": np.tanh(seen["shared_growth"] / seen["pooled_sd"] / 4),
        "pooled_rising": seen["pooled_rising"],
        "pooled_turn": np.tanh(seen["turn"] / 0.1),
        "pooled_bend": np.tanh(seen["acceleration"] / 0.2),
        "pooled_long_bend": np.tanh(seen["slow_acceleration"] / 0.3),
        "pooled_month": np.tanh(seen["month_rise"] / 0.3),
        "pooled_rebound": np.tanh(
            np.minimum(seen["shared_growth"], seen["acceleration"] - seen["shared_growth"]).clip(0) / 0.1
        ),
        "hospital_turn": np.tanh(seen["hospital_turn"] / 0.2),
        "hospital_growth": np.tanh(seen["hospital_growth"] / 0.2),
        "leading_growth": np.tanh(
            np.where(clinical, seen["wastewater_growth"], seen["clinical_growth"]) / 0.2
        ),
        "leading_turn": np.tanh(np.where(clinical, seen["wastewater_turn"], seen["clinical_turn"]) / 0.2),
        "level": _level(seen),
        "height": np.tanh(seen["height"] / 2),
        "pooled_height": seen["shared_height"],
        "near_peak": np.minimum(seen["near_peak"], 1),
        "ahead_of_others": np.tanh(seen["ahead_of_others"]),
        "smallness": seen["smallness"],
        "steady": (seen["signal_to_noise"] < _STEADY_VARIANCE_RATIO)
        * (1 - np.tanh(np.maximum(z, 0) / 4) ** 2),
        **{name: seen[f"{name}_trend"] for name in INDICATORS},
        **{f"{name}_{of}": seen[f"{name}_{of}"] for name in INDICATORS for of in ("pooled", "leading")},
    }
    return {name: np.where(np.isnan(found[name]), 0.0, found[name]) for name in TERMS}


def mattering_terms(seen: Measures) -> dict[str, Floats]:
    """How far it is to a fifth of an earlier wave's height, now and at this pace in five weeks."""
    level, low, floor, seasonal = seen["level"], seen["year_low"], seen["floor"], seen["seasonal"]
    found = {"seasonal": seasonal, "over_year_low": seen["over_year_low"], "smallness": seen["smallness"]}
    for span in ("year", "half_year"):
        gap = np.log((level + floor) / (low + MATTERS_FROM * (seen[f"{span}_high"] - low) + floor))
        found[f"{span}_gap"] = np.tanh(np.minimum(gap, 0) / 2)
        found[f"{span}_gap_ahead"] = np.tanh(np.minimum(gap + 5 * np.clip(seen["growth"], 0, 0.6), 0.5))
    found |= {f"seasonal_{name}": seasonal * found[name] for name in ("year_gap", "year_gap_ahead")}
    found["seasonal_size"] = seasonal * np.tanh(np.log1p(seen["size"]) / 4)
    found |= {"level": _level(seen), "height": np.tanh(seen["height"] / 2)}
    found["pooled_growth"] = np.tanh(seen["shared_growth"] / 0.2)
    return {name: np.nan_to_num(found[name]) for name in MATTERING_TERMS}


def chance_of_mattering(seen: Measures, weights: Mapping[str, float]) -> Floats:
    """That a rise, if there is one, reaches MATTERS_FROM of the wave's height within MATTERS_WEEKS."""
    terms = mattering_terms(seen)
    return np.asarray(expit(weights["baseline"] + sum(terms[name] * weights.get(name, 0) for name in terms)))


def _level(seen: Measures) -> Floats:
    """From -1, low, to 1, high. Waves start from low levels, whereas a bump on a high one is usually no more.

    It is the mean of three views, as each misleads somewhere: the count in large places, the rate where few
    cases are found, and the region's own past in a first wave.
    """
    count = _between(seen["weekly_cases"], *_LOW_AND_HIGH_CASES)
    rate = _between(seen["weekly_per_100k"], *_LOW_AND_HIGH_PER_100K)
    return (count + np.where(np.isnan(rate), count, rate) + np.tanh(seen["height"] / 2)) / 3


def _between(values: Floats, low: float, high: float) -> Floats:
    position: Floats = 2 * np.log(np.clip(values, low, high) / low) / np.log(high / low) - 1
    return position


def log_odds(terms: Mapping[str, Floats], weights: Mapping[str, float], others: Floats) -> dict[str, Floats]:
    """What each driver adds. Pooled terms are the neighbours' as far as `others` have weight in them."""
    found = {
        driver: sum(
            (terms[name] * weights[name] for name in names if weights.get(name)), np.zeros(others.shape)
        )
        for driver, names in DRIVERS.items()
    }
    theirs = found["neighbours"] * np.nan_to_num(others)
    return found | {"neighbours": theirs, "growth": found["growth"] + found["neighbours"] - theirs}


def probability(drivers: Mapping[str, Floats], weights: Mapping[str, float]) -> Floats:
    return np.asarray(expit(sum(drivers.values(), weights["baseline"])))
