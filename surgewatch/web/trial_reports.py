"""The reports and downloads of a table that was tried or kept."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path

from pipeline.analysis.assessment import assess
from pipeline.config.kept import Setup
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.errors import InputError
from pipeline.results import Assessment
from pipeline.sources.loading import ReadTables, load
from pipeline.sources.survey import Survey, config_text
from pipeline.store.kept import kept_watches
from pipeline.store.sheets import unpack_tables
from pipeline.wording.rounding import day
from surgewatch.web.documents import document, with_its_tables
from surgewatch.web.trial import CONFIG, Job, WatchJob
from surgewatch.web.what_if import what_if_html


def of_watch(job: WatchJob) -> bytes:
    tables = unpack_tables(Path(job.file_name).read_bytes())
    watches = kept_watches(job.name, job.setup, list(tables))
    if job.want == CONFIG:
        return with_its_tables(zip(watches, tables.values(), strict=True))
    settings = Settings.model_validate(job.analysis).model_copy(update={"watch": watches})
    datasets = {watch.name: table for watch, table in zip(watches, tables.values(), strict=True)}
    _check_population(job.setup, datasets)
    assessment = assess(datasets, settings, job.today)
    if isinstance(job.want, str):
        return document(assessment, job.want, historical=False)
    return what_if_html(assessment, job.want, job.name).encode()


def of_file(job: Job, found: Survey, settings: Settings) -> tuple[bytes, str]:
    """What was wanted, and a note on it. A config is made only of settings that have given a result."""
    as_of = job.choices.as_of
    read: ReadTables = {}
    datasets = {watch.name: load(watch, as_of, job.today, read=read) for watch in settings.watch}
    _check_population(job.choices.setup, datasets)
    assessment, note = _assessed(datasets, settings, as_of, job.today)
    historical = assessment.as_of != job.today
    if job.want != CONFIG:
        return document(assessment, job.want, historical), note
    repeat = f"# To repeat the report on the page: surgewatch assess --as-of {assessment.as_of}\n"
    return (repeat + config_text(found, Path.cwd())).encode(), note


def _check_population(setup: Setup, datasets: Mapping[str, Dataset]) -> None:
    if setup.population and any(each.frame["region"].nunique() > 1 for each in datasets.values()):
        raise InputError(
            "One population cannot serve several regions. Leave it blank, and add a column of each region's "
            "population to the table."
        )


def _assessed(
    datasets: Mapping[str, Dataset], settings: Settings, as_of: dt.date | None, today: dt.date
) -> tuple[Assessment, str]:
    """A table too old to judge today is shown as on its last day, and says so."""
    assessment = assess(datasets, settings, as_of or today)
    dated = [result for result in assessment.regions if result.data_through]
    if as_of or not dated or not all(result.stale for result in dated):
        return assessment, ""
    last = max(result.data_through for result in dated if result.data_through)
    note = f"The table ends on {day(last, year=True)}, too long ago to judge today. "
    return assess(datasets, settings, last), note
