"""The rows that are not data (blank rows, units, totals, footnotes), and rows that are cut or overrun."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.measures import DECLARED, REPORTED, MeasureKind
from pipeline.dataset import DataIssue
from pipeline.reading.cells.dates import is_dated
from pipeline.reading.cells.numbers import is_number, is_numeric, parse_number
from pipeline.reading.cells.stamps import looks_like_date
from pipeline.reading.findings import Findings, listed, place
from pipeline.reading.grid import Column, Grid, Mask
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import SHOWN, Layout, Shape
from pipeline.reason import Reason

_SUM = r"(grand |sub ?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|average|mean|合計)"
_TOTAL = re.compile(rf"{_SUM}\b.*|.* (sub)?total|all")
_MARGIN = re.compile(rf"{_SUM}|.*(\b(average|avg|rate)\b|%).*")  # "Mean Chey" is a place
_NOTE = re.compile(
    r"[*#†‡©]|\(?\d\d?[.)] [^\W\d]|(sources?|notes?|footnotes?|quelle|stand|fonte|fuente|(last )?updated)\b"
    r"|([^\W\d]++\W++){3}",
    re.IGNORECASE,
)
_OF_PEOPLE = tuple(name for name in REPORTED if DECLARED[name].kind is not MeasureKind.INDEX)
_MOST_EXAMINED = 1000  # skipped rows that are searched for a second header


def without_asides(layout: Layout, file: Grid, findings: Findings) -> Layout:
    """Drop only rows that cannot be data. One with a count and a bad date stays, to be rejected."""
    if layout.shape in (Shape.BY_DATE, Shape.UNDATED):
        aside = _uncounted_lines(layout, file)
    else:
        aside = _undated_asides(layout, file, layout.roles["date"][0])
        if layout.shape is Shape.LINE_LIST and "published" in layout.roles:
            aside &= ~is_dated(layout.roles["published"][0])
    if "region" in layout.roles and layout.shape is not Shape.LINE_LIST:
        nameless = layout.roles["region"][0].blank()  # such as a template's rows for the days to come
        aside |= nameless & ~_counted(layout, nameless)
    if layout.shape in (Shape.BY_DATE, Shape.BY_REGION) and "region" in layout.roles:
        aside |= _margins(layout.roles["region"][0], aside, file, findings)
    if aside.any():
        gone = np.isin(file.lines, layout.grid.lines[aside]) & ~np.isin(file.lines, layout.grid.lines[~aside])
        _account_for(file.keep(gone), layout, findings)
        layout = layout.take(np.flatnonzero(~aside))
    roles = dict(layout.roles)
    for role in ("region", "date"):
        if role in roles and layout.shape is not Shape.LINE_LIST:
            roles[role] = (_filled_down(roles[role][0], file, findings),)
    return replace(layout, roles=roles)


def check_widths(rows: Grid, file: Grid, findings: Findings) -> None:
    """A row with too many cells has been shifted. One with too few may only leave out its last blanks."""
    if rows.widths is None or not rows.widths.any():
        return
    named = len(file.columns)
    once = np.zeros(len(rows), bool)
    once[np.unique(rows.lines, return_index=True)[1]] = True
    why = (
        f"has more cells than the header's {named}. Put quotes round a number or text that holds a separator."
    )
    findings.reject(rows, None, once & (rows.widths > named), why)
    last_named = max((n for n, column in enumerate(file.columns, 1) if column.name), default=0)
    short = np.flatnonzero(once & (rows.widths > 0) & (rows.widths < last_named))
    if len(short) == 1 and file.ends_mid_line and rows.lines[short[0]] == file.lines[-1]:
        why = "stops in the middle, so the file may be cut short. Export it again, or finish the row."
        findings.reject(rows, None, np.arange(len(rows)) == short[0], why)
    elif len(short):
        more = f", as have {len(short) - 1:,} more rows" if len(short) > 1 else ""
        message = (
            f"{place(rows, short[0])} has {rows.widths[short[0]]} of the header's {named} cells{more}. "
            "The last ones are read as missing; check that none is left out before them."
        )
        findings.issues.append(DataIssue("short_row", message))


def without_cut_row(layout: Layout, file: Grid, findings: Findings) -> Layout:
    """Many files end without a line break. One whose last cell has also lost digits or letters was cut."""
    last = layout.grid.lines == file.lines[-1]
    column = file.columns[-1]
    if not file.ends_mid_line or not last.any() or last.all() or column in layout.unused(file):
        return layout
    text = column.text(len(file) - 1)
    if is_number(text):
        before = _cell_before(layout, file, column)
        is_cut = len(text) < len(before) and 3 * parse_number(text)[1] < parse_number(before)[1] >= 10
    else:
        is_new = np.count_nonzero(column.codes == column.codes[-1]) == 1
        others = [other for other in column.texts if other != text and text]
        is_short_date = looks_like_date(text) and len(others) > 1 and {len(text) + 1} == set(map(len, others))
        is_cut = is_new and (is_short_date or any(other.startswith(text) for other in others))
    if not is_cut:
        return layout
    reason = Reason.of("cut_row", place=place(file, len(file) - 1), text=text)
    findings.issues.append(DataIssue("cut_row", reason))
    return layout.take(np.flatnonzero(~last))


def _cell_before(layout: Layout, file: Grid, column: Column) -> str:
    """The last cell's predecessor in its own series: in the column before, or the last row like its own."""
    if layout.shape is Shape.BY_DATE:
        return file.columns[-2].text(len(file) - 1)
    alike = np.ones(len(file), bool)
    dates = " and ".join(each.name for role in ("date", "published") for each in layout.roles.get(role, ()))
    for other in file.columns[:-1]:
        is_label = names.role_of(other.name) == "region" or not is_numeric(other)
        if is_label and other.name not in dates and not looks_like_date(other.text(0)):
            alike &= other.codes == other.codes[-1]
    earlier = np.flatnonzero(alike[:-1])
    return column.text(int(earlier[-1])) if len(earlier) else ""


