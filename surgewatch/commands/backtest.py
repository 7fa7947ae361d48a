"""`surgewatch backtest`: replay history, and say how often the warnings and forecasts were right."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surgewatch import options

if TYPE_CHECKING:
    import datetime as dt

    from backtest.run import Replayed
    from pipeline.config.settings import Settings

Out = Annotated[
    Path, typer.Option(metavar="DIR", help="Where the files and the page go.", show_default=False)
]
Rule = Annotated[str | None, typer.Option(metavar="NAME", help="The wave rule: evidence or paper.")]
Sensitivity = Annotated[str | None, typer.Option(metavar="NAME", help="early, balanced or cautious.")]
Stored = Annotated[bool, typer.Option("--stored", help="Replay the versions that `run` kept, day by day.")]
Store = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The same, from the store under this folder.")
]
Flow = Annotated[bool, typer.Option("--flow", help="Run as a Prefect flow, as it does with a Dask address.")]


def register(app: typer.Typer) -> None:
    app.command()(backtest)


def backtest(
    out: Out,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    rule: Rule = None,
    sensitivity: Sensitivity = None,
    stored: Stored = False,
    store: Store = None,
    flow: Flow = False,
    as_json: options.Json = False,
) -> None:
    """Replay history with what was known each day, and score the warnings and forecasts."""
    from backtest.request import with_wave
    from backtest.run import backtest_watches
    from pipeline.sources.watches import load_watches
    from reports.backtest.output import PAGE_NAME, write_backtests

    settings = load_watches(options.select(config, source, data, region, disease, population))
    settings = with_wave(settings, rule, sensitivity)
    if store:
        settings, stored = settings.model_copy(update={"out": store}), True
    say = partial(typer.echo, err=True)
    if flow or settings.compute.dask_address:
        say("Replaying as a Prefect flow")
        results = _as_flow(settings, out, as_of, stored)
    else:
        results = write_backtests(backtest_watches(settings, as_of, stored, say=say), settings, out)
    _print(list(results.values()), as_json)
    for folder in results:
        say(f"Report: {folder / PAGE_NAME}")


def _as_flow(
    settings: "Settings", out: Path, until: "dt.date | None", stored: bool
) -> "dict[Path, Replayed]":
    from flows.session import run_as_flow

    def work() -> "dict[Path, Replayed]":
        from flows.backtest import backtest_in_tasks  # Prefect must load after its address is set

        return backtest_in_tasks(settings, out, until, stored)

    return run_as_flow("backtest", work)


def _print(results: "list[Replayed]", as_json: bool) -> None:
    from reports.backtest.terminal import print_scores

    if as_json:
        scores = [result.scores for result in results]
        several = {"schema": scores[0]["schema"], "watches": scores}
        typer.echo(json.dumps(scores[0] if len(scores) == 1 else several, indent=1, allow_nan=False))
        return
    for result in results:
        print_scores(result)
        typer.echo()
