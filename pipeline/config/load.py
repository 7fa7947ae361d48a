"""From a config file and the command line's INPUT flags to settings."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args
from urllib.parse import urlsplit

from charset_normalizer import from_bytes
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipeline.config.section import Section
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import InputError

DEFAULT_CONFIG = Path("surgewatch.toml")
NOTHING_TO_ANALYSE = (
    "There is nothing to analyse. Give --source NAME or --data FILE, or set source or data under "
    "[[watch]] in the config (`surgewatch init` writes one)."
)


class Selection(Section):
    """The INPUT flags. It holds no settings, only where to find them, so a flow can take it."""

    config: Path | None = None
    source: str | None = None
    data: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    disease: str | None = None
    population: float | None = None


def load_settings(selection: Selection, *, need_input: bool = True) -> Settings:
    """Read the config, if there is one, and lay the flags over it."""
    path = selection.config or (DEFAULT_CONFIG if DEFAULT_CONFIG.is_file() else None)
    settings = _read_config(path) if path else Settings()
    watches = with_names(_selected(settings.watch, selection, explicit_config=selection.config is not None))
    if need_input and not (watches and all(watch.source or watch.data for watch in watches)):
        raise InputError(NOTHING_TO_ANALYSE)
    return settings.model_copy(update={"watch": watches})


def validated(model: type[Any], values: Any, origin: str) -> Any:
    """Build a settings record, or say everything that is wrong with it at once."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        lines = dict.fromkeys(f"  {_explain(model, detail)}" for detail in error.errors())
        raise InputError("\n".join([f"{origin} has mistakes:", *lines])) from None


def changed(watch: Watch, changes: Mapping[str, Any], origin: str = "The config") -> Watch:
    """What was left unset stays so: a watch that names no disease is for all that its table has."""
    given = {key: getattr(watch, key) for key in watch.model_fields_set}
    result: Watch = validated(Watch, given | dict(changes), origin)
    return result


def read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        guess = from_bytes(raw).best()
        if guess is None or not guess.bom:
            raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
        text = str(guess)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and a Windows path single ones."
        ) from None


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def _read_config(path: Path) -> Settings:
    values = read_toml(path)
    if isinstance(values.get("watch"), dict):  # [watch] written for [[watch]]
        values["watch"] = [values["watch"]]
    settings: Settings = validated(Settings, values, str(path))
    folder = path.resolve().parent  # a schedule must find the same files from any working directory
    watches = tuple(_anchored(watch, folder) for watch in settings.watch)
    weights = settings.wave.weights and folder / settings.wave.weights.expanduser()
    wave, out = settings.wave.model_copy(update={"weights": weights}), folder / settings.out.expanduser()
    return settings.model_copy(update={"watch": watches, "wave": wave, "out": out})


def _anchored(watch: Watch, folder: Path) -> Watch:
    data = tuple(place if is_url(place) else str(folder / Path(place).expanduser()) for place in watch.data)
    disease = str(folder / watch.disease) if watch.disease.endswith(".toml") else watch.disease
    if watch.context and not watch.context_is_source and not is_url(watch.context):
        watch = changed(watch, {"context": str(folder / Path(watch.context).expanduser())})
    return changed(watch, {"data": data} | ({"disease": disease} if disease != watch.disease else {}))


def _selected(watches: tuple[Watch, ...], selection: Selection, explicit_config: bool) -> tuple[Watch, ...]:
    if selection.source or selection.data:
        watches = _for_input(watches, selection, explicit_config)
    if selection.disease and len(watches) > 1:
        watches = tuple(watch for watch in watches if watch.disease == selection.disease) or watches[:1]
    flags = {key: value for key, value in selection.model_dump(exclude={"config"}).items() if value}
    if selection.population is not None:
        flags["population"] = selection.population
    if selection.source or selection.data:
        flags = {"source": None, "data": ()} | flags
    return tuple(changed(watch, flags, "The command line") for watch in watches)


def _for_input(watches: tuple[Watch, ...], selection: Selection, explicit_config: bool) -> tuple[Watch, ...]:
    """The configured watches that describe the flagged input: another table's beds must not apply."""
    wanted = _identity(selection.source, selection.data)
    same = tuple(watch for watch in watches if _identity(watch.source, watch.data) == wanted)
    if same:
        return same
    if len(watches) == 1 and (explicit_config or not (watches[0].source or watches[0].data)):
        return (watches[0].model_copy(update={"name": ""}),)
    return (Watch(),)


def _identity(source: str | None, data: tuple[str, ...]) -> tuple[str | None, list[str]]:
    return source, [place if is_url(place) else str(Path(place).resolve()) for place in data]


def with_names(watches: tuple[Watch, ...]) -> tuple[Watch, ...]:
    named = tuple(watch.model_copy(update={"name": watch.name or default_name(watch)}) for watch in watches)
    names = [watch.name for watch in named]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"Two watches are called {twice!r}. Give each [[watch]] a name of its own.")
    return named


def default_name(watch: Watch) -> str:
    place = watch.data[0] if watch.data else "table"
    origin = watch.source or Path(urlsplit(place).path if is_url(place) else place).stem
    disease = Path(watch.disease).stem if watch.disease.endswith(".toml") else watch.disease.replace("/", "-")
    return f"{origin}/{disease.lower()}"


def shown_name(watch: Watch) -> str:
    """Without the default disease, which stays in a name only so that the store knows the watch."""
    origin = watch.name.removesuffix(f"/{Watch().disease}")
    if origin == watch.name or watch.source:
        return watch.name
    return (
        f"{origin}/{default_name(watch).rpartition('/')[2]}"
        if "disease" in watch.model_fields_set
        else origin
    )


def _explain(model: type[BaseModel], detail: ErrorDetails) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    place = place.lstrip(".")
    if detail["type"] != "extra_forbidden":
        return f"{place or 'settings'}: {detail['msg'].removeprefix('Value error, ')}"
    known = _keys_beside(model, detail["loc"])
    close = difflib.get_close_matches(str(detail["loc"][-1]), known, n=1)
    cure = f"did you mean {close[0]}?" if close else f"the settings here are {', '.join(known)}."
    return f"{place}: no such setting; {cure}"


def _keys_beside(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            kind = model.model_fields[part].annotation
            inner = [k for k in (kind, *get_args(kind)) if isinstance(k, type) and issubclass(k, BaseModel)]
            model = inner[0] if inner else model
    return list(model.model_fields)
