"""One region's wave level in one period, with its evidence in a planner's words."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from models.detectors.triggers import MIN_WEEKLY_PER_100K
from models.detectors.wave import WaveHistory
from models.features.choice import MIN_WEEKLY_COUNT
from models.features.evidence import Evidence
from models.features.terms import witnesses
from models.features.tracks import HOLD_DAYS
from models.levels import LEVELS, Level
from models.measures import COUNTS, DECLARED, INDICES, LABELS, RESOURCES, SIGNALS, MeasureName
from models.panel import WEEK_DAYS
from pipeline.results import Driver, Indicator, Range, Rt, Trend, Wave

HISTORY_DAYS = 365
_LEAST_WEIGHT = 0.05  # log-odds; less moves the probability by about a point
_MIDDLING_WEIGHT = 0.35
_TREND_CUTS = (0.1, 0.25, 0.75, 0.9)  # of the chance that Rt is above 1
_TRENDS = (Trend.DECLINING, Trend.LIKELY_DECLINING, Trend.STEADY, Trend.LIKELY_GROWING, Trend.GROWING)
_INDICATOR_WORDS = {
    "variance": "variance (the size of swings in the counts)",
    "autocorrelation": "autocorrelation (how long swings last)",
    "dispersion": "dispersion (swings relative to the level)",
}


@dataclass(frozen=True, eq=False)
class WaveDescription:
    """The fields of a RegionResult that concern waves."""

    signal: MeasureName | None
    indicators: dict[str, Indicator]
    rt: Rt
    wave: Wave
    history: dict[str, Floats]  # up to a year of periods, ending with the one described

    @property
    def trend(self) -> Trend:
        chance = self.rt.p_above_1
        return Trend.UNKNOWN if chance is None else _TRENDS[bisect.bisect(_TREND_CUTS, chance)]


@dataclass(frozen=True, eq=False)
class _Moment:
    """One region in one period. `moment[name]` is a measure of the evidence, NaN where not estimated."""

    evidence: Evidence
    row: int
    period: int
    signal: MeasureName

    def __getitem__(self, name: str) -> float:
        return float(self.evidence[name][self.row, self.period])

    def known(self, name: str) -> float | None:
        return None if math.isnan(value := self[name]) else value

    @property
    def noun(self) -> str:
        return LABELS[self.signal]

    @property
    def amount(self) -> str:
        if self.signal in INDICES:
            unit = DECLARED[self.signal].unit
            unit = unit if unit == "%" else f" {unit}".rstrip()
            return f"{self.noun} {self['weekly']:.3g}{unit} in the last week"
        count = round(self["weekly"])
        text = f"{count:,} {self.noun.removesuffix('s') if count == 1 else self.noun}"
        return text if self.signal in RESOURCES else f"{text} in the last week"


def describe(evidence: Evidence, history: WaveHistory, row: int, period: int) -> WaveDescription:
    """Uses nothing after `period`."""
    used = np.flatnonzero(evidence.signal[row, : period + 1] >= 0)
    signal = SIGNALS[evidence.signal[row, used[-1]]] if len(used) else None
    columns = _history_columns(evidence, history, row, period, signal)
    if signal is None or used[-1] < period:
        reason = "There are no usable counts or patients in beds."
        if signal:
            reason = f"There has been no usable figure for {LABELS[signal]} for over {HOLD_DAYS} days."
        blank = dict.fromkeys(INDICATORS, Indicator())
        return WaveDescription(signal, blank, Rt(reason=reason), Wave(reason=reason), columns)
    now = _Moment(evidence, row, period, signal)
    indicators = {name: Indicator(now.known(name), now.known(f"{name}_trend")) for name in INDICATORS}
    return WaveDescription(signal, indicators, _rt(now), _wave(now, history), columns)


def _history_columns(
    evidence: Evidence, history: WaveHistory, row: int, period: int, signal: MeasureName | None
) -> dict[str, Floats]:
    span = row, slice(max(period + 1 - HISTORY_DAYS // evidence.step_days, 0), period + 1)
    columns = {name: evidence[name][span] for name in (*INDICATORS, "rt_median", "rt_lower", "rt_upper")}
    raw = repaired = smoothed = np.full_like(columns["rt_median"], np.nan)
    if signal:
        column = evidence.cleaned.columns[signal]
        complete = np.arange(period + 1)[span[1]] <= period - evidence.tracks[signal].lag[row]
        settled = np.logical_or.accumulate((column.informed[span] & complete)[::-1])[::-1]
        raw = np.where(complete, evidence.cleaned.panel[signal][span], np.nan)
        repaired = np.where(settled, column.values[span], np.nan)
        own = evidence.signal[span] == SIGNALS.index(signal)
        weekly = np.where(own, evidence["weekly"][span], np.nan) / rows_a_week(signal, evidence.step_days)
        # Each value stands at the last day that it covers, and not on the day on which that was complete.
        smoothed = np.r_[weekly[(~complete).sum() :], np.full((~complete).sum(), np.nan)]
    levels = {"wave_probability": history.probability[span], "wave_level": history.level[span].astype(float)}
    return {"raw": raw, "repaired": repaired, "smoothed": smoothed, **columns, **levels}


def rows_a_week(signal: str, step_days: int) -> int:
    """What a weekly value is divided by, to be on the scale of one row of the table."""
    return WEEK_DAYS // step_days if signal in COUNTS else 1


def _rt(now: _Moment) -> Rt:
    if now.known("rt_median") is None:
        return Rt(reason=_why_no_rt(now))
    estimate = now["rt_median"], now["rt_lower"], now["rt_upper"]
    growth = now.evidence.generation.growth_per_day(np.array(estimate))
    return Rt(Range(*estimate), now["rt_p_above_1"], Range(*growth.tolist()))


def _why_no_rt(now: _Moment) -> str:
    if now.known("growth") is None:
        return f"Rt needs two weeks of {now.noun}."
    if now["weekly"] > 0 and now["week_before"] == 0:
        return f"New {now.noun} after a gap: {now.amount}, and none in the week before to have caused them."
    if now["size"] < MIN_WEEKLY_COUNT:
        return f"Too few to estimate Rt: {now.amount}."
    return f"{now.amount}, too many to have come from the {now['week_before']:,.0f} of the week before."


def _wave(now: _Moment, history: WaveHistory) -> Wave:
    ranks = history.level[now.row, : now.period + 1]
    level = LEVELS[ranks[-1]]
    if level is Level.UNKNOWN:
        return Wave(reason=f"A wave cannot be judged without two unbroken weeks of {now.noun}.")
    probability = float(history.probability[now.row, now.period])
    other = np.flatnonzero(ranks != ranks[-1])
    since = now.evidence.cleaned.panel.date(other[-1] + 1 if len(other) else 0)
    return Wave(
        level,
        None if math.isnan(probability) else probability,
        None if level is Level.NONE else since,
        () if math.isnan(probability) else _drivers(now, history),
        " ".join(filter(None, (_why_level(now, history, level), _why_old(now)))) or None,
    )


def _why_level(now: _Moment, history: WaveHistory, level: Level) -> str | None:
    rising, doubted = (
        each[now.row, now.period] for each in (history.triggers.rising, history.triggers.doubted)
    )
    if level is Level.WARNING:
        if doubted or now["rt_p_above_1"] >= _TREND_CUTS[2]:
            return None
        weaker = "Rt no longer confirms the rise" if rising else "The evidence has weakened"
        return f"{weaker}, but the warning stands until the rise has clearly ended."
    if level is Level.WATCH:
        if doubted:
            return (
                "The newest report is far higher. It is a real rise or a reporting fault: the next will tell."
            )
        return (
            "Rt does not confirm the rise." if rising else "The evidence is not strong enough for a warning."
        )
    if now["weekly"] == 0:
        return f"No {now.noun} in the last week."
    if now["pooled_size"] < MIN_WEEKLY_COUNT:
        return f"Only {now.amount}: too few to call a wave."
    if now["weekly_per_100k"] < MIN_WEEKLY_PER_100K:
        people = now.evidence.cleaned.panel.population[now.row]
        return f"Only {now.amount} among {people / 1e6:,.0f} million people: too few to call a wave."
    if history.probability[now.row, now.period] > 0.5 and not now["rt_p_above_1"] > 0.5:
        return "A rise is likely, but Rt does not show it."
    return None


def _why_old(now: _Moment) -> str | None:
    if (age := int(now.evidence.age_periods[now.row, now.period])) <= now.evidence.tracks[now.signal].lag[
        now.row, 0
    ]:
        return None
    day = now.evidence.cleaned.panel.date(now.period - age)
    return f"Judged on {now.noun} to {day}, the last usable report."


def _drivers(now: _Moment, history: WaveHistory) -> tuple[Driver, ...]:
    weights = {name: float(terms[now.row, now.period]) for name, terms in history.drivers.items()}
    if history.rule == "paper":  # it has no weights, so the trends that it looks at stand for them
        weights = {name: now[f"{name}_trend"] for name in ("variance", "dispersion")}
    telling = [name for name, weight in weights.items() if abs(weight) >= _LEAST_WEIGHT]
    telling.sort(key=lambda name: -abs(weights[name]))
    return tuple(Driver(name, _words(now, name, weights[name]), weights[name]) for name in telling)


def _words(now: _Moment, name: str, weight: float) -> str:
    if name in INDICATORS:
        where = "" if weight * now[f"{name}_trend"] > 0 else " across the regions"
        return f"{_INDICATOR_WORDS[name]} {'rising' if weight > 0 else 'falling'}{where}"
    if name == "steady":
        return f"{now.noun} within their usual ups and downs"
    if name == "level":
        height = "a low level with room to grow" if weight > 0 else "already a high level"
        return f"{now.amount}, {height if abs(weight) > _MIDDLING_WEIGHT else 'a middling level'}"
    if name == "leading":
        relation = "running ahead of" if weight > 0 else "lagging behind"
        return f"{' and '.join(_leading(now))} {relation} {now.noun}"
    if name == "neighbours":
        growth, bend = now["pooled_growth"], now["slow_acceleration"]
        turn = (
            ""
            if growth * weight > 0 or not abs(bend) > 0
            else f", {'more' if bend * growth > 0 else 'less'} than before"
        )
        return f"{now.noun} across all regions {_change(growth)}{turn}"
    return f"{now.noun} {_change(now['growth'])}"


def _leading(now: _Moment) -> list[str]:
    """The columns whose terms the model reads: the first of each kind that has a recent report."""
    kinds, tracks = witnesses(now.signal), now.evidence.tracks
    groups = (kinds["hospital"], (*kinds["clinical"], *kinds["wastewater"]))
    recent = (
        [name for name in group if name in tracks and tracks[name].source[now.row, now.period] >= 0]
        for group in groups
    )
    return [LABELS[names[0]] for names in recent if names]


def _change(growth: float) -> str:
    if (factor := math.exp(growth)) >= 3:
        return f"up {factor:.0f}-fold a week"
    percent = round(100 * (factor - 1))
    return f"{'up' if percent > 0 else 'down'} {abs(percent)}% a week" if percent else "level"
