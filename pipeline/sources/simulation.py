"""Simulated outbreaks whose true Rt is known, for the demo, tests and benchmarks.

Infections follow a renewal process with super-spreading. Each person then passes at random through the
stages of the disease profile, so every census is a whole number and the ventilated are always in ICU.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from indicators.rt import GenerationInterval
from pipeline.diseases import Disease

Counts = NDArray[np.int64]

WEEKDAY_EFFECT = (0.85, 1.15, 1.2, 1.15, 1.1, 0.9, 0.65)  # Monday to Sunday; the mean is 1
_WARM_UP_DAYS = 60  # at a steady rate, to fill the hospital before the first day
_OFFSPRING_SHAPE = 1.0  # of each case's infectiousness: smaller means more super-spreading


@dataclass(frozen=True, eq=False)
class SimulatedOutbreak:
    """The truth, as arrays of regions by days. Rt is dated by infection, which precedes the report."""

    rt: NDArray[np.float64]
    infections: Counts
    cases: Counts
    admissions: Counts
    deaths: Counts
    ward: Counts
    icu: Counts
    ventilator: Counts


def simulate(
    rt: ArrayLike, daily_infections: ArrayLike, disease: Disease, seed: int, imports_per_day: float = 1.0
) -> SimulatedOutbreak:
    """An outbreak that follows `rt` (regions by days) from a steady `daily_infections` in each region.

    Immunity is whatever `rt` says: nobody is counted out of the susceptible.
    """
    random = np.random.default_rng(seed)
    path = np.array(rt, dtype=np.float64, ndmin=2)
    weights = GenerationInterval(disease.generation_mean_days, disease.generation_sd_days).weights()
    infections = _infections(path, np.asarray(daily_infections), weights, imports_per_day, random)
    series = {"infections": infections, **pathway(infections, disease, random)}
    return SimulatedOutbreak(path, **{name: by_day[_WARM_UP_DAYS:].T for name, by_day in series.items()})


def pathway(infections: Counts, disease: Disease, random: np.random.Generator) -> dict[str, Counts]:
    """What becomes of the infected. Every array is days by regions."""
    _, cases = _stage(infections, disease.exposed_days, disease.reported_share, random)
    _, admissions = _stage(cases, disease.ill_days, disease.admitted_share, random)
    ward, to_icu = _stage(admissions, disease.ward_days, disease.icu_share, random)
    unventilated, to_ventilator = _stage(to_icu, disease.icu_days, disease.ventilated_share, random)
    ventilated, deaths = _stage(to_ventilator, disease.ventilator_days, disease.ventilated_fatality, random)
    counts = {"cases": cases, "admissions": admissions, "deaths": deaths}
    return counts | {"ward": ward, "icu": unventilated + ventilated, "ventilator": ventilated}


def reported(
    outbreak: SimulatedOutbreak,
    last_day: dt.date,
    population: ArrayLike,
    seed: int,
    regions: Sequence[str] | None = None,
    weekday_effect: Sequence[float] = WEEKDAY_EFFECT,
    noise: float = 0.05,
) -> pd.DataFrame:
    """The outbreak as surveillance would publish it, in the shape of `Dataset.frame`.

    Cases are scaled by their weekday and by a daily error whose coefficient of variation is about
    `noise`. The errors do not depend on `last_day`, so moving it changes only the weekday pattern.
    """
    count, days = outbreak.cases.shape
    random = np.random.default_rng(seed)
    dates = pd.date_range(end=last_day, periods=days)
    error = random.lognormal(-(noise**2) / 2, noise, (count, days))
    expected = outbreak.cases * np.asarray(weekday_effect)[dates.day_of_week] * error
    names = regions or [f"Region {number:0{len(str(count))}d}" for number in range(1, count + 1)]
    columns = {
        "population": np.broadcast_to(np.reshape(population, (-1, 1)), (count, days)),
        "cases": np.floor(expected + random.random((count, days))),  # rounds without bias
        **{name: getattr(outbreak, name) for name in ("admissions", "deaths", "ward", "icu", "ventilator")},
    }
    keys = {"date": np.tile(dates, count), "region": pd.Index(list(names), dtype="str").repeat(days)}
    frame = pd.DataFrame(keys | {name: values.ravel().astype(float) for name, values in columns.items()})
    return frame.sort_values("region", kind="stable", ignore_index=True)


def _infections(
    rt: NDArray[np.float64],
    steady: NDArray[np.float64],
    weights: NDArray[np.floating],
    imports_per_day: float,
    random: np.random.Generator,
) -> Counts:
    """Days by regions, the warm-up first."""
    regions, days = rt.shape
    warm_up = random.poisson(steady, (max(_WARM_UP_DAYS, len(weights)), regions))
    infections = np.concatenate([warm_up, np.zeros((days, regions), dtype=np.int64)])
    for day in range(days):
        now = len(warm_up) + day
        infectious = weights[:0:-1] @ infections[now - len(weights) + 1 : now]
        pressure = random.gamma(infectious * _OFFSPRING_SHAPE, 1 / _OFFSPRING_SHAPE)
        infections[now] = random.poisson(rt[:, day] * pressure + imports_per_day)
    return infections[len(warm_up) - _WARM_UP_DAYS :]


def _stage(
    arrivals: Counts, stay_days: float, onward_share: float, random: np.random.Generator
) -> tuple[Counts, Counts]:
    """A stage's census at the end of each day, and those who went on to the next stage that day."""
    census, leaving = np.zeros_like(arrivals), np.zeros_like(arrivals)
    present = np.zeros_like(arrivals[0])
    for day, arriving in enumerate(arrivals):
        leaving[day] = random.binomial(present, 1 / stay_days)
        census[day] = present = present - leaving[day] + arriving
    return census, random.binomial(leaving, onward_share)
