"""The evidence on which weekly admissions are forecast.

Counts are regions by consecutive weeks, NaN where missing, and are handled as log(1 + count). Every
value for a week uses that week and earlier ones alone.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from indicators.windows import Floats

HORIZONS_WEEKS = (1, 2, 3, 4)
TERMS = (
    "noise",  # the filtered level less the last count
    "own_growth",  # beyond that of all regions
    "shared_growth",  # of all regions, levelled off: very fast growth does not last
    "ahead_of_others",  # height above its own usual level, less the same for all regions
    "near_peak",  # that height as a share of its earlier peak: large outbreaks run out of people
    "growth_near_peak",  # and so their growth fades sooner
    "seasonal_growth",  # of all regions over the coming weeks of earlier years
    "holiday_ahead",  # how far those very weeks departed from that smooth course
    "holiday_now",  # the same for the last week, whose change then says less about the trend
)

YEAR_WEEKS = 365.25 / 7
MEMORY_WEEKS = 104  # for the usual level and the earlier peak
OUTBREAK_WEEKS = 20  # a peak nearer than this belongs to the present outbreak
SEASON_LIKENESS = 0.4  # the assumed correlation of two seasons: it sets what each further one is worth
FASTEST_GROWTH = 0.5  # a week, on the log scale: where `shared_growth` levels off
SEASON_WIDTH_WEEKS, HOLIDAY_WIDTH_WEEKS = 2.0, 0.6
HOLIDAY_SD = 0.1  # how far the calendar alone moves a week's change, on the log scale
OVERDISPERSION = 1.5  # the variance of a small count over its mean


def count_variance(counts: Floats) -> Floats:
    """Of log(1 + count), from chance alone."""
    return np.asarray(OVERDISPERSION / (counts + OVERDISPERSION))


def earlier(values: Floats, weeks: int) -> Floats:
    """Each week's value of so many weeks before."""
    return np.hstack([np.full((len(values), weeks), np.nan), values])[:, : values.shape[1]]


def window_sum(values: Floats, weeks: int) -> Floats:
    """Over each week and those before it, leaving out what is missing."""
    total = np.nancumsum(values, axis=1)
    return total - np.nan_to_num(earlier(total, weeks))


def terms(counts: Floats, seasonal: bool) -> dict[str, Floats]:
    """Each of TERMS, in a shape that broadcasts to regions by weeks by HORIZONS_WEEKS."""
    logs = np.log1p(counts)
    size = (counts + np.where(np.isnan(earlier(counts, 1)), counts, earlier(counts, 1))) / 2
    weight = np.nan_to_num(size / (size + 15) + 0.01)
    change = _shared_change(logs - earlier(logs, 1), size, weight)
    path = np.nancumsum(change, axis=1)
    shared_variance = count_variance(np.nansum(size, axis=0, keepdims=True)) + 0.03**2
    shared, growth = _filtered(np.where(np.isnan(change), np.nan, path), shared_variance, 0.03, 0.1, 0.85)
    own_variance = count_variance(size) + 0.05**2
    own, own_growth = _filtered(logs - path, own_variance, 0.06, 0.06, 0.7)
    level = np.where(np.isnan(logs), np.nan, own + shared)

    known_weeks = np.maximum(window_sum(np.isfinite(counts).astype(float), MEMORY_WEEKS), 1)
    usual = np.log1p(np.maximum(window_sum(counts, MEMORY_WEEKS), 0) / known_weeks)
    growth = FASTEST_GROWTH * np.tanh(growth / FASTEST_GROWTH)
    near_peak = _near_peak(level, usual)
    by_region = [
        level - logs,
        own_growth,
        growth,
        level - usual - np.nan_to_num(_pooled(level - usual, weight)),
        near_peak,
        near_peak * np.maximum(growth, 0),
    ]
    # Of the shared change, which is a weighted mean of differences between two weeks.
    chance = 2 * _pooled(own_variance * weight, weight) / np.maximum(weight.sum(axis=0), 1e-9)
    calendar = _calendar_terms(change if seasonal else np.full_like(change, np.nan), chance)
    return dict(zip(TERMS, [*(term[..., None] for term in by_region), *calendar], strict=True))


def _pooled(values: Floats, weight: Floats) -> Floats:
    """The weighted mean over regions, as one row."""
    total = np.where(np.isnan(values), 0, weight).sum(axis=0, keepdims=True)
    return np.asarray(np.nansum(values * weight, axis=0, keepdims=True) / np.where(total > 0, total, np.nan))


