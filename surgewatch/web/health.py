"""Whether the runs are keeping to their schedule."""

import datetime as dt

from pipeline.config.operation import ScheduleSettings

LONGEST_GRACE = dt.timedelta(hours=1)


def missed_run(schedule: ScheduleSettings, last: dt.datetime, now: dt.datetime) -> dt.datetime | None:
    """When the run after `last` was due, once it has had an hour or the next one is due as well."""
    due = schedule.next_slot(last)
    deadline = min(due.astimezone(dt.UTC) + LONGEST_GRACE, schedule.next_slot(due))
    return due if now > deadline else None
