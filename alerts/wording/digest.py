"""What one message says and in what order, whichever channel carries it. All is plain text on one line."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from alerts.notices import Event, Notice
from alerts.wording import explanation, sentences
from alerts.wording.rounding import count, day, plural
from alerts.wording.sentences import one_line, sentence, shorten
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Assessment, Beds
from pipeline.config.settings import Settings
from pipeline.measures import RESOURCES
from pipeline.secrets import redact

DETAILED = 3  # places that get their evidence; the others get a line per alert
_LINE_LIMIT, _NAME_LIMIT = 600, 80
_NEWS_FIRST: dict[Event, int] = {"opened": 0, "escalated": 0, "reminder": 1, "eased": 2, "resolved": 3}


@dataclass(frozen=True)
class DigestLine:
    """One notice. `level` is where the alert stands now, and `tag` says what changed."""

    notice: Notice
    level: Level
    tag: str
    text: str

    @property
    def number(self) -> str:
        """What `surgewatch alerts ack` takes."""
        notice = self.notice
        return f"#{notice.episode_id}" if notice.episode_id and notice.event != "resolved" else ""


@dataclass(frozen=True)
class Item:
    """One place: its alerts, the weightiest first, and the grounds for that one."""

    place: str
    lines: tuple[DigestLine, ...]
    action: str = ""
    evidence: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        return f"{self.place}: {self.lines[0].text}"


@dataclass(frozen=True)
class Digest:
    headline: str
    marks: tuple[str, ...] = ()  # Test, Simulated, Historical
    banners: tuple[str, ...] = ()
    summary: str = ""
    items: tuple[Item, ...] = ()
    footer: tuple[str, ...] = ()
    report_url: str | None = None

    @property
    def first_line(self) -> str:
        return f"[{', '.join(self.marks)}] {self.headline}" if self.marks else self.headline

    @property
    def subject(self) -> str:
        others = f" (+{count(len(self.items) - 1)} more)" if len(self.items) > 1 else ""
        return shorten(self.first_line, 180) + others


def digest_of(
    notices: Sequence[Notice], assessment: Assessment | None, settings: Settings, historical: bool = False
) -> Digest:
    items = [_item(group, index < DETAILED) for index, group in enumerate(_by_place(notices))]
    simulated = assessment is not None and assessment.simulated
    return Digest(
        _headline(items[0]) if items else _nothing_new(assessment),
        marks=("Simulated",) * simulated + ("Historical",) * historical,
        banners=_tidy(_banners(notices, assessment, historical)),
        summary=_summary(items, assessment),
        items=tuple(items),
        footer=_tidy(_footer(items, assessment)),
        report_url=settings.alerts.report_url,
    )


def _tidy(lines: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(shorten(one_line(line), _LINE_LIMIT) for line in lines if line))


def _beds(notice: Notice) -> Beds | None:
    if notice.result is None or notice.kind not in RESOURCES:
        return None
    return notice.result.capacity[notice.kind]


def _level_now(notice: Notice) -> Level:
    if notice.event == "resolved":
        return Level.NONE
    if notice.event == "eased" and notice.result and notice.kind != "data":
        return sentences.levels(notice.result).get(notice.kind, notice.level)
    return notice.level


def _weight(notice: Notice) -> tuple[int, int, bool, dt.date, float]:
    beds = _beds(notice)
    chance = beds.breach_probability if beds else notice.result and notice.result.wave.probability
    return (
        _NEWS_FIRST[notice.event],
        -notice.level.rank,
        notice.region is not None,
        (beds and beds.breach_date) or dt.date.max,
        -(chance or 0) * ((beds and beds.capacity) or 1),  # a large hospital system before a single bed
    )


def _weight_in_place(notice: Notice) -> tuple[object, ...]:
    beds = _beds(notice)
    return *_weight(notice)[:2], beds is None, beds and sentences.urgency(beds)


def _by_place(notices: Sequence[Notice]) -> list[list[Notice]]:
    places: dict[tuple[str | None, str | None], list[Notice]] = {}
    for notice in sorted(notices, key=_weight):
        places.setdefault((notice.watch, notice.region), []).append(notice)
    groups = sorted(places.values(), key=lambda group: (_weight(group[0])[:4], not any(map(_beds, group))))
    groups = [sorted(group, key=_weight_in_place) for group in groups]
    # A broken feed or run bears on all that follows, so it must not fall off the end of a long digest.
    rest = sorted(groups[1:], key=lambda group: group[0].region is not None or group[0].event == "resolved")
    return groups[:1] + rest


def _item(notices: Sequence[Notice], detailed: bool) -> Item:
    lead = notices[0]
    label = next((notice.result.label for notice in notices if notice.result), None)
    place = label or lead.region or lead.watch or "surgewatch"
    place = shorten(one_line(place), _NAME_LIMIT)
    lines = tuple(
        DigestLine(n, _level_now(n), _tag(n), shorten(one_line(_text(n)), _LINE_LIMIT)) for n in notices
    )
    result = lead.result
    if lead.region is None and lead.event != "resolved":
        return Item(place, lines, caveats=("Until this is mended, hearing nothing is no all clear.",))
    if result is None or lead.event == "resolved":
        return Item(place, lines)
    resource = next(iter(explanation.deadlines(result, [n.kind for n in notices if n.result])), None)
    if not detailed:
        action = explanation.act_by_brief(result, resource) if resource else ""
        return Item(place, lines, action, caveats=_tidy([explanation.disagreement(result)]))
    return Item(
        place,
        lines,
        action=explanation.act_by_sentence(result, resource) if resource else "",
        evidence=_tidy(explanation.evidence(result, lead.kind)),
        caveats=_tidy(explanation.caveats(result, lead.kind)),
    )


def _tag(notice: Notice) -> str:
    since = f" since {day(notice.opened_on)}" if notice.opened_on else ""
    if notice.event == "resolved":
        return "Resolved"
    if notice.kind in ("data", "run"):
        return f"Fault{since}" if notice.event == "reminder" else "Fault"
    level = _level_now(notice)
    return {
        "opened": "New and critical" if level is Level.CRITICAL else f"New {level}",
        "escalated": f"Up to {level}",
        "reminder": f"Still {level}, open{since}" if since else f"Still {level}",
        "eased": f"Down to {level}",
    }[notice.event]


def _text(notice: Notice) -> str:
    result, detail = notice.result, redact(notice.detail).rstrip(".")
    if notice.kind in ("data", "run"):
        faulty = result is not None and notice.event != "resolved" and (result.failure or result.stale)
        return (
            redact(sentences.status(result, "data")) if result and faulty else sentences.mid_sentence(detail)
        )
    if result is None:
        return (
            f"the {sentences.KIND_NAMES[notice.kind]} alert stands; {sentences.mid_sentence(detail)}".rstrip(
                "; "
            )
        )
    return sentences.dated_status(result, notice.kind)


def _headline(item: Item) -> str:
    """Good news and old news must not read like a new alarm."""
    lead = item.lines[0].notice
    what = f"{sentences.KIND_NAMES[lead.kind]} alert"
    if lead.event == "resolved" and lead.kind not in ("data", "run"):
        return f"{item.place}: {what} over; {item.lines[0].text}"
    prefix = {"reminder": "Reminder: ", "eased": "Easing: ", "resolved": "Resolved: "}.get(lead.event, "")
    return prefix + item.headline


def _nothing_new(assessment: Assessment | None) -> str:
    return (
        f"Nothing new to report. {sentences.overview(assessment)}" if assessment else "Nothing new to report"
    )


def _banners(notices: Sequence[Notice], assessment: Assessment | None, historical: bool) -> list[str]:
    if assessment is None:
        return ["Historical: this concerns a run for a past date and is not a current alert."] * historical
    told = {n.watch for n in notices if n.kind == "data" and n.region is None and n.event != "resolved"}
    lines = [sentences.historical_banner(assessment.as_of)] * historical
    return [*lines, *map(redact, sentences.banners(assessment, except_watches=told))]


def _summary(items: Sequence[Item], assessment: Assessment | None) -> str:
    parts = []
    if assessment:
        diseases = ", ".join(dict.fromkeys(each.disease for each in assessment.regions if not each.parts))
        parts.append(f"{diseases + ', ' if diseases else ''}as of {day(assessment.as_of, year=True)}.")
    regions = [item for item in items if item.lines[0].notice.region is not None]
    if len(regions) > 1:
        tally = Counter(_standing(item) for item in regions)
        order = ("critical", "at warning", "on watch", "with a fault", "resolved")
        counts = ", ".join(f"{count(tally[name])} {name}" for name in order if tally[name])
        parts.append(f"News of {plural(len(regions), 'region')}: {counts}.")
    if assessment and any(line.notice.kind in RESOURCES for item in items for line in item.lines):
        parts += sentences.capacity_notes(
            assessment
        )  # near the top: "full" means little on example capacities
    text = shorten(one_line(" ".join(parts)), _LINE_LIMIT)
    return text and sentence(text)


def _standing(item: Item) -> str:
    worst = max(item.lines, key=lambda line: line.level.rank)
    if worst.level is Level.NONE:
        return "resolved"
    if worst.notice.kind in ("data", "run"):
        return "with a fault"
    return {Level.CRITICAL: "critical", Level.WARNING: "at warning"}.get(worst.level, "on watch")


def _footer(items: Sequence[Item], assessment: Assessment | None) -> list[str]:
    if assessment is None:
        return []
    notices = [line.notice for item in items for line in item.lines]
    about_beds = any(notice.kind in RESOURCES for notice in notices)
    watches = {watch for n in notices for watch in (n.watch, *(n.result.parts if n.result else ()))}
    sources = [source for watch, source in assessment.sources.items() if watch in watches or not notices]
    return [
        explanation.CHANCE_NOTE if about_beds else "",
        explanation.scenario_note(assessment.settings.action) if any(item.action for item in items) else "",
        explanation.RANGE_NOTE if any(item.evidence for item in items) else "",
        *map(explanation.credit, sources),
    ]
