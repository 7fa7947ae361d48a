"""What the store adds to a report: earlier forecasts, and what people have done about the alerts."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from alerts.episodes import ledger
from alerts.episodes.findings import Subject
from alerts.episodes.lifecycle import Episode, Silence
from backtest.record import series_of
from backtest.record_keeping import forecasts_by_target, observed_in
from models.measures import LABELS
from pipeline.results import Assessment, RegionResult, TrackRecord
from pipeline.store.issued import Bulletin, Key, read_bulletins
from pipeline.wording import names, sentences
from pipeline.wording.plain import capital, one_line
from pipeline.wording.rounding import count, day, plural
from reports.charts.chart import Chart
from reports.record.charts import record_chart
from reports.record.wording import misses_sentence

RECALLED_DAYS = 91  # `surgewatch record` has the rest


@dataclass(frozen=True)
class Memory:
    bulletins: Mapping[Key, Sequence[Bulletin]] = field(default_factory=dict)  # of earlier days
    acknowledged: Sequence[Episode] = ()
    silences: Sequence[Silence] = ()


def recall(
    connection: sa.Connection, results: Sequence[RegionResult], as_of: dt.date, now: dt.datetime | None
) -> Memory:
    """`now` is None for a past day, of which nobody has acknowledged anything."""
    keys = [(result.watch, result.region) for result in results]
    found = read_bulletins(connection, keys, as_of - dt.timedelta(RECALLED_DAYS))
    earlier = {key: [b for b in each if b.as_of < as_of and not b.simulated] for key, each in found.items()}
    if now is None:
        return Memory(earlier)
    acknowledged = [episode for episode in ledger.read_episodes(connection) if episode.acknowledged_at]
    return Memory(earlier, acknowledged, ledger.read_silences(connection, now))


@dataclass(frozen=True)
class Track:
    """How a region's earlier forecasts turned out."""

    misses: Mapping[str, str]  # by measure, where recent ones have missed badly
    charts: list[Chart]
    replayed: list[str]  # stands in until forecasts that were issued can be checked


def track_of(result: RegionResult, memory: Memory, as_of: dt.date) -> Track:
    """They are checked against the day's own data, so a report on a past day sees nothing later."""
    bulletins = memory.bulletins.get((result.watch, result.region), ())
    seen, current = observed_in(result) if bulletins else None, forecasts_by_target(result)
    missed = {name: series.bad_misses(as_of) for name, series in series_of(bulletins, seen).items()}
    charts: dict[str, Chart | None] = {}
    for historical in (False, True):
        of_sort = [each for each in bulletins if each.historical == historical]
        for name, series in series_of(of_sort, seen).items():
            if name not in charts and series.settled:
                charts[name] = record_chart(series, of_sort)
    replayed = [
        _replayed(name, beds.track_record)
        for name, beds in result.capacity.items()
        if beds.track_record and name not in charts
    ]
    misses = {name: misses_sentence(each) for name, each in missed.items() if each and name in current}
    return Track(misses, list(filter(None, charts.values())), replayed)


def _replayed(measure: str, record: TrackRecord) -> str:
    return (
        f"{capital(LABELS[measure])}, {plural(record.horizon_days, 'day')} ahead: "
        f"typically {count(record.median_error_percent)}% off; "
        f"the 95% range held {record.inside_95} of {plural(record.forecasts, 'time')}."
    )


def handled(memory: Memory, assessment: Assessment, among: Sequence[RegionResult] | None = None) -> list[str]:
    """Who acknowledged or silenced what, with their notes: everywhere, or only `among` these results."""
    zone = ZoneInfo(assessment.settings.schedule.timezone)
    results = {(each.watch, each.region): each for each in among or assessment.regions}
    lines = []
    for episode in memory.acknowledged:
        subject = episode.subject
        result = results.get((subject.watch or "", subject.region or ""))
        if episode.acknowledged_at and (result or among is None):
            where = names.name(result) if result else names.subject_name(subject.watch, subject.region)
            what = f"{where}: {names.KIND_NAMES[subject.kind]} alert acknowledged"
            when = f"on {day(episode.acknowledged_at.astimezone(zone))}"
            lines.append(_deed(what, episode.acknowledged_by, when, episode.note))
    for silence in memory.silences:
        subjects = (Subject(kind, r.watch, r.region) for r in among or () for kind in sentences.levels(r))
        if among is None or any(map(silence.covers, subjects)):
            until = f"until {day(silence.until.astimezone(zone))}"
            lines.append(
                _deed(f"{capital(silence.scope)} silenced", silence.silenced_by, until, silence.note)
            )
    return lines


def _deed(what: str, who: str, when: str, note: str) -> str:
    return one_line(f"{what}{f' by {who}' if who else ''} {when}{f': “{note}”' if note else '.'}")
