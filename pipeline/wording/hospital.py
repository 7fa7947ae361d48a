"""The whole hospital, for its bed manager: how full, how many more beds, and who is in them."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.fullness import patients_at
from models.levels import Level
from models.measures import BedKind, Resource
from pipeline.results import Beds, Occupancy, Range, RegionResult, parts_of
from pipeline.wording import story, units
from pipeline.wording.plain import Table, because, capital, clauses, listed, one_line, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import (
    about,
    count,
    day,
    estimate,
    percent,
    plural,
    short_percent,
    span,
    weekday,
)

BED_NAMES: dict[BedKind, str] = {"beds": "general beds", "icu": "ICU beds", "paediatric": "children's beds"}
DEMAND_NOTE = "Occupancy is held down by the beds that exist, so demand may be higher than it shows."
_OFTEN = 0.1  # of days
_LIKELY, _POSSIBLE = 0.5, 0.2
_NOTICED = 0.01  # of the beds open
_PATIENTS: tuple[Resource, ...] = ("ward", "icu")


def level(result: RegionResult) -> Level:
    """Of the `occupancy` alert, for all pools together, where their number is known."""
    levels = [each.level for each in result.occupancy.values() if each.open is not None]
    return max(levels, key=lambda each: each.rank, default=Level.UNKNOWN if result.occupancy else Level.NONE)


def by_urgency(result: RegionResult) -> list[BedKind]:
    """At one level, general beds go first. Beds whose number nobody gave go last."""
    found = result.occupancy
    return sorted(found, key=lambda kind: (found[kind].open is None, -found[kind].level.rank, kind != "beds"))


def chance(beds: Occupancy) -> float | None:
    """Of reaching the limit, on the day when that is likeliest."""
    return max(beds.p_over_limit, default=None)


def likelihood(chance: float) -> str:
    """`likely`, `possible` or nothing, as a status would have it."""
    return "likely" if round(chance, 2) >= _LIKELY else "possible" if chance >= _POSSIBLE else ""


def full(occupied: float | None, beds_open: float | None) -> str:
    """Such as "95%"; empty where either is not known."""
    return f"{occupied / beds_open:.0%}" if occupied is not None and beds_open else ""


def status(result: RegionResult, kind: BedKind | None = None) -> str:
    """The beds free now, tomorrow and on the worst day, and then the chance of reaching the limit."""
    if not result.occupancy:
        return "occupancy is no longer in the data"
    kind = kind or by_urgency(result)[0]
    beds, name = result.occupancy[kind], BED_NAMES[kind]
    if beds.level is Level.UNKNOWN or beds.free is None:
        return clauses(because(f"{name} not judged", worded(beds.reason)), in_use(beds))
    if beds.forecast is None or not beds.p_over_limit:
        return clauses(_now(beds, name), because("not forecast", worded(beds.reason)))
    return clauses(_now(beds, name), ahead(beds))


def ahead(beds: Occupancy) -> str:
    return clauses(_coming(beds), _odds(beds))


def free_ahead(beds: Occupancy) -> list[float]:
    """At the forecast's median, in the beds as planned; negative where they fall short."""
    if beds.forecast is None or not beds.open_ahead:
        return []
    return [opened - round(x) for opened, x in zip(beds.open_ahead, beds.forecast.quantile(0.5), strict=True)]


def with_week_before(status: str, change: str) -> str:
    """The change belongs to the count in use, which a status gives in brackets before its outlook."""
    return status.replace(" in use)", f" in use{change})", 1) if " in use)" in status else status + change


def _now(beds: Occupancy, name: str) -> str:
    free, of = beds.free or 0, f"{count(beds.occupied or 0)} of {count(beds.open or 0)} in use"
    if free > 0:
        return f"{plural(free, name.removesuffix('s'))} free ({of})"
    tenths = round(10 * (beds.full_share or 0))
    usual = f"as on {tenths} in 10 days here" if (beds.full_share or 0) >= _OFTEN else "which is unusual here"
    return f"{name} full ({of}), {usual}"


