"""A region's height, direction and outlook as one story. Where its parts differ, the sentence says why."""

import datetime as dt
import math
from enum import Enum, auto

from models.levels import Level, Phase
from models.measures import COUNTS, INDICES
from pipeline.dataset import DataIssue
from pipeline.results import IntensityLevel, Peak, RegionResult, Trend
from pipeline.wording import units
from pipeline.wording.plain import because, clauses, listed, mid_sentence, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import day, has_pace, pace, percent, period, plural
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
IN_A_WAVE = (Phase.RISING, Phase.PEAK, Phase.DECLINING)
PROBABLY = 0.7

_OTHERS = ("neighbours", "leading")  # drivers that are not the signal's own
_LEFT_OUT = {"excluded": "as set", "near_empty": "nearly empty", "earlier_era": "another era"}
_IN_THE_FIGURES = ("growth", "level")  # drivers that the newest figures already show
_FEWEST_MOVED = 3  # people; from one patient to two is no move
_WIDEST_PEAK = 3  # times, between the ends of its height's range
_STEADY_GROWTH = math.log(2) / 28  # a day; within this either way, "steady" is no overstatement


def status(result: RegionResult) -> str:
    """A region's one sentence: its phase and height, what comes next, and its alert."""
    wave, reason = result.wave, worded(result.wave.reason, day)
    if result.parts or (result.signal is None and result.occupancy):
        return mid_sentence(reason or "waves are judged for each disease")
    told = clauses(_present(result) + _as_of_then(result), outlook(result), _held_back(result))
    if wave.level is Level.UNKNOWN:  # old or doubtful data may alarm, but not comfort
        said = told if is_alarming(result) else _held_back(result)
        return clauses(said, because("wave not judged", worded(wave.reason)))
    if wave.level is not Level.NONE:
        return clauses(told, _alarm(result))
    if is_quiet(result):
        return clauses(f"no sign of a wave: {told}", reason and mid_sentence(reason))
    if result.phase in IN_A_WAVE or result.intensity.level in (*HIGH, IntensityLevel.MODERATE):
        return told
    return clauses(told, because("no wave warning", reason))


def activity(result: RegionResult) -> str:
    """Phase and height alone, such as "low but rising" or "past its peak, still high"; empty if unknown."""
    level, trend = result.intensity.level, result.trend
    height, moving = HEIGHTS[level], direction(result)
    if result.phase is Phase.PEAK and trend not in RISING:
        return _at_peak(result)
    if result.phase is Phase.DECLINING and trend not in RISING:
        return _declining(result)
    unremarked = result.wave.level is Level.NONE and level is IntensityLevel.BASELINE
    if result.phase is Phase.RISING and trend not in (*RISING, *FALLING) and not unremarked:
        moving = "on its way up" if trend is Trend.UNKNOWN else "on its way up, but more slowly"
        return f"{height} and {moving}" if height else moving
    if not (height and moving):
        return height or moving
    if moving == DIRECTIONS[Trend.STEADY]:
        return f"{height}, with {moving}"
    against = (level in LOW and trend in RISING) or (level in HIGH and trend in FALLING)
    return f"{height} {'but' if against else 'and'} {moving}"


def _at_peak(result: RegionResult) -> str:
    if _in_holidays(result):
        return ", ".join(filter(None, ["in a wave", _wave_height(result)]))
    falling = f" and {direction(result)}" if result.trend in FALLING else ""
    if result.intensity.level in LOW:
        return f"near the top of a small wave{falling}"
    return ", ".join(
        filter(None, [_wave_height(result), "near the top of its wave" + (falling or " and levelling off")])
    )


def _declining(result: RegionResult) -> str:
    falling = direction(result) if result.trend in FALLING else "down from its peak"
    level = result.intensity.level
    if level is IntensityLevel.UNKNOWN:
        return falling if result.trend not in FALLING else f"{falling} from its peak"
    if level in LOW and result.wave.reason and result.wave.reason.code == "wave_still_high":
        return f"{falling}, but its wave is not over"
    if level in LOW:
        return f"{falling}, and now {'low' if level is IntensityLevel.LOW else 'near its baseline'}"
    return f"{falling}, but still {HEIGHTS[level]}"


def _wave_height(result: RegionResult) -> str:
    """A wave that stays under the epidemic threshold is low, and not "at baseline"."""
    return "low" if result.intensity.level in LOW else HEIGHTS[result.intensity.level]


def _in_holidays(result: RegionResult) -> bool:
    return result.peak.reason is not None and result.peak.reason.code == "peak_in_holidays"


