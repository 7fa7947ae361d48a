"""What one notice changes, with the figure beside the last one."""

from alerts.notices import Kind, Notice
from models.levels import Level
from models.measures import OCCUPANCY_COLUMNS, RESOURCES, Resource
from pipeline.results import Beds, RegionResult
from pipeline.secrets import redact
from pipeline.wording import excess, hospital, sentences, story, units
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import capital, clauses, mid_sentence, shorten
from pipeline.wording.rounding import about, count, day, percent, short_percent

_CELL_LIMIT = 120
_SHIFTS = {"worse": "worse", "more_beds": "needs more beds", "fewer_beds": "needs fewer beds"}


def beds_of(notice: Notice) -> Beds | None:
    if notice.result is None or notice.kind not in RESOURCES:
        return None
    return notice.result.capacity[notice.kind]


def level_now(notice: Notice) -> Level:
    if notice.event == "resolved":
        return Level.NONE
    if notice.event == "eased" and notice.result and not notice.is_fault:
        return sentences.levels(notice.result).get(notice.kind, notice.level)
    return notice.level


def change(notice: Notice) -> str:
    """Such as "up to critical". It has no date or figure, so that places can be listed under it."""
    if notice.shift in _SHIFTS:
        return _SHIFTS[notice.shift]
    if notice.event == "resolved":
        return "mended" if notice.is_fault else "alert ended"  # "ICU over" would read as over capacity
    if notice.is_fault:
        return "fault"
    if notice.kind == "intensity" and notice.result:
        height = story.HEIGHTS[notice.result.intensity.level]
        return height if notice.event == "reminder" else f"now {height}"
    verb = {"opened": "new", "escalated": "up to", "reminder": "", "eased": "down to"}[notice.event]
    level = level_now(notice)
    return "now critical" if (verb, level) == ("new", Level.CRITICAL) else f"{verb} {level}".strip()


def since(notice: Notice) -> str:
    """Of the present level. An alert that opened lower did not reach it on its first day."""
    date = notice.opened_on if notice.is_fault else notice.level_since
    return f" since {day(date)}" if date and notice.event == "reminder" else ""


def tag(notice: Notice) -> str:
    """Such as "Up to critical, from warning (35%) on 13 Oct"."""
    if notice.shift == "corrected":
        return f"The figures were corrected; {change(notice)}"
    if notice.shift and notice.last_told:
        return f"{capital(change(notice))} than on {day(notice.last_told.date)}"
    if notice.event == "resolved":
        return "Resolved"
    text, last = capital(change(notice)) + since(notice), notice.last_told
    if notice.kind == "intensity" and notice.result:
        return f"Intensity {change(notice)}" if notice.event != "reminder" else "Unchanged"
    if notice.kind == "wave" and notice.level is Level.WARNING and since(notice):
        return capital(since(notice).strip())  # its sentence names the warning
    if last is None or notice.is_fault or notice.event not in ("escalated", "eased"):
        return text
    chance = "" if last.chance is None else f" ({percent(last.chance)})"
    return f"{text}, from {last.level}{chance} on {day(last.date)}"


def text(notice: Notice) -> str:
    result, detail = notice.result, mid_sentence(redact(notice.detail))
    if notice.is_fault:
        faulty = result is not None and notice.event != "resolved" and (result.failure or result.stale)
        return redact(sentences.status(result, "data")) if result and faulty else detail
    if result is None:
        return clauses(f"the {KIND_NAMES[notice.kind]} alert stands", detail)
    return sentences.dated_status(result, notice.kind)


def with_beds_before(text: str, notice: Notice) -> str:
    """Such as ", up from 66 a week before", after the beds in use, wherever in the sentence those stand."""
    if notice.result is None or notice.result.stale:
        return text
    now, before = _in_use(notice.result, notice.kind)
    if now is None or before is None:
        return text
    change = f", {'up' if now > before else 'down'} from {count(before)} a week before"
    change = ", as a week before" if round(now) == round(before) else change
    if notice.kind == "occupancy":
        return hospital.with_week_before(text, change)
    return text + change


def _in_use(result: RegionResult, kind: Kind) -> tuple[float | None, float | None]:
    if kind == "occupancy" and result.occupancy:
        beds = hospital.by_urgency(result)[0]
        return result.occupancy[beds].occupied, units.recorded_week_before(result, OCCUPANCY_COLUMNS[beds][0])
    if kind in RESOURCES and (patients := result.capacity[kind].occupied) is not None:
        return patients, units.recorded_week_before(result, kind)
    return None, None


def figures(notice: Notice) -> tuple[str, str, str]:
    """For a table: now, a week before, and the outlook."""
    if notice.is_fault:
        return "", "", shorten(text(notice), _CELL_LIMIT)
    return figures_of(notice.result, notice.kind) if notice.result else ("", "", "not judged today")


def figures_of(result: RegionResult, kind: Kind) -> tuple[str, str, str]:
    if kind == "excess" or not result.profiled:
        now, before, outlook = excess.figures(result)
    elif kind in ("wave", "intensity"):
        now, before, outlook = _signal_figures(result)
    else:
        was = _in_use(result, kind)[1]
        before = "" if was is None else count(was)
        now, outlook = _bed_figures(result, kind) if kind in RESOURCES else _occupancy(result)
    return now, before, "old data" if result.stale else outlook


def _signal_figures(result: RegionResult) -> tuple[str, str, str]:
    now, before = units.compared(result)
    outlook = story.direction(result)
    if result.forecast:
        date, values = units.ahead(result.forecast)
        outlook = f"{units.figure(result, values.median, estimated=True)} by {day(date)}"
    doubt = " (unconfirmed)" if result.latest and result.latest.held_back else ""
    return now and units.brief_amount(result, now) + doubt, before, outlook


def _bed_figures(result: RegionResult, resource: Resource) -> tuple[str, str]:
    beds = result.capacity[resource]
    patients = sentences.occupancy(beds)
    now = "" if patients is None else f"~{about(patients)}" if beds.occupied is None else count(patients)
    now += f"/{count(beds.capacity)}" if now and beds.capacity is not None else ""
    now = now and f"{KIND_NAMES[resource]} {now}"
    if beds.occupied is not None and (dated := sentences.old_count(result, resource)):
        now += f" ({dated})"
    if beds.level.rank < Level.WATCH.rank or beds.breach_probability is None:
        return now, "not judged" if beds.level is Level.UNKNOWN else "unlikely to fill"
    if sentences.is_full(beds):
        return now, "full" if beds.occupied is not None else "maybe full"
    when = sentences.breach_in_brief(beds, result.step_days) or "within 4 weeks"
    verb = "full" if hospital.likelihood(beds.breach_probability) == "likely" else "may fill"
    return now, f"{verb} {when} ({short_percent(beds.breach_probability)})"


def _occupancy(result: RegionResult) -> tuple[str, str]:
    if not result.occupancy:
        return "", ""
    kind = hospital.by_urgency(result)[0]
    beds = result.occupancy[kind]
    now = "/".join(count(each) for each in (beds.occupied, beds.open) if each is not None)
    return f"{'ICU' if kind == 'icu' else 'beds'} {now}", hospital.outlook_in_brief(beds)
