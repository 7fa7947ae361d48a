"""The figures that one column gives about transmission. `Evidence` says what each means."""

import numpy as np
from scipy.special import ndtr

from indicators import growth
from indicators.rises import weigh_rise, z_score
from indicators.rt import GenerationInterval, cori, weekly_growth
from indicators.slowing import kendall_trend, slowing_indicators
from indicators.windows import Floats, lagged, trailing_mean, trailing_sum
from pipeline.analysis.features.signals import MIN_WEEKLY_COUNT, Signal

INDICATOR_PERIODS = {1: 21, 7: 6}  # by step: the paper's three weeks are too few values of weekly data
TREND_PERIODS = {1: 14, 7: 4}
LATEST_DAYS = 2
MAX_RT = 10.0  # beyond it the cases were imported or newly reported, not passed on locally
_UNSURE_OF_NOISE = 1.5  # eight weeks give few degrees of freedom: this widens as Student's t would
_Z_95 = 1.959964


def measures_of(signal: Signal, generation: GenerationInterval, step_days: int) -> dict[str, Floats]:
    """Right for the periods that brought a report: the others must be held from those."""
    extra_variance = _UNSURE_OF_NOISE * growth.extra_variance(signal.totals, step_days)
    indicators = slowing_indicators(signal.counts, INDICATOR_PERIODS[step_days])
    trend_periods = TREND_PERIODS[step_days]
    return {
        **_changes(signal, step_days),
        **_against_noise(signal, extra_variance, step_days),
        **indicators,
        **{f"{name}_trend": kendall_trend(values, trend_periods) for name, values in indicators.items()},
        **_rt(signal, generation, extra_variance, step_days),
    }


def _changes(signal: Signal, step_days: int) -> dict[str, Floats]:
    week = growth.periods_per_week(step_days)
    level = np.log(signal.totals + growth.PSEUDOCOUNT)
    leaning = signal.totals
    if step_days == 1:
        leaning = (signal.totals + trailing_sum(signal.counts, 3) * 7 / 3) / 2
    return {
        "weekly": signal.totals,
        "week_before": lagged(signal.totals, week),
        "growth": level - lagged(level, week),
        "fortnight_growth": growth.log_change(leaning, 2 * week),
        "height": level - trailing_mean(level, 52 * week),
    }


def _against_noise(signal: Signal, extra_variance: Floats, step_days: int) -> dict[str, Floats]:
    latest = np.full(signal.totals.shape, np.nan)
    if step_days == 1:  # each estimate mistakes something else for noise, so the smaller is nearer
        extra_variance = np.minimum(extra_variance, growth.daily_extra_variance(signal.counts))
        latest = trailing_sum(signal.counts, LATEST_DAYS)
    rise = weigh_rise(signal.counts, signal.totals, signal.reported, extra_variance, step_days)
    latest_before = lagged(latest, 7)
    return {
        "growth_z": rise.growth_z,
        "rise_z": rise.rise_z,
        "steady": rise.steady.astype(float),
        "latest_growth": growth.log_change(latest, 7, pseudocount=1),
        "latest_z": z_score(latest - latest_before, latest_before, extra_variance, LATEST_DAYS / 7),
    }


def _rt(
    signal: Signal, generation: GenerationInterval, extra_variance: Floats, step_days: int
) -> dict[str, Floats]:
    """A generation is shorter than a week, so weekly counts give Rt only through their growth rate."""
    if step_days == 1:
        poisson, expected = cori(signal.counts, generation.weights())
        posterior = poisson.widened(extra_variance + 1 / (expected + 1))
        median, lower, upper = (posterior.quantile(level) for level in (0.5, 0.025, 0.975))
        above = posterior.p_above_1()
    else:
        rate, error = weekly_growth(signal.counts, extra_variance)
        median, lower, upper = (generation.rt(rate + z * error) for z in (0, -_Z_95, _Z_95))
        above, expected = ndtr(rate / error), lagged(signal.counts, 1)
    sound = (expected >= MIN_WEEKLY_COUNT / 2) & (signal.totals >= MIN_WEEKLY_COUNT) & (median <= MAX_RT)
    sound &= lagged(signal.totals, growth.periods_per_week(step_days)) > 0
    estimates = {"rt_median": median, "rt_lower": lower, "rt_upper": upper, "rt_p_above_1": above}
    return {name: np.where(sound, values, np.nan) for name, values in estimates.items()}
