"""Forecasts of new admissions for all the regions of a panel, which learn from one another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from indicators.growth import weekly_totals
from indicators.latest import at_periods, latest_period
from indicators.windows import Floats
from models.forecasters.regression import daily_outlook, weekly_outlook
from models.forecasters.regression_terms import HORIZONS_WEEKS
from models.quantiles import QUANTILE_LEVELS
from pipeline.diseases import Disease
from pipeline.prepare.panel import WEEK_DAYS, Panel
from pipeline.prepare.repairs.counts import repair_counts

HORIZONS_DAYS = tuple(WEEK_DAYS * weeks for weeks in HORIZONS_WEEKS)


def forecast_admissions(panel: Panel, origins: Sequence[int] | NDArray[np.intp], disease: Disease) -> Floats:
    """Admissions per period: regions by `origins` by HORIZONS_DAYS by QUANTILE_LEVELS.

    `origins` are positions in `panel.dates`, and no forecast uses a later one. NaN where the origin's
    week has no count, or fewer than three weeks have.
    """
    wanted = np.arange(len(panel.dates))[np.asarray(origins, dtype=np.intp)]
    result = np.full((len(panel.regions), len(wanted), len(HORIZONS_DAYS), len(QUANTILE_LEVELS)), np.nan)
    if "admissions" not in panel.columns or not len(wanted):
        return result
    totals, counts = _as_known(panel["admissions"][:, : wanted.max() + 1], panel.step_days)
    if panel.step_days == WEEK_DAYS:
        return weekly_outlook(totals, disease.seasonal).quantiles(wanted)
    for weekday in np.unique(wanted % WEEK_DAYS):
        alike, ends = wanted % WEEK_DAYS == weekday, np.s_[:, weekday::WEEK_DAYS]
        outlook = daily_outlook(totals[ends], counts[ends], disease.seasonal)
        result[:, alike] = outlook.quantiles(wanted[alike] // WEEK_DAYS)
    return result


def _as_known(raw: Floats, step_days: int) -> tuple[Floats, Floats]:
    """The repaired total of the week to each period, as it stood then; and the counts that are not in doubt.

    While a report is in doubt the total before it stands, for up to a week.
    """
    repaired = repair_counts(raw, step_days)
    latest = latest_period(repaired.informed)
    stands = (np.arange(raw.shape[1]) - latest) * step_days <= WEEK_DAYS
    if step_days == WEEK_DAYS:
        stands &= ~np.isnan(raw)
    totals = at_periods(weekly_totals(repaired.values, step_days), np.where(stands, latest, -1))
    return totals, np.where(repaired.informed | (raw == 0), raw, np.nan)
