"""Charts inside a page.

The marks stretch with the page while the text keeps its size, so a chart reads on a phone as it does on a
desk. A scaled picture cannot do that, and Matplotlib is too slow for hundreds of charts a page.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup, escape

from indicators.windows import Floats
from reports.charts.chart import Band, Bars, Chart, Line, Mark, Moment, Points, Span, Threshold, Values, Zone
from reports.charts.scales import Scale, numbers, runs, spacing, x_scale, y_scale, zone_names

UNITS = 2000  # across and down the stretched drawing: finer than a screen's pixels
BAR_SHARE = 0.75  # of the distance between bars


def figure(chart: Chart, captioned: bool = True) -> Markup:
    """The chart with its legend, and with its title and sentence unless the page has just said them."""
    x, y = x_scale(chart), y_scale(chart)
    zones = "".join(_zone(mark, y) for mark in chart.marks if isinstance(mark, Zone))
    shapes = "".join(_shape(mark, x, y) for mark in chart.marks if not isinstance(mark, Points | Zone))
    names = "".join(
        f'<text class="zone" x="4" y="{100 - 100 * middle:.1f}%">{escape(name)}</text>'
        for name, middle in zone_names(chart, y)
    )
    dots = "".join(_dots(mark, x, y) for mark in chart.marks if isinstance(mark, Points))
    legend = "".join(f"<li>{_key(mark)}{escape(mark.label)}</li>" for mark in chart.legend)
    caption = f"<figcaption><b>{escape(chart.title)}</b> {escape(chart.caption)}</figcaption>"
    return Markup(
        f'<figure class="chart">{caption * captioned}'
        f'<div class="plot"><svg role="img" aria-label="{escape(chart.title)}" '
        f'style="--height:{chart.height}px">'
        f"{zones}{_axes(x, y)}{names}"
        f'<svg class="marks" viewBox="0 0 {UNITS} {UNITS}" preserveAspectRatio="none">{shapes}</svg>'
        f"{dots}</svg></div>"
        + (f'<p class="x-label">{escape(chart.x_label)}</p>' if chart.x_label else "")
        + (f'<ul class="legend">{legend}</ul>' if legend else "")
        + "</figure>"
    )


def sparkline(values: Values, description: str) -> Markup:
    """A word-sized trend from zero up, or nothing where there are not two values to join."""
    points = numbers(values)
    if np.isfinite(points).sum() < 2:
        return Markup()
    heights = np.rint(96 - 92 * np.clip(points / max(float(np.nanmax(points)), 1.0), 0, 1))
    path = _path(np.arange(len(points), dtype=float), heights)
    return Markup(
        f'<svg class="spark" role="img" aria-label="{escape(description)}" '
        f'viewBox="0 0 {len(points) - 1} 100" preserveAspectRatio="none"><path d="{path}"/></svg>'
    )


def heat_strip(colours: Sequence[str | None]) -> Markup:
    """A row of cells, which stretches. None leaves one empty."""
    cells: dict[str, str] = defaultdict(str)
    for at, colour in enumerate(colours):
        if colour:
            cells[colour] += f"M{at} 0h1v1h-1z"
    paths = "".join(f'<path d="{path}" fill="{escape(colour)}"/>' for colour, path in cells.items())
    return Markup(
        f'<svg aria-hidden="true" viewBox="0 0 {len(colours)} 1" preserveAspectRatio="none">{paths}</svg>'
    )


def _zone(zone: Zone, y: Scale) -> str:
    foot, top = 100 * y.share(np.clip([zone.low, zone.high], y.low, y.high))
    place = f'y="{100 - top:.1f}%" width="100%" height="{max(top - foot, 0):.1f}%"'
    return f'<rect {place} fill="{escape(zone.colour)}"/>'


def _axes(x: Scale, y: Scale) -> str:
    parts = []
    for value, text in y.ticks:
        at = f"{100 - 100 * y.share(value)[0]:.1f}%"
        parts.append(f'<line x2="100%" y1="{at}" y2="{at}"/><text class="y" x="-6" y="{at}">{text}</text>')
    for value, text in x.ticks:
        at = f"{100 * x.share(value)[0]:.1f}%"
        parts.append(f'<line x1="{at}" x2="{at}" y2="100%"/><text x="{at}" y="100%" dy="19">{text}</text>')
    return "".join(parts) + '<line class="foot" x2="100%" y1="100%" y2="100%"/>'


def _units(shares: Floats) -> Floats:
    return np.rint(UNITS * np.clip(shares, -20, 20))  # far outside, so that slopes at the edge stay true


def _pairs(xs: Floats, ys: Floats) -> str:
    return " ".join(f"{x:.0f} {y:.0f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))


def _path(xs: Floats, ys: Floats) -> str:
    """The closing `h0` makes a value between two gaps show as a dot."""
    return "".join(f"M{_pairs(xs[run], ys[run])}h0" for run in runs(np.isfinite(xs + ys)))


def _stroked(path: str, colour: str, width: float, dashed: bool) -> str:
    dashes = ' stroke-dasharray="5 5"' if dashed else ""
    return f'<path d="{path}" fill="none" stroke="{escape(colour)}" stroke-width="{width}"{dashes}/>'


def _filled(path: str, colour: str, opacity: float) -> str:
    return f'<path d="{path}" fill="{escape(colour)}" opacity="{opacity:.2f}"/>'


def _shape(mark: Line | Band | Bars | Span | Threshold | Moment, x: Scale, y: Scale) -> str:
    def across(values: Values) -> Floats:
        return _units(x.share(values))

    def down(values: Values) -> Floats:
        return _units(1 - y.share(values))

    match mark:
        case Line():
            return _stroked(_path(across(mark.x), down(mark.y)), mark.colour, mark.width, mark.dashed)
        case Threshold():
            return _stroked(_path(np.array([0.0, UNITS]), down([mark.y] * 2)), mark.colour, 1.4, True)
        case Moment():
            return _stroked(
                _path(across([mark.x] * 2), np.array([0.0, UNITS])), mark.colour, 1.2, mark.dashed
            )
        case Band():
            xs, lower, upper = across(mark.x), down(mark.lower), down(mark.upper)
            outlines = (
                f"M{_pairs(xs[run], upper[run])} {_pairs(xs[run][::-1], lower[run][::-1])}z"
                for run in runs(np.isfinite(xs + lower + upper))
            )
            return _filled("".join(outlines), mark.colour, mark.opacity)
        case Bars():
            at = numbers(mark.x)
            half = BAR_SHARE * spacing(at) / 2
            columns = np.column_stack([across(at - half), down(mark.y), across(at + half)])
            shown = columns[np.isfinite(columns).all(axis=1) & (columns[:, 1] < UNITS)].astype(int).tolist()
            return _filled("".join(f"M{a} {UNITS}V{top}H{b}V{UNITS}z" for a, top, b in shown), mark.colour, 1)
        case Span():
            start, end = across(mark.start)[0], across(mark.end)[0]
            foot, top = _units(1 - np.array(mark.extent))
            return _filled(
                f"M{start:.0f} {foot:.0f}V{top:.0f}H{end:.0f}V{foot:.0f}z", mark.colour, mark.opacity
            )


def _dot_style(mark: Points) -> str:
    colour = escape(mark.colour)
    return f'fill="none" stroke="{colour}" stroke-width="1.6"' if mark.hollow else f'fill="{colour}"'


def _dots(mark: Points, x: Scale, y: Scale) -> str:
    """Outside the stretched drawing, which would turn them into ellipses."""
    circles = "".join(
        f'<circle cx="{100 * across:.1f}%" cy="{100 - 100 * up:.1f}%" r="{mark.radius}"/>'
        for across, up in zip(x.share(mark.x), y.share(mark.y), strict=True)
        if 0 <= across <= 1 and 0 <= up <= 1
    )
    return f"<g {_dot_style(mark)}>{circles}</g>"


def _key(mark: Mark) -> str:
    match mark:
        case Line():
            sample = _stroked("M0 6h16", mark.colour, mark.width, mark.dashed)
        case Threshold():
            sample = _stroked("M0 6h16", mark.colour, 1.4, True)
        case Moment():
            sample = _stroked("M8 0v14", mark.colour, 1.4, mark.dashed)
        case Span() if mark.extent != (0, 1):
            sample = _filled("M0 4h16v5H0z", mark.colour, mark.opacity)
        case Band() | Span():
            sample = _filled("M0 0h16v12H0z", mark.colour, mark.opacity)
        case Zone():
            sample = _filled("M0 0h16v12H0z", mark.colour, 1)
        case Bars():
            sample = _filled("M1 5h4v7H1zM6 1h4v11H6zM11 3h4v9h-4z", mark.colour, 1)
        case Points():
            sample = f'<circle cx="8" cy="6" r="3.5" {_dot_style(mark)}/>'
    return f'<svg width="16" height="12" aria-hidden="true">{sample}</svg>'
