"""promises.toml, and the keys of a JSON value as it lists them."""

import tomllib
from pathlib import Path

PROMISES = tomllib.loads((Path(__file__).parents[1] / "surgewatch/promises.toml").read_text(encoding="utf-8"))


def keys(value, name):
    if isinstance(value, list) and value:
        yield from keys(value[0], name)
    elif isinstance(value, dict) and value:
        yield name, list(value)
        for key, inner in value.items():
            yield from keys(inner, f"{name}.{key}")
