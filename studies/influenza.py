"""Score the admissions forecast on US influenza, by season, against the CDC's FluSight baseline.

    python studies/influenza.py ../shared/data/tidy

The rows show what correcting late reports adds, how much final figures flatter a replay, and what a
region loses when it is forecast alone.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.scores import interval_score
from indicators.windows import Floats
from models.quantiles import MAIN_LEVELS, QUANTILE_LEVELS
from pipeline.analysis.forecasts.admissions import HORIZONS_DAYS, forecast_admissions
from pipeline.diseases import load_disease
from pipeline.prepare.nowcast import corrected
from pipeline.prepare.panel import Panel, panels_of
from pipeline.prepare.versions import known_at

SECOND_SEASON = pd.Timestamp("2024-08-01")
MAIN = [QUANTILE_LEVELS.index(level) for level in MAIN_LEVELS]
INFLUENZA = load_disease("influenza")


def newest(frames: list[pd.DataFrame], seasonal: bool = True) -> Floats:
    """Each frame's last forecast: origins by regions by horizons by MAIN_LEVELS."""
    disease = INFLUENZA.model_copy(update={"seasonal": seasonal})
    return np.stack(
        [forecast_admissions(panels_of(each)[0], [-1], disease)[:, 0][..., MAIN] for each in frames]
    )


def alone(panel: Panel) -> Floats:
    rows = range(len(panel.regions))
    return np.stack([forecast_admissions(panel.take([row]), [-1], INFLUENZA)[0, 0][:, MAIN] for row in rows])


def main(folder: Path) -> None:
    versions = pd.read_csv(folder / "us-influenza.csv", parse_dates=["date", "published"])
    hub = pd.read_csv(folder / "us-influenza-hub.csv", parse_dates=["origin"])
    origins = pd.DatetimeIndex(hub["origin"].unique()).sort_values()
    final = known_at(versions, versions["published"].max().date())
    (truth,) = panels_of(final)
    seen = np.stack(
        [truth["admissions"][:, week + 1 : week + 5] for week in truth.dates.get_indexer(origins)]
    )

    def hub_model(name: str) -> Floats:
        rows = hub[hub["model"] == name].set_index(["origin", "region", "horizon"]).drop(columns="model")
        keys = pd.MultiIndex.from_product([origins, truth.regions, HORIZONS_DAYS])
        return rows.reindex(keys).to_numpy().reshape(*seen.shape, -1)

    completed = [corrected(versions, day.date())[0] for day in origins]
    baseline, ensemble = hub_model("baseline"), hub_model("ensemble")
    methods = {
        "surgewatch": newest(completed),
        "FluSight ensemble": ensemble,
        "without correcting late reports": newest([known_at(versions, day.date()) for day in origins]),
        "without earlier seasons": newest(completed, seasonal=False),
        "each region alone": np.stack([alone(panels_of(each)[0]) for each in completed]),
        "on final figures": newest([final[final["date"] <= day] for day in origins]),
    }
    scored, later = np.isfinite(seen + baseline[..., 0] + ensemble[..., 0]), origins >= SECOND_SEASON
    seasons = [scored & weeks[:, None, None] for weeks in (~later, later, later | ~later)]
    print("| Relative WIS (95% coverage) | 2023-24 | 2024-25 | Both |\n|---|---|---|---|")
    for name, made in methods.items():
        given = np.where(np.isnan(made), baseline, made)
        error, floor = interval_score(given, seen), interval_score(baseline, seen)
        inside = (given[..., 0] <= seen) & (seen <= given[..., -1])
        cells = (
            f"{error[rows].sum() / floor[rows].sum():.3f} ({inside[rows].mean():.2f})" for rows in seasons
        )
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
