"""How often a week that the repairs doubt turns out to have been real.

    python studies/backlogs.py ../shared/data/tidy/us-influenza.csv [--list]

Each release is repaired as it stood. A week was real if, in the final data, it kept two thirds of its count
and the mean of the next two weeks was nearer to it than to the week before, on a log scale.
"""

import argparse

import numpy as np
import pandas as pd

from models.cleaned import Repair
from pipeline.prepare.panel import panels_of
from pipeline.prepare.repairs import clean
from pipeline.prepare.versions import known_at, known_on


def doubted_weeks(frame: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Every doubt about one of a release's two newest weeks, and the number of first reports."""
    found, reports = [], 0
    for day in np.unique(known_on(frame)):
        for panel in panels_of(known_at(frame, pd.Timestamp(day).date())):
            counts = panel["admissions"]
            reports += int((counts[:, -1] >= 0).sum())
            column = clean(panel).columns["admissions"]
            for row, age in np.argwhere(column.repairs[:, :-3:-1]):
                kind = Repair(column.repairs[row, -1 - age]).name.lower()
                found.append((panel.regions[row], panel.dates[-1 - age], age, kind, counts[row, -1 - age]))
    return pd.DataFrame(found, columns=["region", "date", "age", "kind", "count"]), reports


def with_outcomes(doubts: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    final = known_at(frame, known_on(frame).max().date()).pivot(
        index="date", columns="region", values="admissions"
    )
    around = {"before": final.shift(1), "final": final, "after": (final.shift(-1) + final.shift(-2)) / 2}
    table = doubts.join(
        pd.DataFrame({name: each.stack() for name, each in around.items()}), on=["date", "region"]
    )
    kept = table["final"] >= 2 / 3 * table["count"]
    return table.assign(real=kept & (table["after"] ** 2 >= table["count"] * table["before"])).dropna()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table")
    parser.add_argument("--list", action="store_true", help="show each week")
    options = parser.parse_args()
    frame = pd.read_csv(options.table, parse_dates=["date", "published"])
    frame = frame.sort_values(["region", "date", "published"], ignore_index=True)
    doubts, reports = doubted_weeks(frame)
    table = with_outcomes(doubts[doubts["kind"].isin(["backlog", "unconfirmed"])], frame)
    if options.list:
        print(table.to_string(index=False))
    print(f"{reports:,} first reports. Age 0 is a release's newest week, and 1 the week before it.")
    print(table.groupby(["kind", "age"])["real"].agg(weeks="size", real="sum", share="mean").round(2))


if __name__ == "__main__":
    main()
