"""Who is affected: a result's age groups as a sentence and a table. Counts and rates are a week's."""

from collections.abc import Sequence
from dataclasses import replace

from models.ages import is_unknown_age
from models.measures import COUNTS, INDICES, LABELS
from models.panel import WEEK_DAYS
from pipeline.results import AgeGroup, RegionResult
from pipeline.wording import story, units
from pipeline.wording.plain import Table, capital, one_line
from pipeline.wording.rates import rate_text
from pipeline.wording.rounding import count, day


def week_factor(result: RegionResult) -> float:
    """From a mean per row to a week's figure."""
    return WEEK_DAYS / result.step_days if result.ages[0].measure in COUNTS else 1


def has_rates(result: RegionResult) -> bool:
    """Whether every group of known age has a population to divide by."""
    known = [each for each in result.ages if each.value is not None and not is_unknown_age(each.age_group)]
    return bool(known) and all(each.measure not in INDICES and each.per_100k is not None for each in known)


def unit(result: RegionResult, rated: bool) -> str:
    """Such as "cases a week per 100,000"."""
    measure = result.ages[0].measure
    if measure in INDICES:
        return units.unit(replace(result, signal=measure))
    return LABELS[measure] + " a week" * (measure in COUNTS) + " per 100,000" * rated


def highest(result: RegionResult, most: int) -> list[AgeGroup]:
    """The groups of known age with the highest figures, in the order of their ages."""
    rated = has_rates(result)
    known = [each for each in result.ages if not is_unknown_age(each.age_group)]
    top = sorted(known, key=lambda each: -((each.per_100k if rated else each.value) or 0))[:most]
    return [each for each in known if each in top]


def figure(result: RegionResult, group: AgeGroup, rated: bool) -> str:
    value = group.per_100k if rated else group.value
    if value is None:
        return ""
    if group.measure in INDICES:
        return units.figure(replace(result, signal=group.measure), value)
    return (rate_text if rated else count)(value * week_factor(result))


def ages_sentence(result: RegionResult) -> str:
    """Empty without rates: the group with the most cases may merely be the largest."""
    groups = highest(result, 1)
    if not groups or not groups[0].value or not (has_rates(result) or groups[0].measure in INDICES):
        return ""
    top, rated = groups[0], has_rates(result)
    amount = figure(result, top, rated)
    amount = f"{amount} {unit(result, rated)}" if rated else units.with_noun(top.measure, amount)
    moving = f", and {story.DIRECTIONS[top.trend]}" * (top.trend in (*story.RISING, *story.FALLING))
    return f"The highest rate is in the age group {top.age_group}: {amount}{moving}."


def ages_table(result: RegionResult) -> Table | None:
    if not result.ages:
        return None
    rows = tuple(
        (
            one_line(each.age_group),
            figure(result, each, rated=False),
            figure(result, each, rated=True) * (each.measure not in INDICES),
            story.DIRECTIONS[each.trend],
        )
        for each in result.ages
    )
    columns = ("Age", capital(unit(result, rated=False)), "Per 100,000", "Trend")
    title = f"{result.disease} by age, in the week to {day(result.ages[0].weekly.last_date)}"
    return Table(title, columns, rows).without_blank_columns()


def ages_side_by_side(results: Sequence[RegionResult], most: int) -> Table:
    """A column for each disease. Of more groups than `most`, the highest of each disease in turn."""
    every = dict.fromkeys(group.age_group for each in results for group in highest(each, len(each.ages)))
    ranked = (group.age_group for top in range(1, most + 1) for r in results for group in highest(r, top))
    kept = list(dict.fromkeys(ranked))[:most]
    cells = [{group.age_group: _cell(each, group) for group in each.ages} for each in results]
    rows = tuple((label, *(own.get(label, "") for own in cells)) for label in every if label in kept)
    title = "By age" if len(kept) == len(every) else "Ages most affected"
    measured = [unit(each, has_rates(each)) for each in results]
    if len(set(measured)) == 1:
        return Table(f"{title}: {measured[0]}", ("Age", *(each.disease for each in results)), rows)
    columns = (f"{each.disease}, {own}" for each, own in zip(results, measured, strict=True))
    return Table(title, ("Age", *columns), rows)


def _cell(result: RegionResult, group: AgeGroup) -> str:
    return ", ".join(filter(None, [figure(result, group, has_rates(result)), story.DIRECTIONS[group.trend]]))
