"""A region's part of the report: its charts, and what is said beside them."""

import datetime as dt
from dataclasses import dataclass

from alerts.notices import Kind
from alerts.wording import explanation, sentences
from alerts.wording.rounding import count, estimate, period, plural
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Assessment, RegionResult, TrackRecord
from pipeline.measures import LABELS, Resource
from reports.charts.chart import Chart
from reports.charts.timeline import timeline
from reports.daily.region_charts import charts, has_beds, in_two_weeks

ISSUES_SHOWN = 4


@dataclass(frozen=True)
class Reason:
    """Why one kind of alert has its level."""

    name: str
    level: Level
    status: str
    details: list[str]


@dataclass(frozen=True)
class RegionSection:
    result: RegionResult
    status: str
    charts: list[Chart]
    reasons: list[Reason]
    assumptions: list[str]
    track_record: list[str]
    issues: list[str]


def kind_name(kind: Kind) -> str:
    """As a heading."""
    return sentences.sentence(sentences.KIND_NAMES[kind]).rstrip(".")


def section(result: RegionResult, assessment: Assessment) -> RegionSection:
    time = timeline(result, assessment.as_of)
    status = sentences.sentence(sentences.status(result))
    if result.stale and sentences.leading_kind(result) != "data":
        status += " " + sentences.sentence(sentences.status(result, "data"))
    return RegionSection(
        result,
        status,
        charts(result, time) if time else [],
        [] if result.failure else _reasons(result),
        _assumptions(result, assessment),
        [
            _track_sentence(resource, beds.track_record)
            for resource, beds in result.capacity.items()
            if beds.track_record
        ],
        _issues(result, time.x_range[0] if time else dt.date.min),
    )


def _reasons(result: RegionResult) -> list[Reason]:
    wave = result.wave
    details = [driver.text for driver in wave.drivers[:3]]
    if wave.reason and wave.level.rank >= Level.WATCH.rank:
        details.append(wave.reason)
    reasons = {} if result.parts else {"wave": _reason(result, "wave", wave.level, details)}
    for resource, beds in result.capacity.items():
        if beds.capacity is not None:
            held = beds.reason if beds.level is not Level.UNKNOWN else None
            warned = beds.level.rank >= Level.WARNING.rank
            details = [
                line for line in (held, warned * explanation.act_by_sentence(result, resource)) if line
            ]
            reasons[resource] = _reason(result, resource, beds.level, details)
    leading = sentences.leading_kind(result)
    order = sorted(reasons, key=lambda kind: (kind != leading, -reasons[kind].level.rank))
    return [*(reasons[kind] for kind in order), *_unmatched(result)]


def _unmatched(result: RegionResult) -> list[Reason]:
    """One entry for all the resources that have no capacity to be judged against."""
    beds = {name: each for name, each in result.capacity.items() if each.capacity is None}
    if not beds:
        return []
    # How to give one is said once, in the glossary.
    reasons = (each.reason or "" for each in beds.values())
    why = next((reason for reason in reasons if "shared" in reason), "no capacity is given")
    ahead = {name: in_two_weeks(each.forecast) for name, each in beds.items() if each.forecast}
    details = []
    if ahead and not has_beds(result):
        when = period(next(iter(ahead.values()))[0], result.step_days)
        patients = "; ".join(estimate(demand, LABELS[name]) for name, (_, demand) in ahead.items())
        details.append(f"A rough estimate for {when}, not calibrated: {patients}.")
    names = sentences.sentence(", ".join(sentences.KIND_NAMES[name] for name in beds)).rstrip(".")
    return [Reason(names, Level.UNKNOWN, sentences.sentence(why), details)]


def _reason(result: RegionResult, kind: Kind, level: Level, details: list[str]) -> Reason:
    status = sentences.sentence(sentences.status(result, kind))
    return Reason(kind_name(kind), level, status, [sentences.sentence(line) for line in details])


def _assumptions(result: RegionResult, assessment: Assessment) -> list[str]:
    lines = list(result.assumptions)
    source = assessment.sources.get(result.parts[0] if result.parts else result.watch)
    if source and source.capacity_note and any(b.capacity is not None for b in result.capacity.values()):
        lines.append(source.capacity_note)
    return list(dict.fromkeys(map(sentences.sentence, lines)))


def _track_sentence(resource: Resource, record: TrackRecord) -> str:
    return (
        f"{kind_name(resource)}, {plural(record.horizon_days, 'day')} ahead: "
        f"typically {count(record.median_error_percent)}% off; "
        f"the 95% range held {record.inside_95} of {plural(record.forecasts, 'time')}."
    )


def _issues(result: RegionResult, since: dt.date) -> list[str]:
    """The newest of those within the charts."""
    issues = [issue for issue in result.data_issues if issue.date is None or issue.date > since]
    issues.sort(key=lambda issue: issue.date or dt.date.max, reverse=True)
    lines = [sentences.issue_sentence(issue, result.step_days) for issue in issues[:ISSUES_SHOWN]]
    if more := len(result.data_issues) - len(lines):
        lines.append(f"data_issues.csv lists {count(more)} {'more' if lines else 'from earlier'}.")
    return lines
