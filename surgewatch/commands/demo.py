"""`surgewatch demo`: the whole daily flow on a simulated outbreak."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")] = Path(
        "surgewatch-demo"
    ),
) -> None:
    """Try it: the whole daily flow on simulated regions and a hospital. It is offline and sends nothing."""
    from flows.demo import run_demo

    run_demo(out.expanduser())
