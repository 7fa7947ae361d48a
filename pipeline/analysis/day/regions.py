"""What a batch's own data says of each of its regions: everything but the beds."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from indicators.latest import carried_forward
from indicators.windows import Floats
from pipeline.analysis.features.evidence import Evidence
from pipeline.analysis.results import Beds, RegionResult, Rt, Wave
from pipeline.analysis.waves import WaveHistory, describe
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue
from pipeline.diseases import Disease
from pipeline.measures import CAPACITIES, COUNTS, LABELS, MEASURES, RESOURCES
from pipeline.prepare.panel import WEEK_DAYS, Panel
from pipeline.prepare.repairs import Cleaned
from pipeline.prepare.repairs.issues import repair_issues
from pipeline.reading.regions import WHOLE

MAX_AGE_DAYS = 4  # a long weekend
MAX_AGE_DAYS_WEEKLY = 14  # a week's figure is out within the next, and stands for a week


@dataclass(frozen=True)
class Context:
    """What is the same for all the regions of a watch."""

    watch: Watch
    disease: Disease
    settings: Settings
    as_of: dt.date
    max_age_days: int | None

    def blank(self, region: str) -> RegionResult:
        place = (self.watch.name.rpartition("/")[0] or self.watch.name) if region == WHOLE else region
        label = f"{place} ({self.disease.name})" if len(self.settings.watch) > 1 else place
        return RegionResult(self.watch.name, region, self.disease.name, label)

    def failed(self, region: str, reason: str) -> RegionResult:
        capacity = dict.fromkeys(RESOURCES, Beds(reason=reason))
        unjudged = {"rt": Rt(reason=reason), "wave": Wave(reason=reason), "capacity": capacity}
        return replace(self.blank(region), failure=reason, **unjudged)  # type: ignore[arg-type]


def region_results(
    evidence: Evidence, waves: WaveHistory, context: Context, incomplete_periods: int
) -> list[RegionResult]:
    """At the panel's last period."""
    cleaned, panel = evidence.cleaned, evidence.cleaned.panel
    measured = np.logical_or.reduce([~np.isnan(panel[name]) for name in MEASURES])
    has_counts = np.logical_or.reduce([~np.isnan(panel[name]).all(axis=1) for name in COUNTS])
    beds = {name: panel[name] for name in ("admissions", *RESOURCES)} | {
        name: carried_forward(panel[name]) for name in CAPACITIES
    }
    results = []
    for row, region in enumerate(panel.regions):
        reported = np.flatnonzero(measured[row])
        if not len(reported):
            results.append(context.failed(region, f"There are no counts or patients up to {context.as_of}."))
            continue
        lag = min(incomplete_periods, panel.shape[1] - 1) if has_counts[row] else 0
        wave = describe(evidence, waves, row, panel.shape[1] - 1 - lag)
        through = panel.date(reported[-1])
        allowed = (
            _allowed_age_days(reported * panel.step_days)
            if context.max_age_days is None
            else context.max_age_days
        )
        results.append(
            replace(
                context.blank(region),
                population=None if np.isnan(panel.population[row]) else float(panel.population[row]),
                step_days=panel.step_days,
                signal=wave.signal,
                data_through=through,
                stale=(context.as_of - through).days > allowed,
                indicators=wave.indicators,
                rt=wave.rt,
                wave=wave.wave,
                data_issues=(
                    *repair_issues(cleaned, row),
                    *_incomplete(panel, region, lag),
                    *_stopped(cleaned, row, reported[-1], context.max_age_days or 0),
                ),
                history=_history(
                    panel, wave.history, {name: values[row] for name, values in beds.items()}, lag
                ),
            )
        )
    return results


def _allowed_age_days(report_days: np.ndarray) -> int:
    gaps = np.diff(report_days[-4:])
    return MAX_AGE_DAYS_WEEKLY if len(gaps) and np.median(gaps) >= WEEK_DAYS else MAX_AGE_DAYS


def _stopped(cleaned: Cleaned, row: int, newest: int, max_age_days: int) -> Iterator[DataIssue]:
    """Columns that have fallen behind the region's newest row. A fresh row must not vouch for them."""
    panel = cleaned.panel
    for name, column in cleaned.columns.items():
        usable = np.flatnonzero(column.informed[row])
        allowed = max(_allowed_age_days(usable * panel.step_days), WEEK_DAYS, max_age_days)
        if len(usable):
            if (newest - usable[-1]) * panel.step_days <= allowed:
                continue
            message = f"There has been no usable count of {LABELS[name]} since {panel.date(usable[-1])}."
        elif column.repairs[row].any():
            message = f"None of the counts of {LABELS[name]} is usable."
        else:
            continue
        yield DataIssue("stopped", message, panel.regions[row], panel.date(newest), name)


def _incomplete(panel: Panel, region: str, lag: int) -> Iterator[DataIssue]:
    if lag:
        first = panel.date(panel.shape[1] - lag)
        message = f"Counts from {first} on are still being reported, so they are not used yet."
        yield DataIssue("incomplete", message, region, first)


def _history(panel: Panel, waves: dict[str, Floats], beds: dict[str, Floats], lag: int) -> pd.DataFrame:
    """`waves` ends `lag` periods before `beds`."""
    periods = len(waves["raw"]) + lag
    table = np.full((len(waves) + len(beds), periods), np.nan)
    table[: len(waves), : periods - lag] = list(waves.values())
    table[len(waves) :] = [values[-periods:] for values in beds.values()]
    return pd.DataFrame(table.T, panel.dates[-periods:], _index((*waves, *beds)), copy=False)


@cache
def _index(names: tuple[str, ...]) -> pd.Index:
    """Building it costs more than the rest of the table."""
    return pd.Index(names)
