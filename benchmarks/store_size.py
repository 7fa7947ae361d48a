"""How much a year of daily runs on 100 regions adds to the store, from a fortnight of them.

    python benchmarks/store_size.py

The table is simulated, and has every measure that is forecast, so each run issues as much as a run can.
"""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from flows.daily import daily_run
from flows.run import Run
from pipeline.config.load import Selection, load_settings
from pipeline.store.database import FILE_NAME

REGIONS, RUNS, HISTORY_DAYS = 100, 14, 120
FIRST_RUN = dt.date(2025, 1, 1)
PER_CASE = {"cases": 1, "admissions": 0.1, "ward": 0.8, "icu": 0.15, "ventilator": 0.08}


def simulated_table() -> pd.DataFrame:
    random = np.random.default_rng(0)
    dates = pd.date_range(FIRST_RUN - dt.timedelta(HISTORY_DAYS), periods=HISTORY_DAYS + RUNS + 1)
    tables = []
    for number in range(REGIONS):
        cases = random.uniform(50, 500) * np.exp(np.sin(np.arange(len(dates)) / 25 + random.uniform(0, 6)))
        columns = {name: random.poisson(share * cases) for name, share in PER_CASE.items()}
        columns |= {"beds_occupied": random.binomial(3000, 0.93, len(dates)), "beds_open": 3000}
        columns |= {"icu_beds_occupied": random.binomial(400, 0.8, len(dates)), "icu_beds_open": 400}
        fixed = {"region": f"Region {number}", "population": 1e6, "icu_capacity": 150, "ward_capacity": 800}
        tables.append(pd.DataFrame({"date": dates, **fixed, **columns}))
    return pd.concat(tables)


def main() -> None:
    table, sizes = simulated_table(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        settings = load_settings(Selection(data=(str(path),))).model_copy(update={"out": Path(folder)})
        for day in (FIRST_RUN + dt.timedelta(days) for days in range(RUNS + 1)):
            table[table["date"] <= pd.Timestamp(day)].to_csv(path, index=False)
            daily_run(Run(settings, day))
            sizes.append(Path(folder, FILE_NAME).stat().st_size)
    print(
        f"{(sizes[-1] - sizes[0]) / RUNS * 365 / 1e6:.0f} MB a year, after {sizes[0] / 1e6:.1f} MB at first"
    )


if __name__ == "__main__":
    main()
