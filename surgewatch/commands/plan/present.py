"""`plan outbreak` and `plan trigger` with INPUT: from the flags to the question that `what_if` answers."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from models.forecast import HORIZON_DAYS
from models.measures import RESOURCES
from pipeline.config.analysis import ActionSettings
from pipeline.config.settings import Settings
from pipeline.config.watch import Capacity
from pipeline.errors import InputError
from pipeline.planning.interventions import new_beds_in, number_in, share_in, shifts_in
from pipeline.planning.values import one_of
from pipeline.planning.what_if import Measures, WhatIf, what_if
from pipeline.sources.loading import load
from pipeline.sources.watches import load_watches
from reports.plan.act_by import act_by_sheet
from reports.plan.present import Question, items_of, why_not
from reports.plan.sheet import Sheet
from reports.plan.what_if import what_if_sheet
from reports.terminal.progress import progress
from surgewatch.commands.plan.flags import Flags

_USUAL_DAYS, _MOST_DAYS = 42, 90


def from_present(flags: Flags, trigger: bool) -> Sheet:
    resource = flags.resource and one_of(flags.resource, RESOURCES, "resource")
    settings = _with_flags(load_watches(flags.selection()), flags, resource)
    as_of = flags.as_of or settings.today()
    days = flags.days or (HORIZON_DAYS if trigger else _USUAL_DAYS)
    if not (least := HORIZON_DAYS if trigger else 7) <= days <= _MOST_DAYS:
        raise InputError(f"From a region's present state, --days must be {least} to {_MOST_DAYS}.")
    measures = _measures(flags, as_of, HORIZON_DAYS + 1 if trigger else days)
    with progress() as shown:
        shown.stage("Reading and projecting")
        datasets = {watch.name: load(watch, flags.as_of, settings.today()) for watch in settings.watch}
        answers = what_if(datasets, settings, as_of, measures, days)
    sources = list(dict.fromkeys(each.provenance for each in datasets.values()))
    question = Question(as_of, measures, days, resource, sources)
    if not (items := items_of(answers, question)):
        region = answers[0].region
        raise InputError(f"There is nothing to plan from in {region.label}. {why_not(region)}")
    _check_fits(answers, flags, measures, days)
    return (act_by_sheet if trigger else what_if_sheet)(answers, items, question)


def _with_flags(settings: Settings, flags: Flags, resource: str | None) -> Settings:
    action, watches = dict(settings.action), settings.watch
    if flags.lockdown_r0 is not None:
        action["rt"] = number_in(str(flags.lockdown_r0), 0.01, 0.99, "--lockdown-r0")
    if flags.risk is not None:
        action["confidence"] = number_in(str(1 - share_in(flags.risk, "--risk")), 0.5, 0.99, "1 minus --risk")
    if flags.capacity is not None:
        if not resource:
            raise InputError("Say which beds --capacity counts: --resource ward, icu or ventilator.")
        own = Capacity.model_validate({resource: number_in(str(flags.capacity), 0, 1e9, "--capacity")})
        watches = tuple(
            watch.model_copy(
                update={
                    "capacity": (*(each.model_copy(update={resource: None}) for each in watch.capacity), own)
                }
            )
            for watch in watches
        )
    return settings.model_copy(update={"action": ActionSettings(**action), "watch": watches})


def _measures(flags: Flags, as_of: dt.date, days: int) -> Measures:
    shifts = shifts_in(flags.change or (), as_of)
    beds = [new_beds_in(text, as_of) for text in flags.add_beds or ()]
    if any(shift.factor is None for shift in shifts):
        raise InputError(
            "With an input, --change takes a share of today's transmission, such as monday:-30%."
        )
    if (last := max([each.day for each in shifts] + [each.day for each in beds], default=0)) >= days:
        raise InputError(f"A measure {last} days from now is beyond this plan. Give an earlier day.")
    return Measures(
        [(as_of + dt.timedelta(days=each.day), each.factor or 0.0) for each in shifts],
        [(as_of + dt.timedelta(days=each.day), each.resource, each.beds) for each in beds],
    )


def _check_fits(answers: Sequence[WhatIf], flags: Flags, measures: Measures, days: int) -> None:
    """A measure that cannot take effect must not pass for one that made no difference."""
    regions = list(dict.fromkeys(answer.region.region for answer in answers))
    if len(regions) > 1 and (measures.beds or flags.capacity is not None):
        raise InputError(f"Beds belong to one region. Choose it, such as --region {regions[0]!r}.")
    for _, name, _ in measures.beds:
        given = (each.resources[name].unchanged.capacity for each in answers if name in each.resources)
        if all(np.isnan(each).all() for each in given):
            raise InputError(f"There is no {name} capacity to add to. Give --resource {name} --capacity N.")
    ends = [each.changed.demand.dates[-1] for answer in answers for each in answer.resources.values()]
    dates = [date for date, _ in measures.transmission] + [date for date, _, _ in measures.beds]
    if dates and max(dates) > max(ends):
        through = max(ends) - dt.timedelta(days=days)
        raise InputError(
            f"The data ends on {through}, so the plan ends on {max(ends)}, before {max(dates)}. "
            f"Bring newer data, or look back with --as-of {through}."
        )
