"""An alert's life: it opens, escalates, is recalled, eases and resolves. No store and no clock in here."""

import datetime as dt
from dataclasses import dataclass, field, replace

from alerts.episodes.burden import Burden, has_doubled, measure_burden, need_changed, was_revised, worsening
from alerts.episodes.findings import RUN, VERY_HIGH, Finding, Subject
from alerts.notices import Event, Notice, Shift, Told
from models.levels import Level
from pipeline.config.alerts import AlertSettings
from pipeline.dataset import WHOLE
from pipeline.wording.document import statement_of
from pipeline.wording.plain import one_line, sentence
from pipeline.wording.sentences import chance
from pipeline.wording.story import RISING, activity, intensity_sentence

UNSTEADY_DAYS = 7  # an alert that comes back within this long must then stay away this long
CORRECTED = "The figures behind the last message have been corrected."


@dataclass(frozen=True)
class Episode:
    """`level` is where the alert stands, and `told_level` what people last heard: a silence parts them."""

    id: int
    subject: Subject
    level: Level
    opened_on: dt.date
    detail: str = ""
    closed_on: dt.date | None = None
    data_through: dt.date | None = None  # of the newest data it has been judged on
    lower_level: Level | None = None  # a lower level that has not yet lasted long enough to count
    lower_since: dt.date | None = None
    unsteady: bool = False  # it has come back once, so it is slower to go
    told_level: Level | None = None
    told_peak: Level | None = None
    told_on: dt.date | None = None
    audience: tuple[str, ...] = ()  # the destinations that have heard of it
    acknowledged_at: dt.datetime | None = None
    note: str = ""
    level_since: dt.date | None = None
    told_chance: float | None = None
    acknowledged_by: str = ""
    account: tuple[str, ...] = ()  # its own status, figures and grounds, as of the latest run that judged it
    burden: Burden = field(default_factory=dict, hash=False)  # when its level was last borne out
    told_burden: Burden = field(default_factory=dict, hash=False)  # when people last heard, or acknowledged
    owed: tuple[str, ...] = ()  # destinations whose last message about it was given up for a silence


@dataclass(frozen=True)
class Silence:
    """Holds back the notices it matches until a time. A field left as None matches everything."""

    until: dt.datetime
    kind: str | None = None
    watch: str | None = None
    region: str | None = None
    note: str = ""
    id: int | None = None
    silenced_by: str = ""
    parts: tuple[str, ...] = ()  # where `watch` is shared beds, the diseases in them that it covers too

    @property
    def scope(self) -> str:
        named = self.region and not (self.watch and self.region == WHOLE)
        places = (f"in {self.region}" if named else "", f"of {self.watch}" if self.watch else "")
        return one_line(" ".join(filter(None, [f"{self.kind or 'all'} alerts", *places])))

    def covers(self, subject: Subject) -> bool:
        watch = subject.watch if subject.watch in self.parts else self.watch
        pairs = (self.kind, subject.kind), (watch, subject.watch), (self.region, subject.region)
        return all(wanted is None or wanted.casefold() == (have or "").casefold() for wanted, have in pairs)


def begin(number: int, finding: Finding, day: dt.date, last: Episode | None) -> Episode:
    """`last` is the subject's latest closed episode."""
    returned = bool(last and last.closed_on and (day - last.closed_on).days <= UNSTEADY_DAYS)
    return Episode(number, finding.subject, finding.level, day, unsteady=returned, level_since=day)


def advance(
    episode: Episode, finding: Finding, day: dt.date, settings: AlertSettings, silenced: bool = False
) -> tuple[Episode, Event | None]:
    """The episode after `day`'s finding, and what is due to be said of it. Repeating it says nothing."""
    hold_days = max(settings.resolve_after_days, UNSTEADY_DAYS if episode.unsteady else 0)
    topped = finding.detail == VERY_HIGH != episode.detail and episode.told_level is not None
    episode = _followed(_described(episode, finding), finding, day, hold_days)
    if episode.closed_on:  # even under a silence: those who heard of it would otherwise wait for ever
        return episode, "resolved" if episode.told_level else None
    due: Event | None = "escalated" if topped else _due(episode, finding, day, settings.remind_after_days)
    event = None if silenced else due
    return (_told(episode, event, finding, day) if event else episode), event


