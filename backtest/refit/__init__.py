"""Fit every weight afresh, from neutral starting values, on any tables."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from backtest.refit import forecasts, occupancy, waves
from backtest.refit.shapes import shapes_of
from models.weights import Weights
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import known_data, regions_of


@dataclass(frozen=True, eq=False)
class Examples:
    """What one table teaches. Tables count equally, whatever their size."""

    waves: list[waves.WaveExamples]
    forecasts: list[forecasts.ForecastExamples]
    hospitals: list[occupancy.OccupancyExamples]


def examples_of(dataset: Dataset, watch: Watch, day: dt.date) -> Examples:
    """From the watch's regions as known on the day."""
    regions, disease = regions_of(dataset), load_disease(watch.disease)
    wanted = {region_named(name, regions, "to fit on") for name in watch.regions} or set(regions)
    found = Examples([], [], [])
    for whole in known_data(dataset, spelt_as_in(watch, regions), day).panels:
        if rows := [row for row, region in enumerate(whole.regions) if region in wanted]:
            for shape in shapes_of(whole.take(rows), disease):
                found.waves.extend(waves.examples_of(shape))
                found.forecasts.extend(forecasts.examples_of(shape))
                found.hospitals.extend(occupancy.tables_of(shape))
    return found


def refit(tables: Sequence[Examples]) -> Weights:
    """Only the parts that the tables hold enough history for."""
    fitted = (
        waves.fit([each.waves for each in tables])
        | dict(forecasts.fit([each.forecasts for each in tables]))
        | occupancy.fit([table for each in tables for table in each.hospitals])
    )
    if not fitted:
        raise InputError(
            f"There is too little history to fit on. Waves take {waves.FEWEST_DAYS} days of rising "
            f"counts and as many others, and forecasts {forecasts.FEWEST} weeks, over all regions. "
            "Add regions or years."
        )
    return Weights(fitted)
