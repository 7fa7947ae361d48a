"""The wording of times."""

import datetime as dt
from zoneinfo import ZoneInfo

from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.wording.rounding import day, plural, weekday


def clock(moment: dt.datetime, settings: Settings) -> str:
    """Such as "Mon 2 Nov, 07:00 CET"."""
    local = moment.astimezone(ZoneInfo(settings.schedule.timezone))
    return f"{weekday(local)} {day(local, year=local.year != utc_now().year)}, {local:%H:%M %Z}"


def ago(moment: dt.datetime) -> str:
    minutes = (utc_now() - moment).total_seconds() // 60
    if minutes < 1:
        return "just now"
    if minutes < 120:
        return f"{plural(minutes, 'minute')} ago"
    hours = minutes // 60
    return f"{plural(hours, 'hour') if hours < 48 else plural(hours // 24, 'day')} ago"