def worst_day(beds: Occupancy) -> int:
    """The place of the forecast day with the fewest beds free."""
    assert beds.forecast is not None
    return int((beds.forecast.quantile(0.5) - beds.open_ahead).argmax())


def _coming(beds: Occupancy) -> str:
    assert beds.forecast is not None
    free, dates, worst = free_ahead(beds), beds.forecast.dates, worst_day(beds)
    first = f"expect {_spare(free[0])} on {day(dates[0])}"
    if free[worst] == free[0]:
        return f"{first}, and no worse day in the next two weeks"
    return f"{first}, and {_spare(free[worst])} on the worst day, {day(dates[worst])}"


def _spare(free: float) -> str:
    return f"{count(free)} free" if free > 0 else f"{count(-free)} short" if free else "none free"


def _odds(beds: Occupancy) -> str:
    assert beds.forecast is not None
    highest, dates = max(beds.p_over_limit), beds.forecast.dates
    if highest < _POSSIBLE:
        return f"unlikely to be {_at_limit(beds)} by {day(dates[-1])}"
    likeliest = beds.p_over_limit.index(highest)
    free, worst = free_ahead(beds), worst_day(beds)
    when = "then" if likeliest == worst and free[worst] != free[0] else f"on {day(dates[likeliest])}"
    return f"{percent(highest)} chance of being {_at_limit(beds)} {when}"


def _at_limit(beds: Occupancy) -> str:
    if _limit_is_every_bed(beds):
        return "full"
    if not beds.limit_is_usual:
        return f"at the limit of {limit_text(beds)}"
    return (
        f"{limit_text(beds)} full" if beds.habit_share >= _OFTEN else f"unusually full ({limit_text(beds)})"
    )


def _limit_is_every_bed(beds: Occupancy) -> bool:
    """As in a small unit, where 99% of the beds is all of them."""
    opened = np.array(beds.open_ahead or [beds.open or 0])
    return bool((patients_at((beds.limit_percent or 0) / 100, opened) == opened).all())


def in_use(beds: Occupancy) -> str:
    if beds.occupied is None:
        return ""
    if not beds.open:
        return f"{count(beds.occupied)} in use"
    return f"{count(beds.occupied)} of {count(beds.open)} in use ({full(beds.occupied, beds.open)})"


def limit_text(beds: Occupancy) -> str:
    return f"{beds.limit_percent:.1f}".removesuffix(".0") + "%"


def outlook_in_brief(beds: Occupancy) -> str:
    """For a table: such as "over 97% on 3 Nov (78%)"."""
    highest = chance(beds)
    if beds.level is Level.UNKNOWN or beds.forecast is None or beds.limit_percent is None or highest is None:
        return "not judged"
    if beds.free is not None and beds.free <= 0:
        return "full now"
    if beds.level is Level.NONE and highest < _POSSIBLE:
        return f"within {limit_text(beds)}"
    likeliest = beds.forecast.dates[beds.p_over_limit.index(highest)]
    return f"over {limit_text(beds)} on {day(likeliest)} ({short_percent(highest)})"


def extra_beds_sentence(result: RegionResult, kind: BedKind) -> str:
    """How many more beds to have ready, and when; empty where that is not estimated."""
    beds, name = result.occupancy[kind], BED_NAMES[kind]
    if beds.forecast is None or not beds.extra_beds or beds.limit_percent is None:
        return ""
    kept = "keeping a bed free" if _limit_is_every_bed(beds) else f"staying under {limit_text(beds)} full"
    aim = f"to be {beds.confidence:.0%} sure of {kept}"
    needs = [(date, n) for date, n in zip(beds.forecast.dates, beds.extra_beds, strict=True) if n >= 0.5]
    if not needs:
        return sentence(clauses(f"no extra {name} are needed {aim}", _planned(beds)))
    (first, least), (worst, most) = needs[0], max(needs, key=lambda need: need[1])
    text = f"have {plural(least, 'extra ' + name.removesuffix('s'))} ready on {day(first)}"
    text += f", and {count(most)} by {day(worst)}," if worst != first else ""
    return sentence(clauses(f"{text} {aim}", _planned(beds)))


