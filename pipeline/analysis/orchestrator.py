"""The one path from a panel to evidence, forecasts and levels. A day is a replay of its last few periods.

What the regions have in common is worked out before the batches, and their past errors are shared after
them. So no result depends on the batches or on the regions asked for.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from models.cleaned import Cleaned
from models.demand import Demand, demand_of
from models.detectors import capacity, detect, wave
from models.detectors.protocol import Rules, Signals, Situation
from models.features.common import CommonTrend, common_trend
from models.features.evidence import Evidence, gather
from models.features.states import HOLD_DAYS, Lags, filter_panel
from models.forecast import HORIZON_DAYS, LogForecast
from models.measures import RESOURCES, MeasureName
from models.panel import Panel, Periods
from models.panel_forecast import Origins, PanelForecast, forecast_panel, recalibrate
from models.pathogen import Pathogen
from models.published import from_last_report
from models.weights import Weights
from pipeline.batches import Mapper, in_turn, joined, on_all_cores
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.prepare.corrections import capacity_ahead
from pipeline.prepare.repairs import clean

_MOST_CELLS = 130_000  # regions times periods in a batch, whose arrays then stay in the processor's cache
_RUN_IN_DAYS = 63  # before the levels that matter, for the rules' own windows

Kept = TypeVar("Kept", covariant=True)
Keep = Callable[[Evidence, Mapping[str, Signals]], Kept]


@dataclass(frozen=True)
class Spec:
    """What to analyse in a panel: each period from `first` to its last, as it was known then."""

    watch: Watch
    pathogen: Pathogen
    settings: Settings
    weights: Weights
    first: int
    hold_days: int = HOLD_DAYS  # how long a report stands

    def rules(self, latest_only: bool = False) -> Rules:
        settings = self.settings
        seed = settings.seed if settings.rt.method == "epyestim" else None
        return Rules(self.weights, settings.wave.rule, settings.wave.sensitivity, seed, latest_only)


@dataclass(frozen=True, eq=False)
class Analysis(Generic[Kept]):
    spec: Spec
    cleaned: Cleaned
    lags: Lags
    origins: Origins
    kept: tuple[Kept, ...]  # by batch of regions, in the panel's order
    forecasts: PanelForecast
    demand: Demand

    def published(self, name: MeasureName, places: Periods) -> tuple[Periods, LogForecast]:
        panel = self.cleaned.panel
        lag = self.lags.get(name, np.zeros(len(panel.regions), np.intp))
        return from_last_report(self.forecasts.columns[name], panel[name], lag, self.origins, places)


def hold_days(dataset: Dataset, watch: Watch) -> int:
    """A feed that is known to lag, such as a monthly census, stands until its next report is due."""
    return max(HOLD_DAYS, dataset.provenance.max_age_days or 0, watch.max_age_days or 0)


def analyse(
    panel: Panel, lags: Lags, spec: Spec, keep: Keep[Kept], mapper: Mapper, context: Cleaned | None = None
) -> Analysis[Kept]:
    """`keep` takes what is wanted of each batch's evidence, since all of it would not fit in memory."""
    periods = np.arange(max(spec.first - panel.periods(capacity.MEMORY_DAYS), 0), panel.shape[1])
    size = min(spec.settings.compute.batch_size, max(_MOST_CELLS // panel.shape[1], 1))
    spans = [slice(first, first + size) for first in range(0, len(panel.regions), size)]
    # Work on whole columns stays on this machine, and only a large table repays more than one core.
    by_column = on_all_cores if len(spans) > 1 else in_turn
    origins, cleaned = Origins.of(panel, periods), clean(panel, by_column)
    trends = by_column(
        "Pooling", partial(common_trend, cleaned, context, spec.pathogen.seasonal), cleaned.signals
    )
    work = partial(_batch, spec, origins, dict(zip(cleaned.signals, trends, strict=True)), keep)
    batches = [(cleaned.take(rows), {name: lag[rows] for name, lag in lags.items()}) for rows in spans]
    kept, own = zip(*mapper("Waves and forecasts", work, batches), strict=True)
    forecasts = recalibrate(joined(own), origins)
    del own  # a second copy of every forecast
    beds = {
        name: capacity_ahead(cleaned.panel, spec.watch, name, periods, HORIZON_DAYS) for name in RESOURCES
    }
    demand = demand_of(forecasts, cleaned.panel, periods, beds, spec.pathogen)
    return Analysis(spec, cleaned, lags, origins, kept, forecasts, demand)


def _batch(
    spec: Spec,
    origins: Origins,
    common: Mapping[MeasureName, CommonTrend],
    keep: Keep[Kept],
    batch: tuple[Cleaned, Lags],
) -> tuple[Kept, PanelForecast]:
    cleaned, lags = batch
    filtered, panel = filter_panel(cleaned, spec.pathogen, common, lags, spec.hold_days), cleaned.panel
    evidence = gather(filtered, max(spec.first - panel.periods(wave.MEMORY_DAYS + _RUN_IN_DAYS), 0))
    signals = detect(Situation(spec.rules(latest_only=spec.first == panel.shape[1] - 1), evidence))
    return keep(evidence, signals), forecast_panel(filtered, origins, spec.weights.ensembles)
