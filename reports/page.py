"""One self-contained page. Templates extend `base.html`, and everything put into them is escaped."""

import base64
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pipeline.dataset import Provenance
from pipeline.wording.rounding import day
from reports.charts.inline import figure
from reports.charts.look import LEVEL_NAMES, css_variables
from reports.charts.scales import MONTHS

_DAY = re.compile(rf"\b\d\d? (?:{'|'.join(MONTHS)})\b|\bCOVID-19\b")


def render(template: str, title: str, sources: Iterable[Provenance] = (), **context: Any) -> str:
    """The page's HTML. `sources` are credited at the foot, and a simulated one is announced at the top."""
    page = environment().get_template(template)
    return page.render(title=title, sources=list(dict.fromkeys(sources)), **context)


def _asset(name: str) -> Markup:
    return Markup((files("reports") / "templates" / name).read_text(encoding="utf-8"))


def _unbroken(text: str) -> Markup:
    """No line ends between a day and its month, or inside COVID-19."""
    return Markup(_DAY.sub(r'<span class="day">\g<0></span>', str(escape(text))))


@cache
def environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(day=day, unbroken=_unbroken)
    script = _asset("page.js")
    environment.globals.update(
        asset=_asset,
        figure=figure,
        level_names=LEVEL_NAMES,
        palette=Markup(css_variables()),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("surgewatch"),
    )
    return environment
