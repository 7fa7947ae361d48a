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
