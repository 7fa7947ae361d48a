"""Compartment models declared once, as compartments and the flows between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from indicators.windows import Floats

Value = float | Floats  # an array holds one value per run, so that many runs advance at once
Parameters = Mapping[str, Value]
State = Mapping[str, Value]


@dataclass(frozen=True)
class Flow:
    """People leave `source` for `target` at `rate` per person and day."""

    source: str
    target: str
    rate: Callable[[Parameters], Value]


@dataclass(frozen=True)
class Infection:
    """People leave `source` for `target` at transmission x sum(weight x compartment) / N.

    `transmission` names the parameter that interventions change, and `N` is the population parameter.
    """

    source: str
    target: str
    transmission: str
    weights: Callable[[Parameters], Mapping[str, Value]]


@dataclass(frozen=True)
class Model:
    name: str
    compartments: tuple[str, ...]
    infection: Infection
    flows: tuple[Flow, ...]

    def derivative(self, state: State, parameters: Parameters) -> dict[str, Value]:
        """The change per day in each compartment of `state`. One that feeds no other may be left out."""
        infection = self.infection
        infectious = sum(weight * state[name] for name, weight in infection.weights(parameters).items())
        force = parameters[infection.transmission] * infectious / parameters["N"]
        moves = [(infection.source, infection.target, force * state[infection.source])]
        moves += [
            (flow.source, flow.target, flow.rate(parameters) * state[flow.source]) for flow in self.flows
        ]
        change: dict[str, Value] = {}
        for source, target, people in moves:
            change[source] = change[source] - people if source in change else -people
            if target in state:
                change[target] = change[target] + people if target in change else people
        return change

    def step(self, state: State, parameters: Parameters, days: float = 1.0) -> dict[str, Value]:
        """Advance by Heun's method, which keeps counts non-negative while no exit rate exceeds 1 / days."""
        slope = self.derivative(state, parameters)
        ahead = {name: state[name] + days * slope[name] for name in state}
        slope_ahead = self.derivative(ahead, parameters)
        return {name: state[name] + days / 2 * (slope[name] + slope_ahead[name]) for name in state}
