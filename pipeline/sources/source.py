"""What a source is: some feeds, and a way to put them together."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from pipeline.dataset import DataIssue, Dataset, Provenance
from pipeline.errors import FeedError, SurgewatchError
from pipeline.reading import Table
from pipeline.sources import transport
from pipeline.sources.last_good import Download, Fetched, fetch, recent
from pipeline.sources.tables import Malformed, in_shape

ARCHIVE_KEEPS = dt.timedelta(days=30)  # before its publisher is asked again


@dataclass(frozen=True)
class Feed:
    """One public URL. `parse` raises Malformed unless the file is what the publisher documents."""

    url: str
    holds: str  # completes "Left out: ..."
    parse: Callable[[Path], pd.DataFrame]
    download: Download = transport.download
    optional: bool = False

    @property
    def location(self) -> str:
        return transport.located(self.url)

    def read(self, files: Mapping[str, Path]) -> Table:
        try:
            frame = self.parse(files[self.url])
            if frame.empty:
                raise Malformed("has no rows")
            keys = [key for key in ("region", "date") if key in frame]
            if frame.duplicated(keys).any():
                raise Malformed(f"has more than one row for a {' and '.join(keys)}")
        except Malformed as error:
            raise FeedError(f"{transport.shown(self.location)} {error}.") from None
        return Table(frame)


@dataclass(frozen=True, eq=False)
class Parts:
    """What a source is built from: the frames of the feeds that could be had, and what was asked for."""

    frames: Mapping[Feed, pd.DataFrame]
    disease: str
    day: dt.date


@dataclass(frozen=True)
class Archive:
    ended: dt.date
    day_to_try: dt.date


@dataclass(frozen=True)
class Source:
    name: str
    summary: str
    kind: Literal["live", "archive", "simulated"]
    tested: str  # on real files, or only against the publisher's documentation
    feeds: Mapping[str, tuple[Feed, ...]]  # by disease, the indispensable ones first
    build: Callable[[Parts], Dataset]
    provenance: Provenance
    archive: Archive | None = None
    has_all_beds: bool = False  # each disease's table holds the same beds, of every cause
    is_one_hospital: bool = False  # a watch that names no disease is for all of them
    country: str | None = None  # the ISO 3166 code of the tables to which it is offered as `context`

    @property
    def all_feeds(self) -> tuple[Feed, ...]:
        return tuple(dict.fromkeys(feed for feeds in self.feeds.values() for feed in feeds))

    def load(self, disease: str, day: dt.date, *, accept_shorter: bool = False) -> Dataset:
        fetched: dict[Feed, Fetched] = {}
        left_out: dict[str, DataIssue] = {}
        for feed in self.feeds[disease]:
            try:
                fetched[feed] = self._fetch(feed, accept_shorter)
            except SurgewatchError as fault:
                if not feed.optional:
                    raise
                message = f"Left out: {feed.holds}. {fault}"
                left_out.setdefault(feed.holds, DataIssue("feed_left_out", message))
        built = self.build(Parts({feed: got.table.frame for feed, got in fetched.items()}, disease, day))
        provenance = replace(
            built.provenance,
            fetched_at=min((got.fetched_at for got in fetched.values()), default=None),
            feed_fault=" ".join(dict.fromkeys(got.fault for got in fetched.values() if got.fault)) or None,
        )
        return Dataset(in_shape(built.frame), provenance, (*left_out.values(), *built.issues))

    def _fetch(self, feed: Feed, accept_shorter: bool) -> Fetched:
        if self.archive and not transport.mirror() and (kept := recent(feed.url, feed.read, ARCHIVE_KEEPS)):
            return kept
        return fetch(
            {feed.url: feed.location},
            feed.download,
            feed.read,
            optional=feed.optional,
            accept_shorter=accept_shorter,
        )
