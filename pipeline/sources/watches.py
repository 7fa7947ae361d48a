"""A table with several diseases becomes a watch for each, unless the config or a flag names one."""

import contextlib
import datetime as dt
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path

from models.measures import REPORTED
from pipeline.config.load import Selection, default_name, is_url, load_settings, with_names
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.diseases import check_spelling, has_profile
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import InputError, SurgewatchError
from pipeline.reading import Table, read_diseases
from pipeline.reading.meanings.names import is_alias
from pipeline.reading.meanings.vocabulary import DISEASES
from pipeline.sources import source_named
from pipeline.sources.last_good import cache_folder
from pipeline.sources.loading import ReadTables, disease_key, local_files, reading_key

Tables = Mapping[str, Table | None]  # by disease; None where it cannot be read today
_DEFAULT_DISEASE = Watch().disease


def load_watches(
    selection: Selection, *, need_input: bool = True, read: ReadTables | None = None
) -> Settings:
    """The settings, with the watches that their tables call for. `--disease` picks among those.

    The tables that had to be read for this are left in `read`, so that `load` need not read them again.
    """
    settings = load_settings(selection, need_input=need_input)
    check_spelling(selection.disease or _DEFAULT_DISEASE)
    if not selection.disease:
        return per_disease(settings, lambda watch: _found(watch, settings.today(), read))
    whole = load_settings(selection.model_copy(update={"disease": None}), need_input=need_input)
    if len(whole.watch) == 1 and whole.watch[0].name == default_name(whole.watch[0]):
        return settings  # its name follows from the disease alone, so the table need not be read
    wanted = disease_id(disease_key(selection.disease))
    picked = tuple(watch for watch in per_disease(whole).watch if disease_id(watch.disease) == wanted)
    is_split = {watch.name for watch in picked} - {watch.name for watch in whole.watch}
    return settings.model_copy(update={"watch": picked}) if is_split else settings


def per_disease(settings: Settings, find: Callable[[Watch], Tables] | None = None) -> Settings:
    """`find` stands in for reading the watch's files."""
    watches: list[Watch] = []
    for watch in settings.watch:
        check_spelling(watch.disease)
        split_by_hand = sum(other.data == watch.data for other in settings.watch) > 1
        if watch.source:
            watches += _of_source(watch, settings)
        elif not watch.data or split_by_hand or "disease" in watch.model_fields_set:
            watches.append(watch)
        else:
            watches += split_watch(watch, find(watch) if find else _found(watch, settings.today()))
    return settings.model_copy(update={"watch": with_names(tuple(watches))})


def _of_source(watch: Watch, settings: Settings) -> tuple[Watch, ...]:
    """A source's beds are the same ones for all its diseases, and must be judged once."""
    try:
        source = source_named(watch.source or "")
    except InputError:  # loading it will say so
        return (watch,)
    if sum(other.source == watch.source for other in settings.watch) > 1:
        shares = source.has_all_beds and len(source.feeds) > 1 and not watch.beds
        return (watch.model_copy(update={"beds": source.name}) if shares else watch,)
    if source.is_one_hospital and "disease" not in watch.model_fields_set:
        return split_watch(watch, dict.fromkeys(source.feeds))
    return (watch,)


def split_watch(watch: Watch, tables: Tables, *, is_new: bool = False) -> tuple[Watch, ...]:
    """The store knows a watch by its name, so the one that the watch stood for by itself keeps it."""
    unnamed = watch.name in ("", default_name(watch))

    def of(disease: str, keeps_name: bool) -> Watch:
        own = watch.model_copy(update={"disease": disease})
        name = default_name(own) if unnamed else f"{watch.name}/{default_name(own).rpartition('/')[2]}"
        return own.model_copy(update={"name": (watch.name or default_name(watch)) if keeps_name else name})

    others = tuple(of(disease, False) for disease in tables if disease not in DISEASES)
    tables = {disease: table for disease, table in tables.items() if disease in DISEASES}
    read = {d: table for d, table in tables.items() if not (table and table.is_unread)} or tables
    heir: str | None = _DEFAULT_DISEASE
    if len(read) == 1:
        heir = next(
            (d for d, t in read.items() if not unnamed or (not is_new and _plainly_named(t, watch))), None
        )
    if len(tables) <= 1:
        return (*(of(d, d == heir) for d in tables), *others) or (watch,)
    if heir != _DEFAULT_DISEASE and _DEFAULT_DISEASE in tables and unnamed:  # whose own name that is
        heir = None
    pool = watch.beds or (default_name(watch).rpartition("/")[0] if unnamed else watch.name)
    return tuple(of(d, d == heir).model_copy(update={"beds": pool}) for d in tables) + others


def _plainly_named(table: Table | None, watch: Watch) -> bool:
    """Such a table may have a history under the default disease's name."""
    readings = table.description if table else ()
    used = [file.columns[role] for file in readings for role in REPORTED if role in file.columns]
    return not table or bool(watch.read.columns or watch.read.measure) or any(map(is_alias, used))


def _found(watch: Watch, today: dt.date, read: ReadTables | None = None) -> Tables:
    """A table that fails today is still about the diseases that it had, and each must say that it failed."""
    places = [place if is_url(place) else str(Path(place).expanduser().resolve()) for place in watch.data]
    if any(not is_url(place) and Path(place).exists() and not Path(place).is_file() for place in places):
        return {}  # a pipe can be read only once
    digest = hashlib.sha256(repr((places, watch.read)).encode(errors="replace")).hexdigest()[:16]
    memo = cache_folder() / "diseases" / digest
    tables: Tables = {}
    with contextlib.suppress(SurgewatchError), local_files(watch) as (paths, names):
        if read is None or names:  # a URL is fetched again, to keep its last good copy
            tables = read_diseases(paths, watch.read, today, names)
        else:
            found = read_diseases(paths, watch.read.showing(watch.show), today, unnamed=watch.disease)
            read |= {
                reading_key(watch, disease or watch.disease): each for disease, each in found.items() if each
            }
            tables = {disease: each for disease, each in found.items() if disease}
    with contextlib.suppress(OSError):
        if not any(tables.values()) and memo.is_file():
            return dict.fromkeys(_remembered(memo.read_text("utf-8", "replace")))
        if len(tables) > 1 or tables.keys() - DISEASES or memo.is_file():
            memo.parent.mkdir(parents=True, exist_ok=True)
            first = " ".join(disease for disease in tables if disease in DISEASES)
            memo.write_text("\n".join([first, *(each for each in tables if each not in DISEASES)]), "utf-8")
    return tables


def _remembered(memo: str) -> list[str]:
    """The first line has the diseases with a profile, and each further line one without."""
    first, *others = memo.split("\n")
    profiled = [disease for disease in first.split() if disease in DISEASES]
    return [*profiled, *(each for each in others if each and not has_profile(each))]
