"""A table as arrays of series by periods, on which every model works."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.latest import carried_forward
from indicators.windows import Floats

Periods = NDArray[np.intp]  # positions in a panel's dates


WEEK_DAYS = 7


Role = Literal["region", "group", "total"]


@dataclass(frozen=True)
class SeriesIndex:
    """A row for each series of a panel. A panel holds one disease, so the region identifies the series."""

    regions: tuple[str, ...]
    roles: tuple[Role, ...]
    parents: tuple[str | None, ...]  # the group or total that each belongs to

    @staticmethod
    def of(regions: Sequence[str]) -> SeriesIndex:
        """Regions of which none is the sum of others."""
        leaf: Role = "region"
        return SeriesIndex(tuple(regions), (leaf,) * len(regions), (None,) * len(regions))

    def take(self, rows: Sequence[int] | slice) -> SeriesIndex:
        places = range(len(self.regions))[rows] if isinstance(rows, slice) else rows
        return SeriesIndex(
            tuple(self.regions[row] for row in places),
            tuple(self.roles[row] for row in places),
            tuple(self.parents[row] for row in places),
        )


@dataclass(frozen=True, eq=False)
class Panel:
    """Series that share a calendar and are pooled. Column 0 is the oldest period; NaN is missing.

    `columns` holds the measures and beds that the table has; `panel[name]` gives any of them.
    """

    index: SeriesIndex
    dates: pd.DatetimeIndex  # each period's last day, without gaps
    step_days: int  # 1, or 7 for weekly data
    population: Floats  # by region: the first that is given. `people` has it for each period.
    columns: Mapping[str, Floats]
    # By count: 1 where a missing period is known to come with the next report, 0 where known not to, else NaN
    made_up: Mapping[str, Floats] = field(default_factory=dict)
    # By column: the value as reported where it has been scaled for late reports or coverage, else NaN
    unscaled: Mapping[str, Floats] = field(default_factory=dict)
    public_holidays: frozenset[dt.date] | None = None  # None where the country is not known

    def __getitem__(self, name: str) -> Floats:
        if name in self.columns:
            return self.columns[name]
        return np.broadcast_to(np.nan, self.shape)

    def as_reported(self, name: str) -> Floats:
        """The column before any scaling."""
        if name not in self.unscaled:
            return self[name]
        return np.where(np.isnan(self.unscaled[name]), self[name], self.unscaled[name])

    @property
    def regions(self) -> tuple[str, ...]:
        return self.index.regions

    @property
    def people(self) -> Floats:
        """The population in each period. `columns` holds it only where it changes."""
        first = np.broadcast_to(self.population[:, None], self.shape)
        if "population" not in self.columns:
            return first
        given = carried_forward(self["population"])
        return np.where(np.isnan(given), first, given)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.regions), len(self.dates)

    def date(self, period: int) -> dt.date:
        return self.dates[0].date() + dt.timedelta(days=int(period) * self.step_days)

    def periods(self, days: float) -> int:
        """How many periods come nearest to so many days; at least one."""
        return max(1, round(days / self.step_days))

    def take(self, rows: Sequence[int] | slice) -> Panel:
        """A slice shares the arrays."""
        index = rows if isinstance(rows, slice) else list(rows)
        return replace(
            self,
            index=self.index.take(rows),
            population=self.population[index],
            columns={name: values[index] for name, values in self.columns.items()},
            made_up={name: values[index] for name, values in self.made_up.items()},
            unscaled={name: values[index] for name, values in self.unscaled.items()},
        )

    def until(self, period: int) -> Panel:
        columns, made_up, unscaled = (
            {name: values[:, : period + 1] for name, values in each.items()}
            for each in (self.columns, self.made_up, self.unscaled)
        )
        dates = self.dates[: period + 1]
        return replace(self, dates=dates, columns=columns, made_up=made_up, unscaled=unscaled)


def late_sd_column(count: str) -> str:
    """The standard deviation of each count that was completed by the nowcast; 0 elsewhere."""
    return f"{count}_late_sd"
