"""An outbreak under interventions, for any declared model (Van Yperen et al. 2020, 2022)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.compartmental.integration import System

LONGEST_DAYS = 7300
_POINTS_PER_DAY = 16  # a crossing is interpolated between two of these
_LEG_DAYS = 128  # solved at a time, since a switch discards the rest


@dataclass(frozen=True, eq=False)
class Outbreak:
    """`start` holds the people on day 0 who are not susceptible; `beds` is the occupancy to watch."""

    system: System
    r0: float
    start: Mapping[str, float]
    beds: tuple[str, ...]
    dead: tuple[str, ...]
    horizon_days: int = LONGEST_DAYS

    def first_state(self) -> Floats:
        state = self.system.vector(self.start)
        state[self.system.susceptible] = self.system.population - state.sum()
        return state

    def active(self) -> Floats:
        """A selector of everyone who may yet infect, need a bed or die."""
        system, dead = self.system, self.system.selector(self.dead)
        return system.leading_to(system.weights + system.selector(self.beds) + dead) * (1 - dead)


@dataclass(frozen=True)
class Change:
    """From `day` on, transmission is that of an outbreak with this R0."""

    day: int
    r0: float


@dataclass(frozen=True)
class Policy:
    """A lockdown starts `delay_days` after occupancy passes `lockdown_at`, and ends at `release_at`.

    Without `release_at` it never ends. It lowers R0 to `lockdown_r0`, and never raises it.
    """

    lockdown_r0: float = 0.0
    lockdown_at: float = math.inf
    release_at: float = -math.inf
    delay_days: int = 0
    checked_daily: bool = False  # occupancy is read once a day, not watched continuously
    changes: tuple[Change, ...] = ()

    def open_r0(self, first_r0: float, day: float) -> float:
        """R0 on `day`, outside lockdown."""
        past = [change for change in self.changes if change.day <= day]
        return max(past, key=lambda change: change.day).r0 if past else first_r0

    def next_change_day(self, day: float) -> float:
        return min((change.day for change in self.changes if change.day > day), default=math.inf)


NO_ACTION = Policy()


@dataclass(frozen=True)
class Lockdown:
    start_day: float
    end_day: float | None  # None: still on at the end


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`states` has one row a day from day 0. `ended` is false where the horizon cut the outbreak short."""

    states: Floats
    beds: Floats
    deaths: Floats  # since day 0
    peak_beds: float
    peak_day: float
    lockdowns: tuple[Lockdown, ...]
    ended: bool


def simulate(outbreak: Outbreak, policy: Policy = NO_ACTION) -> Trajectory:
    """Run until less than one person is infected or in hospital and Rt is under 1, or to the horizon."""
    system = outbreak.system
    beds, active, per_r0 = system.selector(outbreak.beds), outbreak.active(), system.transmission_for(1.0)
    all_days: list[Floats] = [np.zeros(1)]
    all_states = [outbreak.first_state()[None]]
    switches: list[float] = []  # the days on which lockdowns start and end, in turn
    day, ended = 0.0, False
    while day < outbreak.horizon_days and not ended:
        called = len(switches) % 2 == 1
        waiting = called and day < switches[-1]
        r0 = policy.open_r0(outbreak.r0, day)
        r0 = min(r0, policy.lockdown_r0) if called and not waiting else r0
        last = min(policy.next_change_day(day), math.floor(day) + _LEG_DAYS, outbreak.horizon_days)
        days = _grid(day, min(last, switches[-1]) if waiting else last)
        states = system.solve(all_states[-1][-1], r0 * per_r0, days)

        occupancy = states @ beds
        overshoot = policy.release_at - occupancy if called else occupancy - policy.lockdown_at
        if not waiting and (cut := _until_crossing(days, states, overshoot, policy.checked_daily)):
            days, states = cut
            switches.append(float(days[-1]) + (0 if called else policy.delay_days))
        elif not waiting and policy.next_change_day(day) == math.inf:
            falling = r0 * states[:, system.susceptible] < system.population
            over = np.flatnonzero((states @ active < 1) & falling & (days % 1 == 0))
            if ended := len(over) > 0:
                days, states = days[: over[0] + 1], states[: over[0] + 1]
        if len(days) > 1:
            all_days.append(days[1:])
            all_states.append(states[1:])
        day = float(days[-1])
    return _summarised(outbreak, np.concatenate(all_days), np.concatenate(all_states), switches, ended)


def lockdowns_between(switches: list[float]) -> tuple[Lockdown, ...]:
    ends: list[float | None] = [*switches[1::2], None]
    return tuple(Lockdown(start, end) for start, end in zip(switches[::2], ends, strict=False))


def _grid(first_day: float, last_day: float) -> Floats:
    points = np.arange(math.floor(first_day * _POINTS_PER_DAY) + 1, math.ceil(last_day * _POINTS_PER_DAY))
    return np.concatenate([[first_day], points / _POINTS_PER_DAY, [last_day]])


def _until_crossing(
    days: Floats, states: Floats, overshoot: Floats, daily: bool
) -> tuple[Floats, Floats] | None:
    """The path up to the moment `overshoot` is seen above zero, if it is."""
    seen = np.flatnonzero((overshoot > 0) & ((days % 1 == 0) | (not daily)))
    if len(seen) == 0:
        return None
    at = seen[0]
    days, states = days[: at + 1].copy(), states[: at + 1].copy()
    if at > 0 and not daily:
        back = overshoot[at] / (overshoot[at] - overshoot[at - 1])
        back = min(back, 1 - 1e-6)  # always move on, or the solver would be asked for no time at all
        days[at] -= back * (days[at] - days[at - 1])
        states[at] -= back * (states[at] - states[at - 1])
    return days, states


def _summarised(
    outbreak: Outbreak, days: Floats, states: Floats, switches: list[float], ended: bool
) -> Trajectory:
    occupancy = states @ outbreak.system.selector(outbreak.beds)
    deaths = states @ outbreak.system.selector(outbreak.dead)
    whole, peak = days % 1 == 0, int(occupancy.argmax())
    return Trajectory(
        states=states[whole],
        beds=occupancy[whole],
        deaths=deaths[whole] - deaths[0],
        peak_beds=float(occupancy[peak]),
        peak_day=float(days[peak]),
        lockdowns=lockdowns_between([day for day in switches if day <= days[-1]]),
        ended=ended,
    )
