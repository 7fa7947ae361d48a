"""`assess` on many simulated regions, beside epyestim on one: `python benchmarks/assess.py`.

Each figure is a whole command, from a CSV file to JSON, start-up included. A third of the regions are in a
wave on the last day. `--stages` shows instead how the time of the 3,000 regions divides.
`--beside FOLDER` runs those regions here and in another checkout, such as the last release's.
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from epyestim import covid19
from pyarrow import Table, csv

from pipeline.analysis.assessment import assess
from pipeline.batches import in_turn
from pipeline.config.load import Selection, load_settings
from pipeline.diseases import load_disease
from pipeline.sources.loading import load
from pipeline.sources.simulation import reported, simulate
from pipeline.wording.result_json import json_text

LAST_DAY = dt.date(2024, 3, 18)
SIZES = [(1000, 850), (3000, 1095), (300, 1095), (300, 10950)]


def write_table(path: Path, regions: int, days: int) -> None:
    random = np.random.default_rng(0)
    phase = random.uniform(0, 2 * np.pi, (regions, 1))
    outbreak = simulate(
        0.98 + 0.2 * np.sin(np.arange(days) / 29 + phase), 200, load_disease("covid-19"), 0, 5
    )
    frame = reported(outbreak, LAST_DAY, 1e6, 0).drop(columns="deaths")
    peaks = frame.groupby("region")[["ward", "icu"]].transform("quantile", 0.9).round() + 10
    frame = frame.assign(date=frame["date"].dt.date, ward_capacity=peaks["ward"], icu_capacity=peaks["icu"])
    csv.write_csv(Table.from_pandas(frame), path)


def command_cost(*arguments: str, checkout: Path = Path(__file__).parents[1]) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and gigabytes at the peak."""
    began = time.monotonic()
    command = [sys.executable, "-m", "surgewatch", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"surgewatch {' '.join(arguments)} failed")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def epyestim_seconds() -> float:
    cases = np.random.default_rng(0).poisson(500 * np.exp(np.sin(np.arange(120) / 20)))
    series, taken = pd.Series(cases, pd.date_range(end=LAST_DAY, periods=120)), []
    for _ in range(3):
        began = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            covid19.r_covid(series)
        taken.append(time.process_time() - began)
    return min(taken)


def stages(path: Path) -> Counter[str]:
    seconds: Counter[str] = Counter()

    def timed(name, work):
        began = time.process_time()
        result = work()
        seconds[name] += time.process_time() - began
        return result

    def mapper(name, work, batches):
        return timed(name, lambda: in_turn(name, work, batches))

    settings = load_settings(Selection(data=(str(path),)))
    datasets = {
        watch.name: timed("Reading", lambda w=watch: load(w, None, LAST_DAY)) for watch in settings.watch
    }
    assessment = timed("Between the batches", lambda: assess(datasets, settings, LAST_DAY, mapper))
    seconds["Between the batches"] -= seconds.total() - seconds["Reading"] - seconds["Between the batches"]
    timed("JSON", lambda: json_text(assessment))
    return seconds


def main(path: Path) -> None:
    if "--stages" in sys.argv:
        write_table(path, *SIZES[1])
        for name, seconds in stages(path).items():
            print(f"{name:28}{seconds:5.1f} s of CPU")
        return
    if "--beside" in sys.argv:
        subprocess.run([sys.executable, __file__, path, *map(str, SIZES[1])], check=True)
        for checkout in (Path(__file__).parents[1], Path(sys.argv[-1])):
            asked = ("assess", "--data", str(path), "--as-of", str(LAST_DAY), "--json")
            clock, cpu, gigabytes = command_cost(*asked, checkout=checkout)
            print(f"{checkout.name}: {clock:.1f} s, {cpu:.1f} s of CPU, {gigabytes:.2f} GB")
        return
    print(f"--help: {min(command_cost('--help')[0] for _ in range(5)):.2f} s")
    print(f"epyestim, one region of 120 days: {(reference := epyestim_seconds()):.2f} s of CPU")
    for regions, days in SIZES:
        subprocess.run([sys.executable, __file__, path, str(regions), str(days)], check=True)
        clock, cpu, gigabytes = command_cost(
            "assess", "--data", str(path), "--as-of", str(LAST_DAY), "--json"
        )
        print(
            f"{regions:5} regions, {days:5} days: {clock:5.1f} s, {cpu:5.1f} s of CPU, {gigabytes:.2f} GB; "
            f"per region 1/{reference * regions / cpu:.0f} of epyestim"
        )


if __name__ == "__main__":
    if len(sys.argv) == 4:  # in a process of its own, since a child inherits its parent's peak memory
        write_table(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder) / "regions.csv")
