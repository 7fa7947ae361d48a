"""One region's wave level in one period, with its evidence in a planner's words."""

import math
from dataclasses import dataclass

import numpy as np

from indicators.growth import periods_per_week
from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.features.signals import HOLD_DAYS, MIN_WEEKLY_COUNT
from pipeline.analysis.levels import LEVELS, Level
from pipeline.analysis.results import Driver, Indicator, Range, Rt, Wave
from pipeline.analysis.waves.rules import MIN_WEEKLY_PER_100K, WaveHistory
from pipeline.measures import LABELS, RESOURCES, SIGNALS, MeasureName

HISTORY_DAYS = 365
_LEAST_WEIGHT = 0.05  # log-odds; less moves the probability by about a point
_MIDDLING_WEIGHT = 0.35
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
        count = round(self["weekly"])
        text = f"{count:,} {self.noun.removesuffix('s') if count == 1 else self.noun}"
        return (
            f"{text} on average in the last week" if self.signal in RESOURCES else f"{text} in the last week"
        )


def describe(evidence: Evidence, history: WaveHistory, row: int, period: int) -> WaveDescription:
    """Uses nothing after `period`."""
    used = np.flatnonzero(evidence.signal[row, : period + 1] >= 0)
    signal = SIGNALS[evidence.signal[row, used[-1]]] if len(used) else None
    columns = _history_columns(evidence, history, row, period, signal)
    if signal is None or used[-1] < period:
        reason = "There are no usable counts or patients in beds."
        if signal:
            reason = f"There has been no usable count of {LABELS[signal]} for over {HOLD_DAYS} days."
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
        settled = np.logical_or.accumulate(column.informed[span][::-1])[::-1]
        raw, repaired = evidence.cleaned.panel[signal][span], np.where(settled, column.values[span], np.nan)
        periods = 1 if signal in RESOURCES else periods_per_week(evidence.step_days)
        own = evidence.signal[span] == SIGNALS.index(signal)
        smoothed = np.where(own, evidence["weekly"][span] / periods, np.nan)
    levels = {"wave_probability": history.probability[span], "wave_level": history.level[span].astype(float)}
    return {"raw": raw, "repaired": repaired, "smoothed": smoothed, **columns, **levels}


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
    if now["weekly"] < MIN_WEEKLY_COUNT:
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
    rising = history.triggers.rising[now.row, now.period]
    if level is Level.WARNING:
        if rising or (now["growth_z"] > 0 and now["rt_median"] > 1):
            return None
        return "The evidence has weakened, but the warning stands until the rise has clearly ended."
    if level is Level.WATCH:
        if rising:
            return "Rt does not confirm the rise."
        if now["growth"] > 0 and not now["rise_z"] > 0:
            return "Only one report shows the rise so far."
        return "The evidence is not strong enough for a warning."
    if now["weekly"] == 0:
        return f"No {now.noun} in the last week."
    if now["weekly"] < MIN_WEEKLY_COUNT:
        return f"Only {now.amount}: too few to call a wave."
    if now["weekly_per_100k"] < MIN_WEEKLY_PER_100K:
        people = now.evidence.cleaned.panel.population[now.row]
        return f"Only {now.amount} among {people / 1e6:,.0f} million people: too few to call a wave."
    return None


def _why_old(now: _Moment) -> str | None:
    if not (age := int(now.evidence.age_periods[now.row, now.period])):
        return None
    day = now.evidence.cleaned.panel.date(now.period - age)
    return f"Judged on {now.noun} to {day}, the last usable report."


def _drivers(now: _Moment, history: WaveHistory) -> tuple[Driver, ...]:
    weights = {name: float(terms[now.row, now.period]) for name, terms in history.terms.items()}
    if history.rule == "paper":  # it has no weights, so the trends that it looks at stand for them
        weights = {name: now[f"{name}_trend"] for name in ("variance", "dispersion")}
    telling = [name for name, weight in weights.items() if abs(weight) >= _LEAST_WEIGHT]
    telling.sort(key=lambda name: -abs(weights[name]))
    return tuple(Driver(name, _words(now, name, weights[name]), weights[name]) for name in telling)


def _words(now: _Moment, name: str, weight: float) -> str:
    if name in INDICATORS:
        return f"{_INDICATOR_WORDS[name]} {'rising' if now[f'{name}_trend'] > 0 else 'falling'}"
    if name == "steady":
        return f"{now.noun} within their usual ups and downs"
    if name == "growth":
        change = f"{now.noun} {_change(now['weekly'] / max(now['week_before'], 1))} on the week before"
        return change + (
            ", but only through one report" if now["growth"] > 0.05 and now["growth_z"] < 0 else ""
        )
    if name == "level":
        height = "a low level with room to grow" if weight > 0 else "already a high level"
        return f"{now.amount}, {height if abs(weight) > _MIDDLING_WEIGHT else 'a middling level'}"
    if name == "hospital_turn":
        noun, growth = LABELS[SIGNALS[now.evidence.hospital[now.row, now.period]]], now["hospital_growth"]
        before = _change(math.exp(growth - now[name]))
        return f"{noun} {_change(math.exp(growth))} on the week before, having been {before}"
    change = _change(math.exp(now[name]))
    if name == "latest_growth":
        return f"the last two days {change} on a week earlier"
    return f"recent {now.noun} {change} on two weeks before"


def _change(factor: float) -> str:
    if factor >= 3:
        return f"up {factor:.0f}-fold"
    percent = round(100 * (factor - 1))
    return f"{'up' if percent > 0 else 'down'} {abs(percent)}%" if percent else "level"
