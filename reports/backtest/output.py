"""The files that a backtest leaves."""

import json
import re
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from backtest.evaluation import Backtest
from backtest.excess import ExcessBacktest
from backtest.run import Replayed
from pipeline.config.settings import Settings
from pipeline.diseases import has_profile
from pipeline.errors import InputError
from pipeline.prepare.repairs.coverage import HEAD_COUNTS, reporting_shares, scaling_share
from pipeline.results import RECENT_DAYS
from pipeline.sources.us_states import fips_codes
from reports.backtest.excess import write_excess
from reports.backtest.page import backtest_page
from reports.exports import hubverse
from reports.exports.spreadsheet import write_csv
from reports.files import staged

PAGE_NAME = "backtest.html"


def write_backtests(results: Iterable[Replayed], settings: Settings, out: Path) -> dict[Path, Replayed]:
    """By the folder that each was written to: `out`, or with several watches one under it for each."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    out.mkdir(parents=True, exist_ok=True)  # a bad path should fail before the work
    written: dict[Path, Replayed] = {}
    for named, result in zip_longest(_folders(settings, out), results):
        folder = named or out / _slug(result.scores["about"]["watch"])  # a sum of watches comes after them
        while folder in written:
            folder = folder.with_name(f"{folder.name}_sum")
        write_backtest(result, folder)
        written[folder] = result
    return written


def write_backtest(result: Replayed, folder: Path) -> None:
    if isinstance(result, ExcessBacktest):
        write_excess(result, folder, PAGE_NAME)
        return
    scores = json.dumps(result.scores, indent=1, allow_nan=False)
    folder.mkdir(parents=True, exist_ok=True)
    with staged(folder) as drafts:
        write_csv(result.warnings, drafts / "warnings.csv")
        write_csv(result.forecasts, drafts / "forecasts.csv")
        write_csv(_for_hubs(result), drafts / hubverse.FILE_NAME)
        (drafts / "scores.json").write_text(f"{scores}\n", encoding="utf-8", newline="\n")
        (drafts / PAGE_NAME).write_text(backtest_page(result), encoding="utf-8", newline="\n")


def _slug(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")


def _folders(settings: Settings, out: Path) -> list[Path]:
    names = [_slug(watch.name) for watch in settings.watch if has_profile(watch.disease)]
    names += ["excess"] * (len(names) < len(settings.watch))
    if len(names) == 1:
        return [out]
    return [
        out / (name if name and names.count(name) == 1 else f"{name}_{number}")
        for number, name in enumerate(names, 1)
    ]


def _as_reported(result: Backtest) -> "pd.Series[float]":
    """For the hospitals that had lately reported at each origin, as in a daily run's export."""
    forecasts, shares = result.forecasts, {}
    for region, timeline in result.truth.items():
        if timeline.has("reporting_percent"):
            daily = scaling_share(reporting_shares(timeline.values("reporting_percent")[None]))[0]
            periods = pd.Series(daily, timeline.dates).iloc[:: timeline.step_days]
            shares[region] = periods.rolling(f"{RECENT_DAYS}D").median()
    if not shares:
        return forecasts["value"]
    share = pd.concat(shares).reindex(pd.MultiIndex.from_frame(forecasts[["region", "origin"]])).to_numpy()
    scaled = forecasts["target"].isin(HEAD_COUNTS) & (share < 1)
    return forecasts["value"].mask(scaled, np.round(forecasts["value"] * share))


def _for_hubs(result: Backtest) -> pd.DataFrame:
    codes, regions = fips_codes(result.truth.keys()), result.forecasts["region"]
    locations = {region: codes.get(region, region) for region in result.truth}
    steps = regions.map({region: timeline.step_days for region, timeline in result.truth.items()})
    located = result.forecasts.assign(region=regions.map(locations), value=_as_reported(result))
    tables = [
        hubverse.hubverse_table(located[steps == step], result.scores["about"]["disease"], step)
        for step in sorted({timeline.step_days for timeline in result.truth.values()})
    ]
    return pd.concat(tables)
