"""Trying an uploaded table in a process of its own, which can be ended and cannot hold up the pages."""

import datetime as dt
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal

import anyio
from pydantic import Field

from pipeline.config.section import Section
from pipeline.errors import InputError

TRIAL_SECONDS = 180
_INSTEAD = "Keep only the regions and columns that you watch, or use `surgewatch init --data FILE`."


class Choices(Section):
    """All that a visitor can set. None of it can name a path or a URL."""

    read: dict[str, Any] = {}  # `[watch.read]` so far
    answers: tuple[dict[str, Any], ...] = ()  # more of it
    roles: dict[str, str | None] = {}  # by the file's name for a column
    disease: str | None = Field(None, pattern=r"^[a-z0-9-]+$")
    population: float | None = Field(None, gt=0)
    limit_percent: float | None = Field(None, gt=1, le=150)
    ward: float | None = Field(None, ge=0)
    icu: float | None = Field(None, ge=0)
    beds_open: float | None = Field(None, ge=0)
    icu_beds_open: float | None = Field(None, ge=0)
    as_of: dt.date | None = None


class Job(Section):
    file_name: str
    choices: Choices
    want: Literal["reading", "report", "config"]
    today: dt.date


class Column(Section):
    name: str
    role: str | None
    disease: str | None
    examples: tuple[str, ...]


class Question(Section):
    text: str
    answers: tuple[tuple[str, dict[str, Any]], ...]  # what it says, and what it sets
    blocking: bool
    sifted_column: str | None  # whose values may be typed, to keep only those rows


class Outcome(Section):
    read: dict[str, Any] = {}
    summary: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    questions: tuple[Question, ...] = ()
    diseases: tuple[str, ...] = ()
    error: str | None = None
    document: str | None = None  # the report or the config, if it was wanted and could be made
    note: str = ""  # to stand above the report


async def try_table(job: Job, content: bytes) -> Outcome:
    """The file is on disk only during this call, in a folder that no other user can read."""
    with tempfile.TemporaryDirectory(prefix="surgewatch-upload-") as folder:
        await anyio.Path(folder, job.file_name).write_bytes(content)
        try:
            with anyio.fail_after(TRIAL_SECONDS):  # which kills the process
                done = await anyio.run_process(
                    [sys.executable, "-P", "-m", "surgewatch.web.trial_process", folder],
                    input=job.model_dump_json().encode(),
                    env=_environment(Path(folder)),
                    stderr=None,
                )
        except TimeoutError:
            raise InputError(f"{job.file_name} took more than {TRIAL_SECONDS} seconds. {_INSTEAD}") from None
        except subprocess.CalledProcessError:
            raise InputError(
                f"The work on {job.file_name} broke off, for lack of memory or through a bug. {_INSTEAD}"
            ) from None
    return Outcome.model_validate_json(done.stdout)


def _environment(folder: Path) -> dict[str, str]:
    """Without our secrets, and with a cache that goes when the file does."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SURGEWATCH_")}
    return kept | {"SURGEWATCH_CACHE": str(folder / ".cache"), "TMPDIR": str(folder)}
