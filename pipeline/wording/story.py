"""A region's height, direction and outlook as one story. Where its parts differ, the sentence says why."""

import datetime as dt
import math

from models.levels import Level
from models.measures import COUNTS, INDICES
from pipeline.dataset import DataIssue
from pipeline.results import IntensityLevel, Peak, RegionResult, Trend
from pipeline.wording import units
from pipeline.wording.plain import because, clauses, mid_sentence, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import day, pace, percent, period, plural
from pipeline.wording.units import CLEAR_CHANGE

HEIGHTS = {
    IntensityLevel.BASELINE: "at baseline",
    IntensityLevel.LOW: "low",
    IntensityLevel.MODERATE: "moderate",
    IntensityLevel.HIGH: "high",
    IntensityLevel.VERY_HIGH: "very high",
    IntensityLevel.UNKNOWN: "",
}
DIRECTIONS = {
    Trend.GROWING: "rising",
    Trend.LIKELY_GROWING: "probably rising",
    Trend.STEADY: "no clear trend",
    Trend.LIKELY_DECLINING: "probably falling",
    Trend.DECLINING: "falling",
    Trend.UNKNOWN: "",
}
RISING = (Trend.GROWING, Trend.LIKELY_GROWING)
FALLING = (Trend.DECLINING, Trend.LIKELY_DECLINING)
LOW = (IntensityLevel.BASELINE, IntensityLevel.LOW)
HIGH = (IntensityLevel.HIGH, IntensityLevel.VERY_HIGH)
PROBABLY = 0.6
TOO_EARLY = "too early to tell when it will peak"

_BORROWED = {"neighbours": "its neighbours' rise", "leading": "a leading signal"}
_IN_THE_FIGURES = ("growth", "level")  # drivers that the newest figures already show
_FEWEST_MOVED = 3  # people; from one patient to two is no move
_WIDEST_PEAK = 3  # times, between the ends of its height's range
_SURELY = 0.9
_STEADY_GROWTH = math.log(2) / 28  # a day; within this either way, "steady" is no overstatement


def status(result: RegionResult) -> str:
    """A region's one sentence, such as "very high and levelling off; probably past the peak"."""
    wave = result.wave
    if result.parts or (result.signal is None and result.occupancy):
        return mid_sentence(worded(wave.reason) or "waves are judged for each disease")
    told = clauses(_present(result), outlook(result), _held_back(result))
    reason = worded(wave.reason, day)
    if wave.level is Level.UNKNOWN:  # old or doubtful data may alarm, but not comfort
        said = told if is_alarming(result) else _held_back(result)
        return clauses(said, because("wave not judged", worded(wave.reason)))
    if wave.level is not Level.NONE:
        return f"{_alarm(result)}: {told}" if told else _alarm(result)
    if is_quiet(result):
        return clauses(f"no sign of a wave: {told}", reason and mid_sentence(reason))
    if result.intensity.level in (*HIGH, IntensityLevel.MODERATE):
        return told
    return clauses(told, because("no wave warning", reason))


def activity(result: RegionResult) -> str:
    """Height and direction alone, such as "low but rising"; empty where neither is known."""
    level, trend = result.intensity.level, result.trend
    height, moving = HEIGHTS[level], direction(result)
    if not (height and moving):
        return height or moving
    if moving == DIRECTIONS[Trend.STEADY]:
        return f"{height}, with {moving}"
    against = (level in LOW and trend in RISING) or (level in HIGH and trend in FALLING)
    return f"{height} {'but' if against else 'and'} {moving}"


def direction(result: RegionResult) -> str:
    """An even chance of growth is "steady" only where growth is known to be slow."""
    trend, growth = result.trend, result.rt.growth_per_day
    if trend is Trend.STEADY and growth:
        if abs(growth.median) < _STEADY_GROWTH and _has_climbed(result):
            return "levelling off"
        if max(-growth.lower, growth.upper) < _STEADY_GROWTH:
            return "steady"
    return DIRECTIONS[trend]


def speed(result: RegionResult, interval: bool = False) -> str:
    """Such as "doubling in about 7 days"; empty unless the direction is sure and the pace worth a word."""
    growth, trend = result.rt.growth_per_day, result.trend
    if growth is None or trend not in (Trend.GROWING, Trend.DECLINING):
        return ""
    text = pace(growth, result.step_days, interval)
    return text if text.startswith("doubling" if trend is Trend.GROWING else "halving") else ""


