"""How the bulletin, the report, the terminal and the briefing open: the whole area, then each disease."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from models.levels import LEVELS, Level
from models.measures import Resource
from pipeline.config.alerts import Kind
from pipeline.config.analysis import ActionSettings
from pipeline.dataset import WHOLE
from pipeline.results import Assessment, RegionResult
from pipeline.wording import excess, explanation, findings, hospital, names, sentences, story
from pipeline.wording.ages import ages_sentence
from pipeline.wording.area import Area, areas, ranked_parts, sums, worst
from pipeline.wording.document import Statement, statement_of
from pipeline.wording.excess import ExcessList
from pipeline.wording.mutual_aid import is_hospital
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import clauses, listed, sentence
from pipeline.wording.rounding import count, day, plural

MOST_DISEASES = 6  # of a table with more, the most serious are told
MOST_URGENT = 3


@dataclass(frozen=True)
class Standing:
    """One disease in the whole area."""

    area: Area
    name: str  # the disease, with its area where the watches have different ones
    statement: Statement | None  # of the whole, where there is one
    ages: str  # who is most affected
    spread: str  # how its places stand

    @property
    def level(self) -> Level | None:
        return self.statement.level if self.statement else None

    @property
    def text(self) -> str:
        said = (self.statement.status, *self.statement.figures) if self.statement else ()
        return " ".join(filter(None, [*said, self.ages, self.spread]))


@dataclass(frozen=True)
class Opening:
    place: str  # the whole area, where all the diseases have the same one
    level: Level
    headline: str
    findings: tuple[str, ...]  # what else is wrong, the worst first
    deadline: str
    diseases: tuple[Standing, ...]
    beds: tuple[Statement, ...]  # of the whole area
    tally: tuple[tuple[Level, int], ...]  # places by their worst level, the most serious first
    urgent: tuple[tuple[RegionResult, str, str], ...]  # each with its status and deadline
    unjudged: tuple[tuple[str, list[RegionResult]], ...]  # by reason
    excess: ExcessList | None = None


def opening_of(assessment: Assessment) -> Opening:
    """The list of observed against expected leads where it is the more serious, or all that there is."""
    profiled, found = excess.with_profiles(assessment), excess.excess_list(assessment.regions)
    waves = _of_waves_and_beds(profiled)
    if found is None:
        return waves
    if not (profiled.regions or assessment.failed_watches):
        return replace(waves, level=found.level, headline=found.headline, findings=(), excess=found)
    if found.level.rank > waves.level.rank:
        rest = (waves.headline, *waves.findings)
        return replace(waves, level=found.level, headline=found.headline, findings=rest, excess=found)
    if found.level is Level.WARNING:
        return replace(waves, headline=f"{waves.headline} {found.headline}", excess=found)
    return replace(waves, findings=(found.headline, *waves.findings), excess=found)


def _of_waves_and_beds(assessment: Assessment) -> Opening:
    parts, action = ranked_parts(assessment), assessment.settings.action
    places, every = names.named_places(parts), areas(assessment)
    wholes = [each.whole for each in every if each.whole]
    place = _place(wholes) if len(wholes) == len(every) else ""
    diseases = tuple(_standing(each, every) for each in _most_serious(every))
    level, found = findings.verdict(parts, list(assessment.failed_watches))
    totals = [each for each in sums(assessment) if each.role == "total"]
    level, headline, rest = _lead(level, found, diseases, place)
    if (site := lone_hospital(parts)) and not site.stale:
        told = area_sentence(diseases, "")
        headline = f"{names.place(site)}: {beds_in_brief(site)}. {told}".strip()
        rest = [each.text for each in found if not each.of_waves]
    tally = Counter(worst(each.level for each in own) for own in places.values())
    alarming = [result for result in parts[:MOST_URGENT] if result.level.rank >= Level.WATCH.rank]
    return Opening(
        place=place,
        level=level,
        headline=headline,
        findings=(*rest, *findings.notes(parts)),
        deadline=_deadline(parts, action, named=len(places) > 1),
        diseases=diseases,
        beds=tuple(said for each in totals for said in _beds(each, named=len(totals) > 1)),
        tally=tuple((each, tally[each]) for each in reversed(LEVELS) if tally[each]),
        urgent=tuple((each, _status(each), _own_deadline(each, action)) for each in alarming),
        unjudged=tuple(findings.unjudged(parts)),
    )


def area_sentence(diseases: Sequence[Standing], place: str) -> str:
    """Such as "Ontario: Influenza very high and rising; RSV low."; empty unless a whole is up to date."""
    wholes = [(each.name, each.area.whole) for each in diseases if each.area.whole]
    # A disease that only one of the places reports does not speak for the area.
    partial = len(wholes) < len(diseases) and not any(whole.role == "total" for _, whole in wholes)
    if partial or all(whole.stale or whole.failure for _, whole in wholes):
        return ""
    return f"{place}: " * bool(place) + clauses(*(f"{name} {_brief(whole)}" for name, whole in wholes)) + "."


def lone_hospital(results: Sequence[RegionResult]) -> RegionResult | None:
    """The result with its beds, where all of them are of one hospital."""
    return next(filter(is_hospital, results), None) if len(names.named_places(results)) == 1 else None


def beds_in_brief(site: RegionResult) -> str:
    """Such as "76 general beds free, and at worst 18 free on 5 Jan", for the most pressed pool."""
    kind = hospital.by_urgency(site)[0]
    beds, name = site.occupancy[kind], hospital.BED_NAMES[kind]
    if beds.level is Level.UNKNOWN or beds.free is None:
        return f"{name} not judged"
    now = f"{plural(beds.free, name.removesuffix('s'))} free" if beds.free > 0 else f"{name} full"
    if beds.forecast is None or not (ahead := hospital.free_ahead(beds)):
        return now
    worst_day = hospital.worst_day(beds)
    least = ahead[worst_day]
    then = f"{count(least)} free" if least > 0 else f"{count(-least)} short" if least else "none free"
    return f"{now}, and at worst {then} on {day(beds.forecast.dates[worst_day])}"


def _lead(
    level: Level, found: Sequence[findings.Finding], diseases: Sequence[Standing], place: str
) -> tuple[Level, str, list[str]]:
    """The area's sentence, and beside it whatever else gives the page a warning's colour."""
    whole = area_sentence(diseases, place)
    if not whole or (len(diseases) == 1 and not diseases[0].area.parts):  # its own account follows
        return level, found[0].text, [each.text for each in found[1:]]
    own = worst(each.level or Level.NONE for each in diseases)
    spread = all(each.statement for each in diseases)  # each disease then tells of its own places
    if spread and own.rank >= Level.WARNING.rank:
        found = [each for each in found if not each.of_waves]
    if found and found[0].level.rank >= Level.WARNING.rank:
        first, *found = found
        beds_lead = first.level.rank >= own.rank and not first.of_waves
        whole = f"{first.text} {whole}" if beds_lead else f"{whole} {first.text}"
    return worst([level, own]), whole, [each.text for each in found if not (each.of_waves and spread)]


def _place(wholes: Sequence[RegionResult]) -> str:
    """A table that names no region goes by its watch's name, which is not that of an area."""
    found = {each.region for each in wholes}
    return found.pop() if len(found) == 1 and WHOLE not in found else ""


