"""The three indicators before each national wave: `python -m studies.wave_indicators TABLE CHART.png`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

from backtest.scores import lead_days
from indicators.slowing import NAMES as INDICATORS
from pipeline.analysis.waves.rules import RISING_TAU
from reports.charts import look
from studies.wave_trial import Trial

REGIONS = ("Italy", "South Africa")
LOOK_BACK_DAYS = 21
TITLES = {"weekly": "Cases a week", **{name: name.capitalize() for name in INDICATORS}}


def print_waves(trial: Trial) -> None:
    names = " | ".join(TITLES[name] for name in INDICATORS)
    print(f"| Take-off | {names} | Lead of `paper` | Lead of `evidence` |\n{'|---' * 6}|")
    rising = {name: trial.by_day(trial.evidence[f"{name}_trend"]) for name in INDICATORS}
    warned = [trial.warned(rule=rule) for rule in ("paper", "evidence")]
    for region in REGIONS:
        for event in trial.labels[region].events:
            before = slice(event.day - LOOK_BACK_DAYS, event.day)
            days = [f"{(rising[name][region][before] > RISING_TAU).sum()}" for name in INDICATORS]
            leads = [f"{lead}" if (lead := lead_days(on[region], event)) >= 0 else "missed" for on in warned]
            print(
                f"| {region}, {trial.truth[region].dates[event.day]:%Y-%m-%d} | {' | '.join(days + leads)} |"
            )
    for name in INDICATORS:
        quiet = np.concatenate([rising[name][region][trial.labels[region].quiet] for region in REGIONS])
        print(f"{name} was rising on {(quiet > RISING_TAU).mean():.0%} of quiet days")


def draw(axes: Axes, trial: Trial, region: str, name: str) -> None:
    dates, values = trial.truth[region].dates, trial.by_day(trial.evidence[name])[region]
    axes.plot(dates, values, color=look.INK, linewidth=1)
    if name == "weekly":
        marked, colour = trial.warned()[region], look.ORANGE
    else:
        marked, colour = trial.by_day(trial.evidence[f"{name}_trend"])[region] > RISING_TAU, look.BLUE
    height = axes.get_xaxis_transform()
    axes.fill_between(
        dates, 0, 1, where=marked.tolist(), transform=height, color=colour, alpha=0.22, linewidth=0
    )
    for event in trial.labels[region].events:
        axes.axvline(dates[event.day], color=look.RED, linewidth=1, linestyle="--")
    axes.set(yscale="linear" if name == "autocorrelation" else "log", xlim=(dates[21], dates[-1]))
    axes.xaxis.set(major_locator=MonthLocator((1, 7)), major_formatter=DateFormatter("%b %Y"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)


def chart(trial: Trial, path: Path) -> None:
    figure = Figure((11, 7), layout="constrained")
    grid = figure.subplots(len(TITLES), len(REGIONS), sharex="col")
    for row, (name, title) in enumerate(TITLES.items()):
        grid[row, 0].set_ylabel(title)
        for column, region in enumerate(REGIONS):
            draw(grid[row, column], trial, region, name)
            grid[0, column].set_title(region, loc="left")
    figure.supxlabel(
        "Dashed: a wave takes off. Orange: the default warning stands. Blue: the indicator is rising.\n"
        "Data: Dipartimento della Protezione Civile (CC BY 4.0); DSFSI, U. of Pretoria (CC BY-SA 4.0).",
        fontsize=9,
        color=look.MUTED,
    )
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], parse_dates=["date"])
    national = Trial(table[table["region"].isin(REGIONS)])
    print_waves(national)
    chart(national, Path(sys.argv[2]))
