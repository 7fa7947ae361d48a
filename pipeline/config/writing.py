"""From watches to the text of a config."""

import datetime as dt
import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pipeline.config.load import is_url
from pipeline.config.watch import Watch

Questions = Sequence[tuple[str, Sequence[str]]]  # each with the settings that would answer it


def as_config(
    watches: Sequence[Watch],
    understood: Sequence[str],
    questions: Questions,
    folder: Path,
    names_diseases: bool = False,
    contexts: Mapping[str, str] | None = None,
) -> str:
    """`contexts` has, by the name of a watch, the source that it is offered in a comment."""
    lines = ["# Settings for surgewatch. Every setting is in docs/configuration.md."]
    lines += _comments("Understood:", *understood) if understood else []
    for text, answers in questions:
        lines += _comments(f"To settle{' in each watch' * (len(watches) > 1)}: {text}")
        lines += [f"#   {_printable(answer)}" for answer in answers]
    for watch in watches:
        asks, context = bool(questions) or not understood, (contexts or {}).get(watch.name)
        lines += ["", "[[watch]]", *_watch(watch, folder, asks, names_diseases, context)]
    return "\n".join([*lines, ""])


def _watch(
    watch: Watch, folder: Path, asks: bool, names_diseases: bool, context: str | None
) -> Iterator[str]:
    given = watch.model_dump(exclude_defaults=True)
    given["data"] = [_from(folder, place) for place in watch.data]
    read = given.pop("read", {})
    if watch.disease.endswith(".toml"):
        given["disease"] = _from(folder, watch.disease)
    yield from _pairs({key: value for key, value in given.items() if key != "disease"})
    if "disease" in watch.model_fields_set:
        yield from _pairs({"disease": given.get("disease", watch.disease)})
    elif not names_diseases:
        yield '# disease = "influenza"  # or "rsv". The table names none, so it is analysed as COVID-19.'
    if context:
        yield "# The country's public figures can sharpen this forecast. Each run would then download them."
        yield f"# context = {_value(context)}"
    if read or asks:
        yield "[watch.read]"
        columns = read.pop("columns", {})  # a line each, so that an answer can be added below them
        yield from (f"columns.{line}" for line in _pairs(columns))
        yield from _pairs(read)


def _from(folder: Path, place: str) -> str:
    if is_url(place):
        return place
    path, folder = Path(place).expanduser().absolute(), folder.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _comments(*paragraphs: str) -> list[str]:
    return ["#", *(f"# {line}" for text in paragraphs for line in textwrap.wrap(_printable(text), 100))]


def _printable(text: str) -> str:
    """TOML allows no control character in a comment, and a line break would end it."""
    return "".join(c if c.isprintable() else " " for c in text)


def _pairs(values: Mapping[str, object]) -> Iterator[str]:
    for key, value in values.items():
        if value is not None:
            yield f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        lone_text = len(value) == 1 and isinstance(value[0], str)
        return _value(value[0]) if lone_text else f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dt.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
