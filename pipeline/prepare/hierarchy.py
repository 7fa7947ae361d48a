"""Totals and groups: which rows are sums of others, the sums that a table lacks, and who is pooled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from indicators.latest import carried_forward
from indicators.windows import Floats, lagged
from models.measures import COUNTS, DECLARED, MEASURES, STANDING, MeasureKind
from models.panel import WEEK_DAYS, Panel, Role, SeriesIndex, late_sd_column
from pipeline.dataset import DataIssue
from pipeline.reason import Reason

_COMPARED_PERIODS = 56  # the first so many decide, so that later rows change no earlier result
_FEWEST_PERIODS = 3
_MOST_UNASSIGNED = 0.2  # of a total: cases without a region, or regions without a row
_LEAST_CORRELATION = 0.9  # of its changes with those of the sum, unless the two are equal
_HOLD_DAYS = 14  # for which a part that does not report stands at its last value
_HEAD_COUNTS = tuple(name for name in MEASURES if DECLARED[name].kind is not MeasureKind.INDEX)


def recognise_total(panel: Panel, groups: Mapping[str, str]) -> str | None:
    """The row whose values are the sum of the other regions'."""
    rows = [row for row, name in enumerate(panel.regions) if name not in groups.values()]
    if len(rows) < 3:
        return None
    for name in (name for name in _HEAD_COUNTS if name in panel.columns):
        values = panel[name] if len(rows) == len(panel.regions) else panel[name][rows]
        whole = np.nansum(values, axis=0)
        periods = np.flatnonzero((whole >= 10) & ((values > 0).sum(axis=0) >= 3))[:_COMPARED_PERIODS]
        if len(periods) >= _FEWEST_PERIODS:
            largest = int(np.nansum(values[:, periods], axis=1).argmax())
            own = np.nan_to_num(values[largest, periods])
            return panel.regions[rows[largest]] if _is_sum(own, whole[periods] - own) else None
    people = np.nan_to_num(panel.population[rows])  # a table of rates has nothing else that adds up
    is_sum = people.max() > 0 and abs(2 * people.max() - people.sum()) < 0.001 * people.max()
    return panel.regions[rows[int(people.argmax())]] if is_sum else None


def _is_sum(total: Floats, parts: Floats) -> bool:
    if np.mean(np.abs(total - parts) <= 0.001 * total) >= 0.8:
        return True
    unassigned = 1 - parts.sum() / total.sum()
    if not (-0.02 <= unassigned <= _MOST_UNASSIGNED and np.diff(total).std() and np.diff(parts).std()):
        return False
    # Two large regions in one wave rise together too, but their ups and downs around it are their own.
    return bool(
        len(total) > 7 and np.corrcoef(np.diff(total, 2), np.diff(parts, 2))[0, 1] >= _LEAST_CORRELATION
    )


def with_roles(panel: Panel, groups: Mapping[str, str], total: str | None) -> Panel:
    named = set(groups.values())

    def role(name: str) -> Role:
        return "total" if name == total else "group" if name in named else "region"

    parents = (
        None if name == total else groups[name] if groups.get(name, name) != name else total
        for name in panel.regions
    )
    return replace(panel, index=SeriesIndex(panel.regions, tuple(map(role, panel.regions)), tuple(parents)))


def pooling_groups(panel: Panel) -> list[Panel]:
    """The leaves of each group together, and each sum by itself: it would count its parts twice."""
    members, index = defaultdict(list), panel.index
    for row, (name, role, parent) in enumerate(zip(index.regions, index.roles, index.parents, strict=True)):
        members[role, parent if role == "region" else name].append(row)
    return [panel] if len(members) == 1 else [panel.take(_as_slice(rows)) for rows in members.values()]


def _as_slice(rows: Sequence[int]) -> Sequence[int] | slice:
    """Where they are adjacent, so that the arrays are shared."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows


def made_sums(
    panel: Panel, total: str | None, held: Sequence[str]
) -> Iterator[tuple[Panel, tuple[DataIssue, ...]]]:
    """Each group and the total, unless the table has `held` a row of that name."""
    index = panel.index
    leaves = [row for row, role in enumerate(index.roles) if role == "region"]
    for group in dict.fromkeys(index.parents[row] for row in leaves):
        if group and group != total and group not in held:
            parts = [row for row in leaves if index.parents[row] == group]
            yield _summed(panel.take(parts), SeriesIndex((group,), ("group",), (total,)))
    if total and total not in held and leaves:
        yield _summed(panel.take(_as_slice(leaves)), SeriesIndex((total,), ("total",), (None,)))


def _summed(parts: Panel, index: SeriesIndex) -> tuple[Panel, tuple[DataIssue, ...]]:
    columns, missing = {}, np.zeros(len(parts.regions), bool)
    for name in (name for name in (*_HEAD_COUNTS, *STANDING) if name in parts.columns):
        reported = ~np.isnan(parts[name])
        begun = np.logical_or.accumulate(reported, axis=1)
        enough = reported.sum(axis=0) * 2 >= np.maximum(begun.sum(axis=0), 1)
        held = _stood_in_for(parts, name)
        columns[name] = np.where(enough | (name in STANDING), _known_sum(held, name in STANDING), np.nan)[
            None
        ]
        if name not in STANDING and enough.any():
            last = np.flatnonzero(enough)[-1]
            missing |= begun[:, last] & ~reported[:, last]
    late = (name for name in map(late_sd_column, COUNTS) if name in parts.columns)
    columns |= {name: parts[name].sum(axis=0, keepdims=True) for name in late}  # the parts are late together
    names = [parts.regions[row] for row in np.flatnonzero(missing)]
    reason = Reason.of("parts_missing", names=names, parts=len(parts.regions), days=_HOLD_DAYS)
    issues = (
        (DataIssue("parts_missing", reason, index.regions[0], parts.date(parts.shape[1] - 1)),)
        if names
        else ()
    )
    people = parts.population.sum(keepdims=True)
    return Panel(
        index, parts.dates, parts.step_days, people, columns, public_holidays=parts.public_holidays
    ), issues


def _stood_in_for(parts: Panel, name: str) -> Floats:
    """A part that does not report must not read as a fall. A day's count is that of the same weekday."""
    values, week = parts[name], WEEK_DAYS // parts.step_days
    if name in STANDING:
        return carried_forward(values)
    if name not in COUNTS:
        return carried_forward(values, _HOLD_DAYS // parts.step_days)
    for _ in range(_HOLD_DAYS // WEEK_DAYS if np.isnan(values).any() else 0):
        values = np.where(np.isnan(values), lagged(values, week), values)
    return values


def _known_sum(values: Floats, of_all: bool) -> Floats:
    """Beds that only some parts give are no capacity for the patients of all."""
    lacking = np.isnan(values)
    unknown = lacking.mean(axis=0) > 0.05 if of_all else lacking.all(axis=0)
    return np.where(unknown, np.nan, np.nansum(values, axis=0))