def direction(result: RegionResult) -> str:
    """An even chance of growth is "steady" only where growth is known to be slow."""
    return "steady" if _is_steady(result) else DIRECTIONS[result.trend]


def _is_steady(result: RegionResult) -> bool:
    growth = result.rt.growth_per_day
    return (
        result.trend is Trend.STEADY
        and growth is not None
        and max(-growth.lower, growth.upper) < _STEADY_GROWTH
    )


def speed(result: RegionResult, interval: bool = False) -> str:
    """Such as "doubling in about 7 days"; empty unless the direction is sure and the pace worth a word."""
    growth, trend = result.rt.growth_per_day, result.trend
    if growth is None or trend not in (Trend.GROWING, Trend.DECLINING):
        return ""
    return pace(growth, result.step_days, interval) if has_pace(growth) else ""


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


class Outlook(Enum):
    NOTHING_TO_ADD = auto()
    TURNING_DOWN = auto()
    RISE_EXPECTED = auto()
    HOLIDAYS = auto()
    PAST_PEAK = auto()
    NEAR_PEAK = auto()
    TOO_EARLY = auto()
    PEAK_AHEAD = auto()
    FALL_EXPECTED = auto()


def outlook_of(result: RegionResult) -> Outlook:
    """What comes next, as the forecast and its peak have it."""
    trend, move, peak = result.trend, expected_move(result), result.peak
    if result.stale:
        return Outlook.NOTHING_TO_ADD
    if trend in RISING and move < 0:
        return Outlook.TURNING_DOWN
    if trend not in RISING and move > 0:
        return Outlook.RISE_EXPECTED
    if _in_holidays(result):
        at_baseline = result.intensity.level is IntensityLevel.BASELINE and result.phase is not Phase.PEAK
        return Outlook.NOTHING_TO_ADD if at_baseline else Outlook.HOLIDAYS
    if result.phase in (Phase.QUIET, Phase.DECLINING) or peak.passed_probability is None:
        return Outlook.NOTHING_TO_ADD
    if peak.passed_probability >= PROBABLY:
        return Outlook.NEAR_PEAK if trend in RISING or result.phase is Phase.RISING else Outlook.PAST_PEAK
    if (trend in RISING or move > 0) and not is_known(peak):
        return (
            Outlook.NOTHING_TO_ADD if result.intensity.level in LOW else Outlook.TOO_EARLY
        )  # so low, nobody asks yet
    if peak.date and is_known(peak) and trend not in FALLING and move >= 0:
        if peak.date.median > (result.data_through or dt.date.min):
            return Outlook.PEAK_AHEAD
        return Outlook.NEAR_PEAK if result.phase is Phase.RISING else Outlook.NOTHING_TO_ADD
    return Outlook.FALL_EXPECTED if move < 0 and trend not in FALLING else Outlook.NOTHING_TO_ADD


def outlook(result: RegionResult) -> str:
    """Such as "probably past the peak"; empty where it would add nothing."""
    return {
        Outlook.NOTHING_TO_ADD: "",
        Outlook.TURNING_DOWN: "expected to turn down within 2 weeks",
        Outlook.RISE_EXPECTED: "expected to rise again" if result.trend in FALLING else "expected to rise",
        Outlook.HOLIDAYS: "holiday figures cannot show whether it has peaked",
        Outlook.PAST_PEAK: "probably past the peak",
        Outlook.NEAR_PEAK: "probably near the peak",
        Outlook.TOO_EARLY: "too early to tell when it will peak",
        Outlook.PEAK_AHEAD: f"peak expected around {day(result.peak.date.median)}"
        if result.peak.date
        else "",
        Outlook.FALL_EXPECTED: "expected to fall",
    }[outlook_of(result)]


def outlook_in_brief(result: RegionResult) -> str:
    """For a table, which leaves out a peak that cannot be told, or that a fall already implies."""
    found = outlook_of(result)
    if found is Outlook.PEAK_AHEAD and result.peak.date:
        return f"peak around {day(result.peak.date.median)}"
    implied = found is Outlook.PAST_PEAK and result.trend in FALLING
    return "" if implied or found in (Outlook.TOO_EARLY, Outlook.HOLIDAYS) else outlook(result)


def is_known(peak: Peak) -> bool:
    """A peak that may as well be 50 as 500 is not one to plan on, and nor is its date."""
    return bool(peak.date and peak.height and peak.height.upper <= _WIDEST_PEAK * peak.height.lower)


