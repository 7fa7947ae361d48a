"""Print the tables of bed accuracy as Markdown, and draw two charts: `python -m studies.bed_accuracy FOLDER`.

FOLDER holds italy.csv, south-africa.csv, germany.csv and three-countries.csv. A replay of poorer data is
scored against the whole daily table.
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from backtest.evaluation import evaluate
from backtest.replay import Replay, replay
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.measures import RESOURCES
from reports.backtest.charts import intervals, region_charts, reliability_chart
from reports.charts.images import to_png
from studies.fit_projection import to_mondays
from studies.wave_accuracy import read

IMAGES = Path(__file__).parents[1] / "docs" / "images"
NAMES = {"ward": "ward", "icu": "ICU", "ventilator": "ventilators"}
WARNING_KEYS = ("events", "warned_14d", "median_lead", "false_per_region_year", "quiet_days_warned")


def backtest(truth, *parts):
    """Each of `parts` is replayed without the others; with none, `truth` itself is."""
    watch, settings, provenance = Watch(), Settings(), Provenance("")
    tables = (part.sort_values(["region", "date"], ignore_index=True) for part in parts or [truth])
    replays = [replay(Dataset(table, provenance), watch, settings) for table in tables]
    joined = (pd.concat([getattr(each, name) for each in replays]) for name in ("daily", "forecasts"))
    return evaluate(Replay(*joined, truth), Dataset(truth, provenance), watch, settings)


def forecast_rows(name, scores):
    for resource in RESOURCES:
        if by_horizon := scores.get(f"{resource}_forecast"):
            cells = [f"{each['relative_wis']:.3f}" for each in by_horizon.values()]
            for key in ("cover_50", "cover_95"):
                shares = [each[key] for each in by_horizon.values()]
                cells.append(f"{min(shares):.2f} to {max(shares):.2f}")
            yield f"| {name}, {NAMES[resource]} | {' | '.join(cells)} |"


def warning_rows(name, by_kind):
    for resource in RESOURCES:
        if score := by_kind.get(f"{resource}_capacity"):
            yield f"| {name}, {NAMES[resource]} | {' | '.join(str(score.get(key)) for key in WARNING_KEYS)} |"


def draw(italy, waves):
    credit = "Data: Dipartimento della Protezione Civile, CC BY 4.0. The capacities are examples."
    charts = region_charts(italy, "Lombardia", intervals(italy.forecasts))
    charts = [replace(chart, title=f"Lombardia: {chart.title}") for chart in (charts[0], charts[-1])]
    (IMAGES / "backtest.png").write_bytes(to_png(charts, 800, credit))
    plots = [
        reliability_chart(result.scores["reliability"][key], title)
        for result, key, title in (
            (waves, "wave", "A rise is under way: Italy, South Africa and India"),
            (italy, "ward_capacity", "Wards fill within 28 days: Italy"),
            (italy, "icu_capacity", "ICU fills within 28 days: Italy"),
        )
    ]
    (IMAGES / "reliability.png").write_bytes(to_png(plots, 440))


def main(folder):
    italy = read(folder, "italy")
    results = {
        "Italy": backtest(italy),
        "Each region alone": backtest(italy, *(rows for _, rows in italy.groupby("region"))),
        "Without cases": backtest(italy, italy.drop(columns="cases")),
        "Weekly": backtest(italy, to_mondays(italy)),
        "Without a census": backtest(italy, italy.drop(columns=["ward", "icu"])),
        "South Africa": backtest(read(folder, "south-africa")),
        "Germany": backtest(read(folder, "germany")),
    }
    for rows in (forecast_rows, warning_rows):
        print(*(row for name, each in results.items() for row in rows(name, each.scores)), "", sep="\n")
    baselines = results["Italy"].scores["baselines"]
    print(
        *warning_rows("Over 70% full", {key: rules.get("occupancy") for key, rules in baselines.items()}),
        sep="\n",
    )
    print(results["Italy"].scores["reliability"])
    draw(results["Italy"], backtest(read(folder, "three-countries")))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
