"""A planner's sentences, shared by the messages, the terminal and the report.

A `status` says what, when and how sure; a `headline` puts the place before it. All is plain text:
whoever shows it escapes it.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection

from alerts.notices import Kind
from alerts.wording.rounding import (
    about,
    breach_day,
    count,
    day,
    estimate,
    pace,
    percent,
    period,
    plural,
    rt_range,
)
from pipeline.analysis.levels import Level
from pipeline.analysis.results import Assessment, Beds, Range, RegionResult, SecondOpinion
from pipeline.dataset import DataIssue, Provenance
from pipeline.measures import LABELS, RESOURCES, Resource

KIND_NAMES: dict[Kind, str] = {
    "wave": "wave",
    "ward": "ward",
    "icu": "ICU",
    "ventilator": "ventilator",
    "data": "data",
    "run": "run",
}
SIMULATED = "Simulated data: this is not a real outbreak."

_LIKELY, _LEANING = 0.5, 0.65
_PROBABLY = 0.9  # beside such a chance, "direction uncertain" would read as a contradiction
_STANDINGS = {
    Level.CRITICAL: "critical",
    Level.WARNING: "at warning",
    Level.WATCH: "on watch",
    Level.UNKNOWN: "not judged",
    Level.NONE: "with no alert",
}
# The subject, its verb, what it is when demand passes capacity, and the unit.
BED_WORDS: dict[Resource, tuple[str, str, str, str]] = {
    "ward": ("wards", "are", "full", "beds"),
    "icu": ("ICU", "is", "full", "beds"),
    "ventilator": ("ventilators", "are", "all taken", "ventilators"),
}
# Control characters, line separators and the overrides that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


def one_line(text: str) -> str:
    """Others' text, unable to start a mail header, a line of its own or a terminal sequence."""
    return _UNPRINTABLE.sub(" ", text).strip()


