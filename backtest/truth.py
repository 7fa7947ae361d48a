"""Each region's final figures on a calendar of days, and warnings laid on the same calendar."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from backtest.labels import WAVE_CASES_PER_DAY, Labels, capacity_labels, wave_labels
from indicators.windows import Floats
from models.measures import INDICES, NUMERIC_COLUMNS, RESOURCES


@dataclass(frozen=True, eq=False)
class Timeline:
    """One region, a row for every day from its first to its last. Weekly values stand on their last day."""

    rows: pd.DataFrame
    step_days: int

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.rows.index)

    @property
    def population(self) -> float | None:
        return float(self.rows["population"].max()) if self.has("population") else None

    def has(self, column: str) -> bool:
        return column in self.rows and bool(self.rows[column].notna().any())

    def values(self, column: str) -> Floats:
        return self.rows[column].to_numpy(dtype=float)

    def per_day(self, column: str) -> Floats:
        """A count shared out evenly over the days of its period. A week of a census adds up to its mean."""
        if column in (*RESOURCES, *INDICES):
            return (self.rows[column].interpolate(limit_area="inside") / 7).to_numpy(dtype=float)
        if self.step_days == 1:
            return self.values(column)
        return (self.rows[column].bfill(limit=self.step_days - 1) / self.step_days).to_numpy(dtype=float)

    def standing(self, by_date: "pd.Series[float]") -> Floats:
        """What was said on a date stands until the next period ends."""
        daily = by_date.astype(float).reindex(self.dates)
        return (daily if self.step_days == 1 else daily.ffill(limit=self.step_days - 1)).to_numpy()


def timelines(table: pd.DataFrame) -> dict[str, Timeline]:
    """Split a table with one row for each region and date."""
    columns = [column for column in NUMERIC_COLUMNS if column in table]
    found = {}
    for region, rows in table.groupby("region"):
        dated = rows.set_index("date")[columns].sort_index()
        gaps = np.diff(dated.index.to_numpy()) // np.timedelta64(1, "D")
        weekly = len(gaps) > 0 and bool((gaps % 7 == 0).all())
        found[str(region)] = Timeline(dated.asfreq("D"), 7 if weekly else 1)
    return found


def label_waves(
    truth: Mapping[str, Timeline], column: str = "cases", per_case: float = 1
) -> dict[str, Labels]:
    """`per_case` is how many of `column` go with one case, since a wave's least size is set in cases.

    An index has no such size: its wave must peak above its own mean.
    """

    def labelled(timeline: Timeline) -> Labels:
        values = timeline.per_day(column)
        if column in INDICES:
            return wave_labels(values * WAVE_CASES_PER_DAY / (np.nanmean(values) or 1), None)
        return wave_labels(values / per_case, timeline.population)

    return {region: labelled(timeline) for region, timeline in truth.items() if timeline.has(column)}


def label_capacity(truth: Mapping[str, Timeline], resource: str) -> dict[str, Labels]:
    """For the regions that have both a census and enough beds to judge."""
    capacity = f"{resource}_capacity"
    labelled = {
        region: capacity_labels(timeline.values(resource), timeline.values(capacity))
        for region, timeline in truth.items()
        if timeline.has(resource) and timeline.has(capacity)
    }
    return {region: labels for region, labels in labelled.items() if labels is not None}


def by_day(truth: Mapping[str, Timeline], daily: pd.DataFrame, column: str) -> dict[str, Floats]:
    """One column of a table of regions and dates, on each region's calendar; NaN where it has no row."""
    given = dict(iter(daily.set_index("date").groupby("region")[column]))
    return {
        region: timeline.standing(given[region]) if region in given else np.full(len(timeline.rows), np.nan)
        for region, timeline in truth.items()
    }
