"""The few places that the whole area's sentence does not describe."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from models.levels import Level
from models.measures import INDICES
from models.parameters.assumed import MIN_WEEKLY_COUNT
from pipeline.results import RegionResult, Trend
from pipeline.wording import names, story, units
from pipeline.wording.area import Area
from pipeline.wording.rates import per_100k

FAR_ABOVE = 2  # times the area's rate

Differing = tuple[RegionResult, str]


def differing(areas: Sequence[Area], most: int) -> tuple[list[Differing], int]:
    """Each with how it differs, and how many more there are. The diseases take turns."""
    turns = zip_longest(*(_differing(area) for area in areas))
    found = [each for turn in turns for each in turn if each]
    return found[:most], len(found[most:])


def _differing(area: Area) -> Iterator[Differing]:
    """The most urgent first. Without a whole to differ from, those with an alert."""
    for part in area.parts:
        if part.stale or part.failure:
            continue
        how = _against(part, area.whole) if area.whole else _alert(part)
        if how:
            new, old = units.compared(part)
            figures = f"; {units.brief_amount(part, new)}" + f", {old} the week before" * bool(old)
            yield part, how + figures * bool(new)


def _alert(part: RegionResult) -> str:
    if part.wave.level is Level.WARNING:
        return f"wave warning, {story.activity(part)}".rstrip(", ")
    return story.activity(part) if part.intensity.level in story.HIGH else ""


def _against(part: RegionResult, whole: RegionResult) -> str:
    """A handful of cases can be anything, so only a warning makes a small count differ."""
    if (
        part.wave.level is Level.WARNING
        and whole.wave.level is not Level.WARNING
        and part.trend in story.RISING
    ):
        return _alert(part)
    value = units.now(part) or 0
    if part.signal not in INDICES and value * 7 / part.step_days < MIN_WEEKLY_COUNT:
        return ""
    rate, usual = (_rate(each) for each in (part, whole))
    if part.signal == whole.signal and rate and usual and rate >= FAR_ABOVE * usual:
        return f"{rate / usual:.1f} times the rate of {names.place(whole)}"
    rose = value > (units.week_before(part) or 0)  # the figures that are quoted must bear the trend out
    opposed = (part.trend is Trend.GROWING and rose and whole.trend in story.FALLING) or (
        part.trend is Trend.DECLINING and not rose and whole.trend in story.RISING
    )
    higher = part.intensity.level in story.HIGH and whole.intensity.level in story.LOW
    return story.activity(part) if opposed or higher else ""


def _rate(result: RegionResult) -> float | None:
    """Wastewater has none that compares: its scale is each plant's own."""
    factor = 1 if result.signal in INDICES and result.signal != "wastewater" else per_100k(result)
    return factor and (units.now(result) or 0) * factor
