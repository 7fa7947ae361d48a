"""The table of every region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from models.levels import Level
from models.measures import RESOURCES, BedKind, Resource
from pipeline.config.analysis import ActionSettings
from pipeline.results import Beds, RegionResult
from pipeline.wording import sentences
from pipeline.wording.area import sharing_beds
from pipeline.wording.hospital import BED_NAMES
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import capital, sentence
from reports.charts.look import LEVEL_NAMES
from reports.daily import cells
from reports.daily.cells import Cell
from reports.daily.changes import Changes

ALL_CAUSE: dict[Resource, BedKind] = {"ward": "beds", "icu": "icu"}


@dataclass(frozen=True)
class RankingColumn:
    heading: str
    cell: Callable[[RegionResult], Cell]
    first_sort: str = "descending"
    note: str = ""


@dataclass(frozen=True)
class Row:
    result: RegionResult
    causes: str  # the kinds of alert that set its level
    was: str  # its level in the last run, if that differs
    fault: str  # what is wrong with its data
    cells: list[Cell]  # empty where the fault is all there is to say


@dataclass(frozen=True)
class Ranking:
    columns: list[RankingColumn]
    rows: list[Row]


def ranking(ranked: Sequence[RegionResult], changes: Changes | None, action: ActionSettings) -> Ranking:
    """Columns that would be blank for every region are left out."""
    judged = [result for result in ranked if sentences.leading_kind(result) != "data"]
    filled = {
        column: {result: column.cell(result) for result in judged} for column in _columns(judged, action)
    }
    columns = [column for column, found in filled.items() if any(each != Cell() for each in found.values())]
    before = {change.result: change.level_before for change in changes.regions} if changes else {}
    rows = [
        Row(
            result,
            _causes(result),
            _was(before.get(result), result.level),
            sentence(sentences.status(result, "data")) if result.failure or result.stale else "",
            [filled[column][result] for column in columns if result in filled[column]],
        )
        for result in ranked
    ]
    return Ranking(columns or [RankingColumn("Why", lambda _: Cell(), "none")], rows)


def _columns(results: Sequence[RegionResult], action: ActionSettings) -> list[RankingColumn]:
    """Where there are capacities, the room goes to them, and the forecast is left to each region's chart."""
    signal = [
        RankingColumn("Latest", cells.latest),
        RankingColumn("Per 100,000", cells.rate),
        RankingColumn("Height", cells.height),
        RankingColumn("Trend", cells.trend),
    ]
    if all(beds.capacity is None for result in results for beds in result.capacity.values()):
        whole = [RankingColumn(capital(BED_NAMES[k]), partial(cells.occupancy, kind=k)) for k in BED_NAMES]
        return [*signal, RankingColumn("In 2 weeks", cells.in_two_weeks, note="80% range"), *whole]
    dates = [
        RankingColumn("Full around", cells.breach, "ascending"),
        RankingColumn("Act by", partial(cells.act_by, settings=action), "ascending"),
    ]
    beds = [_beds_column(name, results) for name in RESOURCES]
    rated = all(cells.rate(result).text for result in results if result.latest)
    return [signal[1 if rated else 0], *signal[2:], *beds, *dates]


def _beds_column(name: Resource, results: Sequence[RegionResult]) -> RankingColumn:
    """All-cause beds share it, or the table would not fit a page. A region with both shows the worse."""
    shared, kind = sharing_beds(results), ALL_CAUSE.get(name)
    everywhere = [result.capacity[name] for result in results if name in result.capacity]
    judged = any(beds.capacity is not None for beds in everywhere)

    def cell(result: RegionResult) -> Cell:
        beds = result.capacity.get(name, Beds())
        own = cells.beds_in_use(result, name, result in shared) if judged else Cell()
        whole = cells.occupancy(result, kind, "of all beds") if kind else Cell()
        return whole if whole.text and (beds.capacity is None or whole.level.rank > own.level.rank) else own

    rough = judged and any(beds.forecast and not beds.calibrated for beds in everywhere)
    return RankingColumn(f"{capital(KIND_NAMES[name])} use", cell, note="~ not calibrated" * rough)


def _was(before: Level | None, now: Level) -> str:
    if before is None or before is now:
        return ""
    return "new" if before is Level.NONE else f"was {LEVEL_NAMES[before].lower()}"


def _causes(result: RegionResult) -> str:
    if result.level is Level.NONE or sentences.leading_kind(result) == "data":
        return ""
    levels = sentences.levels(result)
    unjudged = [name for name, beds in result.capacity.items() if beds.capacity is None]
    kinds = [kind for kind, level in levels.items() if level is result.level and kind not in unjudged]
    return ", ".join(name for kind, name in KIND_NAMES.items() if kind in kinds)
