"""Whether values behave as `models.measures` declares their measure to. Readings and hints both must.

Every frame here has `region` and some measures, with each region's rows together and in order of date.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indicators.windows import Floats, Mask
from models.measures import DECLARED, STAY_DAYS, MeasureKind
from pipeline.reason import Reason

_FEWEST = 7  # values from which anything is concluded
_RECOUNTS = 0.02  # the falls of a running total, for each rise
# By step: the days for which a wave can raise a census without one fall, if it is slow and if it is steep.
_UNBROKEN_RISE_DAYS = {1: (28, 42), 7: (77, 140)}
_SLOW_GROWTH_PER_DAY = 0.025
_ROUNDING_NOISE = 2.6  # mean squared third difference: rounding a smooth curve gives 20/12
_STOCK_NOISE, _STOCK_DAYS, _STOCK_LEAST = 0.2, 28, 15  # as a share of Poisson noise; days; people
_LARGEST_RATE = 20  # larger fractions are more often estimates of counts, and lose little as such
_FULLEST_PERCENT = 150


@dataclass(frozen=True)
class Objection:
    reason: Reason
    regions: tuple[object, ...] = ()  # none where it is about the whole column


def objections(frame: pd.DataFrame, name: str, step_days: int = 1) -> Iterator[Objection]:
    measure = DECLARED[name]
    if measure.kind is MeasureKind.CENSUS and (regions := never_falling(frame, name, step_days)):
        yield Objection(Reason("never_falls"), regions)
    if measure.kind is MeasureKind.COUNT and step_days == 1 and _barely_moves(frame, name):
        yield Objection(Reason("barely_moves"))
    if measure.holds in frame and len(both := frame[["region", name, measure.holds]].dropna()) >= _FEWEST:
        beds, patients = both[name].to_numpy(), both[measure.holds].to_numpy()
        if (patients > beds).any() and _mirrors(both, name, measure.holds):
            yield Objection(Reason("falls_as_patients_rise"))
        elif (patients > beds).mean() > 0.9:
            yield Objection(Reason("fewer_than_patients"))
    if measure.fills and _too_many_for_the_disease(frame, name, step_days):
        yield Objection(Reason("fills_every_bed"))


def has_form(values: Floats, name: str) -> bool:
    """A percentage stays within its range, and people are whole."""
    values, measure = values[~np.isnan(values)], DECLARED[name]
    if measure.unit == "%":
        return bool((values <= (_FULLEST_PERCENT if "beds" in name else 100)).all())
    if measure.kind is MeasureKind.COUNT:
        return 2 * int(np.count_nonzero(values % 1)) <= len(values)
    return measure.kind is MeasureKind.INDEX or not are_rates(values)


def are_rates(values: Floats, largest: float = _LARGEST_RATE) -> bool:
    """Small fractions, unless they are sevenths, as a week's mean is."""
    values = values[values > 0]
    fractions = values[values % 1 > 0]
    if len(values) <= _FEWEST or len(fractions) < 0.7 * len(values):
        return False
    sevenths = np.abs(fractions * 7 - np.round(fractions * 7)) < 0.04
    return bool(sevenths.mean() < 0.9 and np.median(values) < largest)


def never_falling(frame: pd.DataFrame, name: str, step_days: int) -> tuple[object, ...]:
    """The regions in which it has risen by fits and starts, as a sum of counts does, for too long."""
    known = frame[["region", name]].dropna()
    changes = _differences(known, name, 1)
    steps = (
        pd.DataFrame({"rises": changes > 0, "falls": changes < 0})
        .groupby(known["region"].reset_index(drop=True), observed=True)
        .sum()
    )
    suspects = steps.index[(steps["rises"] >= _FEWEST) & (steps["falls"] <= _RECOUNTS * steps["rises"])]
    by_region = known[known["region"].isin(suspects)].groupby("region", observed=True)[name]
    return tuple(region for region, values in by_region if _is_a_sum(values.to_numpy(), step_days))


def _is_a_sum(values: Floats, step_days: int) -> bool:
    rising = values[np.argmax(np.diff(values) > 0) :]
    days, (if_slow, if_steep) = (len(rising) - 1) * step_days, _UNBROKEN_RISE_DAYS[step_days]
    is_slow = np.log((rising[-1] + 1) / (max(rising[0], 0) + 1)) < _SLOW_GROWTH_PER_DAY * days
    return bool(
        days >= (if_slow if is_slow else if_steep) and (np.diff(rising, 3) ** 2).mean() > _ROUNDING_NOISE
    )


def _barely_moves(frame: pd.DataFrame, name: str) -> bool:
    """Third differences take out the trend. Those of independent Poisson counts have 20 times their mean."""
    known = frame[["region", name]].dropna()
    values, noise = known[name].to_numpy(), _differences(known, name, 3) ** 2
    telling = ~np.isnan(noise) & (values >= _STOCK_LEAST)
    if telling.sum() < _STOCK_DAYS - 3 or (values % 1).any():
        return False
    noise, values = noise[telling], values[telling]
    is_rough = np.mean(noise > _ROUNDING_NOISE * 4) > 0.02 or np.median(noise) > _ROUNDING_NOISE
    return bool(is_rough and (noise / (20 * values)).mean() < _STOCK_NOISE)


def _mirrors(both: pd.DataFrame, beds: str, patients: str) -> bool:
    """Free beds and patients are steadier as a sum than the beds are alone."""
    alone = _differences(both, beds, 1)
    together = alone + _differences(both, patients, 1)
    return bool(np.nansum(np.abs(together)) < np.nansum(np.abs(alone)) / 2)


def _too_many_for_the_disease(frame: pd.DataFrame, name: str, step_days: int) -> bool:
    """By Little's law, patients in beds are the daily admissions times the length of stay."""

    def stay_days(censuses: tuple[str, ...]) -> float:
        census = next((each for each in censuses if each in frame), None)
        both = frame[[name, census]].dropna().sum() if census else None
        return np.nan if both is None or not both.iloc[0] else float(step_days * both.iloc[1] / both.iloc[0])

    own, everyone = stay_days(DECLARED[name].fills), stay_days(DECLARED["all_admissions"].fills)
    if np.isnan(own):
        return everyone <= STAY_DAYS.longest
    return own < STAY_DAYS.shortest or (everyone <= STAY_DAYS.usual and own < everyone / 2)


def _differences(known: pd.DataFrame, name: str, order: int) -> Floats:
    """Within regions: NaN in each one's first rows."""
    regions = pd.factorize(known["region"])[0]
    changes = np.diff(known[name].to_numpy(float), order, prepend=[np.nan] * order)
    begins: Mask = np.append([True] * order, regions[order:] != regions[:-order])[: len(regions)]
    return np.where(begins, np.nan, changes)
