"""The config's hospitals, as the latest run found them, and the work of a what-if on one."""

from collections import Counter
from dataclasses import dataclass

from starlette.requests import Request

from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.secrets import redact
from pipeline.store.database import existing_store
from pipeline.store.runs import latest_result
from surgewatch.web.pages import settings_of
from surgewatch.web.trial import ConfigJob, WhatIf, try_table


@dataclass(frozen=True)
class Hospital:
    table: str  # the name of its watch or its shared beds
    region: str
    watches: tuple[Watch, ...]
    diseases: tuple[str, ...]  # as they are shown

    @property
    def name(self) -> str:
        return self.table if self.region == WHOLE else self.region


def hospitals_of(settings: Settings) -> dict[str, Hospital]:
    """By what the form calls them. A visitor can ask of no other region, and no other table is read."""
    if (store := existing_store(settings)) is None:
        return {}
    with store.reading() as connection:
        results = (latest_result(connection) or {}).get("regions", ())
    found = []
    for result in (each for each in results if "beds" in each.get("occupancy", {})):
        parts = result.get("parts") or [result["watch"]]
        if watches := tuple(watch for watch in settings.watch if watch.name in parts):
            own = (
                result["watch"].removeprefix("beds/")
                if result.get("parts")
                else result["watch"].rpartition("/")[0]
            )
            diseases = tuple(result["disease"].split(" + "))
            found.append(Hospital(own or result["watch"], result["region"], watches, diseases))
    uses = Counter(each.name for each in found)
    named = {each.name + f" ({each.watches[0].name})" * (uses[each.name] > 1): each for each in found}
    return dict(sorted(named.items()))


async def answer(request: Request, hospital: Hospital, asked: WhatIf) -> bytes:
    """Nothing is remembered, since the files may have changed."""
    settings = settings_of(request)
    region = None if hospital.region == WHOLE else hospital.region
    watches = [watch.model_dump(mode="json", exclude_unset=True) for watch in hospital.watches]
    if region:  # the rest of its table is still pooled with it, but need not be judged
        watches = [watch | {"regions": watch.get("regions") or [region]} for watch in watches]
    job = ConfigJob(
        name=hospital.name,
        settings=settings.model_dump(mode="json", include={"seed", "rt", "wave", "action"})
        | {"watch": watches},
        want=asked.model_copy(update={"region": region}),
        today=settings.today(),
    )
    async with request.app.state.workers:
        outcome = await try_table(job, b"")
    if outcome.document is None:
        raise InputError(redact(outcome.error or ""))
    return outcome.document
