"""Week numbers down and seasons across, or the other way round, brought to a row for each week."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.reading.cells.numbers import is_no_value, is_numeric
from pipeline.reading.grid import Column, Grid, combined
from pipeline.reading.meanings import names
from pipeline.reading.shapes.wide import stacked

_SEASON = re.compile(r"(?:[^\W\d]+[ _]?)?((?:19|20)\d\d)(?: ?[-/._\u2013] ?(\d\d)?(\d\d))?")
_WEEK = re.compile(r"(?:(?:w|wk|week|kw|se)[ ._]?)?(\d\d?)(?:\.0+)?", re.IGNORECASE)
_FIRST_WEEK = 27  # of a season that spans two years, where the order of the weeks does not show it


def without_seasons(grid: Grid) -> Grid | None:
    """None unless the table is laid out so."""
    for across, down in ((_season, _week), (_week, _season)):
        wide = [column for column in grid.columns if across(column.name)]
        rest = [column for column in grid.columns if not across(column.name)] if wide else []
        labels = next((column for column in rest[:10] if _mostly(column, down)), None)
        if labels and (
            names.role_of(labels.name) == "week" if across is _season and labels.name else len(wide) > 1
        ):
            return _by_week(grid, wide, labels, seasons_across=across is _season)
    return None


def _season(text: str) -> tuple[int, bool] | None:
    """Its first year, and whether it runs into the next."""
    found = _SEASON.fullmatch(text)
    if not found or (found[3] and int(found[3]) != (int(found[1]) + 1) % 100):
        return None
    return int(found[1]), bool(found[3])


def _week(text: str) -> int | None:
    found = _WEEK.fullmatch(text)
    return int(found[1]) if found and 1 <= int(found[1]) <= 53 else None


def _mostly(column: Column, read: Callable[[str], object]) -> bool:
    texts = column.sample()
    return sum(bool(read(text)) for text in texts) > 0.7 * len(texts)


def _by_week(grid: Grid, wide: Sequence[Column], labels: Column, seasons_across: bool) -> Grid:
    limits.ROWS.check(len(grid) * len(wide), f"{grid.name}, with a row for each cell,")
    cells, rows = stacked(wide), np.tile(np.arange(len(grid)), len(wide))
    headings = cells.headings or cells
    seasons, weeks = (headings, labels.take(rows)) if seasons_across else (labels.take(rows), headings)
    numbers = [number for code in pd.unique(weeks.codes) if (number := _week(weeks.texts[code]))]
    turns = any(earlier > later + 26 for earlier, later in pairwise(numbers))

    def label(texts: list[str]) -> str:
        season, week = _season(texts[0]), _week(texts[1])
        if season is None or week is None:
            return texts[season is not None]  # a total, to be skipped, or a slip, to be rejected
        is_later = week < numbers[0] if turns else season[1] and week < _FIRST_WEEK
        return f"{season[0] + is_later} {week}"

    dated = replace(
        combined([seasons, weeks], label), name=labels.name if seasons_across and labels.name else "week"
    )
    others = [c.take(rows) for c in grid.columns if c is not labels and c not in wide and not is_numeric(c)]
    columns = (dated, *others, replace(cells, name="value"))
    unfolded = replace(grid, columns=columns, lines=grid.lines[rows], widths=None)
    padding = cells.where(is_no_value) | (
        cells.where("0".__eq__) & weeks.where(lambda text: _week(text) == 53)
    )
    return unfolded.keep(~padding)
