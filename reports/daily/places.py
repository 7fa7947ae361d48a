"""A place is one part of the report, however many diseases are watched there."""

from dataclasses import dataclass

from models.levels import Level
from pipeline.results import Assessment, RegionResult
from pipeline.wording import names
from pipeline.wording.area import ranked_parts, sums
from pipeline.wording.mutual_aid import is_hospital


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    results: list[RegionResult]  # in the order of their watches, so that a disease keeps its colour

    @property
    def level(self) -> Level:
        return max((result.level for result in self.results), key=lambda level: level.rank)

    @property
    def diseases(self) -> list[RegionResult]:
        """Those with a wave of their own: neither a sum over diseases, nor beds alone."""
        return [each for each in self.results if not each.parts and (each.signal or not each.occupancy)]

    @property
    def hospital(self) -> RegionResult | None:
        """The result with all-cause beds."""
        return next((result for result in self.results if result.occupancy), None)

    @property
    def beds_come_first(self) -> bool:
        return self.hospital is not None and is_hospital(self.hospital)


def places_of(assessment: Assessment) -> list[Place]:
    """The most urgent first, without totals and groups."""
    ranks = {result: rank for rank, result in enumerate(ranked_parts(assessment))}
    places = [Place(*named) for named in names.named_places(names.parts(assessment.regions)).items()]
    return sorted(places, key=lambda place: min(ranks[result] for result in place.results))


def sums_of(assessment: Assessment) -> list[Place]:
    """Totals, and then groups."""
    return [Place(*named) for named in names.named_places(sums(assessment)).items()]
