"""The sentence for each code of a `Reason`: a format string, or a function of its parameters."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from types import SimpleNamespace

from models.measures import LABELS
from pipeline.dataset import DataIssue
from pipeline.reason import Reason
from pipeline.wording.reasons import beds, data, excess, reading, waves

SENTENCES: dict[str, str | Callable[[SimpleNamespace], str]] = {
    **waves.SENTENCES,
    **beds.SENTENCES,
    **excess.SENTENCES,
    **data.SENTENCES,
    **reading.SENTENCES,
}
CURES = {**beds.CURES, **data.CURES}


def worded(
    reason: DataIssue | Reason | str | None, dates: Callable[[dt.date], str] = str, cure: bool = True
) -> str:
    """Empty for no reason. In a format string, `label` is the name of the reason's `signal` or `column`."""
    if isinstance(reason, DataIssue):
        return " ".join([worded(reason.message, dates, cure), *(map(str, reason.fixes) if cure else ())])
    if not isinstance(reason, Reason):
        return reason or ""
    facts = {name: _fact(value, dates) for name, value in reason.parameters.items()}
    facts["label"] = LABELS.get(str(facts.get("signal") or facts.get("column")), "")
    sentence = SENTENCES.get(reason.code, reason.code.replace("_", " "))
    text = sentence.format_map(facts) if isinstance(sentence, str) else sentence(SimpleNamespace(**facts))
    return f"{text} {CURES[reason.code].format_map(facts)}" if cure and reason.code in CURES else text


def _fact(value: object, dates: Callable[[dt.date], str]) -> object:
    if isinstance(value, Reason):
        return worded(value, dates)
    return dates(value) if isinstance(value, dt.date) else value
