"""`surgewatch web`: the pages alone."""

from typing import Annotated

import typer

from surgewatch import options
from surgewatch.operating import Out, operating_settings

Port = Annotated[
    int | None, typer.Option("--port", metavar="N", help="By default 8765; 0 takes any.", show_default=False)
]
Host = Annotated[
    str | None,
    typer.Option(
        "--host",
        metavar="ADDRESS",
        help="By default 127.0.0.1. Any other needs SURGEWATCH_WEB_PASSWORD.",
        show_default=False,
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(web)


def web(config: options.Config = None, out: Out = None, port: Port = None, host: Host = None) -> None:
    """Serve the report, the open alerts, the watches and "Try your table" to a browser. It makes no runs."""
    from pipeline.config.load import validated
    from pipeline.config.web import WebSettings

    settings = operating_settings(options.select(config), out, need_input=False)
    flags = {key: value for key, value in (("port", port), ("host", host)) if value is not None}
    chosen = validated(WebSettings, dict(settings.web) | flags, "The command line")

    from surgewatch.web.server import serve_pages

    serve_pages(settings.model_copy(update={"web": chosen}))
