"""Fit the occupancy model: its usual week and Christmas, how it reverts, and its spread."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from backtest.refit.shapes import Shape
from indicators.windows import Floats
from models import occupancy, solvers
from models.hospital import occupied_of, open_of, respiratory_patients
from models.linear import fit_by_horizon, weighted_sum
from models.measures import OCCUPANCY_COLUMNS, BedKind
from models.occupancy import CHRISTMAS_DAYS, SPREAD_TERMS, TERMS, Calendar, Hospital, OccupancyWeights
from models.parameters.assumed import DEGREES_OF_FREEDOM
from models.weights import FITTED_BEDS, STEPS
from pipeline.prepare.calendar import calendar_of

_FEWEST = 200
_MOST_CELLS = 8000
_RIDGE = 3e-4
_FEW = 5


@dataclass(frozen=True, eq=False)
class OccupancyExamples:
    kind: BedKind
    occupied: Floats
    beds_open: Floats
    respiratory: Floats
    calendar: Calendar
    share: float

    def hospital(self, usual: OccupancyWeights) -> Hospital:
        return occupancy.hospital_of(self.occupied, self.beds_open, self.calendar, usual)


def tables_of(shape: Shape) -> Iterator[OccupancyExamples]:
    cleaned = shape.filtered.cleaned
    for kind, (name, _) in OCCUPANCY_COLUMNS.items():
        if name in cleaned.columns:
            occupied, patients = occupied_of(cleaned, kind), respiratory_patients(cleaned, kind, [cleaned])
            occupied = np.where(occupied >= _FEW, occupied, np.nan)
            yield OccupancyExamples(
                kind,
                occupied,
                open_of(cleaned, kind),
                patients,
                calendar_of(cleaned.panel),
                shape.share,
            )


def fit(tables: Sequence[OccupancyExamples]) -> dict[str, Mapping[str, Any]]:
    fitted: dict[str, Mapping[str, Any]] = {}
    for kind in FITTED_BEDS:
        own = [table for table in tables if table.kind == kind]
        usual = _usual(own)
        for step_days, step in STEPS.items():
            alike, name = [x for x in own if x.calendar.step_days == step_days], f"occupancy.{kind}.{step}"
            if found := _by_period(alike, usual):
                fitted[name], fitted[f"{name}_spread"] = found
        if f"occupancy.{kind}.daily" in fitted:
            patterns = {"weekday": usual.weekday.tolist(), "christmas": usual.christmas.tolist()}
            name = f"occupancy.{kind}.daily"
            sides = _sides(own, replace(usual, centre=fitted[name], spread=fitted[f"{name}_spread"]))
            fitted[f"occupancy.{kind}.usual"] = patterns | {"added_share": usual.added_share, "sides": sides}
    return fitted


def _sides(tables: Sequence[OccupancyExamples], weights: OccupancyWeights) -> list[float]:
    """So that one outcome in ten lies beyond each end of the 80% interval."""
    errors = []
    for table in (each for each in tables if each.calendar.step_days == 1):
        hospital = table.hospital(weights)
        centre, scale = occupancy.forecast_of(hospital, np.arange(hospital.logs.shape[1]), weights)
        found = (_later(hospital.logs, table.calendar.ahead) - centre) / scale
        errors.append(found[_sample(table, found)])
    ends = np.array([0.1, 0.9])
    return [
        float(each) for each in np.quantile(np.concatenate(errors), ends) / stdtrit(DEGREES_OF_FREEDOM, ends)
    ]


def _means(parts: Sequence[tuple[Floats, occupancy.Days]], places: int) -> Floats:
    """Of the values at each place, from pairs of regions by periods and each period's place."""
    total, count = np.zeros(places), np.zeros(places)
    for values, place in parts:
        known = ~np.isnan(values)
        total += np.bincount(np.maximum(place, 0), np.where(known, values, 0).sum(axis=0), places)
        count += np.bincount(np.maximum(place, 0), known.sum(axis=0), places)
    return total / (count + 1)


