"""`plan beds` for a kept watch: the page that answers a visitor's what-if."""

from dataclasses import replace

from pipeline.errors import InputError
from pipeline.planning.beds import BedChanges, hospital_in, plan_beds
from pipeline.results import Assessment
from pipeline.wording.hospital import parts_of
from pipeline.wording.rounding import day
from reports.page import render
from reports.plan.beds import beds_sheet
from surgewatch.web.trial import WhatIf


def what_if_html(assessment: Assessment, asked: WhatIf, name: str) -> str:
    """`name` is the watch's, for a table that names no hospital."""
    own = tuple(each for each in assessment.regions if asked.region in (None, each.region))
    if not any("beds" in each.occupancy for each in own):
        raise InputError("A what-if needs the general beds that are occupied and open on each day.")
    hospital = hospital_in(replace(assessment, regions=own))
    forecast, start = hospital.occupancy["beds"].forecast, asked.start or assessment.as_of
    if forecast and start > forecast.dates[-1]:
        raise InputError(
            f"The forecast ends on {day(forecast.dates[-1])}. Give an earlier day, or add newer figures."
        )
    diseases = [
        part.disease
        for part in parts_of(hospital, assessment.regions)
        if asked.disease in (None, part.disease)
    ]
    changes = BedChanges(
        opened=[(start, beds) for beds in (asked.opened, -asked.closed) if beds],
        discharged=[(start, asked.discharged)] if asked.discharged else [],
        scaled=dict.fromkeys(diseases, asked.times) if asked.times != 1 else {},
    )
    sheet = beds_sheet(assessment, plan_beds(assessment, hospital, changes))
    return render("plan.html", f"What if: {asked.region or name}", sheet.sources, sheet=sheet)
