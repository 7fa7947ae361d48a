"""A disease week by week, a line for each age group."""

import datetime as dt

import numpy as np

from models.panel import WEEK_DAYS
from pipeline.results import RegionResult
from pipeline.wording import ages
from reports.charts.chart import Chart, Line
from reports.charts.look import SERIES
from reports.charts.scales import numbers


def age_chart(result: RegionResult) -> Chart | None:
    """Of more groups than there are colours, the highest."""
    groups, rated = ages.highest(result, len(SERIES)), ages.has_rates(result)
    if not groups:
        return None
    weeks = groups[0].weekly
    x = numbers(weeks.last_date) + WEEK_DAYS * np.arange(1 - len(weeks.values), 1)
    lines = [
        Line(
            x,
            (group.weekly_per_100k if rated else group.weekly.values) * ages.week_factor(result),
            group.age_group,
            colour,
        )
        for group, colour in zip(groups, SERIES, strict=False)
    ]
    title = f"{result.disease} by age: {ages.unit(result, rated)}"
    return Chart(
        lines, title, x_range=(weeks.last_date - dt.timedelta(weeks=len(x) - 1), weeks.last_date), height=150
    )
