"""Week labels. ISO weeks run from Monday to Sunday, MMWR weeks from Sunday to Saturday.

In both, week 1 is the one that holds 4 January.
"""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from pipeline.config.reading import WeekSystem
from pipeline.reading.grid import Column, text_column

_WORD = r"(?:w|wk|week|kw|cw|ew|se?|epi ?week|mmwr(?: week)?)\.? ?"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_LABELS = (
    re.compile(rf"{_YEAR}[-/_., ]{{0,2}}{_WORD}(?P<week>\d\d?)", re.IGNORECASE),
    re.compile(rf"{_YEAR}(?:[-/_ ]|(?=\d\d$))(?P<week>\d\d?)"),
    re.compile(rf"(?:{_WORD})?(?P<week>\d\d?)(?:[-/_., ]{{1,2}}| of ){_YEAR}", re.IGNORECASE),
)


def week_label(text: str) -> tuple[int, int] | None:
    """The year and week of 2025-W31, 202531, KW 31/2025 and the like."""
    for pattern in _LABELS:
        if found := pattern.fullmatch(text):
            return int(found["year"]), int(found["week"])
    return None


def last_day(year: int, week: int, system: WeekSystem) -> dt.date | None:
    """None if that year has no such week."""
    day = _first_week_ends(year, system) + dt.timedelta(weeks=week - 1)
    return day if week >= 1 and day < _first_week_ends(year + 1, system) else None


def at_turn_of_year(weeks: Column) -> Column:
    """Mend week numbers that are paired with the calendar year, where the order of the rows shows it.

    The week after 2025's 52nd is the first of 2026, though it begins in December 2025.
    """
    starts = np.flatnonzero(np.diff(weeks.codes, prepend=-1))
    labels = [week_label(text) or (0, 0) for text in weeks.texts]
    years, numbers = np.array(labels).reshape(-1, 2)[weeks.codes[starts]].T
    if len(starts) < 3 or (np.diff(numbers) == 1).mean() < 0.7:
        return weeks
    year_before, number_before, year_after, number_after = (
        np.roll(v, n) for n in (1, -1) for v in (years, numbers)
    )
    opens_a_year = (year_after == years) & (number_after > 1) & (number_after < 10)  # as the next region may
    opens_a_year[-1] = False
    early = (numbers == 1) & (year_before == years) & (number_before >= 52) & ~opens_a_year
    late = (numbers >= 52) & (year_before == years - 1) & (number_before >= 51)
    early[0] = late[0] = False
    if not (early | late).any():
        return weeks
    texts = [weeks.texts[code] for code in weeks.codes[starts]]
    for run in np.flatnonzero(early | late):
        texts[run] = f"{years[run] + (1 if early[run] else -1)} {numbers[run]}"
    mended = text_column(weeks.name, texts)
    return replace(mended, codes=np.repeat(mended.codes, np.diff(starts, append=len(weeks.codes))))


def system_named(text: str) -> WeekSystem | None:
    """The system that a column's name or a label tells."""
    if re.search(r"mmwr|cdc|epi.?(week|year)|\dew\d", text, re.IGNORECASE):
        return "mmwr"
    return (
        "iso"
        if re.search(r"iso|\bkw|woche|semaine|settimana|calendar|\d{4}-?w\d", text, re.IGNORECASE)
        else None
    )


def _first_week_ends(year: int, system: WeekSystem) -> dt.date:
    fourth = dt.date(year, 1, 4)
    return fourth + dt.timedelta(days=((6 if system == "iso" else 5) - fourth.weekday()) % 7)
