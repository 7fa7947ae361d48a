"""The table of every region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from alerts.wording import sentences
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Beds, RegionResult
from pipeline.measures import RESOURCES, Resource
from reports.charts.look import LEVEL_NAMES
from reports.daily import cells
from reports.daily.cells import Cell
from reports.daily.changes import Changes
from reports.daily.region_notes import kind_name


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


def ranking(ranked: Sequence[RegionResult], changes: Changes | None) -> Ranking:
    """Columns that would be blank for every region are left out."""
    judged = [result for result in ranked if sentences.leading_kind(result) != "data"]
    filled = {column: {result: column.cell(result) for result in judged} for column in _columns(judged)}
    columns = [column for column, found in filled.items() if any(each != Cell() for each in found.values())]
    before = {change.result: change.level_before for change in changes.regions} if changes else {}
    rows = [
        Row(
            result,
            _causes(result),
            _was(before.get(result), result.level),
            sentences.sentence(sentences.status(result, "data")) if result.failure or result.stale else "",
            [filled[column][result] for column in columns if result in filled[column]],
        )
        for result in ranked
    ]
    return Ranking(columns or [RankingColumn("Why", lambda _: Cell(), "none")], rows)


def _columns(results: Sequence[RegionResult]) -> list[RankingColumn]:
    """Where beds are neither counted nor given, the room goes to the wave and to admissions."""
    shared = sharing_beds(results)
    beds = [column for name in RESOURCES if (column := _beds_column(name, results, shared))]
    growth = [RankingColumn("Trend", cells.trend), RankingColumn("Rt", cells.rt)]
    if beds:
        dates = [
            RankingColumn("Full around", cells.breach, "ascending"),
            RankingColumn("Act by", cells.act_by, "ascending"),
        ]
        return [*growth, *beds, *dates]
    return [
        *growth,
        RankingColumn("Latest", cells.latest),
        RankingColumn("Chance of a rise", cells.wave_chance),
        RankingColumn("Admissions ahead", cells.admissions, note="80% range"),
    ]


def _beds_column(
    name: Resource, results: Sequence[RegionResult], shared: set[RegionResult]
) -> RankingColumn | None:
    everywhere = [result.capacity[name] for result in results if name in result.capacity]
    if all(beds.capacity is None and beds.occupied is None for beds in everywhere):
        return None
    return RankingColumn(
        f"{kind_name(name)} use",
        lambda result: cells.beds_in_use(result.capacity.get(name, Beds()), result in shared),
        note="~ not calibrated" if any(b.forecast and not b.calibrated for b in everywhere) else "",
    )


def sharing_beds(results: Sequence[RegionResult]) -> set[RegionResult]:
    """Those whose patients are judged as part of a sum over diseases."""
    parts = {(watch, total.region) for total in results for watch in total.parts}
    return {result for result in results if (result.watch, result.region) in parts}


def _was(before: Level | None, now: Level) -> str:
    if before is None or before is now:
        return ""
    return "new" if before is Level.NONE else f"was {LEVEL_NAMES[before].lower()}"


def _causes(result: RegionResult) -> str:
    if result.level is Level.NONE or sentences.leading_kind(result) == "data":
        return ""
    judged = {name: beds for name, beds in result.capacity.items() if beds.capacity is not None}
    kinds = [sentences.KIND_NAMES[name] for name, beds in judged.items() if beds.level is result.level]
    return ", ".join(["wave"] * (result.wave.level is result.level) + kinds)
