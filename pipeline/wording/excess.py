"""More cases than expected, in words: one series' sentence, and the ranked list of many."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from models.levels import Level
from models.measures import LABELS
from pipeline.dataset import WHOLE
from pipeline.results import Assessment, Excess, RegionResult
from pipeline.wording.plain import Table, because, listed, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import about, count, day, plural

TITLE = "Observed against expected"
_LIMIT_NOTE = (
    "The limit is the highest count that an ordinary week should have. In a long list some pass it by "
    "chance, so an alert needs a count that stands out in the whole list."
)
_NO_PROFILE_NOTE = "A disease without a profile gets no wave, Rt or bed forecast."
_METHODS = {
    "farrington": "Expected is from the same time of earlier years (improved Farrington method)",
    "ears": "Expected is from recent weeks (EARS), as there are under two years to go by",
    "any_case": "The alert stands for four weeks after the last case",
}
BASES = {"farrington": "earlier years", "ears": "recent weeks", "any_case": "any case"}
_MOST_NAMED, _MOST_TOLD = 3, 10


def is_alert(result: RegionResult) -> bool:
    return result.excess is not None and result.excess.level.rank >= Level.WATCH.rank


def status(result: RegionResult) -> str:
    """Such as "41 cases in the week ending 13 Nov, against 2.3 expected (limit 7)"."""
    excess = result.excess
    if excess is None:
        return "not compared with what is expected"
    seen = f"{_amount(excess.observed, result)} in {_week(excess, result)}"
    if excess.method == "any_case":
        if not excess.four_weeks:
            return f"{_amount(0, result)} in the four weeks to {day(excess.date)}"
        more = excess.four_weeks > excess.observed
        return f"{seen}{f', and {count(excess.four_weeks)} in four weeks' * more}; any case is an alert"
    if excess.expected is None or excess.upper is None:
        return because(f"{seen}; not judged", worded(excess.reason))
    against = f"{seen}, against {expected(excess)} expected (limit {count(excess.upper)})"
    if is_alert(result):
        return f"more than expected: {against}"
    return f"{against}; that may be chance" if excess.observed > excess.upper else against


def grounds(result: RegionResult) -> str:
    """Empty where the status says it all."""
    excess = result.excess
    if excess is None or excess.upper is None or (excess.method == "any_case" and not excess.four_weeks):
        return ""
    return sentence(_METHODS[excess.method])


def expected(excess: Excess) -> str:
    if excess.expected is None:
        return ""
    if excess.expected < 0.1:
        return "under 0.1"
    return f"{excess.expected:.1f}" if excess.expected < 9.95 else about(excess.expected)


def figures(result: RegionResult) -> tuple[str, str, str]:
    """For a message's table: now, a week before, and what was expected."""
    if (excess := result.excess) is None:
        return "", "", ""
    before = excess.history.observed_on(excess.date - dt.timedelta(7)) if excess.history else None
    outlook = "any case" if excess.method == "any_case" else f"{expected(excess) or 'unknown'} expected"
    return _amount(excess.observed, result), "" if before is None else count(before), outlook


def title(result: RegionResult) -> str:
    """Such as "Salmonella in Berlin"."""
    return result.disease if result.region == WHOLE else f"{result.disease} in {result.region}"


def _amount(value: float, result: RegionResult) -> str:
    noun = LABELS[result.signal] if result.signal in ("admissions", "deaths") else "cases"
    return plural(value, noun.removesuffix("s")) if value else f"no {noun}"


def _week(excess: Excess, result: RegionResult) -> str:
    return f"the {'7 days to' if result.step_days == 1 else 'week ending'} {day(excess.date)}"


@dataclass(frozen=True)
class ExcessList:
    """Every series that is compared, the most unusual first."""

    level: Level
    headline: str
    tally: str
    results: tuple[RegionResult, ...]

    @property
    def alerts(self) -> list[RegionResult]:
        return [each for each in self.results if is_alert(each)]

    @property
    def head(self) -> Sequence[RegionResult]:
        """For where there is little room: all of a very short list, and otherwise its first alerts."""
        return self.results if len(self.results) <= _MOST_NAMED else self.alerts[:_MOST_TOLD]

    @property
    def unjudged(self) -> list[RegionResult]:
        return [each for each in self.results if _is_unjudged(each)]


def excess_list(results: Iterable[RegionResult]) -> ExcessList | None:
    """None where no result is compared."""
    compared = [each for each in results if each.excess or not each.profiled]
    if not compared:
        return None
    ranked = sorted(compared, key=lambda each: (each.excess.urgency if each.excess else (), title(each)))
    ranked.sort(key=lambda each: -level(each).rank)
    return ExcessList(level(ranked[0]), _headline(ranked), _tally(ranked), tuple(ranked))


