"""What stands behind an alert, in a planner's words: the scenario, the evidence and the caveats."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator

from models.levels import Level
from models.measures import OCCUPANCY_COLUMNS, RESOURCES, Resource
from pipeline.config.alerts import Kind
from pipeline.config.analysis import ActionSettings
from pipeline.dataset import WHOLE, DataIssue, Provenance
from pipeline.results import ActBy, Range, RegionResult
from pipeline.wording import sentences
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import sentence
from pipeline.wording.rounding import about, day, estimate, plural
from pipeline.wording.sentences import BED_WORDS

CHANCE_NOTE = "A percentage after a date is the chance of reaching capacity within 4 weeks."
RANGE_NOTE = "Ranges are 80% intervals."
RT_NOTE = "Rt is how many people each case infects: above 1, an outbreak grows. Its range is a 95% interval."
_ISSUES_SHOWN = 2
_ROUTINE = 1.25  # a smaller allowance for late reports is made every week, and is in the figures
_WEIGHTY = ("capacity_doubt", "unconfirmed", "coverage")
_ISSUE_DAYS = 14  # growth compares the last two weeks; older repairs are left to the report


def scenario_note(action: ActionSettings) -> str:
    return (
        f'"Act by" is a scenario: if transmission stays as it is, the last day on which cutting Rt to '
        f"{action.rt:g} keeps demand within capacity, with {action.confidence:.0%} confidence."
    )


def credit(source: Provenance) -> str:
    licence = f" ({source.licence})" if source.licence else ""
    return sentence(f"data: {(source.credit or source.title).rstrip('.')}{licence}")


def deadlines(result: RegionResult, among: Collection[Kind] = RESOURCES) -> dict[Resource, ActBy]:
    """The scenarios of its warnings: the overdue, the most urgent leading, then by date, then the needless.

    A watch has a scenario too, but a deadline for an unlikely breach would cry wolf.
    """
    plans = {
        name: beds.act_by
        for name, beds in sorted(result.capacity.items(), key=lambda item: sentences.urgency(item[1]))
        if name in among and beds.act_by and beds.level.rank >= Level.WARNING.rank
    }
    order = sorted(
        plans, key=lambda name: (plans[name].status == "not_needed", plans[name].date or dt.date.min)
    )
    return {name: plans[name] for name in order}


def governs_population(result: RegionResult) -> bool:
    """A hospital cannot cut Rt. Its table has all-cause or shared beds, or one unnamed place and no cases."""
    one_site = result.region == WHOLE and result.signal != "cases"
    return result.population is not None and not (result.occupancy or result.parts or one_site)


def shown_deadline(
    result: RegionResult, settings: ActionSettings, among: Collection[Kind] = RESOURCES
) -> Resource | None:
    """Whose scenario a reader is given: by default the first, if she can still meet it."""
    first = next(iter(deadlines(result, among).items()), None)
    if first is None or settings.show == "none":
        return None
    resource, plan = first
    return resource if settings.show == "all" or (plan.date and governs_population(result)) else None


def action(result: RegionResult, settings: ActionSettings, among: Collection[Kind] = RESOURCES) -> str:
    """The scenario as `action.show` has it, or empty. `scenario_note` says what it assumes."""
    resource = shown_deadline(result, settings, among)
    if resource is None:
        return ""
    return (act_by_sentence if settings.show == "all" else act_by_brief)(result, resource)


def act_by_sentence(result: RegionResult, resource: Resource) -> str:
    """How long is left to act and what waiting costs; empty where no scenario was run."""
    plan = result.capacity[resource].act_by
    if plan is None:
        return ""
    beds, action = _unit(resource), f"cutting Rt to {plan.rt:g}"
    holds = f"within capacity with {plan.confidence:.0%} confidence"
    if plan.status == "not_needed":
        return f"Scenario: if transmission stays as it is, demand stays {holds} for 4 weeks."
    if plan.date is None:
        text = f"Scenario: act now. {sentence(f'{action} today is too late to stay {holds}')}"
        short = _shortfall_with_action(plan, resource)
        text += f" Even with that cut, {short}." if short else ""
    else:
        trigger = plan.trigger_occupancy
        when = (
            f", or when about {about(trigger.median)} {beds} are in use"
            if trigger and trigger.median >= 5
            else ""
        )
        text = (
            f"Scenario: act by {day(plan.date)}{when}. {sentence(f'{action} by then keeps demand {holds}')}"
        )
    growth = result.rt.growth_per_day
    return text + _cost_of_waiting(plan, beds, growing=growth is not None and growth.median > 0)


def act_by_brief(result: RegionResult, resource: Resource) -> str:
    """The scenario in a few words. `scenario_note` says what it assumes."""
    plan = result.capacity[resource].act_by
    if plan is None:
        return ""
    if plan.status == "not_needed":
        return "No action is needed within 4 weeks if transmission stays as it is."
    if plan.date:
        return f"Act by {day(plan.date)} to stay within {KIND_NAMES[resource]} capacity."
    short = _shortfall_with_action(plan, resource)
    return f"Act now. Even with action today, {short}." if short else "Act now."


def _shortfall_with_action(plan: ActBy, resource: Resource) -> str:
    """Acting may yet be enough, and then "would" says too much."""
    extra = plan.extra_beds_with_action
    if extra is None or not (short := _if_any(extra, f"more {_unit(resource)}")):
        return ""
    return f"{short} {'would' if round(extra.lower) >= 1 else 'could'} be needed"


def _unit(resource: Resource) -> str:
    unit = BED_WORDS[resource][3]
    return f"{KIND_NAMES[resource]} {unit}" if unit == "beds" else unit


def _if_any(values: Range | None, noun: str) -> str:
    return estimate(values, noun) if values and round(values.upper) >= 1 else ""


def _cost_of_waiting(plan: ActBy, beds: str, growing: bool) -> str:
    """In a rise this lies far above the forecast beside it, so it says why."""
    short, deaths = _if_any(plan.extra_beds, beds), _if_any(plan.excess_deaths, "extra deaths")
    if not short:
        return ""
    toll = f", which could mean {deaths}" if deaths else ""
    premise = "transmission stays as it is" + " (the forecast expects growth to fade)" * growing
    return f" If nothing is done and {premise}, the shortfall within 4 weeks is {short}{toll}."


def growth(result: RegionResult) -> list[str]:
    """Rt, and the second opinion where it agrees."""
    opinion = "" if disagreement(result) else sentences.second_opinion_sentence(result)
    return [line for line in (sentences.rt_sentence(result), opinion) if line] if result.signal else []


def disagreement(result: RegionResult) -> str:
    """The second opinion where it differs, and otherwise empty."""
    opinion = result.rt.second_opinion
    return sentences.second_opinion_sentence(result) if opinion and opinion.disagrees else ""


def caveats(result: RegionResult, kind: Kind) -> list[str]:
    """What to bear in mind before acting on this alert. See `sentences.banners` for a whole run's."""
    return [sentence(line) for line in _caveats(result, kind) if line]


