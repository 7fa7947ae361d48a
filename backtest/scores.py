"""How good warnings and forecasts were. docs/backtest.md defines each measure.

To try many rules quickly, label once (`truth.label_waves`, `truth.label_capacity`, `trials`) and call
`score_warnings` or `score_quantiles` for each rule.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from backtest.baselines import flat_forecast
from backtest.labels import WARM_UP_DAYS, Bools, Event, Labels, openings
from backtest.truth import Timeline, by_day
from indicators.windows import Floats
from models.measures import RESOURCES, MeasureName
from models.quantiles import MAIN_LEVELS

Score = dict[str, Any]

HORIZONS_DAYS = (7, 14, 21, 28)
LEADS_DAYS = (0, 7, 14, 21)
TARGETS: tuple[MeasureName, ...] = (*RESOURCES, "admissions", "cases", "beds_occupied", "icu_beds_occupied")
MIN_PATIENTS = 10  # on the day of the forecast; below it, errors on the log scale are mostly chance


def lead_days(on: Bools, event: Event) -> int:
    """How long the warning had stood unbroken on the day of the event; -1 if there was none."""
    backwards = on[max(event.earliest, 0) : event.day + 1][::-1]
    return int(np.argmin(np.append(backwards, False))) - 1


def false_openings(on: Bools, labels: Labels) -> NDArray[np.intp]:
    opened = openings(on)
    return opened[labels.unfounded[opened]]


def score_warnings(labels: Mapping[str, Labels], warned: Mapping[str, Bools]) -> Score:
    """Pool the regions in `labels`. Empty if none has a day to score."""
    pairs = [(known, warned[region]) for region, known in labels.items()]
    days = sum(int(known.scored.sum()) for known, _ in pairs)
    if not days:
        return {}
    leads = np.array([lead_days(on, event) for known, on in pairs for event in known.events])
    false = sum(len(false_openings(on, known)) for known, on in pairs)
    opened = sum(int(known.scored[openings(on)].sum()) for known, on in pairs)
    quiet = np.concatenate([on[known.quiet] for known, on in pairs])
    return {
        "events": len(leads),
        **{f"warned_{lead}d": share_of(leads >= lead) for lead in LEADS_DAYS if len(leads)},
        "median_lead": float(np.median(leads)) if len(leads) else None,
        "false_per_region_year": round(false * 365 / days, 2),
        "opened_per_region_year": round(opened * 365 / days, 2),
        "quiet_days_warned": share_of(quiet),
    }


def interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """The weighted interval score (Bracher et al. 2021) of log(1 + x); the last axis is MAIN_LEVELS."""
    excess = np.log1p(np.maximum(quantiles, 0)) - np.log1p(observed)[..., None]
    return np.asarray(2 * (((excess > 0) - np.array(MAIN_LEVELS)) * excess).mean(axis=-1))


@dataclass(frozen=True)
class Tally:
    """Sums over settled forecasts, so that regions add up."""

    forecasts: int = 0
    inside_50: int = 0
    inside_95: int = 0
    error: float = 0.0  # of the median
    outcome: float = 0.0
    wis: float = 0.0  # of those that "no change" could be set against
    flat_wis: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def relative_wis(self) -> float | None:
        """Below 1 beats no change."""
        return self.wis / self.flat_wis if self.flat_wis > 1e-12 else None

    @property
    def error_percent(self) -> float | None:
        return 100 * self.error / self.outcome if self.outcome else None


def tally_of(quantiles: Floats, outcomes: Floats, flat: Floats, whole_patients: bool = False) -> Tally:
    """The one score of forecasts, replayed or issued. `quantiles` and `flat` are trials by MAIN_LEVELS."""
    flat_scores = interval_score(flat, outcomes)
    compared = ~np.isnan(flat_scores)
    edges = dict(zip(MAIN_LEVELS, (np.round(quantiles) if whole_patients else quantiles).T, strict=True))
    return Tally(
        forecasts=len(outcomes),
        inside_50=int(((edges[0.25] <= outcomes) & (outcomes <= edges[0.75])).sum()),
        inside_95=int(((edges[0.025] <= outcomes) & (outcomes <= edges[0.975])).sum()),
        error=float(np.abs(quantiles[:, MAIN_LEVELS.index(0.5)] - outcomes).sum()),
        outcome=float(outcomes.sum()),
        wis=float(interval_score(quantiles, outcomes)[compared].sum()),
        flat_wis=float(flat_scores[compared].sum()),
    )


@dataclass(frozen=True, eq=False)
class Trials:
    """The forecasts of one target and horizon that are scored, whether or not they were made."""

    keys: pd.MultiIndex  # region, origin
    observed: Floats
    flat: Floats  # by MAIN_LEVELS


def trials(
    truth: Mapping[str, Timeline],
    target: str,
    horizon_days: int,
    first_known: Mapping[str, Floats] | None = None,
) -> Trials | None:
    """Every Monday, or every week of weekly data, with enough history and patients.

    Where rows were revised, `first_known` has each value as it stood when it was the newest. The flat
    forecast starts from it, so that it knows no more than the forecast it is set against.
    """
    keys, observed, flat = [], [], []
    for region, timeline in truth.items():
        if not timeline.has(target):
            continue
        values = np.maximum(timeline.values(target), 0)
        start = values if first_known is None else first_known[region]
        due = _mondays(timeline.dates, values, start) | (timeline.step_days == 7)
        settled = np.cumsum(~np.isnan(values)) * timeline.step_days >= WARM_UP_DAYS
        days = np.flatnonzero((due & settled & (start >= MIN_PATIENTS))[:-horizon_days])
        baseline = flat_forecast(values, days, horizon_days, start[days])
        usable = ~np.isnan(values[days + horizon_days] + baseline[:, 0])
        keys.append(pd.DataFrame({"region": region, "origin": timeline.dates[days[usable]]}))
        observed.append(values[days[usable] + horizon_days])
        flat.append(baseline[usable])
    if not sum(map(len, keys)):
        return None
    return Trials(pd.MultiIndex.from_frame(pd.concat(keys)), np.concatenate(observed), np.concatenate(flat))


def _mondays(dates: pd.DatetimeIndex, values: Floats, start: Floats) -> Bools:
    """Or, where a Monday came in one release with later days, the last day of that release."""
    starts = np.flatnonzero(~np.isnan(start))
    mondays = np.flatnonzero((dates.day_of_week == 0) & ~np.isnan(values))
    places = np.searchsorted(starts, mondays)
    return np.isin(np.arange(len(dates)), starts[places[places < len(starts)]])


def score_quantiles(asked: Trials, quantiles: Floats) -> Score:
    """`quantiles` has a row for each trial; where one holds NaN, the flat forecast stands in."""
    answered = ~np.isnan(quantiles.sum(axis=1))
    tally = tally_of(np.where(answered[:, None], quantiles, asked.flat), asked.observed, asked.flat)
    return {
        "forecasts": tally.forecasts,
        "answered": share_of(answered),
        "relative_wis": None if tally.relative_wis is None else round(tally.relative_wis, 3),
        "cover_50": round(tally.inside_50 / tally.forecasts, 3),
        "cover_95": round(tally.inside_95 / tally.forecasts, 3),
    }


def score_forecasts(
    truth: Mapping[str, Timeline],
    forecasts: pd.DataFrame,
    target: str,
    first_known: Mapping[str, Floats] | None = None,
) -> Score:
    """By horizon. `forecasts` has the columns of forecasts.csv."""
    own = forecasts[forecasts["target"] == target]
    own = own.assign(quantile=own["quantile"].round(3))
    own = own[own["quantile"].isin(MAIN_LEVELS)]
    scores = {}
    for horizon in HORIZONS_DAYS[: 2 if target.endswith("_occupied") else None]:
        if asked := trials(truth, target, horizon, first_known):
            rows = own[own["horizon"] == horizon]
            wide = rows.pivot(index=["region", "origin"], columns="quantile", values="value")
            quantiles = wide.reindex(index=asked.keys, columns=list(MAIN_LEVELS)).to_numpy(dtype=float)
            scores[f"{horizon}d"] = score_quantiles(asked, quantiles)
    return scores


def warned_days(truth: Mapping[str, Timeline], warnings: pd.DataFrame, kind: str) -> dict[str, Bools]:
    """A day that the table leaves out counts as no warning."""
    return {region: flags == 1 for region, flags in by_day(truth, warnings, kind).items()}


def share_of(flags: Bools) -> float | None:
    return round(float(flags.mean()), 3) if len(flags) else None
