"""Finding the header among title rows, export details and group names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from models.measures import COUNTS, RESOURCES
from pipeline.config.reading import ReadSettings
from pipeline.reading.cells.numbers import is_no_value
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.grid import tidy
from pipeline.reading.meanings.names import NUMERIC, key, role_of

HEAD_ROWS = 100


def header_index(rows: Sequence[Sequence[str]], options: ReadSettings) -> int:
    """The first row that looks most like column names."""
    scores = [header_score(row, options) for row in rows[:HEAD_ROWS]]
    return scores.index(max(scores))


def header_score(row: Sequence[str], options: ReadSettings) -> tuple[int, int]:
    """How many known names a row holds, or its like in dates; then how many cells are words."""
    cells = [cell for cell in (tidy(cell[:200]) for cell in row[:60]) if cell]
    mapped = {key(name) for names in options.columns.values() for name in names}
    known = len({key(cell) for cell in cells if key(cell) in mapped or role_of(cell)})
    dates = sum(looks_like_date(cell) for cell in cells)
    if dates >= 12 or (dates >= 3 and all(map(looks_like_date, cells[-3:-1]))):  # a column per date
        return known + 1, len(cells)
    if dates == 2 and all(map(looks_like_date, cells[-2:])):
        return known, len(cells)
    if dates:  # data, or an export's "Date: 2024-03-01"
        return max(known - 1, 0), 0
    return known, sum(any(map(str.isalpha, cell)) and not is_no_value(cell) for cell in cells)


def names_at(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    """With the row above or below, where a header has two: "ICU" over "capacity" is the ICU's capacity."""
    names = [tidy(cell) for cell in rows[index]]
    if crossed := _crossed_names(rows, index):
        return crossed
    above, below = (
        [tidy(cell) for cell in rows[n]] if 0 <= n < len(rows) else [] for n in (index - 1, index + 1)
    )
    if _is_words(above) and (not above[0] or role_of(above[0]) in ("date", "region")):  # not a title
        for place, (group, name) in enumerate(zip(_groups(above, len(names)), names, strict=True)):
            other_measure = role_of(group) in RESOURCES and role_of(name) in (None, *COUNTS)
            if not name:
                names[place] = group if place < len(above) and role_of(above[place]) else ""
            elif other_measure or (role_of(f"{group} {name}") in NUMERIC and role_of(group) != "hospital"):
                names[place] = f"{group} {name}"
    if _is_words(below):
        own = [*names, "?"]
        for place, (group, detail) in enumerate(zip(_groups(names, len(names)), below, strict=False)):
            shared = not own[place] or (not own[place + 1] and any(below[place + 1 : place + 2]))
            if detail and (role_of(f"{group} {detail}") in NUMERIC or (shared and role_of(group) in NUMERIC)):
                names[place] = f"{group} {detail}"
    return names


def _crossed_names(rows: Sequence[Sequence[str]], index: int) -> list[str] | None:
    """Names that repeat under each date, region or disease, joined with it."""
    width = len(rows[index])
    for upper, lower in ((index - 1, index), (index, index + 1)):
        if upper < 0 or lower >= len(rows):
            continue
        top, bottom = ([tidy(cell) for cell in (*rows[n], *[""] * width)[:width]] for n in (upper, lower))
        repeated = {name for name, times in Counter(filter(None, bottom)).items() if times > 1}
        pairs = [pair for pair in zip(_groups(top, width), bottom, strict=True) if pair[1] in repeated]
        if not pairs or len(set(pairs)) < len(pairs) or not all(group for group, _ in pairs):
            continue
        if lower == index or all(role_of(name) in NUMERIC for name in repeated):
            joined = iter(map(" ".join, pairs))
            return [
                next(joined) if name in repeated else name or own
                for own, name in zip(top, bottom, strict=True)
            ]
    return None


def _is_words(row: Sequence[str]) -> bool:
    return any(row) and not any(character.isdigit() for cell in row for character in cell)


def _groups(row: Sequence[str], width: int) -> list[str]:
    """A merged cell's text stands in its first column only."""
    cells: list[str] = [*row, *[""] * width][:width]
    groups: Iterator[str] = accumulate(cells, lambda left, cell: cell or left)
    return list(groups)


def title_of(rows: Sequence[Sequence[str]], index: int) -> str:
    return tidy(" ".join(cell for row in rows[:index] for cell in row))[:500]