def table_doubts(results: Iterable[RegionResult]) -> list[str]:
    """Standing doubts about how a whole table was read, each once."""
    issues = dict.fromkeys(
        issue
        for result in results
        for issue in result.data_issues
        if issue.date is None and issue.region is None and _affects(issue, result, "wave")
    )
    return list(dict.fromkeys(map(sentences.issue_sentence, issues)))


def _caveats(result: RegionResult, kind: Kind) -> Iterator[str]:
    if kind in RESOURCES and (beds := result.capacity[kind]).forecast and not beds.calibrated:
        yield (
            f"the {KIND_NAMES[kind]} projection is not calibrated: it rests on typical severity, "
            "since there is no recent count of such patients"
        )
    yield disagreement(result)
    first = (result.data_through or dt.date.max) - dt.timedelta(days=_ISSUE_DAYS)
    issues = [
        each for each in result.data_issues if (each.date or first) >= first and _affects(each, result, kind)
    ]
    issues.sort(key=lambda issue: (issue.kind in _WEIGHTY, issue.date or dt.date.max), reverse=True)
    yield from (sentences.issue_sentence(issue, result.step_days) for issue in issues[:_ISSUES_SHOWN])
    if len(issues) > _ISSUES_SHOWN:
        yield f"the report lists {plural(len(issues) - _ISSUES_SHOWN, 'more data issue')}"


def _affects(issue: DataIssue, result: RegionResult, kind: Kind) -> bool:
    if issue.kind == "stale":  # the status says so
        return False
    if issue.kind == "revision" and issue.raw and issue.used and issue.used < _ROUTINE * issue.raw:
        return False
    if issue.kind == "unused_column":  # advice for whoever keeps the config, unless these beds are at stake
        return str(issue.column).replace("hospital", "ward") in (kind, f"{kind}_capacity")
    if kind == "data" or issue.column in (None, result.signal, "population"):
        return True
    if kind == "occupancy":
        return any(issue.column in columns for columns in OCCUPANCY_COLUMNS.values())
    return kind in RESOURCES and issue.column in (kind, f"{kind}_capacity", "admissions")
