"""A digest as an Adaptive Card for Microsoft Teams. Text runs take no Markdown, so text stays text."""

import json
from collections.abc import Iterator
from typing import Any

from alerts.channels.text import labelled
from alerts.messages.layout import ALERT, Digest, Item, Layout, Row, fitted
from models.levels import Level
from pipeline.wording.plain import Table, sentence

Element = dict[str, Any]

MAX_BYTES = 24_000  # Teams takes 28 KB, and the title and the envelope come on top
_COLOURS = {
    Level.NONE: "Good",
    Level.WATCH: "Warning",
    Level.WARNING: "Warning",
    Level.CRITICAL: "Attention",
}


def card_body(digest: Digest) -> list[Element]:
    """All but the title, which is the message's subject."""
    body = _laid_out(fitted(digest, lambda layout: _fits(_laid_out(layout))))
    while not _fits(body):  # only very long names come to this
        body.pop(len(body) // 2)
    return body


def as_post(subject: str, body: list[Element]) -> Element:
    """What the workflow that posts a webhook's cards to a channel expects."""
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.4",
        "msteams": {"width": "Full"},
        "body": [paragraph(subject, weight="Bolder", size="Large"), *body],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "summary": subject, "attachments": [attachment]}


def paragraph(text: str, **style: object) -> Element:
    return _block(_run(text, **style))


def _fits(body: list[Element]) -> bool:
    return len(json.dumps(body)) <= MAX_BYTES


def _laid_out(layout: Layout) -> list[Element]:
    digest = layout.digest
    body = [paragraph(banner, color="Attention") for banner in digest.banners]
    body += [paragraph(digest.summary, isSubtle=True)] if digest.summary else []
    body += [element for item in layout.items for element in _item(item)]
    for heading, rows in layout.tables.items():
        body += [_heading(heading.title), *map(_row, rows)]
    body += map(paragraph, layout.rest)
    body += [paragraph(line, isSubtle=True, size="Small") for line in layout.footer]
    if digest.report_url:
        body.append({"type": "ActionSet", "actions": [_opening(digest.report_url, "Full report")]})
    return body


def _item(item: Item) -> Iterator[Element]:
    detail = item.detail
    yield _heading(item.place)
    for line in detail.lines:
        tag = _run(f"{line.tag}. ", weight="Bolder", color=_COLOURS.get(line.level, "Default"))
        yield _block(tag, _run(f"{sentence(line.text)} "), _number(line.number, line.link))
    caveats = f"Bear in mind: {' '.join(detail.caveats)}" if detail.caveats else ""
    yield from map(paragraph, filter(None, (*detail.paragraphs, detail.action, caveats)))
    for table in detail.tables:
        yield from _table(table)


def _table(table: Table) -> Iterator[Element]:
    """A line for each row, since columns do not fit a phone."""
    yield paragraph(table.title, weight="Bolder")
    for name, *cells in table.rows:
        told = (f"{column}: {cell}" for column, cell in zip(table.columns[1:], cells, strict=True) if cell)
        yield _block(_run(f"{name}  ", weight="Bolder"), _run(" · ".join(told))) | {"spacing": "None"}


def _row(row: Row) -> Element:
    cells = zip(row.heading.columns, row.cells, strict=True)
    told = " · ".join(labelled(column, cell) for column, cell in cells if cell and column != ALERT)
    place = _run(f"{row.place} ", weight="Bolder", color=_COLOURS.get(row.level, "Default"))
    return _block(place, _run(f"{told} "), _number(row.number, row.link))


def _heading(text: str) -> Element:
    return paragraph(text, weight="Bolder", size="Medium") | {"separator": True}


def _number(number: str, link: str | None) -> Element:
    return _run(number, selectAction=_opening(link, number)) if link else _run(number)


def _opening(url: str, title: str) -> Element:
    return {"type": "Action.OpenUrl", "title": title, "url": url}


def _block(*runs: Element) -> Element:
    return {"type": "RichTextBlock", "inlines": [run for run in runs if run["text"]]}


def _run(text: str, **style: object) -> Element:
    """Teams would read {{DATE(...)}} as a function, even here."""
    return {"type": "TextRun", "text": text.replace("{{", "{\u200b{"), **style}
