"""What the bulletin holds. Each list is cut short, so that three diseases fit one A4 or Letter sheet."""

from dataclasses import dataclass

from models.levels import Level
from pipeline.results import Assessment, RegionResult
from pipeline.wording import ages, excess, explanation, names, sentences
from pipeline.wording.area import ranked_parts
from pipeline.wording.differing import differing
from pipeline.wording.opening import Opening, opening_of
from pipeline.wording.plain import Table, listed
from pipeline.wording.rounding import count, period, plural
from reports.charts.chart import Chart
from reports.daily.cards import Card, cards

MOST_AGES, MOST_PLACES, MOST_BEDS, MOST_DOUBTS, MOST_NAMED = 6, 4, 3, 3, 2


@dataclass(frozen=True)
class Sheet:
    title: str
    opening: Opening
    cards: list[Card]
    ages: Table | None
    age_chart: Chart | None
    places: list[tuple[str, str]] | None  # each name, and how it differs; None where there is one place
    more_places: int
    beds: list[tuple[Level | None, str]]
    doubts: list[str]
    excess: Table | None  # the head of the list of observed against expected


def sheet_of(assessment: Assessment) -> Sheet:
    opening = opening_of(assessment)
    drawn, areas = cards(opening, assessment.as_of), [each.area for each in opening.diseases]
    wholes = [each.whole for each in areas if each.whole]
    aged = sorted(
        (each for each in drawn if each.ages), key=lambda each: -(each.standing.level or Level.NONE).rank
    )
    found, more = differing(areas, MOST_PLACES * (1 if areas[2:] else 2))
    places = [(f"{names.place(each)}, {each.disease}", how) for each, how in found]
    return Sheet(
        title=_title(assessment, opening),
        opening=opening,
        cards=drawn,
        ages=ages.ages_side_by_side([each for each in wholes if each.ages], MOST_AGES) if aged else None,
        age_chart=aged[0].age_chart if aged else None,
        places=places if any(each.parts for each in areas) else None,
        more_places=more,
        beds=_beds(assessment, opening),
        doubts=_doubts(assessment, opening, wholes),
        excess=excess.table(head) if (head := opening.excess and opening.excess.head[:MOST_PLACES]) else None,
    )


def _title(assessment: Assessment, opening: Opening) -> str:
    ends = [(each.data_through, each.step_days) for each in assessment.regions if each.data_through]
    newest, _ = max(ends, default=(assessment.as_of, 1))
    week = period(newest, 7, year=True)
    return f"{opening.place}: {week}" if opening.place else f"Bulletin for {week}"


def _beds(assessment: Assessment, opening: Opening) -> list[tuple[Level | None, str]]:
    """The whole area's, and then the places where they are shortest."""
    wholes = sorted(opening.beds, key=lambda each: -(each.level or Level.NONE).rank)
    lines = [(each.level, each.status) for each in wholes[: MOST_BEDS - 1]]
    parts = ranked_parts(assessment)
    alone = len(names.by_place(parts)) == 1
    for result in parts:
        if len(lines) >= MOST_BEDS:
            break
        lines += _own_beds(result, Level.NONE if alone else Level.WATCH)[: MOST_BEDS if alone else 1]
    return lines[:MOST_BEDS] or _patients(opening)


def _own_beds(result: RegionResult, least: Level) -> list[tuple[Level | None, str]]:
    """Of the beds that are judged, the most pressing first."""
    judged = ["occupancy"] * bool(result.occupancy)
    judged += [name for name, beds in result.capacity.items() if beds.capacity is not None]
    found = [(level, kind) for kind, level in sentences.levels(result).items() if kind in judged]
    found.sort(key=lambda each: -each[0].rank)
    return [
        (level, f"{sentences.headline(result, kind)}.") for level, kind in found if level.rank >= least.rank
    ]


def _patients(opening: Opening) -> list[tuple[Level | None, str]]:
    """Without a capacity, those who are counted in hospital."""
    counted = [
        f"{count(ward.occupied)} with {each.name}"
        for each in opening.diseases
        if (whole := each.area.whole) and not whole.stale and whole.signal != "ward"
        if (ward := whole.capacity.get("ward")) and ward.occupied is not None
    ]
    return [(None, f"Ward patients: {listed(counted)}. No capacity is given.")] if counted else []


def _doubts(assessment: Assessment, opening: Opening, wholes: list[RegionResult]) -> list[str]:
    silent = dict.fromkeys(names.place(each) for _, results in opening.unjudged for each in results)
    lines = []
    if len(silent) > MOST_NAMED:
        lines.append(f"{plural(len(silent), 'region')} are out of date or could not be fully judged.")
    elif silent:
        reasons = {names.place(each): why for why, results in opening.unjudged[::-1] for each in results}
        lines += [f"{place}: {reasons[place]}" for place in silent]
    whose: dict[str, list[str]] = {}
    for whole in wholes:
        for doubt in explanation.caveats(whole, "wave"):
            whose.setdefault(doubt, []).append(whole.disease)
    lines += [f"{listed(own)}. {doubt}" if len(own) < len(wholes) else doubt for doubt, own in whose.items()]
    lines = list(dict.fromkeys([*lines, *explanation.table_doubts(assessment.regions)]))
    more = len(lines[MOST_DOUBTS:])
    return lines[:MOST_DOUBTS] + [f"The report lists {count(more)} more."] * bool(more)
