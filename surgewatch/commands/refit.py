"""`surgewatch refit`: fit the wave model's weights to a history of your own."""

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
    """Fit the weights of the wave rule to past waves. Name the result as `weights` under \\[wave]."""
    from backtest import wave_training
    from pipeline.analysis.waves.model import load_model
    from pipeline.sources.loading import load
    from pipeline.sources.watches import load_watches

    settings = load_watches(options.select(config, source, data, region, disease, population))
    today = settings.today()
    day, panels, titles = as_of or today, [], []
    for watch in settings.watch:
        typer.echo(f"Reading {watch.name}", err=True)
        dataset = load(watch, day, today)
        panels += wave_training.panels_to_fit(dataset, watch, day)
        titles.append(dataset.provenance.title + (" (simulated)" if dataset.provenance.simulated else ""))
    typer.echo("Fitting", err=True)
    text = wave_training.as_toml(wave_training.refit(panels, load_model()), "; ".join(titles))
    if out is None:
        typer.echo(text, nl=False)
        return
    out.write_text(text, encoding="utf-8")
    typer.echo(
        f"Wrote {out}. Before relying on it, backtest it on regions that it was not fitted on.", err=True
    )
