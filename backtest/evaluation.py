"""A replay, set against what happened and against the simple methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from backtest import simple_rules
from backtest.fullness import outcomes, score_fullness
from backtest.labels import Bools, Labels
from backtest.releases import FirstReports, first_reports
from backtest.reliability import reliability
from backtest.replay import Replay
from backtest.scores import TARGETS, Score, score_forecasts, score_warnings, warned_days
from backtest.statements import score_statements
from backtest.truth import Timeline, by_day, label_capacity, label_waves, timelines
from models.detectors import DETECTORS
from models.measures import MEASURES, OCCUPANCY_KINDS, RESOURCES, SIGNALS, MeasureName
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import Disease, load_disease
from pipeline.prepare.versions import is_versioned

SCHEMA = 1
KINDS = ("wave", *RESOURCES)

Reports = Mapping[MeasureName, Mapping[str, FirstReports]]  # by column, then region


@dataclass(frozen=True, eq=False)
class Backtest:
    """`scores`, `warnings` and `forecasts` are what scores.json, warnings.csv and forecasts.csv hold."""

    scores: Score
    warnings: pd.DataFrame
    forecasts: pd.DataFrame
    provenance: Provenance
    truth: Mapping[str, Timeline]  # by region
    labels: Mapping[str, Mapping[str, Labels]]  # by kind, then region
    warned: Mapping[str, Mapping[str, Bools]]  # the same


def score_key(kind: str) -> str:
    return kind if kind == "wave" else f"{kind}_capacity"


def evaluate(
    replayed: Replay, dataset: Dataset, watch: Watch, settings: Settings, parts: Sequence[str] = ()
) -> Backtest:
    """`parts` names the diseases of a sum, which has no waves of its own."""
    truth, daily, disease = timelines(replayed.truth), replayed.daily, load_disease(watch.disease)
    reports = {column: first_reports(truth, dataset.frame, column) for column in MEASURES}
    signal = next((column for column in SIGNALS if reports[column] and not parts), None)
    labels = _labels(truth, signal, disease)
    if is_versioned(dataset.frame):
        labels = {kind: _from_first_release(regions, reports) for kind, regions in labels.items()}
    warned = {kind: warned_days(truth, daily, kind) for kind in KINDS}
    # Scored as written, so that anyone who scores the file finds the same figures.
    forecasts = replayed.forecasts.assign(value=replayed.forecasts["value"].round(2))

    about = {
        "watch": watch.name,
        "disease": " + ".join(parts) or disease.name,
        "simulated": dataset.provenance.simulated,
        "rule": settings.wave.rule,
        "sensitivity": settings.wave.sensitivity,
        "signal": signal,
        "regions": len(truth),
        "first_date": replayed.truth["date"].min().date().isoformat(),
        "last_date": replayed.truth["date"].max().date().isoformat(),
        "versions": int(dataset.frame["published"].nunique()) if is_versioned(dataset.frame) else 0,
    }
    scores: Score = {"schema": SCHEMA, "about": about}
    scores |= {score_key(kind): score_warnings(labels[kind], warned[kind]) for kind in labels}
    for target in TARGETS:
        if known := reports[target]:
            starts = {region: each.when_newest for region, each in known.items()}
            scores[f"{target}_forecast"] = score_forecasts(truth, forecasts, target, starts)
    if signal:
        scores["statements"] = score_statements(truth, daily, signal)
    scores["baselines"] = {
        score_key(kind): {
            name: score_warnings(labels[kind], on)
            for name, on in _simple_warnings(kind, signal, truth, reports, daily).items()
        }
        for kind in labels
    }
    scores["reliability"] = {
        score_key(kind): reliability(labels[kind], by_day(truth, daily, f"{kind}_probability"))
        for kind in labels
    }
    hospital = {beds: kind for beds, kind in OCCUPANCY_KINDS.items() if kind in daily}
    for beds, kind in hospital.items():
        scores[kind], today, scores["reliability"][kind] = score_fullness(outcomes(replayed, beds))
        scores["baselines"][kind] = {"full_today": today}
    warnings = daily[["region", "date", *(kind for kind in DETECTORS if kind in daily)]]
    return Backtest(scores, warnings, forecasts, dataset.provenance, truth, labels, warned)


def _labels(
    truth: Mapping[str, Timeline], signal: MeasureName | None, disease: Disease
) -> dict[str, dict[str, Labels]]:
    """By kind, then region. A resource with a capacity is listed even if no region can be judged."""
    labels = {"wave": label_waves(truth, signal, disease.pathogen.per_case(signal)) if signal else {}}
    for resource in RESOURCES:
        if any(timeline.has(f"{resource}_capacity") for timeline in truth.values()):
            labels[resource] = label_capacity(truth, resource)
    return labels


def _from_first_release(labels: Mapping[str, Labels], reports: Reports) -> dict[str, Labels]:
    """History that came with the first release could not have been warned of, so it is not scored."""
    return {
        region: each.from_day(min(known[region].known.min() for known in reports.values() if region in known))
        for region, each in labels.items()
    }


def _simple_warnings(
    kind: str,
    signal: MeasureName | None,
    truth: Mapping[str, Timeline],
    reports: Reports,
    daily: pd.DataFrame,
) -> dict[str, dict[str, Bools]]:
    """By rule, then region."""
    if kind in RESOURCES:
        full = {
            region: simple_rules.occupancy(census, line.values(f"{kind}_capacity"), line.step_days)
            for region, census in reports[kind].items()
            if (line := truth[region]).has(f"{kind}_capacity")
        }
        return {"occupancy": full}
    if signal is None:
        return {}
    rules = {"week_on_week": simple_rules.week_on_week, "ears_c2": simple_rules.ears_c2}
    found = {
        name: {region: rule(counts, truth[region].step_days) for region, counts in reports[signal].items()}
        for name, rule in rules.items()
    }
    rt = by_day(truth, daily, "rt_median")
    return found | {"rt_alone": {region: simple_rules.rt_alone(median) for region, median in rt.items()}}
