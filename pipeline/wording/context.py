"""What is quoted and not modelled: a watch's `show` columns, and a hospital's flows by weekday."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pipeline.results import Assessment, RegionResult
from pipeline.wording.rounding import day

FLOWS = {"all_admissions": "Admissions", "all_discharges": "Discharges"}
FLOW_WEEKS = 8


@dataclass(frozen=True, eq=False)
class Shown:
    heading: str
    values: "pd.Series[float]"  # by date, with no gaps, up to the day assessed

    @property
    def sentence(self) -> str:
        """Such as "OPEL: 4 on 28 Dec, and 3 a week before."."""
        newest = self.values.index[-1]
        before = self.values.get(newest - dt.timedelta(weeks=1))
        then = "" if before is None else f", and {_figure(before)} a week before"
        return f"{self.heading}: {_figure(self.values.iloc[-1])} on {day(newest)}{then}."


def shown_of(assessment: Assessment, results: Sequence[RegionResult]) -> list[Shown]:
    """Those of one place. Its diseases may share a table, and so a column."""
    found: dict[str, Shown] = {}
    for result in results:
        extras = assessment.extras.get(result.watch)
        if extras is None or (rows := extras.shown) is None:
            continue
        own = rows[(rows["region"] == result.region) & (rows["date"] <= pd.Timestamp(assessment.as_of))]
        for heading, values in own.set_index("date").sort_index().drop(columns="region").items():
            if values.notna().any():
                found.setdefault(str(heading), Shown(str(heading), values.dropna()))
    return list(found.values())


def flows_by_weekday(results: Sequence[RegionResult]) -> pd.DataFrame | None:
    """One place's admissions and discharges of every cause: the mean of each weekday, Monday first."""
    for result in results:
        if result.history is not None and result.step_days == 1:
            flows = result.history.reindex(columns=list(FLOWS)).tail(7 * FLOW_WEEKS).dropna(axis=1, how="all")
            if not flows.empty:
                return flows.groupby(pd.DatetimeIndex(flows.index).day_of_week).mean().reindex(range(7))
    return None


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
