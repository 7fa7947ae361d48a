"""Correct the newest counts for the reports that have yet to arrive, as versions or their source show."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indicators.windows import Floats, ratio
from models.delay import Completion, assumed, learnt
from models.measures import COUNTS
from models.nowcast import Estimate, scaled, smoothed
from models.panel import WEEK_DAYS, Panel
from pipeline.dataset import DataIssue
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs.coverage import LEAST_COVERAGE, coverage_of
from pipeline.prepare.versions import is_versioned, known_at, known_on
from pipeline.reason import Reason

SETTLING_DAYS = 56  # a count older than this is left as it is
LEARNING_DAYS = 126
LEAST_CHANGE = 0.02  # a smaller correction is not worth a line in the report
VAGUEST_SD = 0.8  # of the log of the factor that completes the last week; beyond it, counts stand as reported


@dataclass(frozen=True)
class Nowcast:
    """What a count should come to once late reports are in, with an 80% interval."""

    reported: float
    median: float
    lower: float
    upper: float

    @property
    def sd(self) -> float:
        return (self.upper - self.lower) / (2 * 1.2816)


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
        for column, estimate in _estimates(panel, versions, _usual(panel, completeness, newest))
        for each in _corrections(panel, column, estimate)
    ]
    issues = tuple(issue for issue, _ in found)
    revised = tuple(issue for issue in issues if issue.kind == "revision")
    return Completed(_applied(known, revised), issues, {k: v for _, each in found for k, v in each.items()})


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


def _estimates(
    panel: Panel, versions: pd.DataFrame | None, usual: Completion
) -> Iterator[tuple[str, Estimate]]:
    columns = [column for column in COUNTS if column in panel.columns]
    if versions is None:
        yield from ((column, scaled(panel[column], usual)) for column in columns)
        return
    dates = _days(panel.dates)
    releases = np.unique(_days(versions.loc[versions["published"].notna(), "known_on"]))
    # Values are as old as the last release, however long ago that was.
    ages = np.maximum(releases[-1] - dates, 0) // panel.step_days
    standing = _standing_rows(panel, versions, releases)
    coverage = versions.get("reporting_percent", pd.Series(100.0, versions.index)).fillna(100)
    for column in columns:
        whole_area = versions[column] * (coverage.max() / coverage.where(coverage > 0))
        values = np.append(whole_area.to_numpy(float), np.nan)  # for row -1
        found = learnt(np.where(values >= 0, values, np.nan)[standing], ages, panel.step_days)
        if np.isnan(found.variance).all():
            yield column, scaled(panel[column], usual)
        else:
            yield column, _newest_smoothed(panel[column], found, panel)


def _newest_smoothed(counts: Floats, completion: Completion, panel: Panel) -> Estimate:
    """Only the regions and dates that are still being reported need a curve, with some weeks before."""
    found, late = scaled(counts, completion), completion.log_factor >= LEAST_CHANGE
    if late.any():
        first = max(int(late.any(axis=0).argmax()) - max(panel.periods(28), 12), 0)
        cells = np.s_[late.any(axis=1), first:]
        log_factor, variance, scatter, chance = completion
        part = Completion(log_factor[cells], variance[cells], scatter[cells], chance)
        fitted = smoothed(np.where(counts >= 0, counts, np.nan)[cells], part, panel.step_days)
        found.mean[cells], found.variance[cells] = fitted.mean, fitted.variance
    return found


def _standing_rows(panel: Panel, versions: pd.DataFrame, releases: NDArray[np.int64]) -> NDArray[np.int32]:
    """Regions by periods by ages: the row of `versions` that stood; -1 if none did, or nothing was released.

    A version stands until the next one, since many feeds publish only the rows that changed. On a weekday
    that seldom has a release it stands too, whereas a release that was skipped says nothing of the delay.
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
    released = np.diff(np.searchsorted(releases, starts), axis=1) > 0
    days = np.arange(releases[0], releases[-1] + 1)
    usually = np.bincount(releases % WEEK_DAYS, minlength=WEEK_DAYS) * 2 >= np.maximum(
        np.bincount(days % WEEK_DAYS, minlength=WEEK_DAYS), 1
    )
    begun = (starts[:, :-1] >= releases[0]) & (starts[:, :-1] <= releases[-1])
    rests = begun & ~usually[starts[:, :-1] % WEEK_DAYS] & (panel.step_days == 1)
    newest[:, ~released & ~rests] = -1
    return newest


def _corrections(panel: Panel, column: str, estimate: Estimate) -> Iterator[tuple[DataIssue, Nowcasts]]:
    raw = panel[column]
    changed = (raw >= 0) & (np.abs(estimate.mean - raw) >= np.maximum(LEAST_CHANGE * raw, 0.5))
    cells = Estimate(*(each[changed] for each in estimate))
    used, lower, upper = raw.copy(), raw.copy(), raw.copy()
    used[changed] = cells.mean.round()
    lower[changed] = np.minimum(np.ceil(cells.quantile(0.1) - 0.1), used[changed])
    upper[changed] = np.maximum(np.floor(cells.quantile(0.9) + 0.1), used[changed])
    # In an outbreak's first days, fast growth and a long delay look alike.
    week = np.s_[:, -panel.periods(WEEK_DAYS) :]
    doubt = np.nansum((estimate.mean * np.sqrt(estimate.factor_variance))[week], axis=1)
    vague = doubt > VAGUEST_SD * np.nansum(estimate.mean[week], axis=1)
    for row in np.flatnonzero(vague):
        yield DataIssue("incomplete", Reason("delay_unclear"), panel.regions[row], column=column), {}
    for row, period in np.argwhere(changed & ~vague[:, None]):
        name, date = panel.regions[row], panel.date(period)
        found = Nowcast(*(float(each[row, period]) for each in (raw, used, lower, upper)))
        facts = {"raw": found.reported, "used": found.median, "date": date, "step_days": panel.step_days}
        message = Reason.of("revision", column=column, **facts)
        issue = DataIssue("revision", message, name, date, column, found.reported, found.median)
        yield issue, {(name, column, date): found}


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
