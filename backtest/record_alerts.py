"""The warnings that were issued, each beside what followed it."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from backtest.record_keeping import weekly_means
from models.levels import Level
from models.measures import COUNTS
from pipeline.store.issued import Bulletin, Observed

FOLLOWED_DAYS = 28  # after its last day: as far as a warning looks ahead
_WARNED = (Level.WARNING.value, Level.CRITICAL.value)


@dataclass(frozen=True)
class Spell:
    """Runs in a row at warning or above. A wave's figures are means over a week."""

    watch: str
    region: str
    label: str
    kind: str  # `wave`, or the measure of the beds
    level: Level  # the highest
    first_level: Level
    first_day: dt.date
    last_day: dt.date
    historical: bool
    target: str | None  # the measure that tells what followed
    limit: float | None  # the beds that it warned of
    before: float | None  # the figure when it began
    highest: float | None  # since then, until four weeks after it ended
    highest_on: dt.date | None


def spells(
    watch: str, region: str, bulletins: Sequence[Bulletin], observed: Observed | None
) -> Iterator[Spell]:
    """`bulletins` are in order, and of one sort of run. The last run of a day stands for it."""
    days = list({bulletin.as_of: bulletin for bulletin in bulletins}.values())
    kinds = {kind for bulletin in days for kind, level in bulletin.levels.items() if level in _WARNED}
    for kind in sorted(kinds):
        for run in _unbroken(days, kind):
            first, target = run[0], run[0].signal if kind == "wave" else kind
            yield Spell(
                watch,
                region,
                run[-1].label,
                kind,
                max((Level(bulletin.levels[kind]) for bulletin in run), key=lambda level: level.rank),
                Level(first.levels[kind]),
                first.as_of,
                run[-1].as_of,
                first.historical,
                target,
                next((each.limit for each in first.forecasts if each.target == kind), None),
                *_what_followed(observed, target, first, run[-1].as_of),
            )


def _unbroken(days: Sequence[Bulletin], kind: str) -> Iterator[list[Bulletin]]:
    """Nothing is known of a gap between runs that is longer than a warning looks ahead."""
    for warned, group in groupby(days, lambda bulletin: bulletin.levels.get(kind) in _WARNED):
        run: list[Bulletin] = []
        for bulletin in group if warned else ():
            if run and (bulletin.as_of - run[-1].as_of).days > FOLLOWED_DAYS:
                yield run
                run = []
            run.append(bulletin)
        if run:
            yield run


def _what_followed(
    observed: Observed | None, target: str | None, first: Bulletin, last_day: dt.date
) -> tuple[float | None, float | None, dt.date | None]:
    if observed is None or target is None or target not in observed.values:
        return None, None, None
    values = observed.values[target]
    if first.step_days == 1 and target in COUNTS:
        values = weekly_means(values)
    began, ended = (max((day - observed.first_day).days + 1, 0) for day in (first.as_of, last_day))
    earlier, later = values[:began], values[began : ended + FOLLOWED_DAYS]
    known = earlier[~np.isnan(earlier)]
    before = float(known[-1]) if len(known) else None
    if np.isnan(later).all():
        return before, None, None
    at = int(np.nanargmax(later))
    return before, float(later[at]), observed.first_day + dt.timedelta(began + at)
