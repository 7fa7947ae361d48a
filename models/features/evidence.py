"""What each region's data says about transmission, in every period, as it was known then."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from indicators.latest import carried_forward
from indicators.rt import GenerationInterval
from indicators.slowing import NAMES as INDICATORS
from indicators.slowing import slowing_trends
from indicators.windows import Floats, Mask, known_sum, lagged, trailing_max, trailing_sum
from models.cleaned import Cleaned
from models.features.choice import MIN_WEEKLY_COUNT, choose, per_case
from models.features.terms import own_terms, witness_terms, witnesses
from models.features.tracks import HOLD_DAYS, Track, View
from models.measures import COUNTS, RESOURCES, SIGNALS, MeasureName
from models.panel import WEEK_DAYS
from pipeline.diseases import Disease

MAX_RT = 10.0  # beyond it the cases were imported or newly reported, not passed on locally
LATEST_DAYS = 3
_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays of regions by periods; NaN where not estimated. `evidence[name]` gives one of `measures`.

    They are the signal's `own_terms` and `witness_terms`, and:
    weekly, week_before      its value over the last seven days, and the seven before
    weekly_cases             the cases that `weekly` stands for; `weekly_per_100k` is the same by population
    pooled_size              the size of all regions together
    last_growth              `growth` a week earlier
    latest_z                 the last three days over the same days a week before, in deviations of noise
    swing                    as in `Shared`, a week earlier
    rest_z, others_z         the rise without its largest report; how surely the other regions are rising
    held_back                as in `Track`
    variance, autocorrelation, dispersion; each one's `_trend`, `_pooled` trend and `_leading` trend
    rt_median, rt_lower, rt_upper    with a 95% interval; rt_p_above_1 is the chance that it exceeds 1
    """

    cleaned: Cleaned
    disease: Disease
    generation: GenerationInterval
    tracks: Mapping[MeasureName, Track]
    signal: NDArray[np.int8]  # index in SIGNALS; -1 where no column has a recent report
    age_periods: NDArray[np.int16]  # since the signal's last report; 0 where there is no signal
    measures: Mapping[str, Floats]

    def __getitem__(self, name: str) -> Floats:
        return self.measures.get(name, np.broadcast_to(np.nan, self.signal.shape))

    @property
    def step_days(self) -> int:
        return self.cleaned.panel.step_days

    @property
    def rt_median(self) -> Floats:
        return self["rt_median"]

    @property
    def judgeable(self) -> Mask:
        """There are two weeks to compare, and the newer is recent."""
        return ~np.isnan(self["growth"])


def gather(cleaned: Cleaned, tracks: Mapping[MeasureName, Track], disease: Disease) -> Evidence:
    panel = cleaned.panel
    generation = GenerationInterval(disease.generation_mean_days, disease.generation_sd_days)
    chosen, age = choose(tracks, panel.shape), np.zeros(panel.shape, np.int16)
    measures: dict[str, Floats] = {}
    for column in tracks:
        used = chosen == SIGNALS.index(column)
        # A column that stands in for a few days is read on those days alone.
        if len(periods := np.flatnonzero(used.any(axis=0))):
            views = {name: View(track, periods) for name, track in tracks.items()}
            for name, values in _measures(cleaned, views, column, disease).items():
                whole = measures.setdefault(name, np.full(panel.shape, np.nan))
                span = slice(periods[0], periods[-1] + 1)
                if span.stop - span.start == len(periods):
                    np.copyto(whole[:, span], values, where=used[:, span])
                else:
                    whole[used] = values[used[:, periods]]
            age[used] = views[column].age_periods[used[:, periods]]
    if measures:
        measures["weekly_per_100k"] = measures["weekly_cases"] * 1e5 / panel.population[:, None]
        measures |= _rt(measures, generation)
    return Evidence(cleaned, disease, generation, tracks, chosen, age, measures)


