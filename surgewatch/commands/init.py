"""`surgewatch init`: a config to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from pipeline.errors import InputError
from surgewatch import options

Target = Annotated[Path | None, typer.Option(metavar="FILE", help="Where; by default surgewatch.toml.")]
Country = Annotated[
    str | None,
    typer.Option(
        metavar="CODE", help="The table's, such as US, DE or GB-ENG: for its holidays and public figures."
    ),
]


def init(
    config: Target = None, data: options.Data = None, disease: options.Disease = None, country: Country = None
) -> None:
    """Write surgewatch.toml: for your table with --data, or else a commented one for a live source."""
    from pipeline.config.load import DEFAULT_CONFIG

    path, flag = config or DEFAULT_CONFIG, f" --config {config}" if config else ""
    given = {key: value for key, value in (("disease", disease), ("country", country)) if value}
    if data:
        _for_table(path, data, given)
    elif key := next(iter(given), None):
        raise InputError(f"--{key} goes with --data. For a source, set {key} in the config that init writes.")
    else:
        _write(path, (files("pipeline.config") / "template.toml").read_bytes())
        typer.echo(
            f"Wrote {path}. It watches COVID-19 in Germany; edit it to watch your own regions or table."
        )
    typer.echo(f"Then try `surgewatch assess{flag}`, and `surgewatch run{flag}` for the report and alerts.")


def _for_table(path: Path, data: list[str], given: dict[str, str]) -> None:
    from pipeline.config.load import changed
    from pipeline.config.settings import Settings
    from pipeline.config.watch import Watch
    from pipeline.sources.loading import check_watch
    from pipeline.sources.survey import config_text, survey
    from reports.terminal.printing import print_line

    watch = changed(Watch(), {"data": data} | given, "The command line")
    check_watch(watch, None)
    found = survey(watch, Settings().today())
    if found.error and not any(each.fixes for each in found.problems):
        raise InputError(found.error)  # no setting would help
    _write(path, config_text(found, path.parent).encode())
    if found.error:
        raise InputError(
            f"Wrote {path}, but the table cannot be read until you settle this in it.\n{found.error}"
        )
    print_line(f"Wrote {path}. Understood:")
    for line in found.summary:
        print_line(line, indent=2)
    if "disease" not in found.watches[0].model_fields_set:
        print_line("The table names no disease. If it is not about COVID-19, set disease in the config.")
    if source := next(iter(found.contexts.values()), None):
        print_line(
            f"The public source {source} can sharpen the forecast. It is off, as each run would download it. "
            "To use it, remove the # before context in the config."
        )
    for question in found.questions:
        print_line(f"To settle: {question.text}")


def _write(path: Path, text: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path} exists already, and was left as it is. Edit it, or name a new file with --config."
        ) from None


def register(app: typer.Typer) -> None:
    app.command()(init)
