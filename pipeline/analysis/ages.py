"""Each result's age groups, from the rows that its table gives by age. They raise no alerts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.ages import TREND_WEEKS, distinct_groups, is_unknown_age, probability_of_growth
from models.measures import INDICES, SIGNALS
from models.panel import WEEK_DAYS
from pipeline.analysis.wave_results import known, rows_a_week
from pipeline.prepare.versions import known_on
from pipeline.results import AgeGroup, Assessment, RegionResult, Trend, WeeklyHistory

WEEKS_KEPT = 27
_SDS_IN_95 = 3.92


@dataclass(frozen=True, eq=False)
class _ByAge:
    """One watch's rows, a column an array."""

    groups: list[str]
    rows_of: Mapping[str, Sequence[int]]  # by region
    columns: Mapping[str, Floats]  # with `day` since 1970, and `group` as a place in `groups`


def with_ages(assessment: Assessment) -> Assessment:
    """A total or group that has no rows by age gets the sum of its parts'."""
    tables = {
        watch: _known(extras.ages, assessment.as_of)
        for watch, extras in assessment.extras.items()
        if extras.ages is not None
    }
    if not tables:
        return assessment
    parts = defaultdict(list)
    for result in (*assessment.regions, *assessment.totals):
        parts[result.watch, result.parent].append(result.region)

    def sources(watch: str, region: str) -> Iterator[str]:
        if region in tables[watch].rows_of:
            yield region
        else:
            yield from (each for part in parts[watch, region] for each in sources(watch, part))

    def aged(result: RegionResult) -> RegionResult:
        if result.watch not in tables or result.latest is None:
            return result
        regions = list(sources(result.watch, result.region))
        return replace(result, ages=_age_groups(result, result.latest.date, tables[result.watch], regions))

    regions, totals = (tuple(map(aged, each)) for each in (assessment.regions, assessment.totals))
    return replace(assessment, regions=regions, totals=totals)


def _known(frame: pd.DataFrame, as_of: dt.date) -> _ByAge:
    rows = frame[known_on(frame) <= pd.Timestamp(as_of)]
    if "published" in rows:
        rows = rows.sort_values("published", na_position="first", kind="stable")
        rows = rows.drop_duplicates(["region", "date", "age_group"], keep="last")
    # Publishers change their groups over the years, so only those still in use are chosen from.
    rows = rows[rows["date"] > rows["date"].max() - pd.Timedelta(weeks=2 * WEEKS_KEPT)]
    recent = rows["age_group"][rows["date"] > rows["date"].max() - pd.Timedelta(weeks=8)]
    groups = distinct_groups(list(recent.unique()))
    rows = rows[rows["age_group"].isin(groups)]
    columns = {name: rows[name].to_numpy(float) for name in (*SIGNALS, "population") if name in rows}
    columns["day"] = rows["date"].to_numpy("datetime64[D]").astype(float)
    columns["group"] = pd.Index(groups).get_indexer(pd.Index(rows["age_group"])).astype(float)
    rows_of = {str(region): list(at) for region, at in rows.groupby("region", observed=True).indices.items()}
    return _ByAge(groups, rows_of, columns)


def _age_groups(
    result: RegionResult, last: dt.date, table: _ByAge, regions: Sequence[str]
) -> tuple[AgeGroup, ...]:
    """Of the result's own signal, or else of the first measure that the table gives by age."""
    for measure in dict.fromkeys([result.signal or "", *SIGNALS]):
        if measure not in table.columns or not regions or (measure in INDICES and len(regions) > 1):
            continue  # rates do not add up
        values, people = zip(*(_weekly(table, region, measure, last) for region in regions), strict=True)
        reported = np.isfinite(values)
        weekly = np.where(reported.any(axis=0), np.nansum(values, axis=0), np.nan)
        if np.isfinite(weekly[:, -1]).any():
            covered = np.where(reported, people, 0).sum(axis=0)  # a rate is of those who reported
            rates = 1e5 * weekly / np.where(covered > 0, covered, np.nan)
            steady = np.where(reported[..., -TREND_WEEKS:].all(axis=-1, keepdims=True), values, np.nan)
            chances = _growth(result, measure, steady)
            return tuple(
                AgeGroup(
                    age_group=label,
                    measure=measure,
                    value=known(weekly[at, -1]),
                    per_100k=None if is_unknown_age(label) else _rate(measure, weekly[at], rates[at]),
                    trend=Trend.of(None if is_unknown_age(label) else known(chances[at])),
                    weekly=WeeklyHistory(last, weekly[at]),
                    weekly_per_100k=rates[at],
                )
                for at, label in enumerate(table.groups)
                if np.isfinite(weekly[at]).any()
            )
    return ()


def _rate(measure: str, values: Floats, rates: Floats) -> float | None:
    if measure in INDICES:
        return known(values[-1]) if measure.endswith("per_100k") else None
    return known(rates[-1])


def _weekly(table: _ByAge, region: str, measure: str, last: dt.date) -> tuple[Floats, Floats]:
    """Each week's mean per row, and the population, as [group, week] with the week to `last` at the end."""
    rows, shape = np.asarray(table.rows_of[region]), (len(table.groups), WEEKS_KEPT)
    day, group, value = (table.columns[name][rows] for name in ("day", "group", measure))
    week = WEEKS_KEPT - 1 - ((last - dt.date(1970, 1, 1)).days - day) // WEEK_DAYS
    cell = (group * WEEKS_KEPT + week).astype(int)

    def mean(column: Floats) -> Floats:
        used = (week >= 0) & (week < WEEKS_KEPT) & np.isfinite(column)
        sums, sizes = (np.bincount(cell[used], each, np.prod(shape)) for each in (column[used], None))
        return np.reshape(sums / np.where(sizes > 0, sizes, np.nan), shape)

    people = mean(table.columns["population"][rows]) if "population" in table.columns else np.nan
    return mean(value), np.broadcast_to(people, shape)


def _growth(result: RegionResult, measure: str, values: Floats) -> Floats:
    """`values` are [region, group, week], and hold only those who reported in each of the last weeks."""
    weekly = np.where(np.isfinite(values).any(axis=0), np.nansum(values, axis=0), np.nan)
    weekly = weekly * rows_a_week(measure, result.step_days)
    counted, growth = measure not in INDICES, result.rt.growth_per_day
    if measure != result.signal:  # nothing is known of its growth at all ages
        return probability_of_growth(weekly, np.ones(WEEKS_KEPT), 0, 0, counted)
    if growth is None or result.trend is Trend.UNKNOWN:
        return np.full(len(weekly), np.nan)
    spread = WEEK_DAYS * (growth.upper - growth.lower) / _SDS_IN_95
    return probability_of_growth(
        weekly, np.nansum(weekly, axis=0), WEEK_DAYS * growth.median, spread, counted
    )
