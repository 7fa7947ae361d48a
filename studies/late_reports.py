"""The nowcast on simulated line lists, whose final counts are known.

python -m studies.late_reports [RUNS]    # for each shape, mean delay and size
"""

import datetime as dt
import itertools
import sys
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from indicators.windows import Floats
from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.prepare.nowcast import nowcast

DAYS, SCORED_DAYS = 70, 7
LAST_DAY = dt.date(2024, 3, 1)
# The log of the daily cases, by days before the last, against the last.
SHAPES: Mapping[str, Callable[[Floats], Floats]] = {
    "growing": lambda ago: -0.04 * ago,
    "peaking": lambda ago: -0.5 * ((ago - 5) / 18) ** 2,
    "falling": lambda ago: 0.04 * ago,
}
MEAN_DELAYS_DAYS, CASES_A_DAY = (2, 6, 14), (5, 50, 500)


def versions(
    shape: str, delay_days: float, cases: float, seed: int, days: int = DAYS
) -> tuple[pd.DataFrame, Floats]:
    """A version of each date for each day on which it changed, and the final counts.

    Delays are log-normal, which the nowcast's prior is not. Odd seeds have no reports at weekends.
    """
    random = np.random.default_rng(seed)
    final = random.poisson(cases * np.exp(SHAPES[shape](np.arange(days)[::-1] * 1.0)))
    onset = np.repeat(np.arange(days), final)
    report = onset + np.round(delay_days * random.lognormal(-0.18, 0.6, len(onset))).astype(int)
    if seed % 2:  # the last day is a Friday
        report += np.maximum(3 - (report - days + 1) % 7, 0) * ((report - days + 1) % 7 > 0)
    added = np.zeros((days, days))
    np.add.at(added, (onset[report < days], report[report < days]), 1)
    dates = pd.date_range(end=LAST_DAY, periods=days)
    date, published = np.nonzero((added > 0) | np.eye(days, dtype=bool))
    rows = {"date": dates[date], "region": "A", "cases": added.cumsum(axis=1)[date, published]}
    return pd.DataFrame(rows | {"published": dates[published]}), final.astype(float)


def outcomes(shape: str, delay_days: float, cases: float, seed: int, days: int = DAYS) -> pd.DataFrame:
    """For each of the last days. A count that is not corrected stands as it is, without a range."""
    frame, final = versions(shape, delay_days, cases, seed, days)
    found, raw = nowcast(frame, LAST_DAY), frame.groupby("date")["cases"].last()
    rows = []
    for date, truth in list(zip(raw.index, final, strict=True))[-SCORED_DAYS:]:
        each = found.nowcasts.get(("A", "cases", date.date()))
        ends = (each.median, each.lower, each.upper) if each else (raw[date], np.nan, np.nan)
        rows.append((shape, delay_days, cases, truth, raw[date], *ends))
    return pd.DataFrame(rows, columns=["shape", "delay", "cases", "final", "raw", "median", "lower", "upper"])


def scores(rows: pd.DataFrame) -> "pd.Series[float]":
    """A whole count on an end of its range is half inside it."""
    ranged = rows.dropna()
    ends = (ranged["final"] == ranged["lower"]) | (ranged["final"] == ranged["upper"])
    inside = ranged["final"].between(ranged["lower"], ranged["upper"])
    errors = {name: (rows[name] - rows["final"]).abs().sum() for name in ("median", "raw")}
    return pd.Series(
        {
            "covered": inside.mean(),
            "covered_half_ends": (inside - ends / 2).mean(),
            "error_to_raw": errors["median"] / errors["raw"],
            "bias": rows["median"].sum() / rows["final"].sum(),
            "with_range": len(ranged) / len(rows),
        }
    )


def simulated(runs: int, days: int = DAYS) -> pd.DataFrame:
    cases = itertools.product(SHAPES, MEAN_DELAYS_DAYS, CASES_A_DAY, range(runs))
    return pd.concat(outcomes(*case[:3], seed, days) for seed, case in enumerate(cases))


def called_declining(runs: int) -> float:
    """The share of growing outbreaks whose trend is said to fall."""
    watch = Watch.model_validate({"name": "simulated", "source": "demo"})
    said = []
    for seed, (delay, cases, _) in enumerate(itertools.product(MEAN_DELAYS_DAYS, CASES_A_DAY, range(runs))):
        dataset = Dataset(versions("growing", delay, cases, seed)[0], Provenance("Simulated", simulated=True))
        (result,) = assess({watch.name: dataset}, Settings(watch=(watch,)), LAST_DAY).regions
        said.append("declining" in result.trend)
    return float(np.mean(said))


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    print("Growing, and called declining:", round(called_declining(3 * runs), 3))
    for length in (DAYS, 14):
        table = simulated(runs, length)
        print(f"Simulated, with {length} days of history:", scores(table).round(2).to_dict())
        for key in ("shape", "delay", "cases"):
            print(pd.DataFrame({name: scores(part) for name, part in table.groupby(key)}).T.round(2))
