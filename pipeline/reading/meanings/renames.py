"""Regions that change: one that is renamed, two that share a name, and one that takes in another."""

import numpy as np
import pandas as pd

from pipeline.dataset import DataIssue
from pipeline.reading.cells.regions import as_regions
from pipeline.reading.findings import Findings, listed
from pipeline.reading.grid import Grid, Rows
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import Layout
from pipeline.reading.shapes.repeats import KEYS, key_order

_MOST_NAMESAKES = 0.1  # where more regions have several codes, the codes are of something else
_POPULATION_STEP = 0.1  # far more than a new estimate changes it


def by_code(
    frame: pd.DataFrame, order: Rows, layout: Layout, file: Grid, findings: Findings
) -> tuple[pd.DataFrame, Rows]:
    """With a region for each code beside the names. `order` is each row's place in the layout."""
    coded = [column for column in layout.unused(file) if names.core(column.name) in names.PLACE_CODES]
    if not coded or "region" not in layout.roles:
        return frame, order
    column = max(coded, key=lambda column: len(column.values))
    codes = column.codes[file.rows_on(layout.grid.lines[order])]
    rows = pd.DataFrame({"region": frame["region"], "date": frame["date"], "code": codes})
    rows = rows[np.array([bool(names.key(text)) for text in column.texts])[codes]]
    spans = rows.groupby(["code", "region"], observed=True)["date"].agg(["min", "max"]).reset_index()
    called = _namesakes(rows, spans, column.texts) or _renamed(rows, spans, findings)
    if not called:
        return frame, order
    places, pairs = pd.MultiIndex.from_arrays([codes, frame["region"]]).factorize()
    frame = frame.assign(region=as_regions([called.get(pair, pair[1]) for pair in pairs], places))
    again = key_order(
        {key: frame[key].array if key == "region" else frame[key].to_numpy() for key in KEYS if key in frame}
    )
    return frame.take(again).reset_index(drop=True), order[again]


def population_steps(frame: pd.DataFrame) -> list[DataIssue]:
    """A merger or a split moves the counts with it, which looks like a wave or its end."""
    if "population" not in frame:
        return []
    known = frame.loc[frame["population"] > 0, ["region", "date", "population"]]
    before = known["population"].shift().where(known["region"] == known["region"].shift())
    steps = known.assign(before=before)[(known["population"] / before - 1).abs() > _POPULATION_STEP]
    return [
        DataIssue(
            "population_step",
            f"The population went from {row['before']:,.0f} to {row['population']:,.0f}, as when regions "
            "merge or split. Counts before and after it are not comparable.",
            str(row["region"]),
            row["date"].date(),
            "population",
        )
        for row in steps.groupby("region", observed=True).head(5).to_dict("records")
    ]


def _namesakes(rows: pd.DataFrame, spans: pd.DataFrame, texts: list[str]) -> dict[tuple[int, str], str]:
    shared = spans[spans.duplicated("region", keep=False)]
    if not 0 < shared["region"].nunique() <= _MOST_NAMESAKES * spans["region"].nunique():
        return {}
    together = rows[rows["region"].isin(shared["region"])].drop_duplicates()
    shared = shared[shared["region"].isin(together["region"][together.duplicated(["region", "date"])])]
    return {
        (code, name): f"{name} ({texts[code]})"
        for code, name in zip(shared["code"], shared["region"], strict=True)
    }


def _renamed(rows: pd.DataFrame, spans: pd.DataFrame, findings: Findings) -> dict[tuple[int, str], str]:
    """A code that ever has two names on one day is of a larger area, and renames nothing."""
    several = spans[spans.duplicated("code", keep=False)].sort_values("max", kind="stable")
    if (
        several.empty
        or rows[rows["code"].isin(several["code"])].drop_duplicates().duplicated(["code", "date"]).any()
    ):
        return {}
    called: dict[tuple[int, str], str] = {}
    for _, group in several.groupby("code"):
        *older, newest = group["region"]
        called |= {(group["code"].iloc[0], name): newest for name in older}
        message = f"It was called {listed(older)} before, with the same code, and is analysed as one region."
        findings.issues.append(DataIssue("renamed", message, newest, group["min"].iloc[-1].date(), "region"))
    return called
