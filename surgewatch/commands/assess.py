"""`surgewatch assess`: the analysis alone."""

from typing import Annotated

import typer

from surgewatch import options

All = Annotated[bool, typer.Option("--all", help="List every region, not only those that need attention.")]


def register(app: typer.Typer) -> None:
    app.command()(assess)


def assess(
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
    """Say which regions need attention. Nothing is stored or sent."""
    from pipeline.sources.loading import ReadTables
    from pipeline.sources.watches import load_watches
    from reports.terminal.progress import progress

    read: ReadTables = {}
    settings = load_watches(options.select(config, source, data, region, disease, population), read=read)
    with progress() as shown:
        from surgewatch.assessing import assess_watches

        assessment = assess_watches(settings, as_of, shown.mapper, shown.stage, read)

    from pipeline.wording.result_json import json_text
    from pipeline.wording.sentences import banners
    from reports.terminal.assessment import print_assessment
    from reports.terminal.printing import say

    if as_json:
        typer.echo(json_text(assessment))
        for banner in banners(assessment):
            say(banner)
    else:
        print_assessment(assessment, everything)
    if assessment.failed_watches or any(each.feed_fault for each in assessment.sources.values()):
        raise typer.Exit(1)
