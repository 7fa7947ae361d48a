"""The other sensitivities, a region alone or with `context`, holidays and short histories, left out.

python -m studies.less_data OUT [TRIAL ...]    # after studies.left_out; it calls the independent scorer
"""

import runpy
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from backtest.replay import Replay, replay
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.prepare.hierarchy import recognise_total
from pipeline.prepare.panel import panels_of
from pipeline.sources.loading import load
from studies.left_out import HOSPITALS, weights_path
from studies.public_tables import LAST_DAY, SHARED, TIDY, disease_of

sys.path.append(str(SHARED / "yardstick"))
SCORER, SUITE = (runpy.run_path(str(SHARED / "yardstick" / name)) for name in ("score_local.py", "suite.py"))
REGIONS, WITH_CONTEXT, SHORT_HISTORIES = 10, 3, 12  # of each table, evenly spread
WAVE_SCORES = ("warned_0d", "warned_14d", "false_per_region_year", "quiet_days_warned")
Rows = Iterator[dict[str, Any]]


def replayed(
    rows: pd.DataFrame, out: Path, name: str, context: pd.DataFrame | None = None, **wave: str
) -> Replay:
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "rows.csv"), index=False)
        watch = Watch(data=(str(path),), disease=disease_of(name))
        if context is not None:
            context.to_csv(path := Path(folder, "context.csv"), index=False)
            watch = watch.model_copy(update={"context": str(path)})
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


class Table:
    def __init__(self, out: Path, name: str, since: str) -> None:
        self.out, self.name, self.since = out, name, since
        self.rows, self.step_days = SCORER["read_truth"](TIDY / f"{name}.csv")

    def replayed(self, rows: pd.DataFrame, context: pd.DataFrame | None = None, **wave: str) -> Replay:
        return replayed(rows, self.out, self.name, context, **wave)

    @cached_property
    def whole(self) -> Replay:
        return self.replayed(self.rows)

    def regions(self, most: int) -> list[pd.DataFrame]:
        few = self.rows[self.rows["region"].isin(evenly(self.rows["region"].unique(), most))]
        return [own for _, own in few.groupby("region") if len(own) * self.step_days > 56]

    def scored(self, trial: str, rows: pd.DataFrame, parts: Sequence[Replay]) -> Rows:
        yield {
            "trial": trial,
            **wave_scores(rows, self.step_days, pd.concat(x.daily for x in parts), self.since),
        }
        yield from self.forecasts(trial, rows, pd.concat(x.forecasts for x in parts if len(x.forecasts)))

    def forecasts(self, trial: str, rows: pd.DataFrame, made: pd.DataFrame) -> Rows:
        return ({"trial": trial, **x} for x in forecast_scores(rows, self.step_days, made, self.since))


def sensitivities(table: Table) -> Rows:
    for name in ("early", "cautious"):
        daily = table.replayed(table.rows, sensitivity=name).daily
        yield {"trial": name, **wave_scores(table.rows, table.step_days, daily, table.since)}


def alone(table: Table) -> Rows:
    few = table.regions(REGIONS)
    yield from table.scored("ten in their table", pd.concat(few), [table.whole])
    yield from table.scored("ten alone", pd.concat(few), [table.replayed(own) for own in few])


def with_context(table: Table) -> Rows:
    few, rows = table.regions(WITH_CONTEXT), table.rows
    held = recognise_total(panels_of(rows)[0], {})
    few = [own for own in few if own["region"].iloc[0] != held]
    counts = [name for name in ("cases", "admissions", "ward", "icu") if name in rows]
    summed = rows.groupby("date", as_index=False)[counts].sum(min_count=1).assign(region="Total")
    total = rows[rows["region"] == held] if held else summed
    yield from table.scored("three in their table", pd.concat(few), [table.whole])
    for trial, context in {
        "the rest as context": rows,
        "the total as context": total,
        "no context": None,
    }.items():
        yield from table.scored(f"three, {trial}", pd.concat(few), [table.replayed(x, context) for x in few])


def holidays(table: Table) -> Rows:
    made = table.whole.forecasts
    festive = made["origin"].dt.strftime("%m-%d").pipe(lambda day: (day >= "12-18") | (day <= "01-07"))
    for trial, chosen in {"made from 18 Dec to 7 Jan": festive, "made on other days": ~festive}.items():
        yield from table.forecasts(trial, table.rows, made[chosen])


def short_histories(table: Table) -> Rows:
    made, rows, short = table.whole.forecasts, table.rows, []
    origins = np.sort(made["origin"].unique())
    for origin in evenly(origins[origins >= np.datetime64(table.since)][8:-4], SHORT_HISTORIES):
        recent = rows[rows["date"].between(origin - np.timedelta64(20, "D"), origin)]
        short.append((found := table.replayed(recent).forecasts)[found["origin"] == origin])
    brief = pd.concat(each for each in short if len(each))
    yield from table.forecasts("origins with their history", rows, made[made["origin"].isin(brief["origin"])])
    yield from table.forecasts("origins with three weeks", rows, brief)


TRIALS = {each.__name__: each for each in (sensitivities, alone, with_context, holidays, short_histories)}

if __name__ == "__main__":
    tables = (
        Table(Path(sys.argv[1]), name, since) for name, since in SUITE["SUITE"].items() if name != HOSPITALS
    )
    scores = pd.DataFrame(
        row for each in tables for trial in sys.argv[2:] or TRIALS for row in TRIALS[trial](each)
    )
    print(scores.groupby("trial", sort=False).mean().round(3).to_string())
