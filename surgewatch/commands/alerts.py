"""`surgewatch alerts`: the open alerts, and the channels they go out on."""

from typing import TYPE_CHECKING, Annotated

import typer

from surgewatch import options
from surgewatch.operating import Out, operating_settings

if TYPE_CHECKING:
    from pathlib import Path

    from pipeline.config.settings import Settings

alerts = typer.Typer(
    help="See, acknowledge and silence open alerts, and try the channels.", no_args_is_help=True
)

Numbers = Annotated[
    list[int], typer.Argument(metavar="ALERT...", help="Numbers from `alerts list` or a message.")
]
Note = Annotated[
    str, typer.Option("--note", metavar="TEXT", help="Why, for `alerts list`.", show_default=False)
]
By = Annotated[str, typer.Option("--by", metavar="NAME", help="Who is dealing with it.", show_default=False)]


def _option(flag: str, metavar: str, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def register(app: typer.Typer) -> None:
    app.add_typer(alerts, name="alerts")


def _settings(config: "Path | None", out: "Path | None" = None) -> "Settings":
    return operating_settings(options.select(config), out, need_input=False)


@alerts.command("list")
def list_alerts(
    config: options.Config = None,
    out: Out = None,
    as_of: options.AsOf = None,
    closed: Annotated[bool, typer.Option("--all", help="Include the alerts that have ended.")] = False,
    as_json: options.Json = False,
) -> None:
    """List the open alerts, the silences and the undelivered messages."""
    from alerts import operator_actions
    from reports.terminal.open_alerts import print_standing, standing_json

    settings = _settings(config, out)
    standing = operator_actions.standing(settings, as_of if as_of != settings.today() else None, closed)
    if as_json:
        typer.echo(standing_json(standing))
    else:
        print_standing(standing, settings)


@alerts.command()
def ack(
    numbers: Numbers, note: Note = "", by: By = "", config: options.Config = None, out: Out = None
) -> None:
    """Stop the reminders of alerts. An escalation, and their end, are still sent."""
    from alerts import operator_actions

    for episode in operator_actions.acknowledge(_settings(config, out), numbers, note, by):
        typer.echo(
            f"Acknowledged {operator_actions.named(episode)}. No more reminders, unless it gets worse."
        )


@alerts.command()
def silence(
    number: Annotated[
        int | None, typer.Argument(metavar="[ALERT]", help="Silence this alert's subject.")
    ] = None,
    length: Annotated[str | None, _option("--for", "LENGTH", "How long, such as 12h, 3d or 2w.")] = None,
    until: Annotated[
        str | None, _option("--until", "TIME", "A date, or a date and time, in the schedule's zone.")
    ] = None,
    region: Annotated[str | None, _option("--region", "NAME", "Only this region.")] = None,
    kind: Annotated[
        str | None,
        _option("--kind", "KIND", "wave, intensity, occupancy, ward, icu, ventilator, data or run."),
    ] = None,
    watch: Annotated[str | None, _option("--watch", "NAME", "Only this watch.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Silence every alert.")] = False,
    note: Note = "",
    by: By = "",
    config: options.Config = None,
    out: Out = None,
) -> None:
    """Hold back alerts for a time, escalations included. What still stands then is sent."""
    from alerts import operator_actions
    from alerts.episodes.lifecycle import Silence
    from pipeline.errors import InputError
    from reports.terminal.open_alerts import local_time

    if [number is not None, bool(region or kind or watch), everything].count(True) != 1:
        raise InputError("Say what to silence: an alert's number, or --region, --kind and --watch, or --all.")
    settings = _settings(config, out)
    end = operator_actions.expiry(length, until, settings)
    wanted = Silence(end, kind, watch, region, note, silenced_by=by)
    made = operator_actions.silence(settings, wanted, number)
    typer.echo(
        f"Silenced {made.scope} until {local_time(made.until, settings)}. "
        f"`surgewatch alerts unsilence {made.id}` ends it sooner."
    )


@alerts.command()
def unsilence(
    number: Annotated[int, typer.Argument(metavar="SILENCE", help="Its number in `alerts list`.")],
    config: options.Config = None,
    out: Out = None,
) -> None:
    """End a silence now."""
    from alerts import operator_actions

    typer.echo(f"Ended the silence of {operator_actions.unsilence(_settings(config, out), number).scope}.")


@alerts.command()
def close(numbers: Numbers, note: Note = "", config: options.Config = None, out: Out = None) -> None:
    """End alerts without a message, as for a region that has left the data. One that still holds reopens."""
    from alerts import operator_actions

    for episode in operator_actions.close(_settings(config, out), numbers, note):
        typer.echo(f"Closed {operator_actions.named(episode)}.")


@alerts.command()
def discard(
    destination: Annotated[
        str, typer.Argument(metavar="DESTINATION", help="An address, or slack, for example.")
    ],
    config: options.Config = None,
    out: Out = None,
) -> None:
    """Give up the undelivered messages of a destination that is gone for good."""
    from alerts import operator_actions
    from pipeline.wording.rounding import plural

    dropped = operator_actions.discard(_settings(config, out), destination)
    typer.echo(f"Discarded {plural(dropped, 'message')} for {destination}.")


@alerts.command()
def test(
    destination: Annotated[
        list[str] | None, typer.Argument(metavar="[DESTINATION]...", help="By default all that are set up.")
    ] = None,
    config: options.Config = None,
    out: Annotated[str | None, typer.Option("--out", hidden=True)] = None,  # so that all of them take it
) -> None:
    """Send a test message to each destination."""
    from alerts import operator_actions

    failures = operator_actions.try_channels(_settings(config), destination or ())
    for to, failure in failures.items():
        typer.echo(f"{to}: FAILED. {failure}" if failure else f"{to}: sent")
    if any(failures.values()):
        raise typer.Exit(1)
