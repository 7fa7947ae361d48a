"""Reading and analysing tables in a process of its own, which can be ended and cannot hold up the pages."""

import datetime as dt
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal

import anyio
from pydantic import ConfigDict, Field

from pipeline.config.kept import Setup
from pipeline.config.load import is_url
from pipeline.config.section import Section
from pipeline.config.watch import Capacity
from pipeline.errors import InputError
from pipeline.sources.last_good import cache_folder
from pipeline.sources.transport import mirror
from pipeline.store.kept import SheetReading

TRIAL_SECONDS = 180
MOST_BEDS = 100_000
READING, TABLES, REPORT, CONFIG = "reading", "tables", "report", "config"  # a job wants one, or a download
_INSTEAD = "Keep only the regions and columns that you watch."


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

    @property
    def setup(self) -> Setup:
        beds = self.model_dump(include={"ward", "icu", "beds_open", "icu_beds_open"}, exclude_none=True)
        capacity = (Capacity(**beds),) if beds else ()
        return Setup(population=self.population, limit_percent=self.limit_percent, capacity=capacity)


class Job(Section):
    """About an uploaded file."""

    kind: Literal["file"] = "file"
    file_name: str
    choices: Choices
    want: str
    today: dt.date
    follows: bool = False  # its choices were made for an earlier sheet, whose headings it may not have


class WhatIf(Section):
    region: str | None = None
    start: dt.date | None = None
    opened: int = Field(0, ge=0, le=MOST_BEDS)
    closed: int = Field(0, ge=0, le=MOST_BEDS)
    discharged: int = Field(0, ge=0, le=MOST_BEDS)
    disease: str | None = None  # as it is shown; None for all
    times: float = Field(1, ge=0, le=10)


class WatchJob(Section):
    """About a kept watch. Its file holds the packed tables."""

    kind: Literal["watch"] = "watch"
    file_name: str = "tables"
    name: str
    setup: Setup
    analysis: dict[str, Any]  # the config's settings that change a result
    want: str | WhatIf
    today: dt.date


class ConfigJob(Section):
    """About a hospital of the config, whose figures are loaded as the commands load them."""

    kind: Literal["config"] = "config"
    file_name: str = "unused"
    name: str
    settings: dict[str, Any]  # its watches, and the others that change a result
    want: WhatIf
    today: dt.date


AnyJob = Job | WatchJob | ConfigJob


class Column(Section):
    name: str
    role: str | None
    disease: str | None
    examples: tuple[str, ...]


class Blank(Section):
    """An answer that has to be typed, or picked from `options`."""

    label: str
    setting: dict[str, Any]  # with OPEN where the answer goes
    options: tuple[tuple[str, str], ...] = ()  # each value, and what it is called


class Question(Section):
    text: str
    answers: tuple[tuple[str, dict[str, Any]], ...]  # what it says, and what it sets
    blanks: tuple[Blank, ...]
    blocking: bool


class Outcome(Section):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    reading: SheetReading = SheetReading()
    summary: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    questions: tuple[Question, ...] = ()
    diseases: tuple[str, ...] = ()
    error: str | None = None
    document: bytes | None = None  # what was wanted, if it could be made
    note: str = ""  # to stand above the report

    @property
    def is_read(self) -> bool:
        return not self.error and not any(question.blocking for question in self.questions)


async def try_table(job: AnyJob, content: bytes) -> Outcome:
    """The file is on disk only during this call, in a folder that no other user can read."""
    name = job.file_name if isinstance(job, Job) else job.name
    fetches = job.setup.context if isinstance(job, WatchJob) else isinstance(job, ConfigJob)
    try:
        with tempfile.TemporaryDirectory(prefix="surgewatch-upload-") as folder:
            await anyio.Path(folder, job.file_name).write_bytes(content)
            with anyio.fail_after(TRIAL_SECONDS):  # which kills the process
                done = await anyio.run_process(
                    [sys.executable, "-P", "-m", "surgewatch.web.trial_process", folder],
                    input=job.model_dump_json().encode(),
                    env=_environment(Path(folder), fetches),
                    stderr=None,
                )
    except TimeoutError:
        raise InputError(f"{name} took more than {TRIAL_SECONDS} seconds. {_INSTEAD}") from None
    except subprocess.CalledProcessError:
        raise InputError(
            f"The work on {name} broke off, for lack of memory or through a bug. {_INSTEAD}"
        ) from None
    except OSError as error:
        raise InputError(
            f"The server cannot work on {name}: {error.strerror}. Tell whoever runs it."
        ) from None
    return Outcome.model_validate_json(done.stdout)


def _environment(folder: Path, fetches: bool) -> dict[str, str]:
    """Without our secrets. Its cache goes when the file does, unless it fetches a source or URL."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SURGEWATCH_")}
    if fetches and (place := mirror()):  # the process works in another folder
        kept["SURGEWATCH_MIRROR"] = place if is_url(place) else str(Path(place).expanduser().resolve())
    cache = cache_folder().resolve() if fetches else folder / ".cache"
    return kept | {"SURGEWATCH_CACHE": str(cache), "TMPDIR": str(folder)}
