"""Simulated tables with a known story."""

import datetime as dt
from functools import cache

import numpy as np

from pipeline.diseases import load_disease
from pipeline.sources.simulation import reported, simulate


@cache
def one_wave():
    """One region, January to August 2021: calm, then a wave from April that overfills the ICU."""
    rt = np.interp(np.arange(224), [80, 90, 135, 150], [0.97, 1.3, 1.3, 0.8])
    outbreak = simulate(rt, 800, load_disease("covid-19"), seed=3)
    table = reported(outbreak, dt.date(2021, 8, 15), 3e6, seed=3, regions=["North"])
    return table.drop(columns=["deaths", "ventilator"]).assign(icu_capacity=round(0.6 * table.icu.max()))
