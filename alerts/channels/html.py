"""A digest as an HTML mail. Mail programs drop style sheets and scripts, so its styles are inline."""

import base64
import logging
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from alerts.channels.message import Draft
from alerts.messages.layout import ALERT, Heading, Item, Row, fitted
from models.levels import Level
from pipeline.wording.plain import Table, sentence

_COLOURS = {
    Level.NONE: "#22764f",
    Level.UNKNOWN: "#6f4aa5",
    Level.WATCH: "#8a6800",
    Level.WARNING: "#b8500a",
    Level.CRITICAL: "#b01e28",
}


def html_and_images(draft: Draft) -> tuple[str, dict[str, str]]:
    """The page, and its charts in base64 by content id."""
    layout, images, shown = fitted(draft.digest), {}, []
    for number, item in enumerate(layout.items, 1):
        name = f"chart-{number}.png"
        if png := _chart(draft, item):
            images[name] = base64.b64encode(png).decode()
        shown.append((item, name if png else None))
    tables = [(_folded(heading, rows), rows, heading.worded) for heading, rows in layout.tables.items()]
    page = _template().render(
        digest=draft.digest, layout=layout, shown=shown, tables=tables, colours=_COLOURS
    )
    return page, images


def _folded(heading: Heading, rows: Sequence[Row]) -> Table:
    """A phone has room for four or five columns, so a row's words and number go with its place."""
    kept = [at for at, name in enumerate(heading.columns) if at >= heading.worded and name != ALERT]
    cells = tuple((row.place, *(row.cells[at] for at in kept)) for row in rows)
    return Table(
        heading.title, ("Place", *(heading.columns[at] for at in kept)), cells
    ).without_blank_columns()


def _chart(draft: Draft, item: Item) -> bytes | None:
    if not item.lines:
        return None
    notice = item.lines[0].notice
    if draft.chart is None or notice.result is None or notice.is_fault:
        return None
    try:
        return draft.chart(notice.result, notice.kind)
    except Exception as error:  # an alert without its chart is better than none
        logging.getLogger(__name__).warning("The chart for %r is left out: %r", notice.region, error)
        return None


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("alerts.channels", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["sentence"] = sentence
    return environment.get_template("mail.html")
