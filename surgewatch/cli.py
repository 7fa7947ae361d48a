"""The command line: its commands, and how a failure ends."""

import errno
import sys
from typing import Annotated

import typer

from pipeline.errors import SurgewatchError
from surgewatch.commands import (
    alerts,
    assess,
    backtest,
    bulletin,
    check,
    demo,
    init,
    mirror,
    plan,
    record,
    refit,
    run,
    serve,
    sources,
    web,
)

app = typer.Typer(
    help="Early warning of epidemic waves and hospital capacity breaches. Start with `surgewatch demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they print local variables, which may hold secrets
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"surgewatch {version('surgewatch')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


# In the order in which a newcomer needs them, which `--help` keeps.
for _command in (
    demo,
    init,
    sources,
    check,
    assess,
    bulletin,
    run,
    serve,
    web,
    record,
    backtest,
    refit,
    mirror,
    alerts,
    plan,
):
    _command.register(app)


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="surgewatch")
    except SurgewatchError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_status)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            typer.echo(f"Error: cannot write {error.filename or 'the output'}: the disk is full.", err=True)
            sys.exit(1)
        if error.filename is None:
            raise
        typer.echo(f"Error: cannot use {error.filename}: {error.strerror}. Check the path.", err=True)
        sys.exit(2)
