"""One place's part of a message: what changed there, and the grounds for it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from alerts.messages import changes
from alerts.messages.layout import ALERT, LINE_LIMIT, NAME_LIMIT, Detail, DigestLine, Heading, Item, Row, tidy
from alerts.notices import Event, Notice
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.results import RECENT_DAYS, RegionResult
from pipeline.wording import explanation, hospital, sentences, story, units
from pipeline.wording.document import statement_of
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import Table, capital, clauses, listed, one_line, sentence, shorten

CHANGED = Heading("Other changes", ("Change", "Now", "Week before", "Outlook", ALERT))
UNCHANGED = Heading("No change", ("Level", "Now", "Week before", "Outlook", ALERT))
_NEWS_FIRST: dict[Event, int] = {"opened": 0, "escalated": 0, "eased": 1, "resolved": 2, "reminder": 3}
_KINDS_FIRST = {"occupancy": 0, "wave": 2, "intensity": 3, "data": 4, "run": 4}  # other beds are 1
_SIGNAL_KINDS = ("wave", "intensity")


def weight(notice: Notice) -> tuple[int, int, bool, bool, bool, bool, dt.date, float, float, float]:
    """Orders places: news first, then by level, the nearest breach, and the largest and likeliest.

    Waves go by height and size, since in a season nearly all their chances are alike.
    """
    beds, result = changes.beds_of(notice), notice.result
    chance = (result and sentences.chance(result, notice.kind)) or 0
    if result and notice.kind in _SIGNAL_KINDS:
        chance = result.intensity.level in story.HIGH
    unusual = result.excess.urgency[1] if result and result.excess and notice.kind == "excess" else 0
    breach = beds and (dt.date.min if sentences.is_full(beds) else beds.breach_date)
    return (
        len(_NEWS_FIRST) if is_old_fault(notice) else _NEWS_FIRST[notice.event],
        -notice.level.rank,
        notice.region is not None,
        notice.is_fault,  # a whole feed's fault leads, but one region's must not hide the others' alerts
        notice.kind in _SIGNAL_KINDS,
        result is None or result.role != "total",  # the whole area before its parts
        breach or dt.date.max,
        -round(chance, 1) * ((beds and beds.capacity) or 1),  # a large hospital system before a single bed
        unusual,
        -((result and units.now(result)) or 0),
    )


def is_old_fault(notice: Notice) -> bool:
    """One place's missing data is news for a month. After that it must not lead a message."""
    if notice.kind != "data" or notice.region is None or notice.event == "resolved":
        return False
    through = notice.result and notice.result.data_through
    long_dead = through and notice.opened_on and (notice.opened_on - through).days > RECENT_DAYS
    return notice.event == "reminder" or bool(long_dead)


def _weight_in_place(notice: Notice) -> tuple[object, ...]:
    beds = changes.beds_of(notice)
    order = _KINDS_FIRST.get(notice.kind, 1)
    news, level = weight(notice)[:2]
    return (
        news,
        notice.kind != "occupancy",
        level,
        order,
        sentences.urgency(beds) if beds else (),
        weight(notice),
    )


def item_of(
    place: str, notices: Sequence[Notice], results: Sequence[RegionResult], settings: Settings
) -> Item:
    """`results` are all of this place's, with or without news."""
    place = shorten(one_line(place), NAME_LIMIT)
    ordered = sorted(notices, key=_weight_in_place)
    lines = tuple(_line(notice, _whose(notice, place, results), settings) for notice in ordered)
    if ordered[0].region is not None:
        return Item(place, lines, (_row(place, lines),))
    mended = ordered[0].event == "resolved"
    caveats = () if mended else ("Until this is mended, hearing nothing is no all clear.",)
    return Item(place, lines, detail=Detail(lines, caveats=caveats), detailed=True)


def _whose(notice: Notice, place: str, results: Sequence[RegionResult]) -> str:
    """The disease, or failing that the watch, where the place has several."""
    own = next((each for each in results if each.watch == notice.watch), None)
    if own is None or own.parts or len(results) == 1 or own.disease == place:
        return ""
    return one_line(own.disease if sum(each.disease == own.disease for each in results) == 1 else own.watch)


def _line(notice: Notice, whose: str, settings: Settings) -> DigestLine:
    text = f"{whose}, {changes.text(notice)}" if whose else changes.text(notice)
    link = None if notice.event == "resolved" else settings.web.alert_link(notice.episode_id)
    text = shorten(one_line(text), LINE_LIMIT)
    return DigestLine(notice, changes.level_now(notice), changes.tag(notice), text, link, whose)


def _subject(line: DigestLine) -> str:
    return f"{shorten(line.whose, NAME_LIMIT)} {KIND_NAMES[line.notice.kind]}".strip()


def _split(lines: Sequence[DigestLine]) -> tuple[list[DigestLine], list[DigestLine]]:
    """The news, and the reminders."""
    news = [line for line in lines if line.notice.event != "reminder"]
    return news, [line for line in lines if line.notice.event == "reminder"]


def _in_brief(lines: Sequence[DigestLine]) -> str:
    """Such as "ICU and ward up to critical; wave warning since 6 Oct"."""
    subjects: dict[str, list[str]] = {}
    for line in lines:
        what = changes.change(line.notice) + changes.since(line.notice) * (line.notice.kind != "intensity")
        what += _whence(line.notice)
        subjects.setdefault(what, []).append(_subject(line))
    return clauses(
        *(
            what.replace("new", f"new {listed(own)}") if what.startswith("new") else f"{listed(own)} {what}"
            for what, own in subjects.items()
        )
    )


def _is_worse(line: DigestLine) -> bool:
    return line.notice.event in ("opened", "escalated")


