"""Charts of what is not modelled: a watch's `show` columns, and admissions and discharges by weekday."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.results import Assessment, RegionResult
from pipeline.wording.context import FLOW_WEEKS, FLOWS, Shown, flows_by_weekday, shown_of
from pipeline.wording.rounding import count
from reports.charts.chart import Chart, Line, Mark, Points
from reports.charts.look import BLUE, ORANGE

SHOWN_WEEKS = 12
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def context_charts(assessment: Assessment, results: Sequence[RegionResult]) -> list[Chart]:
    """`results` are those of one place."""
    flows = flows_by_weekday(results)
    return [
        *([] if flows is None else [_weekday_chart(flows)]),
        *map(_shown_chart, shown_of(assessment, results)),
    ]


def _shown_chart(shown: Shown) -> Chart:
    values = shown.values[shown.values.index > shown.values.index[-1] - pd.Timedelta(weeks=SHOWN_WEEKS)]
    marks: list[Mark] = [Line(values.index, values), Points(values.index[-1:], values.iloc[-1:])]
    return Chart(marks, shown.heading, shown.sentence.removeprefix(f"{shown.heading}: "), height=90)


def _weekday_chart(flows: pd.DataFrame) -> Chart:
    marks: list[Mark] = []
    for (name, means), colour in zip(flows.items(), (ORANGE, BLUE), strict=False):
        marks += [Line(range(7), means, FLOWS[str(name)], colour), Points(range(7), means, "", colour)]
    return Chart(
        marks,
        f"Patients of every cause by weekday, mean of up to {FLOW_WEEKS} weeks",
        _balance(flows),
        x_range=(-0.5, 6.5),
        x_names=tuple(name[:3] for name in WEEKDAYS),
        height=90,
    )


def _balance(flows: pd.DataFrame) -> str:
    gain = flows.reindex(columns=list(FLOWS)).to_numpy() @ [1, -1]
    if not (np.nan_to_num(gain) >= 1).any():
        return ""
    most = int(np.nanargmax(gain))
    return f"Beds fill fastest on {WEEKDAYS[most]}, with {count(gain[most])} more admitted than discharged."
