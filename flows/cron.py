"""Whether Prefect reads a schedule as the config, the guard and the status page do.

Its cron parser is another one. It refuses `5L` and `LW`, takes `*/2` days and a weekday for alternatives,
and puts a time that the clocks skip half an hour later. `serve` then starts the runs itself.
"""

import datetime as dt
from itertools import pairwise
from zoneinfo import ZoneInfo

from pipeline.config.operation import ScheduleSettings

COMPARED_SLOTS = 370  # a year of a daily schedule


async def prefect_agrees(schedule: ScheduleSettings, now: dt.datetime) -> bool:
    """On the coming slots, and on those around each of the next year's changes of the clocks."""
    from prefect.server.schemas.schedules import CronSchedule  # noqa: PLC0415

    try:
        theirs = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
        for start in (now, *_days_before_clock_changes(now, ZoneInfo(schedule.timezone))):
            slot = start.replace(second=30, microsecond=0)  # between slots, which are whole minutes
            for due in await theirs.get_dates(COMPARED_SLOTS, slot):
                slot = schedule.next_slot(slot)
                if slot.timestamp() != due.timestamp():
                    return False
    except ValueError:
        return False
    return True


def _days_before_clock_changes(now: dt.datetime, zone: ZoneInfo) -> list[dt.datetime]:
    days = [(now + dt.timedelta(days=ahead)).astimezone(zone) for ahead in range(367)]
    return [day for day, later in pairwise(days) if day.utcoffset() != later.utcoffset()]
