"""Bringing the watches that were kept on the pages into a run. Nothing about one may stop the others."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from alerts.episodes.ledger import close_unwatched
from flows.run import Run
from pipeline.config.kept import KeptWatch, belongs_to
from pipeline.config.load import Selection, read_toml
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.errors import InputError
from pipeline.results import Assessment
from pipeline.sources.watches import load_watches
from pipeline.store.database import Store
from pipeline.store.kept import DAMAGED, Kept, kept_watches, read_kept, read_layers
from pipeline.store.packing import Damaged
from pipeline.store.sheets import laid_over

Assess = Callable[[Mapping[str, Dataset], Mapping[str, str]], Assessment]  # of the tables, and of the faults
_Table = tuple[KeptWatch, Dataset | InputError]


def scheduled_settings(config: Path) -> Settings:
    """A config may have no watch of its own, and leave them all to the pages."""
    return load_watches(Selection(config=config), need_input=bool(read_toml(config).get("watch")))


def with_kept(store: Store, run: Run) -> Run:
    """Their tables are read at one instant, so an upload during the run waits for the next."""
    if run.only_part:
        return run
    found: list[_Table] = []
    with store.reading() as connection:
        for kept in read_kept(connection):
            if not (kept.setup.stopped or any(belongs_to(w.name, kept.name) for w in run.settings.watch)):
                found += _tables(connection, kept, run)
    settings = run.settings.model_copy(update={"watch": (*run.settings.watch, *(each for each, _ in found))})
    return replace(run, settings=settings, kept={watch.name: table for watch, table in found})


def _tables(connection: sa.Connection, kept: Kept, run: Run) -> list[_Table]:
    """A run for a past day has what had been uploaded by then."""
    zone = ZoneInfo(run.settings.schedule.timezone)
    until = dt.datetime.combine(run.day + dt.timedelta(1), dt.time(), zone) if run.historical else None
    try:
        layers = read_layers(connection, kept.id, until)
    except Damaged:
        return [(watch, InputError(DAMAGED)) for watch in kept.watches]
    tables = laid_over(layers) if any(layer.span for layer in layers) else {}
    return list(zip(kept_watches(kept.name, kept.setup, list(tables)), tables.values(), strict=True))


def end_unwatched(connection: sa.Connection, run: Run) -> None:
    """The pages end them too, but a run that was under way then may have opened them again."""
    if not run.historical:
        close_unwatched(connection, read_kept(connection), run.day)


def assess_around_faults(
    assess: Assess, run: Run, datasets: Mapping[str, Dataset], failed: Mapping[str, str]
) -> Assessment:
    """A kept table that cannot be analysed with its settings becomes a fault of that watch alone."""
    try:
        return assess(datasets, failed)
    except InputError:
        faults = {}
        for name in run.kept.keys() & datasets.keys():
            try:
                assess({name: datasets[name]}, {})
            except InputError as error:
                faults[name] = str(error)
        sound = {name: dataset for name, dataset in datasets.items() if name not in faults}
        if not (faults and sound):
            raise
    return assess(sound, {**failed, **faults})