def shorten(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


def sentence(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!", "…")) else ".")


def mid_sentence(text: str) -> str:
    """A sentence to follow a colon. Only a common first word loses its capital: any other may be a name."""
    common = r"^(The|These|There|This|Its?|No|An?|Only|Too|Cannot|New|Waves|Counts) "
    return re.sub(common, lambda word: word[0].lower(), text.rstrip("."))


def urgency(beds: Beds) -> tuple[int, bool, bool, dt.date, float]:
    """Orders one place's resources, for every output alike. A likely breach goes before a possible one."""
    chance = round(beds.breach_probability or 0, 2)
    return -beds.level.rank, not is_full(beds), chance < _LIKELY, beds.breach_date or dt.date.max, -chance


def leading_kind(result: RegionResult) -> Kind:
    """What most needs saying about a region. At one level, beds go before a wave."""
    if result.failure or (result.stale and result.level.rank <= Level.UNKNOWN.rank):
        return "data"
    leading = [
        name for name in RESOURCES if name in result.capacity and result.capacity[name].level is result.level
    ]
    if result.level.rank >= Level.WATCH.rank and leading:
        return min(leading, key=lambda name: urgency(result.capacity[name]))
    if result.parts and leading:  # shared beds have no wave
        return max(leading, key=lambda name: result.capacity[name].breach_probability or 0)
    if result.wave.level is result.level:
        return "wave"
    return next((name for name in leading if result.capacity[name].capacity is not None), "wave")


def headline(result: RegionResult, kind: Kind | None = None) -> str:
    """Such as "Lombardia: ICU likely full around 2 Nov (78%); 123 of 384 beds in use"."""
    return f"{result.label}: {dated_status(result, kind or leading_kind(result))}"


def dated_status(result: RegionResult, kind: Kind) -> str:
    """A status that may be read alone, and so says when its data is old."""
    text = status(result, kind)
    if result.stale and result.data_through and not result.failure and kind != "data":
        text += f"; on old data, up to {period(result.data_through, result.step_days, year=True)}"
    return text


def status(result: RegionResult, kind: Kind | None = None) -> str:
    """The state of one kind of alert, by default the leading one."""
    kind = kind or leading_kind(result)
    if result.failure or kind == "data" or kind == "run":
        return _data_status(result)
    if kind == "wave":
        return _wave_status(result)
    beds = result.capacity[kind]
    return "; ".join(filter(None, [_outlook(beds, kind, result.step_days), in_use(beds, kind)]))


def _data_status(result: RegionResult) -> str:
    if result.failure:
        return f"could not be analysed: {mid_sentence(result.failure)}"
    if result.data_through is None:
        return "no data"
    newest = period(result.data_through, result.step_days, year=result.stale)
    return f"no new data since {newest}, so no all clear" if result.stale else f"data runs to {newest}"


def _wave_status(result: RegionResult) -> str:
    wave = result.wave
    if result.parts:
        return mid_sentence(wave.reason or "waves are judged for each disease")
    if wave.level is Level.UNKNOWN:
        return _because("wave not judged", wave.reason)
    if wave.level is Level.NONE and wave.reason:
        return _because("no sign of a wave", wave.reason)
    text = "no sign of a wave"
    if wave.level is not Level.NONE:
        text = "early signs of a wave" if wave.level is Level.WATCH else "wave warning"
        text += f" since {period(wave.since, result.step_days)}" if wave.since else ""
        if wave.probability is not None:
            text += ", not yet lifted" if wave.level is not Level.WATCH and wave.probability < 0.5 else ""
            text += f" ({percent(wave.probability)} chance of a sustained rise)"
        text += ", not confirmed" if wave.level is Level.WATCH else ""
    return "; ".join(filter(None, [text, trend(result, interval=False)]))


def _outlook(beds: Beds, resource: Resource, step_days: int) -> str:
    name, verb, full, _ = BED_WORDS[resource]
    if beds.capacity is None:  # how to give one is said once, not for every place and resource
        return _because(f"{name} not judged", (beds.reason or "").partition(". ")[0])
    if beds.level is Level.UNKNOWN:
        return _because(f"{name} not judged", beds.reason)
    chance = "" if beds.breach_probability is None else f" ({percent(beds.breach_probability)})"
    if is_full(beds):
        return f"{name} may already be {full}" if beds.occupied is None else f"{name} {verb} {full}"
    if beds.level is Level.NONE:
        return f"{name} unlikely to be {full} within 4 weeks{chance}"
    when = "within 4 weeks"
    if is_imminent(beds):
        when = "any day now"
    elif date := breach_day(beds, step_days):
        when = f"{'around' if step_days == 1 else 'in'} {period(date, step_days)}"
    odds = "likely" if round(beds.breach_probability or 0, 2) >= _LIKELY else "could be"  # as it is shown
    return f"{name} {odds} {full} {when}{chance}"


def _because(text: str, reason: str | None) -> str:
    return f"{text}{';' if ': ' in reason else ':'} {mid_sentence(reason)}" if reason else text


def occupancy(beds: Beds) -> float | None:
    """Today's patients: as counted, or else as the projection estimates them."""
    if beds.occupied is None and beds.forecast is not None:
        return float(beds.forecast.quantile(0.5)[0])
    return beds.occupied


def is_full(beds: Beds) -> bool:
    at_risk = beds.level.rank >= Level.WATCH.rank
    return at_risk and beds.capacity is not None and (occupancy(beds) or 0) >= beds.capacity


def is_imminent(beds: Beds) -> bool:
    return bool(beds.breach_date and beds.forecast and beds.breach_date <= beds.forecast.origin)


def in_use(beds: Beds, resource: Resource) -> str:
    """Such as "123 of 384 beds in use"; empty where that is neither counted nor estimated."""
    patients, unit = occupancy(beds), BED_WORDS[resource][3]
    if patients is None:
        return ""
    figure = f"an estimated {about(patients)}" if beds.occupied is None else count(patients)
    if beds.capacity is None:
        return f"{figure} in use"
    available = plural(beds.capacity, unit.removesuffix("s"))
    if round(patients) > round(beds.capacity):
        return f"{figure} {'patient' if round(patients) == 1 else 'patients'} for {available}"
    return f"{figure} of {available} in use"


def trend(result: RegionResult, interval: bool = True) -> str:
    """Such as "cases doubling in about 7 days (6 to 9 days)"; empty where growth is not estimated."""
    if result.rt.growth_per_day is None:
        return ""
    signal = LABELS.get(result.signal or "", result.signal or "counts")
    signal = f"weekly {signal}" if result.step_days > 1 and result.signal not in RESOURCES else signal
    text = pace(result.rt.growth_per_day, result.step_days, interval)
    chance = 0.5 if result.rt.p_above_1 is None else result.rt.p_above_1
    if text.startswith("direction"):
        # The wave rule weighs more than this week's Rt: where it warns and Rt leans its way, that settles it.
        warned = result.wave.level is Level.WARNING and (result.wave.probability or 0) >= _LIKELY
        if chance >= (_LEANING if warned else _PROBABLY) or chance <= 1 - _PROBABLY:
            return f"{signal} probably {'rising' if chance > 0.5 else 'falling'}"
        return text.replace("direction", f"direction of {signal}", 1)
    return f"{signal} {text}"


def rt_sentence(result: RegionResult) -> str:
    rt = result.rt
    if rt.estimate is None:
        return sentence(_because("Rt is not estimated", rt.reason))
    chance = "" if rt.p_above_1 is None else f"; the chance that it is above 1 is {percent(rt.p_above_1)}"
    return f"Rt is {rt_range(rt.estimate)}{chance}."


def second_opinion_sentence(result: RegionResult) -> str:
    """epyestim's Rt; empty where it was not asked."""
    opinion = result.rt.second_opinion
    if opinion is None:
        return ""
    latest = latest_opinion(opinion)
    if latest is None:
        return sentence(_because("no second opinion from epyestim", opinion.reason))
    date, rt = latest
    lead = "The second opinion disagrees" if opinion.disagrees else "Second opinion"
    return f"{lead}: epyestim puts Rt at {rt_range(rt)} for infections on {day(date)}, its latest date."


def latest_opinion(opinion: SecondOpinion) -> tuple[dt.date, Range] | None:
    known = None if opinion.series is None else opinion.series[["median", "lower", "upper"]].dropna()
    return None if known is None or known.empty else (known.index[-1], Range(*map(float, known.iloc[-1])))


def forecast_sentence(result: RegionResult, resource: Resource) -> str:
    """Demand two weeks on, and the chance of a breach; empty where nothing is projected."""
    beds = result.capacity[resource]
    if beds.forecast is None:
        return ""
    horizons = beds.forecast.horizons_days
    at = min(range(len(horizons)), key=lambda index: abs(horizons[index] - 14))
    demand = Range(*(float(beds.forecast.quantile(level)[at]) for level in (0.5, 0.1, 0.9)))
    when = period(beds.forecast.dates[at], result.step_days)
    patients = estimate(demand, LABELS[resource])
    if result.stale:
        return f"On old data, the forecast for {when} was {patients}."
    text = f"by {when}, expect {patients}"
    if beds.breach_probability is not None and beds.capacity is not None:
        chance = percent(beds.breach_probability)
        limit = "the scheduled capacity" if beds.capacity_ahead else count(beds.capacity)
        text += "" if is_full(beds) else f"; the chance of reaching {limit} within 4 weeks is {chance}"
    return sentence(text)


def issue_sentence(issue: DataIssue, step_days: int = 1) -> str:
    if issue.date is None:
        return sentence(issue.message)
    return sentence(f"data for {period(issue.date, step_days)}: {mid_sentence(issue.message)}")


def historical_banner(as_of: dt.date) -> str:
    return f"Historical: this looks back at {day(as_of, year=True)} and is not a current alert."


def overview(assessment: Assessment) -> str:
    """Such as "22 regions: 3 at warning, 1 not judged, 18 with no alert."."""
    tally = Counter(result.level for result in assessment.regions)
    parts = [f"{count(tally[level])} {text}" for level, text in _STANDINGS.items() if tally[level]]
    rows, places = len(assessment.regions), len({result.region for result in assessment.regions})
    what = plural(rows, "region") if rows == places else f"{count(rows)} results"  # a disease each
    return f"{what}: {', '.join(parts)}." if parts else "No region assessed."


def banners(assessment: Assessment, except_watches: Collection[str | None] = ()) -> list[str]:
    """What a reader must know before any result: simulated, missing or stand-in data."""
    lines = [SIMULATED] if assessment.simulated else []
    failed = ((name, why) for name, why in assessment.failed_watches.items() if name not in except_watches)
    lines += [sentence(f"no data for {name}: {why}") for name, why in failed]
    faulty = (
        each for name, each in assessment.sources.items() if each.feed_fault and name not in except_watches
    )
    return list(dict.fromkeys([*lines, *map(_fault_sentence, faulty)]))


def _fault_sentence(source: Provenance) -> str:
    fetched = f" of {day(source.fetched_at, year=True)}" if source.fetched_at else ""
    return sentence(f"{source.title}: the feed failed, so the copy{fetched} stands in. {source.feed_fault}")


def capacity_notes(assessment: Assessment) -> list[str]:
    """What the capacities are, where they are not the user's own."""
    notes = (source.capacity_note for source in assessment.sources.values())
    return [sentence(note) for note in dict.fromkeys(notes) if note]
