"""`surgewatch bulletin`: the week on one sheet."""

from pathlib import Path
from typing import Annotated

import typer

from surgewatch import options

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where the sheet goes; by default the config's out.")
]


def register(app: typer.Typer) -> None:
    app.command()(bulletin)


def bulletin(
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: Out = None,
) -> None:
    """Write the week on one printable sheet: each disease in the whole area. Nothing is stored or sent."""
    from pipeline.sources.loading import ReadTables
    from pipeline.sources.watches import load_watches
    from reports.terminal.progress import progress

    read: ReadTables = {}
    settings = load_watches(options.select(config, source, data, region, disease, population), read=read)
    with progress() as shown:
        from surgewatch.assessing import assess_watches

        assessment = assess_watches(settings, as_of, shown.mapper, shown.stage, read)

    from pipeline.wording.opening import opening_of
    from pipeline.wording.sentences import banners
    from reports.bulletin.output import write_bulletin
    from reports.terminal.printing import print_line

    page = write_bulletin(assessment, out or settings.out)
    for line in (*banners(assessment), opening_of(assessment).headline, f"Bulletin: {page}"):
        print_line(line)
    if assessment.failed_watches or any(each.feed_fault for each in assessment.sources.values()):
        raise typer.Exit(1)
