"""What `check` finds out about one watch."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from models.levels import Level
from models.measures import (
    MEASURES,
    NUMERIC_COLUMNS,
    OCCUPANCY_COLUMNS,
    RESOURCES,
    SIGNALS,
    BedKind,
    Resource,
)
from models.panel import Panel
from pipeline.dataset import DataIssue, Provenance
from pipeline.errors import SurgewatchError
from pipeline.prepare.panel import panels_of
from pipeline.prepare.versions import is_versioned
from pipeline.reading import Reading
from pipeline.results import RegionResult
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import capital
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import plural

_Obstacle = Callable[[RegionResult], str | None]  # why an analysis is not possible in a region
_OCCUPANCY_NAMES = {
    "beds": "Occupancy of all beds",
    "icu": "Occupancy of the ICU",
    "paediatric": "Occupancy of children's beds",
}


@dataclass(frozen=True)
class Values:
    """One column, so that a misread one shows at a glance."""

    given: int
    missing: int  # between a region's first value and its last
    lowest: float | None
    highest: float | None
    last_date: dt.date | None


@dataclass(frozen=True)
class Contents:
    rows: int
    regions: tuple[str, ...]
    first_date: dt.date
    last_date: dt.date
    rhythms: Mapping[str, int]  # how many regions keep each
    versioned: bool
    columns: Mapping[str, Values]


@dataclass(frozen=True)
class Analysis:
    name: str
    regions: int  # in how many it is possible
    of: int
    detail: str = ""  # why not in the others, or what would make it possible or better


@dataclass(frozen=True, eq=False)
class Checkup:
    watch: str
    provenance: Provenance | None = None
    files: tuple[Reading, ...] = ()
    notes: tuple[str, ...] = ()
    contents: Contents | None = None
    issues: tuple[DataIssue, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    error: SurgewatchError | None = None


def contents_of(frame: pd.DataFrame) -> Contents:
    panels = panels_of(_newest(frame))
    rhythms: Counter[str] = Counter()
    for panel in panels:
        weekly = f"weekly, ending on {panel.dates[0].day_name()}"
        rhythms["daily" if panel.step_days == 1 else weekly] += len(panel.regions)
    return Contents(
        len(frame),
        tuple(sorted(region for panel in panels for region in panel.regions)),
        frame["date"].min().date(),
        frame["date"].max().date(),
        dict(rhythms),
        is_versioned(frame),
        {name: _values(frame, panels, name) for name in NUMERIC_COLUMNS if name in frame},
    )


def with_results(checkup: Checkup, results: Sequence[RegionResult], as_of: dt.date) -> Checkup:
    """Judged by what the analysis really did with the data, so that the two cannot disagree."""
    if checkup.contents is None or not results:
        return checkup
    found = [issue for result in results for issue in _issues(result, as_of)]
    later = [issue for issue in checkup.issues if issue.kind == "future_date"]  # the analysis never sees them
    issues = tuple(dict.fromkeys([*later, *found]))
    return replace(checkup, issues=issues, analyses=tuple(_analyses(results, checkup.contents)))


def _newest(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop_duplicates(["region", "date"], keep="last") if "published" in frame else frame


def _values(frame: pd.DataFrame, panels: Sequence[Panel], name: str) -> Values:
    given = frame[name].notna()
    if not given.any():
        return Values(0, 0, None, None, None)
    missing = 0
    for panel in panels if name in MEASURES else ():
        known = ~np.isnan(panel[name])
        begun = np.logical_or.accumulate(known, axis=1)
        missing += int((begun & np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1] & ~known).sum())
    lowest, highest = float(frame[name].min()), float(frame[name].max())
    return Values(int(given.sum()), missing, lowest, highest, frame["date"][given].max().date())


def _issues(result: RegionResult, as_of: dt.date) -> Iterator[DataIssue]:
    yield from (issue for issue in result.data_issues if issue.kind != "stale")
    if result.failure:
        yield DataIssue("not_analysed", result.failure, result.region)
    elif result.stale and result.data_through:
        message = (
            f"The newest row is {plural((as_of - result.data_through).days, 'day')} old, too old for an all "
            f"clear. Update the data, or look back with --as-of {result.data_through}."
        )
        yield DataIssue("stale", message, result.region, result.data_through)


def _not_compared(result: RegionResult) -> str:
    return worded(result.excess.reason if result.excess else result.failure)


def _without_earlier_years(result: RegionResult) -> str:
    return "" if result.excess and result.excess.method != "ears" else "It takes two years of counts."


def _analyses(results: Sequence[RegionResult], contents: Contents) -> Iterator[Analysis]:
    def analysis(name: str, obstacle: _Obstacle, better: str = "") -> Analysis:
        obstacles = Counter(filter(None, map(obstacle, results)))
        possible = len(results) - obstacles.total()
        why = obstacles.most_common(1)[0][0] if obstacles else ""
        return Analysis(name, possible, len(results), f"{why} {better if possible else ''}".strip())

    if not results[0].profiled:
        yield analysis("More cases than expected", _not_compared)
        yield analysis("Allowing for the season", _without_earlier_years)
        yield analysis("Waves, Rt and beds", lambda result: worded(result.wave.reason))
        return
    has = {name for name, values in contents.columns.items() if values.given}
    totals = {result.region for result in results if any(i.kind == "cumulative" for i in result.data_issues)}

    def counted(obstacle: _Obstacle) -> _Obstacle:
        """Counts that are absent, or set aside as running totals, are the cause, whatever the symptom."""
        if has.isdisjoint(SIGNALS):
            return lambda _: "Add a column of one disease's cases, admissions or patients."
        cause = "The counts look like running totals: set cumulative under [watch.read]."
        return lambda result: cause if obstacle(result) and result.region in totals else obstacle(result)

    signals = " or ".join(sorted({result.signal for result in results if result.signal}))
    yield analysis("Indicators", counted(_no_indicators), f"From {signals}.")
    yield analysis("Rt", counted(_no_rt))
    yield analysis("Wave warning", counted(_no_wave))
    yield analysis("Intensity", counted(_no_intensity))
    for kind, columns in OCCUPANCY_COLUMNS.items():
        if has.intersection(columns):
            lacking = [column for column in columns if column not in has]
            yield analysis(_OCCUPANCY_NAMES[kind], partial(_no_occupancy, kind, lacking))
    for resource in RESOURCES:
        name = capital(KIND_NAMES[resource])
        better = (
            "" if resource in has else f"Not calibrated: add the column {resource}, its patients each day."
        )
        yield analysis(f"{name} forecast", counted(partial(_no_forecast, resource)), better)
        has_share = any(result.capacity[resource].capacity is not None for result in results)
        if has_share or "beds_occupied" not in has:  # a whole hospital needs no share of beds for a disease
            yield analysis(f"{name} capacity warning", partial(_no_warning, resource))
    cure = (
        "It needs several weeks of recent admissions."
        if "admissions" in has
        else "Add the column admissions."
    )
    yield analysis("Admissions forecast", lambda result: None if result.admissions else cure)
    cure = "Add the column population, or give --population."
    yield analysis("Rates per head, and immunity", lambda result: None if result.population else cure)
    cure = "Add the column published, or let `run` collect versions. Or set incomplete_days."
    yield analysis("Correction for late reports", lambda _: None if contents.versioned else cure)


def _no_indicators(result: RegionResult) -> str | None:
    if any(indicator.value is not None for indicator in result.indicators.values()):
        return None
    return worded(result.failure) or "They need several weeks of counts."


def _no_rt(result: RegionResult) -> str | None:
    return None if result.rt.estimate else worded(result.rt.reason) or "Too little data."


def _no_wave(result: RegionResult) -> str | None:
    judged = result.wave.level is not Level.UNKNOWN or result.wave.probability is not None
    return None if judged else worded(result.wave.reason) or "Too little data."


def _no_intensity(result: RegionResult) -> str | None:
    return None if result.intensity.thresholds else worded(result.intensity.reason) or "Too little data."


def _no_occupancy(kind: BedKind, lacking: Sequence[str], result: RegionResult) -> str | None:
    beds = result.occupancy.get(kind)
    if beds and beds.level is not Level.UNKNOWN:
        return None
    return (
        f"Add the column {lacking[0]}."
        if lacking
        else worded(beds.reason if beds else None) or "Too little data."
    )


def _no_forecast(resource: Resource, result: RegionResult) -> str | None:
    if result.capacity[resource].forecast:
        return None
    return worded(result.failure) or "It needs two recent weeks with enough cases, admissions or patients."


def _no_warning(resource: Resource, result: RegionResult) -> str | None:
    beds = result.capacity[resource]
    if beds.capacity is None:
        return (
            worded(result.failure)
            or f"Add the column {resource}_capacity, or set it under [[watch.capacity]]."
        )
    return None if beds.level is not Level.UNKNOWN else _no_forecast(resource, result)
