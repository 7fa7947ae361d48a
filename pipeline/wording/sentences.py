"""A planner's sentences, shared by the messages, the terminal and the report.

A `status` says what, when and how sure; a `headline` puts the place before it. All is plain text:
whoever shows it escapes it.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection

from models.levels import Level
from models.measures import LABELS, RESOURCES, Resource
from pipeline.config.alerts import Kind
from pipeline.dataset import DataIssue, Provenance
from pipeline.results import Assessment, Beds, Range, RegionResult, SecondOpinion, Trend
from pipeline.wording import excess, hospital, names, story, units
from pipeline.wording.plain import because, clauses, mid_sentence, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import (
    about,
    breach_day,
    count,
    day,
    estimate,
    percent,
    period,
    plural,
    rt_range,
)

SIMULATED = "Simulated data: this is not a real outbreak."

_LIKELY = 0.5
_RECENT_DAYS = 180  # an older date needs its year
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


def urgency(beds: Beds) -> tuple[int, bool, bool, dt.date, float]:
    """Orders one place's resources, for every output alike. A likely breach goes before a possible one."""
    chance = round(beds.breach_probability or 0, 2)
    return -beds.level.rank, not is_full(beds), chance < _LIKELY, beds.breach_date or dt.date.max, -chance


def levels(result: RegionResult) -> dict[Kind, Level]:
    """Its level for each kind of alert. At one level, the earlier kind is the more pressing."""
    beds = sorted(result.capacity.items(), key=lambda item: urgency(item[1]))
    found: dict[Kind, Level] = {"occupancy": hospital.level(result)} if result.occupancy else {}
    found.update((name, each.level) for name, each in beds)
    if result.excess:
        found["excess"] = result.excess.level
    return found | {"wave": result.wave.level, "intensity": result.intensity.alert}


def chance(result: RegionResult, kind: Kind) -> float | None:
    """The probability that this kind of alert is about, where it has one."""
    if kind == "occupancy" and result.occupancy:
        return hospital.chance(result.occupancy[hospital.by_urgency(result)[0]])
    if kind in RESOURCES:
        return result.capacity[kind].breach_probability
    return result.wave.probability if kind == "wave" else None


def leading_kind(result: RegionResult) -> Kind:
    """What most needs saying about a region. At one level, beds go before a wave."""
    if result.failure or (result.stale and result.level.rank <= Level.UNKNOWN.rank):
        return "data"
    if not result.profiled:
        return "excess"
    leading = [kind for kind, level in levels(result).items() if level is result.level]
    if result.level.rank >= Level.WATCH.rank or "occupancy" in leading:
        return leading[0]
    beds = [name for name in RESOURCES if name in leading]
    if result.parts and beds:  # shared beds have no wave
        return max(beds, key=lambda name: result.capacity[name].breach_probability or 0)
    if "wave" in leading:
        return "wave"
    return next((name for name in beds if result.capacity[name].capacity is not None), "wave")


def headline(result: RegionResult, kind: Kind | None = None) -> str:
    """Such as "Lombardia: ICU likely full around 2 Nov (78%); 123 of 384 beds in use"."""
    return f"{names.name(result)}: {dated_status(result, kind or leading_kind(result))}"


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
    if kind == "excess" or not result.profiled:
        return excess.status(result)
    if kind == "wave" or kind == "intensity":
        return story.status(result)
    if kind == "occupancy":
        return hospital.status(result)
    beds = result.capacity[kind]
    return clauses(_outlook(beds, kind, result.step_days), in_use(result, kind))


def _data_status(result: RegionResult) -> str:
    if result.failure:
        return f"could not be analysed: {mid_sentence(worded(result.failure))}"
    if result.data_through is None:
        return "no data"
    newest = period(result.data_through, result.step_days, year=result.stale)
    return f"no new data since {newest}, so no all clear" if result.stale else f"data runs to {newest}"


def _outlook(beds: Beds, resource: Resource, step_days: int) -> str:
    name, verb, full, _ = BED_WORDS[resource]
    if beds.capacity is None:  # how to give one is said once, not for every place and resource
        return because(f"{name} not judged", worded(beds.reason, cure=False))
    if beds.level is Level.UNKNOWN:
        return because(f"{name} not judged", worded(beds.reason))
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


def breach_in_brief(beds: Beds, step_days: int) -> str:
    """For a table: such as "2 Nov" or "w/e 3 Nov"; empty where a breach has no date."""
    date = breach_day(beds, step_days)
    if is_imminent(beds):
        return "any day"
    return f"{'w/e ' * (step_days > 1)}{day(date)}" if date else ""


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


