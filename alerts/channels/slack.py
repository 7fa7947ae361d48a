"""Slack, through an incoming webhook, in Block Kit."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from alerts.channels.http import request
from alerts.channels.message import DeliveryError, Draft, Message, secret_url
from alerts.channels.text import left_out, plain_text
from alerts.routes import Destination
from alerts.wording.digest import Digest, Item
from alerts.wording.sentences import sentence
from pipeline.analysis.levels import Level
from pipeline.config.alerts import AlertSettings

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
    name = destination.variable
    answer = request("POST", secret_url(destination), name, settings.timeout_seconds, message.payload)
    if answer.startswith("<"):
        raise DeliveryError(f"A web page answered in Slack's place. Check {name} and any proxy.")


def escape(text: str) -> str:
    return _EDGE_UNDERSCORE.sub("\u02cd", text.translate(_INERT))


def _blocks(digest: Digest) -> list[Block]:
    head = [_section(f"*{_fitted(escape(digest.first_line), 1_000)}*")]
    head += [_section(_joined(f":warning: {escape(b)}" for b in digest.banners))] if digest.banners else []
    head += [_context(escape(digest.summary))] if digest.summary else []
    link = [f"<{digest.report_url.replace('&', '&amp;')}|Full report>"] if digest.report_url else []
    foot = [_context(_joined([*link, *map(escape, digest.footer)]))] if link or digest.footer else []
    # Each place takes its share of the room, and the last block names those that get none.
    body: list[Block] = []
    for shown, item in enumerate(digest.items):
        own, rest = _item_blocks(item), _rest(digest.items[shown + 1 :])
        if not _fits([*head, *body, *own, *rest, *foot]):
            return [*head, *body, *_rest(digest.items[shown:]), *foot]
        body += own
    return [*head, *body, *foot]


def _fits(blocks: list[Block]) -> bool:
    return len(blocks) <= MAX_BLOCKS and len(json.dumps(blocks, ensure_ascii=False)) <= MAX_TOTAL


def _rest(items: Sequence[Item]) -> list[Block]:
    return [_section(escape(left_out(items)))] if items else []


def _item_blocks(item: Item) -> list[Block]:
    lines = [
        f"{_ICONS[line.level]} {line.tag}. {escape(sentence(line.text))} {line.number}".rstrip()
        for line in item.lines
    ]
    why = f"*Why:* {escape(' '.join(item.evidence))}" if item.evidence else ""
    caveats = f"*Bear in mind:* {escape(' '.join(item.caveats))}" if item.caveats else ""
    heading = f"*{escape(item.place)}*"
    if not (why or caveats):
        return [_section(_joined([heading, *lines, escape(item.action)]))]
    return [_section(_joined([heading, *lines])), _context(_joined([why, escape(item.action), caveats]))]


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
