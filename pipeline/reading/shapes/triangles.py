"""Counts that come in late: from what each report added, to versions of each date's count."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models.measures import COUNTS
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.findings import Findings
from pipeline.reading.meanings.cumulative import versions_known
from pipeline.reading.shapes.repeats import KEYS
from pipeline.reason import Fix, Reason

Days = NDArray[np.int64]  # since 1970

_NEVER = np.iinfo(np.int64).max
_COLLAPSE = 0.7  # a revision seldom leaves less than this share of a count
_SURELY_ADDITIONS, _PERHAPS_ADDITIONS = 0.25, 0.08  # the share of dates whose last report is so low
_FEWEST_COLLAPSES = 3
_DELAY = re.compile(
    r"(?P<stem>.*?)[ _.]?(?P<over>>=?)? ?(?P<delay>\d{1,3})\+? ?(?P<unit>d|w|days?|weeks?)?\+?"
)


@dataclass(frozen=True, eq=False)
class Reports:
    """For each report of one measure: its region's code, its date, the day it was known, and what it adds."""

    region: NDArray[np.integer]
    date: Days
    known: Days
    added: NDArray[np.float64]


def as_days(moments: NDArray[np.datetime64]) -> Days:
    return moments.astype("datetime64[D]").astype(np.int64)


def delay_named(heading: str) -> tuple[str, int, str] | None:
    """What stands before the delay in `value_2w`, `d2` or `>10`, the delay, and `d`, `w` or no unit."""
    if not (found := _DELAY.fullmatch(heading.lower()[:60])):
        return None
    stem, unit = found["stem"], found["unit"] or ""
    if stem in ("d", "w", "day", "week"):
        stem, unit = "", stem
    return stem, int(found["delay"]) + (found["over"] == ">"), unit[:1]


def tallied(
    reports: Mapping[str, Reports], regions: pd.Index, step_days: int, name: str, to_last_report: bool
) -> pd.DataFrame:
    """Every period of each region from its first report on, with a version for each day that changed it.

    A list of cases runs `to_last_report`, and a table to its last date.
    A period without reports is zero from the first release that could have held one. So the rows known on
    a day are those that the list would have given, had it ended that day. There are at most as many as
    periods and reports together, and `published` is left out where no report came late.
    """
    region, date, known = (
        np.concatenate([getattr(each, key) for each in reports.values()])
        for key in ("region", "date", "known")
    )
    first, last = date.min(), known.max() if to_last_report else date.max()
    least_delay = 0 if to_last_report else (known - date).min()  # a publisher's first release may lag
    limits.SPAN_DAYS.check(last - first + 1, f"{name}, from {_day(first)} to {_day(last)},")
    periods = (last - first) // step_days + 1
    limits.ROWS.check(len(regions) * periods, f"{name}, with a row per region and day,")
    cells = region.astype(np.int64) * periods + (date - first) // step_days
    heard = np.full(len(regions) * periods, _NEVER)
    np.minimum.at(heard, cells, known)
    heard = np.minimum.accumulate(heard.reshape(-1, periods), axis=1).ravel()
    begun, releases = np.flatnonzero(heard < _NEVER), np.unique(known)
    due = np.maximum(heard[begun], first + begun % periods * step_days + least_delay)
    opened = releases[np.minimum(np.searchsorted(releases, due), len(releases) - 1)]
    is_late = bool((known > date).any())
    span = releases[-1] - releases[0] + 1
    keys = np.concatenate([cells, begun]) * span + (np.concatenate([known, opened]) - releases[0]) * is_late
    versions, places = np.unique(keys, return_inverse=True)
    cell = versions // span
    frame = pd.DataFrame(
        {
            "region": pd.Categorical.from_codes(cell // periods, regions),
            "date": _moments(first + cell % periods * step_days),
            **({"published": _moments(releases[0] + versions % span)} if is_late else {}),
        }
    )
    for count, each in reports.items():
        own, places = np.split(places, [len(each.added)])
        frame[count] = (
            pd.Series(np.bincount(own, each.added, len(versions)), dtype=float).groupby(cell).cumsum()
        )
    return frame


def as_totals(frame: pd.DataFrame, name: str, options: ReadSettings, findings: Findings) -> pd.DataFrame:
    """Versions hold each date's count so far. Rows that hold only what was newly reported are added up."""
    counts = [count for count in COUNTS if count in frame and frame[count].notna().any()]
    if "published" not in frame or not counts or options.versions == "totals":
        return frame
    if options.versions is None:
        share = _share_collapsed(frame, counts[0])
        if _PERHAPS_ADDITIONS <= share < _SURELY_ADDITIONS:
            fix = Fix.among("To say which they are", "versions", "additions", "totals")
            reason = Reason.of("perhaps_additions", file=name, column=counts[0])
            findings.issues.append(DataIssue("versions", reason, column=counts[0], fixes=(fix,)))
        if share < _SURELY_ADDITIONS:
            return frame
        fix = Fix.of("If each is the total so far", versions="totals")
        findings.note(name, f"A date's later reports are often the lower, so they are added up. {fix}")
    date = as_days(frame["date"].to_numpy())
    known = np.maximum(as_days(frame["published"].fillna(frame["date"]).to_numpy()), date)
    codes, reports = frame["region"].cat.codes.to_numpy(), {}
    for count in counts:
        newest = known[frame[count].fillna(0) != 0].max(initial=date.max())
        given = frame[count].notna().to_numpy() & (known <= newest)  # later zeros only pad the triangle
        reports[count] = Reports(codes[given], date[given], known[given], frame[count].to_numpy()[given])
    step_days = 1 if np.ptp(date % 7) else 7
    totals = tallied(reports, frame["region"].cat.categories, step_days, name, to_last_report=False)
    if "published" not in totals or frame.columns.difference([*KEYS, *counts]).empty:
        return totals
    return versions_known(totals, frame.drop(columns=counts).assign(published=None).pipe(_last), True)


def _last(frame: pd.DataFrame) -> pd.DataFrame:
    """What stands beside the additions, such as a population: each date's last word."""
    return frame.astype({"published": "datetime64[us]"}).drop_duplicates(["region", "date"], keep="last")


def _share_collapsed(frame: pd.DataFrame, count: str) -> float:
    by_date = frame.groupby(["region", "date"], observed=True)[count].agg(["count", "max", "last"])
    revised = by_date[(by_date["count"] > 1) & (by_date["max"] > 0)]
    collapsed = revised["last"] < _COLLAPSE * revised["max"]
    return float(collapsed.mean()) if collapsed.sum() >= _FEWEST_COLLAPSES else 0.0


def _day(days: int) -> np.datetime64:
    return np.datetime64(int(days), "D")


def _moments(days: Days) -> NDArray[np.datetime64]:
    return days.astype("datetime64[D]").astype("datetime64[us]")
