"""Results on the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from rich.text import Text

from alerts.messages import changes
from alerts.messages.digest import scope
from models.levels import Level
from models.measures import RESOURCES, Resource
from pipeline.config.analysis import ActionSettings
from pipeline.results import Assessment, RegionResult
from pipeline.wording import explanation, hospital, mutual_aid, names, plain, sentences, story
from pipeline.wording.ages import ages_table
from pipeline.wording.area import ranked_parts
from pipeline.wording.context import shown_of
from pipeline.wording.document import account_of
from pipeline.wording.excess import list_notes, with_profiles
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.opening import Opening, opening_of, tabled_deadline
from pipeline.wording.plain import capital
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import count, day, plural, short_percent
from reports.terminal.excess import print_excess
from reports.terminal.printing import (
    MAX_ROWS,
    STYLES,
    Cell,
    as_text,
    console,
    leveled,
    print_line,
    print_table,
)

MAX_EXPLAINED = 3  # with no more regions than this, each gets its evidence in place of a row
_AID_ROWS = 8  # from each end
_AID_STYLES = {"whole": "bold", "needs": "red", "helps": "green", "unjudged": "magenta"}
_WRAPPED = {"Region": 21, "Activity": 26}  # columns that may run on to a second line at this width
_GIVE_CAPACITY = "Set it under [[watch.capacity]], or add a column such as icu_capacity."


def print_assessment(assessment: Assessment, everything: bool = False) -> None:
    """The regions that need attention, those that could not be judged among them. `everything` lists all."""
    opening, profiled = opening_of(assessment), with_profiles(assessment)
    listed_only = opening.excess and not profiled.regions
    overview = opening.excess.tally if opening.excess and listed_only else sentences.overview(assessment)
    print_line(f"{scope(ranked_parts(assessment), assessment)} {overview}".strip(), "bold")
    for banner in sentences.banners(assessment):
        print_line(banner, STYLES[Level.UNKNOWN])
    if len(names.by_place(profiled.regions)) + len(assessment.totals) > 1 or (
        opening.excess and opening.excess.tally
    ):
        _open(opening)
        _print_aid(assessment, everything)
    doubts = explanation.table_doubts(ranked_parts(assessment))
    for doubt in doubts:
        print_line(f"Bear in mind: {doubt}")
    if opening.excess:
        print_excess(opening.excess, everything, doubts)
    if not listed_only:
        _waves_and_beds(profiled, everything, doubts)
    print_line()
    for note in dict.fromkeys([*(list_notes(opening.excess) if opening.excess else ()), *_notes(profiled)]):
        print_line(note, "dim")


def _waves_and_beds(assessment: Assessment, everything: bool, doubts: Sequence[str]) -> None:
    results, action = ranked_parts(assessment), assessment.settings.action
    if _is_explained(assessment):
        for result in sorted(results, key=lambda each: not each.occupancy):
            _explain(result, results, action, doubts)
        _quote(assessment, results)
    else:
        _list(results, len(results) if everything else MAX_ROWS, everything, action)


def _open(opening: Opening) -> None:
    print_line()
    print_line(leveled(opening.level, opening.headline), "bold")
    for line in filter(None, [opening.deadline, " ".join(opening.findings)]):
        print_line(line, indent=10)
    for each in opening.diseases:
        print_line()
        if each.statement and each.level:
            print_line(leveled(each.level, f"{each.name}: {each.statement.status}"))
            for line in filter(None, [" ".join(each.statement.figures), each.ages, each.spread]):
                print_line(line, indent=10)
        else:
            print_line(f"{each.name}: {each.spread}", indent=10)
    for said in opening.beds:
        print_line(leveled(said.level or Level.UNKNOWN, " ".join((said.status, *said.figures))))
    _print_tables(ages_table(each.area.whole) for each in opening.diseases if each.area.whole)


def _print_aid(assessment: Assessment, everything: bool) -> None:
    """The first table in full or by its two ends. The others get their summary, unless all is asked for."""
    found = mutual_aid.mutual_aid(assessment)
    for each in found:
        print_line()
        print_line(each.table.title, "bold")
        print_line(each.summary)
        if everything or each is found[0]:
            shown = each if everything else each.ends(_AID_ROWS)
            rows = zip(shown.table.rows, shown.parts, strict=True)
            print_table(
                shown.table.columns, ([Text(c, _AID_STYLES.get(part, "")) for c in row] for row, part in rows)
            )
            _more(len(each.parts) - len(shown.parts), "are in this table")
            print_line(mutual_aid.NOTE, "dim")


def _print_tables(tables: Iterable[plain.Table | None]) -> None:
    for table in filter(None, tables):
        print_line()
        print_line(table.title, "bold")
        print_table(table.columns, table.rows)


def _is_explained(assessment: Assessment) -> bool:
    return len(assessment.regions) <= MAX_EXPLAINED or len(names.by_place(assessment.regions)) == 1


def _explain(
    result: RegionResult, results: Sequence[RegionResult], action: ActionSettings, said: Sequence[str]
) -> None:
    account = account_of(result, results, action)
    print_line()
    print_line(leveled(account.level, account.headline), "bold")
    lead, *others = account.statements
    lines = [" ".join((*lead.figures, *lead.grounds))]
    for each in others:  # beds that need no attention get their status alone
        brief = each.kind in RESOURCES and (each.level or Level.NONE).rank < Level.WATCH.rank
        lines.append(each.status if brief else " ".join((each.status, *each.figures, *each.grounds)))
    lines += [" ".join(explanation.growth(result)), account.action]
    if caveats := [each for each in account.caveats if each not in said]:
        lines.append(f"Bear in mind: {' '.join(caveats)}")
    for line in filter(None, lines):
        print_line(line, indent=10)
    _print_tables([*account.tables, ages_table(result)])


def _quote(assessment: Assessment, results: Sequence[RegionResult]) -> None:
    for place, own in names.named_places(results).items():
        if shown := shown_of(assessment, own):
            print_line()
            print_line(f"Also reported for {place}. {' '.join(each.sentence for each in shown)}")


def _list(results: Sequence[RegionResult], limit: int, calm_too: bool, action: ActionSettings) -> None:
    alarming = [result for result in results if result.level.rank >= Level.WATCH.rank]
    calm = [result for result in results if result.level is Level.NONE]
    if listed := alarming + calm * calm_too:
        print_line()
        _table(listed[:limit], action)
        _more(len(listed) - limit, "need attention")
    unjudged = [result for result in results if result.stale or result.level is Level.UNKNOWN]
    if unjudged:
        print_line()
        print_line(
            f"Not judged on current data ({count(len(unjudged))}). This is no all clear.",
            STYLES[Level.UNKNOWN],
        )
        _unjudged(unjudged, limit)
    if not alarming and not unjudged:
        print_line("No region needs attention.", STYLES[Level.NONE])


def _more(left: int, what: str) -> None:
    if left > 0:
        print_line(f"{count(left)} more {what}: `surgewatch assess --all` lists them.")


def _table(results: Sequence[RegionResult], action: ActionSettings) -> None:
    """The fullest layout that fits the screen: a table would break its words apart to fit."""
    judged = [name for name in RESOURCES if any(r.capacity[name].capacity is not None for r in results)]

    def column(title: str, cell: Callable[[RegionResult], Cell]) -> dict[str, list[Cell]]:
        cells = [cell(result) for result in results]
        return {title: cells} if any(cells) else {}

    start = column("Region", lambda r: names.name(r) + " (old data)" * r.stale)
    start |= column("Level", lambda r: r.level) | column("Wave", _wave)
    activity = column("Activity", lambda r: story.activity(r) if r.intensity.thresholds or not judged else "")
    figures = column("Now (week before)", _now) | column("Expected", _expected)
    each: dict[str, list[Cell]] = {}
    for name in judged:
        each |= column(f"{capital(names.KIND_NAMES[name])} full", partial(_breach, resource=name))
    first = column("First to fill", lambda r: _first_breach(r, judged)) if judged else {}
    end = column("Occupancy", _occupancy) | column("Act by", lambda r: _deadline(r, action))
    for middle in (activity | figures | each, activity | each, activity | first, each, first):
        if _fits(columns := start | middle | end):
            if results[0].level.rank >= Level.WATCH.rank:
                print_line(leveled(results[0].level, sentences.headline(results[0])))
                print_line()
            print_table(list(columns), zip(*columns.values(), strict=True))
            return
    for result in results:
        said = f"{sentences.headline(result)}. {explanation.action(result, action)}"
        print_line(leveled(result.level, said))


def _now(result: RegionResult) -> str:
    now, before, _ = changes.figures_of(result, "wave")
    return f"{now} ({before})" if now and before else now


def _expected(result: RegionResult) -> str:
    return changes.figures_of(result, "wave")[2] if result.forecast else ""


def _occupancy(result: RegionResult) -> Cell:
    if not result.occupancy:
        return ""
    level, kind = hospital.level(result), hospital.by_urgency(result)[0]
    outlook = "ICU " * (kind == "icu") + hospital.outlook_in_brief(result.occupancy[kind])
    return "-" if level is Level.NONE else Text(outlook, STYLES[level])


def _fits(columns: Mapping[str, Sequence[Cell]]) -> bool:
    widths = {
        title: max(as_text(cell).cell_len for cell in (title, *cells)) for title, cells in columns.items()
    }
    return (
        sum(min(width, _WRAPPED.get(title, width)) + 2 for title, width in widths.items()) - 2
        <= console().width
    )


def _first_breach(result: RegionResult, judged: Sequence[Resource]) -> Cell:
    name = min(judged, key=lambda name: sentences.urgency(result.capacity[name]))
    if result.capacity[name].level.rank < Level.WATCH.rank:
        return _breach(result, name)
    return Text.assemble(f"{KIND_NAMES[name]} ", as_text(_breach(result, name)))


def _wave(result: RegionResult) -> Cell:
    wave = result.wave
    if wave.level is Level.NONE:
        return "-"
    chance = (
        "" if wave.probability is None or wave.level is Level.UNKNOWN else short_percent(wave.probability)
    )
    return Text(f"{'held' if story.is_held(result) else wave.level} {chance}".strip(), STYLES[wave.level])


def _breach(result: RegionResult, resource: Resource) -> Cell:
    beds = result.capacity[resource]
    if beds.capacity is None:
        return "n/a"
    if beds.level is Level.NONE:
        return "-"
    if beds.level is Level.UNKNOWN or beds.breach_probability is None:
        return beds.level
    if sentences.is_full(beds):
        return Text("now" if beds.occupied is not None else "maybe now", STYLES[beds.level])
    when = sentences.breach_in_brief(beds, result.step_days)
    return Text(f"{when} {short_percent(beds.breach_probability)}".strip(), STYLES[beds.level])


def _deadline(result: RegionResult, action: ActionSettings) -> str:
    resource = tabled_deadline(result, action)
    if resource is None:
        return ""
    plan = explanation.deadlines(result)[resource]
    return day(plan.date) if plan.date else "act now" if plan.status == "too_late" else "not needed"


def _unjudged(results: Sequence[RegionResult], limit: int) -> None:
    """One line per reason, since a stale feed gives thousands of regions the same one."""
    by_reason: dict[str, list[str]] = {}
    for result in results:
        reason = sentences.status(result, "data" if result.stale else None)
        by_reason.setdefault(reason, []).append(names.name(result))
    for reason, labels in list(by_reason.items())[:limit]:
        others = f" and {plural(len(labels) - limit, 'other')}" if len(labels) > limit else ""
        print_line(f"{', '.join(labels[:limit])}{others}: {reason}", indent=2)
    _more(sum(map(len, list(by_reason.values())[limit:])), "are not judged")


def _notes(assessment: Assessment) -> list[str]:
    beds = [each for result in assessment.regions for each in result.capacity.values()]
    alarming = [each for each in beds if each.level.rank >= Level.WATCH.rank]
    shared = any(result.parts for result in assessment.regions)
    notes = [explanation.CHANCE_NOTE] if alarming else []
    action = assessment.settings.action
    if any(tabled_deadline(result, action) for result in assessment.regions):
        notes.append(explanation.scenario_note(action))
    if _is_explained(assessment):
        notes += [explanation.RANGE_NOTE] if any(not result.failure for result in assessment.regions) else []
        notes += [explanation.RT_NOTE] if any(result.rt.estimate for result in assessment.regions) else []
    else:
        if any(result.wave.level.rank >= Level.WATCH.rank for result in assessment.regions):
            notes.append("The percentage under Wave is the chance that a sustained rise is under way.")
        if any(map(story.is_held, assessment.regions)):
            notes.append("A warning is held until the rise has clearly ended.")
        if loose := sum(not each.calibrated for each in alarming):
            notes.append(
                f"Not calibrated to a local census: {loose:,} of {plural(len(alarming), 'bed alert')}."
            )
    if any(result.occupancy for result in assessment.regions):
        notes.append(hospital.DEMAND_NOTE)
        others = (r.occupancy[kind] for r in assessment.regions for kind in hospital.by_urgency(r)[1:])
        notes += [worded(each.reason) for each in others if each.open is None and each.reason]
    elif assessment.regions and not any(each.capacity is not None for each in beds):
        notes.append(f"No capacity is given, so beds are not judged. {_GIVE_CAPACITY}")
    elif any(each.capacity is None and each.occupied is not None for each in beds) and not shared:
        notes.append(f"Some beds are not judged, because no capacity is given. {_GIVE_CAPACITY}")
    return [
        *notes,
        *map(names.ASSUMED.format, names.assumed_diseases(assessment)),
        *sentences.capacity_notes(assessment),
        *map(explanation.credit, assessment.sources.values()),
    ]
