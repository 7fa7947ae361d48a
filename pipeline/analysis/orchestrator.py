"""The one path from a panel to waves and beds. A day is a replay of its last few periods.

Regions go in batches twice: for what their own data says, and, once trends and past errors have been
shared among all of them, for the beds. So no result depends on the batches or on the regions asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from pipeline.analysis.beds.rules import MEMORY_DAYS
from pipeline.analysis.features.evidence import Evidence, gather
from pipeline.analysis.forecasts.demand import Demand, demand_of
from pipeline.analysis.forecasts.outlook import (
    Calendar,
    Groundwork,
    Outlook,
    calendar_for,
    fit_regions,
    outlooks,
)
from pipeline.analysis.waves import WaveHistory, judge
from pipeline.batches import Mapper
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.diseases import Disease
from pipeline.prepare.panel import Panel
from pipeline.prepare.repairs import Cleaned, clean

_MOST_CELLS = 12_000  # regions times origins in a batch: about 300 MB while it is projected

OfWaves = TypeVar("OfWaves")
OfBeds = TypeVar("OfBeds")


@dataclass(frozen=True)
class Question:
    """What to analyse in a panel: each period from `first` to `last`, as it was known then."""

    watch: Watch
    disease: Disease
    settings: Settings
    first: int
    last: int
    incomplete_periods: int


@dataclass(frozen=True)
class Keep(Generic[OfWaves, OfBeds]):
    """What a caller keeps of each batch, since all of it would not fit in memory."""

    waves: Callable[[Evidence, WaveHistory, Calendar], OfWaves]
    beds: Callable[[Panel, Demand, Outlook, Calendar], OfBeds]


def analyse(
    panel: Panel, question: Question, keep: Keep[OfWaves, OfBeds], mapper: Mapper
) -> list[tuple[OfWaves, OfBeds]]:
    """By batch of regions, in the panel's order."""
    origins = np.arange(max(question.first - panel.periods(MEMORY_DAYS), 0), question.last + 1)
    calendar = calendar_for(panel, origins)
    size = min(question.settings.compute.batch_size, max(_MOST_CELLS // len(origins), 1))
    cleaned = clean(panel)
    batches = [cleaned.take(slice(first, first + size)) for first in range(0, len(panel.regions), size)]
    own = mapper("Indicators, Rt and waves", partial(_waves, question, calendar, keep), batches)
    ready = outlooks([groundwork for _, groundwork in own], calendar, question.disease.course, mapper)
    jobs = list(zip((batch.panel.capacities() for batch in batches), ready, strict=True))
    beds = mapper("Beds", partial(_beds, question, calendar, keep), jobs)
    return list(zip((waves for waves, _ in own), beds, strict=True))


def _waves(
    question: Question, calendar: Calendar, keep: Keep[OfWaves, OfBeds], cleaned: Cleaned
) -> tuple[OfWaves, Groundwork]:
    evidence = gather(cleaned, question.disease)
    history = judge(evidence, question.settings, latest_only=question.first == question.last)
    fitted = fit_regions(cleaned, calendar, question.disease.course, question.incomplete_periods)
    return keep.waves(evidence, history, calendar), fitted


def _beds(
    question: Question, calendar: Calendar, keep: Keep[OfWaves, OfBeds], job: tuple[Panel, Outlook]
) -> OfBeds:
    panel, outlook = job
    demand = demand_of(outlook, panel, calendar, question.watch, question.disease)
    return keep.beds(panel, demand, outlook, calendar)
