"""What one run found about each thing that can have an episode."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from alerts.notices import FAULTS, Kind
from models.levels import Level
from pipeline.config.kept import KeptWatch
from pipeline.config.watch import Watch
from pipeline.diseases import has_profile
from pipeline.results import Assessment, IntensityLevel, RegionResult
from pipeline.store.rewrites import REWRITTEN
from pipeline.wording import excess, hospital
from pipeline.wording.plain import listed
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import day, plural
from pipeline.wording.sentences import BED_WORDS

REWRITE_DAYS = 7  # how long a rewritten history stays an alert
VERY_HIGH = "It has been very high."  # the detail of an intensity alert, which has only one level


@dataclass(frozen=True)
class Subject:
    kind: Kind
    watch: str | None = None
    region: str | None = None

    @property
    def is_fault(self) -> bool:
        """A fault is there or not; a wave or a breach is a noisy estimate."""
        return self.kind in FAULTS


RUN = Subject("run")


@dataclass(frozen=True)
class Finding:
    subject: Subject
    level: Level
    data_through: dt.date | None = None
    result: RegionResult | None = None
    detail: str = ""
    uploaded: bool = False  # its table is kept by people, who may withdraw a day on purpose


def failed_run(reason: str) -> Finding:
    return Finding(RUN, Level.CRITICAL, detail=f"The run failed, so alerts may be missing. {reason}")


def finished_run(problems: Sequence[str]) -> Finding:
    if problems:
        return Finding(RUN, Level.WARNING, detail=" ".join(problems))
    return Finding(RUN, Level.NONE, detail="The run is working again.")


def findings_of(assessment: Assessment, expected: Collection[Subject]) -> list[Finding]:
    """A finding for everything assessed, most urgent first, and for what is `expected` but missing.

    A watch that was not run, or a region left out on purpose, gets none: its episodes stay as they are.
    """
    findings: list[Finding] = []
    ordered, told = assessment.by_urgency(), set[object]()
    for watch in assessment.settings.watch:
        results = [result for result in ordered if result.watch == watch.name]
        findings += _once_a_table(_data_findings(assessment, watch, results), watch, told)
        findings += _missing(assessment, watch, results, expected)
    # Shared beds belong to no watch. Where their data is old, the watches that they add up say so.
    pools = [result for result in ordered if result.parts and not result.stale]
    findings += [_region_finding(result, _unjudged(result), Level.WATCH) for result in pools]
    kept = {watch.name for watch in assessment.settings.watch if isinstance(watch, KeptWatch)}
    for result in ordered:
        findings += _level_findings(result, uploaded=not kept.isdisjoint({result.watch, *result.parts}))
    return findings


def _once_a_table(findings: Sequence[Finding], watch: Watch, told: set[object]) -> Iterator[Finding]:
    """A table may hold hundreds of diseases without a profile. The first speaks for a shared fault."""
    for finding in findings:
        fault = (watch.data or watch.name.rpartition("/")[0], finding.subject.region, finding.detail)
        is_told = fault in told and finding.level is not Level.NONE and not has_profile(watch.disease)
        told.add(fault)
        yield replace(finding, level=Level.UNKNOWN) if is_told else finding


def _level_findings(result: RegionResult, uploaded: bool) -> Iterator[Finding]:
    """What can no longer be judged is `unknown`, which keeps its alert open."""
    levels: dict[Kind, Level] = {"wave": result.wave.level}
    judged = result.intensity.level is not IntensityLevel.UNKNOWN
    levels["intensity"] = result.intensity.alert if judged else Level.UNKNOWN
    levels["occupancy"] = hospital.level(result) if result.occupancy else Level.UNKNOWN
    for resource, beds in result.capacity.items():
        levels[resource] = beds.level
    if not result.profiled:
        levels = {}
    if result.excess or not result.profiled:
        levels["excess"] = excess.level(result)
    for kind, level in levels.items():
        topmost = kind == "intensity" and result.intensity.level is IntensityLevel.VERY_HIGH
        subject = Subject(kind, result.watch, result.region)
        yield Finding(subject, level, result.data_through, result, VERY_HIGH * topmost, uploaded)


def _data_findings(assessment: Assessment, watch: Watch, results: Sequence[RegionResult]) -> list[Finding]:
    """One alert for a feed that is at fault as a whole, and otherwise one per region at fault."""
    fault = feed_fault(assessment, watch, results)
    feed, origin = Subject("data", watch.name), "table" if isinstance(watch, KeptWatch) else "feed"
    gaps = [_unjudged(result) for result in results if not (result.failure or result.stale)]
    everywhere = f"In every region, {gaps[0]}" if len(gaps) > 1 and len(set(gaps)) == 1 and gaps[0] else None
    if fault:
        findings = [Finding(feed, Level.WARNING, detail=fault)]
    elif doubts := " ".join(filter(None, [_rewrite(results, assessment.as_of), everywhere])):
        findings = [Finding(feed, Level.WATCH, detail=doubts)]
    else:
        findings = [Finding(feed, Level.NONE, detail=f"The {origin} is in order again.")]
    for result in results:
        if result.failure or result.stale:
            trouble = worded(result.failure) or _age(result.data_through, assessment.as_of)
            findings.append(_region_finding(result, trouble, Level.UNKNOWN if fault else Level.WARNING))
        else:  # only a watch, so that an alert which has long stood escalates if the rest stops too
            level = Level.UNKNOWN if fault or everywhere else Level.WATCH
            findings.append(_region_finding(result, _unjudged(result), level))
    return findings


def _region_finding(result: RegionResult, trouble: str | None, level: Level) -> Finding:
    subject = Subject("data", result.watch, result.region)
    if not trouble:
        level, trouble = Level.NONE, "Its data is up to date again."
    return Finding(subject, level, result.data_through, result, trouble)


def _unjudged(result: RegionResult) -> str | None:
    """What people count on being watched, and is not. They would take the silence for an all clear."""
    reasons = {
        BED_WORDS[name][0]: beds.reason
        for name, beds in result.capacity.items()
        if beds.level is Level.UNKNOWN and beds.capacity is not None
    }
    reasons |= {
        hospital.BED_NAMES[kind]: beds.reason
        for kind, beds in result.occupancy.items()
        if beds.level is Level.UNKNOWN and beds.open is not None
    }
    stopped = any(i.kind == "stopped" and i.column == result.signal for i in result.data_issues)
    if stopped and result.wave.level is Level.UNKNOWN:
        reasons["waves"] = result.wave.reason
    if not reasons:
        return None
    why = " ".join(filter(None, dict.fromkeys(map(worded, reasons.values()))))
    return f"{listed(reasons)} cannot be judged, so no all clear. {why}".strip()


def feed_fault(assessment: Assessment, watch: Watch, results: Sequence[RegionResult]) -> str | None:
    if watch.name in assessment.failed_watches:
        return assessment.failed_watches[watch.name]
    newest = max((result.data_through for result in results if result.data_through), default=None)
    if fault := assessment.sources[watch.name].feed_fault:
        return f"{fault} The last good copy is in use. {_age(newest, assessment.as_of)}"
    if results and all(result.failure for result in results):
        return f"No region could be analysed. {worded(results[0].failure)}"
    if all(result.stale or result.failure for result in results):
        late = (
            "No new figures have been uploaded" if isinstance(watch, KeptWatch) else "The feed is out of date"
        )
        return f"{late}. {_age(newest, assessment.as_of)}"
    return None


def _rewrite(results: Sequence[RegionResult], as_of: dt.date) -> str | None:
    issues = [
        issue
        for result in results
        for issue in result.data_issues
        if issue.kind == REWRITTEN and (as_of - (issue.date or as_of)).days < REWRITE_DAYS
    ]
    if not issues:
        return None
    first = issues[0].region
    others = len({issue.region for issue in issues}) - 1
    place = f"{first} and {plural(others, 'other region')}" if others else first
    said = "; ".join(worded(issue, cure=False).rstrip(".") for issue in issues if issue.region == first)
    return f"The history of {place} was rewritten. {first}: {said}."


def _age(data_through: dt.date | None, as_of: dt.date) -> str:
    if data_through is None:
        return "There is no data."
    days = (as_of - data_through).days
    age = {0: "today", 1: "1 day old"}.get(days, f"{days} days old")
    return f"The newest data is from {day(data_through, year=True)} ({age})."


def _missing(
    assessment: Assessment, watch: Watch, results: Sequence[RegionResult], expected: Collection[Subject]
) -> list[Finding]:
    failed = watch.name in assessment.failed_watches
    if watch.regions and not failed:
        return []
    present = {result.region for result in results}
    absent = [s for s in expected if s.watch == watch.name and s.region and s.region not in present]
    if failed:
        return [Finding(subject, Level.UNKNOWN) for subject in absent]
    how = "on their pages" if isinstance(watch, KeptWatch) else "with `surgewatch alerts close`"
    gone = f"It is no longer in the data. If that is meant, end its alerts {how}."
    return [
        *(
            Finding(Subject("data", watch.name, region), Level.WARNING, detail=gone)
            for region in dict.fromkeys(subject.region for subject in absent)
        ),
        *(Finding(subject, Level.UNKNOWN) for subject in absent if not subject.is_fault),
    ]
