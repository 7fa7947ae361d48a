"""Tables with a column for each date and measure, or each region and measure, brought to a row for each."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from models.measures import COUNTS
from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.reading.cells.numbers import is_number
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.grid import Column, Grid, constant
from pipeline.reading.meanings import names
from pipeline.reading.shapes.seasons import without_seasons
from pipeline.reading.shapes.triangles import delay_named
from pipeline.reading.shapes.wide import stacked

Crossing = dict[tuple[str, str], Column]  # by date or region, and by measure

_BREAK = re.compile(r"[\s_:|()\[\]]+|(?<=\D)[-.]+|[-.]+(?=\D)")
_LONGEST = 120


def uncrossed(grid: Grid, options: ReadSettings) -> Grid:
    """The grid itself, unless its headings hold both a key and a measure."""
    roles = {names.role_of(column.name) for column in grid.columns}
    if "date" not in roles and (by_season := without_seasons(grid)):
        return by_season
    if roles & {"date", "week"}:
        if triangle := _triangle(grid):
            return _long(grid, *triangle)
    else:
        by_date = _crossing(grid, lambda key, rest: looks_like_date(key) and not looks_like_date(rest))
        if len({date for date, _ in by_date}) > 1:
            return _long(grid, "date", by_date)
    if (
        options.measure
        or options.columns.keys() - {"date"}
        or roles & {"region", "further_place", *names.NUMERIC}
    ):
        return grid
    by_region = _crossing(grid, lambda key, rest: _is_place(key) and names.role_of(rest) in names.NUMERIC)
    regions, measures = ({pair[side] for pair in by_region} for side in (0, 1))
    if len(regions) > 1 and len(by_region) > 2 and 2 * len(by_region) > len(regions) * len(measures):
        return _long(grid, "region", by_region)
    return grid


def _triangle(grid: Grid) -> tuple[str, Crossing] | None:
    """Beside a column of dates: a column for each delay, such as value_0w, or for each day of report."""
    delays = {c: found for c in grid.columns if (found := delay_named(c.name)) and _is_counted(*found)}
    numbers = sorted({delay for _, delay, _ in delays.values()})
    has_stems = all(stem for stem, _, _ in delays.values())  # "w1" and "2" may be wards or regions
    if numbers[:3] in ([0, 1], [0, 1, 2], [0, 7, 14]) or (
        has_stems and numbers[:3] == [1, 2, 3] and _has_units(delays)
    ):
        unit = {"d": " days", "w": " weeks", "": ""}[next(iter(delays.values()))[2]]
        return f"delay{unit}", {
            (str(delay), stem if names.role_of(stem) in COUNTS else "value"): column
            for column, (stem, delay, _) in delays.items()
        }
    reports = [column for column in grid.columns if looks_like_date(column.name)]
    dates = next(column for column in grid.columns if names.role_of(column.name) in ("date", "week"))
    if len(reports) > 2 and sum(map(looks_like_date, dates.sample(10))) > 2:
        return "report date", {(column.name, "value"): column for column in reports}
    return None


def _has_units(delays: Mapping[Column, tuple[str, int, str]]) -> bool:
    return all(unit or re.search("delay|lag", stem) for stem, _, unit in delays.values())


def _is_counted(stem: str, delay: int, unit: str) -> bool:
    """Whether a numbered heading is of a delay, and not of an age, a ward or a region."""
    plain = re.sub(r"[ _.]*(delay|lag)$", "", stem)
    return not plain or names.role_of(plain) == "value" or (names.role_of(plain) in COUNTS and bool(unit))


def _is_place(text: str) -> bool:
    return names.said_by(text) >= {"?"} and not names.is_subgroup(text) and not names.is_derived(text)


def _crossing(grid: Grid, fits: Callable[[str, str], bool]) -> Crossing:
    """Each heading cut in two where it fits, with as much as possible left to the measure."""
    found: Crossing = {}
    for column in grid.columns:
        name = column.name
        if len(name) > _LONGEST or looks_like_date(name):
            continue
        cuts = [(name[: cut.start()], name[cut.end() :].rstrip(")]")) for cut in _BREAK.finditer(name)]
        pairs = [pair for left, right in cuts for pair in ((left, right), (right, left)) if all(pair)]
        if fitting := [pair for pair in pairs if fits(*pair)]:
            found.setdefault(max(fitting, key=lambda pair: len(pair[1])), column)
    return found


def _long(grid: Grid, key: str, crossing: Crossing) -> Grid:
    counted = np.zeros(len(grid), bool)
    for column in crossing.values():
        counted |= column.where(lambda text: text.isdecimal() or is_number(text))
    rows = np.flatnonzero(counted)  # the others are notes, or the header's second row
    labels = list(dict.fromkeys(label for label, _ in crossing))
    measures = {names.key(measure): measure for _, measure in crossing}
    limits.ROWS.check(len(rows) * len(labels), f"{grid.name}, with a row for each {key},")
    limits.CELLS.check(
        len(rows) * len(labels) * (len(grid.columns) - len(crossing) + len(measures)), grid.name
    )
    cells = {(label, names.key(measure)): column.take(rows) for (label, measure), column in crossing.items()}
    blank, wide = constant("", "", len(rows)), set(crossing.values())
    tiled = np.tile(rows, len(labels))
    columns = (
        *(column.take(tiled) for column in grid.columns if column not in wide),
        replace(stacked([constant(label, label, len(rows)) for label in labels]), name=key),
        *(
            replace(stacked([cells.get((label, measure), blank) for label in labels]), name=name)
            for measure, name in measures.items()
        ),
    )
    # Only a row with too many cells is wrong here, and it stays so.
    widths = None if grid.widths is None else np.where(grid.widths > len(grid.columns), grid.widths, 0)[tiled]
    return replace(grid, columns=columns, lines=grid.lines[tiled], widths=widths)
