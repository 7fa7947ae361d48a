"""Slack, through an incoming webhook, in Block Kit."""

import json
import re
import textwrap
from collections.abc import Iterable
from typing import Any

from alerts.channels.http import request
from alerts.channels.message import DeliveryError, Draft, Message, secret_url
from alerts.channels.text import aligned, labelled, plain_text
from alerts.messages.layout import ALERT, Digest, Item, Layout, Row, fitted
from alerts.routes import Destination
from models.levels import Level
from pipeline.config.alerts import AlertSettings
from pipeline.wording.plain import sentence

Block = dict[str, Any]

MAX_BLOCKS = 49  # of 50: one is kept for the note on a delayed message
MAX_TEXT = 3_000
MAX_TOTAL = 12_000  # Slack has been seen to refuse blocks from about 13,000 characters in all
_ICONS = {
    Level.NONE: "\N{WHITE HEAVY CHECK MARK}",
    Level.UNKNOWN: "\N{WHITE QUESTION MARK ORNAMENT}",
    Level.WATCH: "\N{LARGE YELLOW CIRCLE}",
    Level.WARNING: "\N{LARGE ORANGE CIRCLE}",
    Level.CRITICAL: "\N{LARGE RED CIRCLE}",
}
# Slack has no escape for its own markup, so those characters give way to ones that look alike.
_INERT = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "@\u200b", "*": "\u2217", "~": "\u223c", "`": "'"}
)
_EDGE_UNDERSCORE = re.compile(r"(?<![^\W_])_|_(?![^\W_])")


def render(draft: Draft) -> Message:
    digest = draft.digest
    payload = {"text": escape(digest.subject), "blocks": _blocks(digest), "unfurl_links": False}
    return Message(subject=digest.subject, text=plain_text(digest), payload=payload)


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    name, url = destination.variable, secret_url(destination)
    answer = request("POST", url, name, settings.timeout_seconds, message.payload, idempotent=False)
    if answer.startswith("<"):
        raise DeliveryError(f"A web page answered in Slack's place. Check {name} and any proxy.")


def escape(text: str) -> str:
    return _EDGE_UNDERSCORE.sub("\u02cd", text.translate(_INERT))


def _blocks(digest: Digest) -> list[Block]:
    blocks = _laid_out(fitted(digest, lambda layout: _fits(_laid_out(layout))))
    while not _fits(blocks):  # only very long names come to this
        blocks.pop()
    return blocks


def _fits(blocks: list[Block]) -> bool:
    return len(blocks) <= MAX_BLOCKS and len(json.dumps(blocks, ensure_ascii=False)) <= MAX_TOTAL


def _laid_out(layout: Layout) -> list[Block]:
    digest = layout.digest
    blocks = [_section(f"*{_fitted(escape(digest.first_line), 1_000)}*")]
    blocks += _sections(f":warning: {escape(banner)}" for banner in digest.banners)
    blocks += [_context(escape(digest.summary))] if digest.summary else []
    blocks += [block for item in layout.items for block in _item_blocks(item)]
    for heading, rows in layout.tables.items():
        blocks += _sections([f"*{escape(heading.title)}*", *(_row(row) for row in rows)])
    blocks += _sections(part for line in layout.rest for part in textwrap.wrap(escape(line), MAX_TEXT))
    foot = _joined([_link(digest.report_url, "Full report"), *map(escape, layout.footer)])
    return [*blocks, _context(foot)] if foot else blocks


def _item_blocks(item: Item) -> list[Block]:
    detail = item.detail
    lines = [
        f"{_ICONS[line.level]} {line.tag}. {escape(sentence(line.text))} "
        + (_link(line.link, line.number) or line.number)
        for line in detail.lines
    ]
    caveats = f"*Bear in mind:* {escape(' '.join(detail.caveats))}" if detail.caveats else ""
    notes = [*map(escape, (*detail.paragraphs, detail.action)), caveats]
    blocks = _sections([f"*{escape(item.place)}*", *map(str.rstrip, lines), *notes])
    for table in detail.tables:
        columns = _fitted(escape(_joined(aligned(table))), MAX_TEXT - 100)
        blocks.append(_section(f"*{table.title}*\n```{columns}```"))
    return blocks


def _row(row: Row) -> str:
    """Slack has no tables, and a wide one in a code block is unreadable on a phone."""
    cells = [
        _link(row.link, cell) if row.link and column == ALERT else escape(labelled(column, cell))
        for column, cell in zip(row.heading.columns, row.cells, strict=True)
        if cell
    ]
    return f"{_ICONS[row.level]} *{escape(row.place)}* {' · '.join(cells)}"


def _link(url: str | None, text: str) -> str:
    return f"<{url.replace('&', '&amp;')}|{text}>" if url else ""


def _sections(lines: Iterable[str]) -> list[Block]:
    """As few as hold these lines."""
    texts: list[str] = []
    for line in filter(None, lines):
        if texts and len(texts[-1]) + len(line) < MAX_TEXT:
            texts[-1] += f"\n{line}"
        else:
            texts.append(line)
    return [_section(text) for text in texts]


def _joined(lines: Iterable[str]) -> str:
    return "\n".join(filter(None, lines))


def _fitted(text: str, limit: int) -> str:
    """Cut escaped text, but not in the middle of an entity."""
    return text if len(text) <= limit else re.sub(r"&\w*$", "", text[: limit - 1]) + "…"


def _markup(text: str) -> Block:
    return {"type": "mrkdwn", "text": _fitted(text, MAX_TEXT), "verbatim": True}  # no automatic mentions


def _section(text: str) -> Block:
    return {"type": "section", "text": _markup(text)}


def _context(text: str) -> Block:
    return {"type": "context", "elements": [_markup(text)]}