def is_alarming(result: RegionResult) -> bool:
    return (
        result.intensity.level in HIGH or result.trend in RISING or result.phase in (Phase.RISING, Phase.PEAK)
    )


def is_quiet(result: RegionResult) -> bool:
    """Low, not rising, not expected to, and nothing in doubt: all that "no sign of a wave" may mean."""
    calm = result.wave.level is Level.NONE and result.intensity.level in LOW and result.phase not in IN_A_WAVE
    rising = result.trend in RISING or expected_move(result) > 0 or (result.wave.probability or 0) > 0.5
    doubted = result.stale or bool(_held_back(result)) or any(_doubts(i, result) for i in result.data_issues)
    return calm and not rising and not doubted


def borrowed_evidence(result: RegionResult) -> str:
    """Whose evidence the rise rests on, where the region's own counts would not show it; otherwise empty."""
    return "its neighbours' rise" if result.wave.evidence == "borrowed" else ""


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
    told = [worded(s.reason) for s in signs if s.name in _OTHERS or (s is signs[0] and s.name not in shown)]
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
    source += ", adjusted for chance and the record" * (intensity.adjusted and intensity.method == "mem")
    left_out = [f"{season} ({_LEFT_OUT[why]})" for season, why in intensity.left_out.items()]
    source += f", without {listed(left_out)}" * bool(left_out)
    return sentence(f"{band} at {threshold}, {source}".rstrip(", "))


def peak_sentence(result: RegionResult) -> str:
    """The date and height of a peak that is still to come; otherwise empty."""
    peak = result.peak
    if not (peak.date and peak.height) or outlook_of(result) is not Outlook.PEAK_AHEAD:
        return ""
    height = units.figure(result, peak.height.median, estimated=True) + units.bounds(result, peak.height)
    first = "now" if peak.date.lower <= (result.data_through or dt.date.min) else day(peak.date.lower)
    return f"The peak is expected between {first} and {day(peak.date.upper)}, at {height}."


def _present(result: RegionResult) -> str:
    text, growing = activity(result), result.trend is Trend.GROWING
    pacing = lasting_speed(result) if growing or not HEIGHTS[result.intensity.level] else ""
    if HEIGHTS[result.intensity.level]:
        return f"{text}, {pacing}" if pacing else text
    if result.phase not in IN_A_WAVE and result.trend is Trend.STEADY and not _is_steady(result):
        return f"{text} in {units.signal_name(result)}"
    told = pacing if pacing and result.phase is not Phase.DECLINING else text
    return text and f"{units.signal_name(result)} {told}"


def _as_of_then(result: RegionResult) -> str:
    """Where a week or more of counts is not used yet, the sentence is about the past and must say so."""
    if result.stale or not (result.latest and result.data_through and _present(result)):
        return ""
    behind = (result.data_through - result.latest.date).days >= max(7, result.step_days + 1)
    return f" up to {day(result.latest.date)}" * behind


def _alarm(result: RegionResult) -> str:
    code, borrowed = result.wave.reason.code if result.wave.reason else "", borrowed_evidence(result)
    whence = f", mainly from {borrowed}" if borrowed else ""
    if code in ("delay_unknown", "delay_unclear"):
        return f"wave {result.wave.level}; counts by onset cannot show a fall until the late ones are in"
    if result.wave.level is Level.WATCH:
        if result.latest and result.latest.held_back:
            return "a jump to watch"
        if result.trend in FALLING and code != "too_low_to_matter":
            return ""
        if code == "too_low_to_matter":
            return f"an early rise, too low to matter yet{whence}"
        if code == "wave_still_high" or result.phase in (Phase.PEAK, Phase.DECLINING):
            return ""
        return (
            "signs of a further rise" if result.intensity.level in HIGH else "early signs of a wave"
        ) + whence
    if result.trend in FALLING:
        return "wave warning, held until the fall is clear"
    if is_held(result) or code == "warning_held":
        return "wave warning, held until the rise has clearly ended"
    return f"wave warning{whence}"


def _held_back(result: RegionResult) -> str:
    if result.latest is None or not result.latest.held_back:
        return ""
    return f"the newest report, {units.amount(result, result.latest.value)}, is not yet borne out"


def _doubts(issue: DataIssue, result: RegionResult) -> bool:
    """A standing doubt about the signal, or a report of its last week that was not taken in full."""
    if issue.column != result.signal:
        return False
    if issue.date is None:
        return True
    lowered = issue.raw is not None and (issue.used is None or issue.used < issue.raw)
    return lowered and ((result.data_through or issue.date) - issue.date).days < 7
