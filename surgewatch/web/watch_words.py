"""What a kept watch's pages say of its columns, its uploads and its settings."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from models.measures import LABELS
from pipeline.config.load import is_url
from pipeline.config.watch import Capacity, Watch
from pipeline.dataset import WHOLE
from pipeline.diseases import disease_name
from pipeline.store.kept import Change, Kept, SheetReading
from pipeline.store.sheets import Revision, Span
from pipeline.wording.plain import capital, listed
from pipeline.wording.rounding import day
from surgewatch.web.trial_words import role_words

DONE = {
    "kept": "The table is kept, with your answers. Check who is told, and add new figures tomorrow.",
    "added": "The new figures are kept.",
    "saved": "The settings are saved.",
    "withdrawn": "The upload is withdrawn. If an alert rested on it, a correction follows with the next run.",
    "restored": "The upload counts again.",
}
SETTINGS = {
    "limit_percent": "Limit for general beds, in per cent",
    "icu_limit_percent": "Limit for the ICU, in per cent",
    "population": "Population",
    "max_age_days": "Days that the newest figures may be old",
    "country": "Country",
}
BEDS = {
    "beds_open": "general beds open",
    "icu_beds_open": "ICU beds open",
    "ward": "ward beds for the disease",
    "icu": "ICU beds for the disease",
}


def figure(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def column_label(column: str, disease: str | None, reading: SheetReading) -> str:
    """With the sheet's own heading, where one column of it holds just that."""
    name = f"{disease_name(disease)} {LABELS[column]}" if disease else capital(LABELS[column])
    own = [h for h, (role, whose) in reading.columns.items() if role == column and whose in (None, disease)]
    if column == "ward" and not own:
        roles = {role for role, whose in reading.columns.values() if whose in (None, disease)}
        if "hospital" in roles:
            return (
                f"{name}, without those in ICU"
                if "icu" in roles
                else column_label("hospital", disease, reading)
            )
    return f"{name} ({' + '.join(own)})" if own and own[0].casefold() != name.casefold() else name


def heading_changes(before: SheetReading, now: SheetReading) -> list[str]:
    """A column that was never used may go without a word."""
    lines = []
    for heading, (role, _) in before.columns.items():
        if role and heading not in now.columns:
            lines.append(f"“{heading}”, which held {role_words(role)}, is no longer there.")
    for heading, use in now.columns.items():
        taken = f"is read as {role_words(use[0])}" if use[0] else "is not used"
        if heading not in before.columns:
            lines.append(f"“{heading}” is new, and {taken}.")
        elif use != before.columns[heading] and any(role for role, _ in now.columns.values()):
            lines.append(f"“{heading}” {taken}, which is not as before.")
    return lines


def sheet_doubts(kept: Kept, span: Span) -> list[str]:
    if span[1] >= kept.last_day:
        return []
    ends, held = day(span[1], year=True), day(kept.last_day, year=True)
    return [f"This sheet ends on {ends}, but the watch has figures to {held}. Those later days would stay."]


def revision_rows(revised: Sequence[Revision], reading: SheetReading) -> list[tuple[str, str, str, str]]:
    """The day, what, and the figure before and after."""
    return [
        (
            day(each.date, year=True),
            ("" if each.region == WHOLE else f"{each.region}: ")
            + column_label(each.column, each.disease, reading),
            figure(each.before),
            "none" if each.after is None else figure(each.after),
        )
        for each in revised
    ]


def change_text(change: Change, changes: Sequence[Change]) -> str:
    if change.action == "set":
        return " ".join(line for key, pair in change.details.items() for line in _setting_text(key, *pair))
    if change.action in ("withdrew", "restored"):
        upload = next(each for each in changes if each.id == change.details["upload"])
        return f"{'Withdrew' if change.action == 'withdrew' else 'Put back'} {_upload_text(upload)}."
    return f"{'Uploaded' if change.file_name else 'Typed'} {_upload_text(change)}."


def beds_text(entry: Capacity) -> str:
    """Such as "620 general beds open from 3 Jan 2027 to 28 Feb 2027"."""
    given = entry.model_dump(exclude_none=True)
    words = [listed([f"{figure(given[key])} {name}" for key, name in BEDS.items() if key in given])]
    words += [f"in {entry.region}"] if entry.region else []
    words += [
        f"{word} {day(given[key], year=True)}"
        for key, word in (("start", "from"), ("end", "to"))
        if key in given
    ]
    return " ".join(words)


def origin_of(watch: Watch) -> str:
    """Without folders or addresses, which are the operator's business."""
    names = (PurePath(urlsplit(place).path if is_url(place) else place).name for place in watch.data)
    return (
        f"the public source {watch.source}"
        if watch.source
        else listed([name or "a download" for name in names])
    )


def _upload_text(upload: Change) -> str:
    last = day(upload.last_day, year=True) if upload.last_day else ""
    return f"{upload.file_name}, with figures to {last}" if upload.file_name else f"the figures for {last}"


def _setting_text(key: str, before: Any, after: Any) -> Iterator[str]:
    if key == "stopped":
        yield "Stopped the watch." if after else "Started the watch again."
    elif key == "context":
        yield f"The country's public figures are {'now' if after else 'no longer'} used."
    elif key == "tell":
        yield f"Who is told: {listed(after) if after else 'nobody' if after == [] else 'as configured'}."
    elif key == "capacity":
        yield from _beds_changes("Took out", before, after)
        yield from _beds_changes("Set", after, before)
    else:
        old, new = (
            "not set" if v is None else v if isinstance(v, str) else figure(v) for v in (before, after)
        )
        yield f"{SETTINGS.get(key, capital(key))}: {new} (was {old})."


def _beds_changes(
    verb: str, ours: Sequence[Mapping[str, Any]], theirs: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    return (f"{verb} {beds_text(Capacity.model_validate(each))}." for each in ours if each not in theirs)