def _planned(beds: Occupancy) -> str:
    if beds.forecast is None or not beds.open_ahead:
        return ""
    days = zip(beds.forecast.dates, beds.open_ahead, (beds.open, *beds.open_ahead), strict=False)
    changes = [f"{count(after)} open from {day(date)}" for date, after, before in days if after != before]
    return f"this counts the planned {listed(changes)}" if changes else ""


def last_winter_sentence(result: RegionResult, kind: BedKind) -> str:
    """The forecast days beside the same days 52 weeks earlier; empty where those are not in the data."""
    beds = result.occupancy[kind]
    if beds.forecast is None or not beds.last_winter_percent:
        return ""
    days = zip(beds.forecast.quantile(0.5), _open_ahead(beds), beds.last_winter_percent, strict=True)
    pairs = [(100 * median / n, then) for median, n, then in days if n and then is not None]
    if not pairs:
        return ""
    coming, then = (statistics.fmean(each) for each in zip(*pairs, strict=True))
    return sentence(
        f"{BED_NAMES[kind]} should average {coming:.0f}% full, against {then:.0f}% on the same days last year"
    )


def displacement_sentence(result: RegionResult, kind: BedKind = "beds") -> str:
    """A steady occupancy can hide a ward's worth of cancelled care. Empty where little is expected."""
    beds = result.occupancy.get(kind, Occupancy())
    if not beds.displaced_share or (beds.displaced_beds or 0) < max(_NOTICED * (beds.open or 0), 2):
        return ""
    tenths = round(10 * beds.displaced_share)
    share = "nearly all" if tenths >= 10 else f"about {tenths} in 10" if tenths else "a few"
    return sentence(
        f"{share} extra respiratory patients take another patient's bed: up to "
        f"{about(beds.displaced_beds or 0)} {BED_NAMES[kind]} of other care, which occupancy does not show"
    )


def peak_sentence(result: RegionResult) -> str:
    """When the patients of a hospital's diseases peak together; empty where there is only one disease."""
    peak = result.peak
    if not result.parts:
        return ""
    together = f"{listed(result.disease.split(' + '))} together"
    if (peak.passed_probability or 0) >= story.PROBABLY:
        return sentence(f"{together} are probably past their peak")
    if peak.passed_probability is None and not peak.date:
        return ""
    early = f"it is too early to tell when {together} will peak"
    if not (peak.date and peak.height):
        return sentence(early)
    dates = f"{day(peak.date.lower)} to {day(peak.date.upper)}"
    if not story.is_known(peak):
        return sentence(f"{early}: anywhere from {dates}")
    if result.data_through and peak.date.median <= result.data_through:
        then = f"about {about(peak.height.median)} beds around {day(peak.date.median)}"
        return sentence(f"{together} may have peaked at {then}, but could reach {about(peak.height.upper)}")
    when = f"around {day(peak.date.median)} ({dates})"
    return sentence(f"{together} should peak at {estimate(peak.height, 'beds')} {when}")


def disease_table(result: RegionResult, results: Iterable[RegionResult]) -> Table | None:
    """The beds that each disease takes and will take, and their sum. `results` are the assessment's."""
    parts = parts_of(result, results)
    named = [(part.disease, part) for part in parts] + [("Together", result)] * (len(parts) > 1)
    rows, dates = [], ["In 1 week", "In 2 weeks"]
    for resource in _PATIENTS:
        for name, each in named:
            beds = each.capacity.get(resource, Beds())
            if beds.forecast is None or (beds.occupied is None and resource != "ward"):
                continue
            ward = resource == "ward"
            coming = [_with_range(units.ahead(beds.forecast, days)[1]) for days in (7, 14)]
            told = (
                clauses(story.activity(each), story.outlook_in_brief(each)) if ward and not each.parts else ""
            )
            rows.append((name if ward else f"{name}, ICU", *_patients(each, resource), *coming, told))
    columns = ("Disease", "Week before", "Now", *dates, "Activity")
    return Table("Beds taken by each disease", columns, tuple(rows)).without_blank_columns() if rows else None