def _whence(notice: Notice) -> str:
    """A row has no room for evidence, but says when that is not the place's own."""
    new = notice.kind == "wave" and notice.event in ("opened", "escalated")
    borrowed = story.borrowed_evidence(notice.result) if notice.result and new else ""
    return borrowed and f", from {borrowed}"


def _leading(lines: Sequence[DigestLine]) -> DigestLine:
    """The most serious alert, so that news beside it does not hide it. An old wave yields to worse news."""
    worst = max(lines, key=lambda line: line.level.rank)
    known = worst.notice.kind in _SIGNAL_KINDS and worst.notice.event == "reminder"
    return next(filter(_is_worse, lines), worst) if known else worst


def _row(place: str, lines: Sequence[DigestLine]) -> Row:
    (news, _), lead = _split(lines), _leading(lines)
    level = max((line.level for line in lines), key=lambda each: each.rank)
    told = news if lead in news else [*news, lead]
    now, *others = changes.figures(lead.notice)
    whose = f"{shorten(lead.whose, NAME_LIMIT)}: " * bool(lead.whose and now)
    cells = (_in_brief(told), whose + now, *others, lead.number)
    heading = CHANGED if news else UNCHANGED
    return Row(heading, place, level, tuple(map(one_line, cells)), _standing(lines[0], level), lead.link)


def _standing(line: DigestLine, level: Level) -> str:
    """The weightiest news of a place, and its `level` where that is another alert's."""
    notice = line.notice
    if notice.event == "reminder":
        return f"Unchanged at {level}"
    if notice.event == "resolved":
        text = "An alert has ended"
    elif notice.is_fault:
        text = "Data at fault"
    elif notice.kind == "intensity" or notice.shift:
        text = capital(changes.change(notice))
    else:
        text = f"{'Down to' if notice.event == 'eased' else 'Newly at'} {line.level}"
    return text if level is line.level else f"{text}, still at {level}"


def with_detail(item: Item, results: Sequence[RegionResult], settings: Settings, alone: bool) -> Item:
    """A place that is `alone` in its message has room for a hospital's tables."""
    news, reminders = _split(item.lines)
    worst = _leading(item.lines)
    shown = _merged([*news, *([] if worst in news else [worst])])
    others = [line for line in reminders if line is not worst]
    unchanged = f"No change: {_in_brief(others)}." if others else ""
    lead = shown[0].notice
    grounds = [text for line in shown for text in _grounds(line, shown)]
    beds, tables = _hospital(shown, results) if alone else ([], ())
    detail = Detail(tuple(shown), tidy([*beds, *grounds, unchanged]), tables)
    if lead.result and lead.event != "resolved":
        kinds = [line.notice.kind for line in item.lines if line.notice.result is lead.result]
        action = explanation.action(lead.result, settings.action, kinds)
        detail = replace(detail, action=action, caveats=tidy(explanation.caveats(lead.result, lead.kind)))
    return replace(item, detail=detail, detailed=True)


def _hospital(
    shown: Sequence[DigestLine], results: Sequence[RegionResult]
) -> tuple[list[str], tuple[Table, ...]]:
    """Its beds, whichever alert the message is about. A plain all clear needs no tables."""
    whole, lead = next((each for each in results if each.occupancy), None), shown[0].notice
    calm = lead.event == "resolved" and all(each.level.rank < Level.WATCH.rank for each in results)
    if whole is None or calm or lead.is_fault:
        return [], ()
    told = any(line.notice.kind == "occupancy" for line in shown)
    beds = [] if told else [sentence(hospital.status(whole)), *hospital.advice(whole)]
    wave = any(each.wave.level.rank >= Level.WATCH.rank for each in results)
    peak = hospital.peak_sentence(whole) if wave or story.is_known(whole.peak) else ""
    return [*beds, peak], hospital.tables(whole, results)


def _merged(lines: Sequence[DigestLine]) -> list[DigestLine]:
    """A wave and its intensity share one sentence, which is said once."""
    merged: dict[str, DigestLine] = {}
    for line in lines:
        if first := merged.get(line.text):
            also = f"{KIND_NAMES[line.notice.kind]} {changes.change(line.notice)} {line.number}".strip()
            merged[line.text] = replace(first, tag=f"{_own_tag(first)}; {also}")
        else:
            merged[line.text] = replace(line, tag=_own_tag(line))
    return [replace(line, text=changes.with_beds_before(line.text, line.notice)) for line in merged.values()]


def _own_tag(line: DigestLine) -> str:
    """A sentence about the signal names a warning, but not which of its two alerts has ended."""
    if line.tag == "New warning" and line.notice.kind == "wave":
        return "New"
    ended = line.tag == "Resolved" and line.notice.kind in _SIGNAL_KINDS
    return f"{capital(KIND_NAMES[line.notice.kind])} alert ended" if ended else line.tag


def _grounds(line: DigestLine, shown: Sequence[DigestLine]) -> list[str]:
    """Paragraphs. The leading alert gets its evidence, and a wave's always carries its forecast."""
    notice, result = line.notice, line.notice.result
    if result is None or notice.is_fault:
        return []
    statement = statement_of(result, notice.kind, dated=False)
    if notice.kind == "occupancy":
        return list(statement.figures)
    said: tuple[str, ...] = ()
    if line is shown[0] and notice.event != "resolved":
        wave_told = result.parts or any(each.notice.kind in _SIGNAL_KINDS for each in shown)
        cause = "" if wave_told else sentences.trend(result, interval=False)
        said = (*statement.figures, cause and sentence(cause), *statement.grounds)
    elif notice.kind in _SIGNAL_KINDS:
        said = (*statement.figures, story.evidence_sentence(result) * bool(story.borrowed_evidence(result)))
    text = " ".join(filter(None, said))
    return [f"{line.whose}: {text}" if line.whose and text else text]
