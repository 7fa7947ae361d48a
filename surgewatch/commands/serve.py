"""`surgewatch serve`: the daily flow on a schedule."""

import typer

from surgewatch import options
from surgewatch.operating import Out


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(config: options.Config = None, out: Out = None) -> None:
    """Run on the config's schedule until stopped, with the pages of `web` and Prefect's UI."""
    from pipeline.config.load import DEFAULT_CONFIG
    from pipeline.errors import InputError

    if config is None and not DEFAULT_CONFIG.is_file():
        raise InputError(
            f"There is no {DEFAULT_CONFIG} here. Write one with `surgewatch init`, or give --config."
        )

    from flows import serving
    from flows.kept import scheduled_settings
    from surgewatch.web.beside import pages_beside

    path = (config or DEFAULT_CONFIG).resolve()
    settings = scheduled_settings(path)
    settings = settings.model_copy(update={"out": out.expanduser()}) if out else settings
    with pages_beside(path, settings.out.resolve()):
        serving.serve(settings, path)
