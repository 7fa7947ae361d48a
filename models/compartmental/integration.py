"""A declared model as matrices: its reproduction number and its accurate solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.integrate import odeint

from indicators.windows import Floats
from models.compartmental.model import Model, Parameters


@dataclass(frozen=True, eq=False)
class System:
    """One parameter set of a model. Vectors follow the order of the model's compartments."""

    model: Model
    population: float
    rates: Floats  # [target, source], per person and day; the diagonal is minus the rate of leaving
    weights: Floats  # how infectious each compartment is

    @classmethod
    def of(cls, model: Model, parameters: Parameters) -> Self:
        index = model.compartments.index
        rates = np.zeros((len(model.compartments),) * 2)
        for flow in model.flows:
            rate = flow.rate(parameters)
            rates[index(flow.target), index(flow.source)] += rate
            rates[index(flow.source), index(flow.source)] -= rate
        weights = model.infection.weights(parameters)
        vector = np.array([weights.get(name, 0.0) for name in model.compartments], dtype=float)
        return cls(model, float(parameters["N"]), rates, vector)

    @property
    def susceptible(self) -> int:
        return self.model.compartments.index(self.model.infection.source)

    @property
    def exposed(self) -> int:
        return self.model.compartments.index(self.model.infection.target)

    def vector(self, people: Mapping[str, float]) -> Floats:
        return np.array([people.get(name, 0.0) for name in self.model.compartments], dtype=float)

    def selector(self, compartments: Sequence[str]) -> Floats:
        """The vector whose product with a state is the total in these compartments."""
        return self.vector(dict.fromkeys(compartments, 1.0))

    def leading_to(self, wanted: Floats) -> Floats:
        """A selector of the wanted compartments and all that feed them without a new infection."""
        feeds = self.rates > 0
        feeds[self.susceptible] = False  # waning immunity does not make the recovered infected
        found = wanted > 0
        for _ in self.model.compartments:
            found = found | feeds[found].any(axis=0)
        return found.astype(float)

    def reproduction_number(self, transmission: float) -> float:
        """R0: the spectral radius of the next-generation matrix F V^-1 (van den Driessche and Watmough)."""
        infected = np.flatnonzero(self.leading_to(self.weights))
        new_infections = transmission * np.outer(infected == self.exposed, self.weights[infected])
        transitions = -self.rates[np.ix_(infected, infected)]
        return float(np.abs(np.linalg.eigvals(new_infections @ np.linalg.inv(transitions))).max())

    def transmission_for(self, r0: float) -> float:
        return r0 / self.reproduction_number(1.0)

    def growing_state(self, transmission: float) -> Floats:
        """One infected person, spread over the stages as in steady growth, and the patients that implies."""
        infected = np.flatnonzero(self.leading_to(self.weights))
        linear = self.rates.copy()
        linear[self.exposed] += transmission * self.weights
        roots, vectors = np.linalg.eig(linear[np.ix_(infected, infected)])
        growth, shape = roots.real.max(), np.abs(vectors[:, roots.real.argmax()])
        state = np.zeros(len(linear))
        state[infected] = shape / shape.sum()
        for stage in range(len(state)):  # compartments are declared in the order that people pass them
            if (leaving := -self.rates[stage, stage]) > 0 and stage not in infected:
                # A stage cannot empty faster than its own stay allows, so a steep fall has no balance.
                state[stage] = self.rates[stage] @ state / max(growth + leaving, leaving / 4)
        return state

    def solve(self, start: Floats, transmission: float, days: Floats) -> Floats:
        """The states at `days`, one to a row, from `start` at the first of them (LSODA)."""
        rates, susceptible, exposed = self.rates, self.susceptible, self.exposed
        force = transmission * self.weights / self.population

        def change(state: Floats, _day: float) -> Floats:
            slope: Floats = rates @ state
            infections = (force @ state) * state[susceptible]
            slope[susceptible] -= infections
            slope[exposed] += infections
            return slope

        # The absolute tolerance is tiny because an epidemic can grow back from a fraction of a person.
        states: Floats = odeint(change, start, days, rtol=1e-9, atol=1e-12, mxstep=20_000)
        return np.maximum(states, 0)
