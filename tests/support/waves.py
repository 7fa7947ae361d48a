"""Arrays of counts through the wave analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from backtest.refit.shapes import shape_of
from indicators.rt import GenerationInterval
from models.detectors.protocol import Rules, Signals, Situation
from models.detectors.wave import detect_wave
from models.features.evidence import Evidence, gather
from models.levels import Level
from models.panel import Panel, SeriesIndex
from pipeline.analysis.orchestrator import Spec
from pipeline.analysis.wave_results import known, with_wave
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.diseases import load_disease
from pipeline.results import RegionResult
from pipeline.weights import load_weights

COVID = load_disease("covid-19")
WEEKDAYS = np.array([0.6, 1.3, 1.2, 1.1, 1.1, 1.0, 0.7])


@dataclass(frozen=True)
class Judged:
    evidence: Evidence
    history: Signals
    rules: Rules

    @property
    def warned(self):
        return self.history.level == Level.WARNING.rank

    def on(self, period=-1, row=0):
        panel = self.evidence.panel
        if (period := period % panel.shape[1]) < panel.shape[1] - 1:
            return _judged(panel.until(period), self.rules).on(row=row)
        blank = RegionResult("test", panel.regions[row], "COVID-19", "test", known(panel.population[row]))
        return with_wave(blank, self.evidence, self.history, row)


def _judged(panel, rules):
    evidence = gather(shape_of(panel, COVID, share=1).filtered)
    return Judged(evidence, detect_wave(Situation(rules, evidence)), rules)


def panel_of(step_days=1, population=np.nan, **columns):
    arrays = {name: np.atleast_2d(np.asarray(values, float)) for name, values in columns.items()}
    regions, periods = next(iter(arrays.values())).shape
    dates = pd.date_range("2024-01-01", periods=periods, freq=f"{step_days}D")
    return Panel(
        SeriesIndex.of(tuple(map(str, range(regions)))),
        dates,
        step_days,
        np.full(regions, population),
        arrays,
    )


def judged(step_days=1, population=np.nan, settings=None, **columns):
    spec = Spec(Watch(), COVID.pathogen, Settings.model_validate(settings or {}), load_weights(), 0)
    return _judged(panel_of(step_days, population, **columns), spec.rules())


def warned_alone(counts, step_days=1, column="cases"):
    """Each row as a table of its own, with no neighbours to learn from."""
    return np.concatenate([judged(step_days, **{column: row}).warned for row in counts])


def noisy(mean, regions=1, seed=0, size=30):
    """Simulated: negative binomial counts around a daily mean, with a weekday pattern."""
    random, mean = np.random.default_rng(seed), mean * np.resize(WEEKDAYS, len(mean))
    return random.poisson(mean * random.gamma(size, 1 / size, (regions, len(mean)))).astype(float)


def wave(level=100, flat_days=98, rising_days=42, falling_days=0, growth=0.05):
    """A daily mean: flat, then exponential growth, then decay as fast."""
    rates = np.repeat([0, growth, -growth], [flat_days, rising_days, falling_days])
    return level * np.exp(np.cumsum(rates))


def renewal(rt, seed_cases=200.0):
    """The expected cases under the renewal equation, given each day's true Rt."""
    weights = GenerationInterval(COVID.generation_mean_days, COVID.generation_sd_days).weights()[1:]
    cases = [seed_cases] * len(weights)
    for each in rt:
        cases.append(each * weights @ cases[: -len(weights) - 1 : -1])
    return np.array(cases[len(weights) :])
