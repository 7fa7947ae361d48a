"""Our columns from their relatives: new counts from running totals, and wards from hospital totals."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from models.measures import BED_POOLS, OCCUPANCY_COLUMNS
from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading.findings import Findings
from pipeline.reading.meanings.cumulative import new_from_totals, new_from_versioned_totals
from pipeline.reading.meanings.names import TOTALS, said_by
from pipeline.reading.shapes.layout import Layout
from pipeline.reason import OPEN, Fix

_MISMATCH_SHARE, _MISMATCH_LEAST = 0.05, 3  # smaller differences are everyday bookkeeping
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "plus": operator.add,
    "less": lambda beds, free: (beds - free).where(beds >= free),
    "times": lambda beds, percent: (beds * percent / 100).round(),
    "over": lambda patients, percent: (100 * patients / percent.where(percent > 0)).round(),
}


def with_new_counts(
    frame: pd.DataFrame, name: str, options: ReadSettings, findings: Findings
) -> pd.DataFrame:
    """Where a table has both, its own new counts are used, and the totals only check them."""
    totals = {count: total for count, total in TOTALS.items() if total in frame}
    if not totals:
        return frame
    difference = new_from_versioned_totals if "published" in frame else new_from_totals
    frame = difference(
        frame.assign(**{f"raw_{total}": frame[total] for total in totals.values()}), [*totals.values()]
    )
    for count, total in totals.items():
        rise, level = frame.pop(total), frame.pop(f"raw_{total}")
        falls, changes = (rise < 0).sum(), (rise.abs() > 0).sum()
        # New counts fall about every other day. A name like "total" earns less trust than the setting.
        running = falls <= max(1, 0.15 * changes) * (2 if count in options.cumulative else 1)
        if count in frame:
            if running:
                _flag_mismatches(frame, count, rise, level, findings)
                frame[count] = frame[count].where(_has_begun(frame, count), rise)
        elif running:
            findings.note(
                name, f"New {count} are the rises of the running total, so each region's first is missing."
            )
            frame[count] = rise
        else:
            text = f"In {name}, {count} were taken for a running total, but they fall {falls:,} times."
            fix = Fix.of(
                f"If they are new counts, leave {count} out of cumulative. Also", columns={count: OPEN}
            )
            raise InputError.with_fixes(text, fix)
    return frame


def with_wards(frame: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    """Wards are the hospital less its ICU; until a region reports an ICU, they are the whole hospital."""
    for suffix in ("", "_capacity"):
        hospital, ward, icu = (f"{unit}{suffix}" for unit in ("hospital", "ward", "icu"))
        if hospital not in frame:
            continue
        whole = frame.pop(hospital)
        rest = whole - frame[icu].where(_has_begun(frame, icu), 0) if icu in frame else whole
        own = _has_begun(frame, ward) if ward in frame else pd.Series(False, frame.index)
        if own.all():
            continue
        if (wrong := (rest < 0) & (whole >= 0) & ~own).any():
            rows = frame.loc[wrong, ["region", "date"]].assign(whole=whole, part=frame[icu])
            findings.flag("icu_above_hospital", ward, rows, partial(_explain_excess, ward))
        frame[ward] = rest.mask(wrong).mask(own, frame.get(ward, np.nan))
        how = f"less {icu}" if icu in frame else f"as it stands, since there is no {icu} to take from it"
        until = "Until its own column begins, " * bool(own.any())
        findings.note(name, f"{until}{ward} is the hospital total, {how}.")
    return frame


def with_general_beds(
    frame: pd.DataFrame, layout: Layout, options: ReadSettings, findings: Findings
) -> pd.DataFrame:
    """Inpatient beds include intensive care, where general beds do not."""
    pairs = dict(zip(OCCUPANCY_COLUMNS["beds"], OCCUPANCY_COLUMNS["icu"], strict=True))
    if not {*pairs, *pairs.values()} <= set(frame) or pairs.keys() & options.columns.keys():
        return frame
    if not all("inpatient" in said_by(layout.roles[beds][0].name) for beds in pairs):
        return frame
    findings.note(layout.grid.name, "General beds are the inpatient beds less those in intensive care.")
    return frame.assign(
        **{beds: (frame[beds] - frame[icu]).where(frame[beds] >= frame[icu]) for beds, icu in pairs.items()}
    )


def with_all_beds(frame: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    """Each pool's beds open and occupied, from whichever two figures the table gives of it."""
    for pool, own in zip(BED_POOLS, ("ward", "icu", ""), strict=True):
        occupied, beds, free, percent = (f"{pool}_{each}" for each in ("occupied", "open", "free", "percent"))
        rules: tuple[tuple[str, str, str, str], ...] = (
            (occupied, own, "plus", f"{pool}_other"),
            (occupied, beds, "less", free),
            (occupied, beds, "times", percent),
            (beds, occupied, "plus", free),
            (beds, occupied, "over", percent),
        )
        if not {occupied, beds, f"{pool}_other"} & set(frame):  # the disease could have every free bed
            rules = ((f"{own}_capacity", own, "plus", free),)
        for whole, one, how, other in rules:
            if one in frame and other in frame and whole not in frame:
                first = (
                    frame[one].groupby(frame["region"], observed=True).ffill() if one == beds else frame[one]
                )
                frame[whole] = _ARITHMETIC[how](first, frame[other])
                findings.note(name, f"{whole} is {one} {how} {other}.")
    return frame


def _has_begun(frame: pd.DataFrame, column: str) -> "pd.Series[bool]":
    return frame[column].notna().groupby(frame["region"], observed=True).cummax()


def _explain_excess(ward: str, row: Any) -> str:
    return (
        f"ICU {row['part']:,.0f} exceeds the hospital total {row['whole']:,.0f}, "
        f"so {ward} is read as missing. Check the columns."
    )


def _flag_mismatches(
    frame: pd.DataFrame, count: str, rise: "pd.Series[float]", level: "pd.Series[float]", findings: Findings
) -> None:
    def explain_recount(row: Any) -> str:
        before, now = row["level"] - row["rise"], row["level"]
        return f"The running total of {count} fell from {before:,.0f} to {now:,.0f}: a recount."

    def explain_mismatch(row: Any) -> str:
        return (
            f"New {count} are {row['raw']:,.0f}, but their running total changed by "
            f"{row['rise']:+,.0f}. The column of new {count} is used."
        )

    new = frame[count]
    rows = frame[["region", "date"]].assign(rise=rise, level=level, raw=new, used=new)
    comparable = level.shift().notna() | ("published" in frame)  # a rise over a gap covers several days
    differs = (rise - new).abs() > np.maximum(_MISMATCH_SHARE * new.abs(), _MISMATCH_LEAST)
    findings.flag("recount", count, rows[(rise < 0) & (new >= 0)], explain_recount)
    findings.flag("total_mismatch", count, rows[differs & comparable], explain_mismatch)
