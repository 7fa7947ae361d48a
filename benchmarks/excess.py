"""The improved Farrington method beside R's, and the list's false alarms: `python benchmarks/excess.py PART`.

`speed [SERIES]` and `newport [WEEKS]` need Rscript with the package surveillance. `alarms` and
`assess [DISEASES]`, which times the whole command on a table with 50 places, do not.
"""

import datetime as dt
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.aberration.farrington import farrington
from models.aberration.screening import Weeks, classify, compare
from models.levels import Level

LAST_DAY = dt.date(2024, 3, 3)
WEEKS = 266  # five years, and the window around the first


def simulated(series: int, weeks: int = WEEKS, dispersion: float = 2, seed: int = 0) -> Floats:
    """No outbreaks: 0.05 to 100 cases a week, each with its own season and trend."""
    random, years = np.random.RandomState(seed), np.arange(-weeks, 0) / 52.18
    size, swing, phase, trend = random.uniform(size=(4, series, 1))
    mean = (
        0.05
        * 2000**size
        * np.exp(0.6 * swing * np.cos(2 * np.pi * (years + phase)) + 0.2 * (trend - 0.5) * years)
    )
    if dispersion == 1:
        return random.poisson(mean).astype(float)
    return random.negative_binomial(mean / (dispersion - 1), 1 / dispersion).astype(float)


def as_table(counts: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        counts.T, pd.date_range(end=LAST_DAY, periods=counts.shape[1], freq="7D", name="date")
    )


def beside_r(table: pd.DataFrame | None, weeks: int) -> tuple[pd.DataFrame, float, float]:
    """R's results and ours for the last weeks of `table`, or of salmNewport; then the CPU seconds of each."""
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "salmNewport" if table is None else "counts"), Path(scratch, "found")
        if table is not None:
            table.to_csv(given)
        command = [
            "Rscript",
            str(Path(__file__).with_name("farrington.R")),
            str(given),
            str(found),
            str(weeks),
        ]
        theirs = float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
        table, both = pd.read_csv(given, index_col="date", parse_dates=True), pd.read_csv(found)
    counts, start = table.to_numpy(float).T.copy(), time.process_time()
    ends = range(len(table) - weeks, len(table))
    ours = [farrington(counts[:, : end + 1], counts[:, end], table.index[end].date()) for end in ends]
    seconds = time.process_time() - start
    both["our_expected"] = np.array([each.expected for each in ours]).T.ravel()
    both["our_upper"] = np.array([each.upper for each in ours]).T.ravel()
    both["our_alarm"] = counts[:, -weeks:].ravel() > both["our_upper"]
    return both, theirs, seconds


def agreement(both: pd.DataFrame, theirs: float, ours: float) -> str:
    fitted = both.dropna()
    close = np.isclose(fitted["our_expected"], fitted["expected"], rtol=0.01, atol=1e-4)
    return (
        f"{len(both):,} fits, of which R gave up on {len(both) - len(fitted):,}. Limits that differ: "
        f"{(fitted['upper'] != fitted['our_upper']).sum()}. Expected counts over 1% apart: {(~close).sum()}. "
        f"Alarms that differ: {(fitted['alarm'] != fitted['our_alarm']).sum()} "
        f"(R has {fitted['alarm'].sum()}). CPU: R {theirs:.1f} s, surgewatch {ours:.2f} s, "
        f"{theirs / ours:.0f} times less."
    )


def false_alarms(weeks: int, dispersion: float, series: int = 1000, lists: int = 100) -> str:
    """In each list, counts above the limit and alerts; then how many of five added outbreaks get an alert."""
    found = []
    for seed in range(lists):
        counts = simulated(series, weeks, dispersion, seed)
        above, alerts = _screened(counts)
        usual = counts[:5, -9:-1].mean(axis=1)
        counts[:5, -1] += np.maximum(np.ceil(8 * np.sqrt(dispersion * usual)), 5)
        found.append((above.sum(), alerts.sum(), alerts.any(), _screened(counts)[1][:5].mean()))
    passed, alerted, some, caught = np.mean(found, axis=0)
    return (
        f"{weeks} weeks, dispersion {dispersion}: of {series:,} series {passed:.1f} pass their limit and "
        f"{alerted:.2f} get an alert; {some:.0%} of lists have one. Outbreaks found: {caught:.0%}."
    )


def _screened(counts: Floats) -> tuple[np.ndarray, np.ndarray]:
    none = np.zeros(len(counts), np.intp)
    found = compare(Weeks(LAST_DAY, counts, np.zeros(counts.shape, bool), none > 0, none))
    return found.observed > found.upper, classify([found])[0] >= Level.WATCH.rank


def whole_command(diseases: int, places: int = 50) -> str:
    table = as_table(simulated(diseases * places)).astype(int)
    labels = [
        [f"{word} {n}" for n in range(size)] for word, size in (("Disease", diseases), ("Place", places))
    ]
    table.columns = pd.MultiIndex.from_product(labels, names=["disease", "region"])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "register.csv")
        table.unstack().rename("cases").to_csv(path)
        command = [
            sys.executable,
            "-m",
            "surgewatch",
            "assess",
            "--data",
            str(path),
            "--as-of",
            str(LAST_DAY),
        ]
        subprocess.run(
            command, check=True, capture_output=True, env=os.environ | {"SURGEWATCH_CACHE": scratch}
        )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (
        f"{table.size:,} rows: {used.ru_utime + used.ru_stime:.1f} s of CPU, {used.ru_maxrss / 1e6:.1f} GB."
    )


if __name__ == "__main__":
    part, *more = sys.argv[1:] or ["speed"]
    if part == "speed":
        print(agreement(*beside_r(as_table(simulated(int(more[0]) if more else 10_000)), 1)))
    elif part == "newport":
        print(agreement(*beside_r(None, int(more[0]) if more else 263)))
    elif part == "assess":
        print(whole_command(int(more[0]) if more else 200))
    else:
        print(*(false_alarms(weeks, dispersion) for weeks in (WEEKS, 52) for dispersion in (1, 2)), sep="\n")
