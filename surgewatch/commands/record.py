"""`surgewatch record`: what was issued, beside what happened."""

import typer

from surgewatch import options
from surgewatch.operating import Out, operating_settings


def register(app: typer.Typer) -> None:
    app.command()(record)


def record(config: options.Config = None, out: Out = None, as_json: options.Json = False) -> None:
    """Set the forecasts and warnings of earlier runs beside what happened."""
    from backtest.record import read_record
    from pipeline.store.database import required_store
    from reports.record.output import print_record, record_json
    from reports.record.page import write_record

    settings = operating_settings(options.select(config), out, need_input=False)
    found = read_record(required_store(settings))
    if as_json:
        typer.echo(record_json(found))
        return
    print_record(found)
    typer.echo(f"\nCharts: {write_record(found, settings.out)}")