def _account_for(skipped: Grid, layout: Layout, findings: Findings) -> None:
    """Name the skipped rows, and refuse those that change the meaning of the rows under them."""
    skipped = skipped.keep(_filled_cells(skipped) > 0)
    if len(skipped):
        lines = f"{skipped.line_word}{'s' * (len(skipped) > 1)} {listed(skipped.lines, 10)}"
        findings.note(skipped.name, f"Skipped as notes, units or totals: {lines}.")
    measured = {column.name for role in _OF_PEOPLE for column in layout.roles.get(role, ())}
    for row in range(min(len(skipped), _MOST_EXAMINED)):
        cells = [(column, column.text(row)) for column in skipped.columns[:60]]
        known = [(c, text) for c, text in cells if names.role_of(text) in ("date", "region", *names.NUMERIC)]
        this = np.arange(len(skipped)) == row
        if (
            any(names.role_of(text) == "date" for _, text in known)
            and skipped.lines[row] > layout.grid.lines[0]
        ):
            for column, text in known:
                if names.role_of(text) != names.role_of(column.name):
                    why = "starts a second table with other columns. Give each table a file of its own."
                    findings.reject(skipped, column, this, why)
        for column, text in cells if skipped.lines[row] == layout.grid.lines[0] else ():
            if column.name in measured and re.search(r"%|(per|/) ?(1[0,. ]+|100k|million)", text.lower()):
                findings.reject(skipped, column, this, "marks a rate. Give numbers of people.")


def _uncounted_lines(layout: Layout, file: Grid) -> Mask:
    """Lines without any number that are nearly empty, as notes are, or come first, as units do."""
    lines = layout.grid.lines
    if layout.roles.keys() == {"region"}:  # a list of groups
        return layout.roles["region"][0].blank()
    suspects = file.keep(~np.isin(file.lines, lines[_counted(layout, np.ones(len(lines), bool))]))
    return np.isin(lines, suspects.lines[_is_sparse(suspects) | (suspects.lines == file.lines[0])])


