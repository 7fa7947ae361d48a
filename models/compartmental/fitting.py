"""Maximum-likelihood fit of any declared model to a wave, with R0 constant between given days."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.signal import lfilter
from scipy.special import expit, logit

from indicators.windows import Floats
from models.compartmental.family import Family
from models.compartmental.integration import System
from models.compartmental.likelihood import (
    deviance_residuals,
    likeliest_size,
    log_likelihood,
    standard_errors,
)

DEATH_DELAY = "death_delay_days"  # reported deaths trail occupancy, which in these models they follow at once
_Z_95 = 1.96
_ROUNDS = 8  # of fitting the means and then the noise; two or three are usual
_LEAST_MEAN = 1e-3


@dataclass(frozen=True, eq=False)
class ObservedWave:
    """Each measure by period, NaN where missing. Day 0 starts the first period; a census ends its own."""

    observed: Mapping[str, Floats]
    step_days: int = 1
    change_days: tuple[int, ...] = ()  # on which R0 takes a new value

    @property
    def days(self) -> int:
        return self.step_days * len(next(iter(self.observed.values())))

    @property
    def stretches(self) -> list[tuple[int, int]]:
        return list(pairwise([0, *self.change_days, self.days]))


@dataclass(frozen=True)
class Estimate:
    """With its 95% interval. `at_limit` means that the data pushed it to the edge of what is possible."""

    value: float
    lower: float
    upper: float
    at_limit: bool


@dataclass(frozen=True, eq=False)
class Fitted:
    estimates: Mapping[str, Estimate]  # of the values that were free
    r0: tuple[Estimate, ...]  # for each of the wave's stretches
    values: Mapping[str, float]  # fitted and held together
    expected: Mapping[str, Floats]  # every measure of the model, by period
    sizes: Mapping[str, float]  # of each observed measure's negative binomial
    log_likelihood: float
    converged: bool


@dataclass(frozen=True)
class _Unknown:
    """Searched for on a scale without ends: logits for shares, logarithms for the rest."""

    name: str
    guess: float
    least: float
    most: float

    def scaled(self, value: float) -> float:
        return float(logit(value) if self.most < 1 else np.log(value))

    def plain(self, scaled: float) -> float:
        within = np.clip(scaled, self.scaled(self.least), self.scaled(self.most))
        return float(expit(within) if self.most < 1 else np.exp(within))

    def estimate(self, scaled: float, error: float) -> Estimate:
        room = min(scaled - self.scaled(self.least), self.scaled(self.most) - scaled)
        value, lower, upper = (self.plain(scaled + z * error) for z in (0, -_Z_95, _Z_95))
        return Estimate(value, lower, upper, bool(room < 0.05))


def fit_wave(family: Family, values: Mapping[str, float], free: Sequence[str], wave: ObservedWave) -> Fitted:
    """Fit the `free` ones among `values`, each stretch's R0, and the infected and patients on day 0."""
    unknowns = _unknowns(family, values, free, wave)
    known = {name: ~np.isnan(series) for name, series in wave.observed.items()}
    counts = {name: series[known[name]] for name, series in wave.observed.items()}

    def values_at(point: Floats) -> dict[str, float]:
        return {**values, **{each.name: each.plain(x) for each, x in zip(unknowns, point, strict=True)}}

    def means_at(point: Floats) -> dict[str, Floats]:
        expected = expected_measures(family, values_at(point), wave)
        return {name: expected[name][known[name]] + _LEAST_MEAN for name in counts}

    def deviances(sizes: Mapping[str, float], name: str, means: Floats) -> Floats:
        return deviance_residuals(counts[name], means, sizes[name])

    def search(point: Floats, residuals: Callable[[str, Floats], Floats], tolerance: float) -> OptimizeResult:
        def stacked(point: Floats) -> Floats:
            return np.concatenate([residuals(name, means) for name, means in means_at(point).items()])

        def slopes(point: Floats) -> Floats:
            here, steps = stacked(point), np.where(point + 1e-5 < most, 1e-5, -1e-5)
            return np.column_stack([stacked(point + step) - here for step in np.diag(steps)]) / steps

        return least_squares(stacked, point, slopes, bounds=(least, most), ftol=tolerance, max_nfev=60)

    least, most = np.array([[each.scaled(each.least), each.scaled(each.most)] for each in unknowns]).T
    guess = np.array([each.scaled(float(np.clip(each.guess, each.least, each.most))) for each in unknowns])
    # On a log scale an epidemic is nearly linear in the unknowns, so this start needs no good guess.
    best = search(guess, lambda name, means: np.log1p(counts[name]) - np.log1p(means), 1e-3)
    likelihood, settled = -np.inf, False
    for _ in range(_ROUNDS):
        sizes = {name: likeliest_size(counts[name], means) for name, means in means_at(best.x).items()}
        best = search(best.x, partial(deviances, sizes), 1e-5)
        before, means = likelihood, means_at(best.x)
        likelihood = sum(log_likelihood(counts[name], means[name], sizes[name]) for name in counts)
        if settled := likelihood - before < 0.05:
            break

    edges = np.cumsum([len(series) for series in counts.values()])[:-1]
    errors = standard_errors(np.split(np.asarray(best.jac), edges), np.split(best.fun, edges))
    estimates = {each.name: each.estimate(x, e) for each, x, e in zip(unknowns, best.x, errors, strict=True)}
    return Fitted(
        estimates={name: estimates[name] for name in free},
        r0=tuple(estimates[f"r0_from_{first}"] for first, _ in wave.stretches),
        values=values_at(best.x),
        expected=expected_measures(family, values_at(best.x), wave),
        sizes=sizes,
        log_likelihood=likelihood,
        converged=bool(settled and best.success),
    )


