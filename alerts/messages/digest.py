"""From notices to a digest: what changed comes first, whichever channel carries it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from alerts.messages import places
from alerts.messages.layout import DETAILED, LINE_LIMIT, tidy
from alerts.messages.layout import Digest as Digest
from alerts.messages.layout import DigestLine as DigestLine
from alerts.messages.layout import Item as Item
from alerts.notices import FAULTS, Notice
from models.measures import RESOURCES
from pipeline.config.settings import Settings
from pipeline.results import Assessment, RegionResult
from pipeline.secrets import redact
from pipeline.wording import explanation, hospital, names, sentences
from pipeline.wording.opening import area_sentence, beds_in_brief, lone_hospital, opening_of
from pipeline.wording.plain import capital, listed, one_line, shorten
from pipeline.wording.rounding import day

_SHIFTS = {
    "worse": "Worse: ",
    "more_beds": "More beds needed: ",
    "fewer_beds": "Fewer beds needed: ",
    "corrected": "Correction: ",
}


def digest_of(
    notices: Sequence[Notice], assessment: Assessment | None, settings: Settings, historical: bool = False
) -> Digest:
    items = _items(notices, assessment, settings)
    faults = {n.watch for n in notices if n.kind == "data" and n.region is None and n.event != "resolved"}
    return Digest(
        _subject(items, assessment) if items else _nothing_new(assessment),
        marks=marks(assessment, historical),
        banners=banners(assessment, historical, faults),
        summary=_summary(notices, assessment),
        items=tuple(items),
        footer=tidy(_footer(items, assessment)),
        report_url=report_url(settings),
        scenario_note=explanation.scenario_note(settings.action),
    )


def report_url(settings: Settings) -> str | None:
    return settings.alerts.report_url or settings.web.url


def marks(assessment: Assessment | None, historical: bool) -> tuple[str, ...]:
    return ("Simulated",) * bool(assessment and assessment.simulated) + ("Historical",) * historical


def banners(
    assessment: Assessment | None, historical: bool, except_watches: Iterable[str | None] = ()
) -> tuple[str, ...]:
    if assessment is None:
        return ("Historical: this concerns a run for a past date and is not a current alert.",) * historical
    lines = [sentences.historical_banner(assessment.as_of)] * historical
    return tidy([*lines, *map(redact, sentences.banners(assessment, set(except_watches)))])


def scope(results: Iterable[RegionResult], assessment: Assessment) -> str:
    """Such as "Influenza and RSV, as of 20 Oct 2020."."""
    assumed = names.assumed_diseases(assessment)
    diseases = listed([each for each in names.diseases_in_brief(results) if each not in assumed])
    return f"{f'{diseases}, as' if diseases else 'As'} of {day(assessment.as_of, year=True)}."


def _items(notices: Sequence[Notice], assessment: Assessment | None, settings: Settings) -> list[Item]:
    known = {(each.watch, each.region): each for each in (assessment.regions if assessment else ())}
    known |= {(n.result.watch, n.result.region): n.result for n in notices if n.result}
    results = names.named_places(known.values())
    place_of: dict[tuple[str | None, str | None], str] = {
        (each.watch, each.region): place for place, own in results.items() for each in own
    }
    groups: dict[tuple[str, bool], list[Notice]] = {}
    for notice in sorted(notices, key=places.weight):
        place = place_of.get((notice.watch, notice.region)) or names.subject_name(notice.watch, notice.region)
        groups.setdefault((place, notice.region is None), []).append(notice)
    items = [
        places.item_of(place, own, [] if whole else results.get(place, []), settings)
        for (place, whole), own in groups.items()
    ]
    regional = [at for at, item in enumerate(items) if item.rows]
    news = [at for at in regional if items[at].rows[0].heading is places.CHANGED]
    said: set[str] = set()  # a doubt about the whole table is not repeated for each place
    for at in news[:DETAILED] or regional[:1]:
        own = results.get(list(groups)[at][0], [])
        item = places.with_detail(items[at], own, settings, alone=len(regional) == 1)
        caveats = tuple(each for each in item.detail.caveats if each not in said)
        items[at] = replace(item, detail=replace(item.detail, caveats=caveats))
        said |= set(explanation.table_doubts(own))
    return items


def _subject(items: Sequence[Item], assessment: Assessment | None) -> str:
    """The whole area stands for its own new waves, and goes before a place that has long been silent.

    One hospital's beds go before any other news of it.
    """
    lead = items[0].lines[0].notice
    silent, result = places.is_old_fault(lead), lead.result
    new_wave = lead.kind in ("wave", "intensity") and lead.event in ("opened", "escalated")
    if assessment and (silent or (new_wave and result and result.role == "total")):
        opening = opening_of(assessment)
        if whole := area_sentence(opening.diseases, opening.place):
            text = (
                f"{whole} Data is still missing for {items[0].place}" if silent else whole.removesuffix(".")
            )
            return shorten(one_line(text), LINE_LIMIT)
    site = lone_hospital(assessment.regions) if assessment else None
    if site and not site.stale and not lead.is_fault and lead.kind != "occupancy":
        news = _headline(items[0]).replace(f"{items[0].place}: ", "", 1)
        return f"{items[0].place}: {beds_in_brief(site)}. {capital(news)}"
    return _headline(items[0])


def _headline(item: Item) -> str:
    """Good news and old news must not read like a new alarm."""
    lead = item.lines[0].notice
    if lead.shift:
        return _SHIFTS[lead.shift] + item.headline
    if lead.event == "resolved" and not lead.is_fault:
        whose, text = item.lines[0].whose, item.lines[0].text
        alert = f"{whose} {names.KIND_NAMES[lead.kind]}".strip()
        return f"{item.place}: {alert} alert ended; {text.removeprefix(f'{whose}, ')}"
    prefix = {"reminder": "Reminder: ", "eased": "Easing: ", "resolved": "Resolved: "}.get(lead.event, "")
    return prefix + item.headline


def _nothing_new(assessment: Assessment | None) -> str:
    return (
        f"Nothing new to report. {sentences.overview(assessment)}" if assessment else "Nothing new to report"
    )


def _summary(notices: Sequence[Notice], assessment: Assessment | None) -> str:
    if assessment is None:
        return ""
    parts = [scope(assessment.regions, assessment)]
    if notices and len(names.named_places(assessment.regions)) > 1:
        opening = opening_of(assessment)
        whole = area_sentence(opening.diseases, opening.place)
        listed_alerts = opening.excess.headline if opening.excess and opening.excess.alerts else ""
        parts += filter(None, [whole, listed_alerts, sentences.overview(assessment)])
    if any(notice.kind in RESOURCES for notice in notices):
        parts += sentences.capacity_notes(assessment)  # "full" means little on example capacities
    return shorten(one_line(" ".join(parts)), LINE_LIMIT)


def _footer(items: Sequence[Item], assessment: Assessment | None) -> list[str]:
    if assessment is None:
        return []
    notices = [line.notice for item in items for line in item.lines]
    kinds = {notice.kind for notice in notices}
    watches = {watch for n in notices for watch in (n.watch, *(n.result.parts if n.result else ()))}
    sources = [source for watch, source in assessment.sources.items() if watch in watches or not notices]
    return [
        explanation.CHANCE_NOTE if kinds & set(RESOURCES) else "",
        hospital.DEMAND_NOTE if "occupancy" in kinds or any(item.detail.tables for item in items) else "",
        explanation.RANGE_NOTE if kinds.difference(FAULTS, ["excess"]) else "",
        *map(explanation.credit, sources),
    ]
