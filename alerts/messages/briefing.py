"""The scheduled briefing: where each of a reader's places stands, whether or not anything has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from alerts.messages import changes, digest
from alerts.messages.layout import DETAILED, NAME_LIMIT, Detail, Digest, Heading, Item, Row, tidy
from alerts.notices import Kind
from models.levels import Level
from models.measures import RESOURCES
from pipeline.config.settings import Settings
from pipeline.results import Assessment, RegionResult
from pipeline.wording import excess, explanation, hospital, names, sentences, story, units
from pipeline.wording.document import account_of
from pipeline.wording.opening import Opening, opening_of
from pipeline.wording.plain import capital, one_line, shorten
from pipeline.wording.rounding import plural

_SIGNAL_COLUMNS = ("Level", "Activity", "Now", "Week before", "In 2 weeks", "Last year")
_BEDS = Heading("Beds", ("Level", "Now", "Week before", "Outlook"))


def briefing_of(
    results: Sequence[RegionResult], assessment: Assessment, settings: Settings, historical: bool = False
) -> Digest:
    """`results` are the reader's own, the most urgent first."""
    assessment = _readers_own(assessment, results)
    opening, everything = opening_of(assessment), names.parts(results)
    results = [each for each in everything if each.profiled]
    places = names.named_places(results)
    order = {id(result): at for at, result in enumerate(results)}
    ranked = sorted(places.items(), key=lambda place: order[id(place[1][0])])
    items = [_item(name, own, settings, len(places)) for name, own in ranked]
    items[:0] = [_whole_area(opening)] if len(places) > 1 else []
    items += [_excess(opening.excess)] if opening.excess else []
    watches = {watch for result in everything for watch in (result.watch, *result.parts)}
    beds = any(each.capacity is not None for result in results for each in result.capacity.values())
    notes = [
        explanation.CHANCE_NOTE * beds,
        hospital.DEMAND_NOTE * any(result.occupancy for result in results),
        explanation.RANGE_NOTE * any(item.detailed for item in items),
        *(explanation.credit(source) for watch, source in assessment.sources.items() if watch in watches),
    ]
    overview = sentences.overview(assessment)
    summary = [digest.scope(everything, assessment), overview, *sentences.capacity_notes(assessment) * beds]
    return Digest(
        tidy([f"Briefing: {_headline(results, opening)}"])[0],
        marks=digest.marks(assessment, historical),
        banners=digest.banners(assessment, historical),
        summary=tidy([" ".join(summary)])[0],
        items=tuple(items),
        footer=tidy(notes),
        report_url=digest.report_url(settings),
        briefing=True,
        scenario_note=explanation.scenario_note(settings.action),
    )


def _readers_own(assessment: Assessment, results: Sequence[RegionResult]) -> Assessment:
    """A made total is hers if she follows all that it adds up."""
    others = {each.watch for each in set(assessment.regions).difference(results)}
    own = set(results)
    return replace(
        assessment,
        regions=tuple(each for each in assessment.regions if each in own) or tuple(results),
        totals=tuple(each for each in assessment.totals if each.watch not in others),
    )


def _headline(results: Sequence[RegionResult], opening: Opening) -> str:
    if opening.excess and (opening.excess.alerts or not results):
        return opening.headline.removesuffix(".")
    if not results:
        return "none of your places is in the data, so no all clear"
    if len(results) == 1 and not results[0].occupancy:
        return sentences.headline(results[0])
    return opening.headline.removesuffix(".")


def _whole_area(opening: Opening) -> Item:
    """It has no row, so it never gives way. Deadlines are left to the alerts."""
    beds = sorted(opening.beds, key=lambda each: -(each.level or Level.NONE).rank)
    paragraphs = [
        *(f"{each.name}: {each.text}" for each in opening.diseases),
        *(each.status for each in beds[:1]),
        " ".join(opening.findings),
    ]
    detail = Detail(paragraphs=tidy(paragraphs))
    return Item(
        shorten(one_line(opening.place), NAME_LIMIT) or "The whole area", (), detail=detail, detailed=True
    )


