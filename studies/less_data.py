"""The other sensitivities, a region by itself, and three weeks of history, on tables left out.

python -m studies.less_data OUT    # after studies.left_out; it calls the independent scorer
"""

import runpy
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from backtest.replay import Replay, replay
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.sources.loading import load
from studies.left_out import HOSPITALS, weights_path
from studies.public_tables import LAST_DAY, SHARED, TIDY, disease_of

sys.path.append(str(SHARED / "yardstick"))
SCORER, SUITE = (runpy.run_path(str(SHARED / "yardstick" / name)) for name in ("score_local.py", "suite.py"))
REGIONS, SHORT_HISTORIES = 10, 12  # of each table, evenly spread
WAVE_SCORES = ("warned_0d", "warned_14d", "false_per_region_year", "quiet_days_warned")


def replayed(rows: pd.DataFrame, out: Path, name: str, **wave: str) -> Replay:
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "rows.csv"), index=False)
        watch = Watch(data=(str(path),), disease=disease_of(name))
        own = {"weights": str(weights_path(out, name)), **wave}
        settings = Settings.model_validate({"watch": [watch], "wave": own})
        return replay(load(settings.watch[0], LAST_DAY, LAST_DAY), settings.watch[0], settings)


def wave_scores(rows: pd.DataFrame, step_days: int, daily: pd.DataFrame, since: str) -> dict[str, Any]:
    signal = next(name for name in SCORER["LEAST_PEAK"] if name in rows and rows[name].notna().any())
    found = SCORER["score_waves"](rows, step_days, signal, daily, since)
    return {key: found[key] for key in WAVE_SCORES} if found.get("events") else {}


def forecast_scores(
    rows: pd.DataFrame, step_days: int, forecasts: pd.DataFrame, since: str
) -> Iterator[dict[str, Any]]:
    """At the origins that were forecast from."""
    for group in ("beds", "counts") if step_days == 7 else ("beds",):
        for target in (each for each in SUITE["GROUPS"][group] if each in rows):
            asked = SCORER["questions"](rows, step_days, target, range(7, 29, 7), since)
            asked = asked[asked.index.get_level_values("origin").isin(forecasts["origin"])]
            if len(asked) >= 100:
                found = SCORER["score_forecasts"](asked, forecasts[forecasts["target"] == target])
                yield {f"{group} {key}": found[key] for key in ("relative_wis", "cover_95")}


def evenly(values: Any, most: int) -> Any:
    return values[np.unique(((np.arange(most) + 0.5) * len(values) / most).astype(int))]


def trials(out: Path, name: str, since: str) -> Iterator[dict[str, Any]]:
    rows, step_days = SCORER["read_truth"](TIDY / f"{name}.csv")
    whole = replayed(rows, out, name)
    for sensitivity in ("early", "cautious"):
        daily = replayed(rows, out, name, sensitivity=sensitivity).daily
        yield {"trial": sensitivity, **wave_scores(rows, step_days, daily, since)}

    few = rows[rows["region"].isin(evenly(rows["region"].unique(), REGIONS))]
    alone = [replayed(own, out, name) for _, own in few.groupby("region") if len(own) * step_days > 56]
    for trial, parts in {"regions in their table": [whole], "regions alone": alone}.items():
        yield {"trial": trial, **wave_scores(few, step_days, pd.concat(x.daily for x in parts), since)}
        forecasts = pd.concat(each.forecasts for each in parts if len(each.forecasts))
        yield from ({"trial": trial, **x} for x in forecast_scores(few, step_days, forecasts, since))

    origins = np.sort(whole.forecasts["origin"].unique())
    short = []
    for origin in evenly(origins[origins >= np.datetime64(since)][8:-4], SHORT_HISTORIES):
        recent = rows[rows["date"].between(origin - np.timedelta64(20, "D"), origin)]
        short.append((found := replayed(recent, out, name).forecasts)[found["origin"] == origin])
    brief = pd.concat(each for each in short if len(each))
    full = whole.forecasts[whole.forecasts["origin"].isin(brief["origin"])]
    for trial, forecasts in {"origins with their history": full, "origins with three weeks": brief}.items():
        yield from ({"trial": trial, **x} for x in forecast_scores(rows, step_days, forecasts, since))


if __name__ == "__main__":
    tables = {name: since for name, since in SUITE["SUITE"].items() if name != HOSPITALS}
    scores = pd.DataFrame(row for each in tables.items() for row in trials(Path(sys.argv[1]), *each))
    print(scores.groupby("trial", sort=False).mean().round(3).to_string())
