"""The page of a backtest."""

from dataclasses import dataclass

import numpy as np

from backtest.evaluation import Backtest, score_key
from backtest.scores import false_openings, lead_days
from models.measures import RESOURCES
from reports.backtest import wording
from reports.backtest.charts import intervals, region_charts, reliability_chart
from reports.charts.chart import Chart
from reports.page import render

MOST_CHARTED = 60  # regions; more would make a page too heavy to open or send


@dataclass(frozen=True)
class Tally:
    """One region's warnings of one kind."""

    events: int
    caught: int
    median_lead_days: float | None  # of the events that were caught
    false: int

    @property
    def faults(self) -> int:
        return self.events - self.caught + self.false


@dataclass(frozen=True)
class Region:
    name: str
    tallies: dict[str, Tally]  # by kind, where it is scored
    charts: list[Chart]


def backtest_page(result: Backtest) -> str:
    scores = result.scores
    tallies = {region: _tallies(result, region) for region in result.truth}
    worst = sorted(tallies, key=lambda region: -sum(each.faults for each in tallies[region].values()))
    charted = worst[:MOST_CHARTED]
    forecast = intervals(result.forecasts[result.forecasts["region"].isin(charted)])
    regions = [
        Region(name, found, region_charts(result, name, forecast) if name in charted else [])
        for name, found in tallies.items()
    ]
    questions = {"wave": "How often a rise was under way"} | {
        resource: f"How often {_in_a_sentence(resource)} capacity was reached within 28 days"
        for resource in RESOURCES
    }
    questions = {score_key(kind): question for kind, question in questions.items()}
    reliability = [
        reliability_chart(found, question)
        for key, question in (questions | wording.FULLNESS).items()
        if (found := scores["reliability"].get(key))
    ]
    return render(
        "backtest.html",
        f"Backtest: {result.provenance.title}",
        [result.provenance],
        scope=wording.scope(scores),
        hindsight_note=wording.hindsight_note(scores),
        capacity_note=result.provenance.capacity_note,
        warnings=wording.warning_sections(scores),
        forecasts=wording.forecast_sections(scores),
        reliability=reliability,
        kinds={
            kind: "Waves" if kind == "wave" else f"{wording.NAMES[kind]} breaches"
            for kind, labels in result.labels.items()
            if labels
        },
        regions=regions,
        charted=len(charted),
    )


def _in_a_sentence(resource: str) -> str:
    return "ICU" if resource == "icu" else resource


def _tallies(result: Backtest, region: str) -> dict[str, Tally]:
    found = {}
    for kind, labelled in result.labels.items():
        if (labels := labelled.get(region)) and labels.scored.any():
            on = result.warned[kind][region]
            leads = [lead for event in labels.events if (lead := lead_days(on, event)) >= 0]
            median = float(np.median(leads)) if leads else None
            found[kind] = Tally(len(labels.events), len(leads), median, len(false_openings(on, labels)))
    return found