def _patients(result: RegionResult, resource: Resource) -> tuple[str, str]:
    beds, before = result.capacity[resource], units.recorded_week_before(result, resource)
    if beds.occupied is None:
        return "", f"about {about(beds.forecast.quantile(0.5)[0])}" if beds.forecast else ""
    return "" if before is None else count(before), count(beds.occupied)


def _with_range(values: Range) -> str:
    ends = span(values)
    return about(values.median) + ("" if ends.startswith("about") else f" ({ends})")


def days_table(result: RegionResult) -> Table | None:
    """Each forecast day: how full, the chance of reaching the limit, and the extra beds to have ready."""
    kinds = [kind for kind in BED_NAMES if kind in result.occupancy and result.occupancy[kind].forecast]
    cells = {kind: dict(_days(result.occupancy[kind])) for kind in kinds}
    dates = list(dict.fromkeys(date for kind in kinds for date in cells[kind]))
    rows = [(date, *(c for kind in kinds for c in cells[kind].get(date, ("",) * 3))) for date in dates]
    columns = ["Day"]
    for kind in kinds:
        beds = result.occupancy[kind]
        limit = (
            f"Chance {'full' if _limit_is_every_bed(beds) else f'{limit_text(beds)} full'}"
            if beds.limit_percent
            else ""
        )
        columns += [capital(BED_NAMES[kind]), limit, "Extra beds"]
    return Table("Day by day", tuple(columns), tuple(rows)).without_blank_columns() if rows else None


def tables(result: RegionResult, results: Iterable[RegionResult]) -> tuple[Table, ...]:
    """Safe to show: a disease's name is the user's text."""
    found = filter(None, (disease_table(result, results), days_table(result)))
    return tuple(replace(each, rows=tuple(tuple(map(one_line, row)) for row in each.rows)) for each in found)


def _open_ahead(beds: Occupancy) -> Sequence[float | None]:
    return beds.open_ahead or [beds.open] * (len(beds.forecast.horizons_days) if beds.forecast else 0)


def _days(beds: Occupancy) -> Iterator[tuple[str, tuple[str, str, str]]]:
    if beds.forecast is None:
        return
    medians, opened = beds.forecast.quantile(0.5), _open_ahead(beds)
    for at, date in enumerate(beds.forecast.dates):
        share = full(medians[at], opened[at])
        yield (
            f"{weekday(date)} {day(date)}",
            (
                count(medians[at]) + (f" ({share})" if share else ""),
                short_percent(beds.p_over_limit[at]) if beds.p_over_limit else "",
                count(beds.extra_beds[at]) if any(beds.extra_beds) else "",
            ),
        )


def _beside(result: RegionResult, kind: BedKind) -> str:
    """How to give the beds open is for whoever keeps the config, and not for every message."""
    beds = result.occupancy[kind]
    if beds.open is None and beds.occupied is not None:
        return sentence(f"{BED_NAMES[kind]}: {in_use(beds)}; not judged, as the number open is not given")
    return sentence(status(result, kind))


def advice(result: RegionResult) -> list[str]:
    """All that follows a hospital's headline, in order. Calm beds are not told to open more."""
    kinds = by_urgency(result)
    alerted = [kind for kind in kinds if result.occupancy[kind].level.rank >= Level.WATCH.rank]
    lines = [extra_beds_sentence(result, kind) for kind in kinds[:1] if kind in alerted]
    for kind in kinds[1:]:
        lines += [_beside(result, kind), extra_beds_sentence(result, kind) * (kind in alerted)]
    lines += [last_winter_sentence(result, kind) for kind in kinds[:1]]
    return [line for line in (*lines, displacement_sentence(result)) if line]