def list_notes(found: ExcessList) -> list[str]:
    """How to read the list."""
    methods = {each.excess.method for each in found.results if each.excess and each.excess.upper is not None}
    lines = [_LIMIT_NOTE] if methods - {"any_case"} and len(found.results) > 1 else []
    return lines + [_NO_PROFILE_NOTE] * any(not each.profiled for each in found.results)


def with_profiles(assessment: Assessment) -> Assessment:
    """The part that has waves and beds."""
    if all(each.profiled for each in assessment.regions):
        return assessment
    return replace(assessment, regions=tuple(each for each in assessment.regions if each.profiled))


def level(result: RegionResult) -> Level:
    return result.excess.level if result.excess else Level.UNKNOWN


def _is_unjudged(result: RegionResult) -> bool:
    return result.stale or level(result) is Level.UNKNOWN


def _headline(ranked: Sequence[RegionResult]) -> str:
    alerts, unjudged = list(filter(is_alert, ranked)), list(filter(_is_unjudged, ranked))
    if all(each.stale for each in ranked):
        newest = max(each.data_through or dt.date.min for each in ranked)
        lead = f"No all clear: there is no new data since {day(newest, year=True)}."
        return f"{lead} The alerts of that day stand: {_named(alerts)}." if alerts else lead
    if alerts:
        return f"More cases than expected: {_named(alerts)}."
    if len(unjudged) == len(ranked):
        return f"No all clear: {title(ranked[0]) if len(ranked) == 1 else 'the counts'} could not be judged."
    if unjudged:
        return f"No all clear: {count(len(unjudged))} of {count(len(ranked))} series could not be judged."
    return "No more cases than expected."


def _named(alerts: Sequence[RegionResult]) -> str:
    """Such as "Salmonella in 6 places and Measles in Gaines"."""
    places, first = Counter(each.disease for each in alerts), {each.disease: each for each in alerts}
    names = [f"{name} in {count(n)} places" if n > 1 else title(first[name]) for name, n in places.items()]
    more = [plural(len(names) - _MOST_NAMED, "more disease")] if len(names) > _MOST_NAMED else []
    return listed([*names[:_MOST_NAMED], *more])


def _tally(ranked: Sequence[RegionResult]) -> str:
    """Such as "3,200 series of 200 diseases in 16 places: 2 at warning, 3,198 with no alert."."""
    if len(ranked) == 1:
        return ""
    diseases, places = ({getattr(each, key) for each in ranked} for key in ("disease", "region"))
    what = plural(len(diseases), "disease") if len(diseases) > 1 else ranked[0].disease
    standings = {
        Level.WARNING: "at warning",
        Level.WATCH: "on watch",
        Level.UNKNOWN: "not judged",
        Level.NONE: "with no alert",
    }
    tally = Counter(map(level, ranked))
    parts = ", ".join(f"{count(tally[each])} {text}" for each, text in standings.items() if tally[each])
    where = f" in {plural(len(places), 'place')}" if len(places) > 1 else ""
    return f"{what}{where}{f', {count(len(ranked))} series' * (len(diseases) > 1 < len(places))}: {parts}."


def table(results: Sequence[RegionResult]) -> Table:
    """A row for each, in the order given."""
    columns = ("Disease", "Place", "Week to", "Observed", "Expected", "Limit", "Four weeks", "Basis")
    return Table(TITLE, columns, tuple(map(_row, results))).without_blank_columns()


def _row(result: RegionResult) -> tuple[str, ...]:
    names = (result.disease, "" if result.region == WHOLE else result.region)
    if (excess := result.excess) is None:
        return *names, "", "", "", "", "", "no data"
    return (
        *names,
        day(excess.date, year=result.stale) + " (old data)" * result.stale,
        count(excess.observed),
        expected(excess),
        "" if excess.upper is None else count(excess.upper),
        count(excess.four_weeks),
        "too little history" if excess.upper is None else BASES[excess.method],
    )


def unjudged_by_reason(results: Iterable[RegionResult]) -> dict[str, list[RegionResult]]:
    groups: dict[str, list[RegionResult]] = {}
    for each in results:
        if each.stale and each.data_through:
            reason = f"no new data since {day(each.data_through, year=True)}"
        else:
            reason = worded(each.excess.reason if each.excess else each.failure)
        groups.setdefault(sentence(reason), []).append(each)
    return groups
