"""Who can help whom: a group's hospitals against one limit, now and on each one's worst day.

A hospital's own alert is against what is usual for it, which says nothing of the beds that it could lend.
"""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from models.levels import Level
from models.measures import BedKind
from pipeline.dataset import ALL_REGIONS
from pipeline.results import Assessment, Occupancy, RegionResult
from pipeline.wording import hospital, names
from pipeline.wording.plain import Table, one_line
from pipeline.wording.rounding import count, day, plural

MOST_NAMED = 3
Part = Literal["whole", "needs", "tight", "helps", "unjudged"]

NOTE = (
    "The worst day is each hospital's own, with its 80% range; a minus is beds short. "
    "A hospital can take the beds that stay free on each day, 9 times in 10."
)


@dataclass(frozen=True)
class Room:
    """Beds under the common limit. Negative is short."""

    now: int
    worst_day: dt.date
    worst: int  # at the forecast's median
    ends: tuple[int, int]  # its 80% range
    to_lend: int  # the least of today, and of every day's lower end

    @property
    def shortfall(self) -> int:
        return -min(self.now, self.worst)


@dataclass(frozen=True)
class Aid:
    """One pool of beds in one group."""

    summary: str
    table: Table  # the totals, then from the shortest to the roomiest, then the unjudged
    parts: tuple[Part, ...]  # for each row

    def ends(self, rows: int) -> "Aid":
        """The totals, and so many rows from each end."""
        judged = [at for at, part in enumerate(self.parts) if part not in ("whole", "unjudged")]
        if len(self.parts) <= 2 * rows + self.parts.count("whole"):
            return self
        kept = sorted({*range(self.parts.count("whole")), *judged[:rows], *judged[-rows:]})
        table = replace(self.table, rows=tuple(self.table.rows[at] for at in kept))
        return Aid(self.summary, table, tuple(self.parts[at] for at in kept))


def is_hospital(result: RegionResult) -> bool:
    """A state has a population, and reports by the week or only for its ICU."""
    daily = result.step_days == 1 and "beds" in result.occupancy
    return bool(result.occupancy) and (result.population is None or daily)


def mutual_aid(assessment: Assessment) -> list[Aid]:
    """General beds first. A group needs two hospitals."""
    sums = {(each.watch, each.region): each for each in (*assessment.regions, *assessment.totals)}
    groups: dict[tuple[str, str | None], list[RegionResult]] = {}
    for result in assessment.regions:
        if result.role == "region" and is_hospital(result):
            groups.setdefault((result.watch, result.parent), []).append(result)
    found = []
    for kind in hospital.BED_NAMES:
        for (watch, parent), members in groups.items():
            group = sums.get((watch, parent or ""))
            wholes = [each for each in (group and sums.get((watch, group.parent or "")), group) if each]
            own = [each for each in members if kind in each.occupancy and each.occupancy[kind].open]
            found += [_aid(kind, parent, wholes, own)] if len(own) > 1 else []
    return found


def _aid(
    kind: BedKind, group: str | None, wholes: Sequence[RegionResult], members: Sequence[RegionResult]
) -> Aid:
    pools = [each.occupancy[kind] for each in members]
    limit = min((each.limit_percent or 100 for each in pools if not each.limit_is_usual), default=100.0)
    rooms = {each: _room(each, kind, limit) for each in (*wholes, *members) if kind in each.occupancy}
    judged = {each: room for each in members if (room := rooms[each])}
    order = sorted(
        judged, key=lambda each: (-max(judged[each].shortfall, 0), judged[each].to_lend, each.label)
    )
    parts: dict[RegionResult, Part] = {each: "whole" for each in wholes if each in rooms}
    parts |= {each: _part(judged[each]) for each in order}
    parts |= {each: "unjudged" for each in members if each not in judged}
    free = "Free" if limit == 100 else f"Under {limit:g}%"
    table = Table(
        f"Mutual aid: {hospital.BED_NAMES[kind]}" + f", {group}" * (group not in (None, ALL_REGIONS)),
        ("Hospital", "In use", f"{free} now", "Worst day", f"{free} then", "Aid"),
        tuple(_row(each, each.occupancy[kind], rooms[each], part) for each, part in parts.items()),
    )
    return Aid(_summary(judged, len(members) - len(judged)), table, tuple(parts.values()))


def _room(result: RegionResult, kind: BedKind, limit_percent: float) -> Room | None:
    """None where it is not judged: old or doubtful figures offer no beds."""
    beds = result.occupancy[kind]
    if result.stale or beds.level is Level.UNKNOWN or beds.forecast is None or not beds.open_ahead:
        return None
    if beds.open is None or beds.occupied is None:
        return None
    allowed = np.floor(np.array(beds.open_ahead) * limit_percent / 100)
    low, median, high = (allowed - beds.forecast.quantile(level).round() for level in (0.9, 0.5, 0.1))
    now, at = math.floor(beds.open * limit_percent / 100) - round(beds.occupied), hospital.worst_day(beds)
    ends = int(low[at]), int(high[at])
    return Room(now, beds.forecast.dates[at], int(median[at]), ends, min(now, int(low.min())))


def _part(room: Room) -> Part:
    return "needs" if room.shortfall >= 0 else "helps" if room.to_lend > 0 else "tight"


def _row(result: RegionResult, beds: Occupancy, room: Room | None, part: Part) -> tuple[str, ...]:
    name = one_line(names.place(result))
    in_use = (
        f"{count(beds.occupied)} of {count(beds.open)}" if beds.occupied is not None and beds.open else ""
    )
    if room is None:
        return name, in_use, "", "", "", "not judged"
    aid = {
        "needs": f"needs {count(room.shortfall)}" if room.shortfall else "full",
        "tight": "none to spare",
        "helps": f"can take {count(room.to_lend)}",
    }
    then = f"{count(room.worst)} ({count(room.ends[0])} to {count(room.ends[1])})"
    return name, in_use, count(room.now), day(room.worst_day), then, aid.get(part, "")


def _summary(rooms: dict[RegionResult, Room], unjudged: int) -> str:
    needs = {each: room.shortfall for each, room in rooms.items() if room.shortfall > 0}
    helps = {each: room.to_lend for each, room in rooms.items() if _part(room) == "helps"}
    full = sum(room.now <= 0 for room in rooms.values())
    lines = [
        f"{plural(full, 'hospital')} {'has' if full == 1 else 'have'} no room now." * bool(full),
        _side(needs, "may be short of") if needs else "No hospital is expected to be short of beds.",
        _side(helps, "can spare") if helps else "None is sure to have beds to spare.",
        f"{count(unjudged)} could not be judged." * bool(unjudged),
    ]
    return " ".join(filter(None, lines))


def _side(beds: dict[RegionResult, int], verb: str) -> str:
    most = sorted(beds, key=lambda each: -beds[each])[:MOST_NAMED]
    named = ", ".join(f"{names.place(each)} ({count(beds[each])})" for each in most)
    total = f"{plural(len(beds), 'hospital')} {verb} {plural(sum(beds.values()), 'bed')}"
    return f"{total}{', most of all' if len(beds) > MOST_NAMED else ':'} {named}."
