"""The form of "Try your table". It carries the file back and forth, so that the server need keep nothing."""

import base64
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from pipeline.errors import InputError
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
LONGEST_NAME = 60  # letters, which at four bytes each a file system still takes
_DAMAGED = "The form arrived damaged. Choose the file again."


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes

    def packed(self) -> str:
        return base64.urlsafe_b64encode(zlib.compress(self.content, 1)).decode()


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
    """A name within one folder, whatever the browser sent: no path, URL, home folder or wildcard."""
    name = re.sub(r"[^\w .,()&+'-]", "_", re.split(r"[/\\]", given)[-1])
    stem, dot, suffix = name.rpartition(".")
    short = name if len(name) <= LONGEST_NAME else f"{stem[: LONGEST_NAME - 11]}{dot}{suffix[:10]}"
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
        "read": json.loads(form["read"] or "{}"),
        "answers": list(_answers(form)),
        "roles": {name: role for name, was, role in chosen if role != was},
    }


def _answers(form: Form) -> Iterator[Any]:
    for key in form.fields:
        if key.startswith("answer-") and form[key]:
            yield json.loads(form[key])
        elif key.startswith("keep-") and (
            kept := [each.strip() for each in form[key].split(";") if each.strip()]
        ):
            yield {"only": {form[f"column-of-{key}"]: kept}}


def _unpacked(text: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(text), UPLOAD_BYTES + 1)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None
    if not unpacker.eof and len(content) <= UPLOAD_BYTES:
        raise InputError(_DAMAGED)
    return content