def _excess(found: excess.ExcessList) -> Item:
    """However long the list, only its head is told."""
    told = [f"{excess.title(each)}: {sentences.dated_status(each, 'excess')}." for each in found.head]
    more = len(found.alerts) - len(told)
    paragraphs = [found.tally, *told, f"The report has {plural(more, 'more alert')}." * (more > 0)]
    return Item(excess.TITLE, (), detail=Detail(paragraphs=tidy(paragraphs)), detailed=True)


def _bed_level(result: RegionResult) -> Level:
    levels = [beds.level for beds in result.capacity.values() if beds.capacity is not None]
    return max([hospital.level(result), *levels], key=lambda level: level.rank)


def _item(place: str, results: Sequence[RegionResult], settings: Settings, places: int) -> Item:
    place = shorten(one_line(place), NAME_LIMIT)
    item = Item(place, (), tuple(row for result in results for row in _rows(place, result)))
    if places > DETAILED:
        return item
    accounts = {each: account_of(each, results, settings.action) for each in results}
    ordered = sorted(results, key=lambda each: not each.occupancy)
    paragraphs = [
        f"{result.disease}: " * (len(results) > 1 and each.kind != "occupancy")
        + " ".join((each.status, *(() if each.kind in RESOURCES else each.figures)))
        for result in ordered
        for each in accounts[result].statements
        if each.level is not None
    ]
    detail = Detail(
        paragraphs=tidy(paragraphs),
        tables=accounts[ordered[0]].tables if places == 1 else (),
        action=accounts[results[0]].action,
        caveats=tidy(line for each in accounts.values() for line in each.caveats),
    )
    return replace(item, detail=detail, detailed=True)


def _rows(place: str, result: RegionResult) -> Iterator[Row]:
    """One for its signal, and one for its beds where those are all it has, or have an alert."""
    signal = result.signal or not (result.parts or result.occupancy)
    if signal:
        level = max(result.wave.level, result.intensity.alert, key=lambda each: each.rank)
        disease = shorten(one_line(result.disease), NAME_LIMIT)
        heading = Heading(", ".join(filter(None, [disease, units.unit(result)])), _SIGNAL_COLUMNS, 2)
        cells = (_level(level), one_line(_activity(result)), *_figures(result))
        yield Row(heading, place, level, cells, f"{disease}, {_level(level)}")
    level = _bed_level(result)
    if not signal or level.rank >= Level.WATCH.rank:
        kinds = sentences.levels(result).items()
        kind: Kind = next((k for k, own in kinds if own is level and k not in ("wave", "intensity")), "ward")
        cells = (_level(level), *changes.figures_of(result, kind))
        yield Row(_BEDS, place, level, cells, capital(f"beds, {_level(level)}"))


def _level(level: Level) -> str:
    return {Level.NONE: "no alert", Level.UNKNOWN: "not judged"}.get(level, level.value)


def _activity(result: RegionResult) -> str:
    """Height and direction alone: the figures beside it give the outlook."""
    if result.failure or result.stale:
        return shorten(sentences.status(result, "data"), NAME_LIMIT)
    if result.wave.level is Level.UNKNOWN and not story.is_alarming(result):
        return ""
    height, moving = story.HEIGHTS[result.intensity.level], story.direction(result)
    return (
        f"{height}, {moving}"
        if height and result.trend in (*story.RISING, *story.FALLING)
        else height or moving
    )


def _figures(result: RegionResult) -> tuple[str, ...]:
    def shown(value: float | None, estimated: bool = False) -> str:
        return "" if value is None else units.figure(result, value, estimated)

    ahead = units.ahead(result.forecast)[1].median if result.forecast and not result.stale else None
    year_ago = result.latest.year_ago if result.latest else None
    return *units.compared(result), shown(ahead, True), shown(year_ago)