def _shared_change(changes: Floats, size: Floats, weight: Floats) -> Floats:
    """The regions' mean weekly change, in which one region's reporting fault counts for little."""
    middle = np.nanmedian(np.where(np.isnan(changes).all(axis=0), 0, changes), axis=0)
    reach = 0.25 + 1.5 / np.sqrt(size + 1)
    return _pooled(np.clip(changes, middle - reach, middle + reach), weight)


def _filtered(
    seen: Floats, variance: Floats, level_sd: float, growth_sd: float, persistence: float
) -> tuple[Floats, Floats]:
    """Level and weekly growth by the Kalman filter of a damped local linear trend (Harvey 1989)."""
    levels, growths = np.zeros((2, *seen.shape))
    level, growth, covariance = np.zeros((3, len(seen)))
    level_variance, growth_variance = np.full(len(seen), 1e4), np.full(len(seen), 0.02)
    started = np.zeros(len(seen), dtype=bool)
    for week in range(seen.shape[1]):
        fade = np.where(started, persistence, 1)  # time stands still until a region's first count
        growth, covariance = fade * growth, fade * covariance
        growth_variance = fade**2 * growth_variance + started * growth_sd**2
        level = level + growth
        level_variance = level_variance + started * (2 * covariance + growth_variance + level_sd**2)
        covariance = covariance + started * growth_variance

        known = ~np.isnan(seen[:, week])
        error = np.where(known, seen[:, week] - level, 0)
        spread = np.where(known, level_variance + variance[:, week], np.inf)
        level_gain, growth_gain = level_variance / spread, covariance / spread
        level, growth = level + level_gain * error, growth + growth_gain * error
        growth_variance = growth_variance - growth_gain * covariance
        level_variance, covariance = (1 - level_gain) * level_variance, (1 - level_gain) * covariance
        levels[:, week], growths[:, week], started = level, growth, started | known
    return levels, growths


def _near_peak(level: Floats, usual: Floats) -> Floats:
    past = np.nan_to_num(earlier(level, OUTBREAK_WEEKS), nan=-np.inf)
    peak = maximum_filter1d(past, MEMORY_WEEKS, mode="constant", cval=-np.inf, origin=(MEMORY_WEEKS - 1) // 2)
    enough = np.isfinite(past).cumsum(axis=1) >= OUTBREAK_WEEKS
    # The ten keeps a handful of admissions from counting as a peak.
    height = (np.exp(level) - np.exp(usual)) / (np.exp(peak) + 10)
    return np.where(enough, np.clip(height, 0, 1.5), 0)


def _calendar_terms(change: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """From the shared weekly change in earlier years. Their heights are not used: seasons differ too much."""
    seasons, holidays = [], []
    for weeks in (0, *HORIZONS_WEEKS):
        smooth, worth = _in_earlier_years(change, weeks, SEASON_WIDTH_WEEKS)
        sharp, seen = _in_earlier_years(change, weeks, HOLIDAY_WIDTH_WEEKS)
        seasons.append(smooth * worth)
        chance, _ = _in_earlier_years(variance, weeks, HOLIDAY_WIDTH_WEEKS)
        real = HOLIDAY_SD**2 / (HOLIDAY_SD**2 + chance)  # in a few small regions, an odd week was mostly luck
        holidays.append((sharp - smooth) * np.minimum(worth, seen) * real)
    season, holiday = (np.stack(steps[1:], axis=-1).cumsum(axis=-1) for steps in (seasons, holidays))
    return season, holiday, holidays[0][..., None]


def _in_earlier_years(values: Floats, ahead_weeks: int, width_weeks: float) -> tuple[Floats, Floats]:
    """The mean around the same time of earlier years, and its worth: 0 with no such year, 1 with one."""
    weeks = np.arange(values.shape[1])
    apart = weeks[None, :] + ahead_weeks - weeks[:, None]
    off_season = (apart + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2
    kernel = np.exp(-0.5 * (off_season / width_weeks) ** 2) / (width_weeks * np.sqrt(2 * np.pi))
    kernel *= apart > YEAR_WEEKS / 2
    years = np.isfinite(values) @ kernel
    worth = np.where(years < 1, years**2, years / (1 + np.maximum(years - 1, 0) * SEASON_LIKENESS))
    return np.nan_to_num(values) @ kernel / np.maximum(years, 1e-9), worth
