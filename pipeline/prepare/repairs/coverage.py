"""Allow for the share of hospitals or sites that reported, whether it falls or rises."""

from dataclasses import replace

import numpy as np

from indicators.latest import carried_forward
from indicators.windows import Floats, lagged
from models.measures import BEDS_OPEN, CAPACITIES, DECLARED, MEASURES, MeasureKind
from models.panel import Panel

LEAST_COVERAGE = 0.1  # fewer sites than this do not speak for the rest
HEAD_COUNTS = tuple(name for name in MEASURES if DECLARED[name].kind is not MeasureKind.INDEX)


def coverage_of(panel: Panel) -> Floats | None:
    percent = panel.columns.get("reporting_percent")
    return None if percent is None or np.isnan(percent).all() else reporting_shares(percent)


def reporting_shares(percent: Floats) -> Floats:
    """From 0 to 1. The last share given stands, and before the first everyone is taken to report."""
    percent = np.where(percent >= 0, percent, np.nan)
    is_fraction = np.fmax.accumulate(percent, axis=1) <= 1
    return np.asarray(np.fmin(carried_forward(np.where(is_fraction, percent, percent / 100)), 1))


def for_whole_area(panel: Panel, coverage: Floats | None) -> Panel:
    """Counts and censuses as if every site had reported, and were like those that did."""
    if coverage is None:
        return panel
    share = np.where(coverage >= LEAST_COVERAGE, coverage, np.nan)
    scaled = {name: panel[name] / share for name in HEAD_COUNTS if name in panel.columns}
    return replace(panel, columns={**panel.columns, **scaled})


def on_one_scale(panel: Panel, coverage: Floats | None) -> Panel:
    """For quoting beside forecasts: patients and beds of the whole area. Too thin a report stays as it is."""
    if coverage is None:
        return panel
    names, share = [name for name in HEAD_COUNTS if name in panel.columns], scaling_share(coverage)
    scaled = {name: np.where(share < 1, np.round(panel[name] / share), panel[name]) for name in names}
    unscaled = {name: panel.as_reported(name) for name in names}
    return _with_whole_capacity(
        replace(panel, columns={**panel.columns, **scaled}, unscaled=unscaled), coverage
    )


def scaling_share(coverage: Floats) -> Floats:
    return np.where(coverage >= LEAST_COVERAGE, coverage, 1)


def _with_whole_capacity(panel: Panel, coverage: Floats) -> Panel:
    """Beds are taken for the reporting sites' own, unless they have stood still while sites came and went."""
    moved, scaled = np.abs(coverage - lagged(coverage, 1)) > 0.01, {}
    for name in {*CAPACITIES, *BEDS_OPEN} & set(panel.columns):
        beds = carried_forward(panel[name])
        stood = (
            np.cumsum(moved * np.sign(0.5 - np.nan_to_num(np.abs(beds - lagged(beds, 1)), nan=0.5)), 1) > 0
        )
        share = np.where(stood, 1, np.where(coverage >= LEAST_COVERAGE, coverage, np.nan))
        scaled[name] = np.round(np.where(np.isnan(panel[name]) & ~stood, np.nan, beds) / share)
    return replace(panel, columns={**panel.columns, **scaled})
