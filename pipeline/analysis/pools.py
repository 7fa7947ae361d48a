"""Whose patients lie in the same beds. Their paths are added up before anything is judged."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from models.hospital import BedPlan, HospitalForecast, forecast_hospital
from models.measures import OCCUPANCY_COLUMNS, BedKind
from models.occupancy import DAYS_AHEAD
from pipeline.analysis.orchestrator import Analysis
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.prepare.calendar import calendar_of
from pipeline.prepare.corrections import capacity_ahead

WHOLE_HOSPITAL = tuple(name for pair in OCCUPANCY_COLUMNS.values() for name in pair)


def bed_pools(settings: Settings, datasets: Mapping[str, Dataset]) -> dict[str, str]:
    """The beds of each watch that shares them. A feed's hospitals are shared among its diseases."""
    pools = {
        watch.name: pool
        for watch in settings.watch
        if watch.name in datasets
        and (
            pool := watch.beds
            or (any(name in datasets[watch.name].frame for name in WHOLE_HOSPITAL) and watch.source)
        )
    }
    return {name: pool for name, pool in pools.items() if list(pools.values()).count(pool) > 1}


def forecast_hospitals(
    own: Analysis[object], pool: Sequence[Analysis[object]]
) -> dict[BedKind, HospitalForecast]:
    """The all-cause beds that one analysis counts, with the patients of every disease in its pool."""
    diseases = [(each.cleaned, each.demand) for each in pool]
    return {
        kind: forecast_hospital(
            own.cleaned, kind, own.origins.periods, diseases, _plan(own, kind), own.spec.weights
        )
        for kind, (occupied, _) in OCCUPANCY_COLUMNS.items()
        if occupied in own.cleaned.columns
    }


def _plan(analysis: Analysis[object], kind: BedKind) -> BedPlan:
    panel, watch, column = analysis.cleaned.panel, analysis.spec.watch, OCCUPANCY_COLUMNS[kind][1]
    return BedPlan(
        calendar_of(panel),
        capacity_ahead(panel, watch, column, np.arange(panel.shape[1]), 0)[..., 0],
        capacity_ahead(panel, watch, column, analysis.origins.periods, DAYS_AHEAD),
        watch.occupancy.limit_of(kind),
    )
