"""Each day's report, kept so that the pages can show what was said then."""

import datetime as dt
import gzip
from contextlib import suppress
from pathlib import Path

from reports.files import staged

FOLDER, SUFFIX = "archive", ".html.gz"
KEPT_DAYS = 400  # the same week of last winter is still there


def archive_report(page: Path, day: dt.date) -> None:
    """Keep a copy in the folder beside `page`. A later run of the same day replaces it."""
    out = page.parent
    with staged(out / FOLDER) as drafts:
        (drafts / _path(out, day).name).write_bytes(gzip.compress(page.read_bytes(), mtime=0))
    for old in archived_days(out):
        if (day - old).days > KEPT_DAYS:
            _path(out, old).unlink(missing_ok=True)


def archived_days(out: Path) -> list[dt.date]:
    """Newest first."""
    days = []
    for path in (out / FOLDER).glob(f"*{SUFFIX}"):
        with suppress(ValueError):
            days.append(dt.date.fromisoformat(path.name.removesuffix(SUFFIX)))
    return sorted(days, reverse=True)


def archived_report(out: Path, day: dt.date) -> str | None:
    path = _path(out, day)
    return gzip.decompress(path.read_bytes()).decode() if path.is_file() else None


def _path(out: Path, day: dt.date) -> Path:
    return out / FOLDER / f"{day.isoformat()}{SUFFIX}"
