"""The public sources: one module each, listed here."""

import difflib

from pipeline.errors import InputError
from pipeline.sources import demo, demo_hospital, england, germany, india, italy, south_africa, us, who
from pipeline.sources.source import Source

_MODULES = (germany, us, england, who, italy, south_africa, india, demo, demo_hospital)
SOURCES: dict[str, Source] = {module.SOURCE.name: module.SOURCE for module in _MODULES}


def source_named(name: str) -> Source:
    key = name.strip().lower().replace("_", "-").replace(" ", "-")
    if key in SOURCES:
        return SOURCES[key]
    close = difflib.get_close_matches(key, SOURCES, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise InputError(
        f"There is no source {name!r}.{hint} Choose from {', '.join(SOURCES)}, "
        "or give your own table with --data."
    )
