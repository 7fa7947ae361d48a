"""What each region's data says about transmission, in every period, as it was known then."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indicators import growth
from indicators.rt import GenerationInterval
from indicators.windows import Floats, Mask, lagged
from pipeline.analysis.features.signal_features import measures_of
from pipeline.analysis.features.signals import Signal, choose, per_case, signals_of
from pipeline.diseases import Disease
from pipeline.measures import RESOURCES, SIGNALS, MeasureName
from pipeline.prepare.repairs import Cleaned

HOSPITAL_COLUMNS: tuple[MeasureName, ...] = ("admissions", "ward", "icu")  # best first


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays of regions by periods; NaN where not estimated. `evidence[name]` gives one of `measures`.

    weekly, week_before      the signal's total over the last seven days, and the seven before
    weekly_cases             the cases that `weekly` stands for; `weekly_per_100k` is the same by population
    growth                   log change of the weekly total on the week before
    fortnight_growth         the same on two weeks before, with more weight on the last three days
    latest_growth            log change of the last two days on the same days a week before
    latest_z                 that rise in standard deviations of noise
    growth_z, rise_z, steady    as in `indicators.rises.Rise`; `steady` is 1 or 0
    height                   log of the weekly total over its geometric mean in the past year
    variance, autocorrelation, dispersion, and each one's `_trend`
    rt_median, rt_lower, rt_upper    with a 95% interval
    rt_p_above_1             the chance that Rt exceeds 1
    hospital_growth          `growth` of the column `hospital`
    hospital_turn            how much that exceeds the growth of a week earlier
    """

    cleaned: Cleaned
    disease: Disease
    generation: GenerationInterval
    signal: NDArray[np.int8]  # index in SIGNALS; -1 where no column has a recent report
    hospital: NDArray[np.int8]  # the same for the best hospital column that is not the signal
    age_periods: NDArray[np.int16]  # since the signal's last report; 0 where there is no signal
    measures: Mapping[str, Floats]

    def __getitem__(self, name: str) -> Floats:
        return self.measures[name]

    @property
    def step_days(self) -> int:
        return self.cleaned.panel.step_days

    @property
    def rt_median(self) -> Floats:
        return self["rt_median"]

    @property
    def is_census(self) -> Mask:
        return np.isin(self.signal, [SIGNALS.index(name) for name in RESOURCES])

    @property
    def judgeable(self) -> Mask:
        """There are two weeks to compare, and the newer is recent."""
        return ~np.isnan(self["growth"])


def gather(cleaned: Cleaned, disease: Disease) -> Evidence:
    panel = cleaned.panel
    generation = GenerationInterval(disease.generation_mean_days, disease.generation_sd_days)
    signals = signals_of(cleaned)
    chosen = choose(signals, panel.shape, panel.step_days)
    blank = np.full((1, 1), np.nan)
    names = measures_of(Signal(blank, blank, blank > 0, np.full((1, 1), -1)), generation, panel.step_days)
    measures: dict[str, Floats] = {name: np.full(panel.shape, np.nan) for name in names}
    age = np.zeros(panel.shape, np.int16)
    for column, whole in signals.items():
        used = chosen == SIGNALS.index(column)
        rows = np.flatnonzero(used.any(axis=1))
        signal = whole.take(rows)
        # Flat positions, found once: picking from each measure by rows and periods would take twice as long.
        picked = (np.arange(len(rows))[:, None] * panel.shape[1] + signal.source)[used[rows]]
        for name, values in measures_of(signal, generation, panel.step_days).items():
            measures[name][used] = values.take(picked)
        age[used] = (np.arange(panel.shape[1]) - whole.source)[used]
    measures["weekly_cases"] = (
        measures["weekly"] / np.array([per_case(name, disease) for name in SIGNALS])[chosen]
    )
    measures["weekly_per_100k"] = measures["weekly_cases"] * 1e5 / panel.population[:, None]
    hospital, hospital_measures = _hospital(signals, chosen, panel.step_days)
    return Evidence(cleaned, disease, generation, chosen, hospital, age, measures | hospital_measures)


def _hospital(
    signals: Mapping[MeasureName, Signal], chosen: NDArray[np.int8], step_days: int
) -> tuple[NDArray[np.int8], dict[str, Floats]]:
    week = growth.periods_per_week(step_days)
    column, (change, turn) = np.full(chosen.shape, -1, np.int8), np.full((2, *chosen.shape), np.nan)
    for name in HOSPITAL_COLUMNS:
        wanted = (column < 0) & (chosen >= 0) & (chosen < SIGNALS.index(name))
        if (signal := signals.get(name)) and wanted.any():
            own = growth.log_change(signal.totals, week)
            own_turn = signal.held(own - lagged(own, week))
            use = wanted & ~np.isnan(own_turn)
            column[use], change[use], turn[use] = SIGNALS.index(name), signal.held(own)[use], own_turn[use]
    return column, {"hospital_growth": change, "hospital_turn": turn}
