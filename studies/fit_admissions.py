"""Fit the two tables at the top of models/forecasters/regression.py, and print them.

    python studies/fit_admissions.py ../shared/data/tidy

The main data is the 2023-24 influenza season, each week as it was then known. The season before, and
COVID-19 cases thinned to the size of admissions, keep the weights from suiting that one season alone.
Nothing published after April 2024 is read, so later seasons are a fair test.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import stdtrit

from indicators.windows import Floats
from models.forecasters.regression import DEGREES_OF_FREEDOM, spread
from models.forecasters.regression_terms import HORIZONS_WEEKS, TERMS, terms
from models.quantiles import MAIN_LEVELS
from pipeline.prepare.nowcast import corrected
from pipeline.prepare.panel import panels_of
from pipeline.prepare.versions import known_at

LAST_RELEASE = pd.Timestamp("2024-04-30")
ADMITTED_SHARE = 0.03


@dataclass(frozen=True)
class AdmissionExamples:
    evidence: Floats  # rows by horizons by terms
    start: Floats  # log(1 + count) at the origin
    outcome: Floats  # the same, by horizon
    share: float  # of the whole fit


def stacked_terms(counts: Floats, seasonal: bool) -> Floats:
    """Regions by weeks by horizons by terms."""
    return np.stack(np.broadcast_arrays(*terms(counts, seasonal).values()), axis=-1)


def examples(
    evidence: Floats, counts: Floats, final: Floats, weeks: list[int], share: float
) -> AdmissionExamples:
    padded = np.pad(final, ((0, 0), (0, max(HORIZONS_WEEKS))), constant_values=np.nan)
    outcome = np.stack([padded[:, np.add(weeks, ahead)] for ahead in HORIZONS_WEEKS], axis=-1)
    keep = counts >= 3
    return AdmissionExamples(evidence[keep], np.log1p(counts[keep]), np.log1p(outcome[keep]), share)


def hindsight(counts: Floats, seasonal: bool, share: float) -> AdmissionExamples:
    weeks = list(range(8, counts.shape[1]))
    return examples(stacked_terms(counts, seasonal)[:, weeks], counts[:, weeks], counts, weeks, share)


def influenza(folder: Path) -> list[AdmissionExamples]:
    table = pd.read_csv(folder / "us-influenza.csv", parse_dates=["date", "published"])
    table = table[table["published"] <= LAST_RELEASE]
    releases = sorted(table["published"].unique())
    known = [panels_of(corrected(table, day.date())[0])[0]["admissions"] for day in releases]
    final = panels_of(known_at(table, LAST_RELEASE.date()))[0]["admissions"]
    evidence = np.stack([stacked_terms(counts, seasonal=True)[:, -1] for counts in known], axis=1)
    latest = np.stack([counts[:, -1] for counts in known], axis=1)
    weeks = [counts.shape[1] - 1 for counts in known]
    return [examples(evidence, latest, final, weeks, 0.5), hindsight(known[0], seasonal=True, share=0.2)]


def covid(folder: Path, country: str) -> AdmissionExamples:
    cases = np.fmax(panels_of(pd.read_csv(folder / f"{country}.csv", parse_dates=["date"]))[0]["cases"], 0)
    weekly = cases[:, : cases.shape[1] // 7 * 7].reshape(len(cases), -1, 7).sum(axis=2)
    thinned = np.random.default_rng(0).binomial(weekly.astype(int), ADMITTED_SHARE)
    return hindsight(thinned.astype(float), seasonal=False, share=0.1)


def least_absolute(evidence: Floats, change: Floats, weight: Floats) -> Floats:
    """By iteratively reweighted least squares."""
    weights = np.zeros(evidence.shape[1])
    for _ in range(40):
        root = np.sqrt(weight / np.maximum(np.abs(change - evidence @ weights), 0.02))
        weights = np.linalg.lstsq(evidence * root[:, None], change * root)[0]
    return weights


def fit(sets: list[AdmissionExamples], horizon: int) -> tuple[Floats, Floats]:
    """The weights by least absolute error, then the spreads by the interval score."""
    evidence = np.concatenate([one.evidence[:, horizon] for one in sets])
    start = np.concatenate([one.start for one in sets])
    change = np.concatenate([one.outcome[:, horizon] for one in sets]) - start
    sizes = [np.nansum(np.abs(one.outcome[:, horizon] - one.start)) for one in sets]
    weight = np.repeat(
        [one.share / size for one, size in zip(sets, sizes, strict=True)], [len(one.start) for one in sets]
    )
    known = np.isfinite(change)
    evidence, start, change, weight = evidence[known], start[known], change[known], weight[known]
    weights = least_absolute(evidence, change, weight)
    named, centre = dict(zip(TERMS, evidence.T, strict=True)), np.maximum(start + evidence @ weights, 0)
    levels, error = np.array(MAIN_LEVELS), change - evidence @ weights

    def score(spreads: Floats) -> float:
        scale = spread(named, centre, spreads)[:, None]
        excess = scale * stdtrit(DEGREES_OF_FREEDOM, levels) - error[:, None]
        return float(weight @ (((excess > 0) - levels) * excess).sum(axis=1))

    return weights, np.abs(minimize(score, np.full(4, 0.6), method="Powell").x)


def main(folder: Path) -> None:
    sets = [*influenza(folder), *(covid(folder, name) for name in ("italy", "south-africa", "india"))]
    fits = [fit(sets, horizon) for horizon in range(len(HORIZONS_WEEKS))]
    for name, rows in zip(("WEIGHTS", "SPREADS"), zip(*fits, strict=True), strict=True):
        print(name, *(f"        [{', '.join(f'{value:.2f}' for value in row)}]," for row in rows), sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
