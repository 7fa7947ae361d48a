"""One run's findings against the ledger: what changes, and who hears of it. No store and no clock in here."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from alerts.episodes.findings import Finding, Subject
from alerts.episodes.lifecycle import Episode, Silence, advance, begin, notice_of, recall_early
from alerts.notices import Event, Notice
from alerts.routes import Destination, route
from models.levels import Level
from pipeline.config.settings import Settings


@dataclass(frozen=True)
class Ledger:
    """What people have been told: the open and the lately closed episodes, oldest first."""

    episodes: Sequence[Episode] = ()
    silences: Sequence[Silence] = ()
    last_id: int = 0
    settled: Collection[Subject] = ()  # for a past day: those that a run for a later day has carried on

    @property
    def open_subjects(self) -> list[Subject]:
        return [episode.subject for episode in self.episodes if not episode.closed_on]


@dataclass(frozen=True)
class Review:
    begun: Sequence[Episode]
    changed: Sequence[Episode]
    notices: Sequence[Notice]  # the news, as someone who has heard everything so far gets it
    shares: Mapping[Destination, Sequence[Notice]]


def review(
    ledger: Ledger,
    findings: Sequence[Finding],
    day: dt.date,
    settings: Settings,
    unreachable: Collection[Destination] = (),
) -> Review:
    """Reviewing the same findings again changes nothing and tells nobody.

    The `unreachable` are not told of an alert that is new to them, such as that they cannot be reached.
    """
    latest = {episode.subject: episode for episode in ledger.episodes}
    steps = list(_steps(ledger, latest, findings, day, settings))
    places = {step.after.subject.region for step in steps if step.event and not step.after.subject.is_fault}
    episodes: list[Episode] = []
    news: list[Notice] = []
    standing: list[Notice] = []
    for finding, before, after, event, silenced in steps:
        if not (event or silenced) and finding.subject.region in places:
            after, event = recall_early(after, finding, day, settings.alerts)
        episodes.append(after)
        if event:
            news.append(notice_of(event, before, after, finding))
        muted = silenced or after.acknowledged_at or after.closed_on
        if event not in ("opened", "escalated") and finding.level is after.level and not muted:
            standing.append(notice_of("opened", before, after, finding))
    shares = _shares(news, standing, episodes, settings, unreachable)
    episodes = _with_audiences(episodes, shares)
    return Review(
        begun=[episode for episode in episodes if episode.id > ledger.last_id],
        changed=[e for e in episodes if e.id <= ledger.last_id and e != latest[e.subject]],
        notices=news,
        shares=shares,
    )


class _Step(NamedTuple):
    finding: Finding
    before: Episode
    after: Episode
    event: Event | None
    silenced: bool


def _steps(
    ledger: Ledger,
    latest: Mapping[Subject, Episode],
    findings: Sequence[Finding],
    day: dt.date,
    settings: Settings,
) -> Iterator[_Step]:
    number = ledger.last_id
    for finding in findings:
        if finding.subject in ledger.settled:
            continue
        before = latest.get(finding.subject)
        if before is None or before.closed_on:
            if finding.level.rank < Level.WATCH.rank:
                continue
            number += 1
            before = begin(number, finding, day, before)
        silenced = any(silence.covers(finding.subject) for silence in ledger.silences)
        yield _Step(finding, before, *advance(before, finding, day, settings.alerts, silenced), silenced)


def _shares(
    news: Sequence[Notice],
    standing: Sequence[Notice],
    episodes: Sequence[Episode],
    settings: Settings,
    unreachable: Collection[Destination],
) -> dict[Destination, list[Notice]]:
    """Only those who heard of an alert hear how it goes on; a newcomer is told of those that stand."""
    audiences: dict[int | None, tuple[str, ...]] = {episode.id: episode.audience for episode in episodes}
    owed: dict[int | None, tuple[str, ...]] = {episode.id: episode.owed for episode in episodes}
    shares = defaultdict(list)
    for to, notices in route(news, settings).items():
        for notice in notices:
            rising = notice.event in ("opened", "escalated") and to not in unreachable
            if rising or str(to) in audiences[notice.episode_id]:
                shares[to].append(notice)
    for to, notices in route(standing, settings).items():
        for notice in notices:
            number = notice.episode_id
            missed = str(to) in owed[number] and all(each.episode_id != number for each in shares.get(to, ()))
            if to not in unreachable and (missed or str(to) not in audiences[number]):
                shares[to].append(notice)
    return dict(shares)


def _with_audiences(
    episodes: Sequence[Episode], shares: Mapping[Destination, Sequence[Notice]]
) -> list[Episode]:
    hearers = defaultdict(set)
    for to, notices in shares.items():
        for notice in notices:
            hearers[notice.episode_id].add(str(to))
    return [
        replace(
            each,
            audience=tuple(sorted(hearers[each.id].union(each.audience))),
            owed=tuple(to for to in each.owed if to not in hearers[each.id]),
        )
        for each in episodes
    ]
