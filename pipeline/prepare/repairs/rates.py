"""Rates per 100,000 as counts, where the population is known."""

from dataclasses import replace

import numpy as np

from models.panel import Panel

RATES = {"cases_per_100k": "cases", "admissions_per_100k": "admissions"}


def with_rates_as_counts(panel: Panel) -> Panel:
    """A region's own counts win once it has any. The rate then goes, as it is no second witness."""
    columns = dict(panel.columns)
    for rate, count in RATES.items():
        if rate in columns:
            uncounted = ~np.logical_or.accumulate(~np.isnan(panel[count]), axis=1)
            people = np.round(panel[rate] * panel.people / 1e5)
            if not np.isnan(people).all():
                columns[count] = np.where(uncounted, people, panel[count])
                columns[rate] = np.where(np.isnan(people), panel[rate], np.nan)
    return replace(panel, columns=columns)
