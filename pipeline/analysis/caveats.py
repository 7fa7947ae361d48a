"""What a planner must know before trusting a region's result: doubts, assumptions and old data."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from models.levels import Level, Phase
from models.measures import MEASURES, OCCUPANCY_COLUMNS, RESOURCES
from pipeline.dataset import DataIssue
from pipeline.diseases import Disease
from pipeline.reason import Reason
from pipeline.results import Beds, IntensityLevel, Occupancy, Peak, RegionResult, Rt, Trend, Wave

_IMPLAUSIBLE_LOAD = 3.0  # no hospital holds three times its beds
_STOPPED = ("stopped", "blank_column", "doubtful_column")
_NO_DELAY = ("delay_unknown", "delay_unclear")
_AWAITING = ("backlog", "unconfirmed")
_MISMATCH_TIMES = 2.0
_MISMATCH_PATIENTS = 20.0

_Judged = TypeVar("_Judged", Wave, Beds, Occupancy)


def with_caveats(result: RegionResult, disease: Disease, implied: Mapping[str, float]) -> RegionResult:
    """`implied` is the census that the stage before would give with the disease profile's severity."""
    result = replace(
        result,
        capacity={name: _odd_count_heeded(beds, name, result) for name, beds in result.capacity.items()},
        data_issues=(*result.data_issues, *capacity_doubts(result), *_mismatch(result, implied["ward"])),
        assumptions=tuple(_assumptions(result, disease)),
    )
    return without_all_clear(_without_guesswork(result))


def without_stopped(result: RegionResult) -> RegionResult:
    """A column that has stopped or was not understood, or a newest report in doubt, gives no all clear."""
    for issue in result.data_issues:
        if issue.kind == "unread_disease":
            wave = Wave(reason=issue.reason)
            result = replace(result, wave=wave, failure=result.failure and issue.reason)
    reasons = {issue.column: issue.reason for issue in result.data_issues if issue.kind in _STOPPED}
    return _unknown_for(result, {**dict(_newest_in_doubt(result)), **reasons})


def without_all_clear(result: RegionResult) -> RegionResult:
    """Old data gives no all clear, but its warnings stand."""
    if not result.stale:
        return result
    reason = Reason.of("too_old_for_all_clear", through=result.data_through)
    issue = DataIssue("stale", Reason("out_of_date"), result.region, result.data_through)
    result = _unknown_for(result, dict.fromkeys(MEASURES, reason))
    return replace(result, data_issues=(*result.data_issues, issue))


def without_false_fall(result: RegionResult) -> RegionResult:
    """Counts by onset fall at their end whatever happens, so only a rise in them is evidence."""
    doubts = (each.reason for each in result.data_issues if each.column == result.signal)
    if (reason := next((each for each in doubts if each.code in _NO_DELAY), None)) is None:
        return result
    rises = result.trend in (Trend.GROWING, Trend.LIKELY_GROWING)
    result = _unknown_for(result, dict.fromkeys((result.signal, *RESOURCES), reason))
    result = replace(result, peak=Peak(reason=reason))
    if rises:
        return replace(result, phase=Phase.RISING if result.phase is Phase.PEAK else result.phase)
    wave = replace(result.wave, probability=None, drivers=(), reason=reason)
    beds = {
        name: each if each.occupied is not None else replace(each, forecast=None, reason=reason)
        for name, each in result.capacity.items()
    }
    return replace(result, wave=wave, phase=Phase.UNKNOWN, rt=Rt(reason=reason), forecast=None, capacity=beds)


def _newest_in_doubt(result: RegionResult) -> Iterator[tuple[str | None, Reason]]:
    """A high report of the signal that awaits the next, or a newest week that is left out.

    A day without a usable count is ordinary, and so is a week that the config says is incomplete.
    """
    expected = any(each.kind == "incomplete" and each.raw is None for each in result.data_issues)
    for issue in result.data_issues:
        newest = issue.date and result.data_through and issue.date >= result.data_through
        if newest and issue.column == result.signal and issue.raw is not None and issue.used is None:
            whole_week = result.step_days > 1 and not expected and issue.kind != "revision"
            if whole_week or issue.kind in (*_AWAITING, "implausible_zero"):
                yield issue.column, issue.reason


