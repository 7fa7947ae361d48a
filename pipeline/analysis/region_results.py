"""What a batch's own data says of each of its regions: everything but the beds."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from indicators.latest import carried_forward
from indicators.windows import Floats
from models.detectors.wave import WaveHistory
from models.features.evidence import Evidence
from models.levels import Level
from models.measures import BEDS_OPEN, CAPACITIES, OCCUPANCY_COLUMNS, RESOURCES, MeasureName
from models.panel import Panel
from pipeline.analysis import height
from pipeline.analysis.staleness import data_age
from pipeline.analysis.wave_results import describe
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue
from pipeline.diseases import Disease
from pipeline.prepare.nowcast import Nowcasts
from pipeline.prepare.repairs.issues import repair_issues
from pipeline.reading.cells.regions import WHOLE
from pipeline.results import Beds, Intensity, RegionResult, Rt, Wave
from pipeline.weights import Weights


@dataclass(frozen=True)
class Context:
    """What is the same for all the regions of a watch."""

    watch: Watch
    disease: Disease
    settings: Settings
    as_of: dt.date
    max_age_days: int | None
    weights: Weights
    nowcasts: Nowcasts

    def blank(self, region: str) -> RegionResult:
        place = (self.watch.name.rpartition("/")[0] or self.watch.name) if region == WHOLE else region
        label = f"{place} ({self.disease.name})" if len(self.settings.watch) > 1 else place
        return RegionResult(self.watch.name, region, self.disease.name, label)

    def failed(self, region: str, reason: str) -> RegionResult:
        capacity = dict.fromkeys(RESOURCES, Beds(reason=reason))
        unjudged = {"rt": Rt(reason=reason), "wave": Wave(reason=reason), "capacity": capacity}
        return replace(self.blank(region), failure=reason, **unjudged)  # type: ignore[arg-type]


def region_results(context: Context, evidence: Evidence, waves: WaveHistory) -> list[RegionResult]:
    """At the panel's last period."""
    cleaned, panel = evidence.cleaned, evidence.cleaned.panel
    occupied = [name for name, _ in OCCUPANCY_COLUMNS.values() if name in panel.columns]
    beds = {name: panel[name] for name in ("admissions", *RESOURCES, *occupied)} | {
        name: carried_forward(panel[name]) for name in (*CAPACITIES, *(BEDS_OPEN if occupied else ()))
    }
    results = []
    for row, region in enumerate(panel.regions):
        age = data_age(cleaned, row, context.as_of, context.max_age_days)
        if age is None:
            results.append(context.failed(region, f"There are no counts or patients up to {context.as_of}."))
            continue
        measured = [name for name in evidence.tracks if not np.isnan(panel[name][row]).all()]
        lag = min(
            max((int(evidence.tracks[name].lag[row, 0]) for name in measured), default=0), panel.shape[1] - 1
        )
        wave = describe(evidence, waves, row, panel.shape[1] - 1)
        result = replace(
            context.blank(region),
            population=None if np.isnan(panel.population[row]) else float(panel.population[row]),
            step_days=panel.step_days,
            signal=wave.signal,
            data_through=age.through,
            stale=age.stale,
            indicators=wave.indicators,
            rt=wave.rt,
            wave=wave.wave if measured or not occupied else Wave(Level.NONE, reason="No disease is counted."),
            trend=wave.trend,
            data_issues=(*repair_issues(cleaned, row), *_incomplete(panel, region, lag), *age.stopped),
            history=_history(panel, wave.history, {name: values[row] for name, values in beds.items()}),
        )
        results.append(_with_height(result, evidence, wave.signal, row, context) if wave.signal else result)
    return results


def _with_height(
    result: RegionResult, evidence: Evidence, signal: MeasureName, row: int, context: Context
) -> RegionResult:
    if (weeks := height.weekly_history(evidence, signal, row)) is None:
        return replace(result, intensity=Intensity(reason=result.wave.reason))
    return replace(
        result,
        latest=height.latest_of(evidence, signal, row, weeks, context.nowcasts),
        intensity=height.intensity_of(evidence, signal, row, weeks, context.watch.intensity),
        weekly_history=weeks,
    )


def _incomplete(panel: Panel, region: str, lag: int) -> Iterator[DataIssue]:
    if lag:
        first = panel.date(panel.shape[1] - lag)
        message = f"Counts from {first} on are still being reported, so they are not used yet."
        yield DataIssue("incomplete", message, region, first)


def _history(panel: Panel, waves: dict[str, Floats], beds: dict[str, Floats]) -> pd.DataFrame:
    periods = len(waves["raw"])
    table = np.array([*waves.values(), *(values[-periods:] for values in beds.values())])
    return pd.DataFrame(table.T, panel.dates[-periods:], _index((*waves, *beds)), copy=False)


@cache
def _index(names: tuple[str, ...]) -> pd.Index:
    """Building it costs more than the rest of the table."""
    return pd.Index(names)
