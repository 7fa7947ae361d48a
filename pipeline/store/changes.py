"""A table's history as a log of changed rows.

The log has a Dataset's columns, then `fetched_on` and `withdrawn`, oldest fetch first. A row is known
by its region, its date and, where the feed dates its own versions, its `published`.
"""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models.measures import NUMERIC_COLUMNS
from pipeline.prepare.versions import is_versioned

KEY = ["region", "date", "published"]


def keyed(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with every column of the key, in one resolution whichever reader made it."""
    rows = frame if "published" in frame else frame.assign(published=np.datetime64("NaT", "us"))
    return rows.astype({"date": "datetime64[us]", "published": "datetime64[us]"}).reset_index(drop=True)


def standing_rows(log: pd.DataFrame) -> pd.DataFrame:
    """The table as it stood after the log's last fetch."""
    return log[~log.duplicated(KEY, keep="last") & ~log["withdrawn"]]


def positions_in(known: pd.DataFrame, fresh: pd.DataFrame) -> NDArray[np.intp]:
    """For each fresh row, where the same region, date and version stands in `known`; -1 if nowhere."""
    keys = _row_numbers(pd.concat([known[KEY], fresh[KEY]]))
    return pd.Index(keys[: len(known)]).get_indexer(pd.Index(keys[len(known) :]))


def values_of(frame: pd.DataFrame, column: str) -> NDArray[np.float64]:
    return frame[column].to_numpy(np.float64) if column in frame else np.full(len(frame), np.nan)


def changed_rows(known: pd.DataFrame, fresh: pd.DataFrame, positions: NDArray[np.intp]) -> pd.DataFrame:
    """The fresh rows that are new or differ, and the keys of the known rows that have gone."""
    found = positions >= 0
    differs = ~found
    for column in NUMERIC_COLUMNS:
        if column in known or column in fresh:
            before, after = values_of(known, column)[positions[found]], values_of(fresh, column)[found]
            differs[found] |= (before != after) & ~(np.isnan(before) & np.isnan(after))
    gone = np.ones(len(known), bool)
    gone[positions[found]] = False
    parts = [fresh[differs].assign(withdrawn=False), known.loc[gone, KEY].assign(withdrawn=True)]
    return pd.concat(parts, ignore_index=True)


def versioned_frame(log: pd.DataFrame, restarts: Mapping[str, dt.date]) -> pd.DataFrame:
    """A Dataset's frame with every version of each row that still stands.

    A region's first fetch counts as known on each row's date, and later rows on the day they were fetched.
    `restarts` moves a region's first fetch to a later day. A feed that dates its own versions keeps them.
    """
    rows = standing_rows(log)
    if not is_versioned(rows):
        if len(rows) < len(log):
            rows = log[positions_in(rows, log) >= 0]
        first = rows.groupby("region")["fetched_on"].transform("min")
        for day in sorted(set(restarts.values())):
            restarted = rows["region"].isin([region for region, on in restarts.items() if on == day])
            first = first.mask(restarted, pd.Timestamp(day))
        rows = rows.assign(published=rows["fetched_on"].where(rows["fetched_on"] > first))
        rows = rows[~rows.duplicated(KEY, keep="last") & ~rows["withdrawn"]]
    columns = [column for column in NUMERIC_COLUMNS if column in rows]
    kept = ["date", "region", *columns, *(["published"] if is_versioned(rows) else [])]
    return rows[kept].iloc[np.argsort(_row_numbers(rows), kind="stable")].reset_index(drop=True)


def _row_numbers(rows: pd.DataFrame) -> NDArray[np.int64]:
    """One integer per key, rising in the key's order with undated versions first."""
    numbers = np.zeros(len(rows), np.int64)
    for column in KEY:
        codes, values = pd.factorize(rows[column], sort=True)
        numbers = numbers * (len(values) + 1) + codes + 1
    return numbers