def _unknown_for(result: RegionResult, reasons: Mapping[str | None, Reason]) -> RegionResult:
    """Every calm verdict that rests on one of these columns becomes unknown, for that column's reason."""

    def doubted(judged: _Judged, column: str | None) -> _Judged:
        calm = column in reasons and judged.level is Level.NONE
        return replace(judged, level=Level.UNKNOWN, reason=reasons[column]) if calm else judged

    result = replace(
        result,
        capacity={name: doubted(beds, name) for name, beds in result.capacity.items()},
        occupancy={
            kind: doubted(each, OCCUPANCY_COLUMNS[kind][0]) for kind, each in result.occupancy.items()
        },
    )
    if result.signal is None or result.signal not in reasons:
        return result
    intensity = result.intensity
    if intensity.level in (IntensityLevel.BASELINE, IntensityLevel.LOW):
        intensity = replace(intensity, level=IntensityLevel.UNKNOWN, reason=reasons[result.signal])
    phase = result.phase if result.phase in (Phase.RISING, Phase.PEAK) else Phase.UNKNOWN
    trend = result.trend if result.trend in (Trend.GROWING, Trend.LIKELY_GROWING) else Trend.UNKNOWN
    return replace(
        result, wave=doubted(result.wave, result.signal), intensity=intensity, trend=trend, phase=phase
    )


def capacity_doubts(result: RegionResult) -> Iterator[DataIssue]:
    for name, beds in result.capacity.items():
        if beds.capacity and beds.occupied and beds.occupied >= _IMPLAUSIBLE_LOAD * max(beds.capacity, 2):
            message = Reason.of("capacity_doubt", patients=beds.occupied, column=name, capacity=beds.capacity)
            column = f"{name}_capacity"
            yield DataIssue(
                "capacity_doubt", message, result.region, result.data_through, column, beds.capacity
            )


def _mismatch(result: RegionResult, implied: float) -> Iterator[DataIssue]:
    counted = result.capacity["ward"].occupied or 0
    if counted >= _MISMATCH_PATIENTS and counted > _MISMATCH_TIMES * implied:
        message = Reason.of("census_mismatch", counted=counted, implied=implied)
        yield DataIssue(
            "census_mismatch", message, result.region, result.data_through, "ward", counted, counted
        )


def _odd_count_heeded(beds: Beds, name: str, result: RegionResult) -> Beds:
    """A sudden jump is not projected from, but one that would fill the beds is worth a look today."""
    jumps = (
        issue.raw or 0
        for issue in result.data_issues
        if (issue.kind, issue.column, issue.date) == ("census_jump", name, result.data_through)
    )
    if (
        beds.level is not Level.NONE
        or beds.capacity is None
        or (count := max(jumps, default=-1)) < beds.capacity
    ):
        return beds
    reason = Reason.of("jump_would_fill", count=count)
    return replace(beds, level=Level.WATCH, reason=reason)


def _without_guesswork(result: RegionResult) -> RegionResult:
    """A handful of cases, too few for Rt, is nothing to project beds from."""
    calm = all(
        beds.level.rank < Level.WATCH.rank and beds.occupied is None for beds in result.capacity.values()
    )
    if result.signal != "cases" or result.rt.estimate or not calm:
        return result
    reason = Reason("too_few_to_project")
    capacity = {
        name: Beds(beds.level, capacity=beds.capacity, reason=beds.reason or reason)
        for name, beds in result.capacity.items()
    }
    return replace(result, capacity=capacity)


def _assumptions(result: RegionResult, disease: Disease) -> Iterator[Reason]:
    yield Reason.of("generation_time", days=disease.generation_mean_days)
    if estimated := [name for name, beds in result.capacity.items() if beds.forecast and not beds.calibrated]:
        yield Reason.of("demand_from_profile", resources=estimated, disease=disease.name)
    if result.population is None and result.signal in ("cases", "deaths"):
        yield Reason("no_population")
    if any(beds.act_by and beds.act_by.excess_deaths for beds in result.capacity.values()):
        yield Reason("excess_death_risks")
