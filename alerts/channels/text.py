"""A digest as plain text."""

from collections.abc import Iterator

from alerts.messages.layout import Digest, Item, Layout, fitted, table_of
from pipeline.wording.plain import Table, sentence

_CELLS = {"Week before": "was {}", "In 2 weeks": "in 2 weeks {}", "Last year": "last year {}"}


def plain_text(digest: Digest, limit: int = 100_000) -> str:
    """Within `limit` characters."""
    return _text(fitted(digest, lambda layout: len(_text(layout)) < limit))[: limit - 1] + "\n"


def aligned(table: Table) -> list[str]:
    """Its header and rows, in columns."""
    rows = (table.columns, *table.rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def labelled(column: str, cell: str) -> str:
    """A cell as it reads in a line, away from its column's heading."""
    return _CELLS.get(column, "{}").format(cell)


def _text(layout: Layout) -> str:
    digest = layout.digest
    link = [f"Full report: {digest.report_url}"] if digest.report_url else []
    tables = [table_of(heading, rows) for heading, rows in layout.tables.items()]
    blocks = [
        [digest.first_line],
        [*digest.banners, digest.summary],
        *(block for item in layout.items for block in _item_blocks(item)),
        *([table.title, *aligned(table)] for table in tables),
        [*layout.rest],
        [*link, *layout.footer],
    ]
    return "\n\n".join(filter(None, ("\n".join(filter(None, block)) for block in blocks)))


def _item_blocks(item: Item) -> Iterator[list[str]]:
    detail = item.detail
    lines = [f"- {line.tag}. {sentence(line.text)} {line.number} {line.link or ''}" for line in detail.lines]
    caveats = f"Bear in mind: {' '.join(detail.caveats)}" if detail.caveats else ""
    notes = [f"  {text}" for text in (*detail.paragraphs, detail.action, caveats) if text]
    yield [item.place, *map(str.rstrip, lines), *notes]
    yield from ([table.title, *aligned(table)] for table in detail.tables)