def per_period(cleaned: Cleaned, name: MeasureName) -> Floats:
    """A census is scaled so that a week's total is its mean, as the indicators' trends expect of a count."""
    values, step_days = cleaned.columns[name].values, cleaned.panel.step_days
    if name in COUNTS:
        return values
    held = carried_forward(values, HOLD_DAYS // step_days)
    return held * step_days / WEEK_DAYS if name in RESOURCES else held


def _measures(
    cleaned: Cleaned, views: Mapping[MeasureName, View], name: MeasureName, disease: Disease
) -> dict[str, Floats]:
    at, counts = views[name], per_period(cleaned, name)
    track, series = at.track, at.track.series
    terms = own_terms(at) | witness_terms(views, name)
    leading = [views[other] for other in (*witnesses(name)["clinical"], "wastewater") if other in views]
    leading = [other for other in leading if other is not at]
    return {
        **terms,
        "growth": np.where(at(track.comparable) == 1, terms["growth"], np.nan),
        "weekly": at(series.amount),
        "week_before": at(series.amount, 1),
        "weekly_cases": at(series.amount) / per_case(name, disease),
        "height": at(track.height),
        "pooled_size": at(track.shared.size),
        "pooled_growth": at(track.shared.trend.growth),
        "pooled_sd": np.sqrt(at(track.shared.trend.variance)),
        "pooled_rising": at(track.shared.rising),
        "last_growth": at(track.growth, 1),
        "latest_z": at(_latest_z(counts, track)) if track.week > 1 else at(track.growth) * np.nan,
        "swing": at(track.shared.swing, 1),
        "rest_z": at(_rest_z(track)),
        "others_z": (at(track.shared.rising) - 1 + terms["others"]) * np.sqrt(at(track.shared.weight)),
        "held_back": track.held_back[:, at.periods],
        **{key: at(values) for key, values in slowing_trends(counts, cleaned.panel.step_days).items()},
        **{f"{key}_pooled": at(track.shared.slowing[f"{key}_trend"]) for key in INDICATORS},
        **{
            f"{key}_leading": other(other.track.shared.slowing[f"{key}_trend"])
            for key in INDICATORS
            for other in leading[:1]
        },
    }


def _latest_z(counts: Floats, track: Track) -> Floats:
    share = LATEST_DAYS / WEEK_DAYS
    latest = np.log(trailing_sum(counts, LATEST_DAYS) + share * track.series.floor)
    return np.asarray((latest - lagged(latest, WEEK_DAYS)) / np.sqrt(2 * track.noise / share))


def _rest_z(track: Track) -> Floats:
    """The rise of the last week or two without the report that added most to it, in deviations of noise."""
    logs = carried_forward(track.series.logs)
    steps = np.nan_to_num(logs - lagged(logs, 1))
    rests = (known_sum(steps, n) - trailing_max(steps, n) for n in (track.week, 2 * track.week))
    return np.asarray(np.maximum(*rests) / np.sqrt(2 * track.noise))


def _rt(measures: Mapping[str, Floats], generation: GenerationInterval) -> dict[str, Floats]:
    """From growth (Wallinga and Lipsitch 2007). Where a region's counts are few, the others' speak for it."""
    rate, error = measures["growth"] / WEEK_DAYS, measures["growth_sd"] / WEEK_DAYS
    median, lower, upper = (generation.rt(rate + z * error) for z in (0, -_Z_95, _Z_95))
    sound = (measures["pooled_size"] >= MIN_WEEKLY_COUNT) & (measures["size"] > 0) & (median <= MAX_RT)
    sound &= (measures["week_before"] != 0) | (measures["size"] < measures["pooled_size"] / 2)
    estimates = {
        "rt_median": median,
        "rt_lower": lower,
        "rt_upper": upper,
        "rt_p_above_1": ndtr(rate / error),
    }
    return {name: np.where(sound, values, np.nan) for name, values in estimates.items()}
