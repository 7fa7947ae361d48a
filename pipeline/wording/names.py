"""What places and alerts are called. A table that names no region goes by its watch's name."""

from collections.abc import Iterable, Sequence

from pipeline.config.alerts import Kind
from pipeline.dataset import WHOLE
from pipeline.results import Assessment, RegionResult
from pipeline.wording.plain import listed

_MOST_DISEASES = 5
ASSUMED = "The table names no disease, so the delays and stays of {} are assumed. Name it with --disease."
KIND_NAMES: dict[Kind, str] = {
    "wave": "wave",
    "intensity": "intensity",
    "occupancy": "occupancy",
    "ward": "ward",
    "icu": "ICU",
    "ventilator": "ventilator",
    "excess": "excess",
    "data": "data",
    "run": "run",
}


def name(result: RegionResult) -> str:
    """The place, with its disease where several are watched. A watch named after its disease says it once."""
    if result.occupancy and result.parts:
        return place(result)
    return result.disease if _same(place(result), result.disease) else result.label


def place(result: RegionResult) -> str:
    """Without the disease."""
    return result.label.removesuffix(f" ({result.disease})").removesuffix(" (shared beds)")


def subject_name(watch: str | None, region: str | None, several_watches: bool = False) -> str:
    """For an alert without a result at hand, such as one in the store."""
    if region and region != WHOLE:
        return f"{region} ({watch})" if several_watches else region
    return (watch or "surgewatch").removeprefix("beds/")


def parts(results: Sequence[RegionResult]) -> list[RegionResult]:
    """Those that may be counted and ranked: no totals or groups, unless nothing else was asked for."""
    return [each for each in results if each.role == "region"] or list(results)


def by_place(results: Iterable[RegionResult]) -> dict[str, list[RegionResult]]:
    """Each region's results, one for a disease and one for beds that they share, in the order given."""
    places: dict[str, list[RegionResult]] = {}
    for result in results:
        places.setdefault(result.region, []).append(result)
    return places


def named_places(results: Iterable[RegionResult]) -> dict[str, list[RegionResult]]:
    """`by_place`, by name. Tables without regions are one place if they share beds or go by their disease."""
    regions = by_place(results)
    unnamed = regions.pop(WHOLE, [])
    pools = {watch: each for each in unnamed for watch in (each.watch, *each.parts) if each.parts}
    nameless = [each for each in unnamed if each.watch not in pools and _same(place(each), each.disease)]
    for each in unnamed:
        own = listed(diseases(nameless)) if each in nameless else place(pools.get(each.watch, each))
        regions.setdefault(own or place(each), []).append(each)
    return regions


def diseases(results: Iterable[RegionResult]) -> list[str]:
    """A table of beds alone has none."""
    found = (each for each in results if not each.parts and (each.signal or not each.occupancy))
    return list(dict.fromkeys(each.disease for each in found))


def assumed_diseases(assessment: Assessment) -> list[str]:
    """The default disease, where neither a table nor its config names one."""
    watches = assessment.settings.watch
    unnamed = {watch.name for watch in watches if watch.data and "disease" not in watch.model_fields_set}
    return diseases(result for result in assessment.regions if result.watch in unnamed)


def diseases_in_brief(results: Iterable[RegionResult]) -> list[str]:
    """Of a long list of diseases, only how many there are."""
    found = diseases(results)
    return found if len(found) <= _MOST_DISEASES else [f"{len(found):,} diseases"]


def _same(one: str, other: str) -> bool:
    letters = ["".join(filter(str.isalnum, text.casefold())) for text in (one, other)]
    return letters[0] == letters[1]
