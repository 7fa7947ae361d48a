"""A digest as plain text."""

from collections.abc import Iterator, Sequence

from alerts.wording.digest import Digest, Item
from alerts.wording.rounding import count
from alerts.wording.sentences import sentence, shorten

_NAMES_LIMIT = 500


def plain_text(digest: Digest, limit: int = 100_000) -> str:
    """Places that would take it past `limit` characters are counted, not shown."""
    head = "\n\n".join(
        filter(None, [digest.first_line, "\n".join([*digest.banners, digest.summary]).strip()])
    )
    link = [f"Full report: {digest.report_url}"] if digest.report_url else []
    foot = "\n".join([*link, *digest.footer])
    room = limit - len(head) - len(foot) - _NAMES_LIMIT - 50
    paragraphs: list[str] = []
    for item in digest.items:
        paragraph = "\n".join(_item_lines(item))
        room -= len(paragraph) + 2
        if room < 0:
            paragraphs.append(left_out(digest.items[len(paragraphs) :]))
            break
        paragraphs.append(paragraph)
    return "\n\n".join(filter(None, [head, *paragraphs, foot]))[: limit - 1] + "\n"


def left_out(items: Sequence[Item]) -> str:
    names = shorten(", ".join(item.place for item in items), _NAMES_LIMIT)
    return f"And {count(len(items))} more, in the report: {names}"


def _item_lines(item: Item) -> Iterator[str]:
    yield item.place
    yield from (f"- {line.tag}. {sentence(line.text)} {line.number}".rstrip() for line in item.lines)
    if item.evidence:
        yield f"  Why: {' '.join(item.evidence)}"
    if item.action:
        yield f"  {item.action}"
    if item.caveats:
        yield f"  Bear in mind: {' '.join(item.caveats)}"