def lasting_speed(result: RegionResult) -> str:
    """`speed`, where the forecast carries it on. Otherwise it would be read as a promise."""
    onward = 1 if result.trend is Trend.GROWING else -1
    return speed(result) if result.forecast is None or expected_move(result) == onward else ""


def expected_move(result: RegionResult) -> int:
    """1 or -1 where the forecast two weeks on lies clearly above or below the present, and otherwise 0."""
    if result.forecast is None or result.latest is None:
        return 0
    present, (_, then) = result.latest.week_mean, units.ahead(result.forecast)
    if units.figure(result, present, estimated=True) == units.figure(result, then.median, estimated=True):
        return 0
    people = abs(then.median - present) * (7 / result.step_days if result.signal in COUNTS else 1)
    if result.signal not in INDICES and people < _FEWEST_MOVED:
        return 0
    return 1 if then.median > CLEAR_CHANGE * present else -1 if then.median < present / CLEAR_CHANGE else 0


def outlook(result: RegionResult) -> str:
    """What comes next, such as "probably past the peak"; empty where it would add nothing."""
    trend, move, peak = result.trend, expected_move(result), result.peak
    if result.stale:
        return ""
    if trend in RISING and move < 0:
        return "expected to turn down within 2 weeks"
    if trend not in RISING and move > 0:
        return "expected to rise again" if trend in FALLING else "expected to rise"
    if result.intensity.level in LOW and result.wave.level.rank < Level.WATCH.rank:
        return ""  # there is no wave to have a peak
    passed = peak.passed_probability or 0
    if passed >= PROBABLY:
        sure = "" if passed >= _SURELY and trend is Trend.DECLINING else "probably "
        return "probably near the peak" if trend in RISING else f"{sure}past the peak"
    if peak.passed_probability is not None and (trend in RISING or move > 0) and not is_known(peak):
        return "" if result.intensity.level in LOW else TOO_EARLY  # so low, nobody asks yet
    if peak.date and is_known(peak) and trend not in FALLING and move >= 0:
        soon = peak.date.median <= (result.data_through or dt.date.min)
        return "probably near the peak" if soon else f"peak expected around {day(peak.date.median)}"
    return "expected to fall" if move < 0 and trend not in FALLING else ""


def outlook_in_brief(result: RegionResult) -> str:
    """For a table, which leaves out a peak that cannot be told, or that a fall already implies."""
    text = outlook(result)
    if text == TOO_EARLY or (result.trend in FALLING and text.endswith("past the peak")):
        return ""
    return text.replace("peak expected around", "peak around")


def is_known(peak: Peak) -> bool:
    """A peak that may as well be 50 as 500 is not one to plan on, and nor is its date."""
    return bool(peak.date and peak.height and peak.height.upper <= _WIDEST_PEAK * peak.height.lower)


def is_alarming(result: RegionResult) -> bool:
    return result.intensity.level in HIGH or result.trend in RISING


def is_quiet(result: RegionResult) -> bool:
    """Low, not rising, not expected to, and nothing in doubt: all that "no sign of a wave" may mean."""
    calm = result.wave.level is Level.NONE and result.intensity.level in LOW
    rising = result.trend in RISING or expected_move(result) > 0 or (result.wave.probability or 0) > 0.5
    doubted = result.stale or bool(_held_back(result)) or any(_doubts(i, result) for i in result.data_issues)
    return calm and not rising and not doubted


def borrowed_evidence(result: RegionResult) -> str:
    """Whose evidence is the strongest for a wave, where it is not the region's own; otherwise empty."""
    no_signs = ("level",) if result.trend in RISING else ("level", "growth")  # room to grow is never one
    signs = [driver for driver in result.wave.drivers if driver.name not in no_signs]
    strongest = max(signs, key=lambda driver: driver.weight, default=None)
    return _BORROWED.get(strongest.name, "") if strongest and strongest.weight > 0 else ""


def is_held(result: RegionResult) -> bool:
    """A warning that stands although a sustained rise is no longer the likelier."""
    chance = result.wave.probability
    return result.wave.level is Level.WARNING and chance is not None and round(chance, 2) < 0.5


