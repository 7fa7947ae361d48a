"""The agent-based version of a declared model (Van Yperen et al. 2022, section 4, its stay rule corrected).

Each agent draws a stay on entering a state and leaves after ceil(stay / step) steps. Agents in the same stage
of the same state are exchangeable, so drawing how many of them move is exact, and the cost of a run does not
grow with the population. An Erlang stay is a chain of exponential stages.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from indicators.windows import Floats
from models.compartmental.outbreak import Lockdown, Outbreak, Policy, lockdowns_between

Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Agents:
    runs: int = 100
    seed: int = 1
    contacts: float = 9.0  # per agent and day; the chance of transmission in each is beta / contacts
    stages: int = 1  # 1 gives exponential stays, more an Erlang of that shape and the same mean
    steps_per_day: int = 1
    corrected: bool = True  # take out the half step that rounding up adds to every stay


@dataclass(frozen=True, eq=False)
class Runs:
    """`beds` and `deaths` (since day 0) are [day, run]; the rest have one entry a run."""

    beds: Counts
    deaths: Counts
    lockdowns: tuple[tuple[Lockdown, ...], ...]
    took_off: Flags  # false where chance ended the outbreak in its first few infections
    ended: bool

    @property
    def counted(self) -> Flags:
        """The runs to plan on: those that took off, since early luck would hide the risk."""
        return self.took_off if self.took_off.any() else ~self.took_off


def corrected_rate(rate: float, step_days: float) -> float:
    """Equation 4.1, which needs rate x step < 2."""
    return rate + rate**2 * step_days / (2 - rate * step_days)


def stage_moves(rate: float, agents: Agents) -> Floats:
    """[stage, stage reached]: the chances for one step, the last column being that of leaving."""
    step_days = 1 / agents.steps_per_day
    rate = corrected_rate(rate, step_days) if agents.corrected else rate
    stages = np.arange(agents.stages)
    staying = stats.poisson.pmf(stages - stages[:, None], agents.stages * rate * step_days)
    return np.column_stack([staying, np.maximum(1 - staying.sum(axis=1), 0)])


class _Population:
    """Head counts by [compartment, run, stage]."""

    def __init__(self, outbreak: Outbreak, agents: Agents) -> None:
        self.system, self.agents = outbreak.system, agents
        self.random = np.random.default_rng(agents.seed)
        self.per_r0 = self.system.transmission_for(1.0)
        first = np.rint(outbreak.first_state()).astype(np.int64)
        self.counts = np.zeros((len(first), agents.runs, agents.stages), dtype=np.int64)
        self.counts[:, :, 0] = first[:, None]
        self.infections = np.zeros(agents.runs, dtype=np.int64)
        self.exits = []
        for source, rates in enumerate(self.system.rates.T):
            if (leaving := -rates[source]) > 0:
                targets = np.flatnonzero(rates > 0)
                self.exits.append((source, stage_moves(leaving, agents), targets, rates[targets] / leaving))

    def total(self, selector: Floats) -> Floats:
        people: Floats = selector @ self.counts.sum(axis=2)
        return people

    def step(self, r0: Floats) -> None:
        system, agents, counts = self.system, self.agents, self.counts
        per_contact = r0 * self.per_r0 / agents.contacts * self.total(system.weights) / system.population
        chance = -np.expm1(agents.contacts / agents.steps_per_day * np.log1p(-per_contact))
        infected = self.random.binomial(counts[system.susceptible, :, 0], chance)
        arrivals = np.zeros(counts.shape[:2], dtype=np.int64)
        for source, moves, targets, shares in self.exits:
            moved = self.random.multinomial(counts[source], moves).sum(axis=1)
            counts[source] = moved[:, :-1]
            arrivals[targets] += self.random.multinomial(moved[:, -1], shares).T
        arrivals[system.susceptible] -= infected
        arrivals[system.exposed] += infected
        counts[:, :, 0] += arrivals
        self.infections += infected


class _Lockdowns:
    """Each run's own lockdowns, under one policy."""

    def __init__(self, policy: Policy, runs: int) -> None:
        self.policy = policy
        self.start_day = np.full(runs, math.inf)  # of the lockdown in force or called
        self.switches: list[list[float]] = [[] for _ in range(runs)]

    def review(self, day: float, occupancy: Floats) -> None:
        starting = np.isinf(self.start_day) & (occupancy > self.policy.lockdown_at)
        ending = (self.start_day <= day) & (occupancy <= self.policy.release_at)
        self.start_day[starting], self.start_day[ending] = day + self.policy.delay_days, math.inf
        for run in np.flatnonzero(starting | ending):
            self.switches[run].append(day + self.policy.delay_days * bool(starting[run]))

    def r0(self, first_r0: float, day: float) -> Floats:
        open_r0 = self.policy.open_r0(first_r0, day)
        return np.where(self.start_day <= day, min(open_r0, self.policy.lockdown_r0), open_r0)


def simulate_agents(outbreak: Outbreak, policy: Policy, agents: Agents) -> Runs:
    """All runs at once, until nobody is infected or in hospital in any of them, or to the horizon."""
    system, active = outbreak.system, outbreak.active()
    in_bed, dead = system.selector(outbreak.beds), system.selector(outbreak.dead)
    people, lockdowns = _Population(outbreak, agents), _Lockdowns(policy, agents.runs)
    beds, deaths = [people.total(in_bed)], [people.total(dead)]
    for whole_day in range(outbreak.horizon_days):
        for step in range(agents.steps_per_day):
            day = whole_day + step / agents.steps_per_day
            if step == 0 or not policy.checked_daily:
                lockdowns.review(day, people.total(in_bed))
            people.step(lockdowns.r0(outbreak.r0, day))
        beds.append(people.total(in_bed))
        deaths.append(people.total(dead))
        if not people.total(active).any():
            break
    return Runs(
        beds=np.array(beds, dtype=np.int64),
        deaths=(np.array(deaths) - deaths[0]).astype(np.int64),
        lockdowns=tuple(lockdowns_between(switches) for switches in lockdowns.switches),
        took_off=people.infections >= min(200, system.population / 20),
        ended=not people.total(active).any(),
    )
