"""The whole of surgewatch.toml."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import Field

from pipeline.config.alerts import AlertSettings
from pipeline.config.analysis import ActionSettings, RtSettings, WaveSettings
from pipeline.config.hub import HubSettings
from pipeline.config.operation import ComputeSettings, ScheduleSettings, StoreSettings
from pipeline.config.section import Section
from pipeline.config.watch import Watch
from pipeline.config.web import WebSettings


class Settings(Section):
    out: Path = Path("surgewatch-out")
    seed: int = Field(0, ge=0, lt=2**32)
    watch: tuple[Watch, ...] = ()
    rt: RtSettings = RtSettings()
    wave: WaveSettings = WaveSettings()
    action: ActionSettings = ActionSettings()
    alerts: AlertSettings = AlertSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    store: StoreSettings = StoreSettings()
    compute: ComputeSettings = ComputeSettings()
    web: WebSettings = WebSettings()
    hub: HubSettings | None = None

    def today(self) -> dt.date:
        """The date in the schedule's time zone, so that the server's own does not matter."""
        return dt.datetime.now(ZoneInfo(self.schedule.timezone)).date()
