"""The whole and its parts. A total or a group is never counted or ranked among the places in it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from models.levels import Level
from pipeline.results import Assessment, RegionResult
from pipeline.wording import names


@dataclass(frozen=True)
class Area:
    """One disease under one watch."""

    disease: str
    whole: RegionResult | None  # its total, or its only place
    parts: tuple[RegionResult, ...]  # the most urgent first; none where the whole is its only place


def ranked_parts(assessment: Assessment) -> list[RegionResult]:
    """The most urgent first."""
    return names.parts(assessment.by_urgency())


def sums(assessment: Assessment) -> list[RegionResult]:
    """Totals and then groups, whether the table holds them or they are made."""
    parts = set(names.parts(assessment.regions))
    found = [each for each in (*assessment.regions, *assessment.totals) if each not in parts]
    return sorted(found, key=lambda each: each.role != "total")


def areas(assessment: Assessment) -> list[Area]:
    """In the order of the watches, which stays the same from week to week."""
    parts: dict[str, list[RegionResult]] = {each.watch: [] for each in assessment.regions}
    for result in ranked_parts(assessment):
        parts[result.watch].append(result)
    totals = {each.watch: each for each in sums(assessment) if each.role == "total"}
    found = []
    for watch, own in parts.items():
        whole = totals.get(watch) or (own[0] if len(own) == 1 else None)
        if diseases := names.diseases([*filter(None, [whole]), *own]):
            found.append(Area(diseases[0], whole, () if own == [whole] else tuple(own)))
    return found


def worst(levels: Iterable[Level]) -> Level:
    return max(levels, key=lambda level: level.rank, default=Level.NONE)


def sharing_beds(results: Sequence[RegionResult]) -> set[RegionResult]:
    """Those whose patients are judged as part of a sum over diseases."""
    parts = {(watch, total.region) for total in results for watch in total.parts}
    return {result for result in results if (result.watch, result.region) in parts}
