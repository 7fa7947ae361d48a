"""A watch that was kept from the pages. Nothing in its settings can name a path, an address or a server."""

from collections.abc import Sequence

from pydantic import Field, PositiveFloat

from pipeline.config.section import Section
from pipeline.config.watch import Capacity, Watch

UNNAMED = ""  # the disease of a table that names none


class Setup(Section):
    """What people set on a watch's page."""

    population: PositiveFloat | None = None
    limit_percent: float | None = Field(None, gt=1, le=150)
    icu_limit_percent: float | None = Field(None, gt=1, le=150)
    max_age_days: int | None = Field(None, ge=0, le=366)
    country: str | None = None
    context: bool = False  # its country's public source serves as its neighbours
    capacity: tuple[Capacity, ...] = ()
    tell: tuple[str, ...] | None = None  # configured destinations; with None the config's routes decide
    stopped: bool = False

    def watch_settings(self) -> dict[str, object]:
        """As the keys of a `[[watch]]`, but for `context`, which depends on the disease."""
        limits = self.model_dump(include={"limit_percent", "icu_limit_percent"}, exclude_none=True)
        given = self.model_dump(exclude={*limits, "context", "tell", "stopped"}, exclude_defaults=True)
        return given | ({"occupancy": limits} if limits else {})


class KeptWatch(Watch):
    """Its table is in the store, so it has neither `source` nor `data`."""

    tell: tuple[str, ...] | None = None


def belongs_to(watch: str | None, name: str) -> bool:
    """Whether `watch` is one of the diseases of the kept watch `name`, or their shared beds."""
    return watch is not None and (watch == f"beds/{name}" or watch.rpartition("/")[0] == name)


def chosen_hearers(watch: str | None, watches: Sequence[Watch]) -> tuple[str, ...] | None:
    """Who was chosen on the page of that watch. None if nobody has chosen, or it is the config's."""
    kept = (each for each in watches if isinstance(each, KeptWatch))
    return next((each.tell for each in kept if belongs_to(watch, each.name.rpartition("/")[0])), None)
