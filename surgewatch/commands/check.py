"""`surgewatch check`: how the input was read, what is wrong with it, and what it allows."""

from typing import Annotated

import typer

from surgewatch import options

All = Annotated[bool, typer.Option("--all", help="List every issue, not only the newest of each kind.")]


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    everything: All = False,
    as_json: options.Json = False,
) -> None:
    """Say how the input is read, what is wrong with it, and which analyses it allows."""
    from pipeline.sources.watches import load_watches
    from reports.terminal.progress import progress

    settings = load_watches(options.select(config, source, data, region, disease, population))
    with progress() as shown:
        from surgewatch.checking import check_watches

        checkups = check_watches(settings, as_of, shown.mapper, shown.stage)

    from reports.terminal.checkup_text import checkups_json, print_checkup

    if as_json:
        typer.echo(checkups_json(checkups, as_of or settings.today()))
    else:
        for checkup in checkups:
            print_checkup(checkup, everything, among_several=len(checkups) > 1)
    if errors := [checkup.error for checkup in checkups if checkup.error]:
        worst = max(errors, key=lambda error: error.exit_status)
        raise type(worst)("\n".join(dict.fromkeys(map(str, errors))))
    if any(checkup.provenance and checkup.provenance.feed_fault for checkup in checkups):
        raise typer.Exit(1)