def in_use(result: RegionResult, resource: Resource) -> str:
    """Such as "123 of 384 beds in use"; empty where that is neither counted nor estimated."""
    beds = result.capacity[resource]
    if (patients := occupancy(beds)) is None:
        return ""
    said, dated = _patients_in_beds(patients, beds, BED_WORDS[resource][3]), old_count(result, resource)
    return f"{said} ({dated})" if dated else said


def old_count(result: RegionResult, resource: Resource) -> str:
    """Such as "counted 31 Oct"; empty unless the census ends before the rest of the region's data."""
    date = units.last_recorded(result, resource)
    if date is None or result.data_through is None or date >= result.data_through:
        return ""
    when = day(date, year=(result.data_through - date).days > _RECENT_DAYS)
    if result.capacity[resource].occupied is not None:
        return f"counted {when}"
    return f"last count {count(units.recorded(result, resource, date) or 0)}, on {when}"


def _patients_in_beds(patients: float, beds: Beds, unit: str) -> str:
    figure = f"an estimated {about(patients)}" if beds.occupied is None else count(patients)
    if beds.capacity is None:
        return f"{figure} in use"
    available = plural(beds.capacity, unit.removesuffix("s"))
    if round(patients) > round(beds.capacity):
        return f"{figure} {'patient' if round(patients) == 1 else 'patients'} for {available}"
    return f"{figure} of {available} in use"


def trend(result: RegionResult, interval: bool = True) -> str:
    """Such as "cases doubling in about 7 days (6 to 9 days)"; empty where growth is not estimated."""
    moving = (story.lasting_speed(result) and story.speed(result, interval)) or story.direction(result)
    if moving == story.DIRECTIONS[Trend.STEADY]:
        return f"{moving} in {units.signal_name(result)}"
    return moving and f"{units.signal_name(result)} {moving}"


def rt_sentence(result: RegionResult) -> str:
    rt = result.rt
    if rt.estimate is None:
        return sentence(because("Rt is not estimated", worded(rt.reason)))
    chance = "" if rt.p_above_1 is None else f"; the chance that it is above 1 is {percent(rt.p_above_1)}"
    return f"Rt is {rt_range(rt.estimate)}{chance}."


def second_opinion_sentence(result: RegionResult) -> str:
    """epyestim's Rt; empty where it was not asked."""
    opinion = result.rt.second_opinion
    if opinion is None:
        return ""
    latest = latest_opinion(opinion)
    if latest is None:
        return sentence(because("no second opinion from epyestim", worded(opinion.reason)))
    date, rt = latest
    lead = "The second opinion disagrees" if opinion.disagrees else "Second opinion"
    return f"{lead}: epyestim puts Rt at {rt_range(rt)} for infections on {day(date)}, its latest date."


def latest_opinion(opinion: SecondOpinion) -> tuple[dt.date, Range] | None:
    known = None if opinion.series is None else opinion.series[["median", "lower", "upper"]].dropna()
    return None if known is None or known.empty else (known.index[-1], Range(*map(float, known.iloc[-1])))


def forecast_sentence(result: RegionResult, resource: Resource, chance: bool = True) -> str:
    """Demand two weeks on, and the chance of a breach; empty where nothing is projected."""
    beds = result.capacity[resource]
    if beds.forecast is None:
        return ""
    date, demand = units.ahead(beds.forecast)
    when = period(date, result.step_days)
    patients = estimate(demand, LABELS[resource])
    if result.stale:
        return f"On old data, the forecast for {when} was {patients}."
    text = f"by {when}, expect {patients}"
    if chance and beds.breach_probability is not None and beds.capacity is not None:
        odds = percent(beds.breach_probability)
        limit = "the scheduled capacity" if beds.capacity_ahead else count(beds.capacity)
        text += "" if is_full(beds) else f"; the chance of reaching {limit} within 4 weeks is {odds}"
    return sentence(text)


def issue_sentence(issue: DataIssue, step_days: int = 1) -> str:
    if issue.date is None:
        return sentence(worded(issue))
    return sentence(f"data for {period(issue.date, step_days)}: {mid_sentence(worded(issue, day))}")


def historical_banner(as_of: dt.date) -> str:
    return f"Historical: this looks back at {day(as_of, year=True)} and is not a current alert."


def overview(assessment: Assessment) -> str:
    """Such as "22 regions: 3 at warning, 1 not judged, 18 with no alert.". A place counts once."""
    places = names.named_places(names.parts(assessment.regions)).values()
    worst = [max((each.level for each in place), key=lambda level: level.rank) for place in places]
    if len(worst) <= 1:
        return sentence(_STANDINGS[worst[0]].removeprefix("with ")) if worst else "No region assessed."
    tally = Counter(worst)
    parts = [f"{count(tally[level])} {text}" for level, text in _STANDINGS.items() if tally[level]]
    return f"{plural(len(worst), 'region')}: {', '.join(parts)}."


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
