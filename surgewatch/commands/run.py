"""`surgewatch run`: the daily flow."""

from contextlib import nullcontext
from typing import Annotated

import typer

from surgewatch import options
from surgewatch.operating import Out, picks_a_part, run_settings

DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be sent, and change nothing.")]
AcceptShorter = Annotated[
    bool,
    typer.Option("--accept-shorter", help="Take a table that has lost rows as correct, not as cut short."),
]


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: Out = None,
    dry_run: DryRun = False,
    accept_shorter: AcceptShorter = False,
) -> None:
    """Fetch, assess, store, write the report and send the alerts, as a Prefect flow."""
    from flows.server import brief_server

    with nullcontext() if dry_run else brief_server():
        selection = options.select(config, source, data, region, disease, population)
        settings = run_settings(selection, out)

        from flows.command import run_and_show
        from flows.run import Run

        run = Run(settings, settings.today(), as_of, accept_shorter, only_part=picks_a_part(selection))
        run_and_show(run, dry_run)
