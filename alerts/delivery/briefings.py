"""Who is due a briefing, and the record that it was queued."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

import sqlalchemy as sa

from alerts.channels import CHANNELS
from alerts.channels.message import Draft, Message
from alerts.messages.briefing import briefing_of
from alerts.notices import Notice
from alerts.routes import Destination, followed, readers
from pipeline.config.settings import Settings
from pipeline.results import Assessment
from pipeline.store.runs import briefed
from pipeline.store.schema import briefings


def due(
    connection: sa.Connection | None, settings: Settings, day: dt.date, historical: bool
) -> list[Destination]:
    """Those who have had none since the last briefing day, so that a missed run is made up for.

    There is no connection before the first run.
    """
    schedule = settings.alerts.briefing
    if schedule is None:
        return []
    served = briefed(connection, settings, schedule.last_day(day), day, historical) if connection else set()
    return [to for to in readers(settings) if str(to) not in served]


def compose_briefing(
    destination: Destination, assessment: Assessment, settings: Settings, historical: bool = False
) -> Message:
    results = followed(destination, assessment.by_urgency(), settings)
    draft = Draft(briefing_of(results, assessment, settings, historical), assessment)
    return CHANNELS[destination.channel].render(draft)


def mark_briefed(connection: sa.Connection, run_id: int, destinations: Iterable[Destination]) -> None:
    for to in destinations:
        connection.execute(briefings.insert().values(run_id=run_id, destination=str(to)))


def beside_briefings(
    shares: Mapping[Destination, Sequence[Notice]], served: Sequence[Destination]
) -> dict[Destination, Sequence[Notice]]:
    """A person who is briefed is not sent a second message to say that nothing has changed."""

    def adds_nothing(to: Destination, notices: Sequence[Notice]) -> bool:
        recalled = all(each.event == "reminder" and not each.is_fault for each in notices)
        return recalled and to in served and to.is_read

    return {to: notices for to, notices in shares.items() if not adds_nothing(to, notices)}
