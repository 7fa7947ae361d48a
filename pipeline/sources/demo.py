"""A simulated outbreak in fictional regions, which always ends on the day asked for."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from models.measures import RESOURCES, Resource
from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import load_disease
from pipeline.sources.simulation import Counts, reported, simulate
from pipeline.sources.source import Parts, Source

_DAYS = 300
_DAYS_AHEAD = 35  # simulated but never shown, so that the truth about each region's beds is known
_SEED = 1
_SPARE_SHARE = 0.5  # of the highest demand, where the beds never fill


@dataclass(frozen=True)
class _Region:
    name: str
    population: int
    daily_infections: int  # on the first day
    rt: dict[int, float]  # by day, the last shown being 0; straight lines in between
    full_on_day: dict[Resource, int] = field(default_factory=dict)


_REGIONS = (
    # Calm: its wave is long over.
    _Region(
        "Calmwater", 1_800_000, 400,
        {-280: 1.0, -265: 1.3, -235: 1.3, -215: 0.88, -160: 0.88, -140: 0.98, -70: 0.98, -55: 0.92},
    ),
    # A wave is starting, from a level that leaves the hospitals room.
    _Region(
        "Risingdale", 2_400_000, 500,
        {-270: 1.0, -255: 1.3, -225: 1.3, -205: 0.87, -140: 0.87, -120: 0.96, -30: 0.96, -20: 1.25},
    ),
    # Well into a wave that will fill its hospitals.
    _Region(
        "Surgeport", 4_000_000, 800,
        {-285: 1.0, -270: 1.3, -248: 1.3, -228: 0.88, -160: 0.88, -140: 0.97, -58: 0.97, -48: 1.25},
        {"icu": 10, "ward": 13, "ventilator": 17},
    ),
    # Past the peak of a later wave.
    _Region(
        "Ebbing Vale", 1_000_000, 300,
        {-299: 0.98, -120: 0.98, -105: 1.28, -65: 1.28, -45: 0.85},
    ),
)  # fmt: skip


def _beds(region: _Region, resource: Resource, census: Counts) -> float:
    """Sized to the simulated demand, so that the story holds whatever the disease profile says."""
    if resource in region.full_on_day:
        return float(round(census[_DAYS - 1 + region.full_on_day[resource]], -1))
    return float(round(census.max() * (1 + _SPARE_SHARE), -1))


def _build(parts: Parts) -> Dataset:
    days = np.arange(1 - _DAYS, 1 + _DAYS_AHEAD)
    rt = [np.interp(days, list(region.rt), list(region.rt.values())) for region in _REGIONS]
    truth = simulate(rt, [region.daily_infections for region in _REGIONS], load_disease("covid-19"), _SEED)
    names, people = [region.name for region in _REGIONS], [region.population for region in _REGIONS]
    frame = reported(truth, parts.day + dt.timedelta(_DAYS_AHEAD), people, _SEED, names)
    beds = {
        f"{resource}_capacity": [
            _beds(region, resource, census)
            for region, census in zip(_REGIONS, getattr(truth, resource), strict=True)
        ]
        for resource in RESOURCES
    }
    shown = frame[frame["date"] <= pd.Timestamp(parts.day)]
    return Dataset(shown.join(pd.DataFrame(beds, index=names), on="region"), SOURCE.provenance)


SOURCE: Source = Source(
    name="demo",
    summary="Four fictional regions: one calm, one past its peak, one starting a wave, one near a breach",
    kind="simulated",
    tested="needs no files",
    feeds={"covid-19": ()},
    build=_build,
    provenance=Provenance(
        "Simulated outbreak",
        "Simulated by surgewatch; the regions are fictional",
        "MIT",
        simulated=True,
        capacity_note="The capacities are fictional.",
    ),
)
