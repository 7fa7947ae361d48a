"""Tables that leave out the rows whose count is zero, as a database's count by week does."""

import numpy as np
import pandas as pd

from models.measures import COUNTS, MEASURES
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.findings import Findings
from pipeline.reason import Fix

_LEAST_ABSENT, _LEAST_ROWS = 4, 8
_LEAST_SHARE_OF_ONES = 0.25  # Poisson counts with so many ones have at least half as many zeros


def with_zeros(frame: pd.DataFrame, name: str, options: ReadSettings, findings: Findings) -> pd.DataFrame:
    """By the setting, from each region's first row to the table's last date.

    Unasked, only where no count is ever zero though ones are common, and only up to a region's own last row:
    one that has stopped reporting must not look quiet.
    """
    counts = [count for count in COUNTS if count in frame]
    if options.absent_rows == "missing" or not counts or frame["date"].nunique() < 2:
        return frame
    totals = frame[counts].sum(axis="columns", min_count=1)
    if options.absent_rows is None and (
        totals.min() != 1 or len(frame.columns.intersection([*MEASURES])) > len(counts)
    ):
        return frame
    step = pd.Timedelta(days=7 if frame["date"].dt.day_of_week.nunique() == 1 else 1)
    spans = frame.assign(one=totals == 1).groupby("region", observed=True)
    regions = spans.agg(
        first=("date", "min"), last=("date", "max"), rows=("date", "nunique"), ones=("one", "mean")
    )
    if options.absent_rows == "zero":
        regions["last"] = frame["date"][totals.notna()].max()
    regions["periods"] = ((regions["last"] - regions["first"]) // step + 1).clip(lower=0)
    if options.absent_rows is None:
        absent = regions["periods"] - regions["rows"]
        telling = (absent >= _LEAST_ABSENT) & (regions["rows"] >= _LEAST_ROWS) & (totals.max() > 1)
        regions = regions[telling & (regions["ones"] >= _LEAST_SHARE_OF_ONES)]
        fixes = (Fix.among("To settle it", "absent_rows", "zero", "missing"),)
        message = f"Gaps here are read as zeros, since {name} has many and no zeros."
        findings.issues += [
            DataIssue("absent_rows", message, str(r), column=counts[0], fixes=fixes) for r in regions.index
        ]
    if regions.empty:
        return frame
    keys = _every_period(regions, step)
    new = keys[~pd.MultiIndex.from_frame(keys).isin(pd.MultiIndex.from_frame(frame[["region", "date"]]))]
    findings.note(name, f"{len(new):,} absent rows are read as zero {' and '.join(counts)}.")
    filled = pd.concat([frame, new.assign(**dict.fromkeys(counts, 0.0))])
    return filled.sort_values(["region", "date"], kind="stable", ignore_index=True)


def _every_period(regions: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    periods = regions["periods"].to_numpy()
    since_first = np.arange(periods.sum()) - np.repeat(np.cumsum(periods) - periods, periods)
    dates = np.repeat(regions["first"].to_numpy(), periods) + since_first * np.timedelta64(step.days, "D")
    return pd.DataFrame({"region": regions.index.repeat(periods), "date": dates})
