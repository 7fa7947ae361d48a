"""The last good copy of each feed: replaced only by a better one, and used when today's fails."""

import datetime as dt
import filecmp
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.clock import utc_now
from pipeline.errors import FeedError, SurgewatchError
from pipeline.reading import Table
from pipeline.sources.transport import Absent, shown

Download = Callable[[str, Path], None]  # location, target
Read = Callable[[Mapping[str, Path]], Table]  # a file for each URL

CUT_IN_A_LINE = "stops in the middle of a line"
_LEAST_SHARE_OF_ROWS = 0.9  # a rolling window or a withdrawn row is not a truncation

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    table: Table
    fetched_at: dt.datetime
    fault: str | None = None  # why the table is an earlier copy


def fetch(
    locations: Mapping[str, str],
    download: Download,
    read: Read,
    *,
    optional: bool = False,
    accept_shorter: bool = False,
) -> Fetched:
    """Read today's files, or else their last good copies; with neither, raise today's fault.

    `locations` says where each URL is got from. Files that are read together stand or fall together.
    Copies are kept as published, so that a change of settings or an upgrade applies to them too.
    An `optional` file that its location never had is not made up from a copy got elsewhere.
    """
    copies = {url: _folder(url) / _digest(location) for url, location in locations.items()}
    try:
        with download_folder() as scratch:
            fresh = {url: scratch / _digest(url) for url in locations}
            for url, location in locations.items():
                download(location, fresh[url])
            table = read(fresh)
            if not accept_shorter:
                check_whole(fresh, table, copies, read, " and ".join(map(shown, locations.values())))
            for url in locations:
                _keep(fresh[url], copies[url])
        return Fetched(table, _utc(utc_now().timestamp()))
    except SurgewatchError as fault:
        if optional and isinstance(fault, Absent) and not all(copy.is_file() for copy in copies.values()):
            raise
        newest = {url: _newest_copy(url) for url in locations}
        earlier = _readable(newest, read)
        if earlier is None:
            raise
        return Fetched(earlier, _utc(min(path.stat().st_mtime for path in newest.values())), str(fault))


@contextmanager
def download_folder() -> Iterator[Path]:
    """A temporary one. Having no room in it is a fault of the feed, so that the last good copy is used."""
    try:
        with tempfile.TemporaryDirectory(prefix="surgewatch-") as scratch:
            yield Path(scratch)
    except OSError as error:
        raise FeedError(f"The download cannot be saved: {error.strerror}. Check the disk's space.") from None


def recent(url: str, read: Read, max_age: dt.timedelta) -> Fetched | None:
    """The copy got from the URL itself, if it is no older than `max_age`."""
    copy = _folder(url) / _digest(url)
    if not copy.is_file() or utc_now() - (fetched_at := _utc(copy.stat().st_mtime)) > max_age:
        return None
    table = _readable({url: copy}, read)
    return Fetched(table, fetched_at) if table else None


def check_whole(
    fresh: Mapping[str, Path], table: Table, earlier: Mapping[str, Path], read: Read, name: str
) -> None:
    """Refuse files that hold less than the earlier ones did: a cut can fall where nothing else shows it."""
    if not all(path.is_file() for path in earlier.values()):
        return
    if all(filecmp.cmp(fresh[url], earlier[url], shallow=False) for url in fresh):
        return
    before = _readable(earlier, read)
    if before is None:
        return
    loss = _loss(before.frame, table.frame)
    if not loss and any(ends_a_line(earlier[url]) and not ends_a_line(fresh[url]) for url in fresh):
        loss = CUT_IN_A_LINE
    if loss:
        raise FeedError(f"{name} {loss}. If that is meant, run once with --accept-shorter.")


def replace_whole(source: Path, target: Path) -> None:
    """Copy so that a reader, or a crash, finds the old file or the new one and never a part."""
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with source.open("rb") as old, partial.open("wb") as new:
            shutil.copyfileobj(old, new)
            new.flush()
            os.fsync(new.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def cache_folder() -> Path:
    if chosen := os.environ.get("SURGEWATCH_CACHE"):
        return Path(chosen).expanduser()
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(usual) / "surgewatch"


def lost_rows(before: pd.DataFrame, now: pd.DataFrame) -> str | None:
    """How a table falls short of its earlier self, as the words after its name."""
    if len(now) >= len(before):
        return None
    if "date" in now:
        last_before, last_now = before["date"].max(), now["date"].max()
        if not last_now >= last_before:
            return f"is cut short: it no longer reaches {last_before:%Y-%m-%d}"
        if (now["date"] == last_before).sum() < (before["date"] == last_before).sum():
            return f"is cut short: it has lost rows of {last_before:%Y-%m-%d}"
    if "date" not in now or len(now) < _LEAST_SHARE_OF_ROWS * len(before):
        return f"is cut short: it has {len(now):,} rows, down from {len(before):,}"
    return None


def _loss(before: pd.DataFrame, now: pd.DataFrame) -> str | None:
    if gone := [column for column in before.columns if column not in now.columns]:
        return f"no longer has {', '.join(gone)}"
    return lost_rows(before, now)


def ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() == b"\n"


def _readable(paths: Mapping[str, Path], read: Read) -> Table | None:
    try:
        return read(paths) if all(path.is_file() for path in paths.values()) else None
    except (SurgewatchError, OSError):
        return None


def _keep(fresh: Path, copy: Path) -> None:
    try:
        copy.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # a user's table may be confidential
        replace_whole(fresh, copy)
    except OSError as error:
        log.warning(
            "No copy of the feed can be kept in %s (%s), so there will be none to use if it fails. "
            "Set SURGEWATCH_CACHE to a folder that can be written.",
            cache_folder(),
            error.strerror,
        )


def _newest_copy(url: str) -> Path:
    """From whichever mirror it came. The path does not exist if there is none."""
    copies = _folder(url).glob("[!.]*")
    return max(copies, key=lambda path: path.stat().st_mtime, default=_folder(url) / "none")


def _folder(url: str) -> Path:
    return cache_folder() / "feeds" / _digest(url)


def _digest(location: str) -> str:
    return hashlib.sha256(location.encode(errors="replace")).hexdigest()[:16]


def _utc(timestamp: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(timestamp), dt.UTC)
