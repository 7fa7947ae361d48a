"""A digest as an HTML mail. Mail programs drop style sheets and scripts, so its styles are inline."""

import base64
import logging
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from alerts.channels.message import Draft
from alerts.wording.layout import Item, fitted, table_of
from alerts.wording.sentences import sentence
from pipeline.analysis.levels import Level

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
    tables = [(table_of(heading, rows), rows) for heading, rows in layout.tables.items()]
    page = _template().render(
        digest=draft.digest, layout=layout, shown=shown, tables=tables, colours=_COLOURS
    )
    return page, images


def _chart(draft: Draft, item: Item) -> bytes | None:
    if not item.lines:
        return None
    notice = item.lines[0].notice
    if draft.chart is None or notice.result is None or notice.kind in ("data", "run"):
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
