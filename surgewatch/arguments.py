"""From the arguments of a call to settings. No file is needed: a dict or keywords stand in for it."""

import difflib
import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pipeline.config.load import NOTHING_TO_ANALYSE, Selection, changed, load_settings, validated, with_names
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import InputError
from pipeline.reading import frame_diseases
from pipeline.sources.loading import ReadTables
from pipeline.sources.watches import load_watches, per_disease

Location = str | os.PathLike[str]
Data = pd.DataFrame | Location | Sequence[Location]
Config = Location | Mapping[str, Any]

FRAME_NAME = "DataFrame"
_CALL = "The call"


def settings_of(
    data: Data | None,
    source: str | None,
    config: Config | None,
    regions: str | Sequence[str] | None,
    disease: Location | None,
    keywords: Mapping[str, Any],
    read: ReadTables | None = None,
) -> Settings:
    """A keyword is a setting of every watch, or a section of the config. It goes before `config`."""
    if data is not None and source is not None:
        raise InputError("Give data or source, not both.")
    flags = {
        "config": None if isinstance(config, Mapping) else config,
        "source": source,
        "data": _locations(data),
        "regions": [regions] if isinstance(regions, str) else () if regions is None else regions,
        "disease": os.fspath(disease) if isinstance(disease, os.PathLike) else disease,
    }
    selection, (of_watch, sections) = validated(Selection, flags, _CALL), _sorted(keywords)
    if isinstance(config, Mapping):
        settings = _from_dict(config, selection)
    elif isinstance(data, pd.DataFrame) or "read" in of_watch:
        settings = load_settings(selection)
    else:
        return _with_keywords(load_watches(selection, read=read), of_watch, sections)
    unsplit = _with_keywords(settings, of_watch, sections)
    if isinstance(frame := data, pd.DataFrame):
        return per_disease(unsplit, lambda watch: frame_diseases(frame, watch.read, unsplit.today()))
    return per_disease(unsplit)


def _sorted(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of a watch, and the sections."""
    given = {key: value for key, value in keywords.items() if value is not None}
    known = [*Watch.model_fields, *(name for name in Settings.model_fields if name != "watch")]
    for key in given.keys() - set(known):
        close = difflib.get_close_matches(key, known, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"The settings are {', '.join(known)}."
        raise InputError(f"There is no setting {key!r}. {cure}")
    if not isinstance(given.get("capacity", ()), Mapping | list | tuple):
        raise InputError('capacity must say which beds, such as {"icu": 40}, or be a list of such entries.')
    for key in ("capacity", "intensity", "correction"):  # one entry stands for a list of them
        if isinstance(given.get(key), Mapping):
            given[key] = [given[key]]
    of_watch = {key: value for key, value in given.items() if key in Watch.model_fields}
    return of_watch, {key: value for key, value in given.items() if key not in of_watch}


def _with_keywords(settings: Settings, of_watch: Mapping[str, Any], sections: Mapping[str, Any]) -> Settings:
    """A section that is given keeps those of the config's keys that it does not name."""
    values = {key: getattr(settings, key) for key in settings.model_fields_set}
    for key, value in sections.items():
        old = values.get(key)
        kept = {name: getattr(old, name) for name in getattr(old, "model_fields_set", ())}
        values[key] = kept | dict(value) if isinstance(value, Mapping) else value
    values["watch"] = tuple(changed(watch, of_watch, _CALL) for watch in settings.watch)
    result: Settings = validated(Settings, values, _CALL)
    return result


def _from_dict(config: Mapping[str, Any], selection: Selection) -> Settings:
    """The call's input applies to each of its watches, so that they need not name one."""
    listed = config.get("watch") or {}
    values = {**config, "watch": [listed] if isinstance(listed, Mapping) else listed}
    settings: Settings = validated(Settings, values, "config")
    flags = selection.model_dump(exclude_defaults=True)
    picked = [watch for watch in settings.watch if watch.disease == selection.disease] or settings.watch
    watches = with_names(tuple(changed(watch, flags, _CALL) for watch in picked))
    if not all(watch.source or watch.data for watch in watches):
        raise InputError(NOTHING_TO_ANALYSE)
    return settings.model_copy(update={"watch": watches})


def _locations(data: object) -> list[str]:
    if isinstance(data, pd.DataFrame):
        return [FRAME_NAME]
    places: Sequence[Any] = [] if data is None else data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(place, str | os.PathLike) for place in places):
        raise InputError(
            f"data must be one pandas DataFrame, or paths or URLs, not this {type(data).__name__}."
        )
    return [os.fspath(place) for place in places]
