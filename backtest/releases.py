"""When each value first became known, so that the baselines know no more than the product did."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from backtest.truth import Timeline
from indicators.windows import Floats
from pipeline.prepare.versions import is_versioned, known_on


@dataclass(frozen=True, eq=False)
class FirstReports:
    """One column of one region, on its calendar of days."""

    values: Floats  # as first published
    known: Floats  # the day on which each was; infinite where there is no value

    @property
    def newest(self) -> NDArray[np.intp]:
        """For each day, the latest day whose value was known by then; -1 before the first."""
        return np.searchsorted(self._soonest_from, np.arange(len(self.known)), side="right") - 1

    @property
    def when_newest(self) -> Floats:
        """The values that were the last of their release: no forecast could start from another."""
        return np.where(self.known < np.append(self._soonest_from[1:], np.inf), self.values, np.nan)

    @property
    def _soonest_from(self) -> Floats:
        return np.minimum.accumulate(self.known[::-1])[::-1]


def first_reports(
    truth: Mapping[str, Timeline], versions: pd.DataFrame, column: str
) -> dict[str, FirstReports]:
    """For the regions that have `column`. Without a dated version, a value was final on its own day."""
    dated: dict[object, pd.DataFrame] = {}
    if is_versioned(versions) and column in versions:
        rows = versions.assign(known_on=known_on(versions)).dropna(subset=column)
        rows = rows.sort_values("published", na_position="first", kind="stable")
        dated = dict(iter(rows.drop_duplicates(["region", "date"]).set_index("date").groupby("region")))
    return {
        region: _first(timeline, column, dated.get(region))
        for region, timeline in truth.items()
        if timeline.has(column)
    }


def _first(timeline: Timeline, column: str, rows: pd.DataFrame | None) -> FirstReports:
    values, known = timeline.values(column), np.arange(len(timeline.rows), dtype=float)
    if rows is not None:
        rows = rows.reindex(timeline.dates)
        values = rows[column].to_numpy(dtype=float)
        known = (rows["known_on"] - timeline.dates[0]).dt.days.to_numpy(dtype=float)
    return FirstReports(values, np.where(np.isnan(values), np.inf, known))
