"""One region's Rt and wave in the last period, with the evidence for them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from indicators.slowing import NAMES as INDICATORS
from indicators.windows import Floats
from models.detectors.protocol import Signals
from models.features.evidence import Evidence
from models.features.terms.covariates import covariates_of
from models.levels import PHASES, Level
from models.measures import COUNTS, SIGNALS, MeasureName
from models.panel import WEEK_DAYS
from models.parameters.assumed import MIN_WEEKLY_COUNT
from models.rise import DRIVERS
from pipeline.reason import Reason
from pipeline.results import Driver, Indicator, Range, RegionResult, Rt, Trend, Wave

HISTORY_DAYS = 365
_LEAST_WEIGHT = 0.05  # log-odds; less moves the probability by about a point
_READ = (
    *(
        "comparable",
        "weekly",
        "week_before",
        "size",
        "growth",
        "pooled_growth",
        "slow_acceleration",
        "age_weeks",
    ),
    *(
        "rt_median",
        "rt_lower",
        "rt_upper",
        "rt_p_above_1",
        *INDICATORS,
        *(f"{name}_trend" for name in INDICATORS),
    ),
)

Now = Mapping[str, Any]  # the terms of _READ in the last period, with `signal` and `population`


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def rows_a_week(signal: str, step_days: int) -> int:
    """What a weekly value is divided by, to be on the scale of one row of the table."""
    return WEEK_DAYS // step_days if signal in COUNTS else 1


def with_wave(result: RegionResult, evidence: Evidence, waves: Signals, row: int) -> RegionResult:
    signal = _last_signal(evidence, row)
    if signal is None or evidence.signal[row, -1] < 0:
        reason = Reason.of("signal_stopped", signal=signal) if signal else Reason("no_signal")
        blank = dict.fromkeys(INDICATORS, Indicator())
        return replace(
            result, signal=signal, indicators=blank, rt=Rt(reason=reason), wave=Wave(reason=reason)
        )
    now: dict[str, Any] = {name: float(evidence[name][row, -1]) for name in _READ}
    now |= {"signal": signal, "population": result.population}
    chance = known(now["rt_p_above_1"])
    return replace(
        result,
        signal=signal,
        indicators={name: Indicator(known(now[name]), known(now[f"{name}_trend"])) for name in INDICATORS},
        rt=_rt(evidence, now),
        wave=_wave(evidence, waves, row, now),
        phase=PHASES[int(waves.parameters["phase"][row, -1])],
        trend=Trend.of(chance),
    )


def _last_signal(evidence: Evidence, row: int) -> MeasureName | None:
    if len(used := np.flatnonzero(evidence.signal[row] >= 0)):
        return SIGNALS[int(evidence.signal[row, used[-1]])]
    return next(
        (name for name, x in evidence.filtered.states.items() if x.last_observed[row].max() >= 0), None
    )


def wave_history(
    evidence: Evidence, waves: Signals, row: int, signal: MeasureName | None
) -> dict[str, Floats]:
    """Up to a year of periods."""
    periods = evidence.periods[-(HISTORY_DAYS // evidence.step_days) :]
    span = np.s_[row, -len(periods) :]
    columns = {name: evidence[name][span] for name in (*INDICATORS, "rt_median", "rt_lower", "rt_upper")}
    raw = repaired = smoothed = np.full(len(periods), np.nan)
    if signal:
        column = evidence.filtered.cleaned.columns[signal]
        complete = periods <= periods[-1] - evidence.filtered.states[signal].lag[row]
        settled = np.logical_or.accumulate((column.informed[span] & complete)[::-1])[::-1]
        raw = np.where(complete, evidence.panel[signal][span], np.nan)
        repaired = np.where(settled, column.values[span], np.nan)
        own = evidence.signal[span] == SIGNALS.index(signal)
        weekly = np.where(own, evidence["weekly"][span], np.nan) / rows_a_week(signal, evidence.step_days)
        # Each value stands at the last day that it covers, and not on the day on which that was complete.
        smoothed = np.concatenate([weekly[(~complete).sum() :], np.full((~complete).sum(), np.nan)])
    levels = {
        "phase": waves.parameters["phase"][span],
        "wave_probability": waves.probability[span],
        "wave_level": waves.level[span].astype(float),
    }
    return {"raw": raw, "repaired": repaired, "smoothed": smoothed, **columns, **levels}


def _reason(code: str, now: Now, **more: Any) -> Reason:
    return Reason(
        code, {name: now[name] for name in ("signal", "weekly", "week_before", "population")} | more
    )


def _rt(evidence: Evidence, now: Now) -> Rt:
    if math.isnan(now["rt_median"]):
        return Rt(reason=_reason(_why_no_rt(now), now))
    estimate = now["rt_median"], now["rt_lower"], now["rt_upper"]
    growth = evidence.filtered.pathogen.generation.growth_per_day(np.array(estimate))
    return Rt(Range(*estimate), now["rt_p_above_1"], Range(*growth.tolist()))


def _why_no_rt(now: Now) -> str:
    if now["comparable"] != 1:
        return "rt_needs_two_weeks"
    if now["weekly"] > 0 and now["week_before"] == 0:
        return "rt_after_a_gap"
    return "rt_too_few" if now["size"] < MIN_WEEKLY_COUNT else "rt_too_fast"


def _wave(evidence: Evidence, waves: Signals, row: int, now: Now) -> Wave:
    level, code, probability = waves.level_at(row), waves.reason_at(row), known(waves.probability[row, -1])
    reason = _reason(code, now) if code else None
    if level is Level.UNKNOWN:
        return Wave(reason=reason)
    state = evidence.filtered.states[now["signal"]]
    if (last := state.last_observed[row, -1]) < evidence.periods[-1] - state.lag[row, 0]:
        reason = _reason("judged_on_old_report", now, date=evidence.panel.date(last), first=reason)
    began = evidence.periods[np.flatnonzero(waves.level[row] != level.rank).max(initial=-1) + 1]
    since = None if level is Level.NONE else evidence.panel.date(began)
    drivers = () if probability is None else _drivers(evidence, waves, row, now)
    return Wave(
        level,
        probability,
        since,
        drivers,
        reason,
        "borrowed" if waves.parameters["borrowed"][row, -1] else "own",
    )


def _drivers(evidence: Evidence, waves: Signals, row: int, now: Now) -> tuple[Driver, ...]:
    weights = {name: float(each[row, -1]) for name, each in waves.parameters.items() if name in DRIVERS}
    telling = sorted((x for x in weights if abs(weights[x]) >= _LEAST_WEIGHT), key=lambda x: -abs(weights[x]))
    facts = {name: now[name] for name in ("growth", "pooled_growth", "slow_acceleration")}
    facts["leading"] = _leading(evidence, row, now["signal"]) if "leading" in telling else ()

    def reason(name: str) -> Reason:
        if name in INDICATORS:
            return Reason.of("driver_indicator", name=name, weight=weights[name], trend=now[f"{name}_trend"])
        return _reason(f"driver_{name}", now, weight=weights[name], **facts)

    return tuple(Driver(name, reason(name), weights[name]) for name in telling)


def _leading(evidence: Evidence, row: int, signal: MeasureName) -> tuple[MeasureName, ...]:
    """The columns whose terms the model reads: the first of each kind that has a recent report."""
    kinds = covariates_of(signal)
    recent = {name for name, state in evidence.filtered.states.items() if state.last_observed[row, -1] >= 0}
    groups = (
        [x for x in group if x in recent]
        for group in (kinds["hospital"], kinds["clinical"] + kinds["wastewater"])
    )
    return tuple(names[0] for names in groups if names)
