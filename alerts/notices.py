"""What there is to tell people: made from episodes, and turned into messages."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from models.levels import Level
from pipeline.config.alerts import Kind as Kind
from pipeline.results import RegionResult

Event = Literal["opened", "escalated", "reminder", "eased", "resolved"]
Shift = Literal["worse", "more_beds", "fewer_beds", "corrected"]  # news other than a change of level
FAULTS: tuple[Kind, ...] = ("data", "run")


@dataclass(frozen=True)
class Told:
    """What people last heard of an alert."""

    date: dt.date
    level: Level
    chance: float | None = None


@dataclass(frozen=True)
class Notice:
    """One line of a digest. A feed's or a run's fault has no region, and says what it is in `detail`."""

    event: Event
    kind: Kind
    level: Level  # if eased the level it fell from, if resolved the highest: the same people hear of it
    watch: str | None = None
    region: str | None = None
    result: RegionResult | None = None
    detail: str = ""
    episode_id: int | None = None
    opened_on: dt.date | None = None
    level_since: dt.date | None = None
    last_told: Told | None = None
    shift: Shift | None = None

    @property
    def is_fault(self) -> bool:
        return self.kind in FAULTS
