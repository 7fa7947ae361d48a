"""What a chart shows, apart from how it is drawn.

One description serves pages (`inline`) and image files (`images`). Positions along x are
dates or numbers, one kind per chart. NaN leaves a gap. A mark with a `label` appears in the legend.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from reports.charts.look import BLUE, FAINT, INK, MUTED, RED, YELLOW

Values = Any  # a list, array, Series or Index
Position = dt.date | float


@dataclass(frozen=True, eq=False)
class Line:
    x: Values
    y: Values
    label: str = ""
    colour: str = INK
    width: float = 1.8
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    x: Values
    lower: Values
    upper: Values
    label: str = ""
    colour: str = BLUE
    opacity: float = 0.18


@dataclass(frozen=True, eq=False)
class Bars:
    """Columns rising from the foot of the chart."""

    x: Values
    y: Values
    label: str = ""
    colour: str = FAINT


@dataclass(frozen=True, eq=False)
class Points:
    x: Values
    y: Values
    label: str = ""
    colour: str = INK
    hollow: bool = False
    radius: float = 3.5


@dataclass(frozen=True)
class Span:
    """A shaded stretch of x. `extent` is its foot and top as shares of the height, for strips."""

    start: Position
    end: Position
    label: str = ""
    colour: str = YELLOW
    opacity: float = 0.2
    extent: tuple[float, float] = (0, 1)


@dataclass(frozen=True)
class Zone:
    """A shaded stretch of y, which bears its `name` where it has room. It does not widen the scale."""

    low: float
    high: float
    name: str
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Threshold:
    """A dashed level across the chart."""

    y: float
    label: str = ""
    colour: str = RED


@dataclass(frozen=True)
class Moment:
    """An upright line."""

    x: Position
    label: str = ""
    colour: str = MUTED
    dashed: bool = True


Mark = Line | Band | Bars | Points | Span | Zone | Threshold | Moment


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks are drawn in order. Charts with one `x_range` line up when stacked."""

    marks: Sequence[Mark]
    title: str = ""  # what is plotted, with its unit
    caption: str = ""  # one plain sentence on what it shows
    x_label: str = ""
    x_range: tuple[Position, Position] | None = None  # by default, that of the data
    y_range: tuple[float, float] | None = None  # by default from zero, or below it, to above the data
    log: bool = False  # of y
    percent: Literal["", "x", "y", "xy"] = ""  # the axes whose shares of 1 read as percentages
    height: int = 180  # of the plot, in CSS pixels
    x_names: tuple[str, ...] = ()  # of the positions 0, 1, 2, ..., where x is neither a date nor an amount

    @property
    def legend(self) -> list[Mark]:
        """The first mark with each label."""
        first: dict[str, Mark] = {}
        for mark in self.marks:
            first.setdefault(mark.label, mark)
        return [mark for label, mark in first.items() if label]

    def named(self, place: str) -> "Chart":
        """For use away from the heading that says where it is."""
        return replace(self, title=f"{place} · {self.title}")


def fan(
    x: Values,
    median: Values,
    bands: dict[str, tuple[Values, Values]],
    label: str = "Forecast",
    colour: str = BLUE,
) -> list[Mark]:
    """A median inside nested bands, given by label and widest first."""
    shades = [
        Band(x, lower, upper, name, colour, 0.14 + 0.14 * depth)
        for depth, (name, (lower, upper)) in enumerate(bands.items())
    ]
    return [*shades, Line(x, median, label, colour)]
