"""What the analyst's config says about a table: its regions, populations, beds and corrections."""

import datetime as dt
import difflib
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from indicators.latest import carried_forward, latest_period
from indicators.windows import Floats
from models.measures import BEDS_OPEN, COUNTS, RESOURCES
from models.panel import Panel, Periods
from pipeline.config.watch import Capacity, Correction, IntensityThresholds, Watch
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reason import Reason

_NAMES_SHOWN = 12

Entry = Capacity | Correction | IntensityThresholds


def matching(wanted: str, regions: Collection[str]) -> str | None:
    """The region as the table spells it, whatever the letter case."""
    if wanted in regions:
        return wanted
    return next((name for name in regions if name.casefold() == wanted.strip().casefold()), None)


def region_named(wanted: str, regions: Collection[str], where: str) -> str:
    if (name := matching(wanted, regions)) is not None:
        return name
    close = difflib.get_close_matches(wanted, regions, n=1)
    some = ", ".join(sorted(regions)[:_NAMES_SHOWN]) + (", ..." if len(regions) > _NAMES_SHOWN else "")
    cure = f"Did you mean {close[0]!r}?" if close else f"The data has {some}."
    raise InputError(f"There is no region {wanted!r} ({where}). {cure}")


def spelt_as_in(watch: Watch, regions: Collection[str]) -> Watch:
    """The watch with its regions' names as the table has them. A misspelt one must not be passed over."""

    def respelt(entries: Iterable[Entry], table: str) -> tuple[Entry, ...]:
        return tuple(
            entry.model_copy(update={"region": region_named(entry.region, regions, f"[[watch.{table}]]")})
            if entry.region is not None
            else entry
            for entry in entries
        )

    population = watch.population
    if isinstance(population, dict):
        population = {region_named(name, regions, "population"): size for name, size in population.items()}
    chosen = tuple(dict.fromkeys(name for wanted in watch.regions if (name := matching(wanted, regions))))
    if isinstance(population, float) and len(chosen or regions) > 1:
        raise InputError(
            f"One population was given, but there are {len(chosen or regions)} regions. Choose one with "
            '--region, add a population column, or set population = { "North" = 120000 } under [[watch]].'
        )
    if isinstance(population, float):
        population = dict.fromkeys(chosen or regions, population)
    entries = {name: respelt(getattr(watch, name), name) for name in ("capacity", "correction", "intensity")}
    return watch.model_copy(update={"population": population, "regions": chosen, **entries})


def overridden(frame: pd.DataFrame, watch: Watch) -> tuple[pd.DataFrame, tuple[DataIssue, ...]]:
    """`frame` has one row per region and date, and `watch` has been through `spelt_as_in`."""
    columns: dict[str, pd.Series[float]] = {}

    def column(name: str) -> "pd.Series[float]":
        if name not in columns:
            columns[name] = frame[name].copy() if name in frame else pd.Series(np.nan, frame.index)
        return columns[name]

    if isinstance(watch.population, dict):
        columns["population"] = (
            frame["region"].map(watch.population).astype(float).fillna(column("population"))
        )
    for entry in _in_order(watch.capacity):
        dates = frame["date"].between(pd.Timestamp(entry.start or "1900"), pd.Timestamp(entry.end or "2200"))
        for resource in (*RESOURCES, *BEDS_OPEN):
            if (beds := getattr(entry, resource)) is not None:
                rows = _in_region(frame, entry.region) & dates
                if resource in frame:
                    counted = frame["region"][frame[resource].notna()].unique()
                    rows &= ~frame["region"].isin([x for x in counted if _gives_way(watch, resource, x)])
                column(_capacity_column(resource))[rows] = beds

    issues = [issue for each in watch.correction for issue in _correct(frame, column(each.column), each)]
    return frame.assign(**columns), tuple(issues)


