"""A watch's `context`: other regions that are pooled with its own, and not reported."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np

from models.cleaned import Cleaned
from pipeline.config.watch import Watch
from pipeline.dataset import DataIssue, Dataset
from pipeline.errors import SurgewatchError
from pipeline.prepare.known import known_data, measured_periods, regions_of
from pipeline.prepare.repairs import clean
from pipeline.reason import Reason
from pipeline.secrets import redact
from pipeline.sources.loading import load

_STALE_DAYS = 21  # behind the watch's own newest row


@dataclass(frozen=True, eq=False)
class Neighbours:
    watch: Watch
    dataset: Dataset | None = None
    fault: str = ""

    def known_on(self, day: dt.date, own: Dataset) -> Cleaned | None:
        """Its regions as published by the day, less the watch's own. A total serves only if it is alone."""
        if self.dataset is None:
            return None
        known = known_data(self.dataset, Watch(disease=self.watch.disease), day)
        if not known.panels:
            return None
        panel = max(known.panels, key=lambda each: len(each.regions))
        theirs = set(regions_of(own))
        rows = [row for row, name in enumerate(panel.regions) if name not in theirs]
        last = measured_periods(panel).max(initial=-1) - int(np.ceil(known.incomplete_days / panel.step_days))
        return clean(panel.take(rows).until(last)) if rows and last >= 0 else None

    def issues(self, found: Cleaned | None, newest: dt.date) -> tuple[DataIssue, ...]:
        """The forecast goes on without it, and says so."""
        name = redact(self.watch.context or "")
        if name and found is None:
            return (
                DataIssue(
                    "context", Reason.of("context_failed", name=name, fault=self.fault), column="context"
                ),
            )
        if found and (newest - (through := found.panel.dates[-1].date())).days > _STALE_DAYS:
            return (
                DataIssue(
                    "context", Reason.of("context_stale", name=name, through=through), column="context"
                ),
            )
        return ()


def load_neighbours(watch: Watch, as_of: dt.date, today: dt.date) -> Neighbours:
    if not watch.context:
        return Neighbours(watch)
    given = {"source": watch.context} if watch.context_is_source else {"data": (watch.context,)}
    try:
        return Neighbours(watch, load(Watch.model_validate(given | {"disease": watch.disease}), as_of, today))
    except SurgewatchError as error:
        return Neighbours(watch, fault=redact(str(error)))
