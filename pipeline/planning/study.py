"""One setup under one policy, for each R0 to compare."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from models.compartmental.agents import Agents
from models.compartmental.outbreak import Outbreak, Policy
from pipeline.errors import InputError
from pipeline.planning.interventions import Shift, number_in
from pipeline.planning.setup import HIGHEST_R0, Setup
from pipeline.planning.values import one_of

_ERLANG_STAGES = 3


@dataclass(frozen=True, eq=False)
class Case:
    outbreak: Outbreak
    policy: Policy
    agents: Agents | None  # None for the differential equations

    @property
    def transmission_probability(self) -> float:
        """In one contact with an infectious person."""
        return self.outbreak.system.transmission_for(self.outbreak.r0) / (self.agents or Agents()).contacts


@dataclass(frozen=True, eq=False)
class Study:
    setup: Setup
    cases: tuple[Case, ...]
    shifts: tuple[Shift, ...]
    start: dt.date | None  # the date of day 0


def study_of(
    setup: Setup,
    r0s: Sequence[float],
    policy: Policy,
    shifts: Sequence[Shift],
    agent_flags: Mapping[str, Any],
    start: dt.date | None,
    days: int | None,
) -> Study:
    """R0 is contacts x transmission probability x days infectious, so two of the three fix the other."""
    flags = dict(agent_flags)
    if flags and setup.model != "agents":
        raise InputError(f"--{next(iter(flags)).replace('_', '-')} has no effect without --model agents.")
    if start and not 1900 <= start.year <= 2200:
        raise InputError(f"--start {start} is not a likely date. Write it as YYYY-MM-DD.")
    if late := [shift.day for shift in shifts if shift.day >= setup.outbreak(1.0, days).horizon_days]:
        raise InputError(f"A --change on day {late[0]} comes after the run ends. Raise --days.")
    chance = flags.pop("transmission_probability", None)
    per_r0 = setup.family.system(setup.values).transmission_for(1.0)
    agents = _agents(flags)
    if chance is not None:
        chance = number_in(str(chance), 1e-6, 1, "--transmission-probability")
        if r0s and "contacts" in flags:
            raise InputError(
                "Give two of --r0, --contacts and --transmission-probability: they fix the third."
            )
        implied = str(agents.contacts * chance / per_r0)
        r0s = r0s or [number_in(implied, 0.01, HIGHEST_R0, "The R0 of these contacts and this probability")]
    r0s = r0s or ([setup.values["r0"]] if "r0" in setup.values else [])
    if not r0s:
        raise InputError("Say how fast it spreads, such as --r0 1.5. Repeat the flag to compare values.")

    def case(r0: float) -> Case:
        own_policy = replace(policy, changes=tuple(shift.change(r0) for shift in shifts))
        own_agents = agents if chance is None else replace(agents, contacts=r0 * per_r0 / chance)
        return Case(setup.outbreak(r0, days), own_policy, own_agents if setup.model == "agents" else None)

    cases = tuple(case(r0) for r0 in r0s)
    for each in cases:
        _check_agents(each)
    return Study(setup, cases, tuple(shifts), start)


def _agents(flags: dict[str, Any]) -> Agents:
    shape = "erlang" if flags.get("stages", 1) > 1 else "exponential"
    stays = one_of(flags.get("stays", shape), ("exponential", "erlang"), "kind of stay")
    if stays == "exponential" and shape == "erlang":
        raise InputError("Exponential stays have one stage. Drop --stages, or use --stays erlang.")
    if "contacts" in flags:
        number_in(str(flags["contacts"]), 0.01, 10_000, "--contacts")
    same = {name: flags[name] for name in ("runs", "seed", "contacts", "steps_per_day") if name in flags}
    stages = flags.get("stages", _ERLANG_STAGES if stays == "erlang" else 1)
    return Agents(**same, stages=stages, corrected=not flags.get("no_step_correction"))


def _check_agents(case: Case) -> None:
    if (agents := case.agents) is None:
        return
    system = case.outbreak.system
    highest = max([case.outbreak.r0, *(change.r0 for change in case.policy.changes)])
    if (needed := system.transmission_for(highest)) > agents.contacts * (1 + 1e-9):
        raise InputError(
            f"R0 {highest:g} needs at least {needed:.2f} contacts a day, even if every one transmits. "
            "Raise --contacts."
        )
    if agents.corrected and (fastest := -system.rates.min()) >= 2 * agents.steps_per_day:
        raise InputError(
            f"A stay of {1 / fastest:.2g} days is under half a step, which the step correction cannot allow "
            f"for. Use --steps-per-day {int(fastest) + 1}."
        )
