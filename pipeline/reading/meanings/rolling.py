"""Sums over the last seven days, given every day: seven times too high for a day's count."""

import numpy as np
import pandas as pd

from models.measures import COUNTS, REPORTED
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.findings import Findings
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import Layout
from pipeline.reason import Fix

_DAY = np.timedelta64(1, "D")
_SUNDAY = 6
_LEAST_DAYS = 42
_MOST_DAYS = 50_000  # enough to tell


def without_rolling_sums(
    frame: pd.DataFrame, layout: Layout, options: ReadSettings, findings: Findings
) -> pd.DataFrame:
    """Alone, they are read as weeks that end on Sundays. Beside daily columns they are left out."""
    name = layout.grid.name
    rolling = [
        role for role in COUNTS if role in frame and _is_rolling(frame, role, layout, options, findings)
    ]
    if not rolling:
        return frame
    headings = " and ".join(layout.roles[role][0].name for role in rolling)
    said = f"{name} has {headings} for consecutive days, taken for sums over the last seven"
    fix = Fix.of("If each is that day's own count", rolling_sums=False)
    daily = frame.columns.intersection([*REPORTED, *names.TOTALS.values()]).difference(rolling)
    if len(daily):
        message = f"{said}, and not used."
        findings.issues.append(DataIssue("unused_column", message, column=rolling[0], fixes=(fix,)))
        return frame.drop(columns=rolling)
    findings.note(name, f"{said}: each Sunday's is read as its week's. {fix}")
    sundays = frame["date"].dt.day_of_week == _SUNDAY
    kept: pd.Series[bool] = sundays if sundays.any() else frame["date"] == frame["date"].max()
    return frame[kept].reset_index(drop=True)


def _is_rolling(
    frame: pd.DataFrame, role: str, layout: Layout, options: ReadSettings, findings: Findings
) -> bool:
    heading = layout.roles[role][0].name
    known = frame[["date", role]].head(_MOST_DAYS).dropna()
    steps = np.diff(known["date"].to_numpy())
    consecutive = steps == _DAY
    if options.rolling_sums is False or 2 * consecutive.sum() <= np.count_nonzero(steps):
        return False
    roots = np.sqrt(np.maximum(known[role].to_numpy(), 0))  # which gives counts of any size a like noise
    changes = np.diff(roots)[consecutive]
    named = "week" in names.core(heading) or "rolling" in names.said_by(heading)
    if options.rolling_sums or (named and not names.is_derived(heading)):
        if options.rolling_sums or len(changes) < 14:
            return bool(options.rolling_sums) or role not in options.columns
        return role not in options.columns or _correlation(changes, 1) > -0.3  # -0.5 for a day's own counts
    if len(changes) < _LEAST_DAYS or (known[role] % 1).any():
        return False
    if _has_echo(changes, 14) and not _has_echo(changes, 7):
        message = (
            f"In {layout.grid.name}, {heading} moves like a sum over the last 14 days, which would be 14 "
            "times too high. Give daily or weekly counts."
        )
        findings.issues.append(
            DataIssue(
                "rolling_sum", message, column=role, fixes=(Fix.of("If these are", rolling_sums=False),)
            )
        )
    elif _has_echo(changes, 7):
        message = (
            f"In {layout.grid.name}, {heading} moves like a sum over the last seven days, which would be "
            "seven times too high."
        )
        fixes = (Fix.among("To say whether it is", "rolling_sums", True, False),)
        findings.issues.append(DataIssue("rolling_sum", message, column=role, fixes=fixes))
    return False


def _has_echo(changes: np.ndarray, days: int) -> bool:
    """A day's noise leaves a sum over `days` that long after it entered: changes correlate at -1/2 there.

    Differencing again takes out the epidemic's own trend. Rounding a smooth curve leaves far less noise.
    """
    bends = np.diff(changes)
    return _correlation(bends, days) < -0.3 and _correlation(changes, 1) > -0.25 and float(bends.var()) > 0.03


def _correlation(values: np.ndarray, lag: int) -> float:
    centred = values - values.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred or 1))
