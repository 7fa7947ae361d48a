"""What a batch's own data says of each of its regions: everything but the beds."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from indicators.latest import carried_forward
from indicators.windows import Floats
from models.detectors.protocol import Signals
from models.features.evidence import Evidence
from models.levels import Level
from models.measures import BEDS_OPEN, CAPACITIES, OCCUPANCY_COLUMNS, OCCUPANCY_KINDS, RESOURCES, MeasureName
from models.panel import Panel, late_sd_column
from pipeline.analysis import height
from pipeline.analysis.staleness import data_ages
from pipeline.analysis.wave_results import known, wave_history, with_wave
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import WHOLE, DataIssue
from pipeline.diseases import Disease
from pipeline.prepare.nowcast import SETTLING_DAYS, Nowcasts
from pipeline.prepare.repairs.issues import repair_issues
from pipeline.reason import Reason
from pipeline.results import Beds, Intensity, RegionResult, Rt, Signal, Wave


@dataclass(frozen=True)
class Context:
    """What is the same for all the regions of a watch."""

    watch: Watch
    disease: Disease
    settings: Settings
    as_of: dt.date
    max_age_days: int | None
    nowcasts: Nowcasts

    def blank(self, region: str, population: float | None = None) -> RegionResult:
        place = (self.watch.name.rpartition("/")[0] or self.watch.name) if region == WHOLE else region
        label = f"{place} ({self.disease.name})" if len(self.settings.watch) > 1 else place
        return RegionResult(self.watch.name, region, self.disease.name, label, population)

    def failed(self, region: str, reason: Reason) -> RegionResult:
        capacity = dict.fromkeys(RESOURCES, Beds(reason=reason))
        rt, wave = Rt(reason=reason), Wave(reason=reason)
        return replace(self.blank(region), failure=reason, rt=rt, wave=wave, capacity=capacity)


def region_results(
    context: Context, evidence: Evidence, signals: Mapping[str, Signals]
) -> list[RegionResult]:
    """At the panel's last period."""
    cleaned, panel, states = evidence.filtered.cleaned, evidence.panel, evidence.filtered.states
    occupied = [name for name, _ in OCCUPANCY_COLUMNS.values() if name in panel.columns]
    flows = [name for name in ("all_admissions", "all_discharges") if name in panel.columns]
    beds = {name: panel[name] for name in ("admissions", *RESOURCES, *occupied, *flows)} | {
        name: carried_forward(panel[name]) for name in (*CAPACITIES, *(BEDS_OPEN if occupied else ()))
    }
    has_values = {name: np.asarray(~np.isnan(panel[name]).all(axis=1)) for name in states}
    people, results = panel.people[:, -1], []
    for row, age in enumerate(data_ages(cleaned, context.as_of, context.max_age_days)):
        region = panel.regions[row]
        if age is None:
            results.append(context.failed(region, Reason.of("no_values", as_of=context.as_of)))
            continue
        lags = [int(state.lag[row, 0]) for name, state in states.items() if has_values[name][row]]
        incomplete = _incomplete(panel, region, min(max(lags, default=0), panel.shape[1] - 1))
        result = with_wave(context.blank(region, known(people[row])), evidence, signals["wave"], row)
        history = wave_history(evidence, signals["wave"], row, result.signal)
        if result.signal and late_sd_column(result.signal) in panel.columns:
            history |= _late_reports(history["raw"], panel, region, result.signal, context.nowcasts)
        result = replace(
            result,
            step_days=panel.step_days,
            data_through=age.through,
            stale=age.stale,
            wave=result.wave if lags or not occupied else Wave(Level.NONE, reason=Reason("no_disease")),
            signals=further_signals(signals, row),
            data_issues=(*repair_issues(cleaned, row), *incomplete, *age.stopped),
            history=_history(panel, history, {name: values[row] for name, values in beds.items()}),
        )
        results.append(
            _with_height(result, evidence, result.signal, row, context) if result.signal else result
        )
    return results


def further_signals(signals: Mapping[str, Signals], row: int) -> dict[str, Signal]:
    """Those of the detectors that have no field of their own in a result."""
    return {
        kind: Signal(each.level_at(row), known(each.probability[row, -1]), reason_of(each, row))
        for kind, each in signals.items()
        if kind not in ("wave", *RESOURCES, *OCCUPANCY_KINDS.values())
    }


def reason_of(signals: Signals, row: int, **parameters: object) -> Reason | None:
    code = signals.reason_at(row)
    return None if code is None else Reason(code, parameters)


def _with_height(
    result: RegionResult, evidence: Evidence, signal: MeasureName, row: int, context: Context
) -> RegionResult:
    if (weeks := height.weekly_history(evidence, signal, row)) is None:
        return replace(result, intensity=Intensity(reason=result.wave.reason))
    return replace(
        result,
        latest=height.latest_of(evidence, signal, row, weeks, context.nowcasts),
        intensity=height.intensity_of(evidence, signal, row, weeks, context.watch),
        weekly_history=weeks,
    )


def _late_reports(
    raw: Floats, panel: Panel, region: str, signal: str, nowcasts: Nowcasts
) -> dict[str, Floats]:
    """`raw` goes back to what was reported."""
    found = np.array([raw, *np.full((3, len(raw)), np.nan)])
    for back in range(1, min(panel.periods(SETTLING_DAYS), len(raw)) + 1):
        if each := nowcasts.get((region, signal, panel.date(panel.shape[1] - back))):
            found[:, -back] = each.reported, each.median, each.lower, each.upper
    return dict(zip(("raw", "nowcast", "nowcast_lower", "nowcast_upper"), found, strict=True))


def _incomplete(panel: Panel, region: str, lag: int) -> Iterator[DataIssue]:
    if lag:
        first = panel.date(panel.shape[1] - lag)
        yield DataIssue("incomplete", Reason.of("still_being_reported", first=first), region, first)


def _history(panel: Panel, waves: dict[str, Floats], beds: dict[str, Floats]) -> pd.DataFrame:
    periods = len(waves["raw"])
    table = np.array([*waves.values(), *(values[-periods:] for values in beds.values())])
    return pd.DataFrame(table.T, panel.dates[-periods:], _index((*waves, *beds)), copy=False)


@cache
def _index(names: tuple[str, ...]) -> pd.Index:
    """Building it costs more than the rest of the table."""
    return pd.Index(names)
