"""Which version of each row was known on a day."""

import datetime as dt

import numpy as np
import pandas as pd


def is_versioned(frame: pd.DataFrame) -> bool:
    return "published" in frame and bool(frame["published"].notna().any())


def known_on(frame: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The day each row became known: when it was published, and never before its own date."""
    if "published" not in frame:
        return frame["date"]
    published: pd.Series[pd.Timestamp] = frame["published"].dt.normalize()
    return published.where(published > frame["date"], frame["date"])


def known_at(frame: pd.DataFrame, day: dt.date) -> pd.DataFrame:
    """The newest version of each row known on `day`: one row per region and date, without `published`."""
    known = known_on(frame) <= pd.Timestamp(day)
    rows = frame if known.all() else frame[known]
    if is_versioned(rows):
        rows = _newest(rows)
    return rows.drop(columns="published", errors="ignore")


def _newest(rows: pd.DataFrame) -> pd.DataFrame:
    """The versions of a row are neighbours, as in every Dataset."""
    keys = rows[["region", "date"]]
    starts = np.flatnonzero((keys != keys.shift()).any(axis=1))
    published = rows["published"].to_numpy().astype("datetime64[s]").astype(np.int64)  # NaT is the least
    latest = np.repeat(np.maximum.reduceat(published, starts), np.diff(starts, append=len(rows)))
    return rows.iloc[np.maximum.reduceat(np.where(published == latest, np.arange(len(rows)), -1), starts)]
