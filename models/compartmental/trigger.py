"""The trigger: the highest occupancy at which a lockdown still keeps the peak within capacity.

From Van Yperen et al. (2022), sections 3.5 and 4.3. The lockdown is a single one that is never lifted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from scipy import stats

from models.compartmental.agents import Agents, simulate_agents
from models.compartmental.outbreak import Outbreak, Policy, Trajectory, simulate

CONFIDENCE = 0.95  # with which Monte Carlo runs must show that a risk is met


@dataclass(frozen=True, eq=False)
class Trigger:
    """`beds` is set where the verdict is "act". Where it is "too_late", `acting` acts on day 0."""

    verdict: Literal["act", "not_needed", "too_late"]
    beds: float | None
    no_action: Trajectory
    acting: Trajectory


@dataclass(frozen=True)
class Breaches:
    """How Monte Carlo runs fared with the lockdown called at `trigger_beds` (Table 9)."""

    trigger_beds: float
    runs: int
    breaches: int
    mean_overshoot_beds: float  # of the runs that breached
    mean_peak_beds: float

    @property
    def probability(self) -> float:
        return self.breaches / self.runs

    @property
    def highest_probability(self) -> float:
        """The one-sided Clopper-Pearson bound."""
        if self.breaches == self.runs:
            return 1.0
        return float(stats.beta.ppf(CONFIDENCE, self.breaches + 1, self.runs - self.breaches))


def fewest_runs_for(risk: float) -> int:
    """With fewer, even no breach at all would not show that the risk is met."""
    return math.ceil(math.log(1 - CONFIDENCE) / math.log1p(-risk))


def find_trigger(outbreak: Outbreak, policy: Policy, capacity: float) -> Trigger:
    def acting_at(beds: float) -> Trajectory:
        return simulate(outbreak, _single(policy, beds))

    no_action = acting_at(math.inf)
    if no_action.peak_beds <= capacity:
        return Trigger("not_needed", None, no_action, no_action)
    if (at_once := acting_at(-1)).peak_beds > capacity:
        return Trigger("too_late", None, no_action, at_once)
    beds = _highest(lambda beds: acting_at(beds).peak_beds <= capacity, capacity, capacity * 1e-5)
    return Trigger("act", beds, no_action, acting_at(beds) if beds else at_once)


def count_breaches(
    outbreak: Outbreak, policy: Policy, agents: Agents, capacity: float, trigger_beds: float
) -> Breaches:
    runs = simulate_agents(outbreak, _single(policy, trigger_beds), agents)
    peaks = runs.beds.max(axis=0)[runs.counted]
    over = peaks[peaks > capacity] - capacity
    overshoot = float(over.mean()) if len(over) else 0.0
    return Breaches(trigger_beds, len(peaks), len(over), overshoot, float(peaks.mean()))


def safe_trigger(
    outbreak: Outbreak, policy: Policy, agents: Agents, capacity: float, risk: float
) -> Breaches | None:
    """The runs at the highest trigger shown to keep the chance of a breach within `risk`, if any does."""
    tried: dict[float, Breaches] = {}

    def holds(beds: float) -> bool:
        tried[beds] = count_breaches(outbreak, policy, agents, capacity, beds)
        return tried[beds].highest_probability <= risk

    beds = _highest(holds, capacity, max(capacity / 400, 0.5))
    return tried[beds] if beds or holds(0.0) else None


def _single(policy: Policy, beds: float) -> Policy:
    return replace(policy, lockdown_at=beds, release_at=-math.inf)


def _highest(holds: Callable[[float], bool], limit: float, tolerance: float) -> float:
    """Bisection that returns a value seen to hold, or 0: daily checks make the peak jump."""
    low, high = 0.0, limit
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
