"""Typing one day's figures into a kept table: the boxes to offer, and what was put into them."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from models.measures import BEDS_OPEN, MEASURES, SIGNALS, STANDING
from models.panel import WEEK_DAYS
from pipeline.dataset import Dataset
from pipeline.errors import InputError
from pipeline.store.kept import SheetReading
from pipeline.store.sheets import Tables
from pipeline.wording.rounding import day
from surgewatch.web.pages import Form
from surgewatch.web.watch_words import column_label, figure

MOST_BOXES = 60  # a larger table is uploaded
SURPRISE_RATIO, SURPRISE_MARGIN = 2, 10  # beyond its highest so far, a figure may have a digit too many


@dataclass(frozen=True)
class Box:
    region: str
    column: str
    disease: str | None  # None for a column of every cause
    label: str
    last: float
    last_day: dt.date
    highest: float

    @property
    def key(self) -> str:
        return f"figure/{self.region}/{self.disease or ''}/{self.column}"

    @property
    def hint(self) -> str:
        return f"{figure(self.last)} on {day(self.last_day)}"

    @property
    def start(self) -> str:
        """Beds open seldom change."""
        return f"{self.last:g}" if self.column in STANDING else ""


def boxes_of(tables: Tables, reading: SheetReading) -> list[Box]:
    """None for a table that is too large, or that dates its own versions."""
    boxes: dict[str, Box] = {}
    for disease, dataset in tables.items():
        frame = dataset.frame
        if "published" in frame or frame["region"].nunique() > MOST_BOXES:
            return []
        for region, rows in frame.groupby("region", sort=False):
            for column in (name for name in frame if name in (*MEASURES, *BEDS_OPEN)):
                if len(known := rows.set_index("date")[column].dropna()):
                    whose = disease if column in SIGNALS else None
                    label = column_label(str(column), whose, reading)
                    figures = known.iloc[-1], known.index[-1].date(), known.max()
                    box = Box(str(region), str(column), whose, label, *figures)
                    boxes.setdefault(box.key, box)
    ordered = sorted(boxes.values(), key=lambda box: (box.region, box.disease is not None))
    return ordered if len(ordered) <= MOST_BOXES else []


def latest_period(tables: Tables, today: dt.date) -> dt.date:
    """Today, or in a weekly table the last day of the latest week that has ended."""
    dates = next(iter(tables.values())).frame["date"].drop_duplicates()
    if len(dates) < 2 or dates.dt.day_of_week.nunique() > 1:
        return today
    return today - dt.timedelta((today - dates.iloc[0].date()).days % WEEK_DAYS)


def typed_tables(form: Form, boxes: Sequence[Box], before: Tables, today: dt.date) -> dict[str, Dataset]:
    """A blank box is a figure that is not known, and never a zero."""
    date = _date(form["date"], before, today)
    values = {box: _number(form, box) for box in boxes if form[box.key]}
    if all(box.column in STANDING for box in values):
        raise InputError("Type at least one of the day's figures.")
    regions = list(dict.fromkeys(box.region for box in values))
    tables = {}
    for disease, dataset in before.items():
        standing = dataset.frame[dataset.frame["date"] <= date].groupby("region").last().filter(STANDING)
        rows = standing.reindex(regions).reindex(columns=dataset.frame.columns.drop(["date", "region"]))
        for box, value in values.items():
            if box.disease in (None, disease) and box.column in rows:
                rows.loc[box.region, box.column] = value
        frame = rows.rename_axis("region").reset_index().assign(date=date)[list(dataset.frame.columns)]
        tables[disease] = Dataset(frame, dataset.provenance)
    return tables


def surprises(form: Form, boxes: Sequence[Box]) -> list[str]:
    typed = ((box, _number(form, box)) for box in boxes if form[box.key])
    return [
        f"{box.label}: {figure(value)} is far above the highest so far, {figure(box.highest)}."
        for box, value in typed
        if value > SURPRISE_RATIO * box.highest + SURPRISE_MARGIN
    ]


def _date(text: str, before: Tables, today: dt.date) -> pd.Timestamp:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        raise InputError("Give the day that the figures are for.") from None
    first = min(dataset.frame["date"].min() for dataset in before.values()).date()
    if not first <= date <= today:
        raise InputError(f"Give a day from {day(first, year=True)}, when the table begins, up to today.")
    if (last := latest_period(before, date)) != date:
        raise InputError(f"The table is weekly. Give the week's last day, such as {day(last, year=True)}.")
    return pd.Timestamp(date)


def _number(form: Form, box: Box) -> float:
    try:
        value = float(form[box.key])
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{box.label}: give a number of zero or more, or leave it blank.")
    return value
