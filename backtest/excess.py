"""The list of observed against expected, replayed week by week.

No table says which weeks were outbreaks, so no alert is scored as true or false. The replay shows which
alerts there would have been, and how often counts passed their limit.
"""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from backtest.evaluation import SCHEMA
from backtest.scores import Score
from indicators.seasons import YEAR_WEEKS
from models.aberration.screening import Comparison, Weeks, classify, compare
from models.levels import LEVELS, Level
from models.panel import WEEK_DAYS, Periods
from pipeline.analysis.excess_series import Series, Subject, series_on, stacked, subjects_of
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.errors import InputError
from pipeline.prepare.versions import is_versioned, known_on

Blocks = list[tuple[list[Series], Weeks]]
_SERIES = ["watch", "disease", "region"]


@dataclass(frozen=True, eq=False)
class ExcessBacktest:
    """`scores` and `warnings` are what scores.json and warnings.csv hold."""

    scores: Score
    warnings: pd.DataFrame  # a row for each week that a series had an alert
    episodes: pd.DataFrame  # a row for each run of such weeks, the largest excess first
    weekly: "pd.Series[int]"  # the number of alerts, by the day of the replay
    sources: tuple[Provenance, ...]
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)  # it makes none


def backtest_excess(
    watches: Sequence[Watch], datasets: Mapping[str, Dataset], until: dt.date | None
) -> ExcessBacktest:
    subjects = subjects_of(watches, datasets)
    rows = [_judged(day, blocks) for day, blocks in _replay(subjects, until) if blocks]
    if not any(map(len, rows)):
        raise InputError("There are too few weeks to replay. Give a longer table, or a later --as-of.")
    judged = pd.concat(rows, ignore_index=True)
    warnings = judged[judged["level"] != Level.NONE].reset_index(drop=True)
    episodes = _episodes(warnings)
    weekly = (judged["level"] != Level.NONE).astype(int).groupby(judged["date"]).sum()
    sources = tuple(dict.fromkeys(each.dataset.provenance for each in subjects))
    about = {
        "watch": watches[0].name if len(watches) == 1 else "excess",
        "disease": subjects[0].disease if len(subjects) == 1 else None,
        "simulated": any(each.simulated for each in sources),
        "diseases": judged["disease"].nunique(),
        "regions": judged["region"].nunique(),
        "first_date": weekly.index[0].isoformat(),
        "last_date": weekly.index[-1].isoformat(),
    }
    scores = {"schema": SCHEMA, "about": about, "excess": _scores(judged, episodes, weekly)}
    return ExcessBacktest(scores, warnings, episodes, weekly, sources)


def _replay(subjects: Sequence[Subject], until: dt.date | None) -> Iterator[tuple[dt.date, Blocks]]:
    """Every seventh day, up to the last on which something became known."""
    known = [known_on(each.dataset.frame) for each in subjects]
    first, last = min(each.min() for each in known).date(), max(each.max() for each in known).date()
    last = min(last, until or last)
    revised = any(is_versioned(each.dataset.frame) for each in subjects)
    final = _stacked_on(subjects, last)
    for weeks in reversed(range((last - first).days // WEEK_DAYS + 1)):
        day = last - dt.timedelta(weeks * WEEK_DAYS)
        yield day, list(_current(_stacked_on(subjects, day) if revised else final, day))


def _stacked_on(subjects: Sequence[Subject], day: dt.date) -> Blocks:
    return stacked([each for subject in subjects for each in series_on(subject, day)])


def _current(blocks: Blocks, day: dt.date) -> Iterator[tuple[list[Series], Weeks]]:
    """Cut at `day`, without the series that had no recent count then."""
    for members, weeks in blocks:
        ago = math.ceil((weeks.date - day).days / WEEK_DAYS)
        if -1 <= ago < weeks.counts.shape[1]:
            then = weeks.earlier(max(ago, 0))
            if len(rows := np.flatnonzero(np.isfinite(then.counts[:, -1]))):
                yield [members[row] for row in rows], then.take(rows)


def _judged(day: dt.date, blocks: Blocks) -> pd.DataFrame:
    comparisons = [compare(weeks) for _, weeks in blocks]
    ranked = zip(blocks, comparisons, classify(comparisons), strict=True)
    return pd.concat([_rows(day, *block, found, ranks) for block, found, ranks in ranked])


def _rows(
    day: dt.date, members: Sequence[Series], weeks: Weeks, found: Comparison, ranks: Periods
) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "date": day,
            "watch": [each.subject.watch.name for each in members],
            "disease": [each.subject.disease for each in members],
            "region": [each.region for each in members],
            "level": np.array(LEVELS)[ranks],
            "week_ending": np.datetime64(weeks.date) - WEEK_DAYS * found.weeks_ago,
            "observed": found.observed,
            "expected": found.expected.round(2),
            "upper": found.upper,
            "method": found.method,
        }
    )
    wanted = np.array([each.subject.wants(each.region) for each in members])
    return rows.iloc[np.flatnonzero(wanted & (ranks != Level.UNKNOWN.rank))]


def _episodes(warnings: pd.DataFrame) -> pd.DataFrame:
    """A week that stays in view for several replays counts once."""
    rows = warnings.sort_values([*_SERIES, "date"])
    follows = rows.groupby(_SERIES)["date"].shift() == rows["date"] - dt.timedelta(WEEK_DAYS)
    rows = rows.assign(episode=(~follows).cumsum(), warned=rows["level"] == Level.WARNING)
    firsts = {key: (key, "first") for key in (*_SERIES, "method")}
    spans = rows.groupby("episode").agg(
        **firsts, first=("date", "min"), weeks=("date", "size"), warned=("warned", "any")
    )
    weeks = rows.drop_duplicates(["episode", "week_ending"], keep="last")
    episodes = spans.join(weeks.groupby("episode")[["observed", "expected"]].sum())
    return episodes.iloc[np.argsort(episodes["expected"] - episodes["observed"], kind="stable")].reset_index(
        drop=True
    )


def _scores(judged: pd.DataFrame, episodes: pd.DataFrame, weekly: "pd.Series[int]") -> Score:
    methods = {
        str(method): {
            "series_weeks": len(rows),
            "share_above_limit": round(float((rows["observed"] > rows["upper"]).mean()), 4),
            "share_with_alert": round(float((rows["level"] != Level.NONE).mean()), 4),
            "alerts": int((episodes["method"] == method).sum()),
        }
        for method, rows in judged.groupby("method")
    }
    return {
        "series": judged.groupby(_SERIES).ngroups,
        "weeks": len(weekly),
        "weeks_with_an_alert": int((weekly > 0).sum()),
        "alerts": len(episodes),
        "alerts_per_year": round(len(episodes) * YEAR_WEEKS / len(weekly), 1),
        "methods": methods,
    }
