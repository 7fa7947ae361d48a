"""Reading and analysing each watch for `check`, going on past those that fail."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace

from pipeline.analysis.assessment import assess
from pipeline.batches import Mapper
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.errors import SurgewatchError
from pipeline.results import RegionResult
from pipeline.secrets import redact
from pipeline.sources.loading import ReadTables, load, read_data
from reports.terminal.checkup import Checkup, contents_of, with_results


def check_watches(
    settings: Settings, as_of: dt.date | None, mapper: Mapper, on_stage: Callable[[str], None]
) -> list[Checkup]:
    day, checkups, datasets = as_of or settings.today(), [], {}
    read: ReadTables = {}
    for watch in settings.watch:
        on_stage(f"Reading {watch.name}")
        try:
            checkup, datasets[watch.name] = _read(watch, as_of, settings.today(), read)
        except SurgewatchError as error:
            checkup = Checkup(watch.name, error=type(error)(redact(str(error))))
        checkups.append(checkup)
    try:
        results = assess(datasets, settings, day, mapper).regions if datasets else ()
    except SurgewatchError as error:  # such as a misspelt region: how the files were read helps to see why
        return [replace(checkup, error=checkup.error or error) for checkup in checkups]
    return [with_results(checkup, _results_of(checkup.watch, results), day) for checkup in checkups]


def _results_of(watch: str, results: Sequence[RegionResult]) -> list[RegionResult]:
    """With the occupancy of the beds that it shares."""
    shared = {result.region: result.occupancy for result in results if watch in result.parts}
    own = (result for result in results if result.watch == watch and not result.parts)
    return [replace(result, occupancy=shared.get(result.region, result.occupancy)) for result in own]


def _read(watch: Watch, as_of: dt.date | None, today: dt.date, read: ReadTables) -> tuple[Checkup, Dataset]:
    checkup = Checkup(watch.name)
    if watch.source:
        dataset = load(watch, as_of, today)
    else:
        table, provenance = read_data(watch, today, already=read)
        dataset = table.dataset(provenance, as_of)
        checkup = replace(checkup, files=table.description, notes=table.notes)
    contents = contents_of(dataset.frame)
    return replace(checkup, provenance=dataset.provenance, contents=contents, issues=dataset.issues), dataset