def recall_early(
    episode: Episode, finding: Finding, day: dt.date, settings: AlertSettings
) -> tuple[Episode, Event | None]:
    """For an alert whose place is in today's message: a reminder that is half due joins it."""
    waits = episode.closed_on or episode.subject.is_fault
    if waits or _due(episode, finding, day, (settings.remind_after_days + 1) // 2) != "reminder":
        return episode, None
    return _told(episode, "reminder", finding, day), "reminder"


def notice_of(event: Event, before: Episode, after: Episode, finding: Finding) -> Notice:
    level = after.level
    if event == "resolved":
        level = after.told_peak or level
    elif event == "eased":
        level = before.told_level or level
    result, detail, subject = finding.result, finding.detail, after.subject
    if finding.level is Level.UNKNOWN:
        result = None
        detail = after.detail or "It cannot be judged on today's data, so the alert stays open."
    last = None
    if before.told_on and before.told_level:
        last = Told(before.told_on, before.told_level, before.told_chance)
    notice = Notice(event, subject.kind, level, subject.watch, subject.region, result, detail, after.id)
    shift = _shift(event, before, finding)
    return replace(
        notice,
        detail=CORRECTED if shift == "corrected" else detail,
        opened_on=after.opened_on,
        level_since=after.level_since,
        last_told=last,
        shift=shift,
    )


def _shift(event: Event, before: Episode, finding: Finding) -> Shift | None:
    if event in ("eased", "resolved") and _is_corrected(before, finding):
        return "corrected"
    if event not in ("escalated", "eased") or finding.level is not before.told_level:
        return None
    now = measure_burden(finding.result, finding.subject.kind)
    return _worsening(before, now) or need_changed(before.told_burden, now)


def _worsening(episode: Episode, now: Burden) -> Shift | None:
    """A wave is expected to grow, and its reminders say so. Who has acknowledged it gets none of those."""
    doubled = episode.acknowledged_at and has_doubled(episode.told_burden, now)
    return "worse" if doubled else worsening(episode.told_burden, now)


def _is_corrected(episode: Episode, finding: Finding) -> bool:
    """The figures that the alert rests on have been revised, or withdrawn by whoever uploaded them."""
    if finding.result is None or finding.result.stale or finding.subject.is_fault:
        return False
    shorter = bool(finding.data_through and finding.data_through < (episode.data_through or dt.date.min))
    return (shorter and finding.uploaded) or was_revised(episode.burden, finding.result, finding.uploaded)


def _described(episode: Episode, finding: Finding) -> Episode:
    if finding.result is None or finding.subject.is_fault:
        return episode
    result, kind = finding.result, finding.subject.kind
    said = statement_of(result, kind)
    lead = [said.status]
    if kind == "intensity" and not (result.stale or result.failure):  # its status is the wave's
        lead = [sentence(activity(result)), intensity_sentence(result)]
    if kind in ("wave", "intensity"):
        lead[1:1] = said.figures[:1]
    rest = (line for line in (*said.figures, *said.grounds) if line not in lead)
    return replace(episode, account=tuple(map(one_line, (" ".join(lead), *rest))))


def _followed(episode: Episode, finding: Finding, day: dt.date, hold_days: int) -> Episode:
    """A level rises at once. It falls when fresh data has stayed lower for `hold_days`, or was corrected."""
    if finding.level is Level.UNKNOWN:
        return episode
    through = finding.data_through or day
    corrected = _is_corrected(episode, finding)
    if finding.level.rank < episode.level.rank and not (episode.subject.is_fault or corrected):
        if (finding.result and finding.result.stale) or through < (episode.data_through or through):
            return episode
        since = episode.lower_since or through
        if episode.lower_level and finding.level.rank < episode.lower_level.rank:
            since = through  # the still lower level has to last in its own right
        if (through - since).days + 1 < hold_days or _ends_in_a_rise(finding):
            return replace(episode, data_through=through, lower_level=finding.level, lower_since=since)
    episode = replace(episode, lower_level=None, lower_since=None)
    if finding.level is Level.NONE:
        return replace(episode, closed_on=day)
    returned = episode.level.rank < finding.level.rank <= (episode.told_peak or Level.NONE).rank
    burden = measure_burden(finding.result, finding.subject.kind)
    return replace(
        episode,
        burden=burden,
        told_burden=burden if corrected else episode.told_burden or burden,
        level=finding.level,
        level_since=episode.level_since if finding.level is episode.level else day,
        detail=finding.detail or episode.detail,
        data_through=through if corrected else max(through, episode.data_through or through),
        unsteady=episode.unsteady or returned,
    )


def _ends_in_a_rise(finding: Finding) -> bool:
    """Nobody is told that a wave alert has ended in the same breath as that the figures are rising."""
    ends = finding.subject.kind == "wave" and finding.level is Level.NONE
    return ends and finding.result is not None and finding.result.trend in RISING


def _due(episode: Episode, finding: Finding, day: dt.date, remind_days: int) -> Event | None:
    borne_out = finding.level is episode.level  # never announce a level that today's figures contradict
    if episode.told_level is None or episode.told_on is None:
        return "opened" if borne_out else None
    if borne_out and episode.level is not episode.told_level:
        return "escalated" if episode.level.rank > episode.told_level.rank else "eased"
    if borne_out and _worsening(episode, episode.burden):
        return "escalated"
    if episode.subject == RUN and episode.level is Level.CRITICAL:
        remind_days = 1  # each failed run is a day on which nobody is watching
    unjudged = finding.level is Level.UNKNOWN and episode.level is episode.told_level
    overdue = (day - episode.told_on).days >= remind_days
    if not (overdue and (borne_out or unjudged)) or episode.acknowledged_at:
        return None
    shift = need_changed(episode.told_burden, episode.burden) if borne_out else None
    return "reminder" if shift is None else "escalated" if shift == "more_beds" else "eased"


def _told(episode: Episode, event: Event, finding: Finding, day: dt.date) -> Episode:
    peak = max(episode.level, episode.told_peak or episode.level, key=lambda level: level.rank)
    acknowledged_at = None if event == "escalated" else episode.acknowledged_at
    told_chance = chance(finding.result, finding.subject.kind) if finding.result else None
    return replace(
        episode,
        told_level=episode.level,
        told_peak=peak,
        told_on=day,
        told_chance=told_chance,
        told_burden=episode.burden,
        acknowledged_at=acknowledged_at,
    )