def chance_sentence(result: RegionResult, dated: bool = True) -> str:
    """The wave's probability, and since when its level has stood; empty where there is none."""
    wave = result.wave
    if wave.probability is None:
        return ""
    since = f"; at {wave.level} since {period(wave.since, result.step_days)}" if wave.since else ""
    return f"The chance of a sustained rise is {percent(wave.probability)}{since * dated}."


def evidence_sentence(result: RegionResult) -> str:
    """What speaks for a wave, other than what the figures show: the strongest sign, and others' rises."""
    signs = [driver for driver in result.wave.drivers if driver.weight > 0]
    shown = _IN_THE_FIGURES if result.latest else ()
    told = [worded(s.reason) for s in signs if s.name in _BORROWED or (s is signs[0] and s.name not in shown)]
    return sentence(clauses(*told)) if told else ""


def intensity_sentence(result: RegionResult) -> str:
    """What the height is measured against; empty where it is not known and nothing says why."""
    intensity = result.intensity
    if intensity.level is IntensityLevel.UNKNOWN or not intensity.thresholds:
        return (
            sentence(because("intensity is not judged", worded(intensity.reason))) if intensity.reason else ""
        )
    source = {
        "mem": f"by the Moving Epidemic Method on {plural(intensity.seasons, 'earlier season')}",
        "history": "by comparison with its own earlier weeks",
        "user": "as set in the config",
        None: "",
    }[intensity.method]
    baseline = intensity.level is IntensityLevel.BASELINE
    threshold = units.figure(result, intensity.thresholds["low" if baseline else intensity.level.value])
    band = "baseline ends" if baseline else f"{HEIGHTS[intensity.level]} starts"
    return sentence(f"{band} at {threshold}, {source}".rstrip(", "))


def peak_sentence(result: RegionResult) -> str:
    """The date and height of a peak that is still to come; otherwise empty."""
    peak = result.peak
    if not (peak.date and peak.height) or not outlook(result).startswith("peak expected"):
        return ""
    height = units.figure(result, peak.height.median, estimated=True) + units.bounds(result, peak.height)
    first = "now" if peak.date.lower <= (result.data_through or dt.date.min) else day(peak.date.lower)
    return f"The peak is expected between {first} and {day(peak.date.upper)}, at {height}."


def _present(result: RegionResult) -> str:
    text, growing = activity(result), result.trend is Trend.GROWING
    pacing = lasting_speed(result) if growing or not HEIGHTS[result.intensity.level] else ""
    if HEIGHTS[result.intensity.level]:
        return f"{text}, {pacing}" if pacing else text
    if text == DIRECTIONS[Trend.STEADY]:
        return f"{text} in {units.signal_name(result)}"
    return text and f"{units.signal_name(result)} {pacing or text}"


def _alarm(result: RegionResult) -> str:
    trend, borrowed = result.trend, borrowed_evidence(result)
    if result.wave.level is Level.WATCH:
        if result.latest and result.latest.held_back:
            return "a jump to watch"
        early = "early signs of a wave" if result.intensity.level not in HIGH else "signs of a further rise"
        return f"{early}, mainly from {borrowed}" if borrowed else f"{early}, not confirmed"
    if trend in FALLING:
        return "wave warning, held until the fall is clear"
    if is_held(result):
        return "wave warning, held until the rise has clearly ended"
    if borrowed:
        return f"wave warning, mainly from {borrowed}"
    return "wave warning, held while growth pauses" if trend is Trend.STEADY else "wave warning"


def _held_back(result: RegionResult) -> str:
    if result.latest is None or not result.latest.held_back:
        return ""
    return f"the newest report, {units.amount(result, result.latest.value)}, is not yet borne out"


def _has_climbed(result: RegionResult) -> bool:
    weeks = result.weekly_history
    if weeks is None or len(weeks.values) < 5 or result.intensity.level in LOW:
        return False
    return bool(weeks.values[-1] > CLEAR_CHANGE * weeks.values[-5])


def _doubts(issue: DataIssue, result: RegionResult) -> bool:
    """A standing doubt about the signal, or a report of its last week that was not taken in full."""
    if issue.column != result.signal:
        return False
    if issue.date is None:
        return True
    lowered = issue.raw is not None and (issue.used is None or issue.used < issue.raw)
    return lowered and ((result.data_through or issue.date) - issue.date).days < 7
