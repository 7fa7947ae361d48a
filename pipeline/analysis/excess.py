"""More cases than expected: every such series of an assessment, judged as one list."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from models.aberration.ears import FEWEST_WEEKS
from models.aberration.screening import Comparison, Weeks, classify, compare, compare_last_week
from models.levels import LEVELS, Level
from models.measures import RESOURCES
from models.panel import WEEK_DAYS
from pipeline.analysis.excess_series import Series, Subject, series_on, stacked, subjects_of
from pipeline.analysis.staleness import MAX_AGE_DAYS, MAX_AGE_DAYS_WEEKLY
from pipeline.dataset import WHOLE, Dataset
from pipeline.diseases import has_profile
from pipeline.errors import InputError
from pipeline.prepare.corrections import matching
from pipeline.prepare.versions import known_on
from pipeline.reason import Reason
from pipeline.results import (
    Assessment,
    Beds,
    Excess,
    ExcessHistory,
    Intensity,
    Latest,
    Peak,
    RegionResult,
    Rt,
    Wave,
)

_CHARTED_WEEKS = 52
_MOST_CHARTED = 60  # beside those with an alert. Each week of a chart takes a fit.
_NO_PROFILE = Reason("no_profile")


def with_excess(assessment: Assessment, datasets: Mapping[str, Dataset]) -> Assessment:
    """Adds a result for each place of a disease without a profile, and `excess` to others that need it."""
    subjects, as_of = subjects_of(assessment.settings.watch, datasets), assessment.as_of
    if not subjects:
        return assessment
    series = [each for subject in subjects for each in series_on(subject, as_of)]
    if not series and not assessment.regions:
        begins = min(known_on(each.dataset.frame).min() for each in subjects).date()
        title = subjects[0].dataset.provenance.title
        raise InputError(f"Nothing is known on {as_of}: {title} begins on {begins}. Give a later --as-of.")
    found = _with_histories(judge(series, as_of))
    by_key = {(each.subject.watch.name, each.region): excess for each, excess in found.items()}
    regions = [replace(each, excess=by_key.get((each.watch, each.region))) for each in assessment.regions]
    unprofiled = {subject for subject in subjects if not has_profile(subject.watch.disease)}
    regions += [
        _result(each, found.get(each), assessment)
        for each in series
        if each.subject in unprofiled and each.subject.wants(each.region)
    ]
    return replace(assessment, regions=tuple(regions))


def judge(series: Sequence[Series], as_of: dt.date) -> dict[Series, Excess]:
    """Those asked for that have a count. A day and a replay both go through here."""
    blocks = stacked(series)
    comparisons = [compare(weeks) for _, weeks in blocks]
    return {
        each: _excess(each, weeks.date, comparison, row, LEVELS[ranks[row]], _is_stale(each, as_of))
        for (members, weeks), comparison, ranks in zip(
            blocks, comparisons, classify(comparisons), strict=True
        )
        for row, each in enumerate(members)
        if each.subject.wants(each.region)
    }


def _excess(series: Series, end: dt.date, found: Comparison, row: int, level: Level, stale: bool) -> Excess:
    method: Any = str(found.method[row])
    return Excess(
        level=Level.UNKNOWN if stale and level is Level.NONE else level,
        date=end - dt.timedelta(WEEK_DAYS * int(found.weeks_ago[row])),
        observed=float(found.observed[row]),
        expected=_known(found.expected[row]),
        upper=_known(found.upper[row]),
        method=method,
        p_value=_known(found.p_value[row]),
        four_weeks=float(found.month[row]),
        reason=Reason.of("too_few_weeks", weeks=FEWEST_WEEKS + 1) if level is Level.UNKNOWN else None,
    )


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _is_stale(series: Series, as_of: dt.date) -> bool:
    return series.through is not None and (as_of - series.through).days > _max_age_days(
        series.subject, series
    )


def _max_age_days(subject: Subject, series: Series) -> int:
    """Daily counts are judged by the week, and notifications are often exported only that often."""
    given = (subject.watch.max_age_days, subject.dataset.provenance.max_age_days)
    usual = MAX_AGE_DAYS_WEEKLY if series.step_days == WEEK_DAYS else WEEK_DAYS + MAX_AGE_DAYS
    return next((days for days in given if days is not None), usual)


def _with_histories(found: Mapping[Series, Excess]) -> dict[Series, Excess]:
    ranked = sorted(found, key=lambda each: found[each].urgency)
    alerts = sum(excess.level.rank >= Level.WATCH.rank for excess in found.values())
    histories = {
        each: history
        for members, weeks in stacked(ranked[: alerts + _MOST_CHARTED])
        for each, history in zip(members, _histories(weeks), strict=True)
    }
    return {each: replace(excess, history=histories.get(each)) for each, excess in found.items()}


def _histories(weeks: Weeks) -> list[ExcessHistory]:
    """Each week beside what was expected of it then."""
    past = [
        compare_last_week(weeks.earlier(ago)) for ago in range(min(_CHARTED_WEEKS, weeks.counts.shape[1]))
    ]
    values = np.array([(each.observed, each.expected, each.upper) for each in reversed(past)])
    return [ExcessHistory(weeks.date, *values[:, :, row].T) for row in range(len(weeks.counts))]


def _result(series: Series, excess: Excess | None, assessment: Assessment) -> RegionResult:
    watch, disease, region = series.subject.watch, series.subject.disease, series.region
    place = (watch.name.rpartition("/")[0] or watch.name) if region == WHOLE else region
    week = float(series.counts[-1])
    return RegionResult(
        watch=watch.name,
        region=region,
        disease=disease,
        label=f"{place} ({disease})" if len(assessment.settings.watch) > 1 else place,
        step_days=series.step_days,
        signal=series.subject.signal,
        data_through=series.through,
        stale=_is_stale(series, assessment.as_of),
        failure=None if excess else Reason.of("no_values", as_of=assessment.as_of),
        rt=Rt(reason=_NO_PROFILE),
        wave=Wave(Level.NONE if excess else Level.UNKNOWN, reason=_NO_PROFILE),
        capacity=dict.fromkeys(RESOURCES, Beds(reason=_NO_PROFILE)),
        latest=Latest(series.through, week, week)
        if excess and series.through and series.step_days > 1
        else None,
        intensity=Intensity(reason=_NO_PROFILE),
        peak=Peak(reason=_NO_PROFILE),
        data_issues=series.issues,
        excess=excess,
        profiled=False,
        role="total" if matching(watch.total or "", [region]) else "region",
    )
