"""What one daily run is asked to do, what it works with, and what came of it."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from alerts.delivery.messages import Message
from alerts.delivery.sending import Delivery
from alerts.notices import Notice
from pipeline.batches import Mapper, in_turn
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset
from pipeline.errors import InputError, SurgewatchError
from pipeline.results import Assessment
from pipeline.secrets import redact
from pipeline.steps import Step, directly


@dataclass(frozen=True)
class Run:
    settings: Settings
    today: dt.date
    as_of: dt.date | None = None
    accept_shorter: bool = False  # take a table that has lost rows as the new truth
    due_at: dt.datetime | None = None  # of a scheduled run: any run begun since then stands in for it
    started_at: dt.datetime = field(default_factory=utc_now)
    only_part: bool = False  # flags chose something other than all that is watched
    kept: Mapping[str, Dataset | InputError] = field(default_factory=dict)  # the kept watches' tables

    def __post_init__(self) -> None:
        if self.day > self.today:
            zone = self.settings.schedule.timezone
            raise InputError(f"--as-of {self.day} is in the future: today is {self.today} in {zone}.")

    @property
    def day(self) -> dt.date:
        return self.as_of or self.today

    @property
    def historical(self) -> bool:
        return self.day < self.today


@dataclass(frozen=True)
class Engine:
    """How the work is carried out: by default here and in turn, and in a flow as Prefect's tasks."""

    step: Step = directly
    mapper: Callable[[], AbstractContextManager[Mapper]] = lambda: nullcontext(in_turn)
    say: Callable[[str], None] = lambda text: None  # for what someone watching should know at once


@dataclass(frozen=True, eq=False)
class Outcome:
    assessment: Assessment
    notices: Sequence[Notice]
    report: Path | None = None
    previews: Sequence[Path] = ()  # the messages, where no channel is set up
    deliveries: Sequence[Delivery] = ()
    unsent: Mapping[str, Message] = field(default_factory=dict)  # a dry run's messages, by destination
    problems: Sequence[str] = ()  # the parts of the work that failed


class PartlyFailed(SurgewatchError):
    """Fails the flow, so that Prefect shows it, and still carries what was done."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(redact(" ".join(outcome.problems)))
        self.outcome = outcome
