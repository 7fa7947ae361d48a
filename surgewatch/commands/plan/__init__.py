"""`surgewatch plan`: what-if models, on a preset or from a region's own data."""

from typing import Any

import typer
from typer.core import TyperGroup

from surgewatch import options
from surgewatch.commands.plan import flags


class _OutbreakByDefault(TyperGroup):
    """So that `plan --data FILE` is `plan outbreak --data FILE`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        bare = bool(args) and args[0].startswith("-") and args[0] not in ctx.help_option_names
        return super().parse_args(ctx, ["outbreak", *args] if bare else args)


def register(app: typer.Typer) -> None:
    plan = typer.Typer(cls=_OutbreakByDefault, no_args_is_help=True)
    for command in (beds, outbreak, trigger, excess_deaths, fit):
        plan.command()(command)
    app.add_typer(plan, name="plan", help="Ask what if: a hospital's beds, the peak, and when to act.")


def beds(
    open_: flags.Open = None,
    close: flags.Close = None,
    discharge: flags.Discharge = None,
    scale: flags.Scale = None,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    as_of: options.AsOf = None,
    out: flags.Out = None,
    as_json: options.Json = False,
) -> None:
    """A hospital's next 14 days, with beds opened or closed, more discharges, or more of a virus.

    Such as: --data sheet.xlsx --open monday:20 --scale flu:2
    """
    typed = flags.Flags(**locals())
    from surgewatch.commands.plan import work

    work.deliver(work.beds(typed), typed)


def outbreak(
    preset: flags.Preset = None,
    r0: flags.R0 = None,
    model: flags.Model = None,
    parameters: flags.Parameters = None,
    set_: flags.Set = None,
    capacity: flags.Capacity = None,
    resource: flags.Resource = None,
    start: flags.Start = None,
    days: flags.Days = None,
    change: flags.Change = None,
    add_beds: flags.AddBeds = None,
    lockdown_at: flags.LockdownAt = None,
    release_at: flags.ReleaseAt = None,
    lockdown_r0: flags.LockdownR0 = None,
    delay: flags.Delay = None,
    runs: flags.Runs = None,
    seed: flags.Seed = None,
    contacts: flags.Contacts = None,
    transmission_probability: flags.Probability = None,
    stays: flags.Stays = None,
    stages: flags.Stages = None,
    steps_per_day: flags.Steps = None,
    no_step_correction: flags.Uncorrected = False,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: flags.Out = None,
    as_json: options.Json = False,
) -> None:
    """The peak and the deaths, with or without action.

    On a preset: --preset england --r0 1.5 --lockdown-at 80% --release-at 25%

    From a region's present state: --data FILE --region NAME --change monday:-30%
    """
    typed = flags.Flags(**locals())
    from surgewatch.commands.plan import work

    work.deliver(work.outbreak(typed), typed)


def trigger(
    preset: flags.Preset = None,
    r0: flags.R0 = None,
    model: flags.Model = None,
    parameters: flags.Parameters = None,
    set_: flags.Set = None,
    capacity: flags.Capacity = None,
    resource: flags.Resource = None,
    start: flags.Start = None,
    days: flags.Days = None,
    change: flags.Change = None,
    add_beds: flags.AddBeds = None,
    lockdown_at: flags.LockdownAt = None,
    lockdown_r0: flags.LockdownR0 = None,
    delay: flags.Delay = None,
    risk: flags.Risk = None,
    runs: flags.Runs = None,
    seed: flags.Seed = None,
    contacts: flags.Contacts = None,
    transmission_probability: flags.Probability = None,
    stays: flags.Stays = None,
    stages: flags.Stages = None,
    steps_per_day: flags.Steps = None,
    no_step_correction: flags.Uncorrected = False,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: flags.Out = None,
    as_json: options.Json = False,
) -> None:
    """The highest occupancy at which acting still keeps the peak within capacity.

    On a preset: --preset south-east --r0 1.5 (add --risk 5% to allow for chance)

    From a region's present state: --data FILE --region NAME
    """
    typed = flags.Flags(**locals())
    from surgewatch.commands.plan import work

    work.deliver(work.trigger(typed), typed)


def excess_deaths(
    scenario: flags.Scenario = None,
    edition: flags.Edition = None,
    ward_beds: flags.WardBeds = None,
    icu_beds: flags.IcuBeds = None,
    surge_factor: flags.SurgeFactor = None,
    vary: flags.Vary = None,
    parameters: flags.Parameters = None,
    set_: flags.Set = None,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: flags.Out = None,
    as_json: options.Json = False,
) -> None:
    """Deaths of patients who do not get the bed they need.

    England's winter of 2020-21: --scenario pessimistic

    After your own admissions: --data FILE --region NAME --ward-beds 400 --icu-beds 40
    """
    typed = flags.Flags(**locals())
    from surgewatch.commands.plan import work

    work.deliver(work.excess_deaths(typed), typed)


def fit(
    first: flags.First = None,
    last: flags.Last = None,
    change_on: flags.ChangeOn = None,
    change_every: flags.ChangeEvery = None,
    model: flags.Model = None,
    preset: flags.Preset = None,
    parameters: flags.Parameters = None,
    set_: flags.Set = None,
    free: flags.Free = None,
    config: options.Config = None,
    source: options.Source = None,
    data: options.Data = None,
    region: options.Region = None,
    disease: options.Disease = None,
    population: options.Population = None,
    as_of: options.AsOf = None,
    out: flags.Out = None,
    as_json: options.Json = False,
) -> None:
    """Fit a model to a wave of admissions, occupancy and deaths.

    With --out, it writes the parameters for `plan outbreak` and `plan trigger`.
    """
    typed = flags.Flags(**locals())
    from surgewatch.commands.plan import work

    work.deliver(work.fit(typed), typed)
