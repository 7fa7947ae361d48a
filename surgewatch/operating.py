"""What the commands that work on a store share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from pipeline.config.load import Selection
    from pipeline.config.settings import Settings

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Where the store and the report are; by default `out` in the config, or surgewatch-out.",
        show_default=False,
    ),
]


def operating_settings(selection: "Selection", out: Path | None, need_input: bool = True) -> "Settings":
    from pipeline.sources.watches import load_watches

    settings = load_watches(selection, need_input=need_input)
    return settings.model_copy(update={"out": out.expanduser()}) if out else settings


def run_settings(selection: "Selection", out: Path | None) -> "Settings":
    """Where there is a store, all that is watched may be in it."""
    from pipeline.config.load import NOTHING_TO_ANALYSE
    from pipeline.errors import InputError
    from pipeline.store.database import existing_store

    settings = operating_settings(selection, out, need_input=False)
    given = [bool(watch.source or watch.data) for watch in settings.watch]
    if not all(given) or not (
        given or (not picks_a_part(selection) and existing_store(settings, upgrade=False))
    ):
        raise InputError(NOTHING_TO_ANALYSE)
    return settings


def picks_a_part(selection: "Selection") -> bool:
    """Whether the flags choose among what is watched, or something else in its place."""
    from pipeline.config.load import Selection, load_settings

    whole = load_settings(Selection(config=selection.config), need_input=False).watch
    if not any(watch.source or watch.data for watch in whole):
        return bool(selection.regions or selection.disease)
    return load_settings(selection, need_input=False).watch != whole
