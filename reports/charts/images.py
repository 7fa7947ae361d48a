"""Charts as image files, for email and for slides. Matplotlib draws them, without pyplot's shared state."""

import io
import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from reports.charts.chart import Band, Bars, Chart, Line, Mark, Moment, Points, Span, Threshold, Zone
from reports.charts.inline import BAR_SHARE
from reports.charts.look import FAINT, GRID, INK, MUTED
from reports.charts.scales import numbers, spacing, x_scale, y_scale, zone_names

# Lengths are CSS pixels, which a figure of 72 to the inch makes equal to Matplotlib's points.
TEXT, LEADING, LETTER = 12, 17, 6.9  # the font's size, a line's height and a letter's usual width
LEFT, RIGHT, GAP, TICKS, KEY = 54, 20, 12, 24, 38
SHARPNESS = 2  # image pixels per CSS pixel


class _Picture(Figure):
    """A notebook shows a plain figure only once pyplot has been set up."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return _png(self), {"width": round(72 * self.get_figwidth())}


def to_png(charts: Sequence[Chart], width: int = 640, note: str = "") -> bytes:
    return _png(to_figure(charts, width, note))


def to_figure(charts: Sequence[Chart], width: int, note: str) -> Figure:
    """The charts one above the other, `width` CSS pixels wide, with `note` (such as a credit) at the foot."""
    note_lines = _wrap(note, width)
    height = sum(_height(chart, width) for chart in charts) + LEADING * len(note_lines) + GAP
    figure = _Picture(figsize=(width / 72, height / 72), dpi=72 * SHARPNESS, facecolor="white")
    top = height
    for chart in charts:
        _draw(figure, chart, width, height, top)
        top -= _height(chart, width)
    for row, line in enumerate(note_lines):
        _write(figure, line, (top - GAP / 2 - row * LEADING) / height, width, MUTED)
    return figure


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})  # type: ignore[no-untyped-call]
    return image.getvalue()


def _wrap(text: str, width: int, letter: float = LETTER) -> list[str]:
    return textwrap.wrap(text, int((width - 2 * GAP) / letter))


def _heading(chart: Chart, width: int) -> list[tuple[str, bool]]:
    """Each line, and whether it is bold."""
    title = [(line, True) for line in _wrap(chart.title, width, 1.15 * LETTER)]
    return title + [(line, False) for line in _wrap(chart.caption, width)]


def _legend_columns(chart: Chart, width: int) -> int:
    widest = max((len(mark.label) for mark in chart.legend), default=0)
    return max(1, int((width - LEFT) / (widest * LETTER + KEY)))


def _height(chart: Chart, width: int) -> int:
    legend_rows = math.ceil(len(chart.legend) / _legend_columns(chart, width))
    lines = len(_heading(chart, width)) + bool(chart.x_label) + legend_rows
    return 2 * GAP + chart.height + TICKS + LEADING * lines


def _write(figure: Figure, text: str, top: float, width: int, colour: str, bold: bool = False) -> None:
    weight = "bold" if bold else "normal"
    figure.text(GAP / width, top, text, va="top", size=TEXT, color=colour, weight=weight, parse_math=False)


def _draw(figure: Figure, chart: Chart, width: int, height: int, top: int) -> None:
    heading = _heading(chart, width)
    for row, (line, bold) in enumerate(heading):
        _write(figure, line, (top - GAP - row * LEADING) / height, width, INK, bold)
    foot = top - 1.5 * GAP - LEADING * len(heading) - chart.height
    axes = figure.add_axes((LEFT / width, foot / height, 1 - (LEFT + RIGHT) / width, chart.height / height))
    artists = {id(mark): _plot(axes, mark, order) for order, mark in enumerate(chart.marks, start=2)}
    _dress(axes, chart)
    if chart.legend:
        legend = axes.legend(
            [artists[id(mark)] for mark in chart.legend],
            [mark.label for mark in chart.legend],
            loc="upper left",
            bbox_to_anchor=(0, -(TICKS + LEADING * bool(chart.x_label)) / chart.height),
            ncols=_legend_columns(chart, width),
            frameon=False,
            fontsize=TEXT - 1,
            labelcolor=MUTED,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.5,
            handletextpad=0.5,
            columnspacing=1.2,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _dress(axes: Axes, chart: Chart) -> None:
    x, y = x_scale(chart), y_scale(chart)
    if y.log:
        axes.set_yscale("log")
        axes.minorticks_off()
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_ticks([value for value, _ in scale.ticks], [text for _, text in scale.ticks])
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high), axisbelow=True)
    for name, middle in zone_names(chart, y):
        place = {"xycoords": "axes fraction", "xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(name, (0, middle), size=TEXT - 2, color=MUTED, parse_math=False, **place)  # type: ignore[arg-type]
    axes.set_xlabel(chart.x_label, size=TEXT - 1, color=MUTED, parse_math=False)
    axes.tick_params(length=0, pad=5, labelsize=TEXT - 1, labelcolor=MUTED)
    axes.grid(color=GRID, linewidth=1)
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.spines["bottom"].set_color(FAINT)


def _plot(axes: Axes, mark: Mark, order: int) -> Artist:
    def dashes(dashed: bool) -> str:
        return "--" if dashed else "-"

    artist: Artist
    match mark:
        case Line():
            (artist,) = axes.plot(
                numbers(mark.x), numbers(mark.y), color=mark.colour, lw=mark.width, ls=dashes(mark.dashed)
            )
        case Points():
            (artist,) = axes.plot(
                numbers(mark.x),
                numbers(mark.y),
                "o",
                color=mark.colour,
                markersize=2 * mark.radius,
                markeredgewidth=1.6 * mark.hollow,
                fillstyle="none" if mark.hollow else "full",
            )
        case Band():
            edges = numbers(mark.x), numbers(mark.lower), numbers(mark.upper)
            artist = axes.fill_between(*edges, color=mark.colour, alpha=mark.opacity, lw=0)
        case Bars():
            # One outline for all the bars: a rectangle for each would take most of the drawing time.
            at = numbers(mark.x)
            corners = at[:, None] + BAR_SHARE * spacing(at) / 2 * np.array([-1, -1, 1, 1])
            tops = np.nan_to_num(numbers(mark.y))[:, None] * np.array([0, 1, 1, 0])
            artist = axes.fill_between(corners.ravel(), tops.ravel(), color=mark.colour, lw=0)
        case Span():
            start, end = numbers(mark.start)[0], numbers(mark.end)[0]
            artist = axes.axvspan(start, end, *mark.extent, color=mark.colour, alpha=mark.opacity, lw=0)
        case Zone():
            artist = axes.axhspan(mark.low, min(mark.high, 1e15), color=mark.colour, lw=0)
            order = 0  # beneath the grid
        case Threshold():
            artist = axes.axhline(mark.y, color=mark.colour, lw=1.4, ls="--")
        case Moment():
            artist = axes.axvline(numbers(mark.x)[0], color=mark.colour, lw=1.2, ls=dashes(mark.dashed))
    artist.set_zorder(order)
    return artist
