"""CPU time of the wave path for 3,000 simulated regions of 1,100 days: `python benchmarks/waves.py`."""

import datetime as dt
import time
from collections import Counter

import numpy as np

from pipeline.analysis.features.evidence import gather
from pipeline.analysis.waves import judge
from pipeline.config.settings import Settings
from pipeline.diseases import load_disease
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs import clean
from pipeline.sources.simulation import reported, simulate

BATCHES, REGIONS, DAYS = 15, 200, 1100

if __name__ == "__main__":
    disease = load_disease("covid-19")
    rt = 0.98 + 0.15 * np.sin(np.arange(DAYS) / 25 + np.arange(REGIONS)[:, None])
    table = reported(simulate(rt, 200, disease, seed=0), dt.date(2024, 1, 1), 1e6, seed=0)
    for columns in (["cases"], ["cases", "ward", "icu"], ["cases", "admissions", "deaths", "ward", "icu"]):
        (panel,) = panels_of(table[["date", "region", "population", *columns]])
        seconds: Counter[str] = Counter()
        for _ in range(BATCHES):
            began = time.process_time()
            cleaned = clean(panel)
            repaired = time.process_time()
            evidence = gather(cleaned, disease)
            gathered = time.process_time()
            judge(evidence, Settings())
            spent = {"clean": repaired - began, "gather": gathered - repaired}
            seconds.update(spent | {"judge": time.process_time() - gathered})
        stages = ", ".join(f"{stage} {spent:.1f}" for stage, spent in seconds.items())
        print(f"{', '.join(columns)}: {seconds.total():.1f} s of CPU ({stages})")
