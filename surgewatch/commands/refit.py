"""`surgewatch refit`: fit every weight to a history of your own."""

from pathlib import Path
from typing import Annotated

import typer

from surgewatch import options

Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the weights here, and not to the screen.")
]


def register(app: typer.Typer) -> None:
    app.command()(refit)


def refit(
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: Out = None,
) -> None:
    """Fit the wave rule and the forecasts to past data. Name the result as `weights` under \\[wave]."""
    from backtest import refit as fitting
    from pipeline.sources.loading import load
    from pipeline.sources.watches import load_watches

    settings = load_watches(options.select(config, source, data, region, disease, population))
    today = settings.today()
    day, tables, titles = as_of or today, [], []
    for watch in settings.watch:
        typer.echo(f"Reading {watch.name}", err=True)
        dataset = load(watch, day, today)
        tables.append(fitting.examples_of(dataset, watch, day))
        titles.append(dataset.provenance.title + (" (simulated)" if dataset.provenance.simulated else ""))
    typer.echo("Fitting", err=True)
    text = fitting.refit(tables).as_toml("; ".join(titles))
    if out is None:
        typer.echo(text, nl=False)
        return
    out.write_text(text, encoding="utf-8")
    typer.echo(
        f"Wrote {out}. Before relying on it, backtest it on regions that it was not fitted on.", err=True
    )
