"""What one message holds, and what gives way when it is too long. All is plain text on one line."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from alerts.notices import Notice
from models.levels import Level
from pipeline.wording.plain import Table, one_line, shorten
from pipeline.wording.rounding import count

DETAILED = 3  # places that may get their evidence; the others get a row
MAX_WORDS = 460  # under 500 with what a channel adds
ALERT = "Alert"  # heads the column of numbers
LINE_LIMIT, NAME_LIMIT = 600, 80
_LEAST_ROWS, _MOST_ROWS = 5, 180
_NAMES_LIMIT = 1_500  # characters, for all the places that get no row


@dataclass(frozen=True)
class DigestLine:
    """One notice. `level` is where the alert stands now, and `tag` says what changed."""

    notice: Notice
    level: Level
    tag: str
    text: str
    link: str | None = None  # where it is acknowledged
    whose: str = ""  # the disease with which `text` begins, where the place has several

    @property
    def number(self) -> str:
        """What `surgewatch alerts ack` takes."""
        notice = self.notice
        return f"#{notice.episode_id}" if notice.episode_id and notice.event != "resolved" else ""


@dataclass(frozen=True)
class Heading:
    title: str
    columns: tuple[str, ...]  # those after the place
    worded: int = 1  # so many of the first hold words, which a narrow page puts under the place


@dataclass(frozen=True)
class Row:
    """A place in a few words. Where even these do not fit, it is only named, after its `standing`."""

    heading: Heading
    place: str
    level: Level
    cells: tuple[str, ...]
    standing: str
    link: str | None = None

    @property
    def number(self) -> str:
        return dict(zip(self.heading.columns, self.cells, strict=True)).get(ALERT, "")


@dataclass(frozen=True)
class Detail:
    """A place in full."""

    lines: tuple[DigestLine, ...] = ()
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    action: str = ""
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Item:
    """One place, with all its notices, the weightiest first. One without rows is always shown in full."""

    place: str
    lines: tuple[DigestLine, ...]
    rows: tuple[Row, ...] = ()
    detail: Detail = Detail()
    detailed: bool = False  # `detail` is filled

    @property
    def headline(self) -> str:
        return f"{self.place}: {self.lines[0].text}" if self.lines else self.place


@dataclass(frozen=True)
class Digest:
    headline: str
    marks: tuple[str, ...] = ()  # Test, Simulated, Historical
    banners: tuple[str, ...] = ()
    summary: str = ""
    items: tuple[Item, ...] = ()
    footer: tuple[str, ...] = ()
    report_url: str | None = None
    briefing: bool = False
    scenario_note: str = ""  # for the foot of a message that shows an action

    @property
    def first_line(self) -> str:
        return f"[{', '.join(self.marks)}] {self.headline}" if self.marks else self.headline

    @property
    def subject(self) -> str:
        others = 0 if self.briefing else len(self.items) - 1
        return shorten(self.first_line, 180) + (f" (+{count(others)} more)" if others > 0 else "")


@dataclass(frozen=True)
class Layout:
    """A digest as one channel shows it."""

    digest: Digest
    items: tuple[Item, ...]
    tables: dict[Heading, list[Row]]
    rest: tuple[str, ...]

    @property
    def footer(self) -> tuple[str, ...]:
        acts = any(item.detail.action for item in self.items)
        return tidy([self.digest.scenario_note * acts, *self.digest.footer])

    @property
    def words(self) -> int:
        return sum(len(text.split()) for text in self._texts())

    def _texts(self) -> Iterator[str]:
        digest = self.digest
        yield from (digest.first_line, *digest.banners, digest.summary, *self.rest, *self.footer)
        tables = [table_of(heading, rows) for heading, rows in self.tables.items()]
        for item in self.items:
            detail = item.detail
            yield from (item.place, *detail.paragraphs, detail.action, *detail.caveats)
            yield from (f"- {line.tag} {line.text} {line.number} {line.link or ''}" for line in detail.lines)
            tables += detail.tables
        for table in tables:
            yield from (table.title, *table.columns, *(cell for row in table.rows for cell in row))


def tidy(lines: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(shorten(one_line(line), LINE_LIMIT) for line in lines if line))


def table_of(heading: Heading, rows: Sequence[Row]) -> Table:
    cells = tuple((row.place, *row.cells) for row in rows)
    return Table(heading.title, ("Place", *heading.columns), cells).without_blank_columns()


def fitted(digest: Digest, fits: Callable[[Layout], bool] = lambda layout: True) -> Layout:
    """The fullest layout that `fits`. Evidence gives way first, then the rows of the least serious places.

    A briefing is a table to look things up in, so it is not held to the number of words.
    """

    def holds(detailed: int, rows: int) -> bool:
        layout = _layout(digest, detailed, rows)
        return (digest.briefing or rows <= _LEAST_ROWS or layout.words <= MAX_WORDS) and fits(layout)

    for detailed in range(DETAILED, 1, -1):
        whole = _layout(digest, detailed, _MOST_ROWS)
        if (digest.briefing or whole.words <= MAX_WORDS) and fits(whole):
            return whole
    too_many = bisect_left(range(_MOST_ROWS + 1), True, key=lambda rows: not holds(1, rows))
    return _layout(digest, 1, max(too_many - 1, 0))


def _layout(digest: Digest, detailed: int, kept: int) -> Layout:
    chosen = [id(item) for item in digest.items if item.detailed and item.rows][:detailed]
    items = tuple(item for item in digest.items if id(item) in chosen or not item.rows)
    rows = [row for item in digest.items if id(item) not in chosen for row in item.rows]
    ranked = sorted(rows, key=lambda row: -row.level.rank)  # at one level, news is already first
    tables: dict[Heading, list[Row]] = {row.heading: [] for row in rows}
    for row in ranked[:kept]:
        tables[row.heading].append(row)
    return Layout(digest, items, {key: own for key, own in tables.items() if own}, _named(ranked[kept:]))


def _named(rows: Sequence[Row]) -> tuple[str, ...]:
    """Such as "New warning: Umbria, Molise.", as far as there is room, and then a count."""
    groups: dict[str, list[str]] = {}
    room, left = _NAMES_LIMIT, len(rows)
    for row in rows:
        room -= len(row.place) + 2
        if room < 0:
            break
        groups.setdefault(row.standing, []).append(row.place)
        left -= 1
    lines = [f"{standing}: {', '.join(places)}." for standing, places in groups.items()]
    return (*lines, f"And {count(left)} more, in the report.") if left else tuple(lines)
