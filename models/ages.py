"""Age groups: which of a table's groups to show, and whether each is growing."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from indicators.windows import Floats
from models.parameters.assumed import MIN_WEEKLY_COUNT, OVERDISPERSION, REPORTING_SD

OLDEST = 120.0  # years; closes a group such as 85+
TREND_WEEKS = 3
DEPARTURE_SD = 0.25  # prior on a group's weekly log growth beyond that of all ages

_NUMBER = re.compile(r"(\d{1,3})\s*(mo|w(?:ee)?k|day|y)?")
_PER_YEAR = {"mo": 12, "wk": 52, "week": 52, "day": 365}
_BELOW = re.compile(r"<|≤|under|less|unter|moins|menor")
_ABOVE = re.compile(r"[+>≥]|over|older|plus|above|\bab\b")
_UNKNOWN = re.compile(
    r"unknown|unk\b|unbekannt|onbekend|inconnu|desconocid|missing|not |unspecified|^n/?a$|^$"
)


def age_span(label: str) -> tuple[float, float] | None:
    """The youngest and oldest age in years, such as (0, 4) for "<5". None where the label gives none."""
    text = label.casefold()
    if not (found := _NUMBER.findall(text)):
        return None
    ages = [int(number) / _PER_YEAR.get(unit or found[-1][1], 1) for number, unit in found]
    if len(ages) > 1:
        return ages[0], ages[1]
    if _BELOW.search(text):
        return 0, max(ages[0] - 1, ages[0] / 2)
    return ages[0], OLDEST if _ABOVE.search(text) else ages[0]


def is_unknown_age(label: str) -> bool:
    return _UNKNOWN.search(label.strip().casefold()) is not None


def distinct_groups(labels: Sequence[str]) -> list[str]:
    """Groups that count nobody twice: the youngest first, and unknown ages last.

    Of overlapping ones, those that cover the most years, and then the finest (weighted interval
    scheduling). Groups in words, such as "adults", are kept only where no label gives ages.
    """
    unknown = [label for label in labels if is_unknown_age(label)]
    spans = {label: span for label in labels if (span := age_span(label)) and span != (0, OLDEST)}
    if not spans:
        return [label for label in labels if label not in unknown and not age_span(label)] + unknown
    chains: list[tuple[float, int, list[str]]] = []  # the best that ends with each group
    for label in sorted(spans, key=lambda each: spans[each][::-1]):
        low, high = spans[label]
        before = (each for each in chains if spans[each[2][-1]][1] <= low and spans[each[2][-1]][0] < low)
        years, size, chain = max(before, default=(0.0, 0, []))
        chains.append((years + high - low + 1, size + 1, [*chain, label]))
    return max(chains)[2] + unknown


def probability_of_growth(
    weekly: Floats, all_ages: Floats, growth: float, growth_sd: float, counted: bool = True
) -> Floats:
    """For each group, the probability that it is growing; NaN where its last weeks cannot tell.

    A group's weekly log growth is that of all ages, N(`growth`, `growth_sd`²), plus the slope of
    log(group / all ages) over the last TREND_WEEKS, by weighted least squares with a N(0, DEPARTURE_SD²)
    prior. Late reports lower both alike, so they cancel. `weekly` is [group, week] and `all_ages` [week],
    the newest last; they are counts, or else (`counted` false) rates.
    """
    values, whole = weekly[:, -TREND_WEEKS:], all_ages[-TREND_WEEKS:]
    known = np.isfinite(values) & (whole > 0) & (counted | (values > 0))
    padded = np.where(known, values + 0.5 * counted, 1.0)
    log_share = np.log(padded / np.where(whole > 0, whole, 1.0))
    weight = known / (OVERDISPERSION / padded * counted + REPORTING_SD**2)
    weeks = np.arange(values.shape[1])
    centred = weeks - (weight @ weeks / np.maximum(weight.sum(axis=1), 1e-12))[:, None]
    precision = (weight * centred**2).sum(axis=1) + DEPARTURE_SD**-2
    departure = (weight * centred * log_share).sum(axis=1) / precision
    probability = ndtr((growth + departure) / np.sqrt(growth_sd**2 + 1 / precision))
    enough = np.where(known, values, 0).max(axis=1) >= MIN_WEEKLY_COUNT * counted
    return np.where(known[:, -1] & (known.sum(axis=1) > 1) & enough, probability, np.nan)
