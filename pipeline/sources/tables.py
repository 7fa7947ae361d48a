"""Strict reading of publishers' files, whose layout is known, and the steps that sources share."""

import codecs
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from models.measures import NUMERIC_COLUMNS
from pipeline.reading import new_from_totals

KEYS = ["region", "date"]
_LEAST_SHARE_OF_USUAL_REPORTING = 0.8
_LEAST_SHARE_OF_REGIONS = 0.5  # one that is merely late is a stale region, not a broken feed


class Malformed(Exception):
    """Says what is wrong with a file, as the words after its name."""


def read_csv(path: Path, columns: Mapping[str, str], header: Sequence[str] | None = None) -> pd.DataFrame:
    """The named columns as text, under our names. Give `header` for a file that has none."""
    with path.open("rb") as file:
        first = file.readline(100_000).removeprefix(codecs.BOM_UTF8).decode(errors="replace")
    delimiter = max(",;", key=first.count)
    names = list(header or [name.strip().strip('"') for name in first.split(delimiter)])
    require(names, columns)
    try:
        table = csv.read_csv(
            pa.py_buffer(path.read_bytes()),
            csv.ReadOptions(column_names=names, skip_rows=0 if header else 1, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            csv.ConvertOptions(include_columns=list(columns), column_types=dict.fromkeys(columns, "string")),
        )
    except pa.ArrowInvalid:
        raise Malformed("is cut short or damaged: a row does not match the header") from None
    frame: pd.DataFrame = table.to_pandas()
    return pd.DataFrame({ours: frame[theirs].str.strip() for theirs, ours in columns.items()})


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise Malformed("is cut short or damaged: it is not JSON") from None


def records(value: Any) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(row, dict) for row in value):
        raise Malformed("has changed its layout: it holds no list of rows")
    return value


def read_records(value: Any, columns: Mapping[str, str], optional: Mapping[str, str]) -> pd.DataFrame:
    """JSON rows as text, under our names. A row may lack any key, but some row has each of `columns`."""
    rows = records(value)
    if not rows:
        raise Malformed("has no rows")
    present = dict.fromkeys(key for row in rows for key in row)
    require(present, columns)
    wanted = {theirs: ours for theirs, ours in {**columns, **optional}.items() if theirs in present}
    cells = {ours: [_text(row.get(theirs)) for row in rows] for theirs, ours in wanted.items()}
    return pd.DataFrame(cells, dtype="str")


def require(present: Iterable[str], wanted: Iterable[str]) -> None:
    names = list(present)
    if missing := [name for name in wanted if name not in names]:
        listed = ", ".join(name[:40] for name in names[:40] if name.isprintable())
        raise Malformed(f"has changed its columns: it lacks {', '.join(missing)}; it has {listed or 'none'}")


def typed(text: pd.DataFrame, date_format: str = "%Y-%m-%d") -> pd.DataFrame:
    """`region` stays text, `date` loses any time of day, and the rest must be numbers or blank."""
    frame = text.copy()
    for name in text.columns:
        cells = text[name]
        if name == "region":
            wrong = cells.isna() | (cells == "")
        elif name == "date":
            frame[name] = pd.to_datetime(cells.str[:10], format=date_format, errors="coerce")
            wrong = frame[name].isna()
        else:
            frame[name] = pd.to_numeric(cells, errors="coerce").astype(float)
            wrong = ~np.isfinite(frame[name]) & cells.notna() & ~cells.isin(["", "NA"])
        if wrong.any():
            raise Malformed(f"has {str(cells[wrong].iloc[0])[:40]!r} as a value of {name}")
    return frame


def whole_on_last_date(frame: pd.DataFrame) -> pd.DataFrame:
    """For a publisher that gives every region a row on every date: most of them missing means a cut."""
    rows = frame["date"].value_counts().sort_index()
    if len(rows) > 1 and rows.iloc[-1] < _LEAST_SHARE_OF_REGIONS * rows.iloc[-2]:
        raise Malformed(f"is cut short: its last date has {rows.iloc[-1]} regions of {rows.iloc[-2]}")
    return frame


def thinly_reported(reporting: pd.Series, region: pd.Series, usual_rows: int) -> pd.Series:
    """Rows for which far fewer hospitals than usual reported: the dip, and the rebound, are not the disease.

    Usual is the upper quartile of the region's last `usual_rows`, which outlasts a lapse of half of them.
    """
    usual = reporting.groupby(region).transform(lambda share: share.rolling(usual_rows, 1).quantile(0.75))
    return reporting < _LEAST_SHARE_OF_USUAL_REPORTING * usual


def daily_counts(totals: pd.DataFrame) -> pd.DataFrame:
    """Running totals as new counts, with a row of missing values for each day that was skipped."""
    spans = totals.groupby("region")["date"].agg(["min", "max"])
    days = pd.merge(spans.reset_index(), _days(totals), how="cross")
    days = days.loc[days["date"].between(days["min"], days["max"]), KEYS]
    counts = new_from_totals(totals, list(totals.columns.difference(KEYS)))
    return days.merge(counts, on=KEYS, how="left")


def joined(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One row per region and date, from frames that hold other columns or other regions."""
    return reduce(pd.DataFrame.combine_first, (frame.set_index(KEYS) for frame in frames)).reset_index()


def with_example_beds(frame: pd.DataFrame, beds_per_100k: Mapping[str, float]) -> pd.DataFrame:
    beds = {f"{name}_capacity": frame["population"] * rate / 1e5 for name, rate in beds_per_100k.items()}
    return frame.assign(**{name: np.maximum(count.round(), 1) for name, count in beds.items()})


def in_shape(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns, types and order that a Dataset promises."""
    numbers = [name for name in NUMERIC_COLUMNS if name in frame]
    shaped = frame[["date", "region", *numbers]].astype({"region": "str", **dict.fromkeys(numbers, float)})
    return shaped.sort_values(KEYS, ignore_index=True)


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _days(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"date": pd.date_range(frame["date"].min(), frame["date"].max())})