def expected_measures(family: Family, values: Mapping[str, float], wave: ObservedWave) -> dict[str, Floats]:
    """Each count and census of the model, by period. `values` also holds the names of `_unknowns`."""
    system = family.system(values)
    per_r0 = system.transmission_for(1.0)
    legs = [_first_state(family, system, values, per_r0)[None]]
    for first, last in wave.stretches:
        days = np.arange(2 * first, 2 * last + 1) / 2
        legs.append(system.solve(legs[-1][-1], values[f"r0_from_{first}"] * per_r0, days)[1:])
    states = np.concatenate(legs)  # every half day, for Simpson's rule
    person_days = (states[:-1:2] + 4 * states[1::2] + states[2::2]) / 6
    index = system.model.compartments.index
    daily = {
        name: np.sum([system.rates[index(to), index(of)] * person_days[:, index(of)] for of, to in flows], 0)
        for name, flows in family.counts.items()
    }
    if "deaths" in daily:
        daily["deaths"] = _delayed(daily["deaths"], values.get(DEATH_DELAY, 0.0))
    counts = {name: series.reshape(-1, wave.step_days).sum(axis=1) for name, series in daily.items()}
    period_ends = states[2 * wave.step_days :: 2 * wave.step_days]
    return counts | {name: period_ends @ system.selector(beds) for name, beds in family.beds.items()}


def _delayed(daily: Floats, mean_days: float) -> Floats:
    """With a geometric delay. The days before the first are taken to have been like it."""
    waiting = mean_days / (1 + mean_days)
    reported: Floats = lfilter([1 - waiting], [1, -waiting], daily, zi=[waiting * daily[0]])[0]
    return reported


def _first_state(family: Family, system: System, values: Mapping[str, float], per_r0: float) -> Floats:
    susceptible_share = 1 - values.get("immune_share", 0.0)
    state = values["infected"] * system.growing_state(values["r0_from_0"] * per_r0 * susceptible_share)
    for name, beds in family.beds.items():
        state[system.selector(beds) > 0] *= values.get(f"{name}_over_balance", 1.0)
    state[system.model.compartments.index(family.immune)] = system.population * (1 - susceptible_share)
    state[system.susceptible] = max(system.population - state.sum(), 0)
    return state


def _unknowns(
    family: Family, values: Mapping[str, float], free: Sequence[str], wave: ObservedWave
) -> list[_Unknown]:
    def limits(name: str) -> tuple[float, float]:
        if name == "population":
            return values[name] / 1e3, values[name] * 1e3
        return (0.5, max(120.0, 10 * values[name])) if name.endswith("_days") else (1e-5, 0.999)

    steady = 1 / (1 - values.get("immune_share", 0.0))
    r0 = [_Unknown(f"r0_from_{first}", steady, 0.05, 20.0 * steady) for first, _ in wave.stretches]
    few = values["population"] * 1e-7
    trial = expected_measures(family, {**values, **{each.name: steady for each in r0}, "infected": few}, wave)
    level = np.mean([np.nanmean(np.log((wave.observed[name] + 1) / trial[name])) for name in wave.observed])
    return [
        *(_Unknown(name, values[name], *limits(name)) for name in free),
        *r0,
        *[_Unknown(DEATH_DELAY, 3.0, 0.05, 40.0)] * ("deaths" in wave.observed and len(wave.observed) > 1),
        _Unknown("infected", min(few * np.exp(level), few * 1e4), 1e-3, values["population"] / 2),
        *(_Unknown(f"{name}_over_balance", 1.0, 1e-3, 1e3) for name in family.beds if name in wave.observed),
    ]
