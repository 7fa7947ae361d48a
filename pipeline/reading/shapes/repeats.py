"""Rows that share a region and date. Which of them to use is for the caller to judge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.measures import INDICES, STANDING
from pipeline.reading.findings import Findings, listed
from pipeline.reading.grid import Mask, Rows
from pipeline.reading.shapes.layout import SHOWN

KEYS = ("region", "date", "published")


@dataclass(frozen=True, eq=False)
class Merged:
    frame: pd.DataFrame  # a row for each key; NaN where its rows disagree
    starts: Rows  # the first of each key's rows
    sizes: Rows
    conflicts: dict[str, Mask]  # by column, the keys whose rows disagree
    repeated: Mask  # the keys for which some value is given twice

    def rows(self, key: int) -> Rows:
        return np.arange(self.starts[key], self.starts[key] + self.sizes[key])

    @property
    def conflicting(self) -> Mask:
        return reduce(np.logical_or, self.conflicts.values(), np.zeros(len(self.starts), bool))


def is_pervasive(keys: Mask) -> bool:
    """Too many to be slips: the table is laid out otherwise than it was read."""
    return bool(keys.mean() > 0.5 or (keys.sum() >= 5 and keys.mean() > 0.1))


def key_order(keys: dict[str, Any]) -> Rows:
    """The order that sorts rows by region, date and version."""
    days = keys["date"].astype("datetime64[D]").astype(np.int64)
    slots = keys["region"].codes.astype(np.int64) * 2**20 + days
    if "published" in keys:
        return np.lexsort([keys["published"].astype(np.int64), slots])
    return np.argsort(slots, kind="stable")


def in_key_order(frame: pd.DataFrame) -> pd.DataFrame:
    keys = {key: frame[key].to_numpy() for key in KEYS[1:] if key in frame}
    return frame.take(key_order({"region": frame["region"].array, **keys})).reset_index(drop=True)


def merge_repeats(frame: pd.DataFrame, add_up: bool = False) -> Merged | None:
    """None if no key repeats. `frame` is in key order."""
    keys = [key for key in KEYS if key in frame]
    is_start = np.arange(len(frame)) == 0
    for key in keys:
        values = frame[key].cat.codes.to_numpy() if key == "region" else frame[key].to_numpy().view(np.int64)
        is_start[1:] |= values[1:] != values[:-1]
    if is_start.all():
        return None
    starts = np.flatnonzero(is_start)
    merged, conflicts = frame[keys].take(starts).reset_index(drop=True), {}
    repeated = np.zeros(len(starts), bool)
    for name in frame.columns.drop(keys):
        values = frame[name].to_numpy()
        lowest, highest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        given = np.add.reduceat(~np.isnan(values), starts, dtype=np.int64)
        standing = name in STANDING or name.startswith(SHOWN)
        if add_up and name in (*INDICES, "reporting_percent"):
            merged[name] = np.where(lowest == highest, lowest, _pooled_rate(frame, name, starts))
            continue
        if add_up:  # a population or capacity that every part repeats is the whole's
            parts = np.nan_to_num(values) if name == "population" else values  # "unknown age" has none
            merged[name] = np.where(standing & ~(lowest < highest), lowest, np.add.reduceat(parts, starts))
            continue
        conflicts[name] = lowest < highest
        merged[name] = np.where(conflicts[name], np.nan, lowest)
        repeated |= (given > 1) & (not standing)
    return Merged(merged, starts, np.diff(starts, append=len(frame)), conflicts, repeated)


def _pooled_rate(frame: pd.DataFrame, name: str, starts: Rows) -> Floats:
    """The parts' rates weighted by their own populations; NaN where they have none."""
    if not name.endswith("per_100k") or "population" not in frame:
        return np.full(len(starts), np.nan)
    people = frame["population"].fillna(0).to_numpy()
    total = np.add.reduceat(people, starts)
    are_own = np.maximum.reduceat(people, starts) * np.diff(starts, append=len(people)) > total
    cases = np.add.reduceat(np.where(people > 0, frame[name].to_numpy() * people, 0), starts)
    return np.where(are_own, cases / np.maximum(total, 1), np.nan)


def flag_conflicts(
    frame: pd.DataFrame, merged: Merged, where: Callable[[Rows], str], findings: Findings
) -> None:
    dates, regions = merged.frame["date"], merged.frame["region"]
    before = dates.shift().where(regions == regions.shift())
    steps = (dates - before).dt.days

    def explain(column: str, row: Any) -> str:
        key, day = row["key"], row["date"]
        rows = merged.rows(key)
        values = listed((f"{value:.12g}" for value in frame[column].to_numpy()[rows] if value == value), 5)
        gap = ""
        if steps[key] in (2, 14):
            skipped = day - pd.Timedelta(days=steps[key] // 2)
            gap = f" There is a gap on {skipped:%Y-%m-%d}, so one date may be mistyped."
        return (
            f"This date is given more than once, with {column} {values} ({where(rows)}). "
            f"It is read as missing until one is removed or corrected.{gap}"
        )

    for column, keys in merged.conflicts.items():
        if keys.any():
            rows = merged.frame.loc[keys, ["region", "date"]].assign(key=np.flatnonzero(keys))
            findings.flag("duplicate", column, rows, partial(explain, column))
