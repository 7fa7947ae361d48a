"""A dated chart's figures as a table, for whoever would draw it again."""

import numpy as np
import pandas as pd

from reports.charts.chart import Band, Bars, Chart, Line, Points, Zone
from reports.charts.scales import numbers

_VALUES = ["value", "lower", "upper"]


def chart_frame(chart: Chart) -> pd.DataFrame:
    """A row for each series and date. A band of intensity has no date, and the highest no `upper`."""
    rows: list[tuple[str, float, float, float, float]] = []
    for mark in chart.marks:
        if isinstance(mark, Zone):
            rows.append((mark.name, np.nan, np.nan, mark.low, mark.high))
        elif isinstance(mark, Band) and mark.label:
            points = zip(*map(numbers, (mark.x, mark.lower, mark.upper)), strict=True)
            rows += [(mark.label, x, np.nan, lower, upper) for x, lower, upper in points]
        elif isinstance(mark, Line | Bars | Points) and mark.label:
            pairs = zip(numbers(mark.x), numbers(mark.y), strict=True)
            rows += [(mark.label, x, y, np.nan, np.nan) for x, y in pairs]
    frame = pd.DataFrame(rows, columns=["series", "date", *_VALUES])
    frame["date"] = pd.to_datetime(frame["date"], unit="D")
    frame[_VALUES] = frame[_VALUES].replace(np.inf, np.nan).round(4)
    frame.insert(0, "chart", chart.title)
    return frame.dropna(subset=_VALUES, how="all")
