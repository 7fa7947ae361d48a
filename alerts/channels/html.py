"""A digest as an HTML mail. Mail programs drop style sheets and scripts, so its styles are inline."""

import base64
import logging
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from alerts.channels.message import Draft
from alerts.channels.text import left_out
from alerts.wording.digest import DETAILED
from alerts.wording.sentences import sentence
from pipeline.analysis.levels import Level

MAX_LINES = 150  # Gmail hides what comes after about 100 kB
_COLOURS = {
    Level.NONE: "#22764f",
    Level.UNKNOWN: "#6f4aa5",
    Level.WATCH: "#8a6800",
    Level.WARNING: "#b8500a",
    Level.CRITICAL: "#b01e28",
}


def html_and_images(draft: Draft) -> tuple[str, dict[str, str]]:
    """The page, and its charts in base64 by content id."""
    digest, images, rows, lines = draft.digest, {}, [], 0
    for index, item in enumerate(digest.items):
        lines += len(item.lines) + 1
        if lines > MAX_LINES:
            break
        name = f"chart-{index + 1}.png"
        if index < DETAILED and (png := _chart(draft, index)):
            images[name] = base64.b64encode(png).decode()
        rows.append((item, name if name in images else None))
    rest = digest.items[len(rows) :]
    page = _template().render(digest=digest, rows=rows, rest=rest and left_out(rest), colours=_COLOURS)
    return page, images


def _chart(draft: Draft, index: int) -> bytes | None:
    notice = draft.digest.items[index].lines[0].notice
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