def _most_serious(every: Sequence[Area]) -> list[Area]:
    def rank(area: Area) -> int:
        return -worst(each.level for each in (area.whole, *area.parts) if each).rank

    kept = sorted(every, key=rank)[:MOST_DISEASES]
    return [each for each in every if each in kept]


def _standing(area: Area, every: Sequence[Area]) -> Standing:
    whole, name = area.whole, area.disease
    if whole and len({each.whole and each.whole.region for each in every}) > 1 and whole.region != WHOLE:
        name += f" in {whole.region}"
    elif sum(each.disease == name for each in every) > 1:
        name += f" ({(whole or area.parts[0]).watch})"
    if whole is None:
        return Standing(area, name, None, "", _spread(area.parts))
    return Standing(area, name, statement_of(whole, "wave"), ages_sentence(whole), _spread(area.parts))


def _brief(whole: RegionResult) -> str:
    if whole.stale or whole.failure or (whole.wave.level is Level.UNKNOWN and not story.is_alarming(whole)):
        return "not judged"
    if whole.latest and whole.latest.held_back:
        return "in doubt, as its newest report is not yet borne out"
    alert = " (wave warning)" if whole.trend in story.RISING else " (warning held)"
    return (story.activity(whole) or "without a clear trend") + alert * (whole.wave.level is Level.WARNING)


