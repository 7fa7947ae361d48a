"""From the flags of each `plan` command to its sheet."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import typer

from models.compartmental.fitting import fit_wave
from pipeline.analysis.assessment import assess
from pipeline.config.load import DEFAULT_CONFIG
from pipeline.errors import InputError
from pipeline.planning.beds import changes_in, hospital_in, plan_beds
from pipeline.planning.interventions import policy_of, r0_values, share_in, shifts_in
from pipeline.planning.observed import Place, place_in, window_of
from pipeline.planning.setup import set_up
from pipeline.planning.study import Study, study_of
from pipeline.planning.surge import surge_of
from pipeline.planning.values import merged, origin_of, own_values
from pipeline.sources.loading import load
from pipeline.sources.watches import load_watches
from reports.plan.beds import beds_sheet
from reports.plan.excess import excess_sheet
from reports.plan.fit import fit_sheet
from reports.plan.outbreak import outbreak_sheet
from reports.plan.sheet import Sheet, json_text, show, write
from reports.plan.trigger import trigger_sheet
from reports.terminal.printing import say
from reports.terminal.progress import progress
from surgewatch import options
from surgewatch.commands.plan.flags import Flags
from surgewatch.commands.plan.present import from_present

_INPUT = ("config", "source", "data", "region", "as_of")
_AGENTS = (
    *("runs", "seed", "contacts", "transmission_probability"),
    *("stays", "stages", "steps_per_day", "no_step_correction"),
)
_PRESET_ONLY = (
    "preset",
    "r0",
    "model",
    "parameters",
    "set_",
    "start",
    "lockdown_at",
    "release_at",
    "delay",
    *_AGENTS,
)
_TRIGGER_RUNS = 400


def beds(flags: Flags) -> Sheet:
    settings = load_watches(flags.selection())
    with progress() as shown:
        shown.stage("Reading and forecasting")
        datasets = {watch.name: load(watch, flags.as_of, settings.today()) for watch in settings.watch}
        assessment = assess(datasets, settings, flags.as_of or settings.today())
    hospital = hospital_in(assessment)
    typed = (each or () for each in (flags.open_, flags.close, flags.discharge, flags.scale))
    return beds_sheet(assessment, plan_beds(assessment, hospital, changes_in(assessment, hospital, *typed)))


def outbreak(flags: Flags) -> Sheet:
    if _wants_input(flags):
        _refuse(flags.given("lockdown_r0"), "with an input: use --change, or `plan trigger`")
        return from_present(flags, trigger=False)
    if flags.lockdown_at is None:
        _refuse(flags.given("lockdown_r0", "delay"), "without --lockdown-at")
    with progress():
        return outbreak_sheet(_study(flags, {}))


def trigger(flags: Flags) -> Sheet:
    if _wants_input(flags):
        _refuse(flags.given("change"), "on a trigger from an input: use --lockdown-r0, or `plan outbreak`")
        return from_present(flags, trigger=True)
    by_chance = flags.given("risk", "lockdown_at")
    study = _study(
        replace(flags, model=flags.model or ("agents" if by_chance else None)), {"runs": _TRIGGER_RUNS}
    )
    if study.setup.model != "agents":
        _refuse(by_chance, "without --model agents")
    proposed = study.cases[0].policy.lockdown_at
    with progress() as shown:
        shown.stage("Searching for the trigger")
        return trigger_sheet(
            study, share_in(flags.risk or "5%", "--risk"), proposed if proposed < math.inf else None
        )


def excess_deaths(flags: Flags) -> Sheet:
    place = _place(flags) if flags.given(*_INPUT) else None
    if place is None:
        _refuse(flags.given("disease", "population"), "without --data, --source or --config")
    values = own_values(flags.parameters, flags.set_ or ())
    for name, beds in (("ward", flags.ward_beds), ("icu", flags.icu_beds)):
        if beds is not None:
            values = merged({name: {"surge_factor": 1}}, values)  # England's surge is not theirs
            values = merged(values, {name: {"spare_beds": beds, "extra_beds": 0}})
    if flags.surge_factor is not None:
        values = merged(values, {"icu": {"surge_factor": flags.surge_factor}})
    surge = surge_of(values, origin_of(flags.parameters), flags.scenario, flags.edition or "paper", place)
    return excess_sheet(surge, share_in(flags.vary or "20%", "--vary"))


def fit(flags: Flags) -> Sheet:
    if flags.change_on:
        _refuse(flags.given("change_every"), "with --change-on")
    changes = [options.iso_date(text) for text in flags.change_on or ()]
    place = _place(flags)
    own = own_values(flags.parameters, flags.set_ or ()) | flags.given("model", "preset", "population")
    if "population" not in own and math.isnan(place.panel.population[0]):
        raise InputError(f"A fit needs the population of {place.region}. Add --population N.")
    profile = (
        place.disease if str(own.get("model")).lower() == "seihrd" and own.get("preset") != "paper" else None
    )
    setup = set_up(
        {"population": float(place.panel.population[0]), **own}, origin_of(flags.parameters), profile
    )
    family = setup.family
    window = window_of(place, family, flags.first, flags.last, changes, flags.change_every)
    known = [*family.course_names, "population"]
    if unknown := [name for name in flags.free or () if name not in known]:
        raise InputError(f"--free: {family.title} has no {unknown[0]!r}. Choose from {', '.join(known)}.")
    shown_by_data = [name for name in family.fittable(set(window.wave.observed)) if name not in own]
    free = list(dict.fromkeys([*shown_by_data, *(flags.free or ())]))
    with progress() as shown:
        shown.stage("Fitting")
        return fit_sheet(setup, window, fit_wave(family, setup.values, free, window.wave))


def deliver(sheet: Sheet, flags: Flags) -> None:
    """Files first, so that a folder that cannot be written is not found out below a page of results."""
    paths = write(sheet, flags.out) if flags.out else []
    if flags.as_json:
        typer.echo(json_text(sheet))
    else:
        show(sheet)
    if paths:
        say(f"Wrote {paths[0]}, and beside it {', '.join(path.name for path in paths[1:])}.")
    elif not flags.as_json:
        say("Add --out DIR for the charts and CSV.")
    if faults := [each for each in sheet.sources if each.feed_fault]:
        say(f"The feed failed, so an earlier copy of {faults[0].title} stands in. {faults[0].feed_fault}")
        raise typer.Exit(1)


def _wants_input(flags: Flags) -> bool:
    """A surgewatch.toml that happens to be here must not take over a call that names a preset."""
    preset = flags.given(*_PRESET_ONLY)
    if flags.given(*_INPUT) or (not preset and DEFAULT_CONFIG.is_file()):
        _refuse(preset, "with an input, which starts from the region's own state: drop one or the other")
        return True
    if not preset:
        raise InputError(
            "Say what to plan for: a preset, such as --preset england --r0 1.5, or a region's own data "
            "with --data, --source or --config."
        )
    _refuse(flags.given("add_beds"), "on a preset: use --capacity")
    return False


def _refuse(given: Mapping[str, Any], when: str) -> None:
    if given:
        raise InputError(f"--{next(iter(given)).strip('_').replace('_', '-')} has no effect {when}.")


def _study(flags: Flags, agent_defaults: Mapping[str, Any]) -> Study:
    agents = flags.given(*_AGENTS)
    own = own_values(flags.parameters, flags.set_ or ())
    own |= flags.given("preset", "model", "resource", "population", "capacity", "lockdown_r0")
    if agents and flags.model is None and own.get("model", "seird") == "seird":
        own["model"] = "agents"
    setup = set_up(own, origin_of(flags.parameters), flags.disease)
    policy = policy_of(setup, flags.lockdown_at, flags.release_at, flags.delay or 0)
    shifts = shifts_in(flags.change or (), flags.start)
    agents = {**agent_defaults, **agents} if setup.model == "agents" else agents
    return study_of(setup, r0_values(flags.r0 or ()), policy, shifts, agents, flags.start, flags.days)


def _place(flags: Flags) -> Place:
    settings = load_watches(flags.selection())
    if len(settings.watch) > 1:
        names = ", ".join(watch.name for watch in settings.watch)
        raise InputError(f"This works on one watch. Choose among {names} with --source, --data or --disease.")
    watch, today = settings.watch[0], settings.today()
    # An archive is refused without a date; a wave's last day says as well as --as-of that it is wanted.
    dated = flags.as_of or (today if flags.last else None)
    return place_in(load(watch, dated, today), watch, flags.as_of or today)
