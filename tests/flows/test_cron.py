"""Oracle: Prefect's own scheduler, and the cases in which its parser is known to differ."""

import asyncio
import datetime as dt

import pytest

from flows.cron import prefect_agrees
from pipeline.config.operation import ScheduleSettings

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("cron", "agreed"),
    [
        ("0 7 * * *", True),
        ("0 7,22 * * 1-5", True),
        ("* * * * *", True),
        ("0 7 * * 5L", False),
        ("0 7 LW * *", False),
        ("0 7 */2 * 1", False),
        ("30 2 * * *", False),
    ],
)
def test_prefect_gets_only_the_schedules_that_it_reads_as_we_do(cron, agreed):
    schedule = ScheduleSettings(cron=cron, timezone="Europe/Rome")
    assert asyncio.run(prefect_agrees(schedule, dt.datetime(2026, 12, 1, 7, tzinfo=dt.UTC))) is agreed
