"""Correct the newest counts for the reports that have yet to arrive, as versions or their source show."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import ratio
from models.measures import COUNTS
from models.nowcast import Completion, assumed, chain_ladder
from models.panel import WEEK_DAYS, Panel
from pipeline.dataset import DataIssue
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs.coverage import LEAST_COVERAGE, coverage_of
from pipeline.prepare.versions import is_versioned, known_at, known_on
from pipeline.reason import Reason

SETTLING_DAYS = 35  # a count older than this is left as it is
LEARNING_DAYS = 126
HALF_LIFE_DAYS = 42  # reporting habits change
OTHER_WEEKDAY_WEIGHT = 0.25  # a Sunday's count is completed more like earlier Sundays'
LEAST_CHANGE = 0.02  # a smaller correction is not worth a line in the report
# Scaling a handful up several times over would pass noise off as a count, so it is left out instead.
FEW, STEEP_FACTOR = 10, 4.0
_Z_80 = 1.2816


@dataclass(frozen=True)
class Nowcast:
    """What a count should come to once late reports are in, with an 80% interval."""

    reported: float
    median: float
    lower: float
    upper: float


NowcastKey = tuple[str, str, dt.date]  # region, column and date
Nowcasts = dict[NowcastKey, Nowcast]


class Completed(NamedTuple):
    frame: pd.DataFrame
    issues: tuple[DataIssue, ...]
    nowcasts: Nowcasts


def nowcast(frame: pd.DataFrame, day: dt.date, completeness: Sequence[float] = ()) -> Completed:
    """The values known on `day`, as `known_at` gives them, with recent counts scaled to what they will be.

    `completeness` is the source's usual, newest row first. It serves until versions can tell.
    """
    known = known_at(frame, day)
    if known.empty or not (completeness or is_versioned(frame)):
        return Completed(known, (), {})
    first = known["date"].max() - pd.Timedelta(days=LEARNING_DAYS)
    recent = known[known["date"] >= first]
    versions = _versions(frame[frame["date"] >= first], day, len(recent))
    if versions is None and not completeness:
        return Completed(known, (), {})
    # Rows that were saved together with later ones had been revised by then.
    newest = (known if is_versioned(frame) else frame)["date"].max()
    found = [
        each
        for panel in panels_of(recent)
        for column, completion in _completions(panel, versions, _usual(panel, completeness, newest))
        for each in _corrections(panel, column, completion)
    ]
    issues = tuple(issue for issue, _ in found)
    return Completed(_applied(known, issues), issues, {k: v for _, each in found for k, v in each.items()})


def _versions(rows: pd.DataFrame, day: dt.date, newest_rows: int) -> pd.DataFrame | None:
    """Those known on `day`, in the order of publication; None where there is nothing to learn from."""
    if not is_versioned(rows):
        return None
    rows = rows.assign(known_on=known_on(rows))
    rows = rows[rows["known_on"] <= pd.Timestamp(day)]
    if len(rows) == newest_rows or rows["published"].nunique() < 2:
        return None
    return rows.sort_values("published", na_position="first", kind="stable")


def _usual(panel: Panel, completeness: Sequence[float], newest: pd.Timestamp) -> Completion:
    """Sites that are known to be missing are allowed for later, and must not be made up for twice."""
    ages = np.minimum((newest - panel.dates).days // panel.step_days, len(completeness))
    shares = np.broadcast_to(np.append(completeness, 1.0)[ages], panel.shape)
    if (coverage := coverage_of(panel)) is not None:
        missing = np.clip(ratio(coverage, np.median(coverage, axis=1, keepdims=True)), LEAST_COVERAGE, 1)
        shares = np.fmin(shares / missing, np.maximum(shares, 1))
    return assumed(shares)


def _completions(
    panel: Panel, versions: pd.DataFrame | None, usual: Completion
) -> Iterator[tuple[str, Completion]]:
    columns = [column for column in COUNTS if column in panel.columns]
    if versions is None:
        yield from ((column, usual) for column in columns)
        return
    dates = _days(panel.dates)
    releases = np.unique(_days(versions.loc[versions["published"].notna(), "known_on"]))
    # Values are as old as the last release, however long ago that was.
    ages = np.maximum(releases[-1] - dates, 0) // panel.step_days
    apart = dates[:, None] - dates
    weights = 0.5 ** (np.abs(apart) / HALF_LIFE_DAYS) * np.where(apart % WEEK_DAYS, OTHER_WEEKDAY_WEIGHT, 1)
    standing = _standing_rows(panel, versions, releases)
    coverage = versions.get("reporting_percent", pd.Series(100.0, versions.index)).fillna(100)
    for column in columns:
        whole_area = versions[column] * (coverage.max() / coverage.where(coverage > 0))
        values = np.append(whole_area.to_numpy(float), np.nan)  # for row -1
        learnt = chain_ladder(np.where(values >= 0, values, np.nan)[standing], ages, weights)
        untaught = np.isnan(learnt.variance) & (learnt.log_factor == 0)
        log_factor = np.where(untaught, usual.log_factor, learnt.log_factor)
        guessed = assumed(np.exp(-log_factor)).variance
        yield column, Completion(log_factor, np.where(np.isnan(learnt.variance), guessed, learnt.variance))


def _standing_rows(panel: Panel, versions: pd.DataFrame, releases: NDArray[np.int64]) -> NDArray[np.int32]:
    """Regions by periods by ages: the row of `versions` that stood; -1 if none did, or nothing was released.

    A version stands until the next one, since many feeds publish only the rows that changed.
    """
    depth = panel.periods(SETTLING_DAYS) + 1
    region = pd.Index(panel.regions).get_indexer(pd.Index(versions["region"]))
    date = panel.dates.get_indexer(pd.Index(versions["date"]))
    age = (_days(versions["known_on"]) - _days(versions["date"])) // panel.step_days
    rows = np.flatnonzero((region >= 0) & (date >= 0) & (age < depth)).astype(np.int32)
    newest = np.full((*panel.shape, depth), -1, dtype=np.int32)
    np.maximum.at(newest, (region[rows], date[rows], age[rows]), rows)
    np.maximum.accumulate(newest, axis=2, out=newest)
    starts = _days(panel.dates)[:, None] + panel.step_days * np.arange(depth + 1)
    newest[:, np.diff(np.searchsorted(releases, starts), axis=1) == 0] = -1
    return newest


def _corrections(panel: Panel, column: str, completion: Completion) -> Iterator[tuple[DataIssue, Nowcasts]]:
    raw, factors = panel[column], np.exp(completion.log_factor)
    unusable = (factors > STEEP_FACTOR) & (raw >= 0) & (raw < FEW)
    scaled = np.round(raw * factors)
    changed = (raw > 0) & (np.abs(factors - 1) >= LEAST_CHANGE) & (scaled != raw)
    dates = panel.dates.date
    for region, period in np.argwhere(changed | unusable):
        value, factor, date = float(raw[region, period]), factors[region, period], dates[period]
        used = None if unusable[region, period] else float(scaled[region, period])
        facts = {"raw": value, "used": used, "column": column, "date": date, "step_days": panel.step_days}
        message = Reason.of("revision", factor=float(factor), **facts)
        name, variance = panel.regions[region], completion.variance[region, period]
        ranges = {} if used is None else {(name, column, date): _with_interval(value, used, variance)}
        yield DataIssue("revision", message, name, date, column, value, used), ranges


def _with_interval(reported: float, median: float, log_variance: float) -> Nowcast:
    """The reports still to come add Poisson noise. A count that usually grows is not expected to shrink."""
    reach = _Z_80 * math.sqrt(log_variance + abs(median - reported) / max(median, 1) ** 2)
    lower = max(median * math.exp(-reach), reported if median > reported else 0)
    return Nowcast(reported, median, float(round(lower)), float(round(median * math.exp(reach))))


def _applied(known: pd.DataFrame, issues: tuple[DataIssue, ...]) -> pd.DataFrame:
    if not issues:
        return known
    changes = pd.DataFrame(
        [(issue.region, pd.Timestamp(issue.date or 0), issue.column, issue.used) for issue in issues],
        columns=["region", "date", "column", "used"],
    )
    places = known[["region", "date"]].assign(row=np.arange(len(known)))
    changes = changes.merge(places[places["date"] >= changes["date"].min()])
    columns = {}
    for column, rows in changes.groupby("column"):
        values = known[str(column)].to_numpy(float, copy=True)
        values[rows["row"].to_numpy()] = rows["used"].to_numpy(float)
        columns[str(column)] = values
    return known.assign(**columns)


def _days(dates: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> NDArray[np.int64]:
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64)
