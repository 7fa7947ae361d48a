"""Changes to a table that are more than the usual revision of its last few days."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models.measures import MEASURES
from pipeline.dataset import DataIssue
from pipeline.reason import Reason
from pipeline.store.changes import values_of

REWRITTEN, REGION_GONE, ROWS_GONE = "history_rewritten", "region_withdrawn", "rows_withdrawn"
MOVED_SHARE = 0.05  # smaller moves are ordinary revisions
FEWEST_MOVED = 10  # a short series may have half its values revised without being rewritten


def revision_issues(
    known: pd.DataFrame, fresh: pd.DataFrame, positions: NDArray[np.intp], today: dt.date
) -> tuple[DataIssue, ...]:
    """What `fresh` did to the past. `positions` places its rows in `known`, as `positions_in` does."""
    found = positions >= 0
    codes, regions = pd.factorize(fresh["region"][found])
    issues = []
    for column in MEASURES:
        if column in known:  # a new column rewrites nothing
            before, after = values_of(known, column)[positions[found]], values_of(fresh, column)[found]
            issues += [
                DataIssue(REWRITTEN, message, regions[code], today, column)
                for code, message in _rewrites(column, codes, before, after).items()
            ]
    gone = np.ones(len(known), bool)
    gone[positions[found]] = False
    return (*issues, *_withdrawals(known[gone], fresh, today))


def _rewrites(
    column: str, regions: NDArray[np.intp], before: NDArray[np.float64], after: NDArray[np.float64]
) -> dict[int, Reason]:
    """By region, where more than half of the values that are not zero have moved, come or gone."""
    blanked, added = ~np.isnan(before) & np.isnan(after), np.isnan(before) & ~np.isnan(after)
    counted = (np.abs(before) > 0) | (np.abs(after) > 0)
    moved = counted & (blanked | added | (np.abs(after - before) > MOVED_SHARE * np.abs(before)))
    moves, totals = np.bincount(regions, moved), np.bincount(regions, counted)
    rewritten = (moves >= FEWEST_MOVED) & (2 * moves > totals)
    rows = moved & rewritten[regions]
    base = np.where(before[rows] > 0, before[rows], np.nan)
    facts = pd.DataFrame({"blanked": blanked[rows], "added": added[rows], "change": after[rows] / base - 1})
    typical = facts.astype(float).groupby(regions[rows]).median()
    messages = {}
    for code, is_blanked, is_added, change in typical.itertuples():
        how = "blanked" if is_blanked > 0.5 else "filled" if is_added > 0.5 or np.isnan(change) else "changed"
        counts = {
            "moved": int(moves[code]),
            "total": int(totals[code]),
            "change": float(np.nan_to_num(change)),
        }
        messages[code] = Reason.of("history_rewritten", column=column, how=how, **counts)
    return messages


def _withdrawals(gone: pd.DataFrame, fresh: pd.DataFrame, today: dt.date) -> list[DataIssue]:
    if gone.empty:
        return []
    starts = fresh.groupby("region")["date"].min()
    issues = [
        DataIssue(REGION_GONE, Reason.of("region_withdrawn", region=str(region)), region, today)
        for region in gone["region"].unique()
        if region not in starts.index
    ]
    # A feed that holds only its last months sheds its oldest rows every day.
    inner = gone[gone["date"] > starts.reindex(gone["region"]).to_numpy()]
    for region, count, first, last in (
        inner.groupby("region")["date"].agg(["size", "min", "max"]).itertuples()
    ):
        # The store keeps these, so their dates are text.
        message = Reason.of(
            "rows_withdrawn", count=int(count), first=f"{first:%Y-%m-%d}", last=f"{last:%Y-%m-%d}"
        )
        issues.append(DataIssue(ROWS_GONE, message, region, today))
    return issues
