"""Replacing files in one step each, so that a reader or a crash never meets half of one."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from pipeline.errors import InputError

_LOCK = ".lock"


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A folder to write to. If the block succeeds, its files replace those of `folder`, pages last."""
    # Not a tempfile: where files inherit its private permissions, a web server could not read them.
    drafts = folder / f".drafts-{uuid.uuid4().hex}"
    in_use = FileLock(drafts / _LOCK)
    try:
        _remove_abandoned(folder)
        drafts.mkdir(parents=True)
        in_use.acquire()
    except OSError as error:
        why = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"Cannot write to {folder}: {why}. Give a folder that you may write to.") from None
    try:
        yield drafts
        for draft in sorted(drafts.iterdir(), key=lambda path: path.suffix == ".html"):
            if draft.name != _LOCK:
                draft.replace(folder / draft.name)
    finally:
        in_use.release()
        shutil.rmtree(drafts, ignore_errors=True)


def _remove_abandoned(folder: Path) -> None:
    """The drafts of a process that was killed: its lock went with it."""
    for drafts in folder.glob(".drafts-*"):
        with suppress(OSError):  # which includes a lock that is held
            with FileLock(drafts / _LOCK, blocking=False):
                pass
            shutil.rmtree(drafts)
