"""Sampled paths: which errors go together, from week to week and from one stage of care to the next.

Paths of the signal's error are carried through SEI[H]RD's stages. Each stage then takes the ensemble's own
quantiles in the order of its paths (ensemble copula coupling: Schefzik et al. 2013), so whatever is read from
paths agrees with the published quantiles. Every forecast uses the same draws, so that no chance flickers.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from indicators.windows import Floats
from models.compartmental.seihrd import ClinicalPathway
from models.forecast import WEEKS_AHEAD, LogForecast, at_weeks
from models.forecasters import pathway
from models.length_of_stay import WEEK_DAYS
from models.parameters import assumed

PATHS = 400
_SEED = 1927
_WEEKLY_NOISE = 0.5  # of one week's change in growth


def _walks(random: np.random.Generator) -> Floats:
    """Paths by weeks from 0: growth departs from what is expected, and the departure fades."""
    shocks = random.standard_normal((2, PATHS, WEEKS_AHEAD + 1))
    walks, slope = np.zeros((PATHS, WEEKS_AHEAD + 1)), np.zeros(PATHS)
    for week in range(1, WEEKS_AHEAD + 1):
        slope = assumed.SLOPE_PERSISTENCE * slope + shocks[0, :, week]
        walks[:, week] = walks[:, week - 1] + slope
    return np.asarray(walks + _WEEKLY_NOISE * shocks[1] * (np.arange(WEEKS_AHEAD + 1) > 0))


def _mixed(first: Floats, second: Floats, second_share: float) -> Floats:
    size = np.maximum(first.std(axis=0), 1e-9) / np.maximum(second.std(axis=0), 1e-9)
    mixed: Floats = np.sqrt(1 - second_share) * first + np.sqrt(second_share) * size * second
    return mixed


def in_order_of(template: Floats) -> Floats:
    """Times by paths: Student's t at even steps of chance, ranked as each time of `template` is."""
    ranks = template.argsort(axis=0).argsort(axis=0).T
    return np.asarray(stdtrit(assumed.DEGREES_OF_FREEDOM, (ranks + 0.5) / len(template)))


@cache
def errors_of(disease: ClinicalPathway, place: int = 0) -> Mapping[str, Floats]:
    """For `signal` and each stage, weeks by paths. `place` sets apart the diseases that are added up."""
    random = np.random.default_rng([_SEED, place + 1])
    course = _mixed(_walks(random), _walks(np.random.default_rng(_SEED)), assumed.DISEASE_CORRELATION)
    courses = {"signal": course}
    for name, stage in pathway.stages_of(disease).items():
        carried = pathway.carried(np.zeros(PATHS), pathway.weekly_means(course, stage), 1.0, stage.stay_days)
        courses[name] = course = _mixed(carried, _walks(random), assumed.OWN_SHARE)
    # An error today, of patients who are estimated and not counted, is still there next week.
    return {
        name: in_order_of(each[:, np.maximum(np.arange(WEEKS_AHEAD + 1), 1)])
        for name, each in courses.items()
    }


def daily_paths(forecast: LogForecast, errors: Floats, days: Floats) -> Floats:
    """By `days` by paths."""
    return forecast.after(days / WEEK_DAYS).values(np.sort(errors[0])[_daily_ranks(errors, days)])


def _daily_ranks(errors: Floats, days: Floats) -> NDArray[np.intp]:
    return at_weeks(errors.T, days / WEEK_DAYS).T.argsort().argsort()


def chance_by_ranks(forecast: LogForecast, errors: Floats, days: Floats, capacity: Floats) -> Floats:
    """`chance_of_reaching` for one forecast's `daily_paths`, without drawing them.

    The paths that reach capacity on a day are those from some rank up. Each such set is made once, as bits.
    """
    daily = forecast.after(days / WEEK_DAYS)
    gap = np.log(np.maximum(capacity - 0.5, 0) + daily.floor[..., None]) - daily.centre
    needed = np.where(capacity <= 0.5, -np.inf, gap / np.maximum(daily.scale, 1e-12))
    from_rank = _daily_ranks(errors, days)[:, None] >= np.arange(PATHS + 1)[:, None]
    sets = np.packbits(np.pad(from_rank, ((0, 0), (0, 0), (0, -PATHS % 64))), axis=-1).view(np.uint64)
    reached = sets[np.arange(len(days)), np.searchsorted(np.sort(errors[0]), needed)]
    return np.asarray(np.bitwise_count(np.bitwise_or.accumulate(reached, axis=-2)).sum(axis=-1) / PATHS)


def chance_of_reaching(paths: Floats, capacity: Floats) -> Floats:
    """By each day. A census is whole patients, so it reaches capacity from half a patient below."""
    return np.asarray(np.logical_or.accumulate(paths >= capacity[..., None] - 0.5, axis=-2).mean(axis=-1))


def likely_day(chances: Floats) -> int:
    """The median day of reaching capacity, among the paths that do."""
    return int(np.argmax(chances >= chances[-1] / 2))
