"""Plain text: whoever shows it escapes it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

# Control characters, line separators and the overrides that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    def without_blank_columns(self) -> "Table":
        kept = [at for at in range(len(self.columns)) if any(row[at] for row in self.rows)]
        columns, *rows = (tuple(row[at] for at in kept) for row in (self.columns, *self.rows))
        return Table(self.title, columns, tuple(rows))


def one_line(text: str) -> str:
    """Others' text, unable to start a mail header, a line of its own or a terminal sequence."""
    return _UNPRINTABLE.sub(" ", text).strip()


def shorten(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    text = text.strip()
    return capital(text) + ("" if text.endswith((".", "?", "!", "…")) else ".")


def mid_sentence(text: str) -> str:
    """A sentence to follow a colon. Only a common first word loses its capital: any other may be a name."""
    common = r"^(The|These|There|This|Its?|No|An?|Only|Too|Cannot|New|Waves|Counts|Judged) "
    return re.sub(common, lambda word: word[0].lower(), text.rstrip("."))


def because(text: str, reason: str | None) -> str:
    return f"{text}{';' if ': ' in reason else ':'} {mid_sentence(reason)}" if reason else text


def clauses(*parts: str | None) -> str:
    return "; ".join(filter(None, parts))


def listed(names: Iterable[str]) -> str:
    """Such as "ward, ICU and ventilator"."""
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last
