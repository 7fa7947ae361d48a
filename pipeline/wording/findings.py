"""What is wrong in how many places. Every count is of places, and a count of waves names its disease."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from models.levels import LEVELS, Level, Phase
from models.measures import RESOURCES, Resource
from pipeline.dataset import WHOLE
from pipeline.results import RegionResult
from pipeline.wording import hospital, names, sentences, story
from pipeline.wording.area import sharing_beds
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import sentence
from pipeline.wording.rounding import count, day, plural

MOST_DISEASES = 3  # that one finding names
Results = Sequence[RegionResult]  # no totals or groups, and the most urgent first


@dataclass(frozen=True)
class Finding:
    level: Level
    text: str
    of_waves: bool = False


def verdict(results: Results, failed_watches: list[str]) -> tuple[Level, list[Finding]]:
    """The worst first. A gap in the data goes before a mere watch: "no warnings" would be an all clear."""
    beds = max(map(_beds_level, results), key=LEVELS.index, default=Level.NONE)
    warnings = _said(
        Finding(beds, _shortages(results)),
        Finding(beds, _say("Beds are or may soon be very full in {}.", results, _is_crowded)),
        _waves(Level.WARNING, "wave warning", results, _is_rising_under_warning),
        _waves(Level.WARNING, "has slowed, but is still under a wave warning", results, _is_held),
    )
    watched = "A shortage is also possible" if beds.rank >= Level.WARNING.rank else "Beds need watching"
    high = _waves(Level.WATCH, "is high", results, lambda result: result.intensity.level in story.HIGH)
    watches = _said(
        high,
        Finding(Level.WATCH, _say(f"{watched} in {{}}.", results, lambda r: _beds_level(r) is Level.WATCH)),
        _waves(Level.WATCH, "shows early signs of a wave", results, lambda r: _is_watched(r, late=False)),
        _waves(Level.WATCH, "is still in a wave", results, lambda r: _is_watched(r, late=True)),
    )
    gap = _said(Finding(Level.UNKNOWN, _gap(results, failed_watches)))
    if results and not failed_watches and all(result.stale for result in results):
        newest = max(result.data_through or dt.date.min for result in results)
        alarms = [each.text.replace(" have run", " had run") for each in (*warnings, *watches)]
        lines = [f"No all clear: there is no new data since {day(newest, year=True)}."]
        lines += ["The alerts of that day stand.", *alarms] if alarms else []
        return Level.UNKNOWN, [Finding(Level.UNKNOWN, line) for line in lines]
    if warnings:
        return results[0].level, [*warnings, *watches, *gap]
    if gap:
        return Level.UNKNOWN, [*gap, *watches]
    if watches:
        first, *rest = watches
        return Level.WATCH, [first if high.text else replace(first, text=f"No warnings. {first.text}"), *rest]
    return Level.NONE, _calm(results)


def notes(results: Results) -> list[str]:
    """What the verdict on beds rests on."""
    return [line for line in (_uncalibrated(results), _without_capacity(results)) if line]


def _is_held(result: RegionResult) -> bool:
    return result.wave.level is Level.WARNING and (story.is_held(result) or result.trend in story.FALLING)


def _is_rising_under_warning(result: RegionResult) -> bool:
    return result.wave.level is Level.WARNING and not _is_held(result)


def _is_watched(result: RegionResult, late: bool) -> bool:
    """A high wave is named as high."""
    if result.wave.level is not Level.WATCH or result.intensity.level in story.HIGH:
        return False
    return late == (result.phase in (Phase.PEAK, Phase.DECLINING))


def _said(*findings: Finding) -> list[Finding]:
    return [each for each in findings if each.text]


def _waves(level: Level, what: str, results: Results, holds: Callable[[RegionResult], bool]) -> Finding:
    """Such as "RSV is high in 3 of 26 regions.", for each disease of which it holds."""
    diseases = names.diseases(filter(holds, results))
    lines = [
        f"{name} " + _say(f"{what} in {{}}.", [r for r in results if r.disease == name], holds, names.place)
        for name in diseases[:MOST_DISEASES]
    ]
    if more := len(diseases[MOST_DISEASES:]):
        lines.append(f"The same holds for {plural(more, 'more disease')}.")
    return Finding(level, " ".join(lines), of_waves=True)


def _why_unjudged(result: RegionResult) -> str:
    """In whole or in part: a warning about beds can stand beside a wave that nobody could judge."""
    if result.failure or result.stale:
        return sentences.status(result, "data")
    if result.wave.level is Level.UNKNOWN:
        return sentences.status(result, "wave")
    for kind, each in result.occupancy.items():
        if each.level is Level.UNKNOWN:
            return hospital.status(result, kind)
    beds = result.capacity.items()
    unknown = [name for name, each in beds if each.level is Level.UNKNOWN and each.capacity is not None]
    return sentences.status(result, unknown[0]) if unknown else ""


def unjudged(ranked: Results) -> list[tuple[str, list[RegionResult]]]:
    groups: dict[str, list[RegionResult]] = {}
    for result in ranked:
        if reason := _why_unjudged(result):
            groups.setdefault(f"{reason}.", []).append(result)
    return sorted(groups.items(), key=lambda group: -len(group[1]))


def _is_crowded(result: RegionResult) -> bool:
    return hospital.level(result).rank >= Level.WARNING.rank


def _calm(results: Results) -> list[Finding]:
    """ "No sign of a wave" needs activity that is low and not rising, everywhere."""
    places = {result.region for result in results}
    where = places.pop() if len(places) == 1 else f"any of the {count(len(places))} regions"
    judged = {name for each in results for name, beds in each.capacity.items() if beds.level is Level.NONE}
    beds = f", or of {_things(judged)} running out," if judged and not _lacking_capacity(results) else ""
    waves = [result for result in results if result.signal and not result.parts]
    clear = f"No sign of a wave{beds}" if waves and all(map(story.is_quiet, waves)) else "No alert"
    return _said(
        Finding(Level.NONE, f"{clear.rstrip(',')}." if where == WHOLE else f"{clear} in {where}."),
        _waves(Level.NONE, "is rising", results, lambda result: result.trend in story.RISING),
    )


def _gap(results: Results, failed_watches: list[str]) -> str:
    gaps = [
        f"there is no data for {', '.join(failed_watches) or 'this day'}"
        if failed_watches or not results
        else "",
        _say("the data is out of date in {}", results, lambda result: result.stale),
        _say("{} could not be fully judged", results, lambda r: not r.stale and _why_unjudged(r)),
    ]
    return f"No all clear: {'; '.join(filter(None, gaps))}." if any(gaps) else ""


def _things(resources: set[Resource]) -> str:
    """Such as "ward or ICU beds"."""
    beds = " or ".join(KIND_NAMES[name] for name in RESOURCES[:2] if name in resources)
    named = [f"{beds} beds"] * bool(beds) + ["ventilators"] * ("ventilator" in resources)
    return "beds or ventilators" if len(resources) == len(RESOURCES) else " or ".join(named)


def _shortages(results: Results) -> str:
    def short(result: RegionResult) -> list[Resource]:
        return [name for name, beds in result.capacity.items() if beds.level.rank >= Level.WARNING.rank]

    def full(result: RegionResult) -> list[Resource]:
        return [
            name
            for name, beds in result.capacity.items()
            if sentences.is_full(beds) and beds.occupied is not None
        ]

    def things(of: Callable[[RegionResult], list[Resource]]) -> str:
        return sentence(_things({name for result in results for name in of(result)}))[:-1]

    now = _say(f"{things(full)} have run out in {{}}.", results, full)
    further = [result for result in results if short(result) and not full(result)]
    if now and further:
        soon = things(lambda result: [] if full(result) else short(result))
        more = (
            further[0].label if len(further) == 1 else plural(len({r.region for r in further}), "more region")
        )
        return f"{now} {soon} could run out within 4 weeks in {more}."
    return now or _say(f"{things(short)} could run out within 4 weeks in {{}}.", results, short)


def _beds_level(result: RegionResult) -> Level:
    return max([hospital.level(result), *(beds.level for beds in result.capacity.values())], key=LEVELS.index)


def _has_capacity(result: RegionResult) -> bool:
    return bool(result.occupancy) or any(beds.capacity is not None for beds in result.capacity.values())


def _uncalibrated(results: Results) -> str:
    everywhere = (beds for result in results for beds in result.capacity.values())
    calibrated = [beds.calibrated for beds in everywhere if beds.level.rank >= Level.WARNING.rank]
    if all(calibrated):
        return ""
    which = "Some" if any(calibrated) else "The"
    return f"{which} bed alerts are not calibrated: their patients are estimated, not counted."


def _lacking_capacity(results: Results) -> set[RegionResult]:
    return {r for r in results if not r.failure and not _has_capacity(r)} - sharing_beds(results)


def _without_capacity(results: Results) -> str:
    lacking = _lacking_capacity(results)
    if lacking and not any(map(_has_capacity, results)):
        return "Beds are not judged, because no capacity is given."
    return _say("Beds are not judged in {}, where no capacity is given.", results, lambda r: r in lacking)


def _nameless(results: Results) -> bool:
    """One table that names no region, as a single hospital's: there is no "where" to tell."""
    return len(results) == 1 and results[0].region == WHOLE


def _label(result: RegionResult) -> str:
    return names.place(result) if result.parts else result.label


def _say(
    text: str,
    results: Results,
    holds: Callable[[RegionResult], object],
    label: Callable[[RegionResult], str] = _label,
) -> str:
    """`text` with the places where it holds, or nothing. A place counts once, whatever is watched there."""
    found = [result for result in results if holds(result)]
    if _nameless(results):
        text = text.replace(" in {}", "")
    if len(found) <= 1:
        return text.format(label(found[0])) if found else ""
    some, total = (len({result.region for result in each}) for each in (found, results))
    if some == 1:
        nameless = found[0].region == WHOLE
        where = " and ".join(result.label for result in found) if nameless else found[0].region
    elif some == total:
        where = "both regions" if total == 2 else f"all {count(total)} regions"
    else:
        where = f"{count(some)} of {count(total)} regions"
    diseases = {result.disease for result in found}
    if len(diseases) == 1 and any(result.disease not in diseases for result in results if not result.parts):
        where += f" ({diseases.pop()})"
    return text.format(where)
