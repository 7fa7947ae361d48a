"""What each forecaster and each kind of wave evidence adds, on tables left out.

python -m studies.parts OUT    # after studies.left_out
"""

import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.refit import Examples, waves
from indicators.slowing import NAMES as INDICATORS
from models.forecasters import FORECASTERS as MEMBERS
from models.forecasters.ensemble import cascade, kind_of, standing_in
from models.measures import RESOURCES
from models.rise import DRIVERS, TERMS
from models.weights import STEPS
from pipeline.weights import load_weights
from studies.left_out import all_examples, weights_path
from studies.public_tables import PUBLISHERS

WEEKS = 4


def forecasters(out: Path, examples: Mapping[str, Examples]) -> pd.DataFrame:
    """The absolute error of the median over that of no change: each alone, and the ensemble without it."""
    rows = []
    for table, own in (each for each in examples.items() if each[1].forecasts):
        weights, sample = load_weights(weights_path(out, table)).ensembles, own.forecasts[0]
        found = cascade(sample.features, sample.fold.shape, sample.course, weights)
        for column in found.features.keys() & {"cases", "admissions", *RESOURCES}:
            ensemble = weights[kind_of(column)]
            members, seen = (
                standing_in(ensemble.member_changes(found.features[column])),
                sample.changes[column][:, :WEEKS],
            )
            each = np.stack([members[name][:, :WEEKS] for name in MEMBERS])
            shares = np.array([ensemble.shares[name][:WEEKS] for name in MEMBERS])[:, None] + 1e-9
            said = {("ensemble", "alone"): (each * shares).sum(axis=0)}
            for place, name in enumerate(MEMBERS):
                rest = np.delete(shares, place, axis=0)
                said[name, "alone"] = each[place]
                said[name, "without"] = (np.delete(each, place, axis=0) * rest).sum(axis=0) / rest.sum(axis=0)
            weight, kind = sample.weights[column][:, None], "beds" if column in RESOURCES else "counts"
            flat = np.nansum(weight * np.abs(seen))
            rows += [(kind, *key, np.nansum(weight * np.abs(seen - x)) / flat) for key, x in said.items()]
    errors = pd.DataFrame(rows, columns=["kind", "member", "used", "error"])
    return errors.pivot_table("error", "member", ["kind", "used"])


def wave_evidence(examples: Mapping[str, Examples]) -> "pd.Series[float]":
    """The mean log loss over the tables, refitted without the publisher and without some terms."""
    cuts = {
        "nothing": (),
        **{name: DRIVERS[name] for name in ("growth", "neighbours", "leading", "level")},
        "all three indicators": tuple(term for name in INDICATORS for term in DRIVERS[name]),
    }
    losses = []
    for names in PUBLISHERS.values():
        others = [own.waves for name, own in examples.items() if name not in names]
        for cut, without in cuts.items():
            fitted = waves.fit(others, without)
            for sample in (each for name in names for each in examples[name].waves[:1]):
                weights = fitted[STEPS[sample.step_days]]
                odds = weights["baseline"] + sample.terms @ [weights.get(term, 0) for term in TERMS]
                losses.append((cut, np.mean(np.logaddexp(0, odds) - sample.rising * odds)))
    return pd.DataFrame(losses, columns=["without", "log loss"]).groupby("without")["log loss"].mean()


if __name__ == "__main__":
    public = all_examples()
    print(forecasters(Path(sys.argv[1]), public).round(3), wave_evidence(public).round(4), sep="\n\n")
