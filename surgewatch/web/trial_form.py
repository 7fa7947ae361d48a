"""The form of "Try your table". It carries the file back and forth, so that the server need keep nothing."""

import base64
import json
import re
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from pipeline.errors import InputError
from pipeline.reason import OPEN
from pipeline.store.kept import SheetReading
from surgewatch.web.guard import TOO_LARGE, UPLOAD_BYTES
from surgewatch.web.pages import Form
from surgewatch.web.trial import Choices

FACTS = {
    "disease": "Disease",
    "population": "Population",
    "limit_percent": "Occupancy limit, in per cent",
    "beds_open": "General beds open",
    "icu_beds_open": "ICU beds open",
    "ward": "Ward beds for the disease",
    "icu": "ICU beds for the disease",
    "as_of": "Report as of",
}
NAME_BYTES, SHORTENED_STEM = 250, 49  # a file system takes 255 bytes, and a letter up to four
_LAYOUT = ("sheet", "header_line", "encoding", "missing")
_SEVERAL = ("sheet", "only", "missing")
_DAMAGED = "The form arrived damaged. Choose the file again."


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes

    def packed(self) -> str:
        return base64.urlsafe_b64encode(zlib.compress(self.content, 1)).decode()

    def carried(self, reading: SheetReading) -> dict[str, str]:
        """The fields that bring the file back, to be read in the same way."""
        answers = {"read": json.dumps(reading.read), "disease": reading.disease or ""}
        return {"file_name": self.name, **answers, "packed": self.packed()}


def upload_of(form: Form) -> Upload:
    if "table" in form.files:
        name, content = form.files["table"]
    elif form["packed"]:
        name, content = form["file_name"], _unpacked(form["packed"])
    else:
        raise InputError("Choose a file first.")
    if len(content) > UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    return Upload(plain_name(name), content)


def plain_name(given: str) -> str:
    """A name within one folder, whatever the browser sent: no path, URL, home folder or wildcard.

    Any other name stays as it is, since the config has to find the visitor's own file by it.
    """
    last = "".join(c if unicodedata.category(c)[0] != "C" else "_" for c in re.split(r"[/\\]", given)[-1])
    name = re.sub(r'[:*?"<>|]|^[. ]*~', "_", last)
    stem, dot, suffix = name.rpartition(".")
    short = name if len(name.encode()) <= NAME_BYTES else f"{stem[:SHORTENED_STEM]}{dot}{suffix[:10]}"
    return short.strip(". ") or "table"


def choices_of(form: Form, afresh: bool = False) -> Choices:
    """`afresh` drops every correction and answer."""
    values: dict[str, Any] = {key: form[key] for key in FACTS if form[key]}
    try:
        return Choices.model_validate(values | ({} if afresh else _corrections(form)))
    except ValidationError as error:
        first = error.errors()[0]
        label = FACTS.get(str(first["loc"][0]))
        raise InputError(f"{label}: {first['msg'].lower()}." if label else _DAMAGED) from None
    except (ValueError, TypeError, RecursionError):
        raise InputError(_DAMAGED) from None


def _corrections(form: Form) -> dict[str, Any]:
    """A list counts only if it was changed, so that the config pins nothing that the reader finds itself."""
    shown = enumerate(json.loads(form["columns"] or "[]"))
    chosen = [(name, was, form.fields.get(f"role-{index}", was) or None) for index, (name, was) in shown]
    return {
        "read": _layout(form, dict(json.loads(form["read"] or "{}"))),
        "answers": list(_answers(form)),
        "roles": {name: role for name, was, role in chosen if role != was},
    }


def _answers(form: Form) -> Iterator[Any]:
    for key in (key for key in form.fields if form[key]):
        if key.startswith("answer-"):
            yield json.loads(form[key])
        elif key.startswith("blank-"):
            yield _filled(json.loads(form[f"setting-of-{key}"]), form[key])


def _filled(setting: Any, typed: str, several: bool = False) -> Any:
    """`setting`, with what was typed in the place that it leaves open."""
    if isinstance(setting, dict):
        return {key: _filled(value, typed, several or key in _SEVERAL) for key, value in setting.items()}
    if setting not in (OPEN, [OPEN]):
        return setting
    return _parted(typed) if several else [typed] if isinstance(setting, list) else typed


def _parted(typed: str) -> list[str]:
    return [each.strip() for each in typed.split(";") if each.strip()]


def _layout(form: Form, read: dict[str, Any]) -> dict[str, Any]:
    """These boxes show what is set, so one that was emptied takes its setting away."""
    typed = {key: form[f"layout-{key}"] for key in _LAYOUT if f"layout-{key}" in form.fields}
    kept = {key: value for key, value in read.items() if key not in typed}
    return kept | {key: _parted(text) if key in _SEVERAL else text for key, text in typed.items() if text}


def _unpacked(text: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(text), UPLOAD_BYTES + 1)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None
    if not unpacker.eof and len(content) <= UPLOAD_BYTES:
        raise InputError(_DAMAGED)
    return content
