"""Whether a table's dates, taken together, can be analysed."""

import datetime as dt

import numpy as np
import pandas as pd

from models.measures import MEASURES
from pipeline import limits
from pipeline.dataset import DataIssue
from pipeline.errors import InputError
from pipeline.reading.findings import Findings
from pipeline.reason import OPEN, Fix

_STRAY_DAYS = 300  # a lone date so far from the rest has the wrong year


def check_span(frame: pd.DataFrame, name: str) -> None:
    """The analysis lays out every region on every day, so a few far-flung rows can cost gigabytes."""
    first, last = frame["date"].min(), frame["date"].max()
    days = (last - first).days + 1
    what = f"{name}, from {first:%Y-%m-%d} to {last:%Y-%m-%d},"
    limits.SPAN_DAYS.check(days, what)
    limits.REGIONS.check(len(frame["region"].cat.categories), name)
    limits.REGION_DAYS.check(days * len(frame["region"].cat.categories), what)


def check_dates(frame: pd.DataFrame, name: str, today: dt.date, findings: Findings) -> None:
    measured = np.zeros(len(frame), bool)
    for measure in MEASURES:
        if measure in frame:
            measured |= frame[measure].notna().to_numpy()
    if not measured.any():
        text = f"{name} has no values of cases, admissions, patients, beds or the like. Fill them in."
        raise InputError.with_fixes(text, Fix.of("If another column has them", columns={"cases": OPEN}))
    dates = np.sort(pd.unique(frame["date"].to_numpy()[measured])).astype("datetime64[D]")
    gaps = np.diff(dates).astype(int)
    if len(gaps) > 1 and gaps.min() >= 10:
        raise InputError.with_fixes(
            f"The rows of {name} are {gaps.min()} or more days apart ({dates[0]}, {dates[1]}, {dates[2]}). "
            "Only daily and weekly data can be analysed.",
            Fix.among("If the dates are misread", "date_order", "dmy", "mdy"),
        )
    if len(gaps) > 2 and gaps[0] > _STRAY_DAYS:
        message = f"{name} has {dates[0]}, and then nothing until {dates[1]}. Look for a mistyped year."
        findings.issues.append(DataIssue("stray_date", message, date=dates[1].item(), column="date"))
    if len(future := dates[dates > np.datetime64(today) + 1]):
        message = (
            f"{name} has counts for {len(future):,} dates after today, from {future[0]}. They are not used "
            "until then. Look for a mistyped date, or a week that has not ended."
        )
        findings.issues.append(DataIssue("future_date", message, date=future[0].item(), column="date"))