def capacity_ahead(panel: Panel, watch: Watch, resource: str, origins: Periods, days: int) -> Floats:
    """Regions by origins by days from 0: the capacity last known, with the changes the config schedules."""
    given = panel[_capacity_column(resource)]
    known = np.where(given >= 0, given, np.nan)
    standing, first = carried_forward(known), panel.date(0)
    ahead = np.broadcast_to(standing[:, origins, None], (len(known), len(origins), days + 1))
    entries = [entry for entry in _in_order(watch.capacity) if getattr(entry, resource) is not None]
    if not entries:
        return ahead
    day = (origins * panel.step_days)[:, None] + np.arange(days + 1)
    reported = latest_period(~np.isnan(known))[:, origins, None] * panel.step_days
    gives_way = np.array([_gives_way(watch, resource, region) for region in panel.regions])[:, None, None]
    for entry in entries:
        rows = np.array([entry.region in (None, region) for region in panel.regions])[:, None, None]
        start, end = ((entry.start or dt.date.min) - first).days, ((entry.end or dt.date.max) - first).days
        overtaken = gives_way & (reported >= 0) & ((reported > start) | (day <= reported))
        ahead = np.where(rows & (start <= day) & (day <= end) & ~overtaken, getattr(entry, resource), ahead)
        period_before = min((start - 1) // panel.step_days, known.shape[1] - 1)
        before = standing[:, period_before, None, None] if period_before >= 0 else np.nan
        ahead = np.where(rows & (start <= reported) & (reported <= end) & (day > end), before, ahead)
    return ahead


def _gives_way(watch: Watch, resource: str, region: str) -> bool:
    """A hospital's planned change stands only until its sheet says what happened.

    An entry without a start is no plan: it says that the sheet's own figures are not to be used.
    """
    return resource in BEDS_OPEN and not any(
        entry.start is None and getattr(entry, resource) is not None and entry.region in (None, region)
        for entry in watch.capacity
    )


def _capacity_column(resource: str) -> str:
    return resource if resource in BEDS_OPEN else f"{resource}_capacity"


def _in_order(entries: Sequence[Capacity]) -> list[Capacity]:
    """A later start wins, and on the same day an entry for one region beats one for all."""
    return sorted(entries, key=lambda entry: (entry.start or dt.date.min, entry.region is not None))


def _in_region(frame: pd.DataFrame, region: str | None) -> "pd.Series[bool]":
    return pd.Series(True, frame.index) if region is None else frame["region"] == region


def _correct(frame: pd.DataFrame, values: "pd.Series[float]", correction: Correction) -> list[DataIssue]:
    """Changes `values` in place."""
    day = pd.Timestamp(correction.date)
    if correction.spread_days and correction.column not in COUNTS:
        raise InputError(
            f"[[watch.correction]] for {correction.date}: a census cannot be spread. Exclude it."
        )
    rows = frame.index[_in_region(frame, correction.region) & (frame["date"] == day)]
    if rows.empty and day <= frame["date"].max():
        message = Reason.of("correction_unused", column=correction.column)
        return [
            DataIssue("correction_unused", message, correction.region, correction.date, correction.column)
        ]
    issues = []
    for row in rows:
        region, raw = str(frame.at[row, "region"]), float(values[row])
        used = correction.value
        if correction.spread_days:
            used = _spread(frame, values, region, day, correction.spread_days, raw)
        values[row] = np.nan if used is None else used
        raw_value, facts = (
            None if np.isnan(raw) else raw,
            correction.model_dump(exclude={"region", "date", "value"}),
        )
        message = Reason.of("correction", raw=raw_value, used=used, **facts)
        issues.append(
            DataIssue("correction", message, region, correction.date, correction.column, raw_value, used)
        )
    return issues


def _spread(
    frame: pd.DataFrame, values: "pd.Series[float]", region: str, day: pd.Timestamp, days: int, raw: float
) -> float | None:
    """Share what exceeds the recent level among the days up to `day`, in proportion to their counts."""
    age_days = (day - frame["date"]).dt.days
    before = values[(frame["region"] == region) & age_days.between(1, max(days - 1, 7))].dropna()
    if before.empty or np.isnan(raw):
        return None if np.isnan(raw) else raw
    usual = min(float(before[age_days[before.index] <= 7].clip(lower=0).mean()), raw)
    usual = float(before.mean()) if np.isnan(usual) else usual
    sizes = before[age_days[before.index] < days].clip(lower=0) + 1
    each = (raw - usual) / (sizes.sum() + usual + 1)
    values[sizes.index] += each * sizes
    return usual + float(each) * (usual + 1)