def _usual(tables: Sequence[OccupancyExamples]) -> OccupancyWeights:
    daily = [
        (table, table.calendar, table.occupied.shape[1]) for table in tables if table.calendar.step_days == 1
    ]
    weekday = _means(
        [
            (occupancy.weekday_departures(np.log1p(x.occupied), days), (days.weekday[:end] - 3) % 7)
            for x, days, end in daily
        ],
        7,
    )
    plain, festive = OccupancyWeights(weekday, np.zeros(CHRISTMAS_DAYS), 0, {}, {}), []
    for table, days, end in daily:
        hospital = table.hospital(plain)
        festive.append(
            (
                occupancy.christmas_departures(hospital.level + hospital.christmas[:, :end], days),
                days.christmas[:end],
            )
        )
    changes = [occupancy.weekly_changes(table.hospital(plain), table.respiratory) for table, _, _ in daily]
    together, alone = (
        sum(np.nansum(theirs * (whole if pair else theirs)) for whole, theirs in changes)
        for pair in (True, False)
    )
    return OccupancyWeights(
        weekday, _means(festive, CHRISTMAS_DAYS), float(np.clip(together / (alone + 1e-3), 0, 1)), {}, {}
    )


def _by_period(
    tables: Sequence[OccupancyExamples], usual: OccupancyWeights
) -> tuple[dict[str, Any], dict[str, Any]] | None:
    parts = [_examples(table, usual) for table in tables]
    if sum(len(each[0]) for each in parts) < _FEWEST:
        return None
    inputs, spread, changes, weight = (np.concatenate(each) for each in zip(*parts, strict=True))
    centre_terms = dict(zip(TERMS, np.moveaxis(inputs, -1, 0), strict=True))
    spread_terms = dict(zip(SPREAD_TERMS, np.moveaxis(spread, -1, 0), strict=True))
    centre = fit_by_horizon(
        centre_terms, TERMS, changes, weight, partial(solvers.median_regression, ridge=_RIDGE)
    )
    errors = changes - weighted_sum(centre, centre_terms, changes.shape)
    return centre, fit_by_horizon(spread_terms, SPREAD_TERMS, errors, weight, solvers.log_scale)


def _examples(table: OccupancyExamples, usual: OccupancyWeights) -> tuple[Floats, Floats, Floats, Floats]:
    """The respiratory patients are left out: their share is added afterwards, from their own forecast."""
    hospital, ahead = table.hospital(usual), table.calendar.ahead
    origins = np.arange(hospital.logs.shape[1])
    changes = _later(hospital.logs, ahead) - hospital.logs[..., None]
    at = _sample(table, changes)
    centre, spread = (
        np.stack([np.broadcast_to(terms[name], changes.shape)[at] for name in names], axis=-1)
        for terms, names in zip(
            occupancy.terms_of(hospital, origins, np.arange(1, ahead + 1)), (TERMS, SPREAD_TERMS), strict=True
        )
    )
    return (
        centre,
        spread,
        changes[at],
        np.full(len(centre), table.share / max(len(centre), _FEWEST * table.share)),
    )


def _later(values: Floats, ahead: int) -> Floats:
    periods = np.arange(values.shape[1])[:, None] + np.arange(1, ahead + 1)
    return np.pad(values, ((0, 0), (0, ahead)), constant_values=np.nan)[:, periods]


def _sample(table: OccupancyExamples, outcomes: Floats) -> tuple[occupancy.Days, ...]:
    """Regions and origins that have two weeks behind them, and every outcome."""
    settled = np.cumsum(~np.isnan(table.occupied), axis=1) * table.calendar.step_days >= 14
    cells = np.argwhere(settled & ~np.isnan(outcomes).any(axis=-1))
    return tuple(np.random.default_rng(0).permutation(cells)[: int(_MOST_CELLS * table.share)].T)
