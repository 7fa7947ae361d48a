"""The one path from a panel to waves and forecasts. A day is a replay of its last few periods.

What the regions have in common is worked out before the batches, and their past errors are shared after
them. So no result depends on the batches or on the regions asked for.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from models.cleaned import Cleaned
from models.demand import Demand, demand_of
from models.detectors.capacity import MEMORY_DAYS
from models.detectors.wave import WaveHistory, judge
from models.features.common import Shared, shared_by
from models.features.evidence import Evidence, gather
from models.features.tracks import Lags, tracks_of
from models.forecasters.hindcast import (
    Calendar,
    Groundwork,
    Outlook,
    calendar_for,
    groundwork,
    joined,
    outlook_of,
)
from models.measures import MeasureName
from models.panel import Panel
from pipeline.batches import Mapper
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.diseases import Disease
from pipeline.prepare.repairs import clean
from pipeline.weights import Weights

_MOST_CELLS = 130_000  # regions times periods in a batch, whose arrays then stay in the processor's cache

Kept = TypeVar("Kept", covariant=True)


@dataclass(frozen=True)
class Question:
    """What to analyse in a panel: each period from `first` to `last`, as it was known then."""

    watch: Watch
    disease: Disease
    settings: Settings
    weights: Weights
    first: int
    last: int


@dataclass(frozen=True, eq=False)
class Analysis(Generic[Kept]):
    cleaned: Cleaned
    lags: Lags
    waves: tuple[Kept, ...]  # by batch of regions, in the panel's order
    outlook: Outlook
    demand: Demand


def analyse(
    panel: Panel,
    lags: Lags,
    question: Question,
    keep: Callable[[Evidence, WaveHistory], Kept],
    mapper: Mapper,
) -> Analysis[Kept]:
    """`keep` takes what is wanted of each batch's evidence, since all of it would not fit in memory."""
    origins = np.arange(max(question.first - panel.periods(MEMORY_DAYS), 0), question.last + 1)
    calendar, cleaned = calendar_for(panel, origins), clean(panel)
    size = min(question.settings.compute.batch_size, max(_MOST_CELLS // panel.shape[1], 1))
    spans = [slice(first, first + size) for first in range(0, len(panel.regions), size)]
    batches = [(cleaned.take(rows), {name: lag[rows] for name, lag in lags.items()}) for rows in spans]
    work = partial(_batch, question, calendar, shared_by(cleaned, question.disease.seasonal), keep)
    waves, own = zip(*mapper("Waves and forecasts", work, batches), strict=True)
    whole = joined(own)
    del own  # a second copy of every forecast
    outlook = outlook_of(whole, calendar, question.disease)
    demand = demand_of(outlook, cleaned.panel, question.watch, question.disease)
    return Analysis(cleaned, lags, waves, outlook, demand)


def _batch(
    question: Question,
    calendar: Calendar,
    shared: Mapping[MeasureName, Shared],
    keep: Callable[[Evidence, WaveHistory], Kept],
    batch: tuple[Cleaned, Lags],
) -> tuple[Kept, Groundwork]:
    cleaned, lags = batch
    tracks = tracks_of(cleaned, shared, lags)
    evidence = gather(cleaned, tracks, question.disease)
    history = judge(
        evidence, question.settings, question.weights, latest_only=question.first == question.last
    )
    regions = len(cleaned.panel.regions)
    return keep(evidence, history), groundwork(
        tracks, regions, calendar, question.disease, question.weights.forecast
    )
