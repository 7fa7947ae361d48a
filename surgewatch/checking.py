"""Reading and analysing each watch for `check`, going on past those that fail."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pipeline.analysis.assessment import assess
from pipeline.batches import Mapper
from pipeline.config.load import shown_name
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import has_profile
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
        on_stage(f"Reading {shown_name(watch)}")
        try:
            checkup, datasets[watch.name] = _read(watch, as_of, settings.today(), read)
        except SurgewatchError as error:
            checkup = Checkup(watch.name, error=type(error)(redact(str(error))))
        checkups.append(checkup)
    try:
        results = assess(datasets, settings, day, mapper).regions if datasets else ()
    except SurgewatchError as error:  # such as a misspelt region: how the files were read helps to see why
        return [replace(checkup, error=checkup.error or error) for checkup in checkups]
    lists = _lists([watch for watch in settings.watch if watch.name in datasets])
    merged = {name for names in lists.values() for name in names[1:]}
    return [
        _of_list(checkup, lists[checkup.watch], datasets, results, day)
        if checkup.watch in lists
        else with_results(checkup, _results_of(checkup.watch, results), day)
        for checkup in checkups
        if checkup.watch not in merged
    ]


def _lists(watches: Sequence[Watch]) -> dict[str, list[str]]:
    """The watches of each table that has several diseases without a profile, by the first of them."""
    by_table = defaultdict(list)
    for watch in watches:
        if not has_profile(watch.disease):
            by_table[repr((watch.data, watch.read))].append(watch.name)
    return {names[0]: names for names in by_table.values() if len(names) > 1}


def _of_list(
    first: Checkup,
    names: Sequence[str],
    datasets: Mapping[str, Dataset],
    results: Sequence[RegionResult],
    day: dt.date,
) -> Checkup:
    """They were read as one, and there may be hundreds. Each disease in each place is a region here."""
    diseases = {result.watch: result.disease for result in results if result.watch in set(names)}
    frames = (
        datasets[name].frame.assign(
            region=f"{diseases.get(name, name)} \xb7 " + datasets[name].frame["region"]
        )
        for name in names
    )
    whole = replace(
        first,
        watch=f"{len(names):,} diseases without a profile",
        contents=contents_of(pd.concat(frames, ignore_index=True)),
    )
    return with_results(whole, [result for result in results if result.watch in diseases], day)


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
