"""What is different from the last run."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from models.levels import Level
from pipeline.results import Assessment, IntensityLevel, RegionResult
from pipeline.wording import story
from pipeline.wording.area import ranked_parts, sums
from pipeline.wording.hospital import BED_NAMES
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.result_json import Json
from pipeline.wording.rounding import count, day
from reports.charts.look import LEVEL_NAMES

NOTABLE_SHIFT_DAYS = 4  # a breach date moves by less than this from noise alone
Direction = Literal["worse", "unknown", "better", "new"]
DIRECTIONS: tuple[Direction, ...] = ("worse", "unknown", "better", "new")


@dataclass(frozen=True)
class LevelChange:
    result: RegionResult
    direction: Direction
    text: str
    level_before: Level | None


@dataclass(frozen=True)
class Changes:
    since: str
    regions: list[LevelChange]  # the worse first, each lot by urgency
    gone: list[str]  # regions in the last run and not in this

    @property
    def tally(self) -> str:
        """Such as "6 worse, 2 better"."""
        counts = Counter(change.direction for change in self.regions)
        return ", ".join(f"{count(number)} {direction}" for direction, number in counts.items())


def compare(assessment: Assessment, previous: Json | None) -> Changes | None:
    """None where there is no earlier run: one dated later tells nothing about this day."""
    if previous is None or (then := dt.date.fromisoformat(previous["as_of"])) > assessment.as_of:
        return None
    before = {(region["watch"], region["region"]): region for region in previous["regions"]}
    found = [_change(now, before.pop((now.watch, now.region), None)) for now in ranked_parts(assessment)]
    for now in sums(assessment):
        before.pop((now.watch, now.region), None)
    changed = sorted(filter(None, found), key=lambda change: DIRECTIONS.index(change.direction))
    several = len({region["watch"] for region in previous["regions"]}) > 1
    gone = [f"{name} ({old['disease']})" if several else name for (_, name), old in before.items()]
    return Changes(day(then, year=then.year != assessment.as_of.year), changed, gone)


def _change(now: RegionResult, old: Json | None) -> LevelChange | None:
    if old is None:
        return LevelChange(now, "new", "new in this report", None)
    was = Level(old["level"])
    if now.failure and not old["failure"]:
        return LevelChange(now, "unknown", f"could not be analysed{_was(was)}", was)
    if now.stale and not old["stale"]:
        return LevelChange(now, "unknown", f"data is now out of date{_was(was)}", was)
    moves = sorted(_moves(now, old), key=lambda move: DIRECTIONS.index(move[0]))
    return LevelChange(now, moves[0][0], "; ".join(text for _, text in moves), was) if moves else None


def _name(level: Level) -> str:
    return LEVEL_NAMES[level].lower()


def _was(level: Level) -> str:
    return f" (was {_name(level)})" if level.rank >= Level.WATCH.rank else ""


def _moves(now: RegionResult, old: Json) -> Iterator[tuple[Direction, str]]:
    yield from _level_move("wave", Level(old["wave"]["level"]), now.wave.level)
    yield from _height_move(now, old)
    if now.excess and old.get("excess"):
        yield from _level_move("excess", Level(old["excess"]["level"]), now.excess.level)
    for kind, each in now.occupancy.items():
        if before := (old.get("occupancy") or {}).get(kind):  # a run of an earlier release has none
            yield from _level_move(BED_NAMES[kind], Level(before["level"]), each.level)
    for resource, beds in now.capacity.items():
        name, then = KIND_NAMES[resource], old["capacity"][resource]
        yield from _level_move(name, Level(then["level"]), beds.level)
        standing = then["level"] == beds.level and beds.level is Level.WARNING
        if standing and beds.breach_date and then["breach_date"]:
            earlier = dt.date.fromisoformat(then["breach_date"])
            shift = (beds.breach_date - earlier).days
            if abs(shift) >= max(NOTABLE_SHIFT_DAYS, now.step_days):
                text = f"{name} full around {day(beds.breach_date)}, not {day(earlier)}"
                yield "worse" if shift < 0 else "better", text


def _height_move(now: RegionResult, old: Json) -> Iterator[tuple[Direction, str]]:
    """Into, within or out of high intensity."""
    was, level = IntensityLevel(old.get("intensity", {}).get("level", "unknown")), now.intensity.level
    if was is level or IntensityLevel.UNKNOWN in (was, level) or not {was, level} & set(story.HIGH):
        return
    rose = list(IntensityLevel).index(level) > list(IntensityLevel).index(was)
    yield "worse" if rose else "better", f"now {story.HEIGHTS[level]} (was {story.HEIGHTS[was]})"


def _level_move(name: str, was: Level, now: Level) -> Iterator[tuple[Direction, str]]:
    """Losing sight of a warning is no improvement, although `unknown` ranks lower."""
    if now is was:
        return
    if now is Level.UNKNOWN:
        yield "unknown", f"{name} no longer judged{_was(was)}"
    elif was is Level.UNKNOWN:
        yield "better" if now is Level.NONE else "worse", f"{name} now judged: {_name(now)}"
    elif now.rank > was.rank:
        yield "worse", f"{name} up to {_name(now)}"
    else:
        yield "better", f"{name} {_name(was)} ended" if now is Level.NONE else f"{name} down to {_name(now)}"
