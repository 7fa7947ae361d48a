"""A year of one series' weeks, each against what was expected of it."""

import datetime as dt

import numpy as np

from models.measures import LABELS
from models.panel import WEEK_DAYS
from pipeline.results import RegionResult
from pipeline.wording.plain import capital
from reports.charts.chart import Bars, Chart, Line, Mark
from reports.charts.look import BLUE, ORANGE, RED

_HEADROOM = 1.1


def excess_chart(result: RegionResult) -> Chart | None:
    if result.excess is None or (past := result.excess.history) is None or np.isnan(past.observed).all():
        return None
    known = slice(int(np.isfinite(past.observed).argmax()), None)
    observed, expected, upper = past.observed[known], past.expected[known], past.upper[known]
    x = [past.last_date - dt.timedelta(WEEK_DAYS * ago) for ago in reversed(range(len(observed)))]
    above = observed > upper
    marks: list[Mark] = [Bars(x, np.where(above, np.nan, observed), "Observed")]
    if result.excess.method == "any_case":
        marks = [Bars(x, observed, "Observed", ORANGE)]
    elif np.isfinite(upper).any():
        marks += [Bars(x, np.where(above, observed, np.nan), "Above the limit", ORANGE)] * bool(above.any())
        marks += [Line(x, expected, "Expected", BLUE), Line(x, upper, "Limit", RED, 1.2, dashed=True)]
    return Chart(
        marks,
        f"{capital(LABELS[result.signal or 'cases'])} a week",
        x_range=(x[0] - dt.timedelta(WEEK_DAYS), x[-1] + dt.timedelta(WEEK_DAYS)),
        y_range=(0, max(_HEADROOM * float(np.nanmax(np.fmax(observed, upper))), 4)),
        height=120,
    )