def _undated_asides(layout: Layout, file: Grid, dates: Column) -> Mask:
    undated = ~is_dated(dates)
    if not undated.any():
        return undated
    lines = layout.grid.lines
    suspects = file.keep(np.isin(file.lines, lines[undated]))

    def starts_with(test: Callable[[str], object]) -> Mask:
        return np.isin(lines, suspects.lines[_first_cells(suspects, test)])

    aside = dates.where(says_total) | (starts_with(says_total) & dates.blank())
    # Unquoted commas spread a sentence over the columns, and may leave a year where a count belongs.
    footnote = starts_with(_NOTE.match) & (lines > lines[~undated].max(initial=0))
    footnote &= np.isin(lines, suspects.lines[_is_sparse(suspects)]) | (file.separator == ",")
    if "region" in layout.roles and layout.shape is not Shape.BY_REGION:
        regions = layout.roles["region"][0]
        footnote &= ~np.isin(regions.codes, regions.codes[~undated]) | regions.blank()
    aside |= footnote
    if layout.shape is Shape.LINE_LIST:
        units = (lines == lines[0]) & dates.where(lambda text: text and not any(map(str.isdigit, text)))
        aside |= units | ~starts_with(names.key) | dates.where(lambda text: text == dates.name)
    else:
        aside |= ~(_counted(layout, undated) | dates.where(re.compile(r"\d+[-/.]\d").match))
    return undated & aside


def _margins(regions: Column, aside: Mask, file: Grid, findings: Findings) -> Mask:
    """The totals and averages along the edge of a wide table, unless it holds nothing else."""
    margins = [text for text in regions.texts if _MARGIN.fullmatch(names.words(text))]
    rows = regions.where(margins.__contains__)
    if not margins or (rows | aside).all():
        return np.zeros_like(aside)
    findings.note(
        file.name, f"Left out as no region: {listed(margins, 5)}. To watch one, give it a place's name."
    )
    return rows


def says_total(text: str) -> bool:
    return text[:1].isalpha() and _TOTAL.fullmatch(names.words(text[:80])) is not None


def _counted(layout: Layout, among: Mask) -> Mask:
    """The rows that hold a number where one belongs."""
    counted, rows = np.zeros(len(among), bool), np.flatnonzero(among)
    numeric = [role for role in layout.roles if role in names.NUMERIC or role.startswith(SHOWN)]
    for role in numeric if len(rows) else ():
        for column in layout.roles[role]:
            cells = column.take(rows)
            counted[rows] |= cells.where(lambda text: text.isdecimal() or is_number(text))
    return counted


def _first_cells(grid: Grid, test: Callable[[str], object]) -> Mask:
    """The rows whose first cell that is not blank passes the test."""
    passes = np.zeros(len(grid), bool)
    for column in reversed(grid.columns[:20]):
        passes = np.where(column.blank(), passes, column.where(test))
    return passes


def _filled_cells(grid: Grid) -> np.ndarray:
    filled = np.zeros(len(grid), int)
    for column in grid.columns:
        filled += ~column.blank()
    return filled


def _is_sparse(grid: Grid) -> Mask:
    return _filled_cells(grid) <= max(len(grid.columns) // 2, 1)


def _filled_down(column: Column, file: Grid, findings: Findings) -> Column:
    """Merged cells and pivot tables name a region or date once, at the top of its block."""
    blank = column.blank()
    named = column.codes[~blank] if 2 * blank.sum() >= len(blank) > 0 and not blank[0] else None
    if named is None or len(np.unique(named)) < len(named):
        return column
    findings.note(file.name, f"Blank cells in {column.name} repeat the one above, as merged cells do.")
    return replace(column, codes=named[np.cumsum(~blank) - 1])
