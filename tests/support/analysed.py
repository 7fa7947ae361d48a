"""Small tables, and the whole analysis of them."""

import datetime as dt

import numpy as np
import pandas as pd

from backtest.replay import replay
from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import load_disease
from pipeline.sources.simulation import reported, simulate

LAST_DAY = dt.date(2024, 3, 18)  # a Monday
COVID = load_disease("covid-19")


def table(region="North", step_days=1, last_day=LAST_DAY, **columns):
    """One region; a single number stands for the same value on every day."""
    periods = max(np.size(values) for values in columns.values())
    dates = pd.date_range(end=last_day, periods=periods, freq=f"{step_days}D")
    values = {name: np.broadcast_to(np.asarray(each, float), periods) for name, each in columns.items()}
    return pd.DataFrame({"date": dates, "region": region, **values})


def simulated_wave(seed, regions=3, days=150):
    """Simulated: steady, then Rt near 1.3 from a different day in each region, then 0.8."""
    day, onset = np.arange(days), 50 + 8 * np.arange(regions)[:, None]
    rt = np.select([day < onset, day < onset + 45], [1.0, 1.3], 0.8)
    frame = reported(simulate(rt, 150, COVID, seed), LAST_DAY, 1e6, seed)
    return frame.drop(columns="deaths").assign(ward_capacity=300.0, icu_capacity=40.0)


def inputs(frame, settings=None, provenance=None, **watch):
    """Datasets and settings for one watch."""
    made = Settings.model_validate(
        {"watch": [{"name": "test", "data": "test.csv", **watch}], **(settings or {})}
    )
    ordered = frame.sort_values(
        [key for key in ("region", "date", "published") if key in frame], ignore_index=True
    )
    return {"test": Dataset(ordered, Provenance("a test table", **(provenance or {})))}, made


def assessed(frame, as_of=LAST_DAY, **options):
    return assess(*inputs(frame, **options), as_of).regions


def replayed(frame, **options):
    datasets, settings = inputs(frame, **options)
    return replay(datasets["test"], settings.watch[0], settings)