def _spread(parts: Sequence[RegionResult]) -> str:
    """Such as "Of 26 regions, 22 have a wave warning and 1 is not judged."."""
    current = [each for each in parts if not each.stale and each.wave.level is not Level.UNKNOWN]
    found = {
        ("has", "have", "a wave warning"): sum(each.wave.level is Level.WARNING for each in parts),
        ("is", "are", "high or very high"): sum(each.intensity.level in story.HIGH for each in current),
        ("is", "are", "rising"): sum(each.trend in story.RISING for each in current),
        ("is", "are", "falling"): sum(each.trend in story.FALLING for each in current),
        ("cannot", "cannot", "be judged for a wave"): len(parts) - len(current),
    }
    told = [f"{count(n)} {one if n == 1 else many} {what}" for (one, many, what), n in found.items() if n]
    return f"Of {plural(len(parts), 'region')}, {listed(told) or 'none is high or rising'}." if parts else ""


def _beds(total: RegionResult, named: bool) -> Iterator[Statement]:
    """Beds that need no attention get their status alone, as do those of several hospitals."""
    kinds: list[Kind] = ["occupancy"] if total.occupancy else []
    for kind in [] if total.failure else [*kinds, *total.capacity]:
        said = statement_of(total, kind)
        if said.level is not None:
            status = f"{names.name(total) if named else total.region}: {sentences.dated_status(total, kind)}."
            yield Statement(
                kind,
                said.level,
                status,
                said.figures * (said.level.rank >= Level.WATCH.rank and kind != "occupancy"),
            )


def _status(result: RegionResult) -> str:
    return f"{sentences.dated_status(result, sentences.leading_kind(result))}."


def _own_deadline(result: RegionResult, action: ActionSettings) -> str:
    resource = explanation.shown_deadline(result, action)
    return explanation.act_by_brief(result, resource) if resource else ""


def _may_act(result: RegionResult, action: ActionSettings) -> bool:
    asked = action.show == "all" or (action.show != "none" and explanation.governs_population(result))
    return asked and not result.stale and result.trend not in story.FALLING  # then Rt is below 1 already


def _overdue(result: RegionResult) -> list[Resource]:
    """Of beds that are already full, the verdict says enough."""
    late = (name for name, plan in explanation.deadlines(result).items() if plan.status == "too_late")
    return [name for name in late if not sentences.is_full(result.capacity[name])]


def tabled_deadline(result: RegionResult, action: ActionSettings) -> Resource | None:
    """For a table under the opening, which must show where a day to act has passed."""
    overdue = next(iter(_overdue(result)), None) if _may_act(result, action) else None
    return overdue or explanation.shown_deadline(result, action)


def _deadline(parts: Sequence[RegionResult], action: ActionSettings, named: bool) -> str:
    """The days to act that have passed, and the next that can still be met."""
    acting, lines = [result for result in parts if _may_act(result, action)], []
    plans = [(plan, KIND_NAMES[name], r) for r in acting for name, plan in explanation.deadlines(r).items()]
    if late := [(KIND_NAMES[name], result) for result in acting for name in _overdue(result)]:
        places = list(dict.fromkeys(names.place(result) for _, result in late))
        where = f" in {listed(places) if len(places) <= MOST_URGENT else plural(len(places), 'region')}"
        beds = " or ".join(dict.fromkeys(beds for beds, _ in late))
        lines.append(f"Act now{where * named}: the last day to stay within {beds} capacity has passed")
    if dated := [(plan.date, beds, names.name(result)) for plan, beds, result in plans if plan.date]:
        date, beds, where = min(dated)
        lines.append(f"Act by {day(date)} to stay within {beds} capacity{f' in {where}' * named}")
    return " ".join(map(sentence, lines))
