"""The cells of the table of regions. An empty `Cell()` has nothing to say."""

import datetime as dt
from dataclasses import dataclass

from markupsafe import Markup

from models.levels import Level
from models.measures import COUNTS, LABELS, BedKind, Resource
from pipeline.config.analysis import ActionSettings
from pipeline.results import Beds, IntensityLevel, RegionResult
from pipeline.wording import hospital, sentences, story, units
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.opening import tabled_deadline
from pipeline.wording.plain import capital
from pipeline.wording.rates import per_100k, rate_text
from pipeline.wording.rounding import about, breach_day, count, day, percent, short_percent
from reports.charts.inline import sparkline

TREND_DAYS = {1: 42, 7: 84}  # by step


@dataclass(frozen=True)
class Cell:
    text: str = ""
    note: str = ""
    order: float | str = ""  # what it sorts by; blanks go last
    level: Level = Level.NONE
    picture: Markup | None = None
    share: float | None = None  # of a bar


def _smoothed(result: RegionResult) -> list[float]:
    history = result.history
    if history is None or "smoothed" not in history:
        return []
    return list(history["smoothed"].to_numpy()[-TREND_DAYS[result.step_days] // result.step_days :])


def trend(result: RegionResult) -> Cell:
    if result.parts:
        return Cell(note="see each disease")
    growth, weeks = result.rt.growth_per_day, TREND_DAYS[result.step_days] // 7
    picture = sparkline(_smoothed(result), f"{units.signal_name(result)}, last {weeks} weeks") or None
    if result.wave.level is Level.UNKNOWN:
        return Cell(note="wave not judged", picture=picture)
    return Cell(
        note=story.direction(result), order=round(growth.median, 4) if growth else "", picture=picture
    )


def height(result: RegionResult) -> Cell:
    level = result.intensity.level
    if level is IntensityLevel.UNKNOWN:
        return Cell()
    return Cell(capital(story.HEIGHTS[level].removeprefix("at ")), order=list(IntensityLevel).index(level))


def latest(result: RegionResult) -> Cell:
    if (value := units.now(result)) is None:
        return Cell()
    doubt = ", unconfirmed" if result.latest and result.latest.held_back else ""
    return Cell(units.figure(result, value), units.unit(result) + doubt, round(value, 4))


def rate(result: RegionResult) -> Cell:
    value, factor = units.now(result), per_100k(result)
    if value is None or factor is None:
        return Cell()
    unit = LABELS[result.signal or ""] + " a week" * (result.signal in COUNTS)
    return Cell(rate_text(value * factor), unit, round(value * factor, 3))


def in_two_weeks(result: RegionResult) -> Cell:
    if result.forecast is None:
        return Cell()
    _, expected = units.ahead(result.forecast)
    ends = units.bounds(result, expected).strip(" ()")
    return Cell(units.figure(result, expected.median, estimated=True), ends, round(expected.median, 4))


def occupancy(result: RegionResult, kind: BedKind, unit: str = "full") -> Cell:
    beds = result.occupancy.get(kind)
    if beds is None or beds.occupied is None or not beds.open:
        return Cell()
    share, chance = beds.occupied / beds.open, hospital.chance(beds)
    note = "" if chance is None else f"{short_percent(chance)} chance over {hospital.limit_text(beds)}"
    text = f"{hospital.full(beds.occupied, beds.open)} {unit}"
    return Cell(text, note, round(share, 3), beds.level, share=min(share, 1))


def beds_in_use(result: RegionResult, resource: Resource, shared: bool) -> Cell:
    beds = result.capacity.get(resource, Beds())
    patients = sentences.occupancy(beds)
    if patients is None:
        return Cell(note="" if beds.capacity is None else f"{count(beds.capacity)}, use unknown")
    figure = count(patients) if beds.occupied is not None else f"~{about(patients)}"
    note = sentences.old_count(result, resource)
    if beds.capacity is None:
        return Cell(figure, note or ("in shared beds" if shared else "no capacity given"))
    share = patients / beds.capacity if beds.capacity else float(patients > 0)
    return Cell(f"{figure} of {count(beds.capacity)}", note, round(share, 3), beds.level, share=min(share, 1))


def breach(result: RegionResult) -> Cell:
    """Of the most urgent resource."""
    resource = min(result.capacity, key=lambda name: sentences.urgency(result.capacity[name]), default=None)
    if resource is None or result.capacity[resource].level.rank < Level.WATCH.rank:
        return Cell()
    beds, name = result.capacity[resource], KIND_NAMES[resource]
    if sentences.is_full(beds):
        full = "May be full" if beds.occupied is None else "Was full" if result.stale else "Full now"
        return Cell(full, name, 0, beds.level)
    note = name if beds.breach_probability is None else f"{name}, {percent(beds.breach_probability)} chance"
    date = breach_day(beds, result.step_days)
    if date is None:
        return Cell("In 4 weeks", note, dt.date.max.toordinal(), beds.level)
    when = day(date) if result.step_days == 1 else f"Week to {day(date)}"
    return Cell("Any day now" if sentences.is_imminent(beds) else when, note, date.toordinal(), beds.level)


def act_by(result: RegionResult, settings: ActionSettings) -> Cell:
    resource = tabled_deadline(result, settings)
    plan = resource and result.capacity[resource].act_by
    if resource is None or plan is None:
        return Cell()
    name = KIND_NAMES[resource]
    if plan.date:
        return Cell(day(plan.date), f"for {name}", plan.date.toordinal(), Level.WARNING)
    if plan.status == "too_late":
        return Cell("Act now", f"overdue for {name}", 0, Level.CRITICAL)
    return Cell(note="not within 4 weeks")
