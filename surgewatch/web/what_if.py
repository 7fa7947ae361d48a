"""`plan beds` for the pages: the sheet that answers a visitor's what-if, and its refusals without flags."""

from dataclasses import replace

from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from pipeline.errors import InputError
from pipeline.planning.beds import BedChanges, hospital_in, plan_beds, scalable_diseases
from pipeline.results import Assessment, RegionResult
from pipeline.sources.loading import load
from pipeline.wording.rounding import day
from reports.page import render
from reports.plan.beds import beds_sheet
from surgewatch.web.trial import ConfigJob, WhatIf


def of_config(job: ConfigJob) -> bytes:
    settings = Settings.model_validate(job.settings)
    datasets = {watch.name: load(watch, None, job.today) for watch in settings.watch}
    return what_if_html(assess(datasets, settings, job.today), job.want, job.name).encode()


def what_if_html(assessment: Assessment, asked: WhatIf, name: str) -> str:
    """`name` is the watch's, for a table that names no hospital."""
    own = tuple(each for each in assessment.regions if asked.region in (None, each.region))
    with_beds = sum("beds" in each.occupancy for each in own)
    if own and not with_beds:
        raise InputError("A what-if needs the general beds that are occupied and open on each day.")
    if with_beds != 1:
        raise InputError("Choose a hospital from the list.")
    hospital = hospital_in(replace(assessment, regions=own))
    sheet = beds_sheet(assessment, plan_beds(assessment, hospital, _changes(assessment, hospital, asked)))
    title = f"What if: {asked.region or name}"
    return render("plan.html", title, sheet.sources, sheet=sheet)


def _changes(assessment: Assessment, hospital: RegionResult, asked: WhatIf) -> BedChanges:
    forecast, start = hospital.occupancy["beds"].forecast, asked.start or assessment.as_of
    if start < assessment.as_of:
        raise InputError(f"{day(start, year=True)} is past. Give today or a later day.")
    if forecast and start > forecast.dates[-1]:
        last = day(forecast.dates[-1], year=True)
        cure = "Give an earlier day." if forecast.dates[-1] >= assessment.as_of else "It needs newer figures."
        raise InputError(f"The forecast ends on {last}. {cure}")
    diseases = [each for each in scalable_diseases(assessment, hospital) if asked.disease in (None, each)]
    if asked.times != 1 and not diseases:
        raise InputError(
            f"This hospital has no forecast of patients with {asked.disease or 'any one disease'}, "
            "so there are no admissions to multiply."
        )
    return BedChanges(
        opened=[(start, beds) for beds in (asked.opened, -asked.closed) if beds],
        discharged=[(start, asked.discharged)] if asked.discharged else [],
        scaled=dict.fromkeys(diseases, asked.times) if asked.times != 1 else {},
    )
